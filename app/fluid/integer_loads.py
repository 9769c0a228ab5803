"""The integer version of the fluid LP: a bound on `load + offset` where each machine does whole operations.

It runs on CP-SAT, whose arithmetic is exact, so no tolerance stands between the proof and the bound.
"""

import numpy as np

from app.fluid.bounds import Bounds
from app.fluid.lp import machine_loads
from app.shop.arrays import Floats
from app.shop.flat import FlatShop, time_divisor

# A larger model would take longer to build than the search may take.
MOST_OPTIONS = 1_500
# In units of the time divisor. On a finer clock CP-SAT creeps past its limit a tick at a time.
LONGEST_TIME = 10_000
# A machine with room for this many more of its longest operations is left out, which can only lower the bound.
ROOM = 3


def integer_load_bound(
    shop: FlatShop, bounds: Bounds, amounts: Floats, reached: int, work: float, seconds: float
) -> int:
    """Return a bound no higher than `reached`, a known makespan. The allocation `amounts` shows where it is tight.

    The search ends after `work` units of CP-SAT's deterministic time, or after `seconds`.
    """
    from ortools.sat.python import cp_model  # slow to load, and the server never needs it

    from app.fluid.cp_solver import PRESOLVE_LIMIT, new_solver

    longest = np.zeros(shop.machine_count, np.int64)
    np.maximum.at(longest, shop.machine, shop.time)
    tight = machine_loads(shop, amounts) + bounds.offsets + ROOM * longest > reached
    confined = np.logical_and.reduceat(tight[shop.machine], shop.first_option[:-1])
    options = np.flatnonzero(confined[shop.step])
    if not confined.sum() < len(options) <= MOST_OPTIONS:
        return bounds.makespan
    unit = time_divisor(shop)
    times = shop.time[options] // unit
    largest_sum = int(times @ shop.copies[shop.step[options]]) + reached // unit
    if times.max() > LONGEST_TIME or largest_sum >= PRESOLVE_LIMIT:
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

    solver = new_solver(largest_sum=largest_sum, seconds=seconds, work=work)
    solver.parameters.linearization_level = 2
    if solver.solve(model) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        return bounds.makespan
    return max(bounds.makespan, int(solver.response_proto.inner_objective_lower_bound) * unit)
