"""Improve a schedule under the shop floor's rules, and prove what can be proved, one goal after another."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.shop.arrays import Ints
from app.shop.clock import Clock
from app.shop.errors import Notice
from app.shop.features import SHOP_FLOOR, Feature, features_of
from app.shop.objective import TARDINESS_TOLERANCE, weighted_tardiness
from app.shop.outcome import order_done, outcome_of
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.cp_sat.floor.batches import BatchShop
from app.solvers.cp_sat.floor.model import FloorModel
from app.solvers.cp_sat.floor.scope import FloorScope, Goal, safe_horizon
from app.solvers.cp_sat.running import details_of, run_reporting, scheduling_solver, seconds_to_search
from app.solvers.floor_problem import FloorProblem

# Calendars are laid out for so many times the first makespan and all the work: less tardiness may take longer.
LOOK_AHEAD = 50
# Fewer changeovers only break a tie, so they get no more than this much of CP-SAT's deterministic time.
WORK_ON_CHANGEOVERS = 0.2
TOO_LARGE = Notice(
    "model_too_large",
    "method",
    "With its changeovers and calendars the instance is too large for CP-SAT's model, so this is the schedule that it "
    'would have started from. Use "auto".',
)


def improve_floor(
    problem: FloorProblem,
    start: Schedule,
    control: Control,
    *,
    seconds: float = math.inf,
    work: float = math.inf,
    workers: int = 1,
    hint: bool = True,
) -> FloorSolution:
    """Return a schedule that is no worse than the feasible `start`, with the bounds now proved. Report each better one.

    It stops after `seconds`, after `work` units of deterministic time, or when the control says so. A problem that the
    model cannot hold comes back as it was, with a warning.
    """
    search = _Search(problem, start, control, seconds, work, workers, hint)
    if problem.proves_optimal(search.best.score):
        search.details["status"] = "optimal"
    elif not features_of(problem.instance).within(SHOP_FLOOR):
        pass
    elif problem.objective == "tardiness":
        search.by_tardiness()
    else:
        search.by_makespan()
    return search.solution()


class _Search:
    """The best schedule and the bounds so far, and what is left of the effort."""

    def __init__(
        self,
        problem: FloorProblem,
        start: Schedule,
        control: Control,
        seconds: float,
        work: float,
        workers: int,
        hint: bool,
    ) -> None:
        self.instance, self.objective, self.control = problem.instance, problem.objective, control
        self.deadline = min(control.time_limit, control.elapsed() + seconds)
        self.work, self.workers, self.hint = work, workers, hint
        settled = self.instance.resumption.makespan if self.instance.resumption else 0
        self.lower_bound, self.tardiness_bound = max(problem.lower_bound, settled), problem.tardiness_bound
        self.best = FloorSolution(outcome_of(self.instance, start).score, lambda: start)
        self.details: dict[str, Any] = {}
        self.warnings: tuple[Notice, ...] = ()
        makespan, clock = self.best.score.makespan, Clock.of(self.instance)
        until = LOOK_AHEAD * (makespan + self.instance.horizon) if self.objective == "tardiness" else makespan
        self.shop = BatchShop(self.instance, max(makespan, min(until, clock.limit if clock else until)) + 1)

    def solution(self) -> FloorSolution:
        """Return the best schedule with all that is known."""
        bounds: dict[str, Any] = {"lower_bound": self.lower_bound, "tardiness_bound": self.tardiness_bound}
        return replace(self.best, details=dict(self.details), warnings=self.warnings, **bounds)

    def by_makespan(self) -> None:
        """Minimise the makespan, and then the changeovers."""
        self._bound_makespan()
        if self.best.score.makespan <= self.lower_bound:
            self._save_changeovers(None)

    def by_tardiness(self) -> None:
        """Minimise the tardiness, then the makespan, and then the changeovers. Last, bound the makespan alone."""
        if not self._has_least_tardiness():
            self._bound_tardiness()
        if not self._has_least_tardiness():
            return
        score = self.best.score
        if score.makespan > self.lower_bound:
            least = self._minimise(scope := self._scope("makespan", score.tardiness))
            if least is None or least * scope.unit < self.best.score.makespan:
                return
        self._save_changeovers(score.tardiness)
        self._bound_makespan()

    def _has_least_tardiness(self) -> bool:
        return self.best.score.tardiness <= self.tardiness_bound * (1 + TARDINESS_TOLERANCE)

    def _scope(self, goal: Goal, most_tardiness: float | None) -> FloorScope:
        return FloorScope(self.shop, goal, self.lower_bound, self.best.score.makespan, most_tardiness)

    def _bound_makespan(self) -> None:
        scope = self._scope("makespan", None)
        if scope.latest > self.lower_bound and (least := self._minimise(scope)) is not None:
            self.lower_bound = max(self.lower_bound, least * scope.unit)

    def _bound_tardiness(self) -> None:
        """The least tardiness may need a longer plan than the best so far. Only a model that holds that proves it."""
        narrow = self._scope("tardiness", self.best.score.tardiness)
        horizon = safe_horizon(self.shop, self.best.score.tardiness)
        scope = replace(narrow, latest=max(narrow.latest, horizon or 0))
        if horizon is None or not scope.fits():
            self._minimise(narrow)
        elif (least := self._minimise(scope)) is not None:
            in_model = {cohort.order for cohort in self.instance.cohorts}
            done = order_done(self.instance, self.best.schedule())
            settled = weighted_tardiness(
                self.instance, [None if at in in_model else end for at, end in enumerate(done)]
            )
            self.tardiness_bound = max(self.tardiness_bound, settled + least * scope.unit / scope.weight_factor)

    def _save_changeovers(self, most_tardiness: float | None) -> None:
        """In a replan it matters more to move few lots, which the model does not count."""
        features, scope = features_of(self.instance), self._scope("changeovers", most_tardiness)
        worthwhile = self.best.score.changeovers and Feature.CHANGEOVERS in features and not self.instance.resumption
        if worthwhile and scope.fits():
            details = dict(self.details)
            self._minimise(scope, WORK_ON_CHANGEOVERS)
            self.details = details

    def _minimise(self, scope: FloorScope, most_work: float = math.inf) -> int | None:
        """Search a scope that holds the best schedule. Return the proved least value of the model's objective."""
        control, started = self.control, self.control.elapsed()
        if not scope.fits():
            self.warnings = (TOO_LARGE,)
            return None
        if self.work <= 0 or self._should_stop():
            return None
        model = FloorModel(scope, self.shop.timetable_of(self.best.schedule()))
        if not model.build(self._should_stop):
            return None
        if not self.hint:
            model.cp.clear_hints()  # type: ignore[no-untyped-call]

        def take(values: Ints) -> None:
            schedule = self.shop.schedule_of(model.timetable(values))
            score = outcome_of(self.instance, schedule).score
            # In a replan, a tie goes to the schedule in hand, which was made to move few lots.
            to_beat = self.best.score._replace(changeovers=0) if self.instance.resumption else self.best.score
            if score.beats(to_beat, self.objective):
                self.best = FloorSolution(score, lambda: schedule)
                control.report(self.solution())

        seconds, work = seconds_to_search(started, self.deadline, control), min(self.work, most_work)
        solver = scheduling_solver(
            scope.largest_sum, seconds, work if work < math.inf else None, control.seed, self.workers
        )
        # Probing takes seconds over the literals of breaks and arcs, and the linear relaxation of those is weak.
        solver.parameters.cp_model_probing_level = solver.parameters.linearization_level = 0
        good_enough = (
            int(self.tardiness_bound * scope.weight_factor) // scope.unit if self._stops_at_bound(scope) else -1
        )
        status = run_reporting(solver, model.cp, control, take, good_enough)
        if status == cp_model.INFEASIBLE:
            raise ArithmeticError("CP-SAT rejected a schedule that is known to exist, so its proofs cannot be trusted")
        if status != cp_model.UNKNOWN and control.cancelled():
            take(np.fromiter(solver.response_proto.solution, np.int64))
        self.work -= solver.deterministic_time
        self.details = details_of(solver, status)
        return int(solver.response_proto.inner_objective_lower_bound)

    def _stops_at_bound(self, scope: FloorScope) -> bool:
        """In a replan the bound also counts orders that are not in the model."""
        return scope.goal == "tardiness" and not self.instance.resumption

    def _should_stop(self) -> bool:
        return self.control.elapsed() >= self.deadline or self.control.cancelled()
