"""What J-ALNS and HGA both promise."""

import numpy as np
import pytest

from app.shop.errors import InputError
from app.shop.limits import Limits
from app.solvers.paper.dispatching import FIFO, MWKR, SPT
from app.solvers.paper.hga import HGA
from app.solvers.paper.j_alns import J_ALNS
from app.solvers.registry import admit
from app.solvers.solving import solve
from tests.shops import brute_force, controlled, instance_of, tiny_instance

pytestmark = pytest.mark.parametrize("method", [J_ALNS, HGA], ids=lambda method: method.name)


def search(instance, method, iterations, **arguments):
    return solve(instance, method, method.options(max_iterations=iterations), time_limit=600, **arguments)


def test_it_improves_on_the_rules_that_it_starts_from(method):
    rules = min(solve(controlled(40), rule).makespan for rule in (FIFO, SPT, MWKR))
    reported = []
    result = search(controlled(40), method, 200, on_progress=lambda progress: reported.append(progress.makespan))
    assert search(controlled(40), method, 0).makespan <= rules
    assert reported[-1] == result.makespan < rules
    assert result.details["iterations"] == 200


def test_a_seed_decides_the_schedule(method):
    first, again, other = (search(controlled(40), method, 60, seed=seed).schedule for seed in (1, 1, -2))
    assert np.array_equal(first.start, again.start)
    assert np.array_equal(first.machine, again.machine)
    assert not np.array_equal(first.start, other.start)


def test_it_finds_the_optimum_of_most_tiny_shops(method):
    instances = [tiny_instance(seed, operations=6) for seed in range(12)]
    assert sum(search(instance, method, 100).makespan == brute_force(instance) for instance in instances) >= 11


def test_it_stops_when_cancelled_in_the_middle(method):
    asked = iter(range(10**9))
    result = search(controlled(40), method, 10**9, cancelled=lambda: next(asked) > 100)
    assert 0 < result.details["iterations"] <= 100


def test_it_stops_at_the_lower_bound(method):
    result = search(instance_of([[{0: 3}]], [1]), method, 10**9)
    assert (result.makespan, result.details["iterations"]) == (3, 0)


@pytest.mark.parametrize(("machines", "copies"), [(1, 1_000_001), (100, 200_001)])
def test_an_order_too_large_to_decode_quickly_is_refused(method, machines, copies):
    routes = [[dict.fromkeys(range(machines), 1)]]
    admit(instance_of(routes, [copies - 1]), method, method.options(), Limits())
    with pytest.raises(InputError, match="Use") as refused:
        admit(instance_of(routes, [copies]), method, method.options(), Limits())
    assert refused.value.code == "too_large_for_method"
