import math
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from scipy.optimize import linprog

from app.fluid.bounds.floor import prove_floor_bounds
from app.fluid.bounds.fluid import solve_floor_fluid
from app.fluid.bounds.gains import machine_gains
from app.fluid.bounds.guard import SOUND_FOR
from app.shop.clock import Clock, refine
from app.shop.features import PLAIN
from app.shop.model import Shift
from app.shop.outcome import outcome_of
from tests.exhaustive import TooManyStatesError, can_reach
from tests.factories import factory_plan, random_factory, tiny_factory
from tests.floors import resumed
from tests.fluid.bounds.test_proved_bounds import FRIDAY, floor, tightest
from tests.small_factories import OPTIMA, small_factory

HAND = {"operators": {"Hand": 1}}


def oven(capacity, *names):
    return {"machine_properties": {name: {"capacity": capacity} for name in names or ["Oven"]}}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_bounds_alone_prove_each_small_factory(name):
    assert tightest(small_factory(name)).makespan == OPTIMA[name]


def test_no_schedule_beats_the_bounds_even_with_pauses_and_hand_overs():
    outcomes = Counter()
    for seed in range(24):
        instance = tiny_factory(seed, batch_steps=4, copies=2, longest=3, machines=2)
        instance = resumed(instance, seed) if seed % 5 == 0 else instance
        bounds = tightest(instance)
        assert bounds.fluid <= bounds.makespan, seed
        try:
            assert not can_reach(instance, makespan=bounds.makespan - 1), seed
            assert not can_reach(instance, tardiness=bounds.tardiness - 1e-6), seed
            outcomes[can_reach(instance, makespan=bounds.makespan)] += 1
        except TooManyStatesError:
            outcomes[None] += 1
    assert outcomes[True] > 14
    assert outcomes[None] < 4


def test_no_bound_is_above_a_plan_of_a_larger_factory_on_a_finer_tick():
    for seed in range(12):
        instance = random_factory(seed)
        score, bounds = outcome_of(instance, factory_plan(instance, seed)).score, tightest(refine(instance, 6, 9))
        assert bounds.makespan <= 9 * 10**6 * score.makespan, seed
        assert bounds.tardiness <= 9 * 10**6 * score.tardiness, seed


def least_time(instance):
    """Return the fluid bound where all are always open, by an LP with a row for each machine, role and person."""
    shop, copies = instance.shop, Counter()
    for cohort in instance.cohorts:
        copies.update({(cohort.job_type, cohort.first_step + at): cohort.copies for at in range(cohort.steps)})
    columns = [dict.fromkeys((*shop.machines, *shop.resources), -1)]
    for key, count in copies.items():
        step = shop.job_types[key[0]].steps[key[1]]
        for at, time in step.times:
            load = count * time * float(step.size / (shop.machines[at].capacity or step.size))
            needs = [*shop.work_needs(step, at), *((tool, 1) for tool in step.tools)]
            columns.append({key: -1, shop.machines[at]: load} | {role: float(share) * load for role, share in needs})
    columns += [{each: 1, role: -1} for each in shop.resources for role in each.roles]
    rows = [*copies, *shop.machines, *shop.resources, *shop.roles]
    matrix = [[column.get(row, 0) for column in columns] for row in rows]
    return linprog(np.arange(len(columns)) == 0, matrix, [-(row in copies) for row in rows]).fun


def test_the_fluid_bound_is_the_papers_lp_with_people_tools_and_full_ovens():
    for seed in range(15):
        instance = random_factory(seed, rules=["operators", "tools", "ovens", "materials", "completed"])
        assert solve_floor_fluid(instance).bound == pytest.approx(least_time(instance)), seed


def test_paused_work_may_end_off_the_grid_of_its_times():
    """Two people do three operations of 2 by 3, if each in turn waits."""
    routes = {name: [{"times": {name: 2}, **HAND}] for name in "ABC"}
    instance = floor(routes, [(name, 1, {}) for name in routes], {"operators": [{"name": "Hand", "count": 2}]})
    assert tightest(instance).makespan == 3
    assert can_reach(instance, makespan=3)


def test_shares_within_the_tolerance_fit_one_person():
    routes = {name: [{"times": {name: 1000}, "operators": {"Hand": Decimal("0.3336")}}] for name in "ABC"}
    instance = floor(routes, [(name, 10, {}) for name in routes], {"operators": [{"name": "Hand"}]})
    assert tightest(instance).makespan == 10_000


def test_a_machine_works_only_while_its_people_are_on_duty():
    """Three people cannot do more than one on the only machine: 480 on Friday, and 20 on the next."""
    shift = {"operators": ["Hand"], "shifts": [{"days": ["fri"], "from": "06:00", "to": "14:00"}]}
    shop = {"operators": [{"name": "Hand", "count": 3}], "calendars": [shift]}
    instance = floor({"X": [{"times": {"A": 1}, **HAND}]}, [("X", 500, {})], shop, start=FRIDAY)
    assert solve_floor_fluid(instance).bound == 7 * 1440 + 20


def test_a_role_that_is_almost_never_on_duty_gives_a_bound_past_the_limit():
    """The reader refuses such a shop. The bounds must not rest on that."""
    shift = {"operators": ["Hand"], "shifts": [{"days": ["fri"], "from": "06:00", "to": "14:00"}]}
    shop = {"operators": [{"name": "Hand"}], "calendars": [shift]}
    instance = floor({"X": [{"times": {"A": 500, "B": 700}, **HAND}]}, [("X", 100, {})], shop, start=FRIDAY)
    minute = replace(instance.shop.calendars[0], shifts=(Shift((4,), 360, 361),))
    instance = replace(instance, shop=replace(instance.shop, calendars=(minute,)))
    assert tightest(instance).makespan > Clock.of(instance).limit


def test_two_ovens_run_whole_loads():
    """Each of three recipes needs a load of 60, however small, so one oven runs two."""
    routes = {name: [{"times": {"A": 50, "B": 50}, "setup": 10, "family": name}] for name in "XYZ"}
    instance = floor(routes, [(name, 2, {}) for name in routes], oven(10, "A", "B"))
    bounds = tightest(instance)
    assert (bounds.fluid, bounds.makespan, bounds.proved_by) == (15, 120, "integer loads")


def test_an_oven_that_is_too_small_takes_no_share():
    shop = {"machine_properties": {"Small": {"capacity": 2}, "Large": {"capacity": 6}}}
    instance = floor({"X": [{"times": {"Small": 1, "Large": 10}, "size": 3}]}, [("X", 8, {})], shop)
    assert (tightest(instance).makespan, tightest(instance).shares) == (40, {(0, 0): {1: 1}})


def test_an_oven_may_be_loaded_while_its_materials_are_on_their_way():
    routes = {"X": [{"times": {"Oven": 5}, "setup": 8, "consumes": {"Salt": 1}}]}
    assert tightest(floor(routes, [("X", 2, {})], {**oven(2), "lead_times": {"Salt": 10}})).makespan == 15


def test_a_pin_holds_its_step_to_a_machine_and_a_moment():
    pins = [{"order": "SO-0", "step": 1, "machine": "Slow", "at": 7}]
    instance = floor({"X": [{"times": {"Fast": 1, "Slow": 3}}]}, [("X", 10, {})], pins=pins)
    assert tightest(instance).makespan == 37


def test_a_machine_ends_before_the_orders_that_must_follow_its_work():
    routes = {"Frame": [{"times": {"Welder": 10}}], "Cart": [{"times": {"Bench": 7}}]}
    orders = [("Frame", 1, {}), ("Frame", 1, {}), ("Cart", 1, {"after": ["SO-0", "SO-1"]})]
    assert prove_floor_bounds(floor(routes, orders), "makespan").makespan == 27


@pytest.mark.parametrize(("stock", "optimum"), [(0, 600), (100, 300)])
def test_orders_that_compete_for_the_machine_of_their_parts_are_late(stock, optimum):
    """Each takes 100 legs, and all are due when the first can be done: late by 100, 200 and 300, or with stock less."""
    routes = {"Leg": [{"times": {"Saw": 1}}], "Table": [{"times": {"Bench": 1}, "consumes": {"Leg": 100}}]}
    instance = floor(routes, [("Table", 1, {"due": 101})] * 4, stock={"Leg": stock})
    assert 0.9 * optimum <= tightest(instance, "tardiness").tardiness <= optimum


def test_orders_that_compete_for_a_person_are_late():
    routes = {name: [{"times": {name: 1}, **HAND}] for name in "ABCD"}
    instance = floor(routes, [(name, 100, {"due": 100}) for name in routes], {"operators": [{"name": "Hand"}]})
    assert 570 <= tightest(instance, "tardiness").tardiness <= 600


def test_every_bound_goes_through_the_guard(monkeypatch):
    for name in SOUND_FOR:
        monkeypatch.setitem(SOUND_FOR, name, PLAIN)
    bounds = prove_floor_bounds(random_factory(0, rules=["operators", "materials", "due dates"]), "makespan", math.inf)
    assert (bounds.fluid, bounds.makespan, bounds.tardiness) == (0, 0, 0)


@pytest.mark.parametrize(
    ("name", "before", "role", "like", "after"),
    [
        ("one-setter", 60, "Setter", "Setter", 40),
        ("one-jig", 160, "Jig", "Jig", 80),
        ("skills", 120, "Turner", "Both", 80),
    ],
)
def test_one_more_person_or_tool_gains_until_a_machine_is_the_bottleneck(name, before, role, like, after):
    instance = small_factory(name)
    gains = machine_gains(instance)
    best = gains.roles[0]
    assert (best.role.name, instance.shop.resources[best.like].name) == (role, like)
    assert (gains.fluid_bound, best.fluid_bound) == pytest.approx((before, after))
    assert {each.fluid_bound for each in gains.work_centres} == {before}


def test_the_new_person_has_the_shift_but_not_the_absence():
    """The one eroder gains nothing from a second early hand, and Monday's late shift from a second late one."""
    instance = small_factory("absent")
    (gain,) = machine_gains(instance).roles
    assert (instance.shop.resources[gain.like].name, gain.fluid_bound) == ("Late", 1680)
    assert machine_gains(replace(instance, downtime=())).roles[0].fluid_bound == 1680
