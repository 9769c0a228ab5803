"""Ten rods are cut for 10 each from 06:00, and then turned for 10 each on the first lathe: at 55, 5 and 4 are done."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.formats.reading.documents import read_instance
from app.formats.reading.replans import read_replan
from app.formats.reading.reports import read_report, with_reports
from app.shop.limits import Limits
from app.shop.schedule import Schedule
from app.store.reports import ReportRecord

ROUTE = [{"times": {"Saw": 10}}, {"times": {"Lathe 1": 10, "Lathe 2": 10}}]
RODS = read_instance(
    {
        "shop": {"time_unit": "min", "job_types": [{"name": "Rod", "operations": ROUTE}]},
        "start": "2027-01-04T06:00",
        "orders": [{"name": "A", "job_type": "Rod", "quantity": 10}],
    },
    Limits(),
)
STARTS = (10 * (np.arange(10)[:, None] + [0, 1])).ravel()
PLAN = Schedule(np.tile([0, 1], 10), STARTS, STARTS + 10)
LONG_BEFORE = datetime(2026, 1, 1, tzinfo=UTC)


def count(step, completed, at=None, **more):
    return {"order": "A", "step": step, "completed": completed, "at": at, **more}


def news(reports, fields, instance=RODS, received=LONG_BEFORE, now=LONG_BEFORE):
    read = (read_report(report, RODS, Limits(), received) for report in reports)
    stored = [ReportRecord("", at + 1, received, True, each.given, each.dates) for at, each in enumerate(read)]
    return with_reports(fields, stored, instance, PLAN, Limits(), now)


@pytest.mark.parametrize(
    ("reports", "completed"),
    [
        ([count(1, 3, at=35)], [5, 4]),  # as planned
        ([count(1, 1, at=35)], [3, 3]),  # two behind. Turning falls to 1, and then each gains two
        ([count(2, 7)], [7, 7]),
        ([count(1, 2)], [2, 2]),
        ([count(2, 9), count(2, 4)], [5, 4]),  # a slip that was corrected leaves no trace
        ([count(1, 2, at=35), count(1, 9, at=25)], [4, 4]),  # the older count came late
        ([count(1, 9, at=25), count(1, 6)], [6, 4]),
        ([count(1, 9, at=25)], [10, 4]),  # no more than were ordered
        ([count(2, 6), count(1, 5)], [5, 5]),
        ([count(1, 3, at=35), {"machine": "Saw", "from": 35, "to": 90}], [3, 3]),
    ],
)
def test_counts_at_the_replan(reports, completed):
    assert news(reports, {"at": 55}).fields["orders"][0]["completed"] == completed


def test_the_clock_gives_the_moments_that_are_left_out():
    received, now = (RODS.start + timedelta(minutes=minutes) for minutes in (35, 55))
    fields = news([count(1, 1)], {}, received=received, now=now).fields
    assert (fields["at"], fields["orders"][0]["completed"]) == ("2027-01-04T06:55:00+00:00", [3, 3])


def test_a_wait_counts_from_the_report_and_another_machine_is_news():
    (order,) = news([count(1, 10, at=52), count(2, 4, at=55, machine="Lathe 2")], {"at": 55}).fields["orders"]
    assert order["completed_at"] == ["2027-01-04T06:52:00+00:00", "2027-01-04T06:55:00+00:00"]
    assert order["running"] == [{"step": 2, "machine": "Lathe 2"}]
    assert "running" not in news([count(2, 4, machine="Lathe 1")], {"at": 55}).fields["orders"][0]


def test_the_request_wins_over_a_report_and_adds_to_it():
    own = {"name": "A", "completed": [1]}
    assert news([count(1, 2)], {"at": 55, "orders": [own]}).fields["orders"] == [own]
    merged = news([count(1, 2)], {"at": 55, "orders": [{"name": "A", "due": 99}]}).fields["orders"]
    assert merged == [{"name": "A", "completed": [2, 2], "due": 99}]


def test_a_report_of_a_later_moment_goes_on_waiting():
    fields, skipped, warnings = news([count(1, 2, at=30), count(1, 9, at=80)], {"at": 55})
    assert (fields["orders"][0]["completed"], skipped, len(warnings)) == ([4, 4], [2], 1)


def test_reports_keep_their_dates_in_a_plan_with_another_start_and_other_orders():
    export = replace(RODS, start=RODS.start + timedelta(hours=1), given_orders=(replace(RODS.orders[0], name="B"),))
    fields, _, (warning,) = news([count(1, 2), {"machine": "Saw", "from": 90, "to": 120}], {"at": 0}, export)
    assert (fields["orders"], fields["downtime"][0]["from"]) == ([], "2027-01-04T07:30:00+00:00")
    assert 'no order "A"' in warning.message


def test_a_replan_takes_the_news():
    """The fifth rod goes on the second lathe at once, though the plan had it on the first."""
    fields = news([count(1, 5, at=52), count(2, 4, at=55, machine="Lathe 2")], {"at": 55}).fields
    (order,) = read_replan(fields, RODS, PLAN, Limits()).instance.orders
    assert (order.completed, order.completed_at[0].ticks) == ((5, 4), 52)
    assert (1, 2) in [(each.step, each.machine) for each in order.running]
