"""The rules against a plain version, which tests the insertion kernel too."""

import heapq

import pytest

from app.shop.flat import flatten
from app.solvers.paper.dispatching import Rule, dispatch
from tests.shops import instance_of, random_instance
from tests.solvers.plain_insertion import Machines

KEYS = {
    Rule.FIFO: lambda steps: 0,
    Rule.SPT: lambda steps: steps[0].shortest,
    Rule.MWKR: lambda steps: -sum(step.shortest for step in steps),
}


def plain_ends(instance, rule):
    routes = [job_type.steps for job_type, copies in instance.demand for _ in range(copies)]
    waiting = sorted((KEYS[rule](steps), 0, job, steps) for job, steps in enumerate(routes))
    machines, ends = Machines(len(instance.shop.machines)), []
    while waiting:
        _, ready, job, steps = heapq.heappop(waiting)
        ends.append(machines.place(dict(steps[0].times), ready))
        if steps[1:]:
            heapq.heappush(waiting, (KEYS[rule](steps[1:]), ends[-1], job, steps[1:]))
    return sorted(ends)


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("seed", range(12))
def test_a_rule_places_every_operation_as_the_plain_version_does(rule, seed):
    instance = random_instance(seed, types=4, steps=5, machines=5, copies=40, longest=30, zeros=0)
    assert sorted(dispatch(flatten(instance), rule)[0].end) == plain_ends(instance, rule)


@pytest.mark.parametrize("rule", Rule)
def test_hundreds_of_gaps_on_one_machine_are_split_and_filled(rule):
    """The first type leaves a gap on M2 for each copy, many blocks' worth, and the others fill them in parts."""
    instance = instance_of(
        [[{0: 9}, {1: 1}], [{2: 13}, {1: 2}], [{3: 10}, {1: 3}], [{4: 11}, {1: 4}]], [300, 200, 150, 90]
    )
    assert sorted(dispatch(flatten(instance), rule)[0].end) == plain_ends(instance, rule)
