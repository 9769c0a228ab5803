"""`improve` takes no bound on trust but the one that it is given, so these tests try CP-SAT's own proofs."""

import pytest

from app.shop.check import check_schedule
from app.shop.flat import flatten
from app.shop.limits import MAX_HORIZON
from app.solvers.control import Control
from app.solvers.cp_sat import improve
from app.solvers.placement import assemble
from tests.shops import brute_force, controlled, instance_of
from tests.solvers.exact_cases import TINY, serial_placement


@pytest.mark.parametrize("instance", TINY)
def test_it_finds_the_optimum_and_proves_an_optimal_start(instance):
    shop = flatten(instance)
    found = improve(shop, serial_placement(shop), 0, Control())
    assert check_schedule(instance, assemble(instance, shop, found.placement)) == []
    assert found.makespan == found.lower_bound == brute_force(instance)
    again = improve(shop, found.placement, 0, Control())
    assert again.placement is found.placement
    assert again.lower_bound == found.makespan


@pytest.mark.parametrize("instance", TINY[::4])
def test_the_bound_is_honest_wherever_the_search_is_cut_off(instance):
    shop, optimum = flatten(instance), brute_force(instance)
    for work in (0, 1e-6, 1e-5, 1e-4, 1e-3):
        found = improve(shop, serial_placement(shop), 0, Control(), work=work)
        assert found.lower_bound <= optimum <= found.makespan


def test_times_that_sum_to_the_horizon_are_solved_to_the_tick():
    """By Johnson's rule the job with the shorter first step goes first, and the other order is one tick worse."""
    time = MAX_HORIZON // 4 - 1
    shop = flatten(instance_of([[{0: time + 1}, {1: time + 1}], [{0: time}, {1: time + 1}]], [1, 1]))
    found = improve(shop, serial_placement(shop), 0, Control())
    assert found.makespan == found.lower_bound == 3 * time + 2


@pytest.mark.parametrize(
    "instance",
    [controlled(10_000), instance_of([[{machine: 2**52 - machine for machine in range(3000)}]], [2])],
    ids=["operations", "sums past 64 bits"],
)
def test_a_shop_that_the_model_cannot_hold_comes_back_as_it_was(instance):
    start = serial_placement(shop := flatten(instance))
    found = improve(shop, start, 7, Control())
    assert found.placement is start
    assert found.lower_bound == 7


def test_with_no_time_it_claims_nothing():
    start = serial_placement(shop := flatten(controlled(3)))
    found = improve(shop, start, 7, Control(), seconds=0)
    assert found.placement is start
    assert found.lower_bound == 7


def test_each_better_schedule_is_reported():
    shop, control = flatten(controlled(3)), Control()
    assert improve(shop, serial_placement(shop), 0, control).makespan == control.best.makespan
