"""The operations of a replan that no solver may place: which they are, and when they run.

They are those that have begun, the frozen ones, the rest of their transfer batches, and any step before those that a
progress report has undone. So each batch is settled up to some step, and free from there on.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.changeovers import Changeovers
from app.shop.errors import InputError
from app.shop.hours import Hours, horizons
from app.shop.layout import Layout
from app.shop.model import Family, Hold, Instance
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences


@dataclass
class MachineState:
    """A machine after its settled work. `head_start` is the family and ticks of a changeover that is under way."""

    free: int
    family: Family | None
    head_start: tuple[Family, int] | None = None


@dataclass(frozen=True, eq=False)
class Settlement:
    """`schedule` is right for the operations of the batch steps that are `settled`."""

    layout: Layout
    settled: Flags
    schedule: Schedule
    machines: list[MachineState]


def settle(instance: Instance, *, frozen: bool = True) -> Settlement:
    """Time the settled operations as soon as they can be, but no sooner than the plan before had them.

    Without `frozen`, settle only what every feasible schedule has, as soon as it can be at all.
    """
    settler = _Settler(instance, frozen)
    near, far = horizons(instance, max(settler.replan.at, settler.previous.makespan))
    return settler.run(near) or settler.run(far) or settler.refuse()


class _Work(NamedTuple):
    """A stage on one machine."""

    key: tuple[int, int]  # its job type and step
    family: Family
    time: int
    uninterrupted: bool
    takes_turn: bool
    ready: int
    wait: int | None  # after the step before, or None for a first step


class _Settler:
    """Finds the settled batch steps of a replan, and times them one after another."""

    def __init__(self, instance: Instance, frozen: bool) -> None:
        if instance.replan is None:
            raise ValueError("Only a replan has settled work")
        self.instance, self.replan, self.frozen = instance, instance.replan, frozen
        self.layout, self.changeovers = Layout(instance), Changeovers(instance)
        self.previous = Schedule(self.replan.machine, self.replan.start, self.replan.end)
        self.planned, self.begun = self.replan.machine >= 0, self.replan.hold == Hold.BEGUN
        self.sequences = Sequences(self.layout, self.previous, self.planned)
        held = np.zeros(self.layout.batch_step_count, np.int64)
        held[self.layout.batch_step[self.replan.hold != Hold.FREE if frozen else self.begun]] = 1
        self.settled = self._from_route_end(np.maximum, held) > 0
        self.stuck = 0  # the stage of an operation that found no open time

    def run(self, until: int) -> Settlement | None:
        """Return the settlement, or None if it does not end before `until`."""
        layout, replan, places = self.layout, self.replan, self._places_to_time()
        hours, machines = Hours(self.instance, until), self._machines_after_the_past()
        timers = {pattern: _Timer(pattern) for pattern in hours.patterns}
        machine = self._machines_of(places)
        floors = (replan.start[places] * self.frozen).tolist()
        stages, numbers, work_of = layout.stage[places], layout.batch_step[places], cache(self._work)
        # When the step before ends, as far as it had begun, and then as it is timed here.
        past_ends = layout.greatest_in_batch(replan.end[self.begun], np.flatnonzero(self.begun))[numbers - 1]
        ends: dict[int, int] = {}
        spans: list[tuple[int, int]] = []
        edges = np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))
        columns = (each[edges[:-1]].tolist() for each in (numbers, stages, machine, past_ends))
        for count, number, stage, on, past_end in zip(np.diff(edges).tolist(), *columns, strict=True):
            work, own_floors = work_of(stage, on), floors[len(spans) : len(spans) + count]
            now = (
                work.ready if work.wait is None else max(work.ready, max(past_end, ends.get(number - 1, 0)) + work.wait)
            )
            if work.takes_turn:
                timer = timers[hours.by_machine[on]]
                now = max(now, self._changed_over(on, machines[on], timer, work))
                for floor in own_floors:
                    spans.append(timer.run(max(now, floor), work.time, work.uninterrupted))
                    now = spans[-1][1]
                machines[on] = MachineState(now, work.family)
            else:
                spans += [(max(now, floor), max(now, floor)) for floor in own_floors]
                now = max(now, *own_floors)
            if now >= until:
                self.stuck = stage
                return None
            ends[number] = now
        whole = np.array([replan.machine, replan.start, replan.end], np.int64)
        whole[:, places] = machine, *np.array(spans, np.int64).reshape(-1, 2).T
        return Settlement(layout, self.settled, Schedule(*whole), machines)

    def _machines_of(self, places: Ints) -> Ints:
        """A batch step keeps its machine, for any new copies too. One that had none takes its fastest."""
        layout = self.layout
        fastest = np.array([min(step.times, key=lambda pair: pair[1])[0] for step in layout.steps], np.int64)
        planned = layout.greatest_in_batch(self.replan.machine)[layout.batch_step[places]]
        return np.where(planned >= 0, planned, fastest[layout.stages.route_step[layout.stage[places]]])

    def _work(self, stage: int, machine: int) -> _Work:
        layout, stages = self.layout, self.layout.stages
        key, step = layout.step_keys[stages.route_step[stage]], layout.steps[stages.route_step[stage]]
        return _Work(
            key=key,
            family=self.instance.shop.family_of(*key),
            time=dict(step.times)[machine],
            uninterrupted=step.uninterrupted,
            takes_turn=self.changeovers.takes_turn(machine, *key),
            ready=max(self.replan.at, self.instance.cohorts[stages.cohort[stage]].ready),
            wait=None if stages.is_first[stage] else int(layout.wait[stage - 1]),
        )

    def refuse(self) -> Settlement:
        stages, stage = self.layout.stages, self.stuck
        message = (
            f'Step {stages.step[stage] + 1} of order "{self.instance.orders[stages.order[stage]].name}" is bound to '
            'its machine, which has no open time for it in 50 years. Give a shorter "freeze", or overtime.'
        )
        raise InputError.at("never_open", "freeze", message)

    def _changed_over(self, machine: int, state: MachineState, timer: "_Timer", work: _Work) -> int:
        if state.family == work.family:
            return state.free
        left = self.changeovers.time(machine, state.family, *work.key)
        if state.head_start and state.head_start[0] == work.family:
            left -= state.head_start[1]
        return timer.run(state.free, left, False)[1] if left > 0 else state.free

    def _machines_after_the_past(self) -> list[MachineState]:
        sequences, families = self.sequences, list(self.layout.families)
        head_starts = {machine: (family, ticks) for machine, family, ticks in self.replan.changeovers_begun}
        machines = [
            MachineState(self.replan.at, self.changeovers.first_family(machine), head_starts.get(machine))
            for machine in range(len(self.instance.shop.machines))
        ]
        positions = np.flatnonzero(self.begun[sequences.places])
        for position in positions[np.diff(sequences.machine[positions], append=-1) != 0]:
            state = machines[sequences.machine[position]]
            state.free = max(state.free, int(sequences.end[position]))
            state.family = families[sequences.family[position]]
        return machines

    def _places_to_time(self) -> Ints:
        """Return the settled operations that have not begun, by batch step, in the sequence of the plan before.

        A batch that has begun goes first on its machine, and every step after the one before it on its route.
        """
        layout, previous, sequences = self.layout, self.previous, self.sequences
        places = np.flatnonzero(self.settled[layout.batch_step] & ~self.begun)
        numbers, which = np.unique(layout.batch_step[places], return_inverse=True)
        is_timed = np.zeros(layout.batch_step_count, np.bool_)
        is_timed[numbers] = True
        is_member = is_timed[layout.batch_step] & self.planned
        members, positions = np.flatnonzero(is_member), np.flatnonzero(is_member[sequences.places])
        # Operations of time zero that share an instant keep their sequence in it.
        lane = sequences.places[positions]
        instants = np.flatnonzero(
            np.diff(previous.start[lane], prepend=-1) | np.diff(previous.machine[lane], prepend=-1)
        )
        in_instant = np.arange(len(lane)) - np.repeat(instants, np.diff(instants, append=len(lane)))

        def least(values: Ints, of: Ints) -> Ints:
            found = np.full(len(numbers), FOR_EVER)
            np.minimum.at(found, np.searchsorted(numbers, layout.batch_step[of]), values.astype(np.int64))
            return found

        keys = least(in_instant, lane), -least(-previous.end[members], members), least(previous.start[members], members)
        rank = np.full(layout.batch_step_count, len(numbers))
        has_not_begun = least(~self.begun[members] * 1, members) > 0
        rank[numbers[np.lexsort((*keys, has_not_begun))]] = np.arange(len(numbers))
        rank = self._from_route_end(np.minimum, rank)[numbers]
        return places[np.lexsort((previous.start[places], ~self.planned[places], which, rank[which]))]

    def _from_route_end(self, combine: np.ufunc, values: Ints) -> Ints:
        """Combine each batch step's value with those of the later steps of its batch, in place."""
        firsts = self.layout.first_batch_steps
        for index, cohort in enumerate(self.instance.cohorts):
            backwards = values[firsts[index] : firsts[index + 1]].reshape(-1, cohort.steps)[:, ::-1]
            combine.accumulate(backwards, axis=1, out=backwards)
        return values


class _Timer:
    """Times one operation at a time. Lists are several times faster for that than arrays."""

    def __init__(self, time: OpenTime) -> None:
        self._opens, self._closes, self._before = (each.tolist() for each in (time.opens, time.closes, time.before))

    def run(self, ready: int, time: int, uninterrupted: bool) -> tuple[int, int]:
        """Return the earliest start and end, or FOR_EVER for both."""
        in_first_span = time if uninterrupted else min(time, 1)
        for span in range(bisect_right(self._closes, ready - (time == 0)), len(self._opens)):
            start = max(ready, self._opens[span])
            if start + time <= self._closes[span]:
                return start, start + time
            if start + in_first_span <= self._closes[span]:
                worked = self._before[span] + start - self._opens[span] + time
                if (last := bisect_left(self._before, worked) - 1) < len(self._opens):
                    return start, self._opens[last] + worked - self._before[last]
                break
        return FOR_EVER, FOR_EVER
