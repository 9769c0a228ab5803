from functools import cache

import numpy as np
import pytest

from app.shop.flat import flatten
from app.solvers.paper.event_dp.bound import RemainingTimeBound
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.problem import Problem
from tests.shops import brute_force, controlled, instance_of, tiny_instance


def first_bound(instance):
    problem = Problem(instance)
    model = EventModel(problem.shop)
    return RemainingTimeBound(model, problem.fluid.prices).time_left(model.initial)[0]


@pytest.mark.parametrize("longest", [2, 9, 10**15])
@pytest.mark.parametrize("seed", range(25))
def test_no_state_is_bounded_above_its_shortest_walk_at_any_prices(seed, longest):
    """The shortest walk from the initial state is the optimum too, which is the paper's claim of exactness."""
    instance = tiny_instance(seed, operations=6, longest=longest, zeros=0.05)
    model = EventModel(flatten(instance))
    time_bound = RemainingTimeBound(model, np.random.default_rng(seed).random(model.shop.machine_count))

    @cache
    def shortest_walk(state):
        moves = (model.transition(state, action) for action in model.actions(state))
        shortest = min((elapsed + shortest_walk(after) for after, elapsed in moves), default=0)
        assert time_bound.time_left(state)[0] <= shortest
        return shortest

    assert shortest_walk(model.initial) == brute_force(instance)


def test_the_priced_bound_starts_at_the_fluid_bound():
    assert first_bound(controlled()) == 1260


def test_a_machine_with_work_of_its_own_waits_for_it_and_hands_it_on():
    """M2 has 4 × 10 to do, after a first step of 2 and before a last step of 3."""
    assert first_bound(instance_of([[{0: 2}, {1: 10}, {2: 3}]], [4])) == 45
