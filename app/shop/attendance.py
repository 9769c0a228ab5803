"""What a schedule's assignments give each machine: when it has the people of a role, and since when it has a tool."""

import math
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints, groups
from app.shop.assignments import Assignments
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.model import Instance
from app.shop.resources import SHARE_TOLERANCE, Needs

# Shares are summed as whole numbers of this part of a person, so that a sum comes back to exactly nothing.
WHOLE = 10**9
TOLERANCE = round(WHOLE * SHARE_TOLERANCE)

_NEVER = OpenTime.of((), ())


class Spans(NamedTuple):
    """Stretches of time, in order of key and then of time. Those of one key do not touch."""

    key: Ints
    opens: Ints
    closes: Ints


def reaching(key: Ints, start: Ints, end: Ints, weight: Ints, level: int) -> Spans:
    """Return for each key the stretches in which the weights of its rows sum to `level` or more, which is positive."""
    keys, moments = np.tile(key, 2), np.concatenate((start, end))
    sequence = np.lexsort((moments, keys))
    keys, moments, total = keys[sequence], moments[sequence], np.cumsum(np.concatenate((weight, -weight))[sequence])
    settled = np.flatnonzero(np.diff(keys, append=-1) | np.diff(moments, append=0))  # the last change at each moment
    edges = settled[np.diff(total[settled] >= level, prepend=False)]
    return Spans(keys[edges[::2]], moments[edges[::2]], moments[edges[1::2]])


def whole_shares(rows: Assignments) -> Ints:
    """Return the rows' shares in parts of `WHOLE`."""
    return np.rint(rows.share * WHOLE).astype(np.int64)


def well_formed(instance: Instance, rows: Assignments) -> Flags:
    """Tell for each row whether it names things of the shop, has a share, and does not end before it starts."""
    shop, sound = instance.shop, (rows.start <= rows.end) & (rows.share > 0) & (rows.share <= 1 + TOLERANCE / WHOLE)
    for column, names in ((rows.resource, shop.resources), (rows.role, shop.roles), (rows.machine, shop.machines)):
        sound &= (column >= 0) & (column < len(names))
    return sound


class Attendance:
    """The assignments of a schedule, with those of the settled work before it. They need not be feasible."""

    def __init__(self, instance: Instance, assignments: Assignments) -> None:
        self._instance, self._shop = instance, instance.shop
        self.rows = assignments[well_formed(instance, assignments)]
        if instance.resumption:
            self.rows += instance.resumption.assignments
        self._is_tool = self.rows.resource >= len(self._shop.people)
        self._covers: dict[tuple[str, Decimal], dict[int, OpenTime]] = {}

    def attended(self, machine: int, open_time: OpenTime, needs: Needs) -> OpenTime:
        """Return the part of a machine's open time in which its rows meet each of these needs."""
        for need in needs:
            if need not in self._covers:
                self._covers[need] = self._cover(*need)
            open_time &= self._covers[need].get(machine, _NEVER)
        return open_time

    def tool_arrivals(self, tool: str, machine: int, start: Ints, end: Ints) -> Ints:
        """Return since when one tool of this entry has been at the machine to stay from start to end, or FOR_EVER."""
        came, stays_until = self._stays.get((tool, machine), (_NEVER.opens, _NEVER.closes))
        came = np.append(came, FOR_EVER)[np.searchsorted(stays_until, end)]
        return np.where(came <= start, came, FOR_EVER)

    @cached_property
    def _by_role(self) -> dict[str, Assignments]:
        people = self.rows[~self._is_tool]
        return {self._shop.roles[role]: people[own] for role, own in groups(people.role)}

    def _cover(self, role: str, amount: Decimal) -> dict[int, OpenTime]:
        """Return by machine when one person gives it this share, or so many give it all of their time."""
        if (rows := self._by_role.get(role)) is None:
            return {}
        width, share = len(self._shop.people), max(1, int(min(amount, Decimal(1)) * WHOLE) - TOLERANCE)
        each = reaching(rows.machine * width + rows.resource, rows.start, rows.end, whole_shares(rows), share)
        crew = reaching(each.key // width, each.opens, each.closes, np.ones_like(each.key), math.ceil(amount))
        return {machine: OpenTime.of(crew.opens[own], crew.closes[own]) for machine, own in groups(crew.key)}

    @cached_property
    def _stays(self) -> dict[tuple[str, int], tuple[Ints, Ints]]:
        """By (entry, machine): when each stay of a tool began, and the latest end of those begun by then."""
        rows, resources = self.rows[self._is_tool], self._shop.resources
        resource, machine, start, end = rows.resource, rows.machine, rows.start, rows.end
        if (state := self._instance.resumption) and state.tools_in_place:
            settled, last = state.assignments, np.full(len(resources), state.now)
            np.maximum.at(last, settled.resource, settled.end)
            tools, places = np.array(state.tools_in_place, np.int64).T
            resource, machine = np.append(resource, tools), np.append(machine, places)
            start, end = np.append(start, 0 * tools), np.append(end, last[tools])
        width = len(self._shop.machines)
        stays = reaching(resource * width + machine, start, end, np.ones_like(start), 1)
        first_of_entry: dict[str, int] = {}
        entry = np.array([first_of_entry.setdefault(each.pool, at) for at, each in enumerate(resources)], np.int64)
        found = {}
        for key, own in groups(entry[stays.key // width] * width + stays.key % width):
            by_time = own[np.argsort(stays.opens[own], kind="stable")]
            found[resources[key // width].pool, key % width] = (
                stays.opens[by_time],
                np.maximum.accumulate(stays.closes[by_time]),
            )
        return found
