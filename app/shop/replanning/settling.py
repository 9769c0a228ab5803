"""The operations of a replan that no solver may place: which they are, and when they run.

They are those that have begun, the frozen ones, the rest of their transfer batches, and any step before those that a
progress report has undone. So each batch is settled up to some step, and free from there on.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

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


class _Settler:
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
        self.stuck = 0  # the place of an operation that found no open time

    def run(self, until: int) -> Settlement | None:
        """Return the settlement, or None if it does not end before `until`."""
        layout, replan, cohorts = self.layout, self.replan, self.instance.cohorts
        schedule = Schedule(*(column.astype(np.int64) for column in (replan.machine, replan.start, replan.end)))
        hours, machines = Hours(self.instance, until), self._machines_after_the_past()
        timers = {pattern: _Timer(pattern) for pattern in hours.patterns}
        ends = layout.greatest_in_batch(np.where(self.begun, replan.end, 0))
        planned_on = layout.greatest_in_batch(replan.machine)
        for places in self._batch_steps_to_time():
            stage, number = layout.stage[places[0]], layout.batch_step[places[0]]
            key, step = (each[layout.stages.route_step[stage]] for each in (layout.step_keys, layout.steps))
            machine = int(planned_on[number])
            machine = machine if machine >= 0 else min(step.times, key=lambda pair: pair[1])[0]
            now = max(replan.at, cohorts[layout.stages.cohort[stage]].ready)
            if not layout.stages.is_first[stage]:
                now = max(now, int(ends[number - 1] + layout.wait[stage - 1]))
            floors = replan.start[places].tolist() if self.frozen else [0] * len(places)
            if self.changeovers.takes_turn(machine, *key):
                state, timer = machines[machine], timers[hours.by_machine[machine]]
                now, time, spans = (
                    max(now, self._changed_over(machine, state, timer, key)),
                    dict(step.times)[machine],
                    [],
                )
                for floor in floors:
                    spans.append(timer.run(max(now, floor), time, step.uninterrupted))
                    now = spans[-1][1]
                machines[machine] = MachineState(now, self.instance.shop.family_of(*key))
            else:
                spans = [(max(now, floor),) * 2 for floor in floors]  # type: ignore[misc]
            ends[number] = max(end for _, end in spans)
            if ends[number] >= until:
                self.stuck = int(places[0])
                return None
            schedule.machine[places] = machine
            schedule.start[places], schedule.end[places] = zip(*spans, strict=True)
        return Settlement(layout, self.settled, schedule, machines)

    def refuse(self) -> Settlement:
        stages, stage = self.layout.stages, self.layout.stage[self.stuck]
        message = (
            f'Step {stages.step[stage] + 1} of order "{self.instance.orders[stages.order[stage]].name}" is bound to '
            'its machine, which would never be open long enough for it. Give a shorter "freeze", or overtime.'
        )
        raise InputError.at("never_open", "freeze", message)

    def _changed_over(self, machine: int, state: MachineState, timer: "_Timer", key: tuple[int, int]) -> int:
        left = self.changeovers.time(machine, state.family, *key)
        if state.head_start and state.head_start[0] == self.instance.shop.family_of(*key):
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

    def _batch_steps_to_time(self) -> list[Ints]:
        """Return the places of each settled batch step that have not begun, in the sequence of the plan before.

        A batch that has begun goes first on its machine, and every step after the one before it on its route.
        """
        layout, previous, sequences = self.layout, self.previous, self.sequences
        places = np.flatnonzero(self.settled[layout.batch_step] & ~self.begun)
        if not len(places):
            return []
        numbers, planned = np.unique(layout.batch_step[places]), np.flatnonzero(self.planned)
        # Operations of time zero that share an instant keep their sequence in it.
        instants = np.flatnonzero(np.diff(sequences.start, prepend=-1) | np.diff(sequences.machine, prepend=-1))
        in_instant = np.arange(len(sequences.places)) - np.repeat(
            instants, np.diff(instants, append=len(sequences.places))
        )
        keys = (
            layout.least_in_batch(in_instant, sequences.places),
            layout.greatest_in_batch(previous.end[planned], planned),
            layout.least_in_batch(previous.start[planned], planned),
            -layout.greatest_in_batch(self.begun.view(np.int8)),
        )
        rank = np.full(layout.batch_step_count, len(numbers))
        rank[numbers[np.lexsort([key[numbers] for key in keys])]] = np.arange(len(numbers))
        rank, batch_step = self._from_route_end(np.minimum, rank), layout.batch_step[places]
        places = places[np.lexsort((previous.start[places], ~self.planned[places], batch_step, rank[batch_step]))]
        return np.split(places, np.flatnonzero(np.diff(layout.batch_step[places])) + 1)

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
