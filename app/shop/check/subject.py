"""The schedule that is being checked, what several rules need to know of it, and the words for a violation."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.assignments import Assignments
from app.shop.commitments import Commitments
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
    "running",
    "assignment",
    "off_duty",
    "overbooked",
    "unattended",
    "tool",
    "load",
    "capacity",
    "loading",
    "material",
    "after",
    "pin",
    "split",
]
Whole = int | np.integer[Any]


@dataclass(frozen=True)
class Violation:
    """One reason why a schedule is infeasible. `copy` and `step` count from 1, and a copy within its order.

    One that lies in the assignments alone names a `resource`, and no operation.
    """

    kind: Kind
    job_type: str | None
    copy: int | None
    step: int | None
    message: str
    order: str | None
    resource: str | None = None


class Subject:
    """A schedule under check, of which only the operations that are `present` were given."""

    def __init__(self, instance: Instance, schedule: Schedule, present: Flags) -> None:
        self.instance, self.shop, self.schedule, self.present = instance, instance.shop, schedule, present
        self.layout, self.features = Layout(instance), features_of(instance)
        self.on_known_machine = present & (schedule.machine >= 0) & (schedule.machine < len(self.shop.machines))
        # What had begun before a replan is a fact. It is held to its stored times, and not to today's shop.
        self.planned, self.now = present, instance.now
        self.commitments = Commitments(self.layout) if instance.replan or instance.standing else None
        if self.commitments:
            done_again = self.commitments.under_way & (schedule.start >= self.now)
            self.planned = present & ((self.commitments.hold != Hold.BEGUN) | done_again)

    @cached_property
    def needed(self) -> Ints:
        """The time that each operation, or its load, takes on its machine, or -1 if that cannot do it."""
        needed = self.layout.times(self.layout.stage, self.schedule.machine)
        if Feature.OVENS in self.features:
            loads = self.sequences.loads
            own = needed[places := self.sequences.places[loads.positions]]
            needed[places] = np.where(own < 0, own, loads.spread(np.maximum.reduceat(own, loads.firsts)))
        for each, positions in self.sequences.resumed if self.commitments else ():
            places = self.sequences.places[positions]
            needed[places[~self.may_move(places) | (self.worked[places] != needed[places])]] = each.remaining
        return needed

    def may_move(self, places: Ints) -> Flags:
        """Tell whether these operations are of a batch that may finish on another machine, or begin again."""
        assert self.commitments
        return self.commitments.interrupted[self.layout.batch_step[places]]

    @cached_property
    def open_to_plan(self) -> Flags:
        """Whether each operation is on a machine of the plan's choice. In a replan, none of its batch is held."""
        if not self.commitments:
            return self.on_known_machine
        return self.on_known_machine & ~self.commitments.held[self.layout.batch_step]

    @cached_property
    def sequences(self) -> Sequences:
        """The given operations, machine by machine in order of time."""
        return Sequences(self.layout, self.schedule, self.on_known_machine)

    @cached_property
    def worked(self) -> Ints:
        """The open and attended time that each operation has between its start and its end."""
        worked = self.schedule.end - self.schedule.start
        if self.features & (Feature.CALENDARS | Feature.OPERATORS):
            worked[self.sequences.places] = self.sequences.worked
        return worked

    @cached_property
    def short_handed(self) -> Flags:
        """Whether each operation has the open time that it takes, but not its people for so long."""
        short = np.zeros(len(self.present), np.bool_)
        if Feature.OPERATORS in self.features:
            sequences, needed = self.sequences, self.needed[self.sequences.places]
            short[sequences.places] = (sequences.worked < needed) & (
                needed <= sequences.open_end - sequences.open_start
            )
        return short & self.planned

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

    def misassigned(self, kind: Kind, rows: Assignments, row: Whole, fault: str) -> Violation:
        """Return a violation whose message tells of this assignment, and then of its fault."""
        message = (
            f'{self.resource(rows.resource[row])} is at machine "{self.shop.machine_names[rows.machine[row]]}" '
            f"from {self.time(rows.start[row])} to {self.time(rows.end[row])}, but {fault}."
        )
        return Violation(kind, None, None, None, message, None, self.shop.resources[rows.resource[row]].name)

    def resource(self, index: Whole) -> str:
        """Return the words for a person or a tool, to begin a sentence."""
        resource = self.shop.resources[index]
        return f'{"Tool" if resource.is_tool else "Operator"} "{resource.name}"'

    def people(self, place: Whole, *, changing_over: bool = False) -> str:
        """Return the words for the people that the work at this place needs, or its changeover. With none, ""."""
        if Feature.OPERATORS not in self.features or self._positions[place] < 0:
            return ""
        times = self.sequences.changeover_times if changing_over else self.sequences.work_times
        needs = times.needs[times.index[self._positions[place]]]
        return " and ".join(f'{amount.normalize():f} "{role}"' for role, amount in needs)

    @cached_property
    def _positions(self) -> Ints:
        positions = np.full(len(self.present), -1)
        positions[self.sequences.places] = np.arange(len(self.sequences.places))
        return positions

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
