"""The cycle as a user gets it. The theorems are checked on its document, with none of the code that built it."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from app.fluid.cycle import cycle_document, plan, plan_cycle
from app.fluid.cycle.growth import DEFAULT_SLOTS, MAX_SLOTS
from app.fluid.lp import solve_fluid
from app.shop.errors import InputError
from app.shop.flat import flatten
from app.shop.model import Instance
from tests.shops import controlled, instance_of, random_instance

WITH_WORK = [instance for seed in range(40) if flatten(instance := random_instance(seed, steps=5)).step_count]


def cycle_of(instance, growth=None, max_scale=None):
    return cycle_document(plan_cycle(instance, growth, max_scale))


def lanes_of(cycle):
    lanes = defaultdict(list)
    for slot in sorted(cycle["slots"], key=lambda slot: slot["step"]):
        lanes[slot["job_type"], slot["lane"]].append(slot)
    return lanes


def assert_feasible(instance, cycle):
    shop, period, lanes = instance.shop, cycle["period"], lanes_of(cycle)
    routes = {job_type.name: job_type.steps for job_type in shop.job_types}
    assert Counter(name for name, _ in lanes) == +Counter({n: b * cycle["scale"] for n, b in cycle["growth"].items()})
    by_machine = defaultdict(list)
    for (name, _), slots in lanes.items():
        for step, slot in zip(routes[name], slots, strict=True):
            assert slot["end"] - slot["start"] == dict(step.times)[shop.machine_names.index(slot["machine"])]
            assert 0 <= slot["start"] <= slot["end"] <= period
            if slot["end"] > slot["start"]:
                by_machine[slot["machine"]].append((slot["start"], slot["end"]))
        for before, after in pairwise(slots):
            assert after["start"] + after["period_shift"] * period >= before["end"] + before["period_shift"] * period
    for intervals in by_machine.values():
        assert all(end <= start for (_, end), (start, _) in pairwise(sorted(intervals)))


def waiting_after(cycle, periods):
    """Admit a job to every lane in each period, and count the unfinished ones by the step that they need next."""
    waiting = Counter()
    for (name, _), slots in lanes_of(cycle).items():
        for admitted in range(periods):
            waiting.update([(name, slot["step"]) for slot in slots if admitted + slot["period_shift"] >= periods][:1])
    return waiting


def test_the_controlled_case_has_the_papers_figures():
    """Γ = (σ + y − 1)(P − ρ) = (6 + 8 − 1)(14 − 63/8)."""
    cycle = cycle_of(controlled())
    assert (cycle["growth"], cycle["repeats"], cycle["offset"]) == ({"J1": 1}, 160, {"J1": 0})
    assert (cycle["fluid_rate"], cycle["exact_scale"], cycle["scale"], cycle["period"]) == ("63/8", "8", 8, 63)
    assert cycle["attains_fluid_rate"]
    assert cycle["boundary_inventory"] == {"J1": 6}
    assert cycle["boundary_queues"] == [{"job_type": "J1", "step": 3, "count": 6}]
    assert (cycle["additive_bound"], cycle["makespan"], len(cycle["slots"])) == (79.625, 1309, 24)


def test_times_are_in_the_shops_own_unit():
    """With one decimal place, the same ticks are a tenth as long."""
    cycle = cycle_of(Instance(replace(controlled().shop, decimals=1, time_unit="h"), (160,)))
    assert (cycle["fluid_rate"], cycle["period"], cycle["additive_bound"]) == ("63/80", 6.3, 7.9625)
    assert (cycle["time_unit"], cycle["slots"][0]["end"]) == ("h", 0.4)


@pytest.mark.parametrize("instance", WITH_WORK)
def test_the_cycle_is_feasible_and_attains_the_fluid_rate(instance):
    cycle = cycle_of(instance)
    assert_feasible(instance, cycle)
    assert cycle["attains_fluid_rate"]
    assert Fraction(cycle["period"], cycle["scale"]) == Fraction(cycle["fluid_rate"])
    one_repeat = Instance(instance.shop, tuple(cycle["growth"].values()))
    assert cycle["period"] / cycle["scale"] == pytest.approx(solve_fluid(flatten(one_repeat)).bound)


@pytest.mark.parametrize("max_scale", [None, 3])
@pytest.mark.parametrize("instance", WITH_WORK)
def test_the_cycle_returns_to_its_state(instance, max_scale):
    """No route has more than five steps, so the shop has filled after five periods."""
    cycle = cycle_of(instance, max_scale=max_scale)
    queues = {(queue["job_type"], queue["step"]): queue["count"] for queue in cycle["boundary_queues"]}
    assert waiting_after(cycle, 5) == waiting_after(cycle, 6) == queues
    for name, inventory in cycle["boundary_inventory"].items():
        assert inventory == sum(count for (job_type, _), count in queues.items() if job_type == name)


@pytest.mark.parametrize("instance", WITH_WORK)
def test_a_smaller_cycle_is_feasible_and_says_whether_it_is_exact(instance):
    cycle = cycle_of(instance, max_scale=2)
    assert_feasible(instance, cycle)
    assert cycle["scale"] <= 2
    assert Fraction(cycle["period"], cycle["scale"]) == Fraction(cycle["rate"]) >= Fraction(cycle["fluid_rate"])
    assert cycle["attains_fluid_rate"] == (cycle["rate"] == cycle["fluid_rate"])


def test_the_fastest_smaller_cycle_is_chosen():
    """Times 2 and 3 need scale 5. Scales 1 to 4 have periods 2, 3, 4 and 6, so 3 is the fastest."""
    cycle = cycle_of(instance_of([[{0: 2, 1: 3}]], [50]), max_scale=4)
    assert (cycle["exact_scale"], cycle["scale"], cycle["period"], cycle["attains_fluid_rate"]) == ("5", 3, 4, False)


def test_a_machine_with_room_to_spare_does_not_force_a_large_scale():
    """M1 sets the rate at 100. The other two steps fit in that on a machine each, however the LP shares them."""
    cycle = cycle_of(instance_of([[{0: 100}, {1: 97, 2: 89}, {1: 83, 2: 79}]], [50]), max_scale=1)
    assert (cycle["period"], cycle["attains_fluid_rate"]) == (100, True)


def test_the_additive_bound_of_a_smaller_cycle_uses_that_cycles_rate():
    """At scale 1 the rate is 2, which is all of P(b), so only the offset's one job of time 7 is left."""
    cycle = cycle_of(instance_of([[{0: 2, 1: 3}], [{0: 7}]], [50, 1]), (1, 0), max_scale=1)
    assert (cycle["additive_bound"], cycle["makespan"]) == (7, 107)


def test_an_exact_scale_of_hundreds_of_digits_gives_a_cycle_of_bounded_size():
    times = np.random.default_rng(0).integers(10**17, 11 * 10**16, (30, 2)).tolist()
    instance = instance_of([[{step: a, step + 1: b} for step, (a, b) in enumerate(times)]], [10**12])
    cycle = plan_cycle(replace(instance, shop=replace(instance.shop, decimals=6)))
    document = json.loads(json.dumps(cycle_document(cycle)))
    assert len(document["exact_scale"]) > 300
    assert len(document["slots"]) <= DEFAULT_SLOTS
    assert 1 < cycle.cycle.rate / cycle.fluid.rate < 1.01


def test_no_max_scale_builds_more_than_the_most_slots():
    cycle = plan_cycle(instance_of([[{0: 10**6, 1: 10**6 + 1}]], [5]), max_scale=10**15)
    assert cycle.cycle.scale <= cycle.max_scale == MAX_SLOTS


@pytest.mark.parametrize("max_scale", [0, -1, 2.5, True])
def test_a_max_scale_that_is_no_count_is_refused(max_scale):
    with pytest.raises(InputError, match="whole number of 1 or more"):
        plan_cycle(controlled(), max_scale=max_scale)


def test_an_allocation_that_takes_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(plan, "MAX_SECONDS", 0)
    with pytest.raises(InputError, match="fewer job types") as refusal:
        plan_cycle(controlled())
    assert refusal.value.code == "cycle_too_large"
