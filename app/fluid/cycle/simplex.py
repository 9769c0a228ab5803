"""The fluid LP in exact fractions: the simplex method, started from the basis that HiGHS found."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from app.fluid.cycle.basis import PEAK, Basis, guess_basis, unsplit_basis
from app.fluid.cycle.elimination import solve_equations
from app.fluid.lp import minimise_max_load
from app.shop.flat import FlatShop

# After this many pivots in a row that move nothing, Bland's rule takes over. It is slow, but cannot cycle.
PATIENCE = 50


@dataclass(frozen=True)
class ExactFluid:
    """An allocation and the prices that prove it optimal: at those prices, all the work costs its largest load."""

    rate: Fraction  # in ticks
    amounts: Mapping[int, Fraction]  # by option, where it is not zero
    prices: tuple[Fraction, ...]  # by machine

    @cached_property
    def scale(self) -> int:
        """The least number of repeats that makes every amount whole."""
        return math.lcm(*{amount.denominator for amount in self.amounts.values()})


def solve_exactly(shop: FlatShop, seconds_left: Callable[[], float]) -> ExactFluid:
    """Return an optimal allocation, verified in exact arithmetic. Raise TimeoutError when no time is left.

    The first basis is nearly always optimal. Pivots mend it where floats could not tell two allocations apart.
    """
    simplex = _Simplex(shop, seconds_left)
    simplex.check_time()
    nothing = np.zeros(shop.machine_count)
    solved = minimise_max_load(shop, nothing, np.ones(shop.machine_count, np.bool_), max(0.0, seconds_left()))
    amounts, prices = solved or (np.zeros(len(shop.step)), nothing)
    basis = guess_basis(shop, amounts, prices)
    values = simplex.values(basis)
    if values is None or min(values.values()) < 0:
        basis = unsplit_basis(shop, amounts)
    return simplex.optimise(basis)


class _Simplex:
    """The primal simplex method in fractions, with Dantzig's rule for the entering variable."""

    def __init__(self, shop: FlatShop, seconds_left: Callable[[], float]) -> None:
        self.seconds_left, self.machine_count = seconds_left, shop.machine_count
        # Python's integers, which cannot overflow.
        self.step: list[int] = shop.step.tolist()
        self.machine: list[int] = shop.machine.tolist()
        self.time: list[int] = shop.time.tolist()
        self.copies: list[int] = shop.copies.tolist()
        self.first_option: list[int] = shop.first_option.tolist()
        self.first_slack = len(self.step)

    def check_time(self) -> None:
        """Raise TimeoutError if no time is left."""
        if self.seconds_left() <= 0:
            raise TimeoutError

    def optimise(self, basis: Basis) -> ExactFluid:
        """Pivot from a feasible basis until the prices prove it optimal."""
        stalled = 0
        while True:
            values, prices = self.values(basis), self._prices(basis)
            if values is None or prices is None:
                raise ArithmeticError("A pivot made the basis of the fluid LP singular")
            # A slack never enters: its reduced cost is its machine's price, and no basis has a negative one.
            savings = self._savings(basis, prices)
            entering = max(savings, default=None) if stalled < PATIENCE else next(savings, None)
            if entering is None:
                return self._verified(values, prices)
            stalled = 0 if self._pivot(basis, values, entering[1]) else stalled + 1

    def values(self, basis: Basis) -> dict[int, Fraction] | None:
        """Return the value of every basic variable, or None if these variables are no basis."""
        loads = [0] * self.machine_count
        for key, copies in zip(basis.keys, self.copies, strict=True):
            loads[self.machine[key]] -= copies * self.time[key]
        return self._solve(basis, loads, dict(enumerate(self.copies)))

    def _column(self, basis: Basis, variable: int) -> dict[int, int]:
        """Return what one unit of a variable adds to each machine's equation."""
        if variable == PEAK:
            return dict.fromkeys(range(self.machine_count), -1)
        if variable >= self.first_slack:
            return {variable - self.first_slack: 1}
        key = basis.keys[self.step[variable]]
        return {self.machine[variable]: self.time[variable], self.machine[key]: -self.time[key]}

    def _solve(self, basis: Basis, by_machine: list[int], by_step: dict[int, int]) -> dict[int, Fraction] | None:
        """Solve the machines' equations for the variables that are no keys, and then the steps' for the keys."""
        equations: list[dict[int, int]] = [{} for _ in by_machine]
        for variable in basis.others:
            for machine, value in self._column(basis, variable).items():
                equations[machine][variable] = value
        solved = solve_equations(equations, by_machine, self.check_time)
        if solved is None:
            return None
        keys = defaultdict(Fraction, {basis.keys[step]: Fraction(total) for step, total in by_step.items()})
        for variable, amount in solved.items():
            if 0 <= variable < self.first_slack:
                keys[basis.keys[self.step[variable]]] -= amount
        return solved | keys

    def _prices(self, basis: Basis) -> tuple[Fraction, ...] | None:
        """Return the prices that sum to 1 and make every basic variable free."""
        columns = [self._column(basis, variable) for variable in basis.others]
        solved = solve_equations(columns, [-(variable == PEAK) for variable in basis.others], self.check_time)
        return None if solved is None else tuple(solved[machine] for machine in range(self.machine_count))

    def _weights(self, prices: tuple[Fraction, ...]) -> tuple[list[int], int]:
        """Return the prices as whole numbers, and what they must all be divided by."""
        divisor = 1
        for price in set(prices):
            self.check_time()
            divisor = math.lcm(divisor, price.denominator)
        return [price.numerator * (divisor // price.denominator) for price in prices], divisor

    def _costs(self, weights: list[int]) -> Iterator[dict[int, int]]:
        """Yield each step's priced times, by option. One can have thousands of digits, so they are never all held."""
        for first, last in pairwise(self.first_option):
            self.check_time()
            yield {option: weights[self.machine[option]] * self.time[option] for option in range(first, last)}

    def _savings(self, basis: Basis, prices: tuple[Fraction, ...]) -> Iterator[tuple[int, int]]:
        """Yield every option that costs less than its step's key, after the amount that it saves."""
        for key, costs in zip(basis.keys, self._costs(self._weights(prices)[0]), strict=True):
            yield from ((costs[key] - cost, option) for option, cost in costs.items() if cost < costs[key])

    def _pivot(self, basis: Basis, values: dict[int, Fraction], entering: int) -> bool:
        """Raise an option until a basic variable falls to zero, and swap the two. Return whether anything moved."""
        column = self._column(basis, entering)
        falls = self._solve(
            basis, [column.get(machine, 0) for machine in range(self.machine_count)], {self.step[entering]: 1}
        )
        room, leaving = min(
            (values[variable] / fall, variable)
            for variable, fall in (falls or {}).items()
            if fall > 0 and variable != PEAK
        )
        basis.others.append(entering)
        if leaving not in basis.others:
            step = self.step[leaving]
            options = range(self.first_option[step], self.first_option[step + 1])
            leaving = basis.keys[step] = next(variable for variable in basis.others if variable in options)
        basis.others.remove(leaving)
        return room > 0

    def _verified(self, values: dict[int, Fraction], prices: tuple[Fraction, ...]) -> ExactFluid:
        """Check the answer by LP duality alone, with no trust in the pivots that led to it."""
        amounts = {option: amount for option, amount in values.items() if 0 <= option < self.first_slack and amount}
        loads, done = [Fraction()] * self.machine_count, [Fraction()] * len(self.copies)
        for option, amount in amounts.items():
            self.check_time()
            loads[self.machine[option]] += amount * self.time[option]
            done[self.step[option]] += amount
        weights, divisor = self._weights(prices)
        by_step = zip(self.copies, self._costs(weights), strict=True)
        least_cost = sum(copies * min(costs.values()) for copies, costs in by_step)
        feasible = done == self.copies and min(amounts.values()) > 0 and min(weights) >= 0 and sum(weights) == divisor
        if not feasible or max(loads) * divisor != least_cost:
            raise ArithmeticError("The exact solution of the fluid LP failed its check")
        return ExactFluid(max(loads), amounts, prices)
