"""A schedule, as columns of integers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.model import Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """A machine, a start and an end in ticks for every operation of an instance.

    The columns run over cohorts, then copies, then the steps that remain, so an operation's place says which one it is.
    In a plain instance the cohorts are the job types that have copies. On an oven, the operations that start together
    are a load.

    `turns` is empty, or has for each operation a number that rises with its turn to get people, tools and parts, or -1.
    It is odd where the lot did not wait to have its copies together. The starts do not tell either, and a later plan
    needs both to come out the same.
    """

    machine: Ints
    start: Ints
    end: Ints
    assignments: Assignments = field(default=NO_ASSIGNMENTS, kw_only=True)
    turns: Ints = field(default_factory=lambda: np.zeros(0, np.int64), kw_only=True)

    def __len__(self) -> int:
        return len(self.machine)

    def at(self, places: Ints) -> "Schedule":
        """Return the operations at these places, with no assignments."""
        turns = self.turns[places] if len(self.turns) else self.turns
        return Schedule(self.machine[places], self.start[places], self.end[places], turns=turns)

    @cached_property
    def makespan(self) -> int:
        """When the last operation ends, or 0 with none."""
        return int(self.end.max(initial=0))


class Identity(NamedTuple):
    """Which operations these are. All count from 0, and a copy within its order."""

    job_type: Ints
    copy: Ints
    step: Ints
    order: Ints


def identify(instance: Instance, places: Ints) -> Identity:
    """Return the operations that stand at these places in a schedule's columns."""
    return identifier(instance)(places)


def identifier(instance: Instance) -> Callable[[Ints], Identity]:
    """Return `identify` for one instance, with the work that does not depend on the places done once."""
    first = np.array(instance.first_operations, np.int64)
    rows = [(each.order, each.job_type, each.first_copy, each.first_step, each.steps) for each in instance.cohorts]
    order, job_type, first_copy, first_step, steps = np.array(rows, np.int64).reshape(-1, 5).T

    def at(places: Ints) -> Identity:
        cohort = np.searchsorted(first, places, side="right") - 1
        copy, step = np.divmod(places - first[cohort], steps[cohort])
        copy, step = copy + first_copy[cohort], step + first_step[cohort]
        return Identity(job_type=job_type[cohort], copy=copy, step=step, order=order[cohort])

    return at


def by_copy(instance: Instance, column: Ints, cohort: int) -> Ints:
    """Return a view of one cohort's part of a column, with a row for each copy and a column for each step."""
    first, last = instance.first_operations[cohort : cohort + 2]
    return column[first:last].reshape(-1, instance.cohorts[cohort].steps)


def fluid_time(ticks: float, decimals: int, subdivision: int = 1) -> float:
    """Return a fluid bound in the shop's own unit. Moving the point, unlike dividing, adds no digits of noise."""
    return float(Decimal(repr(float(ticks))).scaleb(-decimals) / subdivision)


def fluid_gap_percent(makespan: float, fluid_bound: float) -> float:
    """Return how far a makespan lies above the fluid bound. With no work to do, both are zero and so is the gap."""
    return max(0.0, 100 * (makespan - fluid_bound) / fluid_bound) if fluid_bound else 0.0
