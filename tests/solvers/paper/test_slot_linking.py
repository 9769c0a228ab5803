from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from app.fluid.cycle import plan_cycle
from app.fluid.cycle.growth import MAX_SLOTS, Ray
from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.shop.flat import flatten
from app.shop.limits import Limits
from app.shop.model import Instance
from app.solvers.paper.slot_linking import SLOT_LINKING, SlotLinkingOptions, stitch
from app.solvers.placement import assemble
from app.solvers.registry import admit
from app.solvers.solving import solve
from tests.shops import controlled, instance_of, random_instance

FAMILIES = [instance for seed in range(30) if flatten(instance := random_instance(seed, copies=2)).step_count]


def test_the_controlled_case_takes_1309():
    """Two jobs on their own take 28, filling and draining six take 84, and 19 periods take 1197."""
    result = solve(controlled(), SLOT_LINKING)
    assert result.makespan == 1309
    assert (result.details["scale"], result.details["periods"], result.details["additive_bound"]) == (8, 19, 79.625)


@pytest.mark.parametrize("max_scale", [2, 40])
@pytest.mark.parametrize("unit", FAMILIES)
def test_the_stitched_makespan_is_within_the_additive_bound_at_every_q(unit, max_scale):
    """Past σ the excess repeats every y, so the values of q up to σ + 2y stand for all."""
    growth = np.array(unit.multiplicities)
    offset = np.random.default_rng(unit.operation_count).integers(0, 4, len(growth))
    offset[growth.argmax()] = growth.max() - 1  # so that the offset holds no whole repeat
    first = plan_cycle(Instance(unit.shop, tuple((growth + offset).tolist())), unit.multiplicities, max_scale)
    for q in range(first.boundary_repeats + 2 * first.cycle.scale + 1):
        instance = Instance(unit.shop, tuple((q * growth + offset).tolist()))
        if not (shop := flatten(instance)).step_count:
            continue
        plan = replace(first, ray=Ray(instance, unit.multiplicities))
        schedule = assemble(instance, shop, stitch(shop, plan))
        assert check_schedule(instance, schedule) == []
        assert schedule.makespan == plan.makespan
        assert q * first.fluid.rate <= schedule.makespan <= q * first.cycle.rate + first.additive_bound


def test_the_additive_bound_is_met_where_the_remainder_is_largest():
    """At q = 165, 159 jobs are 19 periods and a remainder of y − 1 = 7."""
    assert solve(controlled(165), SLOT_LINKING).makespan == 165 * Fraction(63, 8) + Fraction("79.625")


@pytest.mark.parametrize("seed", range(20))
def test_the_schedule_is_no_longer_than_the_cycle_promises(seed):
    instance = random_instance(seed, copies=400, longest=40, zeros=0.02)
    instance = instance if flatten(instance).step_count else controlled()
    assert solve(instance, SLOT_LINKING).makespan <= plan_cycle(instance).makespan


def test_an_order_smaller_than_the_exact_cycle_gets_a_smaller_one():
    """The exact scale is 201. One job on each machine in every 101 is far better than 100 jobs in a row."""
    result = solve(instance_of([[{0: 100, 1: 101}]], [100]), SLOT_LINKING)
    assert (result.makespan, result.details["scale"]) == (50 * 101, 2)


def test_the_options_choose_the_cycle():
    """Two jobs of the first type take 3 in a period, and the second type is left to the offset."""
    instance = instance_of([[{0: 2, 1: 3}], [{0: 7}]], [50, 2])
    result = solve(instance, SLOT_LINKING, SlotLinkingOptions(growth=[1, 0], max_scale=2))
    assert result.makespan == 25 * 3 + 2 * 7


@pytest.mark.parametrize("stop", [{"time_limit": 1e-9}, {"cancelled": lambda: True}])
def test_a_run_that_must_stop_at_once_still_has_its_schedule(stop):
    assert solve(controlled(), SLOT_LINKING, **stop).makespan == 1309


def test_a_growth_that_does_not_fit_the_shop_is_refused_before_the_run():
    with pytest.raises(InputError) as refusal:
        admit(controlled(), SLOT_LINKING, SlotLinkingOptions(growth=[1, 1]), Limits())
    assert refusal.value.faults[0].location == "options.growth"


def test_routes_too_long_for_any_cycle_are_refused():
    shop = instance_of([[{0: 1}] * 1000], [1]).shop
    types = MAX_SLOTS // 1000 + 1
    assert not SLOT_LINKING.holds(Instance(replace(shop, job_types=shop.job_types * types), (1,) * types))
