"""The plan that was being followed, seen at one moment, in the terms of the instance that goes on from it."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.assignments import Assignments
from app.shop.layout import Layout
from app.shop.model import Family, Instance, Shop, Step
from app.shop.orders import Order, Running
from app.shop.replanning.draft import Draft
from app.shop.replanning.running import counts_of
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences


class StepBefore(NamedTuple):
    """An order's step in the plan before, in which it had the number `step`.

    `places` has first the operations that had `ended`, by their ends, and then the others, batch by batch. So many
    copies had `completed` the step before that plan began.
    """

    step: int
    places: Ints
    ended: int
    completed: int

    def aligned(self, copies: int, completed: int) -> Ints:
        """Return the places that stand for so many copies left, when so many have completed the step.

        They are the last ones. Further copies than the plan had go with its last operation.
        """
        first = max(len(self.places) - copies, min(completed - self.completed, self.ended), 0)
        return self.places.take(first + np.arange(copies), mode="clip")


class PlanBefore:
    """Orders and machines are matched by name. A tick of its own is `scale` new ones, and its time 0 is at `-offset`.

    `at` is now in its own ticks. Whatever is returned is in the new instance's terms, unless it is said otherwise.
    """

    def __init__(
        self, first: Instance, schedule: Schedule, shop: Shop, at: int, scale: Fraction = Fraction(1), offset: int = 0
    ) -> None:
        self.first, self.schedule, self.shop, self.at = first, schedule, shop, at
        self._scale, self._offset, self.layout = scale, offset, Layout(first)
        self.sequences = Sequences(self.layout, schedule)
        self.order_index = {order.name: index for index, order in enumerate(first.orders)}
        index = {name: at for at, name in enumerate(shop.machine_names)}
        self.machines = np.array([index.get(name, -1) for name in first.shop.machine_names], np.int64)
        self._routes: dict[tuple[int, int], list[int | None]] = {}

    @overload
    def moment(self, ticks: int) -> int: ...
    @overload
    def moment(self, ticks: Ints) -> Ints: ...
    def moment(self, ticks: int | Ints) -> int | Ints:
        """Return its moments on the new time axis."""
        whole = ticks if isinstance(ticks, int) else ticks.astype(np.int64)
        return whole * self._scale.numerator // self._scale.denominator - self._offset

    def length(self, ticks: int) -> int:
        """Return a length of time in the new ticks, rounded up."""
        return math.ceil(ticks * self._scale)

    def order(self, name: str) -> Order | None:
        """Return its own order of this name."""
        return self.first.orders[self.order_index[name]] if name in self.order_index else None

    def matched_steps(self, old_type: int, job_type: int) -> list[int | None]:
        """Return for each step of a job type the step that it was in one of its own."""
        if (old_type, job_type) not in self._routes:
            routes = self.first.shop.job_types[old_type].steps, self.shop.job_types[job_type].steps
            self._routes[old_type, job_type] = matched_steps(*routes)
        return self._routes[old_type, job_type]

    def family(self, family: Family | None) -> Family | None:
        """Return one of its families, or None for a step that is gone."""
        if not isinstance(family, tuple):
            return family
        if (job_type := self._job_types.get(self.first.shop.job_types[family[0]].name)) is None:
            return None
        steps = self.matched_steps(family[0], job_type)
        return self.shop.family_of(job_type, steps.index(family[1])) if family[1] in steps else None

    def steps(self, order: Order) -> list[StepBefore | None]:
        """Return what it had of each step of a new order."""
        if (old := self.order(order.name)) is None:
            return [None] * len(self.shop.job_types[order.job_type].steps)
        index, counts = self.order_index[order.name], counts_of(old, len(self.first.shop.job_types[old.job_type].steps))
        nothing = np.zeros(0, np.int64), 0
        return [
            None if step is None else StepBefore(step, *self._groups.get((index, step), nothing), counts[step])
            for step in self.matched_steps(old.job_type, order.job_type)
        ]

    def running(self, name: str, step: int) -> list[Running]:
        """Return the machines that were in the middle of one of its own steps."""
        return self._running.get((self.order_index[name], step), [])

    def is_mid_batch(self, step: StepBefore) -> bool:
        """Tell whether the step's next batch had been started."""
        return step.ended < len(step.places) and self._started[self.layout.batch_step[step.places[step.ended]]]

    @cached_property
    def arrivals(self) -> Ints:
        """When the batch of each of its operations was to be there."""
        return self.moment(self.layout.arrivals(self.schedule.end, np.arange(len(self.schedule))))

    @cached_property
    def assignments(self) -> Assignments:
        """Its rows for the people, tools and machines that are still there."""
        return carried_assignments(self.schedule.assignments, self.first.shop, self.shop)

    def carry(self, draft: Draft, instance: Instance, orders: Sequence[int]) -> None:
        """Write into the draft what was planned for the copies of these orders, which have been counted anew."""
        copies, parts = draft.copies, []
        for index in orders:
            order, rows = instance.orders[index], copies[copies.rows_of(index)]
            steps, first_places = self.steps(order), rows.source - rows.first_step
            for number, (step, count) in enumerate(zip(steps, counts_of(order, len(steps)), strict=True)):
                if step and len(step.places) and (left := min(len(rows), order.quantity - count)):
                    parts.append((first_places[-left:] + number, rows.batch[-left:], step.aligned(left, count)))
        if parts:
            places, batch, before = (np.concatenate(column) for column in zip(*parts, strict=True))
            step_number = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
            self._write(draft, places, self._by_batches(step_number, batch, before))

    def _by_batches(self, step: Ints, batch: Ints, before: Ints) -> Ints:
        """Return the planned places, step by step, such that each new batch has those of one lot.

        Where a step's batches are as large as they were, each gets one of its own size. One that the plan had scattered
        goes where its first copy was.
        """
        firsts = np.flatnonzero(np.diff(step, prepend=-1))
        runs = (
            np.flatnonzero(np.diff(each, prepend=0) | np.diff(step, prepend=-1))
            for each in (batch, self.layout.batch_step[before])
        )
        new, old = (np.diff(each, append=len(step)) for each in runs)
        new_sizes, old_sizes = np.repeat(new, new), np.repeat(old, old)
        if not np.array_equal(new_sizes, old_sizes):
            by_new, by_old = np.lexsort((new_sizes, step)), np.lexsort((old_sizes, step))
            same = np.logical_and.reduceat(new_sizes[by_new] == old_sizes[by_old], firsts)[step]
            before[by_new[same]] = before[by_old[same]]
        leader = np.repeat(before[np.cumsum(new) - new], new)
        return np.where(self._lot[before] == self._lot[leader], before, leader)

    def _write(self, draft: Draft, places: Ints, before: Ints) -> None:
        """A running batch stays where it is, wherever it was planned."""
        planned, now = self.machines[self.schedule.machine[before]], self.moment(self.at)
        start, end = self.moment(self._goes_on[before]), self.moment(self.schedule.end[before])
        elsewhere = (draft.machine[places] >= 0) & (draft.machine[places] != planned)
        draft.before[places], draft.machine[places] = before, np.where(elsewhere, draft.machine[places], planned)
        draft.start[places] = np.where(elsewhere, now, start)
        draft.end[places] = np.where(elsewhere, now + 1, np.maximum(end, draft.start[places]))

    @cached_property
    def begun(self) -> Flags:
        """Whether each of its operations had begun."""
        return self.schedule.start < self.at

    @cached_property
    def _goes_on(self) -> Ints:
        """Each operation's start or, if it is under way, when work on it goes on from now."""
        sequences, starts = self.sequences, self.schedule.start.astype(np.int64)
        positions = np.flatnonzero((sequences.start < self.at) & (sequences.end > self.at))
        times, which = sequences.work_times, sequences.work_times.index[positions]
        moments = times.start_after(which, times.worked(which, np.full(len(positions), self.at)))
        starts[sequences.places[positions]] = np.minimum(moments, sequences.end[positions] - 1)
        return starts

    @cached_property
    def _job_types(self) -> dict[str, int]:
        return {each.name: index for index, each in enumerate(self.shop.job_types)}

    @cached_property
    def _started(self) -> Flags:
        started = np.zeros(self.layout.batch_step_count, np.bool_)
        started[self.layout.batch_step[self.begun]] = True
        started[self.layout.first_batch_steps[[at + 1 for at, it in enumerate(self.first.cohorts) if it.joins]]] = True
        return started

    @cached_property
    def _lot(self) -> Ints:
        """A number that the operations of one lot share, or those of one oven."""
        sequences, lot = self.sequences, -1 - self.schedule.machine.astype(np.int64)
        changes = np.diff(self.layout.work[sequences.stage], prepend=-1) * ~sequences.is_oven[sequences.machine]
        lot[sequences.places] = np.cumsum((changes | np.diff(sequences.machine, prepend=-1)) != 0)
        return lot

    @cached_property
    def _groups(self) -> dict[tuple[int, int], tuple[Ints, int]]:
        """By its own (order, step): the `places` and `ended` of a StepBefore."""
        layout, schedule, stages = self.layout, self.schedule, self.layout.stages
        ended, batch_step = self.begun & (schedule.end <= self.at), layout.batch_step
        leading = np.where(ended, schedule.end, layout.least_in_batch(schedule.start)[batch_step])
        scrapped = np.array([each.scrapped for each in self.first.cohorts], np.bool_)[stages.cohort]
        work = layout.work[layout.stage]
        places = np.lexsort((schedule.start, batch_step, leading, ~ended, work))
        places = places[~scrapped[layout.stage[places]]]
        firsts = np.flatnonzero(np.diff(work[places], prepend=-1))
        stage, counts = layout.stage[places[firsts]], np.add.reduceat(ended[places].astype(np.int64), firsts).tolist()
        keys = zip(stages.order[stage].tolist(), stages.step[stage].tolist(), strict=True)
        return dict(zip(keys, zip(np.split(places, firsts[1:]), counts, strict=False), strict=False))

    @cached_property
    def _running(self) -> dict[tuple[int, int], list[Running]]:
        sequences, stages, found = self.sequences, self.layout.stages, defaultdict[tuple[int, int], list[Running]](list)
        positions = np.flatnonzero(((sequences.start < self.at) | sequences.set_up) & (sequences.end > self.at))
        times, since = sequences.work_times, np.maximum(sequences.start[positions], self.at)
        left, stage = times.between(times.index[positions], since, sequences.end[positions]), sequences.stage[positions]
        columns = stages.order[stage], stages.step[stage], self.machines[sequences.machine[positions]], left
        for (order, step, machine, ticks), copies in Counter(
            zip(*(it.tolist() for it in columns), strict=True)
        ).items():
            if machine >= 0:
                is_oven = self.shop.machines[machine].capacity is not None
                found[order, step].append(Running(step, machine, self.length(ticks), copies if is_oven else None))
        return found


def matched_steps(old: Sequence[Step], new: Sequence[Step]) -> list[int | None]:
    """Return for each new step the old one that it is: by `number` where that is unique, or else by position."""

    def unique(route: Sequence[Step]) -> list[str | None]:
        counts = Counter(step.number for step in route)
        return [step.number if counts[step.number] == 1 else None for step in route]

    before, after = unique(old), unique(new)
    index = {number: at for at, number in enumerate(before) if number}
    matched = [index.get(number or "") for number in after]
    taken = set(matched)
    for at, (was, now) in enumerate(zip(before, after, strict=False)):
        if matched[at] is None and at not in taken and not (was and now):
            matched[at] = at
    return matched


def carried_assignments(rows: Assignments, old: Shop, new: Shop) -> Assignments:
    """Return the rows in the terms of another shop, without those of what it lacks. Times stay as they are."""

    def keys(shop: Shop) -> tuple[list[object], ...]:
        # "Jig" is "Jig 1" once there is a second.
        members = [(pool.name, at) for pool in (*shop.operators, *shop.tools) for at in range(pool.count)]
        return list(members), list(shop.roles), list(shop.machine_names)

    columns = []
    for column, before, after in zip((rows.resource, rows.role, rows.machine), keys(old), keys(new), strict=True):
        index = {key: at for at, key in enumerate(after)}
        columns.append(np.array([index.get(key, -1) for key in before], np.int64)[column])
    resource, role, machine = columns
    return Assignments(resource, role, machine, rows.share, rows.start, rows.end)[np.min(columns, axis=0) >= 0]
