"""When machines can work and people are of use, only as far ahead as the bounds need it."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from app.fluid.bounds.staff import Staff
from app.shop.calendars import ALWAYS_OPEN, FOR_EVER, OpenTime, duty_times, open_times
from app.shop.clock import Clock
from app.shop.model import Instance
from app.shop.resources import Needs


class Team(NamedTuple):
    """People or tools that have the same roles, among those that are needed, and the same hours."""

    members: list[int]  # in `shop.resources`
    roles: tuple[int, ...]  # in `Staff.roles`
    hours: OpenTime  # when they are on duty, and some machine that needs them can work


class WorkingHours:
    """Open and duty times, which are right up to the tick `until`. From then on all are open, which lowers a bound."""

    def __init__(self, instance: Instance, staff: Staff | None, until: int) -> None:
        self._staff, self._until = staff, until
        self._known: dict[object, OpenTime] = {}  # so that times that are made alike are one object
        self._open = self.machines = self._for_ever(open_times(instance, until))
        self.teams: list[Team] = []
        if staff:
            self._duty = self._for_ever(duty_times(instance, until)) + [ALWAYS_OPEN] * len(staff.shop.resources)
            # By machine: when it is open, and the people for some work or changeover on it are on duty.
            self.machines = [
                self.union([self.attended(machine, needs) for needs in staff.crews.get(machine, [()])])
                for machine in range(len(self._open))
            ]
            self._add_teams(staff)

    def attended(self, machine: int, needs: Needs) -> OpenTime:
        """Return when a machine is open, and enough people for each of these needs are on duty."""
        time = self._open[machine]
        for role, amount in needs:
            if (key := (role, math.ceil(amount))) not in self._known:
                duties = [self._duty[each] for each in self._staff.members.get(role, ())] if self._staff else []
                self._known[key] = OpenTime.at_least(max(1, key[1]), duties).open_from(self._until)
            time = self._both(time, self._known[key])
        return time

    def union(self, times: Collection[OpenTime]) -> OpenTime:
        """Return when any of these is open."""
        if (key := frozenset(times)) not in self._known:
            self._known[key] = OpenTime.at_least(1, key) if len(key) > 1 else next(iter(key))
        return self._known[key]

    def _both(self, first: OpenTime, second: OpenTime) -> OpenTime:
        if (first, second) not in self._known:
            self._known[first, second] = first if second.always else first & second
        return self._known[first, second]

    def _for_ever(self, times: list[OpenTime]) -> list[OpenTime]:
        shared = {time: time.open_from(self._until) for time in set(times)}
        return [shared[time] for time in times]

    def _add_teams(self, staff: Staff) -> None:
        wanted = [self.union([self.machines[at] for at in staff.machines[role]]) for role in staff.roles]
        roles, alike = defaultdict(list), defaultdict(list)
        for index, role in enumerate(staff.roles):
            for member in staff.members[role]:
                roles[member].append(index)
        for member, own in sorted(roles.items()):
            alike[tuple(own), self._duty[member]].append(member)
        for (held, duty), members in alike.items():
            self.teams.append(Team(members, held, self._both(self.union([wanted[role] for role in held]), duty)))


def working_hours(
    instance: Instance, staff: Staff | None, needed: Sequence[int], role_needed: Sequence[int], latest_start: int
) -> WorkingHours:
    """Return hours that are right until each machine and role has had its `needed` ticks after `latest_start`.

    That is 50 years at most, so that a calendar that is almost never open holds nothing up.
    """
    clock, unit = Clock.of(instance), instance.shop.ticks_per_unit
    if clock is None or not instance.shop.calendars:
        return WorkingHours(instance, staff, FOR_EVER)
    by_head = (
        [ticks // len(staff.members[role]) for role, ticks in zip(staff.roles, role_needed, strict=True)]
        if staff
        else []
    )
    until = latest_start + 8 * max([*needed, *by_head]) + unit
    while True:
        until = min(until, clock.limit)
        hours, lacking = WorkingHours(instance, staff, until - until % unit), [*needed, *role_needed]
        had = {time: time.worked(until) - time.worked(latest_start) for time in set(hours.machines)}
        for machine, time in enumerate(hours.machines):
            lacking[machine] -= had[time]
        for members, roles, time in hours.teams:
            for role in roles:
                lacking[len(needed) + role] -= len(members) * (time.worked(until) - time.worked(latest_start))
        if until == clock.limit or max(lacking) <= 0:
            return hours
        until += max(7 * (until - latest_start), latest_start // 4)
