"""The schedule that is being checked, what several rules need to know of it, and the words for a violation."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.features import Feature, features_of
from app.shop.layout import Layout
from app.shop.model import Hold, Instance
from app.shop.schedule import Schedule, identify
from app.shop.sequences import Sequences

Kind = Literal[
    "missing",
    "doubled",
    "wrong_machine",
    "wrong_time",
    "precedence",
    "overlap",
    "release",
    "wait",
    "transfer_batch",
    "closed",
    "interrupted",
    "changeover",
    "fixed_past",
    "in_the_past",
    "frozen",
]
Whole = int | np.integer[Any]


@dataclass(frozen=True)
class Violation:
    """One reason why a schedule is infeasible. `copy` and `step` count from 1, and a copy within its order."""

    kind: Kind
    job_type: str
    copy: int
    step: int
    message: str
    order: str


class Subject:
    """A schedule under check, of which only the operations that are `present` were given."""

    def __init__(self, instance: Instance, schedule: Schedule, present: Flags) -> None:
        self.instance, self.shop, self.schedule, self.present = instance, instance.shop, schedule, present
        self.layout, self.features = Layout(instance), features_of(instance)
        self.on_known_machine = present & (schedule.machine >= 0) & (schedule.machine < len(self.shop.machines))
        # The time that each operation takes on the machine that it was given, or -1 if that cannot do it.
        self.needed = self.layout.times(self.layout.stage, schedule.machine)
        # What had begun before a replan is a fact. It is held to its stored times, and not to today's shop.
        self.planned = present & (instance.replan.hold != Hold.BEGUN) if instance.replan else present

    @cached_property
    def sequences(self) -> Sequences:
        """The given operations, machine by machine in order of time."""
        return Sequences(self.layout, self.schedule, self.on_known_machine)

    @cached_property
    def worked(self) -> Ints:
        """The open time that each operation has between its start and its end."""
        worked = self.schedule.end - self.schedule.start
        if Feature.CALENDARS in self.features:
            worked[self.sequences.places] = self.sequences.open_end - self.sequences.open_start
        return worked

    @cached_property
    def follows(self) -> Flags:
        """For each place but the first, whether it and the place before hold successive steps of one copy."""
        follows = self.present[1:] & self.present[:-1]
        firsts = self.instance.first_operations
        for index, cohort in enumerate(self.instance.cohorts):
            follows[firsts[index] + cohort.steps - 1 : firsts[index + 1] : cohort.steps] = False
        return follows

    def violation(self, kind: Kind, place: Whole, what: str) -> Violation:
        """Return a violation whose message names the operation at this place, and then says `what`."""
        job_type, order, copy, step = self._identity(place)
        operation = self.operation(place)
        return Violation(kind, job_type, copy, step, f"{operation[0].upper()}{operation[1:]} {what}.", order)

    def operation(self, place: Whole) -> str:
        """Return the words for the operation at this place."""
        _, order, copy, step = self._identity(place)
        return f'{"job type" if self.instance.given_orders is None else "order"} "{order}", copy {copy}, step {step}'

    def machine(self, place: Whole) -> str:
        """Return the words for its machine."""
        known = self.on_known_machine[place]
        return f'machine "{self.shop.machine_names[self.schedule.machine[place]]}"' if known else "an unknown machine"

    def time(self, ticks: Whole) -> Decimal:
        """Return ticks in the shop's unit, for a message."""
        return self.shop.to_decimal(int(ticks))

    def starts(self, place: Whole) -> str:
        """Return the words for its start."""
        return f"starts at {self.time(self.schedule.start[place])}"

    def runs(self, place: Whole) -> str:
        """Return the words for its start and end."""
        return f"runs from {self.time(self.schedule.start[place])} to {self.time(self.schedule.end[place])}"

    def _identity(self, place: Whole) -> tuple[str, str, int, int]:
        job_type, copy, step, order = (int(column[0]) for column in identify(self.instance, np.array([place])))
        return self.shop.job_types[job_type].name, self.instance.orders[order].name, copy + 1, step + 1
