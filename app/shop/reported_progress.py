"""Where an order stands at a moment, from its plan and from counts that the floor reported earlier."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance, MachineSpan
from app.shop.schedule import Schedule, by_copy


class Count(NamedTuple):
    """So many of an order's copies had finished a step, counted from 0, at a tick."""

    at: int
    step: int
    completed: int


class ReportedProgress:
    """`downtime` is what the plan did not know of. Work that was planned during it has not been done."""

    def __init__(self, instance: Instance, schedule: Schedule, downtime: Iterable[MachineSpan]) -> None:
        self._instance, self._schedule = instance, schedule
        self._lost = np.zeros(len(schedule), np.bool_)
        for span in downtime:
            meets = (schedule.start < span.ends.ticks) & (schedule.end > span.begins.ticks)
            self._lost |= meets & (schedule.machine == span.machine)
        self._cohorts = defaultdict[int, list[int]](list)
        for index, cohort in enumerate(instance.cohorts):
            if not cohort.scrapped:
                self._cohorts[cohort.order].append(index)

    def completed(self, order: int, counts: Sequence[Count], at: int) -> list[int]:
        """Return the order's `completed` at a tick. The counts are in order of time, and none is later.

        Each sets its step. Earlier steps rise to it, later ones fall to it, and from then on work goes on as planned.
        """
        given = self._instance.orders[order]
        completed = np.zeros(len(self._instance.shop.job_types[given.job_type].steps), np.int64)
        completed[: len(given.completed)] = given.completed
        since = -1

        def as_planned_until(moment: int) -> Ints:
            gained = np.minimum(completed + self._finished(order, since, moment), np.maximum(completed, given.quantity))
            return np.minimum.accumulate(gained)

        for count in counts:
            completed, since = as_planned_until(count.at), count.at
            completed[: count.step + 1] = np.maximum(completed[: count.step + 1], count.completed)
            completed[count.step :] = np.minimum(completed[count.step :], count.completed)
        return list(map(int, as_planned_until(at)))

    def machines_at(self, order: int, step: int, at: int) -> set[int]:
        """Return the machines on which the plan has an order's step under way at a tick."""
        machines: set[int] = set()
        for index in self._cohorts[order]:
            cohort = self._instance.cohorts[index]
            if 0 <= (own := step - cohort.first_step) < cohort.steps:
                columns = self._schedule.machine, self._schedule.start, self._schedule.end
                machine, start, end = (by_copy(self._instance, column, index)[:, own] for column in columns)
                machines.update(machine[(start < at) & (end > at)].tolist())
        return machines

    def _finished(self, order: int, after: int, until: int) -> Ints:
        """Return how many operations of each step end in this span."""
        instance = self._instance
        finished = np.zeros(len(instance.shop.job_types[instance.orders[order].job_type].steps), np.int64)
        for index in self._cohorts[order]:
            end, first = by_copy(instance, self._schedule.end, index), instance.cohorts[index].first_step
            lost = self._lost[slice(*instance.first_operations[index : index + 2])].reshape(end.shape)
            finished[first : first + end.shape[1]] += ((end > after) & (end <= until) & ~lost).sum(axis=0)
        return finished
