"""The timetable: a fluid plan that knows time, for orders that spend much of their span filling and draining the shop.

Machine prices vary over the span. A copy moves along its route and may fall further behind its earliest time at any
step, and it takes each such path, and each machine, with a weight that falls exponentially in the price. Raising the
prices where machines are overfull is a smooth concave problem, the entropic dual of a time-indexed LP.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.auto.workbench import Workbench
from app.solvers.kernels.compiling import inlined, kernel

# Prices and delays are set at so many points, which lie closer together at both ends of the span.
POINTS = 32
ROUNDS = 5
EVALUATIONS = 70  # in a round
# The weight of falling behind at a step, against 1 for going straight on.
WAITING_WEIGHT = 0.1
# The prices' sum, in units of one over a typical time. Higher is nearer to the LP, and slower to solve.
SHARPNESS = 60.0
# How far capacity gives way, as a share, when the prices' sum doubles. The span is then moved by that much.
GIVE = 0.1
DAMPING = 0.8
ROUTE_MARGIN = 1.02
# No weight falls below these, so that no product of them vanishes.
LEAST_EXPONENT, LEAST_WEIGHT = -100.0, 1e-100


class Timetable(NamedTuple):
    span: float
    when: Floats  # by step and point: the middle of its operations there
    amounts: Floats  # by option and point: how many copies it does there


class _Clock(NamedTuple):
    """By step and point: the price points that its time lies between are `before` and the next."""

    before: Ints
    toward_next: Floats


class Planner:
    """Improves a timetable round by round. Each round sets the prices, and then the span and the time between steps."""

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        even = np.linspace(0, 1, POINTS)
        self.grid = (even + (1 - np.cos(np.pi * even)) / 2) / 2
        self.widths = np.diff(np.r_[0, (self.grid[1:] + self.grid[:-1]) / 2, 1])
        self.span = float(bench.lower_bound)
        self.lead_times = bench.shop.shortest.astype(np.float64)
        self.usual_sum = SHARPNESS / bench.typical
        self.prices = np.outer((bench.prices + 1 / len(bench.prices)) / 2, np.full(POINTS, self.usual_sum))

    def improve(self) -> Timetable:
        shop = self.bench.shop
        middle, length = _along_routes(shop, self.lead_times)
        self.span = max(self.span, ROUTE_MARGIN * length.max())
        when = middle[:, None] + np.outer(self.span - length, self.grid)
        before = np.minimum(np.searchsorted(self.grid, when / self.span, "right") - 1, POINTS - 2)
        clock = _Clock(before, (when / self.span - self.grid[before]) / np.diff(self.grid)[before])

        amounts, loads = np.empty((len(shop.step), POINTS)), np.empty_like(self.prices)
        self._set_prices(clock, amounts, loads)
        timetable = Timetable(self.span, when, amounts)
        self._set_lead_times(clock, amounts, np.minimum(loads / (self.span * self.widths), 1))
        self.span = max(float(self.bench.lower_bound), self.span * self._stretch(self.prices) ** DAMPING)
        return timetable

    def _stretch(self, prices: Floats) -> float:
        return 1 + GIVE * (float((prices @ self.widths).sum()) / self.usual_sum - 1)

    def _set_prices(self, clock: _Clock, amounts: Floats, loads: Floats) -> None:
        bench, shop = self.bench, self.bench.shop
        mean_time = np.bincount(shop.machine, shop.time, shop.machine_count) / np.maximum(np.diff(shop.first_offer), 1)
        scale = 1 / np.sqrt(np.outer(np.maximum(mean_time, 1) * bench.typical, self.widths))  # evens out the curvature

        def loss(scaled: Floats) -> tuple[float, Floats]:
            prices = scaled.reshape(scale.shape) * scale
            paid = _respond(shop, clock, prices, self.widths, amounts, loads) / self.span
            total, stretch = (prices @ self.widths).sum(), self._stretch(prices)
            value = total + (stretch - 1) * (total - self.usual_sum) / 2 - paid
            return value * bench.typical, ((stretch * self.widths - loads / self.span) * scale).ravel() * bench.typical

        def stop_if_over(intermediate_result: OptimizeResult) -> None:
            if bench.over():
                raise StopIteration

        options = {"maxfun": EVALUATIONS, "maxcor": 6, "ftol": 0, "gtol": 0}
        start = (self.prices / scale).ravel()
        best = minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=Bounds(0), callback=stop_if_over, options=options
        )
        loss(best.x)
        self.prices = best.x.reshape(scale.shape) * scale

    def _set_lead_times(self, clock: _Clock, amounts: Floats, busy: Floats) -> None:
        """A step takes its mean time, and a wait for the operation under way, which is less with more machines."""
        shop, starts = self.bench.shop, self.bench.shop.first_option[:-1]
        done = amounts.sum(axis=1)
        share = done / shop.copies[shop.step]
        work, count = (np.bincount(shop.machine, values, shop.machine_count) for values in (done * shop.time, done))
        busy_then = (amounts * busy[shop.machine[:, None], clock.before[shop.step]]).sum(axis=1) / shop.copies[
            shop.step
        ]
        wait = np.add.reduceat(busy_then * (work / np.maximum(count, 1e-9))[shop.machine] / 2, starts)
        self.lead_times = np.add.reduceat(share * shop.time, starts) + wait * np.add.reduceat(share**2, starts)


def _along_routes(shop: FlatShop, lead_times: Floats) -> tuple[Floats, Floats]:
    """Return, by step, the time from its route's start to its own middle, and its route's length."""
    elapsed = np.r_[0, np.cumsum(lead_times)]
    first, end = np.searchsorted(shop.job_type, shop.job_type), np.searchsorted(shop.job_type, shop.job_type, "right")
    return elapsed[:-1] + lead_times / 2 - elapsed[first], elapsed[end] - elapsed[first]


@kernel
def _respond(shop: FlatShop, clock: _Clock, prices: Floats, widths: Floats, amounts: Floats, loads: Floats) -> float:
    """Fill in how the copies spread at these prices, and the loads that makes. Return the soft minimum that they pay.

    This is the forward-backward algorithm, over paths that never catch up.
    """
    steps = len(shop.copies)
    weight, reach, onward, paid = np.zeros((steps, POINTS)), np.empty((steps, POINTS)), np.empty(POINTS), 0.0
    for step in range(steps):
        least, behind, total = _weigh(shop, clock, prices, step, amounts, weight), 0.0, 0.0
        for point in range(POINTS):
            if shop.previous[step] == NO_STEP:
                reach[step, point] = weight[step, point] * widths[point]
            else:
                reach[step, point] = weight[step, point] * (reach[step - 1, point] + WAITING_WEIGHT * behind)
                behind += reach[step - 1, point]
            total += reach[step, point]
        for point in range(POINTS):
            reach[step, point] = reach[step, point] / total + LEAST_WEIGHT
        paid += shop.copies[step] * (least - np.log(total))

    loads[:] = 0
    for step in range(steps - 1, -1, -1):
        ahead = total = overlap = 0.0
        for point in range(POINTS - 1, -1, -1):
            next_step = 1.0 if shop.following[step] == NO_STEP else onward[point] * weight[step + 1, point]
            onward[point] = 1.0 if shop.following[step] == NO_STEP else next_step + WAITING_WEIGHT * ahead
            ahead += next_step
            total += onward[point]
        for point in range(POINTS):
            onward[point] = onward[point] / total + LEAST_WEIGHT
            overlap += onward[point] * reach[step, point]
        for point in range(POINTS):
            copies = shop.copies[step] * onward[point] * reach[step, point] / overlap / weight[step, point]
            before, toward_next = clock.before[step, point], clock.toward_next[step, point]
            for option in range(shop.first_option[step], shop.first_option[step + 1]):
                amounts[option, point] *= copies
                work = amounts[option, point] * shop.time[option]
                loads[shop.machine[option], before] += work * (1 - toward_next)
                loads[shop.machine[option], before + 1] += work * toward_next
    return paid


@inlined
def _weigh(shop: FlatShop, clock: _Clock, prices: Floats, step: int, by_option: Floats, by_step: Floats) -> float:
    """Set a step's weights at every point, against its least cost, and return that cost."""
    least = np.inf
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        machine = shop.machine[option]
        for point in range(POINTS):
            before, toward_next = clock.before[step, point], clock.toward_next[step, point]
            price = prices[machine, before] * (1 - toward_next) + prices[machine, before + 1] * toward_next
            by_option[option, point] = price * shop.time[option]
            least = min(least, by_option[option, point])
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        for point in range(POINTS):
            by_option[option, point] = np.exp(max(least - by_option[option, point], LEAST_EXPONENT))
            by_step[step, point] += by_option[option, point]
    return least
