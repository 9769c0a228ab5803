import numpy as np
import pytest

from app.fluid.lp import solve_fluid
from app.fluid.rounding import round_amounts
from app.shop.flat import flatten
from tests.shops import controlled, instance_of, random_instance


def test_the_controlled_case_has_the_papers_bound():
    fluid = solve_fluid(flatten(controlled()))
    assert fluid.bound == 1260
    assert fluid.loads == pytest.approx([1260, 1260])


def test_only_a_machine_that_limits_the_order_has_a_price():
    fluid = solve_fluid(flatten(instance_of([[{0: 2}, {1: 5}]], [10], machines=3)))
    assert (fluid.bound, fluid.prices.tolist(), fluid.bottlenecks) == (50, [0, 1, 0], [1])


@pytest.mark.parametrize("longest", [9, 10**12])
@pytest.mark.parametrize("seed", range(15))
def test_the_allocation_covers_the_demand_and_meets_the_bound(seed, longest):
    """The bound comes from the dual and the loads from the primal, so their meeting proves both optimal."""
    shop = flatten(random_instance(seed, machines=5, copies=1000, longest=longest))
    fluid = solve_fluid(shop)
    assert np.bincount(shop.step, fluid.amounts) == pytest.approx(shop.copies)
    assert fluid.loads.max() == pytest.approx(fluid.bound, rel=1e-7)


def test_rounding_gives_what_is_missing_to_the_largest_remainders():
    shop = flatten(instance_of([[{0: 1, 1: 1, 2: 1}, {0: 1, 1: 1}]], [5]))
    assert round_amounts(shop, np.array([1.2, 1.3, 2.5, 2.5, 2.5]), shop.copies).tolist() == [1, 1, 3, 3, 2]
