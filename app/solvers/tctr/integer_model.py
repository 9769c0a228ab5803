"""The paper's integer model of a template, on CP-SAT."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.solvers.control import Control

POLL_SECONDS = 0.02


def solve_template(batch: FlatShop, seconds: float, control: Control) -> Ints | None:
    """Return the best counts by option found within these seconds, or None if there are none."""
    model = cp_model.CpModel()
    copies, times = batch.copies[batch.step].tolist(), batch.time.tolist()
    counts = [model.new_int_var(0, most, "") for most in copies]
    for step, (first, last) in enumerate(pairwise(batch.first_option.tolist())):
        model.add(cp_model.LinearExpr.sum(counts[first:last]) == int(batch.copies[step]))
    peak = model.new_int_var(0, int(batch.copies @ batch.shortest), "")
    for first, last in pairwise(batch.first_offer.tolist()):
        offered = batch.offered[first:last].tolist()
        load = cp_model.LinearExpr.weighted_sum([counts[at] for at in offered], [times[at] for at in offered])
        model.add(load <= peak)
    model.minimize(peak)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = control.seed % 2**31
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    if _solve_until_stopped(solver, model, control) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return np.array([solver.value(count) for count in counts], np.int64)


def _solve_until_stopped(
    solver: cp_model.CpSolver, model: cp_model.CpModel, control: Control
) -> cp_model.CpSolverStatus:
    """Solve on another thread. This one stays in Python, where it can handle signals and watch the run."""
    with ThreadPoolExecutor(1, "template") as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not solving.done() and not control.should_stop():
                wait([solving], POLL_SECONDS)
        finally:
            # A request to stop is lost if it comes before the search has begun, so keep asking.
            while not solving.done():
                solver.stop_search()
                wait([solving], POLL_SECONDS)
        return solving.result()
