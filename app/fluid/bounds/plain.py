"""Lower bounds on the makespan. `docs/methods.md` proves each.

An LP only suggests prices. The bound at any prices is then worked out directly, so no solver's tolerance can lift it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.fluid.bounds.guard import is_sound
from app.fluid.bounds.lagrangian import LagrangianBound, min_heads
from app.fluid.lp import Fluid, machine_loads, minimise_max_load
from app.shop.arrays import Floats
from app.shop.features import PLAIN, Feature
from app.shop.flat import FlatShop, mirror, time_divisor

# Taken off, as a share, before rounding up. NumPy sums in pairs, so a million terms err by a fiftieth of this.
TOLERANCE = 2e-13
# So many of the busiest work centres are priced alone. Each costs a pass over the shop.
MOST_CENTRES = 8


@dataclass(frozen=True)
class Bounds:
    """The best bound proved, and the fluid plan that allows for each machine's idle start and end."""

    makespan: int
    proved_by: str  # the name of the simplest bound that reaches it
    offsets: Floats  # by machine: the least head plus the least tail of its steps
    amounts: Floats  # by option: an allocation with the least largest `load + offset`
    prices: Floats  # by machine: that allocation's shadow prices


def prove_bounds(shop: FlatShop, fluid: Fluid, seconds: float = math.inf, features: Feature = PLAIN) -> Bounds:
    """Return the best of the bounds that are sound for these features of the shop's instance.

    The LP with offsets is left out if it takes longer than `seconds`.
    """
    if not shop.step_count:
        return Bounds(0, "none", offsets=fluid.loads, amounts=fluid.amounts, prices=fluid.prices)
    offsets = min_heads(shop) + min_heads(mirror(shop))
    solved = minimise_max_load(shop, offsets, np.ones(shop.machine_count, np.bool_), seconds) if seconds > 0 else None
    amounts, prices = solved or (fluid.amounts, fluid.prices)
    best = Bounds(0, "none", offsets=offsets, amounts=amounts, prices=prices)
    proofs: dict[str, Callable[[], int]] = {
        "longest-route": lambda: int((shop.head + shop.shortest + shop.tail).max()),
        "sole-machine": lambda: _sole_machines(shop),
        "fluid": lambda: round_up(shop, fluid.bound),
        "lagrangian": lambda: _lagrangian(shop, fluid, best),
    }
    for name, prove in proofs.items():
        if is_sound("paper's shop", features) and (ticks := prove()) > best.makespan:
            best = replace(best, makespan=ticks, proved_by=name)
    return best


def round_up(shop: FlatShop, bound: float) -> int:
    """Round a bound up to a multiple of the times' common divisor, since an optimal makespan is a sum of times."""
    unit = time_divisor(shop)
    return math.ceil(bound * (1 - TOLERANCE) / unit) * unit


def _lagrangian(shop: FlatShop, fluid: Fluid, known: Bounds) -> int:
    """Return the best Lagrangian bound at the prices of both LPs, and at those of the busiest work centres."""
    best, lagrangian = known.makespan, LagrangianBound(shop)
    centres = _centre_prices(shop, machine_loads(shop, known.amounts) + known.offsets)
    for prices in (known.prices, fluid.prices, *centres):
        best = max(best, round_up(shop, lagrangian.at(prices, best)))
    return best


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
