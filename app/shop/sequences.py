"""The sequence of operations on each machine, and the changeovers between them."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints, groups
from app.shop.attendance import Attendance
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.changeovers import Changeovers
from app.shop.features import Feature, features_of
from app.shop.hours import Hours, OpenTimes
from app.shop.layout import Layout
from app.shop.model import Hold, Step, UnderWay
from app.shop.resources import Needs
from app.shop.schedule import Schedule
from app.shop.ties import Instant, TieBreaker

# In place of a family's number: the machine is set up for nothing, or for a family that has no work.
NO_FAMILY = -1
# The columns that change when two operations of one instant change places.
_BY_OPERATION = (
    *("stage", "family", "work_times", "changeover_times", "tools_came", "_turns_tools_came", "setups_again"),
    *("_family_changeover", "changeover", "room", "resumed", "set_up"),
)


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


class Sequences:
    """The operations that take a turn on a machine. A *position* is an index into `places`, and into every column here.

    A *turn* is one operation or, on an oven, one load, whose first position has its changeover. The schedule need not
    be feasible. `present` says which of its operations to take, each on a machine of the shop.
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
        if self.has_changeovers:
            self._break_ties()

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
    def loading(self) -> Ints:
        """The longest setup in each load."""
        positions = self.loads.positions
        setups = self.layout.setups(self.stage[positions], self.machine[positions])
        return np.asarray(np.maximum.reduceat(setups, self.loads.firsts))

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

    @cached_property
    def setups_again(self) -> Ints:
        """The positions, outside ovens, whose step's setup is due within a family because a tool has not stayed."""
        if not (Feature.TOOLS | Feature.CHANGEOVERS).within(self.features):
            return np.zeros(0, np.int64)
        late = np.flatnonzero(self.tools_came > self._last_end)
        late = late[self._tools_are_late(late, late) & ~self.is_oven[self.machine[late]]]
        late = late[(self._family_changeover[late] == 0) & ~self.set_up[late]]
        return np.asarray(late[self.layout.setups(self.stage[late], self.machine[late]) > 0])

    @property
    def changeover_count(self) -> int:
        """The changes of family after each machine's first operation, and the setups that are due again."""
        differs = self.family[1:] != self.family[:-1]
        again = len(np.setdiff1d(self.setups_again, self.firsts, assume_unique=True))
        return int(np.count_nonzero(differs) - np.count_nonzero(differs[self.firsts[1:] - 1])) + again

    @cached_property
    def changeover(self) -> Ints:
        """The working time that the changeover before each operation takes, an oven's loading included."""
        if not self.has_changeovers or not (self.features & (Feature.TOOLS | Feature.OVENS) or self.resumed):
            return self._family_changeover
        times, again = self._family_changeover.copy(), self.setups_again
        times[again] = self.layout.setups(self.stage[again], self.machine[again])
        positions, _, leaders = self.loads
        by_rule = np.maximum(times[leaders] - self.layout.setups(self.stage[leaders], self.machine[leaders]), 0)
        times[positions] = 0
        times[leaders] = by_rule + self.loading
        times[self.set_up] = 0
        return times

    @cached_property
    def resumed(self) -> list[tuple[UnderWay, Ints]]:
        """Each operation or load that was under way and is its machine's next turn, with its positions."""
        found, now = [], self.instance.now
        for each in self.instance.under_way:
            first, last = self.edges[each.machine : each.machine + 2]
            later = first + np.flatnonzero(self.end[first:last] > now)
            turn = later[self.start[later] == self.start[later[:1]]] if len(later) else later
            if len(own := turn[np.isin(self.places[turn], each.places)]):
                found.append((each, own))
        return found

    @cached_property
    def set_up(self) -> Flags:
        """Whether each position is of work that was running when the plan begins, and so has had its changeover."""
        flags = np.zeros(len(self.places), np.bool_)
        for _, positions in self.resumed:
            flags[positions] = self.start[positions] >= self.instance.now
        return flags

    @cached_property
    def gap(self) -> Ints:
        """The open time since the turn before, or since the machine became free for this plan if that is later."""
        free = np.roll(self.open_end, 1)
        free[self.firsts] = 0
        for machine, position, moment in self._resumptions:
            free[position] = max(free[position], self.hours.by_machine[machine].worked(moment))
        gap = self.open_start - free
        return gap * self.leads if Feature.OVENS in self.features else gap

    @cached_property
    def room(self) -> Ints:
        """The time that there is for each changeover, as `room_for` gives it. With no changeover it is the gap."""
        room, due = self.gap.copy(), np.flatnonzero(self.changeover)
        room[due] = self.room_for(due)
        return room

    def room_for(self, positions: Ints, *, at: Ints | None = None, not_before: Ints | int = 0) -> Ints:
        """Return the working time that these turns have for a changeover, were they `at` other positions of one start.

        It counts from when the machine is free and the tools have come, and includes what was done before a replan.
        """
        at = positions if at is None else at
        room, in_time = self.gap[at], np.ones(len(at), np.bool_)
        if self.features & (Feature.OPERATORS | Feature.TOOLS | Feature.OVENS):
            free, came, times = self._free[at], self._turns_tools_came[positions], self.changeover_times
            since = np.maximum(np.maximum(free, not_before), np.where(came == FOR_EVER, 0, came))
            attended = times.between(times.index[positions], since, self.start[positions])
            room, in_time = np.minimum(room, np.maximum(attended, 0)), since == free
        if self._head_starts:
            for index in np.flatnonzero(np.isin(at, list(self._head_starts)) & in_time):
                family, ticks = self._head_starts[int(at[index])]
                room[index] += ticks * (self.family[positions[index]] == family)
        return room

    def changeover_start(self, positions: Ints) -> Ints:
        """Return the first part of `changeover_span`."""
        return self.changeover_span(positions)[0]

    def changeover_span(self, positions: Ints) -> tuple[Ints, Ints]:
        """Return when each changeover begins and ends, if it is as late as it can be. With none, both are the start."""
        taken, begins, ends = self.changeover_taken[positions], self.start[positions], self.start[positions]
        if len(some := np.flatnonzero(taken)):
            times, which = self.changeover_times, self.changeover_times.index[positions[some]]
            worked = times.worked(which, ends[some])
            begins[some] = np.minimum(times.start_after(which, worked - taken[some]), begins[some])
            ends[some] = np.maximum(times.end_after(which, worked), begins[some])
        return begins, ends

    def parted(self, positions: Ints, group: Ints, *, by_setups: bool = False) -> Ints:
        """Return those of these positions at which their group goes on after another's turn on the same machine.

        The positions are in order. With `by_setups`, a setup that is due again parts a group as well.
        """
        turn = np.cumsum(self.leads)[positions] if Feature.OVENS in self.features else positions
        breaks = np.diff(group, prepend=-1) | (np.diff(turn, prepend=-2) > 1)
        again = np.isin(positions, self.setups_again) if by_setups else np.zeros(len(positions), np.bool_)
        firsts = np.flatnonzero(breaks | again)  # of runs that are plainly whole
        if np.bincount(group[firsts]).max(initial=0) < 2:
            return positions[:0]
        lasts, by_group = np.append(firsts[1:], len(positions)) - 1, np.argsort(group[firsts], kind="stable")
        earlier, later = lasts[by_group[:-1]], firsts[by_group[1:]]
        same = (group[earlier] == group[later]) & (self.machine[positions[earlier]] == self.machine[positions[later]])
        return positions[later[np.flatnonzero(same & ((turn[later] - turn[earlier] > 1) | again[later]))]]

    @cached_property
    def changeover_taken(self) -> Ints:
        """`changeover`, but no longer than there was time for: progress reports leave holes in a replan's past."""
        return np.clip(self.room, 0, self.changeover) if self.instance.replan else self.changeover

    @cached_property
    def _family_changeover(self) -> Ints:
        """The changeover that a change of family asks for at each position."""
        times = np.zeros(len(self.places), np.int64)
        if not self.has_changeovers:
            return times
        within = np.setdiff1d(np.flatnonzero(self.family[1:] != self.family[:-1]) + 1, self.firsts, assume_unique=True)
        times[within] = self.layout.setups(self.stage[within], self.machine[within]) + self._rule_times(within)
        for position in self.firsts:
            times[position] = self._time(int(self.machine[position]), None, int(self.stage[position]))
        return times

    @cached_property
    def _last_end(self) -> Ints:
        """When the machine's operation before ended. A tool that was there by then has stayed."""
        ends = np.roll(self.end, 1)
        ends[self.firsts] = 0
        if state := self.instance.resumption:
            for _, position, free in self._resumptions:
                ends[position] = free if free > state.now else 0
        return ends

    @cached_property
    def _free(self) -> Ints:
        """The moment from which each changeover counts, tools aside."""
        free = self._last_end.copy()
        for _, position, moment in self._resumptions:
            free[position] = max(free[position], moment)
        return free

    @cached_property
    def _turns_tools_came(self) -> Ints:
        """`tools_came`, with that of a whole load at its first position."""
        came = self.tools_came.copy()
        came[self.loads.leaders] = np.maximum.reduceat(came[self.loads.positions], self.loads.firsts)
        return came

    def _tools_are_late(self, positions: Ints, at: Ints) -> Flags:
        """Tell whether these operations' tools have not stayed since the operation before `at`.

        Lacking a tool is a fault of its own. But an operation of time zero may lack one, unless a setup is due.
        """
        came, last_end, start = self.tools_came[positions], self._last_end[at], self.start[positions]
        return np.asarray((np.minimum(came, start) > last_end) & ((came < FOR_EVER) | (self.end[positions] == start)))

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

    @cached_property
    def _resumptions(self) -> list[tuple[int, int, int]]:
        """(machine, position, moment) for each machine's first operation after a moment before which no time counts."""
        resumption, replan, found = self.instance.resumption, self.instance.replan, []
        for machine in np.flatnonzero(self.counts).tolist():
            first, last = self.edges[machine : machine + 2].tolist()
            if resumption:
                found.append((machine, first, resumption.machine_free[machine]))
            elif replan and (position := first + int(np.searchsorted(self.start[first:last], replan.at))) < last:
                found.append((machine, position, replan.at))
        return found

    @cached_property
    def _head_starts(self) -> dict[int, tuple[int, int]]:
        """The family's number and the ticks of each changeover that was under way, by the position it may serve."""
        state = self.instance.resumption or self.instance.replan
        position_on = {machine: position for machine, position, _ in self._resumptions}
        return {
            position_on[machine]: (self.layout.families.get(family, NO_FAMILY), ticks)
            for machine, family, ticks in (state.changeovers_begun if state else ())
            if machine in position_on
        }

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

    def _time(self, machine: int, before: int | None, stage: int) -> int:
        """Return the changeover from one stage to another. With None before it, the stage is the machine's first."""
        keys, route_step = self.layout.step_keys, self.layout.stages.route_step
        family = (
            self._changeovers.first_family(machine)
            if before is None
            else self.instance.shop.family_of(*keys[route_step[before]])
        )
        return self._changeovers.time(machine, family, *keys[route_step[stage]])

    def _rule_times(self, positions: Ints) -> Ints:
        """Rules tell apart only the families that they name, so one family stands for all the others."""
        rules, families = self.instance.shop.changeovers, list(self.layout.families)
        if not rules:
            return np.zeros(len(positions), np.int64)
        named = self._changeovers.named_families
        other = next((number for number, family in enumerate(families) if family not in named), 0)
        stand_in = np.array([number if family in named else other for number, family in enumerate(families)], np.int64)
        shape = (self._width, len(families), len(families))
        columns = self.machine[positions], stand_in[self.family[positions - 1]], stand_in[self.family[positions]]
        changes, which = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
        times = [
            self._changeovers.rule_time(machine, families[before], families[after])
            for machine, before, after in np.transpose(np.unravel_index(changes, shape)).tolist()
        ]
        return np.array(times, np.int64)[which]

    @cached_property
    def _kept_together(self) -> Ints:
        """By place, its batch step. All that must be one lot, by a pin or as its order is not split, share one."""
        layout, group = self.layout, self.layout.batch_step
        if Feature.PINS not in self.features:
            return group
        one_lot = np.array([not order.split for order in self.instance.orders], np.bool_)[layout.stages.order][
            layout.stage
        ]
        for pinned in layout.pinned_places:
            one_lot[pinned] = True
        if replan := self.instance.replan:
            one_lot &= layout.greatest_in_batch(replan.hold)[group] == Hold.FREE
        places, group, first = np.flatnonzero(one_lot), group.copy(), np.full(len(layout.work), FOR_EVER)
        np.minimum.at(first, layout.work[layout.stage[places]], group[places])
        group[places] = first[layout.work[layout.stage[places]]]
        return group

    def _break_ties(self) -> None:
        """Put operations of time zero that share a machine and an instant in a sequence that fits, if there is one."""
        joins = np.zeros(len(self.places) + 1, np.bool_)  # whether a position is at the instant of the one before
        joins[1:-1] = self.start[:-1] == self.end[1:]
        joins[self.firsts] = False
        tied = np.flatnonzero(joins[:-1] | joins[1:])
        if not len(tied):
            return
        places, layout = self.places[tied], self.layout
        group, instant = self._kept_together[places], np.cumsum(~joins[tied]) - 1
        # A group with copies at an earlier instant goes first, and one with copies at a later one last.
        earliest, latest = np.full(layout.batch_step_count, FOR_EVER), np.full(layout.batch_step_count, -FOR_EVER)
        np.minimum.at(earliest, self._kept_together[self.places], self.start)
        np.maximum.at(latest, self._kept_together[self.places], self.start)
        side = (latest[group] > self.start[tied]).astype(np.int64) - (earliest[group] < self.start[tied])
        by_route = np.lexsort((group, layout.stages.step[layout.stage[places]], side, instant))
        self.places[tied], side = places[by_route], side[by_route]

        misfit = np.append(self.changeover > self.room, False)
        if Feature.TOOLS in self.features:
            misfit[:-1] |= (self.tools_came == FOR_EVER) & (self.changeover > 0)
        firsts, lasts = tied[~joins[tied]], tied[~joins[tied + 1]] + 1
        # Instants that follow each other on a machine depend on each other, so they are put right together.
        chain = np.cumsum((firsts != np.roll(lasts, 1)) | np.isin(firsts, self.firsts))
        breaker = TieBreaker(self._time)
        for number in np.unique(chain[instant[misfit[tied] | misfit[tied + 1]]]):
            members = slice(*np.searchsorted(chain, [number, number + 1]))
            spans = list(zip(firsts[members].tolist(), lasts[members].tolist(), strict=True))
            self._refit(breaker, spans, side[np.searchsorted(tied, spans[0][0]) :])
        for outdated in _BY_OPERATION:
            vars(self).pop(outdated, None)

    def _refit(self, breaker: TieBreaker, spans: list[tuple[int, int]], side: Ints) -> None:
        first, last = spans[0][0], spans[-1][1]
        machine = int(self.machine[first])
        if last < self.edges[machine + 1]:
            spans, side = [*spans, (last, last + 1)], np.append(side[: last - first], 0)  # what follows must fit too
        instants = []
        for left, right in spans:
            positions, at = np.arange(left, right), np.full(right - left, left)
            room = self.room_for(positions, at=at)
            if Feature.TOOLS in self.features:  # one with no time for a setup that is due in any case cannot be first
                setup = self.layout.setups(self.stage[positions], self.machine[positions])
                room[self.tools_came[positions] == FOR_EVER] = 0
                room[self._tools_are_late(positions, at) & (room < setup)] = -1
            instants.append(
                Instant(
                    stage=self.stage[left:right],
                    batch_step=self._kept_together[self.places[left:right]],
                    side=side[left - first : right - first],
                    room=room,
                )
            )
        before = int(self.stage[first - 1]) if first > self.edges[machine] else None
        for (left, right), sequence in zip(spans, breaker.sequences(machine, before, instants), strict=False):
            self.places[left:right] = self.places[left:right][sequence]
