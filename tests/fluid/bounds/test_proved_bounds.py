import math
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from app.fluid.bounds.charges import family_charges
from app.fluid.bounds.floor import prove_floor_bounds
from app.fluid.bounds.guard import SOUND_FOR
from app.formats.reading.documents import read_instance
from app.shop.changeovers import Changeovers
from app.shop.clock import Clock, refine
from app.shop.features import PLAIN
from app.shop.limits import Limits
from app.shop.model import Calendar, Shift
from tests.floors import RULES, brute_force, random_floor, resumed, tiny_floor
from tests.shops import controlled, instance_of

DAYS = {"name": "Days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]}
FRIDAY = "2027-01-08T06:00"


def floor(routes, orders, shop=(), **fields):
    """Return an instance in minutes, from each job type's operations and (job type, quantity, fields) of its orders."""
    job_types = [{"name": name, "operations": steps} for name, steps in routes.items()]
    given = [{"name": f"SO-{at}", "job_type": name, "quantity": n, **more} for at, (name, n, more) in enumerate(orders)]
    document = {"shop": {"time_unit": "min", "job_types": job_types, **dict(shop)}, "orders": given, **fields}
    return read_instance(document, Limits())


def tightest(instance, objective="makespan"):
    return prove_floor_bounds(instance, objective, math.inf)


def test_no_bound_is_above_the_optimum_by_brute_force():
    proofs, tight = Counter(), 0
    for seed in range(48):
        instance = tiny_floor(seed, batch_steps=5, steps=1 + seed % 3, orders=4)
        instance = resumed(instance, seed) if seed % 4 == 0 else instance
        bounds, makespan = tightest(instance), brute_force(instance).makespan
        assert bounds.fluid <= bounds.makespan <= makespan, seed
        assert bounds.tardiness <= brute_force(instance, "tardiness").tardiness, seed
        proofs[bounds.proved_by] += 1
        tight += bounds.makespan == makespan
    assert tight > 32
    assert proofs.keys() >= {"each order alone", "sole machine", "fixed charges", "integer loads"}


def test_a_far_finer_tick_lifts_no_bound():
    for seed in range(10):
        instance = tiny_floor(seed, batch_steps=4, steps=2, rules=RULES)
        bounds = tightest(refine(instance, 6, 9))
        assert bounds.makespan <= 9 * 10**6 * brute_force(instance).makespan, seed
        assert bounds.tardiness <= 9 * 10**6 * brute_force(instance, "tardiness").tardiness, seed


def test_a_machine_pays_for_each_family_and_then_the_tail():
    """The press has two setups of 30 and 160 of work, and the drill needs at least 1 after that."""
    routes = {
        "Hinge": [{"times": {"Press": 1}, "setup": 30}, {"times": {"Drill": 3}, "setup": 30}],
        "Clip": [{"times": {"Press": 3}, "setup": 30}, {"times": {"Drill": 1}, "setup": 30}],
    }
    bounds = prove_floor_bounds(floor(routes, [("Hinge", 40, {}), ("Clip", 40, {})]), "makespan")
    assert (bounds.fluid, bounds.makespan) == (160, 221)


def test_a_step_that_is_split_pays_its_setup_twice():
    """Three steps of 10 + 60 on two machines. The LP halves one and its setup: 105. In truth both pay it: 110."""
    routes = {name: [{"times": {"A": 1, "B": 1}, "setup": 10}] for name in "XYZ"}
    instance = floor(routes, [(name, 60, {}) for name in routes])
    assert (prove_floor_bounds(instance, "makespan").makespan, tightest(instance).makespan) == (105, 110)


def test_orders_that_are_released_late_must_fit_after_their_release():
    instance = floor(
        {"X": [{"times": {"A": 1}}]}, [("X", 5, {}), ("X", 30, {"release": 50}), ("X", 30, {"release": 50})]
    )
    assert tightest(instance).makespan == 110


@pytest.mark.parametrize(("uninterrupted", "bound"), [(False, 3 * 1440 + 120), (True, 3 * 1440 + 200)])
def test_the_third_die_ends_on_monday(uninterrupted, bound):
    """Friday's shift holds 480 of the 600 minutes, or two whole dies of 200."""
    routes = {"Die": [{"times": {"Eroder": 200}, "uninterrupted": uninterrupted}]}
    instance = floor(routes, [("Die", 3, {})], {"calendars": [DAYS]}, start=FRIDAY)
    assert prove_floor_bounds(instance, "makespan").makespan == bound


def test_work_that_just_fills_a_shift_ends_with_it():
    """At rates of 1/3 and 1/7, the 420 minutes make exactly 200 copies. A rounding error would cost a week."""
    shift = {"shifts": [{"days": ["fri"], "from": "06:00", "to": "13:00"}]}
    instance = floor({"X": [{"times": {"A": 3, "B": 7}}]}, [("X", 200, {})], {"calendars": [shift]}, start=FRIDAY)
    bounds = tightest(instance)
    assert (bounds.fluid, bounds.makespan) == (420, 420)


def test_orders_that_compete_for_a_machine_are_late():
    """Each alone is on time. In turn, four orders of 100 that are all due at 100 are late by 600 in sum."""
    instance = floor({"X": [{"times": {"A": 1}}]}, [("X", 100, {"due": 100})] * 4)
    assert prove_floor_bounds(instance, "tardiness").tardiness == 0
    assert 570 <= tightest(instance, "tardiness").tardiness <= 600


def test_tiny_setups_leave_the_plain_bound():
    """The paper's controlled case needs 1263, and no machine can start before its setup of 1."""
    plain = controlled()
    (route,) = plain.shop.job_types
    steps = tuple(replace(step, setups=((0, 1), (1, 1))) for step in route.steps)
    assert tightest(replace(plain, shop=replace(plain.shop, job_types=(replace(route, steps=steps),)))).makespan >= 1264


def test_a_calendar_that_is_almost_never_open_gives_a_bound_past_the_limit():
    plain = instance_of([[{0: 500, 1: 700}, {2: 300}]], [10_000])
    shop = replace(plain.shop, time_unit="min", calendars=(Calendar(None, (Shift((0,), 0, 1),)),))
    instance = replace(plain, shop=shop, start=datetime(2027, 1, 4, tzinfo=UTC))
    assert tightest(instance).makespan > Clock.of(instance).limit


def test_a_bound_is_left_out_where_it_has_not_declared_itself_sound(monkeypatch):
    instance = floor({"X": [{"times": {"A": 1}}]}, [("X", 100, {"due": 100})] * 2)
    assert tightest(instance, "tardiness").tardiness > 0
    monkeypatch.setitem(SOUND_FOR, "transportation", PLAIN)
    assert tightest(instance, "tardiness").tardiness == 0


def test_every_remaining_step_is_shared_out_among_its_own_machines():
    for seed in range(15):
        instance = random_floor(seed)
        shares = tightest(instance, "tardiness").shares
        steps = {(each.job_type, each.first_step + at) for each in instance.cohorts for at in range(each.steps)}
        assert shares.keys() == steps
        for (job_type, step), own in shares.items():
            assert sum(own.values()) == pytest.approx(1)
            assert own.keys() <= dict(instance.shop.job_types[job_type].steps[step].times).keys()


def test_the_fixed_charge_is_the_cheapest_changeover_over_all_pairs():
    for seed in range(60):
        instance = random_floor(seed, rules=["setups", "families"], machines=1)
        shop, changeovers = instance.shop, Changeovers(instance)
        steps = [(index, step) for index, each in enumerate(shop.job_types) for step in range(len(each.steps))]
        charges = family_charges(instance, changeovers, {0: steps})[0]
        for family, charge in charges.items():
            into = [step for step in steps if shop.family_of(*step) == family]
            times = [changeovers.time(0, other, *step) for step in into for other in charges.keys() - {family}]
            assert charge.fixed == min(times, default=0)
