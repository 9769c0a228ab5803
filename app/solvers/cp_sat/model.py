"""The job-indexed model: its variables, its constraints and its objective."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop, time_divisor
from app.solvers.placement import Placement, assign_copies


@dataclass(frozen=True)
class Scope:
    """Which schedules the model holds, and what it adds to the paper's. The makespan is from `earliest` to `latest`."""

    latest: int
    earliest: int = 0
    order_copies: bool = False
    bound_loads: bool = False
    hint: Placement | None = None


class Operation(NamedTuple):
    """The variables of one operation: its start, its end, and a literal for each machine that it may take."""

    start: IntVar
    end: IntVar
    chosen: dict[int, IntVar]  # by option


class JobModel:
    """The model of one shop. Its unit of time is the times' common divisor, which keeps CP-SAT's numbers small."""

    def __init__(self, shop: FlatShop, scope: Scope) -> None:
        self.shop, self.scope, self.divisor = shop, scope, time_divisor(shop)
        self.time: list[int] = (shop.time // self.divisor).tolist()
        self.horizon = scope.latest // self.divisor
        self.cp = CpModel()
        self.makespan = self.cp.new_int_var(-(-scope.earliest // self.divisor), self.horizon, "makespan")
        self.operations: list[list[Operation]] = [[] for _ in range(shop.step_count)]  # by step, then by copy
        self.intervals: list[list[IntervalVar]] = [[] for _ in range(shop.machine_count)]

    def build(self, should_stop: Callable[[], bool]) -> bool:
        """Build the model, and return whether it was finished. A large one takes seconds."""
        for _ in self._add_variables():
            if should_stop():
                return False
        self._add_constraints()
        self._add_objective()
        if self.scope.hint:
            self._add_hint(self.scope.hint)
        return not should_stop()

    def placement(self, values: Ints) -> Placement:
        """Return the schedule in a solution, which has a value for every variable."""
        ends, options, chosen = self._columns
        end = values[ends] * self.divisor
        return Placement(int(end.max()), options[values[chosen] == 1], end)

    def _add_variables(self) -> Iterator[None]:
        """Give every operation a start, an end and an optional interval on each machine. Pause after each."""
        shop, cp = self.shop, self.cp
        for step, operations in enumerate(self.operations):
            options = [
                (option, self.time[option], self.intervals[shop.machine[option]])
                for option in range(shop.first_option[step], shop.first_option[step + 1])
                if self.time[option] <= self.horizon
            ]
            for _ in range(shop.copies[step]):
                start, end = cp.new_int_var(0, self.horizon, ""), cp.new_int_var(0, self.horizon, "")
                chosen = {option: cp.new_bool_var("") for option, _, _ in options}
                for option, time, intervals in options:
                    intervals.append(cp.new_optional_interval_var(start, time, end, chosen[option], ""))
                operations.append(Operation(start, end, chosen))
                yield
        flat = [operation for operations in self.operations for operation in operations]
        self._columns = (
            np.array([operation.end.index for operation in flat], np.int64),
            np.array([option for operation in flat for option in operation.chosen], np.int64),
            np.array([chosen.index for operation in flat for chosen in operation.chosen.values()], np.int64),
        )

    def _add_constraints(self) -> None:
        for operations, previous in zip(self.operations, self.shop.previous, strict=True):
            for copy, operation in enumerate(operations):
                self.cp.add_exactly_one(operation.chosen.values())
                if previous != NO_STEP:
                    self.cp.add(operation.start >= self.operations[previous][copy].end)
        for intervals in filter(None, self.intervals):
            self.cp.add_no_overlap(intervals)
        if self.scope.order_copies:
            self._order_copies()
        if self.scope.bound_loads:
            self._bound_loads()

    def _add_objective(self) -> None:
        last_steps = np.flatnonzero(self.shop.following == NO_STEP)
        self.cp.add_max_equality(self.makespan, [last.end for step in last_steps for last in self.operations[step]])
        self.cp.minimize(self.makespan)

    def _order_copies(self) -> None:
        """Start the copies of a type in order, up to and including the first step at which one could overtake.

        Any schedule can be relabelled so, without moving an operation. Number the copies by their first start, and
        hand each later step's starts out first in, first out, as `assign_copies` does. While a step takes the
        same time on all its machines, its ends are in the order of its starts, and so are the next step's starts.
        Past a step with unequal times they need not be, and to order them there would lose optima.
        """
        shop, in_order = self.shop, True
        for step, operations in enumerate(self.operations):
            in_order = in_order or shop.previous[step] == NO_STEP
            times = self.time[shop.first_option[step] : shop.first_option[step + 1]]
            for earlier, later in pairwise(operations if in_order else ()):
                self.cp.add(later.start >= (earlier.end if len(times) == 1 else earlier.start))
            in_order = in_order and min(times) == max(times)

    def _bound_loads(self) -> None:
        """Add what is implied but slow to be found: how long an operation lasts, and that a machine's load must fit."""
        shop = self.shop
        for operations in self.operations:
            for operation in operations:
                self.cp.add(operation.end == operation.start + self._time_taken(list(operation.chosen.items())))
        for machine in range(shop.machine_count):
            offered = shop.offered[shop.first_offer[machine] : shop.first_offer[machine + 1]].tolist()
            choices = [
                (option, operation.chosen[option])
                for option in offered
                for operation in self.operations[shop.step[option]]
                if option in operation.chosen
            ]
            if choices:
                # An idle machine is no exception: a head and a tail of any two steps might sum past the makespan, but
                # the least of each are at most those of one step.
                steps = shop.step[offered]
                unusable = int(shop.head[steps].min() + shop.tail[steps].min()) // self.divisor
                self.cp.add(self._time_taken(choices) + unusable <= self.makespan)

    def _time_taken(self, choices: Sequence[tuple[int, IntVar]]) -> LinearExpr:
        return LinearExpr.weighted_sum([chosen for _, chosen in choices], [self.time[option] for option, _ in choices])

    def _add_hint(self, placement: Placement) -> None:
        """Hint every variable. CP-SAT takes a whole feasible hint as its first solution, and often drops a part."""
        by_step = np.split(assign_copies(self.shop, placement), self.shop.first_operation[1:-1])
        for operations, places in zip(self.operations, by_step, strict=True):
            taken, ends = placement.option[places].tolist(), (placement.end[places] // self.divisor).tolist()
            for operation, option_taken, end in zip(operations, taken, ends, strict=True):
                self.cp.add_hint(operation.start, end - self.time[option_taken])
                self.cp.add_hint(operation.end, end)
                for option, chosen in operation.chosen.items():
                    self.cp.add_hint(chosen, option == option_taken)
        self.cp.add_hint(self.makespan, int(placement.makespan) // self.divisor)
