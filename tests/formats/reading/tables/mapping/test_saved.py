"""The mapping that an import answers with, used again on later files."""

import json

import pytest

from app.formats.reading.tables.mapping.document import read_mapping
from app.formats.reading.tables.report import TableError
from app.shop.errors import InputError
from tests.formats.reading.tables.outlines import imported, outline

ROUTING = "routing.csv", "Part,Op,Machine,Dauer\nA,10,Saw,4"
ORDERS = "orders.csv", "Order,Part,Qty,Due\nO1,A,5,13/01/2027"
STOPS = "downtime.csv", "Machine,From,To\nSaw,2027-01-05 08:00,2027-01-05 10:00"
START = "2027-01-04T06:00"
DOUBLED = {"orders": 'SELECT "Order", Part, 2 * Qty AS quantity, Due FROM orders'}


def saved(reading):
    return read_mapping(json.loads(json.dumps(reading.mapping)))


def made(**choices):
    return saved(imported(ROUTING, ORDERS, STOPS, start=START, columns={"Dauer": "time:h"}, **choices)[1])


def questions(mapping, *tables):
    with pytest.raises(TableError) as caught:
        imported(*tables, mapping=mapping, start=START)
    assert caught.value.code == "mapping_outdated"
    return caught.value.reading.questions


def answered(mapping, *tables, choice=0):
    """Return the outline after answering the one question, and check that the next import asks nothing."""
    (question,) = questions(mapping, *tables)
    instance, reading = imported(*tables, mapping=mapping, start=START, **question.choices[choice].parameters)
    assert imported(*tables, mapping=saved(reading), start=START)[0].orders == instance.orders
    return outline(instance)


def test_the_mapping_has_every_guess_and_what_the_dates_showed():
    mapping = made()
    assert mapping.sheets == {"routing": "routing", "orders": "orders", "downtime": "downtime"}
    assert mapping.titles["orders"] == ["Order", "Part", "Qty", "Due"]
    assert (mapping.columns["Dauer"], mapping.columns["orders!Part"]) == ("time:h", "job_type")
    assert mapping.date_order == "dmy"


@pytest.mark.parametrize("name", ["orders.csv", "ORDERS_2027-01-05.csv", "orders (2).csv", "export.csv"])
@pytest.mark.parametrize("queries", [{}, DOUBLED])
def test_another_day_asks_nothing(name, queries):
    """The columns have moved, a heading has come, and 02/03 is in March by the order that the first day showed."""
    orders = name, "Open orders\nQty,Order,Due,Part\n7,O2,02/03/2027,A"
    instance, _ = imported(STOPS, orders, ROUTING, mapping=made(queries=queries), start=START)
    assert outline(instance) == f"h A×{14 if queries else 7}: Saw 4"
    assert instance.orders[0].due.written == "2027-03-02"


def test_a_fault_names_the_file_as_it_was_uploaded():
    with pytest.raises(TableError, match='File "export", line 2'):
        imported(ROUTING, ("export.csv", "Order,Part,Qty,Due\nO1,A,-5,"), STOPS, mapping=made(), start=START)


@pytest.mark.parametrize(("queries", "copies"), [({}, 5), (DOUBLED, 10)])
def test_a_renamed_column_is_a_question(queries, copies):
    orders = "orders.csv", "Order,Part,Rest,Due\nO1,A,5,13/01/2027"
    assert 'may have been renamed to "Rest"' in questions(made(queries=queries), ROUTING, orders, STOPS)[0].message
    assert answered(made(queries=queries), ROUTING, orders, STOPS) == f"h A×{copies}: Saw 4"


@pytest.mark.parametrize("queries", [{}, DOUBLED])
def test_a_missing_column_is_a_question(queries):
    assert answered(made(queries=queries), ROUTING, ("orders.csv", "Order,Part,Qty\nO1,A,5"), STOPS)


def test_a_new_column_is_a_question():
    routing = "routing.csv", "Part,Op,Machine,Dauer,Setup\nA,10,Saw,4,1"
    assert answered(made(), routing, ORDERS, STOPS) == "h A×5: Saw 4+1"
    assert answered(made(), routing, ORDERS, STOPS, choice=-1) == "h A×5: Saw 4"


def test_a_missing_or_new_table_is_a_question():
    assert answered(made(), ROUTING, ORDERS) == "h A×5: Saw 4"
    assert answered(made(), ROUTING, ORDERS, STOPS, ("machines.csv", "Machine,Count\nSaw,2")).count("Saw") == 2


def test_overtime_is_not_taken_for_the_downtime_whose_titles_it_has():
    assert len(questions(made(), ROUTING, ORDERS, ("overtime.csv", STOPS[1]))) == 2


def test_a_lone_file_may_have_any_name():
    mapping = saved(imported(ROUTING, columns={"Dauer": "time:h"})[1])
    assert outline(imported(ROUTING[1], mapping=mapping)[0]) == "h A×1: Saw 4"
    assert answered(mapping, ("week 2.csv", ROUTING[1].replace("Dauer", "Stunden"))) == "h A×1: Saw 4"


@pytest.mark.parametrize(
    ("document", "location"),
    [
        ({"colums": {}}, "colums"),
        ({"columns": {"Qty": "amount"}}, "columns"),
        ({"queries": {"order": "SELECT 1"}}, "queries.order"),
        ({"queries": {"orders": "SELECT '\ud800'"}}, "queries"),
        ({"titles": {"orders": "Qty"}}, "titles"),
        ({"time_zone": "Berlin"}, "time_zone"),
        ({"date_order": "ymd"}, "date_order"),
    ],
)
def test_a_bad_mapping_is_refused_with_its_field(document, location):
    with pytest.raises(InputError) as caught:
        read_mapping(document)
    assert caught.value.faults[0].location == location
