"""The sequence of operations on each machine, and the changeovers between them."""

from functools import cached_property

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.calendars import FOR_EVER
from app.shop.features import Feature
from app.shop.layout import Layout
from app.shop.model import Hold, UnderWay
from app.shop.schedule import Schedule
from app.shop.ties import Instant, TieBreaker
from app.shop.turns import Turns

# In place of a family's number: the machine is set up for nothing, or for a family that has no work.
NO_FAMILY = -1
# The columns that change when two operations of one instant change places.
_BY_OPERATION = (
    *("stage", "family", "work_times", "changeover_times", "tools_came", "_turns_tools_came", "setups_again"),
    *("_family_changeover", "changeover", "room", "resumed", "set_up"),
)


class Sequences(Turns):
    """The turns on each machine, and the changeover before each. That of a load is at its first position."""

    def __init__(self, layout: Layout, schedule: Schedule, present: Flags | None = None) -> None:
        super().__init__(layout, schedule, present)
        if self.has_changeovers:
            self._break_ties()

    @cached_property
    def loading(self) -> Ints:
        """The longest setup in each load."""
        positions = self.loads.positions
        setups = self.layout.setups(self.stage[positions], self.machine[positions])
        return np.asarray(np.maximum.reduceat(setups, self.loads.firsts))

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
