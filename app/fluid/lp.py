"""The fluid LP: share each step among its machines so that the largest load is least."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from app.shop.arrays import Flags, Floats
from app.shop.flat import FlatShop

# A shadow price, or a share of a step, below this is the LP solver's noise.
NOISE = 1e-9
# The digits of the bound that are reported. The rest are rounding error, and would show 1260 as 1259.9999999999998.
DIGITS = 14
# Past so many options the interior-point method, with its crossover to a vertex, is faster than the simplex method.
MOST_SIMPLEX_OPTIONS = 6_000
# People write 999999999 for "cannot". An option over so many times slower than its step's fastest is given no work.
# That adds at most one part in so many to the largest load, for each such machine, and the bound allows for it.
HOPELESS_RATIO = 10**6


@dataclass(frozen=True)
class Fluid:
    """An optimal fluid allocation. Times are in ticks."""

    bound: float
    amounts: Floats  # by option: how many copies of the step that machine does
    loads: Floats  # by machine
    prices: Floats  # by machine: the shadow prices, which sum to 1 where there is any work

    @property
    def bottlenecks(self) -> list[int]:
        """The machines with a shadow price, dearest first. More capacity anywhere else leaves the bound as it is."""
        dearest_first = np.argsort(-self.prices, kind="stable")
        return [int(machine) for machine in dearest_first if self.prices[machine] * HOPELESS_RATIO > 1]


def solve_fluid(shop: FlatShop) -> Fluid:
    """Solve the paper's LP (section 3.2) for the shop's whole demand."""
    nothing = np.zeros(shop.machine_count)
    if not shop.step_count:
        return Fluid(0.0, amounts=np.zeros(0), loads=nothing, prices=nothing)
    solved = minimise_max_load(shop, nothing, np.ones(shop.machine_count, np.bool_))
    if solved is None:
        raise ArithmeticError("The fluid LP could not be solved")
    amounts, prices = solved
    # The value comes from the prices: it is then a lower bound whatever the LP solver's tolerances were.
    bound = float(f"{priced_work(shop, prices):.{DIGITS}g}")
    loads = np.minimum(machine_loads(shop, amounts), bound)  # those tolerances are all that a load can pass it by
    return Fluid(bound, amounts=amounts, loads=loads, prices=prices)


def machine_loads(shop: FlatShop, amounts: Floats) -> Floats:
    """Return each machine's load, given the copies that every option does."""
    return np.bincount(shop.machine, amounts * shop.time, shop.machine_count).astype(np.float64)


def min_by_step(shop: FlatShop, by_option: Floats) -> Floats:
    """Return, for each step, the least of its options' values."""
    return np.minimum.reduceat(by_option, shop.first_option[:-1])


def priced_work(shop: FlatShop, prices: Floats) -> float:
    """Return what all the work costs at these machine prices, with each step on its cheapest machine."""
    return float(np.sum(shop.copies * min_by_step(shop, prices[shop.machine] * shop.time)))


def minimise_max_load(
    shop: FlatShop, offsets: Floats, counted: Flags, seconds: float = np.inf
) -> tuple[Floats, Floats] | None:
    """Minimise the largest `load + offset` of the counted machines, while it stays at most 0 on the others.

    Return the amounts by option and the prices of the counted machines, or None if the LP is not solved in time.
    """
    hopeless = shop.time > HOPELESS_RATIO * min_by_step(shop, shop.time.astype(np.float64))[shop.step]
    usable = np.flatnonzero(~hopeless)
    options, steps, machines = len(usable), shop.step_count, shop.machine_count
    # The variables are shares of a step, and the unit of time is near the answer, so that any clock scales alike.
    work = shop.time.astype(np.float64) * shop.copies[shop.step].astype(np.float64)
    unit = float(np.sum(min_by_step(shop, work))) / machines / 1e3
    columns, peak_rows = np.arange(options), np.flatnonzero(counted)
    loads = coo_array(
        (
            np.r_[work[usable] / unit, -np.ones(len(peak_rows))],
            (np.r_[shop.machine[usable], peak_rows], np.r_[columns, np.full(len(peak_rows), options)]),
        ),
        shape=(machines, options + 1),
    )
    shares = coo_array((np.ones(options), (shop.step[usable], columns)), shape=(steps, options + 1))
    objective, method = np.r_[np.zeros(options), 1.0], "highs" if options <= MOST_SIMPLEX_OPTIONS else "highs-ipm"
    result = linprog(
        objective, loads, -offsets / unit, shares, np.ones(steps), method=method, options={"time_limit": seconds}
    )
    if not result.success:
        return None
    share = np.zeros(len(work))
    share[usable] = np.where(result.x[:-1] > NOISE, result.x[:-1], 0.0)
    share /= np.add.reduceat(share, shop.first_option[:-1])[shop.step]
    prices = np.where(counted & (result.ineqlin.marginals < 0), -result.ineqlin.marginals, 0.0)
    # The prices must not make a hopeless option the cheapest of its step, or they would prove a weak bound.
    step_cost = min_by_step(shop, np.where(hopeless, np.inf, prices[shop.machine] * shop.time))
    raised = np.flatnonzero(hopeless & counted[shop.machine])
    np.maximum.at(prices, shop.machine[raised], step_cost[shop.step[raised]] / shop.time[raised])
    return share * shop.copies[shop.step], prices / (prices.sum() or 1.0)
