"""The fluid LP: share each step among its machines so that the largest load is least."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from app.shop.arrays import Flags, Floats, Ints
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


class Options(Protocol):
    """Steps on machines, in order of step: those of a `FlatShop`, or of the work that remains under the rules."""

    @property
    def step(self) -> Ints: ...
    @property
    def machine(self) -> Ints: ...
    @property
    def first_option(self) -> Ints: ...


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
        return by_price(self.prices)


def by_price(prices: Floats) -> list[int]:
    """Return the indices that have a shadow price, by descending price."""
    return [index for index in np.argsort(-prices, kind="stable").tolist() if prices[index] * HOPELESS_RATIO > 1]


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


def min_by_step(shop: Options, by_option: Floats) -> Floats:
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
    options, machines = len(usable), shop.machine_count
    # The variables are shares of a step, and the unit of time is near the answer, so that any clock scales alike.
    work = shop.time.astype(np.float64) * shop.copies[shop.step].astype(np.float64)
    unit = float(np.sum(min_by_step(shop, work))) / machines / 1e3
    peak_rows = np.flatnonzero(counted)
    entries = [
        (shop.machine[usable], np.arange(options), work[usable] / unit),
        (peak_rows, np.full(len(peak_rows), options), -np.ones(len(peak_rows))),
    ]
    if (solved := share_out(shop.step, ~hopeless, entries, -offsets / unit, [(1.0, 0.0)], seconds)) is None:
        return None
    shares, duals = solved
    prices = np.where(counted & (duals > 0), duals, 0.0)
    prices = np.where(counted, price_out(prices, shop, hopeless, shop.time), 0.0)
    return shares * shop.copies[shop.step], prices / (prices.sum() or 1.0)


def share_out(
    step: Ints,
    usable: Flags,
    entries: Sequence[tuple[Ints, Ints, Floats]],
    limits: Floats,
    further: Sequence[tuple[float, float]],
    seconds: float,
) -> tuple[Floats, Floats] | None:
    """Solve an LP that shares each step among its usable options, with no row above its limit.

    The variables are those options' shares, and then the `further` ones, each given as (cost, least value). `entries`
    are rows, columns and coefficients. Return every option's share and each row's dual, or None if time runs out.
    """
    options = int(usable.sum())
    cost, least = np.r_[np.zeros((options, 2)), further].T
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    steps, step_row = np.unique(step[usable], return_inverse=True)
    result = linprog(
        cost,
        coo_array((values, (rows, columns)), shape=(len(limits), len(cost))),
        limits,
        coo_array((np.ones(options), (step_row, np.arange(options))), shape=(len(steps), len(cost))),
        np.ones(len(steps)),
        bounds=np.c_[least, np.full(len(cost), np.inf)],
        method="highs" if options <= MOST_SIMPLEX_OPTIONS else "highs-ipm",
        options={"time_limit": seconds},
    )
    if not result.success:
        return None
    shares = np.zeros(len(step))
    shares[usable] = np.where(result.x[:options] > NOISE, result.x[:options], 0.0)
    sums = np.add.reduceat(shares, np.flatnonzero(np.diff(step, prepend=-1)))[step]
    return np.divide(shares, sums, out=shares, where=sums > 0), -result.ineqlin.marginals


def price_out(prices: Floats, shop: Options, hopeless: Flags, cost: Floats | Ints, beside: Floats | int = 0) -> Floats:
    """Raise prices until no hopeless option is the cheapest of its step, which would make them prove a weak bound.

    An option costs its machine's price times `cost`, and so much `beside`.
    """
    step_cost = min_by_step(shop, np.where(hopeless, np.inf, prices[shop.machine] * cost + beside))
    np.maximum.at(prices, shop.machine[hopeless], step_cost[shop.step[hopeless]] / cost[hopeless])
    return prices
