"""The bound on `load + offset` in whole operations, as far as a short search proves it.

It runs on CP-SAT, whose arithmetic is exact, so no tolerance stands between the proof and the bound.
"""

import numpy as np

from app.fluid.bounds import Bounds, grain
from app.fluid.lp import machine_loads
from app.shop.arrays import Floats
from app.shop.flat import FlatShop

MOST_OPTIONS = 1_500
# In grains. On a finer clock CP-SAT creeps past its limit a tick at a time, and its presolve errs past 32 bits.
LONGEST_TIME, LARGEST_SUM = 10_000, 2**30
# A machine with room for this many more of its longest operations is left out, which can only lower the bound.
ROOM = 3


def whole_operations_bound(
    shop: FlatShop, bounds: Bounds, amounts: Floats, reached: int, work: float, seconds: float
) -> int:
    """Return a bound no higher than `reached`, a known makespan. The allocation `amounts` shows where it is tight.

    The search ends after `work` units of CP-SAT's deterministic time, or after `seconds`.
    """
    from ortools.sat.python import cp_model  # slow to load, and the server never needs it

    longest = np.zeros(shop.machine_count, np.int64)
    np.maximum.at(longest, shop.machine, shop.time)
    tight = machine_loads(shop, amounts) + bounds.offsets + ROOM * longest > reached
    confined = np.logical_and.reduceat(tight[shop.machine], shop.first_option[:-1])
    options = np.flatnonzero(confined[shop.step])
    if not confined.sum() < len(options) <= MOST_OPTIONS:
        return bounds.makespan
    unit = grain(shop)
    times = shop.time[options] // unit
    if times.max() > LONGEST_TIME or times @ shop.copies[shop.step[options]] + reached // unit > LARGEST_SUM:
        return bounds.makespan

    model = cp_model.CpModel()
    peak = model.new_int_var(bounds.makespan // unit, reached // unit, "")
    count = np.array([model.new_int_var(0, int(copies), "") for copies in shop.copies[shop.step[options]]])
    for step in np.flatnonzero(confined):
        model.add(cp_model.LinearExpr.sum(list(count[shop.step[options] == step])) == int(shop.copies[step]))
    for machine in np.flatnonzero(tight):
        own = shop.machine[options] == machine
        load = cp_model.LinearExpr.weighted_sum(list(count[own]), times[own].tolist())
        model.add(load + int(bounds.offsets[machine]) // unit <= peak)
    model.minimize(peak)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = work
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        return bounds.makespan
    return max(bounds.makespan, int(solver.response_proto.inner_objective_lower_bound) * unit)
