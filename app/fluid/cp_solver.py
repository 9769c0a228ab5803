"""The one way to set up and run CP-SAT. This loads OR-Tools, which is slow, so import it only where it is needed."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

POLL_SECONDS = 0.01
# The presolve of OR-Tools 9.15 sums some coefficients in 32 bits, and past that it can prove what is false.
PRESOLVE_LIMIT = 2**30


def new_solver(
    *, largest_sum: int, seconds: float = math.inf, work: float | None = None, seed: int = 1, workers: int = 1
) -> cp_model.CpSolver:
    """Return a solver whose proofs can be trusted, and which leaves signals to Python.

    No constraint of the model may have terms that sum past `largest_sum`. `work` is a limit in CP-SAT's deterministic
    time, which unlike `seconds` makes a solve repeatable.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = seed % 2**31
    parameters.max_time_in_seconds = seconds
    parameters.catch_sigint_signal = False
    # A gap is measured in floats, and one that is small enough counts as a proof.
    parameters.absolute_gap_limit = 0
    parameters.cp_model_presolve = largest_sum < PRESOLVE_LIMIT
    if work is not None:
        parameters.max_deterministic_time = work
        parameters.interleave_search = workers > 1  # threads that race would not repeat
    return solver


def solve_interruptibly(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    should_stop: Callable[[], bool],
    callback: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    """Solve on another thread. This one stays in Python, where it handles signals and keeps asking `should_stop`."""
    with ThreadPoolExecutor(1, "cp-sat") as pool:
        solving = pool.submit(solver.solve, model, callback)
        try:
            while not solving.done() and not should_stop():
                wait([solving], POLL_SECONDS)
        finally:
            # A request to stop is lost if it comes before the search has begun, so keep asking.
            while not solving.done():
                solver.stop_search()
                wait([solving], POLL_SECONDS)
        return solving.result()
