import random

import numpy as np
import pytest

from app.fluid.lp import machine_loads, solve_fluid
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
    assert machine_loads(shop, fluid.amounts).max() == pytest.approx(fluid.bound, rel=1e-7)


@pytest.mark.parametrize("cannot", [999_999_999, 10**12])
def test_a_machine_whose_time_means_cannot_is_idle_and_no_bottleneck(cannot):
    fluid = solve_fluid(flatten(instance_of([[{0: 2, 1: cannot}]], [1000])))
    assert fluid.bound == pytest.approx(2000 / (1 + 2 / cannot), rel=1e-12)
    assert (fluid.amounts.tolist(), fluid.loads.tolist(), fluid.bottlenecks) == ([1000, 0], [fluid.bound, 0], [0])


@pytest.mark.parametrize("seed", range(40))
def test_times_of_every_size_in_one_shop_still_meet_the_bound(seed):
    """Each of the four machines may account for one part in a million."""
    draw = random.Random(seed)

    def step():
        return {machine: int(10 ** draw.uniform(0, 12)) for machine in draw.sample(range(4), draw.randint(2, 4))}

    copies = [int(10 ** draw.uniform(0, 9)) for _ in range(3)]
    shop = flatten(instance_of([[step(), step()] for _ in copies], copies, machines=4))
    fluid = solve_fluid(shop)
    assert machine_loads(shop, fluid.amounts).max() == pytest.approx(fluid.bound, rel=4e-6)
    assert fluid.loads.max() <= fluid.bound


def test_rounding_gives_what_is_missing_to_the_largest_remainders():
    shop = flatten(instance_of([[{0: 1, 1: 1, 2: 1}, {0: 1, 1: 1}]], [5]))
    assert round_amounts(shop, np.array([1.2, 1.3, 2.5, 2.5, 2.5]), shop.copies).tolist() == [1, 1, 3, 3, 2]
