"""What each place in a schedule's columns stands for, as arrays.

A *stage* is one cohort at one step, so all its operations have the same order, family and wait. A *batch step* is one
transfer batch at one step. Both are numbered like the columns: by cohort, then batch, then step.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.model import Family, Instance, Step


class Stages(NamedTuple):
    """A column for each fact about a stage."""

    cohort: Ints
    order: Ints
    job_type: Ints
    step: Ints
    is_first: Flags  # of the steps that its cohort has left
    route_step: Ints  # an index into `Layout.steps`


class Layout:
    """What stands at each place of a schedule's columns: its stage, which is a cohort at one step, and its batch."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        rows = [(each.order, each.job_type, each.first_step, each.steps) for each in instance.cohorts]
        order, job_type, first_step, steps = np.array(rows, np.int64).reshape(-1, 4).T
        self.first_stages = np.concatenate(([0], np.cumsum(steps)))
        cohort = np.repeat(np.arange(len(steps)), steps)
        position = np.arange(len(cohort)) - self.first_stages[cohort]
        step = first_step[cohort] + position

        routes, route = np.unique(job_type, return_inverse=True)
        lengths = np.array([len(instance.shop.job_types[index].steps) for index in routes], np.int64)
        # The (job type, step) of every step of the job types that have work.
        self.step_keys = [(int(index), at) for index, count in zip(routes, lengths, strict=True) for at in range(count)]
        self.steps: list[Step] = [step for index in routes for step in instance.shop.job_types[index].steps]
        self.stages = Stages(
            cohort=cohort,
            order=order[cohort],
            job_type=job_type[cohort],
            step=step,
            is_first=position == 0,
            route_step=(np.cumsum(lengths) - lengths)[route][cohort] + step,
        )

    @cached_property
    def stage(self) -> Ints:
        """The stage of each operation."""
        column = np.empty(self.instance.operation_count, np.int32)
        firsts = self.instance.first_operations
        for index, cohort in enumerate(self.instance.cohorts):
            first = self.first_stages[index]
            column[firsts[index] : firsts[index + 1]].reshape(-1, cohort.steps)[:] = np.arange(
                first, first + cohort.steps
            )
        return column

    @cached_property
    def families(self) -> dict[Family, int]:
        """A number for each family that has work, from 0 on."""
        return {family: number for number, family in enumerate(dict.fromkeys(self._step_families))}

    @cached_property
    def family(self) -> Ints:
        """The number of each stage's family."""
        return np.array([self.families[each] for each in self._step_families], np.int32)[self.stages.route_step]

    @cached_property
    def _step_families(self) -> list[Family]:
        return [step.family or key for step, key in zip(self.steps, self.step_keys, strict=True)]

    @cached_property
    def work(self) -> Ints:
        """A number for each stage's order and step, which the cohorts of one order share. They count from 0."""
        return np.unique(self.stages.order * len(self.steps) + self.stages.route_step, return_inverse=True)[1]

    @cached_property
    def pinned_places(self) -> list[Ints]:
        """For each of the instance's pins, the places of its order's operations at its step."""
        instance, found = self.instance, {(pin.order, pin.step): [np.zeros(0, np.int64)] for pin in self.instance.pins}
        for index, cohort in enumerate(instance.cohorts if found else ()):
            first, last = instance.first_operations[index : index + 2]
            for at in range(cohort.steps):
                if (key := (instance.orders[cohort.order].name, cohort.first_step + at)) in found:
                    found[key].append(np.arange(first + at, last, cohort.steps))
        return [np.concatenate(found[pin.order, pin.step]) for pin in instance.pins]

    @cached_property
    def wait(self) -> Ints:
        """The wait after each stage."""
        return np.array([step.wait for step in self.steps], np.int64)[self.stages.route_step]

    @cached_property
    def uninterrupted(self) -> Flags:
        """Whether each stage may not pause."""
        return np.array([step.uninterrupted for step in self.steps], np.bool_)[self.stages.route_step]

    @cached_property
    def first_batch_steps(self) -> Ints:
        """Where each cohort's batch steps begin, and last how many there are."""
        return np.cumsum([0, *(cohort.batch_count * cohort.steps for cohort in self.instance.cohorts)])

    @property
    def batch_step_count(self) -> int:
        """How many pairs of transfer batch and step there are."""
        return int(self.first_batch_steps[-1])

    @cached_property
    def batch_step(self) -> Ints:
        """The batch step of each operation. Unless its stage is a first one, the number before is the step before.

        A cohort that `joins` the next has the numbers of that one's first batch, and its own go unused.
        """
        column, firsts = np.empty(self.instance.operation_count, np.int64), self.instance.first_operations
        for index, cohort in enumerate(self.instance.cohorts):
            first = self.first_batch_steps[index + cohort.joins] + cohort.joins
            batches = first + np.arange(cohort.copies) // cohort.batch_size * cohort.steps
            rows = column[firsts[index] : firsts[index + 1]].reshape(-1, cohort.steps)
            np.add(batches[:, None], np.arange(cohort.steps), out=rows)
        return column

    def greatest_in_batch(self, values: Ints, places: Ints | slice = slice(None)) -> Ints:
        """Return for each batch step the greatest value among these places, or a very low one if it has none."""
        greatest = np.full(self.batch_step_count, -(2**62))
        np.maximum.at(greatest, self.batch_step[places], values.astype(np.int64, copy=False))
        return greatest

    def least_in_batch(self, values: Ints, places: Ints | slice = slice(None)) -> Ints:
        """The same as `greatest_in_batch`, for the least."""
        return -self.greatest_in_batch(-values, places)

    def arrivals(self, end: Ints, places: Ints) -> Ints:
        """Return when the transfer batch at each of these places is there, given a schedule's ends."""
        ready = np.roll(self.greatest_in_batch(end), 1)
        for index, cohort in enumerate(self.instance.cohorts):
            first, last = self.first_batch_steps[index : index + 2]
            ready[first : last : cohort.steps] = cohort.arrivals or cohort.ready
        return ready[self.batch_step[places]] + self.wait_before[self.stage[places]]

    @cached_property
    def wait_before(self) -> Ints:
        """The wait between a batch's step before, if that is in the schedule, and each stage."""
        joins = np.array([each.joins for each in self.instance.cohorts], np.bool_)[self.stages.cohort]
        waits = np.array([step.wait for step in self.steps], np.int64)
        return np.asarray(waits[self.stages.route_step - 1] * (joins | ~self.stages.is_first))

    def times(self, stage: Ints, machine: Ints) -> Ints:
        """Return the time of each stage on its machine, or -1 where that is no machine that can do it."""
        return self.look_up([step.times for step in self.steps], stage, machine, -1)

    def setups(self, stage: Ints, machine: Ints) -> Ints:
        """Return the step's own setup for each stage on its machine."""
        return self.look_up([step.setups for step in self.steps], stage, machine, 0)

    def look_up(self, by_step: list[tuple[tuple[int, int], ...]], stage: Ints, machine: Ints, missing: int) -> Ints:
        """Return the value for each stage on its machine, given (machine, value) pairs for each of `steps`."""
        width = len(self.instance.shop.machines)
        pairs = sorted((at * width + on, ticks) for at, given in enumerate(by_step) for on, ticks in given)
        if not pairs:
            return np.full(len(stage), missing)
        keys, values = np.array(pairs, np.int64).T
        asked = (self.stages.route_step * width).take(stage)
        asked += machine
        if len(by_step) * width <= 2 * len(asked):  # a table is faster than a search, where it is small
            table = np.full(len(by_step) * width, missing)
            table[keys] = values
            found = table.take(asked, mode="clip")
        else:
            nearest = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
            found = np.where(keys[nearest] == asked, values[nearest], missing)
        found[(machine < 0) | (machine >= width)] = missing
        return found


def places_of(instance: Instance, order: Ints, copy: Ints, step: Ints) -> Ints:
    """Return where these operations stand in the columns, or -1 for one that is completed or does not exist."""
    if not instance.cohorts:
        return np.full(len(order), -1)
    rows = [(each.order, each.first_copy, each.copies, each.first_step, each.steps) for each in instance.cohorts]
    orders, first_copy, copies, first_step, steps = np.array(rows, np.int64).T
    # Number the copies of all orders in one row, in which the cohorts are in order.
    before = np.cumsum([0, *instance.numbered_copies])
    cohort = np.maximum(np.searchsorted(before[orders] + first_copy, before[order] + copy, side="right") - 1, 0)
    row, column = copy - first_copy[cohort], step - first_step[cohort]
    exists = (orders[cohort] == order) & (row >= 0) & (row < copies[cohort]) & (column >= 0) & (column < steps[cohort])
    return np.where(exists, np.array(instance.first_operations)[cohort] + row * steps[cohort] + column, -1)
