"""The feasibility check. It works from the shop itself, and shares no code with the solvers."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Literal

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance
from app.shop.schedule import Identity, Schedule, identify

Kind = Literal["missing", "doubled", "wrong_machine", "wrong_time", "precedence", "overlap"]
Place = int | np.integer[Any]  # in a schedule's columns

MOST_OF_A_KIND = 100


@dataclass(frozen=True)
class Violation:
    """One reason why a schedule is infeasible. `copy` and `step` count from 1."""

    kind: Kind
    job_type: str
    copy: int
    step: int
    message: str


def check_schedule(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Return the schedule's violations, at most MOST_OF_A_KIND of each kind. None means that it is feasible."""
    if {len(schedule.machine), len(schedule.start), len(schedule.end)} != {instance.operation_count}:
        raise ValueError("A schedule needs one entry in each column for every operation")
    return _Check(instance, schedule, np.ones(len(schedule), np.bool_)).violations()


def check_operations(instance: Instance, which: Identity, given: Schedule) -> list[Violation]:
    """Check operations that come in any order, some perhaps missing or doubled. Each must exist in the instance."""
    lengths = np.array([len(job_type.steps) for job_type in instance.shop.job_types], np.int64)
    first = np.array(instance.first_operations_by_type, np.int64)
    places = first[which.job_type] + which.copy * lengths[which.job_type] + which.step
    counts = np.bincount(places, minlength=instance.operation_count)
    columns = np.zeros((3, instance.operation_count), np.int64)
    distinct, first_given = np.unique(places, return_index=True)
    columns[:, distinct] = given.machine[first_given], given.start[first_given], given.end[first_given]
    check = _Check(instance, Schedule(*columns), counts > 0)
    missing = (check.violation("missing", place, "is missing") for place in np.flatnonzero(counts == 0))
    doubled = (
        check.violation("doubled", place, f"is given {counts[place]} times") for place in np.flatnonzero(counts > 1)
    )
    return [*islice(missing, MOST_OF_A_KIND), *islice(doubled, MOST_OF_A_KIND), *check.violations()]


class _Check:
    def __init__(self, instance: Instance, schedule: Schedule, present: np.typing.NDArray[np.bool_]) -> None:
        self.instance, self.shop, self.schedule, self.present = instance, instance.shop, schedule, present
        self.known = (schedule.machine >= 0) & (schedule.machine < len(self.shop.machines))
        self.due = self._due_times()

    def violations(self) -> list[Violation]:
        kinds = self._wrong_machines(), self._wrong_times(), self._precedence(), self._overlaps()
        return list(chain.from_iterable(islice(kind, MOST_OF_A_KIND) for kind in kinds))

    def violation(self, kind: Kind, place: Place, what: str) -> Violation:
        name, copy, step = self._operation(place)
        return Violation(kind, name, copy, step, f'Job type "{name}", copy {copy}, step {step} {what}.')

    def _operation(self, place: Place) -> tuple[str, int, int]:
        job_type, copy, step, _ = (int(column[0]) for column in identify(self.instance, np.array([place])))
        return self.shop.job_types[job_type].name, copy + 1, step + 1

    def _machine(self, place: Place) -> str:
        known = self.known[place]
        return f'machine "{self.shop.machines[self.schedule.machine[place]]}"' if known else "an unknown machine"

    def _due_times(self) -> Ints:
        """Return the time that each operation takes on the machine it was given, or -1 if that cannot do it."""
        width, demand = len(self.shop.machines), [pair for pair in self.instance.demand if pair[1]]
        steps = [step for job_type, _ in demand for step in job_type.steps]
        pairs = [(at * width + machine, ticks) for at, step in enumerate(steps) for machine, ticks in step.times]
        keys, times = np.array(pairs, np.int64).reshape(-1, 2).T
        asked, place, at = self.schedule.machine.astype(np.int64), 0, 0
        for job_type, copies in demand:
            length = len(job_type.steps)
            asked[place : place + copies * length].reshape(copies, length)[:] += np.arange(at, at + length) * width
            place, at = place + copies * length, at + length
        if len(steps) * width <= 2 * len(asked):  # a table is faster than a search, where it is small
            table = np.full(len(steps) * width, -1)
            table[keys] = times
            due = table.take(asked, mode="clip")
        else:
            nearest = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
            due = np.where(keys[nearest] == asked, times[nearest], -1)
        due[~self.known] = -1
        return due

    def _wrong_machines(self) -> Iterator[Violation]:
        for place in np.flatnonzero(self.present & (self.due < 0)):
            yield self.violation("wrong_machine", place, f"is on {self._machine(place)}, which cannot do it")

    def _wrong_times(self) -> Iterator[Violation]:
        start, end, time = self.schedule.start, self.schedule.end, self.shop.to_decimal
        for place in np.flatnonzero(self.present & (start < 0)):
            yield self.violation("wrong_time", place, f"starts at {time(start[place])}, before time 0")
        for place in np.flatnonzero(self.present & (self.due >= 0) & (end - start != self.due)):
            what = (
                f"runs from {time(start[place])} to {time(end[place])}, "
                f"but takes {time(self.due[place])} on {self._machine(place)}"
            )
            yield self.violation("wrong_time", place, what)

    def _precedence(self) -> Iterator[Violation]:
        start, end, time = self.schedule.start, self.schedule.end, self.shop.to_decimal
        early = np.zeros(len(start), np.bool_)
        early[1:] = (start[1:] < end[:-1]) & self.present[1:] & self.present[:-1]
        for index, job_type in enumerate(self.shop.job_types):
            first, last = self.instance.first_operations_by_type[index : index + 2]
            early[first : last : len(job_type.steps)] = False
        for place in np.flatnonzero(early):
            what = f"starts at {time(start[place])}, before the step before it ends at {time(end[place - 1])}"
            yield self.violation("precedence", place, what)

    def _overlaps(self) -> Iterator[Violation]:
        """An operation that takes no time occupies no machine."""
        start, end = self.schedule.start, self.schedule.end
        occupying = self.present & self.known & (end > start)
        machine = np.where(occupying, self.schedule.machine, -1)
        if len(self.shop.machines) < 2**15:
            machine = machine.astype(np.int16)  # NumPy sorts this width in linear time
        by_machine = np.argsort(machine, kind="stable")
        edges = np.searchsorted(machine[by_machine], np.arange(len(self.shop.machines) + 1))
        for index in np.flatnonzero(np.diff(edges) > 1):
            places = by_machine[edges[index] : edges[index + 1]]
            # Intervals are disjoint exactly when the k-th end comes no later than the next start, for every k.
            if (np.sort(start[places])[1:] < np.sort(end[places])[:-1]).any():
                yield from self._name_overlaps(places[np.argsort(start[places], kind="stable")])

    def _name_overlaps(self, places: Ints) -> Iterator[Violation]:
        starts, busy_until = self.schedule.start[places], np.maximum.accumulate(self.schedule.end[places])
        for index in np.flatnonzero(starts[1:] < busy_until[:-1]):
            name, copy, step = self._operation(places[np.searchsorted(busy_until, busy_until[index])])
            what = (
                f"starts at {self.shop.to_decimal(starts[index + 1])} on {self._machine(places[index])}, which is busy "
                f'with job type "{name}", copy {copy}, step {step} until {self.shop.to_decimal(busy_until[index])}'
            )
            yield self.violation("overlap", places[index + 1], what)
