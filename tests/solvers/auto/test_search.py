import pytest

from app.solvers.auto import AUTO
from app.solvers.auto.options import AutoOptions
from app.solvers.solving import solve
from app.solvers.tctr import TCTR
from benchmarks.generated import SHAPES, generate
from tests.shops import brute_force, controlled, instance_of, random_instance, tiny_instance
from tests.solvers.exact_cases import TINY


def search(instance, iterations, **arguments):
    return solve(instance, AUTO, AutoOptions(max_iterations=iterations), time_limit=600, **arguments)


@pytest.mark.parametrize("instance", TINY)
def test_tiny_shops_are_proved_optimal_on_every_clock(instance):
    result = search(instance, 200)
    assert result.makespan == result.lower_bound == brute_force(instance)


@pytest.mark.parametrize("seed", range(20))
def test_shops_of_ten_operations_are_proved_optimal(seed):
    assert search(tiny_instance(seed, operations=10, steps=4, machines=4, longest=30), 200).optimal


def test_the_controlled_case_reaches_the_papers_optimum():
    assert search(controlled(), 100).makespan == 1263


def test_it_stops_at_the_bound():
    result = search(instance_of([[{0: 3}, {1: 10}, {2: 5}]], [700]), 10**9)
    assert (result.makespan, result.optimal, result.details["iterations"]) == (7008, True, 0)


def test_a_first_schedule_is_made_however_short_the_limit():
    assert solve(controlled(), AUTO, time_limit=1e-9).makespan >= 1263


@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_no_worse_than_tctr_on_factory_shapes(shape):
    instance = generate(shape, 1)
    assert search(instance, 10).makespan <= solve(instance, TCTR, time_limit=600).makespan


def test_a_seed_repeats_every_kind_of_move():
    instance = random_instance(3, types=8, steps=12, machines=8, copies=3, longest=99, zeros=0)
    one, other = (search(instance, 40, seed=-7) for _ in range(2))
    assert one.details == other.details
    assert one.schedule.start.tolist() == other.schedule.start.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_no_operation_of_the_result_waits_for_nothing(seed):
    schedule = search(random_instance(seed, types=5, steps=6, machines=5, copies=40, longest=30), 5).schedule
    assert set(schedule.start.tolist()) <= {0, *schedule.end.tolist()}
