"""Lower bounds on the makespan. `docs/methods.md` proves each.

An LP only suggests prices. The bound at any prices is then worked out directly, so no solver's tolerance can lift it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.fluid.lp import Fluid, least_peak, machine_loads
from app.fluid.waste import PricedBound, least_heads
from app.shop.arrays import Floats
from app.shop.flat import FlatShop, mirror

# Taken off, as a share, before rounding up. NumPy sums in pairs, so a million terms err by a fiftieth of this.
TOLERANCE = 2e-13
MOST_CENTRES = 8


@dataclass(frozen=True)
class Bounds:
    """The best bound proved, and the fluid plan that allows for each machine's idle start and end."""

    makespan: int
    offsets: Floats  # by machine: the least head plus the least tail of its steps
    amounts: Floats  # by option: an allocation with the least largest `load + offset`
    prices: Floats  # by machine: that allocation's shadow prices


def prove_bounds(shop: FlatShop, fluid: Fluid, seconds: float = math.inf) -> Bounds:
    """Return the best of the bounds. One that needs an LP is left out if that takes longer than `seconds`."""
    if not shop.step_count:
        return Bounds(0, fluid.loads, fluid.amounts, fluid.prices)
    offsets = least_heads(shop) + least_heads(mirror(shop))
    solved = least_peak(shop, offsets, np.ones(shop.machine_count, np.bool_), seconds) if seconds > 0 else None
    amounts, prices = solved or (fluid.amounts, fluid.prices)

    bound, priced = int((shop.head + shop.shortest + shop.tail).max()), PricedBound(shop)
    bound = max(bound, _sole_machines(shop), round_up(shop, fluid.bound))
    for candidate in (prices, fluid.prices, *_centre_prices(shop, machine_loads(shop, amounts) + offsets)):
        bound = max(bound, round_up(shop, priced.at(candidate, bound)))
    return Bounds(bound, offsets, amounts, prices)


def grain(shop: FlatShop) -> int:
    """Return the greatest common divisor of the times. An optimal makespan, a sum of times, is a multiple of it."""
    return int(np.gcd.reduce(shop.time))


def round_up(shop: FlatShop, bound: float) -> int:
    unit = grain(shop)
    return math.ceil(bound * (1 - TOLERANCE) / unit) * unit


def _sole_machines(shop: FlatShop) -> int:
    """Return the most that a machine needs for the steps that only it can do. It is exact however large the times."""
    steps = np.flatnonzero(np.diff(shop.first_option) == 1)
    machine, load = shop.machine[shop.first_option[steps]], np.zeros(shop.machine_count, np.int64)
    np.add.at(load, machine, shop.copies[steps] * shop.shortest[steps])
    for margin in (shop.head, shop.tail):
        least = np.where(load > 0, margin.max(), 0)
        np.minimum.at(least, machine, margin[steps])
        load += least
    return int(load.max())


def _centre_prices(shop: FlatShop, busy: Floats) -> Iterator[Floats]:
    """Yield prices for each of the busiest work centres alone, where a centre is the machines of some step.

    A centre with a little less work than the bottleneck may still end later, because it is harder to reach.
    """
    starts, widths = shop.first_option[:-1], np.diff(shop.first_option)
    _, steps = np.unique(np.add.reduceat(np.sqrt(shop.machine + np.pi), starts), return_index=True)  # one for each set
    mean_busy = (np.add.reduceat(busy[shop.machine], starts) / widths)[steps]
    for step in steps[np.argsort(-mean_busy, kind="stable")[:MOST_CENTRES]]:
        options = slice(shop.first_option[step], shop.first_option[step + 1])
        prices = np.zeros(shop.machine_count)
        prices[shop.machine[options]] = 1 / shop.time[options]
        yield prices / prices.sum()
