"""The risk of a plan: against sums by hand, and against a simulation that shares no timing with the solvers."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from random import Random

import numpy as np
import pytest

from app.formats.reading.documents import read_instance
from app.formats.reading.replans import read_replan
from app.shop.calendars import open_times
from app.shop.changeovers import Changeovers
from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.risk import Sampling
from app.shop.schedule import Schedule, by_copy
from app.solvers.lots.replay import risk
from app.solvers.lots.replay.replay import Replay
from app.solvers.lots.replay.risk import risk_of
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import factory
from tests.factories import random_factory
from tests.floors import random_floor

MANY = Sampling(0.2, 2_000)


def planned(routes, orders, method="edd", options=None, **shop):
    """Each order is one copy of the job type of its name, with a due date."""
    job_types = [{"name": name, "operations": steps} for name, steps in routes.items()]
    fields = [{"name": name, "job_type": name, "quantity": 1, "due": due} for name, due in orders.items()]
    instance = read_instance({"shop": {"job_types": job_types, **shop}, "orders": fields}, Limits())
    chosen = METHODS[method]
    return instance, solve(instance, chosen, chosen.options(**options or {})).schedule


def chances(instance, schedule, sampling=MANY):
    return [each.on_time_probability for each in risk_of(instance, schedule, sampling).orders]


def on(machine, time=1000, **more):
    return {"times": {machine: time}, **more}


def test_one_lot_ends_evenly_within_its_variation():
    """From 800 to 1200: by 1100 in three samples of four, and by 1160 in nine of ten. B has no due date."""
    first, second = risk_of(*planned({"A": [on("M")], "B": [on("N")]}, {"A": 1100, "B": None}), MANY).orders
    assert first == (1000, pytest.approx(1160, abs=10), pytest.approx(0.75, abs=0.03))
    assert second == (1000, pytest.approx(1160, abs=10), None)


@pytest.mark.parametrize(
    ("routes", "shop"),
    [
        ({"A": [on("M")], "B": [on("M")]}, {}),
        ({"A": [on("M", tools=["Jig"])], "B": [on("N", tools=["Jig"])]}, {"tools": [{"name": "Jig"}]}),
        ({"A": [on("M", operators={"E": 1})], "B": [on("N", operators={"E": 1})]}, {"operators": [{"name": "E"}]}),
        ({"A": [on("M")], "B": [on("N", consumes={"A": 1})]}, {}),
    ],
    ids=["machine", "tool", "person", "part"],
)
def test_an_order_that_waits_for_another_gains_and_loses_with_it(routes, shop):
    """The sum of two even times from 800 to 1200 is below 1800 in one sample of eight."""
    assert chances(*planned(routes, {"A": 1000, "B": 1800}, **shop)) == pytest.approx([1 / 2, 1 / 8], abs=0.03)


@pytest.mark.parametrize("uninterrupted", [False, True])
def test_a_load_waits_for_its_last_copy_and_has_one_time(uninterrupted):
    """The later of the two copies comes 62 after its planned 1000 on average, and the load takes 4000 to 6000."""
    bake = on("Oven", 5000, family="Bake", uninterrupted=uninterrupted)
    routes = {"A": [on("M", 1000), bake], "B": [on("N", 990), bake]}
    instance, schedule = planned(
        routes, {"A": 6000, "B": 6001}, "auto", {"max_iterations": 50}, machine_properties={"Oven": {"capacity": 2}}
    )
    assert schedule.makespan == 6000
    first, second = risk_of(instance, schedule, MANY).orders
    assert first.done_p90 == second.done_p90
    assert first.on_time_probability == pytest.approx((1000 - 62) / 2000, abs=0.03)


@pytest.mark.parametrize(("margin", "done"), [(0, 10_601), (5000, 10_001)])
def test_a_start_that_was_held_stays_held(margin, done):
    """B's first step is needed only when A leaves the slow machine at 10,000, and may take 600 longer than planned."""
    routes = {"A": [on("Slow", 10_000)], "B": [on("Quick", 3000), on("Slow", 1)]}
    instance, schedule = planned(
        routes, {"A": 10_000, "B": 10_001}, "auto", {"start_margin": margin, "max_iterations": 50}
    )
    replay = Replay(instance, schedule)
    slower_first_step = np.array([1, 1, 1.2])  # the lots are numbered machine by machine
    assert replay.done(slower_first_step).tolist() == [10_000, done]


def test_in_a_replan_only_the_work_to_come_varies_though_it_is_frozen():
    first, schedule = planned({"A": [on("M")], "B": [on("M")]}, {"A": 1000, "B": 2100})
    instance = read_replan({"at": 1000, "freeze": 5000}, first, schedule, Limits()).instance
    done, to_come = risk_of(instance, solve(instance, METHODS["edd"]).schedule, MANY).orders
    assert (done, to_come.on_time_probability) == ((1000, 1000, 1), pytest.approx(0.75, abs=0.03))


def test_no_variation_gives_the_plan_and_a_seed_the_same_answer():
    plan = planned({"A": [on("M")], "B": [on("M")]}, {"A": 1000, "B": 1999})
    assert risk_of(*plan, Sampling(0)).orders == [(1000, 1000, 1), (2000, 2000, 0)]
    assert risk_of(*plan, Sampling(seed=1)) == risk_of(*plan, Sampling(seed=1))
    assert risk_of(*plan, Sampling(seed=1)).orders != risk_of(*plan, Sampling(seed=2)).orders


def test_too_many_samples_for_the_plan_are_refused(monkeypatch):
    monkeypatch.setattr(risk, "MOST_BATCH_STEPS", 100)
    with pytest.raises(InputError, match="50 samples at most"):
        chances(*planned({"A": [on("M"), on("N")]}, {"A": 1}), Sampling(samples=51))


def simulated(instance, schedule, variation, samples):
    """Return each order's end in each sample. Every batch starts as early as its machine's sequence allows."""
    shop, changeovers, hours, draw = instance.shop, Changeovers(instance), open_times(instance, 10**6), Random(1)
    batch_steps = sorted(
        (int(starts[copy, step]), int(machines[copy, step]), index, copy, step)
        for index, cohort in enumerate(instance.cohorts)
        for starts, machines in [(by_copy(instance, schedule.start, index), by_copy(instance, schedule.machine, index))]
        for copy in range(0, cohort.copies, cohort.batch_size)
        for step in range(cohort.steps)
    )
    lots = groupby(
        sorted(batch_steps, key=lambda each: each[1]),
        lambda each: (each[1], instance.cohorts[each[2]].order, instance.cohorts[each[2]].first_step + each[4]),
    )
    lot_of = {each: number for number, (_, members) in enumerate(lots) for each in members}
    ends = np.zeros((samples, len(instance.orders)))
    for sample in ends:
        factors = defaultdict(lambda: draw.uniform(1 - variation, 1 + variation))
        free, family, ready = defaultdict(int), {}, {}
        for each in batch_steps:
            _, machine, index, copy, step = each
            cohort, time = instance.cohorts[index], hours[machine]
            key = cohort.job_type, cohort.first_step + step
            given = shop.job_types[key[0]].steps[key[1]]
            changeover = changeovers.time(machine, family.get(machine, changeovers.first_family(machine)), *key)
            begin = max(time.worked(free[machine]) + changeover, time.worked(ready.get((index, copy), cohort.ready)))
            work = min(cohort.batch_size, cohort.copies - copy) * dict(given.times)[machine] * factors[lot_of[each]]
            free[machine], family[machine] = time.end_after(begin + round(work)), shop.family_of(*key)
            ready[index, copy] = free[machine] + given.wait
            sample[cohort.order] = max(sample[cohort.order], ready[index, copy])
    return ends


@pytest.mark.parametrize("kind", ["two-shifts", "whole-orders"])
def test_it_agrees_with_an_independent_simulation(kind):
    """With 400 samples on each side, a difference of shares has a standard deviation of 0.035 at most."""
    instance = factory(kind, 0, orders=12)
    schedule = solve(instance, METHODS["edd"]).schedule
    ends, found = simulated(instance, schedule, 0.3, 400), risk_of(instance, schedule, Sampling(0.3, 400)).orders
    on_time = (ends <= [order.due.ticks for order in instance.orders]).mean(axis=0)
    assert [each.on_time_probability for each in found] == pytest.approx(on_time, abs=0.11)
    high = np.array([each.done_p90 for each in found])
    assert (ends <= high).mean(axis=0).min() > 0.83
    assert (ends < high).mean(axis=0).max() < 0.97
    assert (high > [each.done for each in found]).all()


@pytest.mark.parametrize("seed", range(20))
def test_at_the_planned_pace_a_shop_floor_ends_as_planned(seed):
    instance = random_floor(seed)
    if instance.cohorts:
        schedule = solve(instance, METHODS["atcs" if seed % 2 else "fifo"]).schedule
        assert not Replay(instance, schedule).errors.any()


def test_at_the_planned_pace_nearly_every_factory_ends_as_planned_and_any_other_says_so():
    exact = 0
    for seed in range(30):
        instance = random_factory(seed)
        schedule = solve(instance, METHODS["atcs"]).schedule
        is_exact = not instance.cohorts or not Replay(instance, schedule).errors.any()
        found = risk_of(instance, schedule, Sampling(samples=2))
        assert [each.code for each in found.warnings] == ([] if is_exact else ["risk_approximate"])
        exact += is_exact
    assert exact >= 27


def test_a_lot_keeps_the_pause_in_which_its_person_does_another():
    """By hand, one person does B in the middle of A. A ends after its own time and B's planned 1000."""
    routes = {"A": [on("M", operators={"E": 1})], "B": [on("N", operators={"E": 1})]}
    instance, schedule = planned(routes, {"A": 2100, "B": 1500}, operators=[{"name": "E"}])
    rows = replace(schedule.assignments[[0, 0, 0]], machine=np.array([0, 1, 0]))
    rows = replace(rows, start=np.array([0, 500, 1500]), end=np.array([500, 1500, 2000]))
    by_hand = Schedule(np.array([0, 1]), np.array([0, 500]), np.array([2000, 1500]), assignments=rows)
    assert check_schedule(instance, by_hand) == []
    assert chances(instance, by_hand) == pytest.approx([0.75, 0.5], abs=0.03)


def test_a_delay_travels_with_the_setter():
    """B's changeover waits for A's work, and C's for B's changeover: C ends 201 after A, by 1301 in three of four."""
    step = {"setup": 100, "setup_operators": {"Setter": 1}, "operators": {}}
    routes = {"A": [on("M")], "B": [on("M", 1, **step)], "C": [on("N", 1, **step)]}
    instance, schedule = planned(routes, {"A": 1000, "B": 1101, "C": 1301}, operators=[{"name": "Setter"}])
    rows = replace(schedule.assignments[[0, 0]], machine=np.array([0, 1]))
    rows = replace(rows, start=np.array([1000, 1100]), end=np.array([1100, 1200]))
    by_hand = Schedule(np.array([0, 0, 1]), np.array([0, 1100, 1200]), np.array([1000, 1101, 1201]), assignments=rows)
    assert check_schedule(instance, by_hand) == []
    assert chances(instance, by_hand) == pytest.approx([0.5, 0.5, 0.75], abs=0.03)


@pytest.mark.parametrize("kind", ["setters", "operators", "crew-bound"])
def test_a_plan_with_scarce_people_ends_as_planned_at_the_planned_pace(kind):
    instance = factory(kind, 0, orders=20)
    assert not Replay(instance, solve(instance, METHODS["atcs"]).schedule).errors.any()
