"""What `auto` makes of people, tools, ovens, materials, pins and work lists."""

from dataclasses import replace

import numpy as np
import pytest

from app.formats.reading.documents import read_instance
from app.shop.check import check_schedule
from app.shop.layout import Layout
from app.shop.limits import Limits
from app.shop.lots import lots_of
from app.shop.model import NearLists
from app.shop.outcome import outcome_of
from app.shop.sequences import Sequences
from app.solvers.lots.construction.continuation import Continuation
from app.solvers.lots.construction.starts import first_plan
from app.solvers.lots.graph.factory_layout import most_pieces_of
from app.solvers.lots.graph.layout import plan_of, snapshot_of
from app.solvers.lots.plan.holding_back import starts_that_fit
from app.solvers.lots.plan.tables import tabulate
from app.solvers.lots.plan.timing import schedule_of, time_plan
from app.solvers.lots.search.annealer import Annealer
from app.solvers.lots.search.tuning import FOR_TARDINESS
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import factory
from tests.factories import random_factory
from tests.floors import random_floor, resumed
from tests.small_factories import OPTIMA, small_factory

AUTO = METHODS["auto"]
HOT = replace(FOR_TARDINESS, hot=3.0, sublot_penalty=0.0)


def search(instance, iterations=10, **options):
    return solve(instance, AUTO, AUTO.options(max_iterations=iterations, **options), time_limit=600)


def instance_of(routes, orders, pins=None, **shop):
    job_types = [{"name": name, "operations": steps} for name, steps in routes.items()]
    named = [{"name": f"SO-{index}", **order} for index, order in enumerate(orders)]
    return read_instance({"shop": {"job_types": job_types, **shop}, "orders": named, "pins": pins}, Limits())


def with_near_lists(instance, seed):
    rng, lines = np.random.default_rng(seed), [[] for _ in instance.shop.machines]
    for cohort in instance.cohorts:
        for step in range(cohort.first_step, cohort.first_step + cohort.steps):
            machine = instance.shop.job_types[cohort.job_type].steps[step].times[0][0]
            if rng.random() < 0.6 and (cohort.order, step) not in lines[machine]:
                lines[machine].insert(rng.integers(len(lines[machine]) + 1), (cohort.order, step))
    near = NearLists(tuple(map(tuple, lines)), 2)
    return replace(instance, resumption=replace(instance.resumption, near_lists=near))


@pytest.mark.parametrize("generate", [random_factory, random_floor])
def test_after_any_moves_the_search_has_the_figures_of_a_feasible_schedule(generate):
    compared = 0
    for seed in range(45):
        instance = with_near_lists(resumed(generate(seed), seed), seed)
        shop = tabulate(instance, 200_000) if instance.cohorts else None
        if not shop or not len(shop.options) or not shop.options["time"].all():
            continue
        annealer = Annealer(shop, np.minimum(3, shop.cohorts["batches"]), True, None, np.random.default_rng(seed))
        annealer.begin(first_plan(shop), HOT)
        for _ in range(2):
            annealer.run(0.0, 4_000)
            annealer.run(0.0, 0)
            plan, tally = plan_of(shop, annealer.graph, snapshot_of(annealer.graph)), annealer.graph.tally[0]
            schedule = schedule_of(instance, shop, plan, most_pieces=most_pieces_of(shop))
            assert check_schedule(instance, schedule) == [], seed
            timed = time_plan(instance, shop, plan, most_pieces=most_pieces_of(shop)).score
            assert timed.list_changes == tally["list_changes"] == outcome_of(instance, schedule).score.list_changes, (
                seed
            )
            assert (tally["tardiness"], tally["misses"]) == (pytest.approx(timed.tardiness), timed.misses), seed
            compared += 1
    assert compared > 25


@pytest.mark.parametrize("name", OPTIMA)
def test_auto_finds_the_optimum_of_each_rule(name):
    result = search(small_factory(name), 20)
    assert (result.makespan, result.optimal) == (OPTIMA[name], True)


def test_the_search_beats_the_rules_with_rows_that_a_person_can_read():
    instance = factory("every-rule", 1, orders=16)
    result, rules = search(instance, 20), [solve(instance, METHODS[name]) for name in ("edd", "atcs")]
    assert all(result.score.beats(rule.score, "tardiness") for rule in rules)
    lots = lots_of(Sequences(Layout(instance), result.schedule))
    shifts = len(instance.shop.people) * (1 + result.makespan // 1440)
    assert len(result.schedule.assignments) <= 3 * (len(lots) + shifts)


def test_a_schedule_gives_back_the_plan_that_made_it():
    """Who had the people first cannot be told from the starts alone."""
    for kind in ("operators", "every-rule"):
        instance = factory(kind, 1, orders=20)
        result = search(instance, 20)
        shop = tabulate(instance, 10**6)
        again = time_plan(instance, shop, Continuation(instance, result.schedule).shifted(shop))
        assert again.score.tardiness == result.tardiness


def test_a_new_order_is_not_held_back_for_ever():
    instance = factory("every-rule", 1, orders=12)
    first = search(instance, 2).schedule
    lacking = replace(first, machine=np.where(np.arange(len(first)) < instance.first_operations[1], -1, first.machine))
    shop = tabulate(instance, 10**6)
    plan = Continuation(instance, lacking).shifted(shop)
    starts = starts_that_fit(
        shop, shop.factory, plan, time_plan(instance, shop, plan), np.full(len(plan.option), 2**60)
    )
    assert (starts == -1).all()


def test_a_load_waits_for_copies_that_are_about_to_come():
    """Two loads would end at 200. One that waits 5 for the sawn copy ends at 105."""
    bake = {"times": {"Oven": 100}, "family": "Bake"}
    orders = [{"job_type": name, "quantity": 1} for name in "AB"]
    routes = {"A": [bake], "B": [{"times": {"Saw": 5}}, bake]}
    assert search(instance_of(routes, orders, machine_properties={"Oven": {"capacity": 2}})).makespan == 105


def test_pins_and_deadlines_come_before_the_objective():
    """SO-2 costs most, but the firm SO-1 must take 0 to 10, and the pin puts SO-0 at 15. SO-2 cannot fit between."""
    orders = [{"job_type": "P", "quantity": 10, "due": 10, "weight": weight} for weight in (1, 1, 100)]
    orders[1]["firm"] = True
    result = search(instance_of({"P": [{"times": {"M": 1}}]}, orders, [{"order": "SO-0", "step": 1, "at": 15}]))
    starts = result.schedule.start.reshape(3, 10)
    assert (result.score.misses, starts[:2].min(axis=1).tolist(), starts[2].max()) == (0, [15, 0], 29)


def test_a_lot_with_people_starts_no_earlier_than_its_order_needs():
    """The booth does SO-0 until 400, so SO-1's first copy need not leave the saw before then."""
    saw = {"times": {"Saw": 1}, "operators": {"Hand": 1}}
    routes = {"Long": [{"times": {"Booth": 8}}], "Short": [saw, {"times": {"Booth": 2}}]}
    orders = [{"job_type": "Long", "quantity": 50, "due": 400}, {"job_type": "Short", "quantity": 50, "due": 500}]
    result = search(instance_of(routes, orders, operators=[{"name": "Hand"}]))
    assert (result.tardiness, result.schedule.start[50:].min()) == (0, 399)
