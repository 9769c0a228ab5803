"""A shop and an instance of it.

Every time in here is a whole number of *ticks*. A tick is 10 ** -decimals of the shop's own unit, so decimal times
stay exact. The readers in `app.formats` give users their error messages; the checks here only guard the invariants.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Literal, Self

from app.shop.errors import Notice

TimeUnit = Literal["ms", "s", "min", "h", "d"]


@dataclass(frozen=True, slots=True)
class Step:
    """One position on a route. `times` holds (machine index, ticks) pairs, in order of machine."""

    times: tuple[tuple[int, int], ...]
    name: str | None = None

    def __post_init__(self) -> None:
        machines = [machine for machine, _ in self.times]
        if not machines or machines != sorted(set(machines)) or machines[0] < 0:
            raise ValueError("A step needs at least one machine, each once and in order")
        if self.shortest < 0:
            raise ValueError("A time cannot be negative")

    @property
    def shortest(self) -> int:
        return min(ticks for _, ticks in self.times)

    @property
    def longest(self) -> int:
        return max(ticks for _, ticks in self.times)


@dataclass(frozen=True, slots=True)
class JobType:
    name: str
    steps: tuple[Step, ...]

    def __post_init__(self) -> None:
        if not self.steps:
            raise ValueError("A job type needs at least one step")


@dataclass(frozen=True)
class Shop:
    machines: tuple[str, ...]
    job_types: tuple[JobType, ...]
    decimals: int = 0
    name: str | None = None
    time_unit: TimeUnit | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        if any(step.times[-1][0] >= len(self.machines) for job_type in self.job_types for step in job_type.steps):
            raise ValueError("A step names a machine that the shop does not have")

    @classmethod
    def numbered(cls, routes: Sequence[Sequence[Mapping[int, int]]], machines: int = 0) -> Self:
        """Return a shop with machines M1, M2, … and types J1, J2, …, from `routes[type][step][machine] = ticks`."""
        machines = max([machines, *(max(times) + 1 for route in routes for times in route)])
        job_types = (
            JobType(f"J{index + 1}", tuple(Step(tuple(sorted(times.items()))) for times in route))
            for index, route in enumerate(routes)
        )
        return cls(tuple(f"M{index + 1}" for index in range(machines)), tuple(job_types))

    @property
    def ticks_per_unit(self) -> int:
        return int(10**self.decimals)

    def to_time(self, ticks: int) -> int | float:
        """Return ticks in the shop's own unit: an int where that is whole, else the nearest float."""
        whole, rest = divmod(int(ticks), self.ticks_per_unit)
        return int(ticks) / self.ticks_per_unit if rest else whole

    def to_decimal(self, ticks: int) -> Decimal:
        """Return ticks in the shop's own unit, exactly, with no trailing zeros after the point."""
        whole, rest = divmod(abs(int(ticks)), self.ticks_per_unit)
        fraction = f".{rest:0{self.decimals}d}".rstrip("0") if rest else ""
        return Decimal(f"{'-' if ticks < 0 else ''}{whole}{fraction}")


@dataclass(frozen=True)
class Instance:
    """A shop, and how many copies of each job type to make."""

    shop: Shop
    multiplicities: tuple[int, ...]
    name: str | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        if len(self.multiplicities) != len(self.shop.job_types) or min(self.multiplicities, default=0) < 0:
            raise ValueError("An instance needs a count of zero or more for each job type")

    @property
    def demand(self) -> list[tuple[JobType, int]]:
        """Each job type with its number of copies."""
        return list(zip(self.shop.job_types, self.multiplicities, strict=True))

    @property
    def job_count(self) -> int:
        return sum(self.multiplicities)

    @property
    def operation_count(self) -> int:
        return self.first_operations[-1]

    @cached_property
    def first_operations(self) -> tuple[int, ...]:
        """Where each type's operations begin in a schedule's columns, and last where they all end."""
        return tuple(accumulate((copies * len(job_type.steps) for job_type, copies in self.demand), initial=0))

    @cached_property
    def horizon(self) -> int:
        """The ticks that all operations take one after another on their slowest machines."""
        return sum(copies * step.longest for job_type, copies in self.demand for step in job_type.steps)
