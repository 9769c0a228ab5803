"""The work as the model sees it: each transfer batch at each step, and how to time a sequence of those."""

from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.shop.calendars import open_times
from app.shop.changeovers import Changeovers
from app.shop.layout import Layout
from app.shop.model import Family, Instance, Step
from app.shop.orders import Pin
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences

NONE = -1


class BatchStep(NamedTuple):
    """One transfer batch at one step. They are numbered as in `Layout`, so the next number is the next step."""

    order: int
    job_type: int
    step: int
    family: Family
    size: int
    places: slice  # of its copies, in a schedule's columns
    is_first: bool
    is_last: bool
    arrival: int  # of the batch at its first step
    wait: int
    uninterrupted: bool
    times: dict[int, int]  # of one copy, by machine
    takes_turn: frozenset[int]  # the machines that it occupies
    twin: int  # a like batch that may be taken to start this step no later, or NONE
    given: Step
    pin: Pin | None


class Placed(NamedTuple):
    """Where and when a batch step runs. The last two are in the machine's open ticks, and empty if it takes no turn."""

    machine: int
    start: int
    end: int
    copy_starts: tuple[int, ...] = ()  # of each copy if they may not pause, and else of the first
    open_end: int = 0


class Timetable(NamedTuple):
    """A feasible schedule of batch steps, with the sequence of those that take a turn on each machine."""

    placed: list[Placed]
    sequences: dict[int, list[int]]


class BatchShop:
    """An instance's batch steps. Its calendars are right up to the tick `until`, and open from then on."""

    def __init__(self, instance: Instance, until: int) -> None:
        self.instance, self.until, self.changeovers = instance, until, Changeovers(instance)
        self.open_times = open_times(instance, until)
        shared = {time: time.open_from(until) for time in set(self.open_times)}
        self.hours = [shared[time] for time in self.open_times]
        state = instance.resumption
        self.free = state.machine_free if state else (0,) * len(self.hours)
        self.begun = {(at, family): ticks for at, family, ticks in (state.changeovers_begun if state else ())}
        self._known: dict[tuple[int, Family | None, int, int], int] = {}
        self._pins = {(pin.order, pin.step): pin for pin in instance.pins}
        self.steps: list[BatchStep] = []
        for index in range(len(instance.cohorts)):
            self._add_cohort(index)
        self.line: list[int] = []  # by batch step: the first in its line of twins
        for index, step in enumerate(self.steps):
            self.line.append(index if step.twin == NONE else self.line[step.twin])

    def capacity(self, machine: int) -> Decimal:
        """Return an oven's capacity, or 0 for any other machine."""
        return self.instance.shop.machines[machine].capacity or Decimal(0)

    def least_time(self, step: BatchStep) -> int:
        """Return the time of a batch step on its fastest machine."""
        shop = self.instance.shop
        return min(-(-step.size // shop.copies_at_once(step.given, at)) * time for at, time in step.times.items())

    def may_change_over(self, machine: int, index: int) -> bool:
        """Tell whether a batch step has a setup on a machine, or the machine has any rule with a time."""
        step, changeovers = self.steps[index], self.changeovers
        return changeovers.setup(machine, step.job_type, step.step) > 0 or any(changeovers.rules_on(machine).values())

    def changeover(self, machine: int, before: int, after: int) -> int:
        """Return the open time that must pass between two batch steps. With NONE, `after` is the machine's first."""
        step = self.steps[after]
        family = self.changeovers.first_family(machine) if before == NONE else self.steps[before].family
        if (key := (machine, family, step.job_type, step.step)) not in self._known:
            self._known[key] = self.changeovers.time(*key)
        return max(0, self._known[key] - (self.begun.get((machine, step.family), 0) if before == NONE else 0))

    def place(self, index: int, machine: int, ready: int, free: int, changeover: int) -> Placed:
        """Return a batch step as early as it can go, on a machine that must first change over from `free` on."""
        step, hours = self.steps[index], self.hours[machine]
        if machine not in step.takes_turn:
            return Placed(machine, ready, ready)
        time, worked = step.times[machine], max(hours.worked(ready), hours.worked(free) + changeover)
        if not time:  # it may stand at the very end of a span
            at_close = worked > 0 and hours.end_after(worked) >= max(ready, free)
            moment = hours.end_after(worked) if at_close else hours.start_after(worked)
            return Placed(machine, moment, moment, (worked,), worked)
        if step.uninterrupted:
            starts = [hours.first_fit(worked, time)]
            while len(starts) < step.size:
                starts.append(hours.first_fit(starts[-1] + time, time))
            end = starts[-1] + time
        else:
            starts, end = [worked], worked + step.size * time
        return Placed(machine, hours.start_after(starts[0]), hours.end_after(end), tuple(starts), end)

    def timetable(self, machines: list[int], sequences: dict[int, list[int]], starts: list[int]) -> Timetable:
        """Return the semi-active timetable with these machines and sequences, of which `starts` is a feasible timing.

        Steps of time zero can tie in `starts`, which then do not quite sort them, so it goes round until nothing moves.
        """
        before = {later: earlier for lane in sequences.values() for earlier, later in pairwise(lane)}
        placed, moved = [Placed(machine, 0, 0) for machine in machines], True
        by_start = sorted(range(len(starts)), key=starts.__getitem__)
        while moved:
            moved = False
            for index in by_start:
                step, machine, previous = self.steps[index], machines[index], before.get(index, NONE)
                ready = step.arrival if step.is_first else placed[index - 1].end + self.steps[index - 1].wait
                free = self.free[machine] if previous == NONE else placed[previous].end
                now = self.place(index, machine, ready, free, self.changeover(machine, previous, index))
                moved, placed[index] = moved or now != placed[index], now
        return Timetable(placed, sequences)

    def timetable_of(self, schedule: Schedule) -> Timetable:
        """Return a feasible schedule as a semi-active timetable, in which twins start in their order."""
        layout = Layout(self.instance)
        turns, sequences = Sequences(layout, schedule), defaultdict(list)
        lanes = zip(turns.machine.tolist(), layout.batch_step[turns.places].tolist(), strict=True)
        for machine, index in dict.fromkeys(lanes):
            sequences[machine].append(index)
        machines = [int(schedule.machine[step.places.start]) for step in self.steps]
        return self._twins_in_order(self.timetable(machines, sequences, layout.least_in_batch(schedule.start).tolist()))

    def schedule_of(self, timetable: Timetable) -> Schedule:
        """Return the operations of a timetable."""
        machine, start, end = np.zeros((3, self.instance.operation_count), np.int64)
        for step, placed in zip(self.steps, timetable.placed, strict=True):
            machine[step.places], start[step.places], end[step.places] = placed[:3]
            if step.size > 1 and (time := step.times[placed.machine]):
                spans, starts = self.hours[placed.machine], np.array(placed.copy_starts)
                worked = starts if step.uninterrupted else starts + time * np.arange(step.size)
                start[step.places], end[step.places] = spans.start_after(worked), spans.end_after(worked + time)
        return Schedule(machine.astype(np.int32), start, end)

    def _add_cohort(self, index: int) -> None:
        """Like batches are taken to start in order, as far as the first step at which one could overtake another."""
        shop, cohort = self.instance.shop, self.instance.cohorts[index]
        route = list(enumerate(shop.job_types[cohort.job_type].steps))[cohort.first_step :]
        pins = [self._pins.get((self.instance.orders[cohort.order].name, position)) for position, _ in route]
        times = [
            {
                at: time
                for at, time in step.times
                if shop.copies_at_once(step, at) and (not pin or pin.machine in (None, at))
            }
            for (_, step), pin in zip(route, pins, strict=True)
        ]
        turns = [
            frozenset(at for at in own if self.changeovers.takes_turn(at, cohort.job_type, position))
            for (position, _), own in zip(route, times, strict=True)
        ]
        for batch, first_copy in enumerate(range(0, cohort.copies, cohort.batch_size)):
            size = min(cohort.batch_size, cohort.copies - first_copy)
            first = self.instance.first_operations[index] + first_copy * cohort.steps
            in_order = batch > 0 and size == cohort.batch_size
            for depth, (position, step) in enumerate(route):
                on_oven = any(map(self.capacity, times[depth]))
                in_order = in_order and not (on_oven and len(times[depth]) > 1)  # the later may be loaded sooner
                batch_step = BatchStep(
                    order=cohort.order,
                    job_type=cohort.job_type,
                    step=position,
                    family=shop.family_of(cohort.job_type, position),
                    size=size,
                    places=slice(first + depth, first + size * cohort.steps, cohort.steps),
                    is_first=depth == 0,
                    is_last=depth == cohort.steps - 1,
                    arrival=cohort.arrivals[batch] if cohort.arrivals else cohort.ready,
                    wait=step.wait,
                    uninterrupted=step.uninterrupted,
                    times=times[depth],
                    takes_turn=turns[depth],
                    twin=len(self.steps) - cohort.steps if in_order else NONE,
                    given=step,
                    pin=pins[depth],
                )
                self.steps.append(batch_step)
                in_order = in_order and len(times[depth]) == 1 and not on_oven

    def _twins_in_order(self, timetable: Timetable) -> Timetable:
        """Relabel like batches, moving nothing: at each step the k-th start goes to the batch that was ready k-th."""
        stages: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        cohort = np.searchsorted(self.instance.first_operations, [step.places.start for step in self.steps], "right")
        for index, step in enumerate(self.steps):
            stages[cohort[index], step.step, step.size].append(index)
        placed, source = list(timetable.placed), {}
        for members in stages.values():
            is_first = self.steps[members[0]].is_first
            by_ready = members if is_first else sorted(members, key=lambda index: placed[index - 1].end)
            by_start = sorted(members, key=lambda index: timetable.placed[index].start)
            for new, old in zip(by_ready, by_start, strict=True):
                placed[new], source[old] = timetable.placed[old], new
        return Timetable(placed, {at: [source[old] for old in lane] for at, lane in timetable.sequences.items()})
