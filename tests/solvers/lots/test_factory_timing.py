"""The exact timing under the factory's rules, held against the independent check."""

from dataclasses import replace

import numpy as np
import pytest

from app.formats.reading.documents import read_instance
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.shop.model import Resumption
from app.shop.outcome import outcome_of
from app.solvers.lots.construction.starts import first_plan
from app.solvers.lots.plan.tables import tabulate
from app.solvers.lots.plan.tasks import Task, time_tasks
from app.solvers.lots.plan.timing import schedule_of, time_plan
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from tests.factories import random_factory
from tests.floors import resumed

EARLY, LATE = ({"days": ["mon", "tue"], "from": a, "to": b} for a, b in (("06:00", "14:00"), ("14:00", "22:00")))


def instance_of(routes, quantities, start=None, **shop):
    job_types = [{"name": name, "operations": steps} for name, steps in routes.items()]
    body = {"shop": {"job_types": job_types, **shop}, "multiplicities": quantities, "start": start}
    return read_instance(body, Limits())


def rows_of(instance, schedule):
    rows = schedule.assignments
    names = [instance.shop.resources[each].name for each in rows.resource]
    return list(zip(names, rows.start.tolist(), rows.end.tolist(), strict=True))


@pytest.mark.parametrize("most_pieces", [2, 1_000])
def test_any_plan_is_timed_feasibly_and_scored_as_the_results_score_it(most_pieces):
    for seed in range(120):
        instance = random_factory(seed)
        instance = resumed(instance, seed) if seed % 3 == 0 else instance
        if not instance.cohorts:
            continue
        shop = tabulate(instance, 200_000)
        plan = first_plan(shop)
        plan = plan._replace(eager=np.random.default_rng(seed).random(len(plan.option)) < 0.5)
        schedule = schedule_of(instance, shop, plan, most_pieces=most_pieces)
        assert check_schedule(instance, schedule) == [], seed
        timed, told = (
            time_plan(instance, shop, plan, most_pieces=most_pieces).score,
            outcome_of(instance, schedule).score,
        )
        assert (timed.makespan, timed.misses) == (told.makespan, told.misses), seed
        assert instance.resumption or timed.tardiness == pytest.approx(told.tardiness), seed


@pytest.mark.parametrize("method", ["edd", "fifo", "tctr"])
def test_other_methods_take_every_rule(method):
    for seed in range(200, 230):
        instance = random_factory(seed)
        assert check_schedule(instance, solve(instance, METHODS[method]).schedule) == []


def test_work_that_may_not_pause_is_handed_over_at_the_change_of_shift():
    """Ten hours fit in neither shift, but in both. The second copy does not fit Monday's six hours that are left."""
    instance = instance_of(
        {"Die": [{"times": {"Eroder": 600}, "operators": {"Eroding": 1}, "uninterrupted": True}]},
        {"Die": 2},
        "2027-01-04T06:00",
        time_unit="min",
        operators=[{"name": name, "skills": ["Eroding"]} for name in ("Early", "Late")],
        calendars=[{"operators": ["Early"], "shifts": [EARLY]}, {"operators": ["Late"], "shifts": [LATE]}],
    )
    rows = rows_of(instance, solve(instance, METHODS["edd"]).schedule)
    assert rows == [("Early", 0, 480), ("Early", 1440, 1920), ("Late", 480, 600), ("Late", 1920, 2040)]


def test_a_lot_that_would_mostly_wait_starts_later():
    """The last of 20 copies leaves the saw at 200. The fitter needs 20 in all, and so comes at 181."""
    route = [{"times": {"Saw": 10}}, {"times": {"Bench": 1}, "operators": {"Fitter": 1}}]
    instance = instance_of({"Leg": route}, {"Leg": 20}, operators=[{"name": "Fitter"}])
    assert rows_of(instance, solve(instance, METHODS["edd"]).schedule) == [("Fitter", 181, 201)]


def test_tasks_go_on_from_what_is_under_way():
    """From 100, the copy under way takes 3 and the next 10. The oven loads for 5 once both tasks are there, at 113."""
    oven = {"times": {"Oven": 60}, "family": "Bake", "setup": 5}
    instance = instance_of(
        {"A": [{"times": {"Saw": 10}, "setup": 30, "operators": {"Hand": 1}}, oven], "B": [oven]},
        {"A": 2, "B": 1},
        operators=[{"name": "Hand"}],
        machine_properties={"Oven": {"capacity": 4}},
    )
    instance = replace(instance, resumption=Resumption((), (100, 100), (0, 0), now=100))
    tasks = [Task(0, 0, 0, 2, remaining=3), Task(1, 0, 1, 1), Task(0, 1, 1, 2, after=(0,), with_previous=True)]
    timed = time_tasks(instance, tasks)
    assert (timed.start.tolist(), timed.end.tolist()) == ([100, 103, 118, 118, 118], [103, 113, 178, 178, 178])
    assert rows_of(instance, timed) == [("Hand", 100, 113)]
