"""When the people on duty could meet a step's needs, if they had nothing else to do.

The answers err only towards yes, so what they rule out no plan can do. That is also the answer once a roster has taken
more than a set effort, so that none can hold up a request.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache, reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

from app.shop.calendars import ALWAYS_OPEN, OpenTime, duty_times
from app.shop.clock import Clock
from app.shop.model import Instance
from app.shop.resources import SHARE_TOLERANCE, Needs

_MOST_SPANS_KEPT = 5_000_000
_MOST_EFFORT = 30_000_000  # in spans of duty looked at
_EFFORT_OF_A_CREW = 200
_WEEK = 7 * 86_400


class Crew(NamedTuple):
    """Some of a step's needs take `heads` different people, from among those whose bits are set in `people`."""

    needs: Needs
    heads: int
    people: int


class Staffing:
    """The rosters of an instance. By Hall's theorem, needs can be met when each set of them has enough people."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._effort = instance, 0
        self._able = defaultdict[str, int](int)
        for index, person in enumerate(instance.shop.people):
            for role in person.roles:
                self._able[role] |= 1 << index
        self._rosters = cache(self._lay_out)
        self.attended = lru_cache(256)(self._attended)

    def short_crew(self, needs: Needs) -> Crew | None:
        """Return the smallest set of these needs for which the shop has too few people, even with all on duty."""
        return next((crew for crew in self._crews(needs) if crew.people.bit_count() < crew.heads), None)

    def duty_ticks(self, role: str, since: int, until: int) -> int | None:
        """Return how long the people of a role are on duty in all, or None if that is too much to work out."""
        if (rosters := self._rosters(until)) is None:
            return None
        counts = ((time, (people & self._able[role]).bit_count()) for time, people in rosters.items())
        return sum(count * max(0, time.worked(until) - time.worked(since)) for time, count in counts if count)

    def _attended(self, needs: Needs, until: int) -> OpenTime:
        """Return when enough people are on duty for all these needs at once. It is right up to `until`."""
        attended, rosters = ALWAYS_OPEN, self._rosters(until)
        for crew in self._crews(needs):
            if crew.people.bit_count() < crew.heads:
                return ~ALWAYS_OPEN
            if rosters is not None:
                counts = {time: min((people & crew.people).bit_count(), crew.heads) for time, people in rosters.items()}
                self._effort += sum(1 + count * len(time.opens) for time, count in counts.items())
                if self._effort <= _MOST_EFFORT:
                    attended &= OpenTime.at_least(crew.heads, [time for time in counts for _ in range(counts[time])])
        return attended

    def _crews(self, needs: Needs) -> Iterator[Crew]:
        for size in range(1, len(needs) + 1):
            for some in combinations(needs, size):
                self._effort += _EFFORT_OF_A_CREW
                if self._effort > _MOST_EFFORT:
                    return
                yield Crew(some, _heads(some), reduce(or_, (self._able[role] for role, _ in some)))

    def _lay_out(self, until: int) -> dict[OpenTime, int] | None:
        """Return the people who have each pattern of duty, or None if those would fill too much memory."""
        instance, clock = self._instance, Clock.of(self._instance)
        weeks = 1 + min(until, clock.limit) / clock.ticks_per_second / _WEEK if clock else 0
        calendars = [each for each in instance.shop.calendars if each.operators or each.is_default]
        weekly = max((sum(len(shift.days) for shift in each.shifts) for each in calendars), default=0)
        patterns = len(calendars) + len({span.operator for span in (*instance.downtime, *instance.overtime)})
        if patterns * weekly * weeks > _MOST_SPANS_KEPT:
            return None
        rosters = defaultdict[OpenTime, int](int)
        for index, time in enumerate(duty_times(instance, until)):
            rosters[time] |= 1 << index
        return rosters


def _heads(needs: Needs) -> int:
    """Return the fewest people that these needs could take. Only shares of less than one can go to the same person."""
    shares = [need for _, need in needs if need < 1]
    packed = math.ceil(sum(shares) / (1 + SHARE_TOLERANCE)) if shares else 0
    apart = sum(2 * share > 1 + SHARE_TOLERANCE for share in shares)
    return sum(int(need) for _, need in needs) + max(packed, apart)
