"""How the copies spread over time and machines at given prices: the inner loop of the timetable."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.shop.arrays import Floats
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import inlined, kernel

# Prices are set at so many points in time, and a copy may be behind its earliest time by so many different delays.
POINTS = 32
# The weight of falling behind at a step, against 1 for going straight on.
WAITING_WEIGHT = 0.1
# No weight falls below these, so that no product of them vanishes.
LEAST_EXPONENT, LEAST_WEIGHT = -100.0, 1e-100


class PricePoints(NamedTuple):
    """By step and delay: its time lies between the price point `left` and the next, this share of the way along."""

    left: NDArray[np.uint8]
    toward_next: Floats


@kernel
def spread_copies(
    shop: FlatShop, points: PricePoints, prices: Floats, widths: Floats, amounts: Floats, loads: Floats
) -> float:
    """Fill in the amounts by option and delay, and the loads that they make. Return the soft minimum of what is paid.

    This is the forward-backward algorithm, over paths that never catch up.
    """
    steps = len(shop.copies)
    weight, forward, paid = np.zeros((steps, POINTS)), np.empty((steps, POINTS)), 0.0
    for step in range(steps):
        least, behind, total = _weigh(shop, points, prices, step, amounts, weight[step]), 0.0, 0.0
        for point in range(POINTS):
            if shop.previous[step] == NO_STEP:
                forward[step, point] = weight[step, point] * widths[point]
            else:
                forward[step, point] = weight[step, point] * (forward[step - 1, point] + WAITING_WEIGHT * behind)
                behind += forward[step - 1, point]
            total += forward[step, point]
        for point in range(POINTS):
            forward[step, point] = forward[step, point] / total + LEAST_WEIGHT
        paid += shop.copies[step] * (least - np.log(total))

    loads[:] = 0
    backward, copies = np.empty(POINTS), np.empty(POINTS)
    for step in range(steps - 1, -1, -1):
        ahead = total = overlap = 0.0
        for point in range(POINTS - 1, -1, -1):
            if shop.following[step] == NO_STEP:
                backward[point] = 1.0
            else:
                straight = backward[point] * weight[step + 1, point]
                backward[point] = straight + WAITING_WEIGHT * ahead
                ahead += straight
            total += backward[point]
        for point in range(POINTS):
            backward[point] = backward[point] / total + LEAST_WEIGHT
        for point in range(POINTS):
            overlap += backward[point] * forward[step, point]
        scale = shop.copies[step] / overlap
        for point in range(POINTS):
            copies[point] = scale * backward[point] * forward[step, point] / weight[step, point]
        _book(shop, points, step, copies, amounts, loads)
    return paid


@inlined
def _weigh(shop: FlatShop, points: PricePoints, prices: Floats, step: int, by_option: Floats, total: Floats) -> float:
    """Set a step's weights at every delay, against its least cost, and return that cost."""
    least, left, toward_next = np.inf, points.left[step], points.toward_next[step]
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        price, cost, time = prices[shop.machine[option]], by_option[option], float(shop.time[option])
        for point in range(POINTS):
            low = price[left[point]]
            cost[point] = time * (low + toward_next[point] * (price[left[point] + 1] - low))
            least = min(least, cost[point])
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        weight = by_option[option]
        for point in range(POINTS):
            weight[point] = _exp(max(least - weight[point], LEAST_EXPONENT))
            total[point] += weight[point]
    return least


@inlined
def _book(shop: FlatShop, points: PricePoints, step: int, copies: Floats, amounts: Floats, loads: Floats) -> None:
    """Scale a step's weights to its copies, and add their work to the machines."""
    left, toward_next = points.left[step], points.toward_next[step]
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        amount, load, time = amounts[option], loads[shop.machine[option]], float(shop.time[option])
        for point in range(POINTS):
            amount[point] *= copies[point]
            work = amount[point] * time
            load[left[point]] += work * (1 - toward_next[point])
            load[left[point] + 1] += work * toward_next[point]


@inlined
def _exp(exponent: float) -> float:
    """Return e to a power from LEAST_EXPONENT to 0, by a series and eight squarings, which unlike `exp` vectorise."""
    small = exponent / 256
    power = 1 + small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24 + small * (1 / 120 + small / 720)))))
    for _ in range(8):
        power *= power
    return power
