import numpy as np
import pytest

from app.fluid.bounds.integer_loads import plain_load_bound
from app.fluid.bounds.lagrangian import LagrangianBound
from app.fluid.bounds.plain import prove_bounds
from app.shop.features import Feature
from app.solvers.control import Control
from app.solvers.cp_sat import improve
from app.solvers.paper.dispatching import Rule, dispatch
from app.solvers.problem import Problem
from tests.shops import brute_force, controlled, instance_of, random_instance
from tests.solvers.exact_cases import CLOCKS, on_clock


def in_whole_operations(problem, reached):
    return plain_load_bound(problem.shop, problem.bounds, problem.bounds.amounts, reached, 0.1, 20)


@pytest.mark.parametrize(
    ("routes", "copies", "bound"),
    [
        pytest.param([[{0: 3}, {1: 4}, {2: 5}]], [1], 12, id="the longest route"),
        pytest.param([[{0: 3}, {1: 10}, {2: 5}]], [7], 3 + 70 + 5, id="head, load and tail"),
        pytest.param([[{0: 10**12}, {1: 1}]], [900], 900 * 10**12 + 1, id="exact at the longest times"),
        pytest.param([[{0: 4, 1: 4}]], [3], 8, id="6 rounds up to a multiple of 4"),
        # The pair cannot both start at 4, as their only feeder makes one copy at a time: (4 + 8 + 100) / 2.
        pytest.param([[{0: 4}, {1: 10, 2: 10}]], [10], 56, id="filling"),
        pytest.param([[{1: 10, 2: 10}, {0: 4}]], [10], 56, id="draining"),
        # The single job could start the machine at once, but then it waits all the same until 50.
        pytest.param([[{0: 50, 2: 50, 3: 50}, {1: 60}], [{1: 1}]], [3, 1], 230, id="a lot among single jobs"),
    ],
)
def test_bounds_worked_by_hand(routes, copies, bound):
    assert Problem(instance_of(routes, copies)).lower_bound == bound


@pytest.mark.parametrize(
    ("routes", "copies", "name"),
    [
        ([[{0: 3}, {1: 4}, {2: 5}]], [1], "longest-route"),
        ([[{0: 3}, {1: 10}, {2: 5}]], [7], "sole-machine"),
        ([[{0: 4, 1: 4}]], [3], "fluid"),
        ([[{0: 4}, {1: 10, 2: 10}]], [10], "lagrangian"),
    ],
)
def test_the_simplest_bound_that_reaches_the_best_is_named(routes, copies, name):
    assert Problem(instance_of(routes, copies)).bounds.proved_by == name


@pytest.mark.parametrize("feature", Feature)
def test_no_bound_is_used_with_a_feature_that_it_has_not_declared(feature):
    problem = Problem(controlled())
    assert prove_bounds(problem.shop, problem.fluid, features=feature).makespan == 0


def test_the_controlled_case_is_bounded_at_the_papers_optimum():
    """At prices 3/8 and 5/8, the first operation of M1 wastes 1.25 and the last of M2 wastes 1."""
    assert Problem(controlled()).lower_bound == 1263


def test_whole_operations_raise_the_bound():
    """The fluid shares five copies as 2.6 and 2.4. In whole copies one machine does three: 3 × 11."""
    problem = Problem(instance_of([[{0: 11, 1: 12}]], [5]))
    assert (problem.lower_bound, in_whole_operations(problem, 36)) == (29, 33)


@pytest.mark.parametrize("clock", CLOCKS)
def test_no_bound_is_above_the_optimum_by_brute_force(clock):
    for seed in range(60):
        instance = on_clock(clock, seed)
        problem, optimum = Problem(instance), brute_force(instance)
        assert problem.lower_bound <= optimum
        if optimum:
            prices = np.random.default_rng(seed).dirichlet(np.full(problem.shop.machine_count, 0.5))
            assert LagrangianBound(problem.shop).at(prices, optimum) <= optimum * (1 + 1e-12)
            assert problem.lower_bound <= in_whole_operations(problem, 2 * optimum) <= optimum


@pytest.mark.parametrize("seed", range(25))
def test_cp_sat_finds_no_schedule_below_the_bound(seed):
    problem = Problem(random_instance(seed, types=2, steps=4, machines=4, copies=5, longest=20, zeros=0.05))
    if problem.shop.step_count:
        found = improve(problem.shop, dispatch(problem.shop, Rule.MWKR)[0], 1, Control(), work=0.05)
        assert problem.lower_bound <= in_whole_operations(problem, 2 * found.makespan) <= found.makespan
    else:
        assert problem.lower_bound == 0
