"""The sequence of operations on each machine, and the changeovers between them."""

from functools import cached_property

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.changeovers import Changeovers
from app.shop.features import Feature, features_of
from app.shop.hours import Hours
from app.shop.layout import Layout
from app.shop.schedule import Schedule
from app.shop.ties import Instant, TieBreaker

# In place of a family's number: the machine is set up for nothing, or for a family that has no work.
NO_FAMILY = -1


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


class Sequences:
    """The operations that take a turn on a machine. A *position* is an index into `places`, and into every column here.

    The schedule need not be feasible. `present` says which of its operations to take, each on a machine of the shop.
    """

    def __init__(self, layout: Layout, schedule: Schedule, present: Flags | None = None) -> None:
        self.layout, self.instance, self.schedule = layout, layout.instance, schedule
        self.has_changeovers = Feature.CHANGEOVERS in features_of(self.instance)
        self._changeovers = Changeovers(self.instance)
        self.takes_turn = self._takes_turn(np.ones(len(schedule), np.bool_) if present is None else present)
        self.places = by_machine_and_time(schedule, np.flatnonzero(self.takes_turn))
        machine = schedule.machine if len(self.places) == len(schedule) else schedule.machine[self.takes_turn]
        self.counts = np.bincount(machine, minlength=len(self.instance.shop.machines))
        # Where each machine's positions begin, and last where they all end.
        self.edges = np.concatenate(([0], np.cumsum(self.counts)))
        self.firsts = self.edges[:-1][self.counts > 0]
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

    @property
    def changeover_count(self) -> int:
        """The changes of family after each machine's first operation."""
        differs = self.family[1:] != self.family[:-1]
        return int(np.count_nonzero(differs) - np.count_nonzero(differs[self.firsts[1:] - 1]))

    @cached_property
    def changeover(self) -> Ints:
        """The open time that the changeover before each operation takes."""
        times = np.zeros(len(self.places), np.int64)
        if not self.has_changeovers:
            return times
        within = np.setdiff1d(np.flatnonzero(self.family[1:] != self.family[:-1]) + 1, self.firsts, assume_unique=True)
        times[within] = self.layout.setups(self.stage[within], self.machine[within]) + self._rule_times(within)
        for position in self.firsts:
            times[position] = self._time(int(self.machine[position]), None, int(self.stage[position]))
        return times

    @cached_property
    def gap(self) -> Ints:
        """The open time since the operation before, or since the machine became free for this plan if that is later."""
        free = np.roll(self.open_end, 1)
        free[self.firsts] = 0
        for machine, position, moment in self._resumptions:
            free[position] = max(free[position], self.hours.by_machine[machine].worked(moment))
        return self.open_start - free

    @cached_property
    def room(self) -> Ints:
        """The open time that there is for each changeover: the gap, and what was done of it before a replan."""
        room = self.gap.copy()
        for position, (family, ticks) in self._head_starts.items():
            room[position] += ticks * (self.family[position] == family)
        return room

    def changeover_start(self, positions: Ints) -> Ints:
        """Return when each changeover begins if it ends as its operation starts. With none, that is the start."""
        taken, starts = self.changeover_taken[positions], self.start[positions]
        some = np.flatnonzero(taken)
        starts[some] = self.hours.start_after(
            self.machine[positions[some]], self.open_start[positions[some]] - taken[some]
        )
        return starts

    @cached_property
    def changeover_taken(self) -> Ints:
        """`changeover`, but no longer than there was time for: progress reports leave holes in a replan's past."""
        return np.clip(self.room, 0, self.changeover) if self.instance.replan else self.changeover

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
        named = {name for rule in rules for name in (rule.from_family, rule.to_family)}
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

    def _break_ties(self) -> None:
        """Put operations of time zero that share a machine and an instant in a sequence that fits, if there is one."""
        joins = np.zeros(len(self.places) + 1, np.bool_)  # whether a position is at the instant of the one before
        joins[1:-1] = self.start[:-1] == self.end[1:]
        joins[self.firsts] = False
        tied = np.flatnonzero(joins[:-1] | joins[1:])
        if not len(tied):
            return
        places, layout = self.places[tied], self.layout
        batch_step, instant = layout.batch_step[places], np.cumsum(~joins[tied]) - 1
        # A transfer batch with copies at an earlier instant goes first, and one with copies at a later one last.
        side = (layout.greatest_in_batch(self.schedule.start)[batch_step] > self.start[tied]).astype(np.int64)
        side -= layout.least_in_batch(self.schedule.start)[batch_step] < self.start[tied]
        by_route = np.lexsort((batch_step, layout.stages.step[layout.stage[places]], side, instant))
        self.places[tied], side = places[by_route], side[by_route]

        misfit = np.append(self.changeover > self.room, False)
        firsts, lasts = tied[~joins[tied]], tied[~joins[tied + 1]] + 1
        # Instants that follow each other on a machine depend on each other, so they are put right together.
        chain = np.cumsum((firsts != np.roll(lasts, 1)) | np.isin(firsts, self.firsts))
        breaker = TieBreaker(self._time)
        for number in np.unique(chain[instant[misfit[tied] | misfit[tied + 1]]]):
            members = slice(*np.searchsorted(chain, [number, number + 1]))
            spans = list(zip(firsts[members].tolist(), lasts[members].tolist(), strict=True))
            self._refit(breaker, spans, side[np.searchsorted(tied, spans[0][0]) :])
        for outdated in ("stage", "family", "changeover", "room"):
            vars(self).pop(outdated, None)

    def _refit(self, breaker: TieBreaker, spans: list[tuple[int, int]], side: Ints) -> None:
        first, last = spans[0][0], spans[-1][1]
        machine = int(self.machine[first])
        if last < self.edges[machine + 1]:
            spans, side = [*spans, (last, last + 1)], np.append(side[: last - first], 0)  # what follows must fit too
        instants = []
        for left, right in spans:
            family, head_start = self._head_starts.get(left, (NO_FAMILY, 0))
            instants.append(
                Instant(
                    stage=self.stage[left:right],
                    batch_step=self.layout.batch_step[self.places[left:right]],
                    side=side[left - first : right - first],
                    room=self.gap[left] + head_start * (self.family[left:right] == family),
                )
            )
        before = int(self.stage[first - 1]) if first > self.edges[machine] else None
        for (left, right), sequence in zip(spans, breaker.sequences(machine, before, instants), strict=False):
            self.places[left:right] = self.places[left:right][sequence]
