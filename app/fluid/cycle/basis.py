"""A basis of the fluid LP, and how to read one off a solution in floating point.

The LP's variables are numbered: the options, then a slack for each machine, and PEAK for the largest load. One basic
option of every step is its *key*, and takes whatever the step's other options leave. That removes the steps'
equations, and leaves one for each machine: load + slack = peak.
"""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from app.fluid.lp import machine_loads
from app.shop.arrays import Floats
from app.shop.flat import FlatShop

PEAK = -1
# Figures of the LP solver that are closer than this share are taken to be equal. A wrong guess only costs pivots.
CLOSE = 1e-9


@dataclass
class Basis:
    """The basic variables: a key for each step, as in generalised upper bounding, and the others."""

    keys: list[int]  # by step
    others: list[int]  # as many as there are machines, PEAK among them


def unsplit_basis(shop: FlatShop, amounts: Floats) -> Basis:
    """Return the basis that puts each step wholly where most of it is. It is always feasible."""
    keys = np.lexsort((shop.time, -amounts, shop.step))[shop.first_option[:-1]].tolist()
    loads = [0] * shop.machine_count
    for key, copies in zip(keys, shop.copies.tolist(), strict=True):
        loads[shop.machine[key]] += copies * int(shop.time[key])
    busiest = loads.index(max(loads))
    return Basis(keys, [PEAK, *(len(amounts) + machine for machine in range(len(loads)) if machine != busiest)])


def guess_basis(shop: FlatShop, amounts: Floats, prices: Floats) -> Basis:
    """Return the basis that this solution most likely came from.

    An option links its machine to its key's, and a slack links its machine to the ground. The links of a basis leave
    one tree of machines, which holds the prices. Every other group has a loop or a slack, and counts as grounded.
    """
    keys = unsplit_basis(shop, amounts).keys
    key = np.array(keys)[shop.step]
    first_slack, ground = len(amounts), shop.machine_count
    groups, others = DisjointSet(range(ground + 1)), [PEAK]

    def link(variable: int, one: int, other: int) -> bool:
        linked = len(others) < shop.machine_count and bool(groups.merge(int(one), int(other)))
        if linked:
            others.append(variable)
        return linked

    for option in np.flatnonzero((amounts > 0) & (key != np.arange(first_slack))).tolist():
        if not link(option, shop.machine[option], shop.machine[key[option]]):
            link(option, shop.machine[option], ground)
    loads = machine_loads(shop, amounts)
    for machine in np.flatnonzero(loads < loads.max() * (1 - CLOSE)).tolist():
        link(first_slack + machine, machine, ground)
    # The rest of the basis is at zero. Options that cost no more than their keys tie the priced machines together.
    cost = prices[shop.machine] * shop.time
    for option in np.flatnonzero((cost > 0) & (cost <= cost[key] * (1 + CLOSE))).tolist():
        link(option, shop.machine[option], shop.machine[key[option]])
    for machine in np.argsort(prices, kind="stable").tolist():
        link(first_slack + machine, machine, ground)
    return Basis(keys, others)
