"""Turn an allocation into quotas and orders, and dispatch the whole demand in one piece."""

from itertools import product

import numpy as np

from app.fluid.lp import machine_loads
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.solvers.auto.balance import Annealing, balance
from app.solvers.auto.dispatch import Orders, dispatch
from app.solvers.auto.workbench import FORWARD, MIRRORED, Draft, Workbench
from app.solvers.kernels.compiling import NEVER

URGENCIES = 3, 30, 300
# Of each quota, so many operations may go to another machine when the loads are evened out.
MOVABLE = 5
# The ranges that a balancing draws its settings from, in typical times.
STIFFNESS = 0.3, 30
HEAT = 0.01, 0.5
BALANCE_TRIES = 60_000
TRIES_PER_OPERATION = 200
PASSES = 6


def orders_for(bench: Workbench, side: int, quota: Ints, urgency: float, tolerance: float) -> Orders:
    """Steps run ahead in proportion to their tails. A priced machine may borrow what wastes little of its time."""
    lead = urgency / bench.lower_bound * bench.sides[side].tail
    return Orders(quota, lead, bench.excess < tolerance * bench.cost)


def even_out(bench: Workbench, zone: Ints, load: Ints) -> Ints:
    """Return the options of `zone`, with machines changed so that the largest load is small."""
    stiffness, heat = bench.between(*STIFFNESS) / bench.typical, bench.between(*HEAT) * bench.typical
    annealing = Annealing(stiffness, heat, min(BALANCE_TRIES, TRIES_PER_OPERATION * len(zone)))
    return balance(bench.shop, zone, load, bench.prices, annealing, bench.dice)


def dispatch_once(bench: Workbench, amounts: Floats) -> Draft:
    """Make the first schedule."""
    orders = orders_for(bench, FORWARD, _quotas(bench, amounts), URGENCIES[0], 0)
    return bench.place(FORWARD, dispatch(bench.shop, orders, NEVER)[0])


def dispatch_whole(bench: Workbench, amounts: Floats) -> Draft:
    """Try each urgency from both ends, and justify the best."""
    quota = _quotas(bench, amounts)
    for urgency, side in product(URGENCIES, (MIRRORED, FORWARD)):
        if bench.affords(PASSES):
            bench.place(side, dispatch(bench.sides[side], orders_for(bench, side, quota, urgency, 0), NEVER)[0])
    return bench.justify(bench.best, PASSES)


def _quotas(bench: Workbench, amounts: Floats) -> Ints:
    shop = bench.shop
    quota = round_amounts(shop, amounts, shop.copies)
    load = (machine_loads(shop, quota.astype(np.float64)) + bench.bounds.offsets).astype(np.int64)
    movable = np.minimum(quota, MOVABLE)
    moved = even_out(bench, np.repeat(np.arange(len(quota), dtype=np.int32), movable), load)
    return quota - movable + np.bincount(moved, minlength=len(quota))
