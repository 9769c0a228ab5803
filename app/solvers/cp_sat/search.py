"""Run CP-SAT on the model: within the time limit, reporting better schedules, and ready to stop."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.shop.flat import FlatShop
from app.solvers.control import Control, Solution
from app.solvers.cp_sat.model import JobModel, Scope
from app.solvers.cp_sat.size import summed_times
from app.solvers.placement import Placement

POLL_SECONDS = 0.01
# The presolve of OR-Tools 9.15 sums some coefficients in 32 bits, and past that it can prove what is false.
LARGE_NUMBERS = 2**30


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
        self.news: SimpleQueue[Placement | None] = SimpleQueue()

    def on_solution_callback(self) -> None:
        placement = self.model.placement(np.fromiter(self.response_proto.solution, np.int64))
        self.news.put(placement)
        if placement.makespan <= self.good_enough:
            self.stop_search()


def search(shop: FlatShop, scope: Scope, effort: Effort, control: Control) -> Found:
    """Search the schedules in scope. `scope.earliest` must be a proved bound."""
    started = control.elapsed()
    deadline = min(control.time_limit, started + effort.seconds)
    model = JobModel(shop, scope)
    if model.horizon * model.grain < scope.earliest:
        return Found(None, scope.latest + 1)
    if not model.build(lambda: control.elapsed() >= deadline or control.cancelled()):
        return Found(None, scope.earliest)

    # CP-SAT is slow to notice its limit on a large model, by up to about the time that the model took to build.
    built = control.elapsed()
    solver = _new_solver(shop, effort, control.seed, max(0.0, deadline - built - (built - started)))
    status = _run(solver, _Listener(model, effort.good_enough), control)
    if status == cp_model.MODEL_INVALID:
        raise ArithmeticError(f"CP-SAT refused the model: {solver.solution_info()}")
    response = solver.response_proto
    details = {"status": status.name.lower(), "conflicts": response.num_conflicts, "branches": response.num_branches}
    if status == cp_model.INFEASIBLE:
        return Found(None, scope.latest + 1, details)
    placement = None if status == cp_model.UNKNOWN else model.placement(np.fromiter(response.solution, np.int64))
    # `best_objective_bound` is a float, and this is the same bound as an integer. It speaks only of the scope.
    proved = min(response.inner_objective_lower_bound * model.grain, scope.latest + 1)
    return Found(placement, max(scope.earliest, proved), details)


def _new_solver(shop: FlatShop, effort: Effort, seed: int, seconds: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = effort.workers
    parameters.random_seed = seed % 2**31
    parameters.max_time_in_seconds = seconds
    parameters.catch_sigint_signal = False
    # A gap is measured in floats, and one that is small enough counts as a proof.
    parameters.absolute_gap_limit = 0
    if summed_times(shop) >= LARGE_NUMBERS:
        parameters.cp_model_presolve = False
        # On so fine a clock the search would creep a tick at a time, unless it branches on the order of operations.
        parameters.linearization_level = 0
        parameters.use_strong_propagation_in_disjunctive = True
    if effort.work is not None:
        parameters.max_deterministic_time = effort.work
        parameters.interleave_search = effort.workers > 1  # threads that race would not repeat
    return solver


def _run(solver: cp_model.CpSolver, listener: _Listener, control: Control) -> cp_model.CpSolverStatus:
    """Solve on another thread. This one stays in Python, where it can handle signals and watch for a cancellation."""
    with ThreadPoolExecutor(1, "cp-sat") as pool:
        solving = pool.submit(solver.solve, listener.model.cp, listener)
        solving.add_done_callback(lambda _: listener.news.put(None))
        try:
            while not control.cancelled():
                with suppress(Empty):
                    if (placement := listener.news.get(timeout=POLL_SECONDS)) is None:
                        break
                    control.report(Solution(placement))
        finally:
            # A request to stop is lost if it comes before the search has begun, so keep asking.
            while not solving.done():
                solver.stop_search()
                with suppress(TimeoutError):
                    solving.exception(POLL_SECONDS)
        return solving.result()
