"""What each change of a what-if or a replan makes of an instance, and how it is put in words."""

from dataclasses import replace

import pytest

from app.formats.reading.documents import parse_json, read_instance
from app.formats.reading.replans import read_replan
from app.formats.reading.what_ifs import read_what_if
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.check import check_schedule
from app.shop.errors import InputError
from app.shop.limits import Limits
from tests.doors import DOORS, WEEKDAYS
from tests.plans import random_plan

ORDERS = [{"name": "SO-1", "job_type": "Door", "quantity": 6, "due": "2027-01-08", "completed": [2]}]
FIRST = read_instance(DOORS | {"orders": ORDERS}, Limits())
PLAN = random_plan(FIRST)
WEEK = {"days": WEEKDAYS, "from": "06:00", "to": "22:00"}
SATURDAY = {"days": ["sat"], "from": "06:00", "to": "14:00"}


def what_if(**fields):
    """Return the changed instance as a document, having seen that it is a valid one, and the whole amendment."""
    amendment = read_what_if(parse_json(dumps(fields)), FIRST, PLAN, Limits())
    document = parse_json(dumps(instance_document(amendment.instance)))
    assert read_instance(document, Limits()).shop.job_types == amendment.instance.shop.job_types
    return document, amendment


def test_a_like_machine_has_the_times_setups_and_rules_of_its_model():
    document, amendment = what_if(machines=[{"like": "Booth"}, {"like": "Mill 1", "name": "Mill 3"}])
    mill, paint, _ = document["shop"]["job_types"][0]["operations"]
    assert (mill["times"]["Mill 3"], mill["setup"]["Mill 3"], paint["times"]) == (9, 45, {"Booth": 2, "Booth (2)": 2})
    assert [rule["machines"] for rule in document["shop"]["changeovers"]] == [["Booth", "Booth (2)"]] * 2
    assert check_schedule(amendment.instance, amendment.start_from) == []


def test_a_shift_for_some_machines_gives_them_a_calendar_of_their_own():
    document, amendment = what_if(shifts=[SATURDAY | {"machines": ["Booth"]}])
    usual, own = document["shop"]["calendars"]
    assert usual == DOORS["shop"]["calendars"][0]
    assert own == usual | {"name": "Two shifts (2)", "machines": ["Booth"], "shifts": [WEEK, SATURDAY]}
    assert amendment.changes == ["A shift is added on Sat, 06:00 to 14:00, for Booth."]
    assert [each["shifts"] for each in what_if(shifts=[SATURDAY])[0]["shop"]["calendars"]] == [[WEEK, SATURDAY]]


def test_a_time_may_need_a_finer_tick_or_make_another_machine_able():
    faster = {"job_type": "Door", "step": 1, "time": 7.25, "setup": 0}
    document, amendment = what_if(steps=[faster, {"job_type": "Door", "step": 3, "machine": "Booth", "time": 4}])
    mill, _, pack = document["shop"]["job_types"][0]["operations"]
    assert (mill["times"], "setup" in mill) == ({"Mill 1": 7.25, "Mill 2": 7.25}, False)
    assert (pack["times"], pack["setup"]) == ({"Booth": 4, "Bench": 3}, {"Bench": 5})
    assert amendment.start_from.makespan == 10 * PLAN.makespan
    assert amendment.changes == [
        "Step 1 of Door takes 7.25 min on Mill 1, Mill 2 and has a setup of 0 min on Mill 1, Mill 2.",
        "Step 3 of Door takes 4 min on Booth.",
    ]


def test_an_order_takes_only_the_fields_that_are_given():
    document, amendment = what_if(orders=[{"name": "SO-1", "quantity": 9, "due": None, "weight": 2}])
    assert document["orders"] == [ORDERS[0] | {"quantity": 9, "weight": 2}]
    assert (amendment.changes, amendment.start_from) == (["Order SO-1 goes from 6 to 9 and weighs 2."], None)


def test_a_plain_instance_stays_plain_when_a_quantity_changes():
    first = replace(FIRST, given_orders=None)
    instance = read_what_if({"orders": [{"name": "Door", "quantity": 8}]}, first, random_plan(first), Limits()).instance
    assert (instance.given_orders, instance.multiplicities) == (None, (8,))


@pytest.mark.parametrize(
    ("fields", "code", "location"),
    [
        ({"orders": []}, "missing_field", ""),
        ({"machines": [{"like": "Mill 3"}]}, "unknown_machine", "machines[0].like"),
        ({"machines": [{"like": "Booth", "name": "Bench"}]}, "duplicate_name", "machines[0].name"),
        ({"steps": [{"job_type": "Door", "step": 1}]}, "missing_field", "steps[0]"),
        (
            {"steps": [{"job_type": "Door", "step": 1, "machine": "Booth", "setup": 1}]},
            "invalid_value",
            "steps[0].machine",
        ),
        ({"steps": [{"job_type": "Door", "step": 2, "time": 1000}]}, "never_open", "steps"),
    ],
)
def test_a_bad_change_is_refused_at_its_place(fields, code, location):
    with pytest.raises(InputError) as caught:
        what_if(**fields)
    assert (caught.value.code, caught.value.faults[0].location) == (code, location)


def test_a_replan_takes_dates_and_refuses_a_machine_that_is_never_back():
    news = {"at": "2027-01-04T06:10:20", "freeze": 0.05, "orders": [{"name": "SO-1", "completed": [3, 1]}]}
    instance, changes, _ = read_replan(news, FIRST, PLAN, Limits())
    assert (instance.shop.ticks_per_unit, instance.replan.at, instance.replan.freeze) == (300, 3100, 15)
    assert changes == ["Order SO-1 has 3 past step 1, 1 past step 2."]
    for_good = {"at": 10, "downtime": [{"machine": "Bench", "from": 10, "to": "9999-12-31"}]}
    with pytest.raises(InputError, match='from now on is "Bench" open'):
        read_replan(for_good, FIRST, PLAN, Limits())
