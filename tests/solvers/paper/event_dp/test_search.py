import pytest

from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.solvers.control import Budget, Control
from app.solvers.paper.event_dp import EVENT_DP, MAX_OPERATIONS, MAX_STEPS, EventDpOptions, search
from app.solvers.paper.event_dp.bound import RemainingTimeBound
from app.solvers.paper.event_dp.model import EventModel
from app.solvers.paper.event_dp.search import Search
from app.solvers.placement import assemble
from app.solvers.problem import Problem
from app.solvers.registry import admit
from app.solvers.solving import solve
from tests.shops import brute_force, controlled, instance_of
from tests.solvers.exact_cases import TINY, serial_placement


def unaided(instance, max_states=10**6, max_iterations=None, **control):
    """Return a search that has a poor schedule to start from, so that it must find the optimum itself."""
    problem = Problem(instance)
    model, budget = EventModel(problem.shop), Budget(Control(**control), max_iterations)
    return Search(
        model, RemainingTimeBound(model, problem.fluid.prices), serial_placement(problem.shop), budget, max_states
    )


def test_the_controlled_case_is_proved_to_take_1263():
    result = solve(controlled(), EVENT_DP)
    assert (result.makespan, result.optimal, result.details["status"]) == (1263, True, "proved")


def test_the_controlled_case_needs_no_bound_or_schedule_from_elsewhere():
    reported = []
    found = unaided(controlled(), max_states=50_000, on_better=lambda solution: reported.append(solution.makespan))
    assert (found.run(0), found.best.makespan, found.lower_bound) == ("proved", 1263, 1263)
    assert len(reported) > 1
    assert reported[-1] == 1263


@pytest.mark.parametrize("instance", TINY)
def test_it_proves_the_brute_force_optimum(instance):
    found, result = unaided(instance), solve(instance, EVENT_DP)
    assert found.run(0) == "proved"
    assert check_schedule(instance, assemble(instance, found.model.shop, found.best)) == []
    assert found.best.makespan == found.lower_bound == result.makespan == result.lower_bound == brute_force(instance)


def test_a_machine_is_kept_idle_where_that_pays():
    """M2 must wait for the long job to arrive at time 1, though it could start the other at 0."""
    found = unaided(instance_of([[{0: 1}, {1: 1}, {2: 20}], [{1: 10}]], [1, 1]))
    assert (found.run(0), found.best.makespan) == ("proved", 22)


@pytest.mark.parametrize("instance", TINY)
def test_the_bound_is_honest_wherever_the_search_is_cut_off(instance):
    optimum = brute_force(instance)
    for max_states in (1, 2, 3, 5, 8, 13, 21, 34, 55):
        found = unaided(instance, max_states)
        ending = found.run(0)
        assert found.state_count <= max_states
        assert found.lower_bound <= optimum <= found.best.makespan
        assert (ending == "proved") == (found.lower_bound == found.best.makespan)


@pytest.mark.parametrize(
    ("options", "stop", "status"),
    [
        ({"max_states": 50}, {}, "max_states"),
        ({"max_iterations": 20}, {}, "stopped"),
        ({}, {"time_limit": 1e-9}, "stopped"),
        ({}, {"cancelled": lambda: True}, "stopped"),
    ],
)
def test_a_run_that_is_cut_off_keeps_a_schedule_and_says_why(options, stop, status):
    result = solve(controlled(), EVENT_DP, EventDpOptions(**options), **stop)
    assert result.details["status"] == status
    assert 1260 <= result.lower_bound <= 1263 < result.makespan


def test_the_search_stops_when_its_states_fill_its_memory(monkeypatch):
    monkeypatch.setattr(search, "MAX_BYTES", 100 * search.BYTES_A_NODE)
    found = unaided(controlled())
    assert found.run(0) == "memory"
    assert found.state_count <= 100


@pytest.mark.parametrize("instance", [controlled(MAX_OPERATIONS), instance_of([[{0: 1}] * (MAX_STEPS + 1)], [1])])
def test_an_order_that_it_cannot_hold_is_refused(instance):
    with pytest.raises(InputError, match='Use "') as refusal:
        admit(instance, EVENT_DP, EventDpOptions(), Limits())
    assert refusal.value.code == "too_large_for_method"
