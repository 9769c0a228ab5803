"""Turn an allocation into quotas and orders, and dispatch the whole demand in one piece."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from app.fluid.lp import NOISE, machine_loads
from app.fluid.rounding import round_amounts
from app.shop.arrays import Floats, Ints
from app.solvers.auto.balance import Goal, balance
from app.solvers.auto.dispatch import NO_OPTION, Orders, dispatch
from app.solvers.auto.workbench import FORWARD, MIRRORED, Draft, Workbench

URGENCIES = 3, 30, 300
# So many of each machine's first operations can be scripted.
SCRIPT_LINES = 24
# Of each quota, so many operations may go to another machine when the loads are evened out.
MOVABLE = 5
# The ranges that a balancing draws its settings from. Stiffness is for each typical time.
THRIFT = 0.1, 3
STIFFNESS = 0.3, 30
BALANCE_LOOKS = 500_000
LOOKS_PER_OPERATION = 1_000
PASSES = 6
# With time for fewer passes than this, they are better spent on the halves.
AMPLE = 80


class Borrowing(NamedTuple):
    """Who may take work from another machine's quota, when it has none of its own."""

    waste: float = 0.0  # a priced machine, where less than this share of its time is wasted
    slowness: float = 0.0  # any other, where it needs at most so many times the step's shortest time


def orders_for(bench: Workbench, side: int, quota: Ints, urgency: float, borrowing: Borrowing) -> Orders:
    """Steps run ahead in proportion to their tails."""
    shop = bench.sides[side]
    unpriced = (bench.cost == 0) & (shop.time <= borrowing.slowness * shop.shortest[shop.step])
    may_borrow = unpriced | (bench.excess < borrowing.waste * bench.cost)
    script = np.full((shop.machine_count, SCRIPT_LINES), NO_OPTION)
    return Orders(quota, shop.tail.astype(np.float64) * (urgency / bench.lower_bound), may_borrow, script)


def even_out(bench: Workbench, zone: Ints, load: Ints) -> tuple[Ints, Ints]:
    """Return the options of `zone`, with machines changed so that the largest load is small, and the new loads."""
    target = max(bench.lower_bound, math.ceil(bench.prices @ load - NOISE * load.max()))
    thrift = bench.between(*THRIFT) * bench.machines * bench.prices
    looks = min(BALANCE_LOOKS, LOOKS_PER_OPERATION * len(zone))
    return balance(
        bench.shop, zone, load, Goal(target, thrift, bench.between(*STIFFNESS) / bench.typical, looks), bench.random
    )


def dispatch_once(bench: Workbench, amounts: Floats) -> Draft:
    """Make the first schedule."""
    orders = orders_for(bench, FORWARD, _quotas(bench, amounts), URGENCIES[0], Borrowing())
    return bench.place(FORWARD, dispatch(bench.shop, orders)[0])


def dispatch_whole(bench: Workbench, amounts: Floats) -> Draft:
    """Try each urgency from both ends, and justify the best."""
    if not bench.affords(AMPLE):
        return bench.best
    quota = _quotas(bench, amounts)
    for urgency, side in product(URGENCIES, (MIRRORED, FORWARD)):
        if not bench.over():
            bench.place(side, dispatch(bench.sides[side], orders_for(bench, side, quota, urgency, Borrowing()))[0])
    return bench.justify(bench.best, PASSES)


def _quotas(bench: Workbench, amounts: Floats) -> Ints:
    shop = bench.shop
    quota = round_amounts(shop, amounts, shop.copies)
    load = (machine_loads(shop, quota.astype(np.float64)) + bench.bounds.offsets).astype(np.int64)
    movable = np.minimum(quota, MOVABLE)
    moved, _ = even_out(bench, np.repeat(np.arange(len(quota), dtype=np.int32), movable), load)
    return quota - movable + np.bincount(moved, minlength=len(quota))
