"""Run a method on an instance, and turn what it finds into a checked result."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.shop.check import check_schedule
from app.shop.errors import Notice
from app.shop.model import Instance, Shop
from app.shop.objective import Objective, Score
from app.shop.schedule import Schedule, fluid_gap_percent
from app.solvers.control import AnySolution, Control, Solution
from app.solvers.dispatching import FIFO
from app.solvers.method import AnyMethod, Options
from app.solvers.placement import Placement, assemble
from app.solvers.problem import Problem
from app.solvers.registry import METHODS

WARM_UP_SECONDS = 0.02


class InvalidSolutionError(Exception):
    """A method broke its contract: its schedule is infeasible, or beats a bound that was said to be proved."""


@dataclass(frozen=True)
class Result:
    """A schedule that has passed the feasibility check. Times are in ticks."""

    schedule: Schedule
    fluid_bound: float
    lower_bound: int
    solve_seconds: float
    details: Mapping[str, Any]
    score: Score
    objective: Objective = "makespan"
    tardiness_bound: float | None = None  # this and the next are None with no due date
    late_orders: int | None = None
    changeover_time: int = 0
    warnings: tuple[Notice, ...] = ()

    @property
    def makespan(self) -> int:
        return self.score.makespan

    @property
    def tardiness(self) -> float | None:
        return None if self.late_orders is None else self.score.tardiness

    @property
    def optimal(self) -> bool:
        return self.score.meets(self.objective, self.lower_bound, self.tardiness_bound or 0.0)

    @property
    def fluid_gap_percent(self) -> float:
        return fluid_gap_percent(self.makespan, self.fluid_bound)


@dataclass(frozen=True)
class Progress:
    """A better schedule. The numbers are free; `result` assembles and checks it, so call that only to keep it."""

    makespan: int
    lower_bound: int
    fluid_bound: float
    result: Callable[[], Result]
    tardiness: float | None = None


def solve(
    instance: Instance,
    method: AnyMethod,
    options: Options | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    objective: Objective | None = None,
    start_from: Schedule | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    on_progress: Callable[[Progress], None] = lambda _: None,
    cores: Callable[[], float] = lambda: math.inf,
) -> Result:
    """Return the method's best schedule. Raise NoScheduleError if it was stopped before it had one.

    `cancelled` is asked often, so it must be cheap. Both callbacks may be called from a thread of the method's.
    `cores` says how many of the method's threads may work at the moment.
    """

    def finish(solution: Solution) -> Result:
        schedule = assemble(instance, problem.shop, solution.placement)
        if violations := check_schedule(instance, schedule):
            raise InvalidSolutionError(f"{method.name} made an infeasible schedule. {violations[0].message}")
        if schedule.makespan < lower_bound(solution):
            raise InvalidSolutionError(f"{method.name} made a schedule shorter than its lower bound.")
        bounds = problem.fluid.bound, lower_bound(solution)
        score = Score(schedule.makespan)
        return Result(schedule, *bounds, control.elapsed(), solution.details, score, warnings=solution.warnings)

    def lower_bound(solution: Solution) -> int:
        return max(problem.lower_bound, int(solution.lower_bound))

    def on_better(solution: AnySolution) -> None:
        assert isinstance(solution, Solution)
        on_progress(Progress(solution.makespan, lower_bound(solution), problem.fluid.bound, lambda: finish(solution)))

    assert method.solve
    control = Control(
        method.time_limit_for(instance) if time_limit is None else time_limit, seed, cancelled, on_better, cores=cores
    )
    problem = Problem(instance, control.time_limit)
    if not problem.lower_bound:
        nothing = np.zeros(0, np.int64)
        return finish(Solution(Placement(0, nothing, nothing)))
    return finish(method.solve(problem, options or method.options(), control))


def warm_up(*methods: AnyMethod) -> None:
    """Compile or load the kernels of these methods, or of all, so that no time limit pays for that."""
    shop = Shop.numbered([[{0: 7, 1: 9}, {1: 5, 2: 4}, {0: 3}], [{2: 8, 1: 6}, {0: 4, 2: 11}]])
    instance = Instance(shop, (3, 2))
    solve(instance, FIFO)  # every method's result is assembled by a kernel
    for method in methods or METHODS.values():
        if method.warm_up:
            method.warm_up(Problem(instance))
        else:
            solve(instance, method, time_limit=WARM_UP_SECONDS)
