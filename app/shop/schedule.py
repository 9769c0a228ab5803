"""A schedule, as columns of integers."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """A machine, a start and an end in ticks for every operation of an instance.

    The columns run over job types, then copies, then steps, so an operation's place says which one it is.
    """

    machine: Ints
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def makespan(self) -> int:
        return int(self.end.max(initial=0))


class Identity(NamedTuple):
    """Which operations these are. All three count from 0."""

    job_type: Ints
    copy: Ints
    step: Ints


def identify(instance: Instance, places: Ints) -> Identity:
    """Return the operations that stand at these places in a schedule's columns."""
    first = np.array(instance.first_operations, np.int64)
    lengths = np.array([len(job_type.steps) for job_type in instance.shop.job_types], np.int64)
    job_type = np.searchsorted(first, places, side="right") - 1
    copy, step = np.divmod(places - first[job_type], lengths[job_type])
    return Identity(job_type, copy, step)


def by_copy(instance: Instance, column: Ints, job_type: int) -> Ints:
    """Return a view of one type's part of a column, with a row for each copy and a column for each step."""
    first, last = instance.first_operations[job_type : job_type + 2]
    return column[first:last].reshape(-1, len(instance.shop.job_types[job_type].steps))


def fluid_time(ticks: float, decimals: int) -> float:
    """Return a fluid bound in the shop's own unit. Moving the point, unlike dividing, adds no digits of noise."""
    return float(Decimal(repr(float(ticks))).scaleb(-decimals))


def fluid_gap_percent(makespan: float, fluid_bound: float) -> float:
    """Return how far a makespan lies above the fluid bound. With no work to do, both are zero and so is the gap."""
    return max(0.0, 100 * (makespan - fluid_bound) / fluid_bound) if fluid_bound else 0.0
