"""The mappings that are proposed unasked: plain joins, and those for ERP systems. `exports.txt` has the cases."""

from pathlib import Path

import pytest

from app.formats.reading.tables.mapping.document import read_mapping
from app.formats.reading.tables.report import TableError
from app.formats.writing.instances import instance_document
from app.formats.writing.shops import shop_document
from tests.formats.reading.samples import codes
from tests.formats.reading.tables.outlines import imported, outline

TEXT = Path(__file__).with_name("exports.txt").read_text(encoding="utf-8")
CASES = dict(case.split("\n", 1) for case in TEXT.split("\n## ")[1:])
START = "2027-01-04T06:00"


def parts(case):
    """Return a case's files, and its lines of each mark."""
    lines = case.strip().splitlines()
    marked = {mark: [line[2:] for line in lines if line.startswith(f"{mark} ")] for mark in "=+!"}
    tables = "\n".join(["", *(line for line in lines if not line.startswith(("= ", "+ ", "! ")))]).split("\n> ")[1:]
    return [(f"{name}.csv", text) for name, text in (table.split("\n", 1) for table in tables)], marked


def consumed(instance):
    return "; ".join(
        f"{job_type['name']} {number}: " + ", ".join(f"{amount} {item}" for item, amount in step["consumes"].items())
        for job_type in shop_document(instance.shop)["job_types"]
        for number, step in enumerate(job_type["operations"], 1)
        if step.get("consumes")
    )


@pytest.mark.parametrize("name", CASES)
def test_tables_are_put_together_and_their_mapping_does_the_same(name):
    files, marked = parts(CASES[name])
    instance, reading = imported(*files, start=START)
    assert ([outline(instance)], consumed(instance)) == (marked["="], "".join(marked["+"]))
    assert set(marked["!"]) <= codes(instance)
    assert ("may_change_plan" in codes(instance)) == ("may_change_plan" in marked["!"]), instance.warnings

    again, _ = imported(
        *files, start=START, mapping=read_mapping(reading.mapping), strict="may_change_plan" not in marked["!"]
    )
    assert instance_document(again) == instance_document(instance)


def changed(name, old, new):
    return parts(CASES[name].replace(old, new))[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "location"),
    [
        ("joins: ids of products and of work centres", "3,2,10,1,6", "3,9,10,1,6", "operations!line 4"),
        ("joins: ids of products and of work centres", "3,2,10,1,6", "3,2,10,9,6", "operations!line 4"),
        ("joins: a table of each operation's machines, with their times", "7,Saw,4,1\n", "", "operations!line 2"),
    ],
)
def test_a_row_that_finds_no_partner_is_refused_and_never_lost(name, old, new, location):
    with pytest.raises(TableError) as caught:
        imported(*changed(name, old, new))
    assert caught.value.faults[0].location == location


def test_two_routings_of_one_product_are_never_mixed():
    with pytest.raises(TableError) as caught:
        imported(*changed("joins: operations, their routing's header, and its product", "6,32", "6,31"))
    assert "version" in str(caught.value.reading.questions[0].choices)


def test_a_proposal_gives_way_to_the_user():
    files = parts(CASES["frePPLe: resources that are needed together are no alternatives"])[0]
    query = 'SELECT item, resource, 5 AS time, 1 AS step FROM operation, "operation resource"'
    assert outline(imported(*files, queries={"routing": query})[0]) == "Leg×1: Crane 5|Saw 5"
    with pytest.raises(TableError):
        imported(*files, queries={"routing": ""})
    sap = "MATNR,VORNR,ARBPL,VGW02,VGW03\nP,10,SAW,1,7"
    assert outline(imported(sap, columns={"VGW03": "time"})[0]) == "P×1: SAW 7"


def test_sales_orders_are_not_joined_to_the_work_orders_that_name_them():
    """Work orders for stock would be lost."""
    routing = "routing.csv", "Item,Op,Machine,Time\nLeg,10,Saw,4"
    sales = "sales.csv", "Sales Order,Item,Qty\nS1,Leg,5"
    work = "work.csv", "Work Order,Item,Qty,Sales Order\nW1,Leg,6,S1\nW2,Leg,9,"
    with pytest.raises(TableError) as caught:
        imported(routing, sales, work)
    assert not caught.value.reading.mapping["queries"]


def test_a_day_on_which_a_query_finds_no_rows_asks_nothing():
    name = "SAP: task lists, work centres, bills of materials, stock and planned orders"
    mapping = read_mapping(imported(*parts(CASES[name])[0], start=START)[1].mapping)
    instance, _ = imported(*changed(name, "00000077,0010,000000000000000200,2.000\n", ""), mapping=mapping, start=START)
    assert (consumed(instance), len(instance.orders)) == ("", 1)
