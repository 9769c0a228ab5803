"""Why an order ends when it does."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from app.formats.reading.documents import read_instance
from app.formats.writing.causes import causes_document
from app.formats.writing.report import Report
from app.shop.limits import Limits
from app.shop.orders import Moment, Order, Pin
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.causes import trials
from benchmarks.factories import factory
from tests.cylinders import cylinder_report
from tests.factories import factory_plan, random_factory
from tests.plans import floor, plan, step
from tests.small_factories import small_factory


def causes(report, order=0):
    return [tuple(cause.values()) for cause in causes_document(report, order)["causes"]]


def test_a_start_that_was_only_held_back_is_no_cause():
    """A is cut just in time for the booth, straight after C, which was held back too. The booth had B until 10."""
    routes = [[step({0: 2}), step({1: 3})], [step({1: 10})], [step({0: 6})]]
    instance = floor(routes, [Order(name, at, 1) for at, name in enumerate("ABC")])
    report = Report(instance, plan((0, 8, 10), (1, 10, 13), (1, 0, 10), (0, 2, 8)), 0.0)
    assert causes(report) == [("machine", "M2", 10, ["B"]), ("own_work", "M2", 3, [])]
    assert [tuple(leg.values()) for leg in causes_document(report, 0)["path"]] == [
        ("B", 1, "M2", 0, 10),
        ("A", 2, "M2", 10, 13),
    ]


def test_work_that_ends_during_downtime_downstream_counts_only_until_that_begins():
    instance = floor([[step({0: 6}, wait=1), step({1: 1})]], [Order("A", 0, 1)], down=[(1, 2, 9)])
    assert causes(Report(instance, plan((0, 0, 6), (1, 9, 10)), 0.0)) == [
        ("downtime", "M2", 7, []),
        ("own_work", "M1", 2, []),
        ("own_work", "M2", 1, []),
    ]


def test_a_release_and_a_pin_are_causes():
    instance = floor([[step({0: 2})]], [Order("A", 0, 1, release=Moment(5))])
    assert causes(Report(instance, plan((0, 5, 7)), 0.0))[0] == ("release", "A", 5, [])
    pinned = replace(instance, pins=(Pin("A", 0, at=Moment(6)),))
    assert causes(Report(pinned, plan((0, 6, 8)), 0.0))[0] == ("pin", "A", 6, [])


def test_the_path_goes_through_the_order_that_makes_the_parts():
    """The rods take 6 and 4, and no turner is on duty from 16 to 24."""
    assert causes(cylinder_report())[:2] == [("order", "SO-1/Rod", 10, ["SO-1/Rod"]), ("closed", "Turner", 8, [])]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", ("downtime", "Late", 480)),
        ("after", ("order", "WO-1", 80)),
        ("late-seals", ("material", "Seal", 200)),
        ("one-jig", ("tool", "Jig", 80)),
        ("one-setter", ("operator", "Setter", 30)),
    ],
)
def test_each_rule_of_a_factory_can_be_a_cause(name, cause):
    instance = small_factory(name)
    report = Report(instance, solve(instance, METHODS["edd"]).schedule, 0.0)
    last = max(range(len(instance.orders)), key=lambda at: report.figures.orders[at].done)
    assert cause in [each[:3] for each in causes(report, last)]
    assert sum(each[2] for each in causes(report, last)) == report.figures.orders[last].done


def test_the_booths_breakdown_is_why_an_order_of_steel_furniture_is_late():
    text = (Path(__file__).parents[2] / "examples/shops/steel-furniture.json").read_text()
    body = json.loads(text, parse_float=Decimal)
    body["downtime"] = [{"machine": "Booth", "from": "2027-03-04T09:07", "to": "2027-03-05"}]
    instance = read_instance(body, Limits())
    report = Report(instance, solve(instance, METHODS["auto"], time_limit=0.3).schedule, 0.0)
    latest = max(range(len(instance.orders)), key=lambda at: report.figures.orders[at].tardiness)
    assert causes(report, latest)[0][:2] == ("downtime", "Booth")


def test_the_segments_of_any_plan_lie_one_after_another_within_the_orders_time():
    for seed in range(40):
        instance = random_factory(seed)
        report = Report(instance, factory_plan(instance, seed), 0.0)
        for order, figures in enumerate(report.figures.orders):
            edges = [0, *(edge for each in report.critical_paths.segments(order) for edge in each[2:4])]
            assert edges == sorted(edges), seed
            assert edges[-1] <= (figures.done or 0), seed
            assert bool(causes_document(report, order)["path"]) == (figures.done is not None), seed


def test_relieving_the_first_cause_brings_the_order_forward_nine_times_in_ten():
    found = []
    for kind in ("two-shifts", "setters", "fixtures", "every-rule"):
        instance = factory(kind, 1, orders=12)
        found += trials(instance, solve(instance, METHODS["edd"]).schedule, orders=5)
    assert len(found) == 20
    assert sum(helped for _, helped in found) >= 18
