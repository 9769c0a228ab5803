"""Run a method on an instance, and turn what it finds into a checked result."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.shop.check import check_schedule
from app.shop.clock import Clock
from app.shop.errors import Notice
from app.shop.misses import MISS_CODES, miss_warnings
from app.shop.model import Instance
from app.shop.objective import TARDINESS_TOLERANCE, Objective, Score, has_due_dates, objective_of
from app.shop.outcome import outcome_of
from app.shop.purchases import purchase_warnings
from app.shop.schedule import Schedule, fluid_gap_percent
from app.solvers.approach import Proved
from app.solvers.approaches import approach_for
from app.solvers.control import AnySolution, Control, FloorSolution
from app.solvers.floor_problem import too_long
from app.solvers.method import AnyMethod, NoScheduleError, Options
from app.solvers.shifting import untouched_plan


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
    keeps_lists: bool = False  # whether there are near lists, for its score's `list_changes` to count against

    @property
    def makespan(self) -> int:
        """When the last operation ends."""
        return self.score.makespan

    @property
    def tardiness(self) -> float | None:
        """The weighted tardiness, or None with no due date."""
        return None if self.late_orders is None else self.score.tardiness

    @property
    def optimal(self) -> bool:
        """Whether the bounds prove that no schedule has a better objective."""
        return self.score.meets(self.objective, self.lower_bound, self.tardiness_bound or 0.0)

    @property
    def fluid_gap_percent(self) -> float:
        """How far the makespan lies above the fluid bound."""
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

    The result is never worse than a feasible `start_from`. `cancelled` is asked often, so it must be cheap. Both
    callbacks may be called from a thread of the method's. `cores` says how many of the method's threads may work.
    """

    limit = method.time_limit_for(instance) if time_limit is None else time_limit
    control = Control(limit, seed, cancelled, objective=objective_of(instance, objective), cores=cores)
    run = _Run(instance, method, control, start_from)
    control.on_better = lambda solution: on_progress(run.progress(solution))
    try:
        return run.best(options or method.options(), on_progress)
    finally:
        control.on_better = lambda _: None  # it is in a cycle with the run, whose arrays would outlive the call


class _Run:
    """One method at work on one instance. A feasible schedule that it is given is the result, unless beaten."""

    def __init__(self, instance: Instance, method: AnyMethod, control: Control, start_from: Schedule | None) -> None:
        self._instance, self._method, self._control = instance, method, control
        self._given, self._warnings = start_from, tuple[Notice, ...]()
        if start_from is not None and (violations := check_schedule(instance, start_from)):
            message = f"The schedule to start from is infeasible, so it is only a guide. {violations[0].message}"
            self._given, self._warnings = None, (Notice("start_infeasible", "start_from", message),)
        self._approach = approach_for(instance, method, control, start_from, feasible=self._given is not None)
        if instance.replan and self._given is None:
            self._given = untouched_plan(instance, control.objective)

    def best(self, options: Options, on_progress: Callable[[Progress], None]) -> Result:
        control = self._control
        if self._given is None:
            return self._result_of(self._approach.run(options, control))
        given = self._result(self._given, self._approach.proved(), {"kept_start": True})
        on_progress(Progress(given.makespan, given.lower_bound, given.fluid_bound, lambda: given, given.tardiness))
        if given.optimal:
            return given
        tardiness = given.score.tardiness * (control.objective == "tardiness")
        control.best = given.score._replace(tardiness=tardiness, changeovers=0, moved_lots=0)
        try:
            found = self._result_of(self._approach.run(options, control))
        except NoScheduleError:
            return replace(given, solve_seconds=control.elapsed())
        if found.score.beats(given.score, control.objective):
            return found
        kept = {"schedule": given.schedule, "score": given.score, "changeover_time": given.changeover_time}
        others = (notice for notice in found.warnings if notice.code not in MISS_CODES)
        kept["warnings"] = tuple(dict.fromkeys((*others, *given.warnings)))
        return replace(found, **kept, late_orders=given.late_orders, details={**found.details, **given.details})  # type: ignore[arg-type]

    def progress(self, solution: AnySolution) -> Progress:
        proved, score = self._approach.proved(solution), solution.score
        dated = isinstance(solution, FloorSolution) and has_due_dates(self._instance)
        tardiness = score.tardiness if dated else None
        return Progress(score.makespan, proved.makespan, proved.fluid, lambda: self._result_of(solution), tardiness)

    def _result_of(self, solution: AnySolution) -> Result:
        schedule, proved = self._approach.schedule(solution), self._approach.proved(solution)
        if violations := check_schedule(self._instance, schedule):
            raise InvalidSolutionError(f"{self._method.name} made an infeasible schedule. {violations[0].message}")
        return self._result(schedule, proved, solution.details, solution.warnings)

    def _result(
        self, schedule: Schedule, proved: Proved, details: Mapping[str, Any], warnings: tuple[Notice, ...] = ()
    ) -> Result:
        outcome, clock = outcome_of(self._instance, schedule), Clock.of(self._instance)
        if outcome.score.makespan < proved.makespan:
            raise InvalidSolutionError(f"{self._method.name} made a schedule shorter than its lower bound.")
        if outcome.score.tardiness < proved.tardiness * (1 - TARDINESS_TOLERANCE):
            raise InvalidSolutionError(f"{self._method.name} made a schedule less tardy than its lower bound.")
        if clock and outcome.score.makespan > clock.limit:
            raise too_long()
        missed = miss_warnings(self._instance, schedule) if outcome.score.misses else ()
        return Result(
            schedule,
            fluid_bound=proved.fluid,
            lower_bound=proved.makespan,
            solve_seconds=self._control.elapsed(),
            details=details,
            score=outcome.score,
            objective=self._control.objective,
            tardiness_bound=None if outcome.late_orders is None else proved.tardiness,
            late_orders=outcome.late_orders,
            changeover_time=outcome.changeover_time,
            keeps_lists=bool(self._instance.replan and self._instance.replan.near_lists),
            warnings=(*self._warnings, *warnings, *purchase_warnings(self._instance), *missed),
        )
