"""The timetable: a time-indexed fluid plan, for instances that spend much of their span filling and draining the shop.

Machine prices vary over the span. A copy moves along its route and may fall further behind its earliest time at any
step, and it takes each such path, and each machine, with a weight that falls exponentially in the price. Raising the
prices where machines are overfull is a smooth concave problem, the dual of a time-indexed LP with an entropy term, and
L-BFGS-B solves it.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from app.shop.arrays import Floats
from app.shop.flat import FlatShop
from app.solvers.auto.state import SearchState
from app.solvers.auto.timetable.forward_backward import POINTS, PricePoints, spread_copies

# These are tuned as docs/auto.md says.
ROUNDS = 5
EVALUATIONS = 70  # in a round
# The prices' sum, in units of one over the mean time. Higher is nearer to the LP, and slower to solve.
SHARPNESS = 60.0
# How far capacity gives way, as a share, when the prices' sum doubles. The span then follows, damped by this power.
ELASTICITY = 0.1
DAMPING = 0.8
# The span is at least so many times the longest route.
ROUTE_MARGIN = 1.02


class Timetable(NamedTuple):
    """When, and on which machine, the copies of each step are done, as a fluid. `span` is the planned makespan."""

    span: float
    when: Floats  # by step and point: the middle of its operations there
    amounts: Floats  # by option and point: how many copies it does there


class TimetablePlanner:
    """Improves a timetable round by round. Each round sets the prices, and then the span and the time between steps."""

    def __init__(self, state: SearchState) -> None:
        self.state = state
        even = np.linspace(0, 1, POINTS)
        self.grid = (even + (1 - np.cos(np.pi * even)) / 2) / 2  # closer together at both ends
        self.widths = np.diff(np.r_[0, (self.grid[1:] + self.grid[:-1]) / 2, 1])
        self.span = float(state.lower_bound)
        self.lead_times = state.shop.shortest.astype(np.float64)
        self.usual_sum = SHARPNESS / state.mean_time
        self.prices = np.outer((state.prices + 1 / len(state.prices)) / 2, np.full(POINTS, self.usual_sum))

    def improve(self) -> Timetable:
        """Make one round, and return its timetable."""
        shop = self.state.shop
        middle, length = _along_routes(shop, self.lead_times)
        self.span = max(self.span, ROUTE_MARGIN * length.max())
        when = middle[:, None] + np.outer(self.span - length, self.grid)
        left = np.minimum(np.searchsorted(self.grid, when / self.span, "right") - 1, POINTS - 2)
        points = PricePoints(left.astype(np.uint8), (when / self.span - self.grid[left]) / np.diff(self.grid)[left])

        amounts, loads = np.empty((len(shop.step), POINTS)), np.empty_like(self.prices)
        self._set_prices(points, amounts, loads)
        timetable = Timetable(span=self.span, when=when, amounts=amounts)
        self._set_lead_times(points, amounts, np.minimum(loads / (self.span * self.widths), 1))
        self.span = max(float(self.state.lower_bound), self.span * self._stretch(self.prices) ** DAMPING)
        return timetable

    def _stretch(self, prices: Floats) -> float:
        return 1 + ELASTICITY * (float((prices @ self.widths).sum()) / self.usual_sum - 1)

    def _set_prices(self, points: PricePoints, amounts: Floats, loads: Floats) -> None:
        state, shop = self.state, self.state.shop
        machine_mean = np.bincount(shop.machine, shop.time, shop.machine_count) / np.maximum(
            np.diff(shop.first_offer), 1
        )
        scale = 1 / np.sqrt(
            np.outer(np.maximum(machine_mean, 1) * state.mean_time, self.widths)
        )  # evens out the curvature

        def loss(scaled: Floats) -> tuple[float, Floats]:
            prices = scaled.reshape(scale.shape) * scale
            paid = spread_copies(shop, points, prices, self.widths, amounts, loads) / self.span
            total, stretch = (prices @ self.widths).sum(), self._stretch(prices)
            value = total + (stretch - 1) * (total - self.usual_sum) / 2 - paid
            return value * state.mean_time, (
                (stretch * self.widths - loads / self.span) * scale
            ).ravel() * state.mean_time

        def stop_if_over(intermediate_result: OptimizeResult) -> None:
            if state.should_stop():
                raise StopIteration

        options = {"maxfun": EVALUATIONS, "maxcor": 6, "ftol": 0, "gtol": 0}
        start = (self.prices / scale).ravel()
        best = minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=Bounds(0), callback=stop_if_over, options=options
        )
        loss(best.x)
        self.prices = best.x.reshape(scale.shape) * scale

    def _set_lead_times(self, points: PricePoints, amounts: Floats, busy: Floats) -> None:
        """A step takes its mean time, and a wait for the operation under way, which is less with more machines."""
        shop, starts = self.state.shop, self.state.shop.first_option[:-1]
        done = amounts.sum(axis=1)
        share = done / shop.copies[shop.step]
        work, count = (np.bincount(shop.machine, values, shop.machine_count) for values in (done * shop.time, done))
        busy_then = (amounts * busy[shop.machine[:, None], points.left[shop.step]]).sum(axis=1) / shop.copies[shop.step]
        wait = np.add.reduceat(busy_then * (work / np.maximum(count, 1e-9))[shop.machine] / 2, starts)
        self.lead_times = np.add.reduceat(share * shop.time, starts) + wait * np.add.reduceat(share**2, starts)


def _along_routes(shop: FlatShop, lead_times: Floats) -> tuple[Floats, Floats]:
    """Return, by step, the time from its route's start to its own middle, and its route's length."""
    elapsed = np.r_[0, np.cumsum(lead_times)]
    first, end = np.searchsorted(shop.job_type, shop.job_type), np.searchsorted(shop.job_type, shop.job_type, "right")
    return elapsed[:-1] + lead_times / 2 - elapsed[first], elapsed[end] - elapsed[first]
