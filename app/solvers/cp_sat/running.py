"""Run CP-SAT on a model of a shop: within the time limit, passing on better solutions, and ready to stop."""

from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from app.fluid.cp_solver import PRESOLVE_LIMIT, new_solver, solve_interruptibly
from app.shop.arrays import Ints
from app.solvers.control import Control


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes solutions from CP-SAT's threads to the caller's."""

    def __init__(self, good_enough: int) -> None:
        super().__init__()
        self.good_enough = good_enough
        self.news: SimpleQueue[Ints] = SimpleQueue()

    def on_solution_callback(self) -> None:
        """Queue the value of every variable, and stop the search if the objective is good enough."""
        self.news.put(np.fromiter(self.response_proto.solution, np.int64))
        if self.objective_value <= self.good_enough:
            self.stop_search()


def seconds_to_search(started: float, deadline: float, control: Control) -> float:
    """Return the time limit for a model that has just been built, and was begun at `started`.

    CP-SAT does not look at the clock while it copies and loads a model, and so overruns its limit by an amount that
    grows with the model. The time that the model took to build stands for that amount, and is kept in reserve.
    """
    built = control.elapsed()
    return max(0.0, deadline - built - (built - started))


def scheduling_solver(
    largest_sum: int, seconds: float, work: float | None, seed: int, workers: int
) -> cp_model.CpSolver:
    """Return `new_solver`, set up for a model with intervals."""
    solver = new_solver(largest_sum=largest_sum, seconds=seconds, work=work, seed=seed, workers=workers)
    if largest_sum >= PRESOLVE_LIMIT:
        # On so fine a clock the search would creep a tick at a time, unless it branches on the sequence of operations.
        solver.parameters.linearization_level = 0
        solver.parameters.use_strong_propagation_in_disjunctive = True
    return solver


def run_reporting(
    solver: cp_model.CpSolver, model: cp_model.CpModel, control: Control, take: Callable[[Ints], None], good_enough: int
) -> cp_model.CpSolverStatus:
    """Solve until the objective is at most `good_enough`. Each solution goes to `take`, on the caller's thread."""
    listener = _Listener(good_enough)

    def report_and_ask() -> bool:
        while not listener.news.empty() and not control.cancelled():
            take(listener.news.get())
        return control.cancelled()

    status = solve_interruptibly(solver, model, report_and_ask, listener)
    report_and_ask()
    if status == cp_model.MODEL_INVALID:
        raise ArithmeticError(f"CP-SAT refused the model: {solver.solution_info()}")
    return status


def details_of(solver: cp_model.CpSolver, status: cp_model.CpSolverStatus) -> dict[str, Any]:
    """Return what a result's `details` say of a search."""
    response = solver.response_proto
    return {"status": status.name.lower(), "conflicts": response.num_conflicts, "branches": response.num_branches}
