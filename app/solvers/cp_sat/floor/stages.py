"""What a search under the rules keeps from one goal to the next: the best schedule, the bounds, and the effort left."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from ortools.sat.python import cp_model

from app.shop.arrays import Ints
from app.shop.errors import Notice
from app.shop.objective import TARDINESS_TOLERANCE, weighted_tardiness
from app.shop.outcome import order_done, outcome_of
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.cp_sat.floor.batches import BatchShop
from app.solvers.cp_sat.floor.scope import FloorScope
from app.solvers.cp_sat.running import details_of, run_reporting, scheduling_solver, seconds_to_search
from app.solvers.floor_problem import FloorProblem

# Fewer changeovers only break a tie, so they get no more than this much of CP-SAT's deterministic time.
WORK_ON_CHANGEOVERS = 0.2
TOO_LARGE = Notice(
    "model_too_large",
    "method",
    "With its changeovers and calendars the instance is too large for CP-SAT's model, so this is the schedule that it "
    'would have started from. Use "auto".',
)


class Model(Protocol):
    """A model of the schedules in a scope."""

    cp: cp_model.CpModel

    def parts(self) -> Iterator[None]:
        """Build it, and pause often. A large one takes seconds."""

    def schedule(self, values: Ints) -> Schedule:
        """Return the schedule of a solution."""


class Stages(ABC):
    """The best schedule and the bounds so far, and what is left of the effort."""

    trusts_model = True  # whether every scope's model holds the best schedule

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
        self.shop = self.lay_out()

    @abstractmethod
    def lay_out(self) -> BatchShop:
        """Return the batch steps, with calendars that are right for as long as any scope needs."""

    @abstractmethod
    def model(self, scope: FloorScope) -> Model:
        """Return the model of a scope, with the best schedule as its hint."""

    @abstractmethod
    def run(self) -> None:
        """Pursue one goal after another."""

    def is_feasible(self, schedule: Schedule) -> bool:
        """Tell whether a solution's schedule keeps all the rules."""
        return True

    def solution(self) -> FloorSolution:
        """Return the best schedule with all that is known."""
        bounds: dict[str, Any] = {"lower_bound": self.lower_bound, "tardiness_bound": self.tardiness_bound}
        return replace(self.best, details=dict(self.details), warnings=self.warnings, **bounds)

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Allow only this share of the time and of the work that are left."""
        deadline, now, kept = self.deadline, self.control.elapsed(), (1 - share) * min(self.work, 1e18)
        self.deadline, self.work = now + share * (deadline - now), self.work - kept
        yield
        self.deadline, self.work = deadline, self.work + kept

    def has_least_tardiness(self) -> bool:
        """Tell whether the best schedule meets the bound on the tardiness."""
        return self.best.score.tardiness <= self.tardiness_bound * (1 + TARDINESS_TOLERANCE)

    def bound_makespan(self, scope: FloorScope) -> None:
        """Search a scope that holds a shortest schedule."""
        if scope.latest > self.lower_bound and (least := self.minimise(scope)) is not None:
            self.lower_bound = max(self.lower_bound, least * scope.unit)

    def bound_tardiness(self, narrow: FloorScope, scope: FloorScope | None) -> None:
        """The least tardiness may need a longer plan than the best so far. Only a `scope` that holds that proves it."""
        if scope is None or not scope.fits():
            self.minimise(narrow)
        elif (least := self.minimise(scope)) is not None:
            in_model = {cohort.order for cohort in self.instance.cohorts}
            done = order_done(self.instance, self.best.schedule())
            settled = weighted_tardiness(
                self.instance, [None if at in in_model else end for at, end in enumerate(done)]
            )
            self.tardiness_bound = max(self.tardiness_bound, settled + least * scope.unit / scope.weight_factor)

    def minimise(self, scope: FloorScope, most_work: float = math.inf, takes_ties: bool = False) -> int | None:
        """Search a scope, and keep what beats the best. Return the proved least value of the model's objective."""
        control, started = self.control, self.control.elapsed()
        if not scope.fits():
            self.warnings = (TOO_LARGE,)
            return None
        if self.work <= 0 or self._should_stop():
            return None
        model = self.model(scope)
        if any(self._should_stop() for _ in model.parts()) or self._should_stop():
            return None
        if not self.trusts_model and model.cp.validate():  # its numbers could overflow
            self.warnings = (TOO_LARGE,)
            return None
        if not self.hint:
            model.cp.clear_hints()  # type: ignore[no-untyped-call]

        def take(values: Ints) -> None:
            schedule = model.schedule(values)
            if not self.is_feasible(schedule):
                return
            score = outcome_of(self.instance, schedule).score
            # In a replan, a tie goes to the schedule in hand, which was made to move few lots.
            to_beat = self.best.score._replace(changeovers=0) if self.instance.resumption else self.best.score
            if score.beats(to_beat, self.objective) or (
                takes_ties and not self.best.score.beats(score, self.objective)
            ):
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
        if status == cp_model.INFEASIBLE and self.trusts_model:
            raise ArithmeticError("CP-SAT rejected a schedule that is known to exist, so its proofs cannot be trusted")
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and control.cancelled():
            take(np.fromiter(solver.response_proto.solution, np.int64))
        self.work -= solver.deterministic_time
        self.details = details_of(solver, status)
        return None if status == cp_model.INFEASIBLE else int(solver.response_proto.inner_objective_lower_bound)

    def _stops_at_bound(self, scope: FloorScope) -> bool:
        """In a replan the bound also counts orders that are not in the model."""
        return scope.goal == "tardiness" and not self.instance.resumption

    def _should_stop(self) -> bool:
        return self.control.elapsed() >= self.deadline or self.control.cancelled()
