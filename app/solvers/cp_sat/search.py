"""Run CP-SAT on the model: within the time limit, reporting better schedules, and ready to stop."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.fluid.cp_solver import PRESOLVE_LIMIT, new_solver, solve_interruptibly
from app.shop.flat import FlatShop
from app.solvers.control import Control, Solution
from app.solvers.cp_sat.model import JobModel, Scope
from app.solvers.cp_sat.size import summed_times
from app.solvers.placement import Placement


@dataclass(frozen=True)
class Effort:
    """When to stop, besides when the control says so: at a makespan, after some seconds, or after some work."""

    good_enough: int
    seconds: float = math.inf
    work: float | None = None  # in CP-SAT's deterministic time
    workers: int = 1


@dataclass(frozen=True)
class Found:
    """The best schedule in scope, if any was found, and a bound on every schedule of the shop."""

    placement: Placement | None
    lower_bound: int
    details: Mapping[str, Any] = field(default_factory=dict)


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes schedules from CP-SAT's threads to the caller's."""

    def __init__(self, model: JobModel, good_enough: int) -> None:
        super().__init__()
        self.model, self.good_enough = model, good_enough
        self.news: SimpleQueue[Placement] = SimpleQueue()

    def on_solution_callback(self) -> None:
        """Queue the new schedule, and stop the search if it meets the bound."""
        placement = self.model.placement(np.fromiter(self.response_proto.solution, np.int64))
        self.news.put(placement)
        if placement.makespan <= self.good_enough:
            self.stop_search()


def search(shop: FlatShop, scope: Scope, effort: Effort, control: Control) -> Found:
    """Search the schedules in scope. `scope.earliest` must be a proved bound."""
    started = control.elapsed()
    deadline = min(control.time_limit, started + effort.seconds)
    model = JobModel(shop, scope)
    if model.horizon * model.divisor < scope.earliest:
        return Found(None, scope.latest + 1)
    if not model.build(lambda: control.elapsed() >= deadline or control.cancelled()):
        return Found(None, scope.earliest)

    # CP-SAT does not look at the clock while it copies and loads a model, and so overruns its limit by an amount that
    # grows with the model. The time that the model took to build stands for that amount, and is kept in reserve.
    built = control.elapsed()
    overrun_reserve = built - started
    solver = _new_solver(shop, effort, control.seed, max(0.0, deadline - built - overrun_reserve))
    status = _run(solver, _Listener(model, effort.good_enough), control)
    if status == cp_model.MODEL_INVALID:
        raise ArithmeticError(f"CP-SAT refused the model: {solver.solution_info()}")
    response = solver.response_proto
    details = {"status": status.name.lower(), "conflicts": response.num_conflicts, "branches": response.num_branches}
    if status == cp_model.INFEASIBLE:
        return Found(None, scope.latest + 1, details)
    placement = None if status == cp_model.UNKNOWN else model.placement(np.fromiter(response.solution, np.int64))
    # `best_objective_bound` is a float, and this is the same bound as an integer. It speaks only of the scope.
    proved = min(response.inner_objective_lower_bound * model.divisor, scope.latest + 1)
    return Found(placement, max(scope.earliest, proved), details)


def _new_solver(shop: FlatShop, effort: Effort, seed: int, seconds: float) -> cp_model.CpSolver:
    largest_sum = summed_times(shop)
    solver = new_solver(largest_sum=largest_sum, seconds=seconds, work=effort.work, seed=seed, workers=effort.workers)
    if largest_sum >= PRESOLVE_LIMIT:
        # On so fine a clock the search would creep a tick at a time, unless it branches on the sequence of operations.
        solver.parameters.linearization_level = 0
        solver.parameters.use_strong_propagation_in_disjunctive = True
    return solver


def _run(solver: cp_model.CpSolver, listener: _Listener, control: Control) -> cp_model.CpSolverStatus:
    """Solve, and report each schedule from the caller's thread."""

    def report_and_ask() -> bool:
        while not listener.news.empty() and not control.cancelled():
            control.report(Solution(listener.news.get()))
        return control.cancelled()

    status = solve_interruptibly(solver, listener.model.cp, report_and_ask, listener)
    report_and_ask()
    return status
