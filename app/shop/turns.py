"""The operations on each machine in order of time, with the time in which they are worked on, and their tools."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints, groups
from app.shop.attendance import Attendance
from app.shop.calendars import OpenTime
from app.shop.changeovers import Changeovers
from app.shop.features import Feature, features_of
from app.shop.hours import Hours, OpenTimes
from app.shop.layout import Layout
from app.shop.model import Step
from app.shop.resources import Needs
from app.shop.schedule import Schedule


def by_machine_and_time(schedule: Schedule, places: Ints) -> Ints:
    """Sort places by machine and then by start. An operation of time zero goes before one that starts with it."""
    if not len(places):
        return places
    chosen = slice(None) if len(places) == len(schedule) else places
    machine, start = schedule.machine[chosen], schedule.start[chosen]
    lasts, earliest = schedule.end[chosen] > start, int(start.min())
    time_bits, place_bits = (int(start.max()) - earliest).bit_length() + 1, len(schedule).bit_length()
    if int(machine.max()).bit_length() + time_bits + place_bits > 63:
        by_time = np.argsort(2 * start + lasts, kind="stable")
        return places[by_time[np.argsort(machine[by_time].astype(np.min_scalar_type(machine.max())), kind="stable")]]
    # Sorting numbers is several times faster than sorting their indices, so the place rides in the lowest bits.
    keys = machine.astype(np.int64)
    keys <<= time_bits - 1
    keys += start
    keys -= earliest
    keys <<= 1
    keys |= lasts
    keys <<= place_bits
    keys |= places
    keys.sort()
    keys &= (1 << place_bits) - 1
    return keys


class Loads(NamedTuple):
    """The ovens' loads, by oven and then by time."""

    positions: Ints  # of all operations on ovens
    firsts: Ints  # where each load begins among those
    leaders: Ints  # the position of each load's first operation

    def spread(self, values: Ints) -> Ints:
        """Return each load's value once for each of its operations."""
        return np.repeat(values, np.diff(self.firsts, append=len(self.positions)))


class WorkingTimes(OpenTimes):
    """When machines are open and have the people for some needs. `index` says which holds at each position."""

    def __init__(self, times: list[OpenTime], needs: list[Needs], index: Ints) -> None:
        super().__init__(times)
        self.needs, self.index = needs, index


class Turns:
    """The operations that take a turn on a machine. A *position* is an index into `places`, and into every column here.

    A *turn* is one operation or, on an oven, one load. The schedule need not be feasible.
    `present` says which of its operations to take, each on a machine of the shop.
    """

    def __init__(self, layout: Layout, schedule: Schedule, present: Flags | None = None) -> None:
        self.layout, self.instance, self.schedule = layout, layout.instance, schedule
        self.features = features_of(self.instance)
        self.has_changeovers = Feature.CHANGEOVERS in self.features
        self.is_oven = np.array([each.capacity is not None for each in self.instance.shop.machines], np.bool_)
        self._changeovers = Changeovers(self.instance)
        self.takes_turn = self._takes_turn(np.ones(len(schedule), np.bool_) if present is None else present)
        self.places = by_machine_and_time(schedule, np.flatnonzero(self.takes_turn))
        machine = schedule.machine if len(self.places) == len(schedule) else schedule.machine[self.takes_turn]
        self.counts = np.bincount(machine, minlength=len(self.instance.shop.machines))
        # Where each machine's positions begin, and last where they all end.
        self.edges = np.concatenate(([0], np.cumsum(self.counts)))
        self.firsts = self.edges[:-1][self.counts > 0]
        if Feature.OVENS in self.features:
            self._sort_loads()

    @cached_property
    def hours(self) -> Hours:
        """The machines' open time, as far as the schedule goes."""
        return Hours(self.instance, self.schedule.makespan + 1)

    @cached_property
    def machine(self) -> Ints:
        """The machine at each position."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def start(self) -> Ints:
        """The start at each position."""
        return self.schedule.start[self.places]

    @cached_property
    def end(self) -> Ints:
        """The end at each position."""
        return self.schedule.end[self.places]

    @cached_property
    def open_start(self) -> Ints:
        """The machine's open ticks from time 0 to the start."""
        return self.hours.worked(self.machine, self.start)

    @cached_property
    def open_end(self) -> Ints:
        """The machine's open ticks from time 0 to the end."""
        return self.hours.worked(self.machine, self.end)

    @cached_property
    def stage(self) -> Ints:
        """The cohort and step at each position, as the layout numbers them."""
        return self.layout.stage[self.places]

    @cached_property
    def family(self) -> Ints:
        """The number of the family at each position."""
        return self.layout.family[self.stage]

    @cached_property
    def leads(self) -> Flags:
        """Whether each position is the first of its turn."""
        leads = np.ones(len(self.places), np.bool_)
        if Feature.OVENS in self.features:
            leads[1:] = (self.start[1:] != self.start[:-1]) | ~np.repeat(self.is_oven, self.counts)[1:]
            leads[self.firsts] = True
        return leads

    @cached_property
    def loads(self) -> Loads:
        """The turns on ovens."""
        positions = np.flatnonzero(np.repeat(self.is_oven, self.counts))
        firsts = np.flatnonzero(self.leads[positions])
        return Loads(positions, firsts, positions[firsts])

    @cached_property
    def attendance(self) -> Attendance:
        """What the assignments give each machine."""
        return Attendance(self.instance, self.schedule.assignments)

    @cached_property
    def work_times(self) -> WorkingTimes:
        """When the work at each position can go on."""
        return self._working_times(self.instance.shop.work_needs)

    @cached_property
    def changeover_times(self) -> WorkingTimes:
        """When the changeover before each position can go on."""
        return self._working_times(self.instance.shop.changeover_needs)

    @cached_property
    def worked(self) -> Ints:
        """The time between the start and the end in which the machine is open and attended."""
        if Feature.OPERATORS in self.features:
            return self.work_times.between(self.work_times.index, self.start, self.end)
        return self.open_end - self.open_start

    @cached_property
    def tools_came(self) -> Ints:
        """When the last of each operation's tools came: 0 if it needs none, and FOR_EVER if it lacks one."""
        came, steps = np.zeros(len(self.places), np.int64), self.layout.steps
        names = list(dict.fromkeys(tool for step in steps for tool in step.tools))
        number = {name: index for index, name in enumerate(names)}
        for slot in range(max((len(step.tools) for step in steps), default=0)):
            tools = np.array([number[step.tools[slot]] if slot < len(step.tools) else -1 for step in steps], np.int32)
            tool = tools[self.layout.stages.route_step][self.stage]
            positions = np.flatnonzero(tool >= 0)
            for key, own in groups(self.machine[positions] * len(names) + tool[positions]):
                at, (machine, name) = positions[own], divmod(key, len(names))
                arrivals = self.attendance.tool_arrivals(names[name], machine, self.start[at], self.end[at])
                came[at] = np.maximum(came[at], arrivals)
        return came

    def _working_times(self, needs_of: Callable[[Step, int], Needs]) -> WorkingTimes:
        by_machine = self.hours.by_machine
        if Feature.OPERATORS not in self.features:
            return WorkingTimes(by_machine, [()] * len(by_machine), self.machine)
        numbers: dict[tuple[int, Needs], int] = {(machine, ()): machine for machine in range(len(by_machine))}
        by_step = [
            tuple((at, numbers.setdefault((at, needs_of(step, at)), len(numbers))) for at, _ in step.times)
            for step in self.layout.steps
        ]
        index = self.layout.look_up(by_step, self.stage, self.machine, -1)
        index, kinds = np.where(index < 0, self.machine, index), list(numbers)
        # A load needs each role's largest need.
        positions, firsts, _ = self.loads
        own, lasts, merged = index[positions], [*firsts[1:].tolist(), len(positions)], dict[frozenset[int], int]()
        for load in np.flatnonzero(np.minimum.reduceat(own, firsts) != np.maximum.reduceat(own, firsts)).tolist():
            members = slice(firsts[load], lasts[load])
            if (mix := frozenset(own[members].tolist())) not in merged:
                largest: dict[str, Decimal] = dict(sorted(need for kind in mix for need in kinds[kind][1]))
                merged[mix] = numbers.setdefault((kinds[min(mix)][0], tuple(largest.items())), len(numbers))
            index[positions[members]] = merged[mix]
        times = [self.attendance.attended(machine, by_machine[machine], needs) for machine, needs in numbers]
        return WorkingTimes(times, [needs for _, needs in numbers], index)

    def _sort_loads(self) -> None:
        """Put side by side the operations of one order and step in each load."""
        positions, firsts, _ = self.loads
        places = self.places[positions]
        keys = self.loads.spread(np.arange(len(firsts))) * len(self.layout.work)
        keys += self.layout.work[self.layout.stage[places]]
        self.places[positions] = places[np.argsort(keys, kind="stable")]

    def _takes_turn(self, present: Flags) -> Flags:
        takes_turn = present & (self.schedule.end > self.schedule.start)
        if self.has_changeovers:
            instant, width = np.flatnonzero(present & (self.schedule.end == self.schedule.start)), self._width
            route_step = self.layout.stages.route_step[self.layout.stage[instant]]
            pairs, which = np.unique(route_step * width + self.schedule.machine[instant], return_inverse=True)
            keys = self.layout.step_keys
            turns = [self._changeovers.takes_turn(pair % width, *keys[pair // width]) for pair in pairs.tolist()]
            takes_turn[instant] = np.array(turns, np.bool_)[which]
        return takes_turn

    @property
    def _width(self) -> int:
        return len(self.instance.shop.machines)
