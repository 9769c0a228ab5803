"""The paper's integer model of a template, on CP-SAT."""

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from app.fluid.cp_solver import new_solver, solve_interruptibly
from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.solvers.control import Control


def solve_template(part_set: FlatShop, seconds: float, control: Control) -> Ints | None:
    """Return the best counts by option found within these seconds, or None if there are none."""
    model = cp_model.CpModel()
    copies, times = part_set.copies[part_set.step].tolist(), part_set.time.tolist()
    counts = [model.new_int_var(0, most, "") for most in copies]
    for step, (first, last) in enumerate(pairwise(part_set.first_option.tolist())):
        model.add(cp_model.LinearExpr.sum(counts[first:last]) == int(part_set.copies[step]))
    peak = model.new_int_var(0, int(part_set.copies @ part_set.shortest), "")
    for first, last in pairwise(part_set.first_offer.tolist()):
        offered = part_set.offered[first:last].tolist()
        load = cp_model.LinearExpr.weighted_sum([counts[at] for at in offered], [times[at] for at in offered])
        model.add(load <= peak)
    model.minimize(peak)

    largest_sum = sum(most * time for most, time in zip(copies, times, strict=True))
    solver = new_solver(largest_sum=largest_sum, seconds=seconds, seed=control.seed)
    if solve_interruptibly(solver, model, control.should_stop) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return np.array([solver.value(count) for count in counts], np.int64)
