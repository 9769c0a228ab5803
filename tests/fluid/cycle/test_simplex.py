from fractions import Fraction

import pytest

from app.fluid.cycle import simplex
from app.fluid.cycle.simplex import solve_exactly
from app.fluid.lp import solve_fluid
from app.shop.flat import flatten
from tests.shops import controlled, instance_of, random_instance


def solve(instance):
    return solve_exactly(flatten(instance), lambda: 60)


def assert_optimal(shop, fluid):
    """By LP duality, an allocation is optimal if its largest load is what all the work costs at some prices."""
    loads, done = [0] * shop.machine_count, [0] * shop.step_count
    for option, amount in fluid.amounts.items():
        assert amount > 0
        loads[shop.machine[option]] += amount * int(shop.time[option])
        done[shop.step[option]] += amount
    costs = [fluid.prices[machine] * int(time) for machine, time in zip(shop.machine, shop.time, strict=True)]
    least = [min(costs[shop.first_option[step] : shop.first_option[step + 1]]) for step in range(shop.step_count)]
    assert done == shop.copies.tolist()
    assert min(fluid.prices) >= 0
    assert sum(fluid.prices) == 1
    assert max(loads) == fluid.rate == sum(copies * cost for copies, cost in zip(done, least, strict=True))


def test_the_controlled_case_has_the_papers_allocation():
    fluid = solve(controlled(1))
    assert fluid.amounts == {1: 1, 3: 1, 4: Fraction(7, 8), 5: Fraction(1, 8)}
    assert (fluid.rate, fluid.scale) == (Fraction(63, 8), 8)


def test_times_that_floats_cannot_tell_apart_are_solved_exactly():
    """One step on two machines of times a and b is shared b : a, and takes ab / (a + b)."""
    a, b = 10**18 - 1, 10**18
    fluid = solve(instance_of([[{0: a, 1: b}]], [1]))
    assert (fluid.rate, fluid.scale) == (Fraction(a * b, a + b), a + b)


@pytest.mark.parametrize("longest", [2, 99, 10**17])
@pytest.mark.parametrize("seed", range(15))
def test_the_allocation_is_optimal(seed, longest):
    """Times of 1 and 2 make many ties, and so degenerate bases."""
    shop = flatten(random_instance(seed, types=4, steps=6, machines=7, longest=longest, zeros=0))
    shop = shop if shop.step_count else flatten(controlled())
    fluid = solve_exactly(shop, lambda: 60)
    assert_optimal(shop, fluid)
    assert float(fluid.rate) == pytest.approx(solve_fluid(shop).bound, rel=1e-6)


@pytest.mark.parametrize("patience", [0, simplex.PATIENCE])
@pytest.mark.parametrize("seed", range(15))
def test_pivots_reach_the_optimum_with_no_help_from_floats(seed, patience, monkeypatch):
    monkeypatch.setattr(simplex, "minimise_max_load", lambda *_: None)
    monkeypatch.setattr(simplex, "PATIENCE", patience)
    shop = flatten(random_instance(seed, types=4, steps=6, machines=7, longest=4, zeros=0))
    shop = shop if shop.step_count else flatten(controlled())
    assert_optimal(shop, solve_exactly(shop, lambda: 60))


def test_it_gives_up_when_its_time_runs_out():
    seconds = iter([9, 9, 9, 9])
    with pytest.raises(TimeoutError):
        solve_exactly(flatten(controlled()), lambda: next(seconds, 0))
