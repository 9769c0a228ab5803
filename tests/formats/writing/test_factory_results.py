"""People, tools, ovens and materials in a schedule's results. `tests.cylinders` has the sums."""

import csv
import io
import json
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from app.formats.writing.load import load_document
from app.formats.writing.report import Report
from app.formats.writing.selection import Selection
from app.shop.check import check_operations
from app.shop.errors import InputError, Notice
from app.shop.load import work_centres
from app.shop.model import Shop
from tests.cylinders import cylinder_plan, cylinder_report, given
from tests.factories import factory_plan, random_factory
from tests.formats.writing.reports import bracket_line, doors, written

REPORT = cylinder_report()


def document(report=REPORT, **filters):
    return json.loads(written(report, "json", **filters))


def workbook(report=REPORT, **filters):
    return openpyxl.load_workbook(io.BytesIO(written(report, "xlsx", **filters)))


def lines(sheet):
    _, _, header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def picked(entries, *keys):
    return [tuple(entry[key] for key in keys) for entry in entries]


def load(report, bucket="day", **filters):
    return load_document(report, bucket, Selection(**filters).within(report.instance))


def test_a_schedule_has_its_assignments_and_can_be_checked_as_it_is():
    schedule, keys = document(), ("resource", "role", "machine", "share", "start", "end")
    assert sorted(picked(schedule["assignments"], *keys)) == sorted(picked(cylinder_plan()["assignments"], *keys))
    assert check_operations(*given(plan=schedule)) == []


def test_lots_have_their_people_tools_and_loads():
    keys = ("machine", "changeover_start", "changeover_end", "start", "operators", "tools", "load_number", "fill")
    assert picked(document(rows="lots")["lots"], *keys) == [
        ("Bench", 0, 0, 0, ["Ann", "Bob"], [], None, None),
        ("Lathe", 0, 1, 4, ["Setter", "Ann", "Bob"], ["Jig"], None, None),
        ("Furnace", 10, 11, 11, [], [], 1, 0.8),
    ]
    _, lathe, furnace = csv.DictReader(io.StringIO(written(REPORT, "csv", rows="lots").decode()))
    assert (lathe["operators"], lathe["load_number"], furnace["load_number"]) == ("Setter; Ann; Bob", "", "1")


def test_the_figures_count_a_load_once_and_a_person_by_their_share():
    schedule = document()
    assert sorted(picked(schedule["machines"], "name", "busy", "changeover_time")) == [
        ("Bench", 3, 0),
        ("Furnace", 4, 1),
        ("Lathe", 6, 1),
    ]
    assert picked(schedule["resources"], "name", "open", "busy", "utilisation") == [
        ("Setter", 25, 1, 1 / 25),
        ("Ann", 9, 4, 4 / 9),
        ("Bob", 8, 2, 2 / 8),
        ("Jig", 25, 10, 10 / 25),
    ]
    assert [each["in_use"] for each in schedule["resources"]] == [1, 4, 2, 7]


def test_orders_say_what_they_draw_on_and_a_purchase_when_it_is_needed():
    schedule = document()
    assert picked(schedule["orders"], "name", "for_order", "customer") == [
        ("SO-1", None, "Acme"),
        ("SO-1/Rod", "SO-1", None),
    ]
    assert picked(schedule["orders"][0]["supplied_by"], "item", "kind", "name", "quantity") == [
        ("Rod", "stock", None, 1),
        ("Rod", "order", "SO-1/Rod", 2),
        ("Seal", "stock", None, 2),
        ("Seal", "receipt", "PO-7", 2),
        ("Seal", "purchase", None, 2),
    ]
    assert picked(schedule["purchases"], "item", "quantity", "arrives", "needed", "needed_at") == [
        ("Seal", 2, 10, 24, "2027-01-05T06:00:00+00:00")
    ]


def test_a_purchase_that_could_come_before_a_receipt_is_needed_only_after_it():
    (purchase,) = REPORT.instance.purchases
    at_once = replace(REPORT.instance, purchases=(replace(purchase, at=replace(purchase.at, ticks=0)),))
    assert document(replace(REPORT, instance=at_once))["purchases"][0]["needed"] == 24


def test_every_kind_of_row_can_be_limited_to_a_resource():
    assert picked(document(rows="assignments", resources=["Bob"])["assignments"], "start") == [(8,), (15,)]
    assert picked(document(rows="lots", resources=["Setter"])["lots"], "machine") == [("Lathe",)]
    assert picked(document(resources=["Bob"])["operations"], "start") == [(7,), (15,)]
    assert picked(document(rows="assignments", orders=["SO-1"], start=1)["assignments"], "start") == [(15,), (24,)]
    assert written(REPORT, "csv", rows="assignments", resources=["Jig"]).decode().splitlines() == [
        "resource,role,machine,share,start,end,start_at,end_at",
        "Jig,Jig,Lathe,1,0,10,2027-01-04T06:00:00+00:00,2027-01-04T16:00:00+00:00",
    ]
    with pytest.raises(InputError, match=r'no resource "Anne". Did you mean "Ann"'):
        document(resources=["Anne"])


def test_the_workbook_has_a_list_for_each_machine_oven_and_person_and_the_purchases():
    book = workbook(rows="lots")
    assert set(book.sheetnames[2:-3]) == {"Lathe", "Furnace", "Bench", "Setter", "Ann", "Bob"}
    assert book.sheetnames[-3:] == ["Lots", "Purchases", "Load"]
    assert picked(lines(book["Lathe"]), "Tools", "People", "Next") == [("Jig", "Setter, Ann, Bob", "2 Harden: Furnace")]
    assert picked(lines(book["Furnace"]), "Load", "Fill", "Quantity", "Next") == [(1, 0.8, 2, "For SO-1")]
    assert picked(lines(book["Setter"]), "Task", "To") == [("Change over", datetime(2027, 1, 4, 7))]
    assert picked(lines(book["Bob"]), "From", "Machine", "Share", "Customer") == [
        (datetime(2027, 1, 4, 14), "Lathe", 0.5, "Acme"),
        (datetime(2027, 1, 4, 21), "Bench", 1, "Acme"),
    ]
    assert list(lines(book["Purchases"])[0].values()) == [
        *("Seal", 2, datetime(2027, 1, 4, 20), datetime(2027, 1, 5, 6), "SO-1")
    ]
    for name in ("Furnace", "Bob"):
        assert (book[name]["A1"].value, book[name].print_title_rows) == (name, "$1:$3")
    assert workbook(rows="lots", resources=["Bob"]).active.title == "Bob"
    assert workbook(rows="assignments")["Assignments"].max_row == 8


def test_a_warning_that_may_change_the_plan_comes_first_on_paper():
    doubt = Notice("may_change_plan", "F1", 'The column "Hold" was left out.')
    book = workbook(replace(REPORT, warnings=(Notice("other", "", "Something else."), doubt)), rows="lots")
    assert [row[0] for row in book["Summary"].values if row[0]][2] == doubt.message
    assert book["Lathe"]["A2"].value.startswith("1 warning may change this plan")


def test_the_chart_of_assignments_has_a_row_for_each_person_and_tool():
    texts = {each.text for each in ElementTree.fromstring(written(REPORT, "svg", rows="assignments")).iter()}
    assert {"Setter", "Ann", "Bob", "Jig", "Off duty", "44.4%"} <= texts


def test_the_load_is_cut_at_midnight():
    answer = load(REPORT)
    assert picked(answer["buckets"], "start", "end", "end_at") == [
        (0, 18, "2027-01-05T00:00:00+00:00"),
        (18, 42, "2027-01-06T00:00:00+00:00"),
    ]
    keys = ("name", "open", "busy", "changeover_time")
    assert ("Bench", [18, 24], [2, 1], [0, 0]) in picked(answer["machines"], *keys)
    assert picked(answer["roles"], *keys) == [
        ("Setter", [18, 24], [0, 0], [1, 0]),
        ("Turner", [16, 16], [5, 1], [0, 0]),
        ("Jig", [18, 24], [6, 0], [1, 0]),
    ]
    assert picked(load(REPORT, start="2027-01-05")["buckets"], "start") == [(18,)]


def test_a_week_begins_on_monday_and_one_in_which_the_clocks_go_forward_is_shorter():
    assert picked(load(doors(), "week")["buckets"], "start", "end") == [(0, 59), (59, 59 + 168)]
    assert load(bracket_line())["machines"][1] == {"name": "Mill", "open": [1440], "busy": [15], "changeover_time": [0]}
    timeless = replace(bracket_line().instance, shop=replace(bracket_line().shop, time_unit=None))
    with pytest.raises(InputError, match="time_unit"):
        load(replace(bracket_line(), instance=timeless))


def test_machines_are_one_work_centre_where_a_step_can_use_them_all():
    assert work_centres(Shop.numbered([[{0: 1, 1: 1}, {1: 1}, {2: 1}]], 4)) == [[0, 1], [2], [3]]
    assert work_centres(Shop.numbered([[{0: 1, 1: 1, 2: 1}, {2: 1, 3: 1}]])) == [[0, 1], [2], [3]]


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_of_any_plan_sum_to_their_wholes(seed):
    instance = random_factory(seed)
    report = Report(instance, factory_plan(instance, seed), 0.0)
    schedule = document(report, rows="lots")
    for bucket in ("day", "week"):
        for machine, loaded in zip(schedule["machines"], load(report, bucket)["machines"], strict=True):
            assert [machine[key] for key in ("busy", "changeover_time")] == [
                sum(loaded[key]) for key in ("busy", "changeover_time")
            ]
            assert (np.add(loaded["busy"], loaded["changeover_time"]) <= loaded["open"]).all()
    for index, order in enumerate(schedule["orders"]):
        parts = [time for key, time in (order["time_spent"] or {}).items() if key != "queues"]
        assert not parts or (min(parts) >= 0 and sum(parts) == order["done"])
        consumed = sum(
            cohort.copies * amount
            for cohort in instance.cohorts
            for step in instance.shop.job_types[cohort.job_type].steps[cohort.first_step :]
            for _, amount in step.consumes * (cohort.order == index)
        )
        assert sum(supply["quantity"] for supply in order["supplied_by"]) == consumed
    if seed < 8:
        for rows in ("lots", "assignments"):
            ElementTree.fromstring(written(report, "svg", rows=rows))
            assert workbook(report, rows=rows).sheetnames
