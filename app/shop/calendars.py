"""When each machine is open: its calendar's shifts, plus overtime, less downtime."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from fractions import Fraction
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from app.shop.arrays import Ints
from app.shop.clock import Clock, seconds_between
from app.shop.model import Calendar, Instance, MachineSpan

# Later than any moment of a schedule: when a machine with no calendar closes, and the answer for what never happens.
FOR_EVER = 1 << 60

_DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)  # a Thursday
# No zone changes its clocks twice within this many seconds.
_CLOCK_CHANGES_APART = 4 * _DAY


@dataclass(frozen=True, eq=False)
class OpenTime:
    """The spans in which a machine is open, from time 0. They are in order, not empty, and do not touch."""

    opens: Ints
    closes: Ints

    @property
    def always(self) -> bool:
        """Whether the machine never closes."""
        return len(self.opens) == 1 and bool(self.opens[0] == 0 and self.closes[0] == FOR_EVER)

    @cached_property
    def before(self) -> Ints:
        """The open ticks before each span, and last those of all spans."""
        return np.concatenate(([0], np.cumsum(self.closes - self.opens)))

    def worked(self, until: ArrayLike) -> Ints:
        """Return the open ticks from time 0 to each of these moments."""
        begun = np.searchsorted(self.opens, until, side="right")
        unworked = np.concatenate(([0], self.closes))[begun] - np.maximum(until, 0)
        return np.asarray(self.before[begun] - np.maximum(unworked, 0))

    def end_after(self, worked: ArrayLike) -> Ints:
        """Return the first moment by which the machine has been open for so long, or FOR_EVER."""
        span = np.maximum(np.searchsorted(self.before, worked, side="left") - 1, 0)
        return np.where(np.asarray(worked) > 0, self._moment(span, worked), 0)

    def start_after(self, worked: ArrayLike) -> Ints:
        """Return the moment at which work goes on after so many open ticks, or FOR_EVER. It is in open time."""
        return self._moment(np.maximum(np.searchsorted(self.before, worked, side="right") - 1, 0), worked)

    def _moment(self, span: Ints, worked: ArrayLike) -> Ints:
        opens = np.concatenate((self.opens, [FOR_EVER]))[span]
        return np.asarray(np.minimum(opens + (np.asarray(worked) - self.before[span]), FOR_EVER))


ALWAYS_OPEN = OpenTime(np.array([0]), np.array([FOR_EVER]))


def calendar_of(instance: Instance) -> list[Calendar | None]:
    """Return the calendar that each machine follows, or None for one that is always open."""
    calendars = instance.shop.calendars
    followed = [next((each for each in calendars if each.is_default), None)] * len(instance.shop.machines)
    for calendar in calendars:
        for machine in calendar.machines or ():
            followed[machine] = calendar
    return followed


def open_times(instance: Instance, until: int = FOR_EVER) -> list[OpenTime]:
    """Return each machine's open time. Machines that are open alike by one calendar share an object.

    It is right up to the tick `until`, or for 50 years if that is sooner; past that, shifts may be missing. Ask for no
    more than is needed, since 50 years of shifts take about a megabyte for each machine with downtime of its own.
    """
    return _laid_out(instance, [(each, (machine,)) for machine, each in enumerate(calendar_of(instance))], until)


def duty_times(instance: Instance, until: int = FOR_EVER) -> list[OpenTime]:
    """Return when each of the shop's `people` is on duty, as `open_times` does for machines.

    A person follows the calendar that names them, else the one that names their pool, else the default one.
    """
    calendars = instance.shop.calendars
    named = {name: calendar for calendar in calendars for name in calendar.operators or ()}
    default = next((each for each in calendars if each.is_default), None)
    followers = [
        (named.get(each.name, named.get(each.pool, default)), {each.name, each.pool}) for each in instance.shop.people
    ]
    return _laid_out(instance, followers, until)


def _laid_out(
    instance: Instance, followers: Sequence[tuple[Calendar | None, Collection[int | str]]], until: int
) -> list[OpenTime]:
    """Each follower is its calendar, and the machine or the names by which downtime and overtime mean it."""
    clock, weekly = Clock.of(instance), {id(None): ALWAYS_OPEN}
    overtime, downtime = _by_owner(instance.overtime), _by_owner(instance.downtime)
    known: dict[object, OpenTime] = {}
    times = []
    for followed, owners in followers:
        if followed is not None and id(followed) not in weekly:
            if clock is None:
                raise ValueError("A calendar needs a start and a time unit")
            weekly[id(followed)] = _shifts(followed, clock, min(until, clock.limit))
        extra, lost = (tuple(span for owner in owners for span in spans[owner]) for spans in (overtime, downtime))
        if (key := (id(followed), extra, lost)) not in known:
            known[key] = _amended(weekly[id(followed)], extra, lost)
        times.append(known[key])
    return times


def _by_owner(spans: tuple[MachineSpan, ...]) -> dict[int | str | None, list[tuple[int, int]]]:
    grouped = defaultdict[int | str | None, list[tuple[int, int]]](list)
    for span in spans:
        grouped[span.operator or span.machine].append((span.begins.ticks, span.ends.ticks))
    return grouped


def _amended(usual: OpenTime, extra: tuple[tuple[int, int], ...], lost: tuple[tuple[int, int], ...]) -> OpenTime:
    if extra:
        opens, closes = np.array(extra).T
        usual = _joined(np.concatenate((usual.opens, opens)), np.concatenate((usual.closes, closes)))
    if lost:
        opens, closes = np.array(lost).T
        closed = _complement(usual)
        usual = _complement(_joined(np.concatenate((closed.opens, opens)), np.concatenate((closed.closes, closes))))
    return usual


def _complement(time: OpenTime) -> OpenTime:
    return _joined(np.concatenate(([0], time.closes)), np.concatenate((time.opens, [FOR_EVER])))


def _joined(opens: Ints, closes: Ints) -> OpenTime:
    """Return the union of these spans, from time 0 on."""
    opens = np.maximum(opens, 0)
    kept = np.flatnonzero(closes > opens)
    kept = kept[np.argsort(opens[kept], kind="stable")]
    opens, reach = opens[kept], np.maximum.accumulate(closes[kept])
    apart = np.flatnonzero(opens[1:] > reach[:-1])
    return OpenTime(np.concatenate((opens[:1], opens[apart + 1])), np.concatenate((reach[apart], reach[-1:])))


def _shifts(calendar: Calendar, clock: Clock, until: int) -> OpenTime:
    start = seconds_between(_EPOCH, clock.start)
    first_day = math.floor(start / _DAY) - 2  # a night shift may have begun, and in a zone far from UTC
    days = np.arange(first_day, first_day + math.ceil(until / clock.ticks_per_second / _DAY) + 5)
    changes, offsets = _clock_changes(clock.zone, first_day, 1 << len(days).bit_length())
    days = days[~np.isin(days, [(day - date(1970, 1, 1)).days for day in calendar.closed])]
    week = _weekly_spans(calendar)
    wall = np.concatenate([days[(days + 3) % 7 == day] * _DAY + np.array([[a], [b]]) for day, a, b in week], axis=1)
    opens, closes = _to_ticks(wall - offsets[np.searchsorted(changes, wall, side="right")], start, clock)
    return _joined(opens, closes)


def _weekly_spans(calendar: Calendar) -> list[tuple[int, int, int]]:
    """Return (weekday, begins, ends) for each shift, in seconds from that day's midnight, and at least one."""
    spans = {
        (day, 60 * shift.begins, 60 * shift.ends + _DAY * (shift.ends <= shift.begins))
        for shift in calendar.shifts
        for day in shift.days
    }
    return sorted(spans) or [(0, 0, 0)]


def _to_ticks(seconds: Ints, start: Fraction, clock: Clock) -> Ints:
    """Turn seconds since 1970 into ticks. `clock.shift_times` has seen to it that these are whole."""
    rate, whole = clock.ticks_per_second, math.floor(start)
    return ((seconds - whole) * rate.numerator - round((start - whole) * rate.numerator)) // rate.denominator


@lru_cache(32)
def _clock_changes(zone: ZoneInfo, first_day: int, days: int) -> tuple[Ints, Ints]:
    """Return the wall-clock seconds at which the zone's offset changes, and the offsets before, between and after.

    A time that the wall clock skips, or shows twice, takes the offset from before the change.
    """

    def offset(second: int) -> int:
        return int((datetime.fromtimestamp(second, zone).utcoffset() or _EPOCH - _EPOCH).total_seconds())

    changes, offsets = [], [offset(first_day * _DAY)]
    for low in range(first_day * _DAY, (first_day + days) * _DAY, _CLOCK_CHANGES_APART):
        high = low + _CLOCK_CHANGES_APART
        if (after := offset(high)) != offsets[-1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            changes.append(high + max(after, offsets[-1]))
            offsets.append(after)
    return np.array(changes, np.int64), np.array(offsets, np.int64)
