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
        return [int(machine) for machine in np.argsort(-self.prices, kind="stable") if self.prices[machine] > 0]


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
    return Fluid(bound, amounts=amounts, loads=machine_loads(shop, amounts), prices=prices)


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
    options, steps, machines = len(shop.step), shop.step_count, shop.machine_count
    # The variables are shares of a step, and the unit of time is near the answer, so that any clock scales alike.
    work = shop.time.astype(np.float64) * shop.copies[shop.step].astype(np.float64)
    unit = float(np.sum(min_by_step(shop, work))) / machines / 1e3
    columns, peak_rows = np.arange(options), np.flatnonzero(counted)
    loads = coo_array(
        (
            np.r_[np.minimum(work / unit, 1e12), -np.ones(len(peak_rows))],
            (np.r_[shop.machine, peak_rows], np.r_[columns, np.full(len(peak_rows), options)]),
        ),
        shape=(machines, options + 1),
    )
    shares = coo_array((np.ones(options), (shop.step, columns)), shape=(steps, options + 1))
    objective, method = np.r_[np.zeros(options), 1.0], "highs" if options <= MOST_SIMPLEX_OPTIONS else "highs-ipm"
    result = linprog(
        objective, loads, -offsets / unit, shares, np.ones(steps), method=method, options={"time_limit": seconds}
    )
    if not result.success:
        return None
    share = np.where(result.x[:-1] > NOISE, result.x[:-1], 0.0)
    share /= np.add.reduceat(share, shop.first_option[:-1])[shop.step]
    prices = np.where(counted & (result.ineqlin.marginals < 0), -result.ineqlin.marginals, 0.0)
    return share * shop.copies[shop.step], prices / (prices.sum() or 1.0)
