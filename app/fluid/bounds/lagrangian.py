"""A Lagrangian bound: the machines' capacities are priced, and the idle time of filling and draining is added.

An operation's *least cost* is the least of price × time over its machines. Prices sum to 1, so the shop gets through at
most one unit of that cost in a unit of time, and capacity that gets through none is waste. `docs/methods.md` has the
proof.
"""

import numpy as np

from app.fluid.lp import min_by_step
from app.shop.arrays import Floats
from app.shop.flat import FlatShop, mirror

# The first copies of each step are followed one by one: at most this many, and at most so many over all steps.
MOST_COPIES = 48
MOST_STARTS = 100_000
# Slopes are rounded, against the bound, to multiples of this, so that any number of them add up exactly.
SLOPE_STEP = 2.0**-34


class LagrangianBound:
    """The Lagrangian bound of one shop, ready to be worked out at any prices."""

    def __init__(self, shop: FlatShop) -> None:
        self.shop = shop
        self.sides = [(side, _earliest_starts(side)) for side in (shop, mirror(shop))]

    def at(self, prices: Floats, known: int) -> float:
        """Return a bound on the makespan, which is already known to be at least `known`."""
        shop = self.shop
        price = prices[shop.machine]
        min_cost = min_by_step(shop, price * shop.time)
        delivers = (price > 0) & (min_cost[shop.step] > 0)
        heads = [np.where(delivers, side.head[shop.step], np.inf) for side, _ in self.sides]

        # An operation may take longer than its least cost pays for. At the start that counts as its machine opening
        # later, and at the end as closing sooner, provided that no one operation can reach into both ends.
        excess_time = shop.time - np.divide(min_cost[shop.step], price, out=np.zeros(len(price)), where=delivers)
        opens, closes = (_min_by_machine(shop, head + excess_time) for head in heads)
        horizon = known / 2 - shop.time[delivers].max(initial=0)
        if max(opens.max(), closes.max()) > horizon:
            # The two ends may not overlap, nor may one reach into the idle time that is counted at the other.
            opens, closes = (_min_by_machine(shop, head) for head in heads)
            horizon = min(known / 2, known - opens.max(), known - closes.max())

        bound = float(np.sum(shop.copies * min_cost) + np.sum(prices * (opens + closes)))
        for (_, starts), own in zip(self.sides, (opens, closes), strict=True):
            bound += _starvation(shop, starts, min_cost, prices, own, horizon)
        return bound


def min_heads(shop: FlatShop) -> Floats:
    """Return, by machine, the least head of the steps that it can do, or 0 if there are none."""
    return _min_by_machine(shop, shop.head[shop.step].astype(np.float64))


def _min_by_machine(shop: FlatShop, by_option: Floats) -> Floats:
    least = np.full(shop.machine_count, np.inf)
    np.minimum.at(least, shop.machine, by_option)
    return np.where(np.isfinite(least), least, 0.0)


def _earliest_starts(shop: FlatShop) -> Floats:
    """Return, by step, times before which its first, second, … start cannot come. Past its copies they are infinite.

    Of any `k + 1` copies, some machine of a step with `w` machines does `k // w` others before the last. That delay,
    at this step or any before it, comes on top of the head.
    """
    earlier = np.arange(max(1, min(MOST_COPIES, MOST_STARTS // shop.step_count, shop.copies.max())) + 1)
    delay = earlier // np.diff(shop.first_option)[:, None] * shop.shortest[:, None].astype(np.float64)
    link = shop.previous
    while len(linked := np.flatnonzero(link >= 0)):  # a running maximum along each route, by doubling
        delay[linked] = np.maximum(delay[linked], delay[link[linked]])
        link = np.where(link >= 0, link[link], link)
    return np.where(earlier < shop.copies[:, None], shop.head[:, None] + delay, np.inf)


def _starvation(
    shop: FlatShop, starts: Floats, min_cost: Floats, prices: Floats, opens: Floats, horizon: float
) -> float:
    """Return the most by which, at any time up to the horizon, the open machines' capacity exceeds the work on hand.

    Both are piecewise linear: a machine adds a slope when it opens, and an operation a ramp from its earliest start.
    """
    costly = np.flatnonzero(min_cost > 0)
    horizon = min(horizon, starts[costly, -1].min(initial=np.inf))  # later copies are not followed
    row, copy = np.nonzero(starts[costly] < horizon)
    step = costly[row]
    begins, rate = starts[step, copy], min_cost[step] / shop.shortest[step]
    times = np.concatenate((begins, begins + shop.shortest[step], opens, [horizon]))
    by_time = np.argsort(times)
    rate, prices = np.ceil(rate / SLOPE_STEP) * SLOPE_STEP, np.floor(prices / SLOPE_STEP) * SLOPE_STEP
    times, slopes = times[by_time], np.concatenate((-rate, rate, prices, [0.0]))[by_time]
    excess = np.cumsum(np.cumsum(slopes)[:-1] * np.diff(times))
    excess = excess[times[1:] <= horizon]
    error = len(excess) * np.finfo(np.float64).eps * np.abs(excess).max(initial=0.0)
    return max(0.0, float(excess.max(initial=0.0) - 2 * error))
