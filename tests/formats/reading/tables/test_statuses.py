"""Statuses, efficiency and scrap, and the rows that are not what they seem."""

import pytest

from tests.formats.reading.samples import codes
from tests.formats.reading.tables.outlines import imported, outline
from tests.formats.reading.tables.test_shop_floor import document, refusal

LEG = "routing.csv", "Product,Step,Machine,Time (min)\nLeg,10,Saw,6\nLeg,10,Saw 2,12\nLeg,20,Mill,3\n"
FIVE = "orders.csv", "Product,Quantity\nLeg,5\n"
OPERATIONS = "Order,Product,Quantity,Step,Machine,Time (min)"


def answers(*tables, **choices):
    return [choice.parameters for each in refusal(*tables, **choices).reading.questions for choice in each.choices]


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Status", "Released|Closed|Cancelled"),
        ("State", "confirmed|done|cancelled"),
        ("Auftragsstatus", "freigegeben|abgeschlossen|storniert"),
        ("Statut", "Lancé|Terminé|Annulé"),
        ("Active", "TRUE|FALSE|FALSE"),
        ("Closed", "|x|x"),
        ("Done", "no|yes|yes"),
    ],
)
def test_orders_that_are_done_or_cancelled_are_not_made(title, cells):
    lines = (f"W{at},Leg,{at},{cell}" for at, cell in enumerate(cells.split("|"), 1))
    instance, reading = imported(LEG, ("orders.csv", f"Order,Item,Qty,{title}\n" + "\n".join(lines)), strict=True)
    assert [order.name for order in instance.orders] == ["W1"]
    assert codes(instance) == {"status_used"}
    assert "left out" in reading.sheets[1].notes[0]


def test_a_status_that_is_not_known_is_asked_about_whenever_a_new_one_comes():
    orders = "orders.csv", "Order,Item,Qty,Status\nW1,Leg,1,REL\nW2,Leg,2,XCL\nW3,Leg,4,Closed\n"
    instance, _ = imported(LEG, orders)
    assert (instance.job_count, instance.warnings[0].code) == (3, "may_change_plan")
    columns = {"Status": "status:REL=open|XCL=cancelled"}
    assert {"columns": columns} in answers(LEG, orders, strict=True)
    assert imported(LEG, orders, strict=True, columns=columns)[0].job_count == 1
    assert {"columns": {"Status": "status:REL=open|XCL=cancelled|HLD=cancelled"}} in answers(
        LEG, (orders[0], orders[1] + "W4,Leg,8,HLD"), strict=True, columns=columns
    )


def test_the_status_of_something_else_closes_no_order():
    instance, _ = imported(LEG, ("orders.csv", "Order,Item,Qty,Material status\nW1,Leg,1,complete\nW2,Leg,2,open\n"))
    assert (instance.job_count, codes(instance)) == (3, {"may_change_plan"})


def test_a_closed_order_takes_its_own_routing_with_it():
    routing = "routing.csv", f"{OPERATIONS}\nW1,Leg,5,10,Saw,2\nW2,Leg,7,10,Saw,2\n"
    found = document(routing, ("orders.csv", "Order,Due,Status\nW1,2027-01-08,Closed\nW2,2027-01-08,Open\n"))
    assert [order["name"] for order in found["orders"]] == ["W2"]
    assert imported(LEG, ("orders.csv", "Order,Item,Qty,Status\nW1,Leg,5,Closed\n"))[0].job_count == 0


def test_a_one_under_completed_may_be_a_tick():
    table = f"{OPERATIONS},Completed\nW,A,5,10,Saw,2,1\nW,A,5,20,Mill,3,0\n"
    assert [imported(table, **each)[0].operation_count for each in answers(table, strict=True)] == [5, 9]


def test_a_step_is_done_or_skipped_by_its_status():
    table = (
        f"{OPERATIONS},Status\nW1,A,5,10,Saw,2,Finished\nW1,A,5,20,Mill,3,Cancelled\nW1,A,5,30,Bench,4,Ready\n"
        "W2,B,9,10,Saw,1,Cancelled\n"
    )
    instance, _ = imported(table)
    assert (outline(instance), instance.orders[0].completed[0]) == ("min A×5: Saw 2 > Bench 4", 5)


@pytest.mark.parametrize(
    "text", ["Status\nSaw,Down\nSaw 2,Running", "Active\nSaw,0\nSaw 2,1", "Zustand\nSaw,defekt\nSaw 2,"]
)
def test_a_machine_that_cannot_work_gets_no_work(text):
    assert outline(imported(LEG, FIVE, ("machines.csv", f"Machine,{text}"))[0]) == "min Leg×5: Saw 2 12 > Mill 3"


def test_a_step_whose_only_machine_cannot_work_is_asked_about():
    machines = "machines.csv", "Machine,Status\nMill,Down\n"
    (answer,) = answers(LEG, FIVE, machines)
    assert imported(LEG, FIVE, machines, **answer)[0].operation_count == 10


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Efficiency", "75"), ("Efficiency", "0.75"), ("efficiency_pct", "75"), ("Leistungsgrad", "75 %")],
)
def test_efficiency_divides_run_times(title, cell):
    instance, reading = imported(LEG, FIVE, ("machines.csv", f"Machine,{title}\nSaw,{cell}\nSaw 2,\nMill,0\n"))
    assert outline(instance) == "min Leg×5: Saw 2 12|Saw 8 > Mill 3"
    assert "Saw 75%" in reading.sheets[2].notes[0]


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [("Scrap %", "20", "50"), ("Scrap", "20%", "50%"), ("Yield", "0.8", "0.5"), ("Scrap rate", "0.2", "0")],
)
def test_scrap_raises_quantities(title, first, second):
    """Of 100 pieces, 80 pass the first step, and half of those the second."""
    table = f"Part,Qty,Op,Machine,Time,{title}\nA,40,10,Saw,1,{first}\nA,40,20,Mill,1,{second}\n"
    instance, reading = imported(table)
    assert instance.job_count == (50 if second == "0" else 100)
    assert f"from 40 to {instance.job_count}" in reading.sheets[0].notes[0]


def test_a_bare_scrap_may_count_pieces_and_is_only_doubted():
    instance, _ = imported("Part,Qty,Op,Machine,Time,Scrap\nA,40,10,Saw,1,3\n")
    assert (instance.job_count, codes(instance)) == (40, {"may_change_plan"})


def test_a_line_with_no_routing_can_be_skipped():
    orders = "orders.csv", "Order,Item,Qty\nS1,Leg,5\nS1,Freight,1\n"
    (answer,) = answers(LEG, orders)
    instance, _ = imported(LEG, orders, **answer)
    assert (instance.job_count, codes(instance)) == (5, {"unused_row"})


def test_a_quantity_with_an_unknown_title_is_not_one():
    assert imported(LEG, ("orders.csv", "Order,Item,Balance\nW1,Leg,40\n"))[0].job_count == 40
    assert {"columns": {"Ilość": "quantity"}} in answers(LEG, ("orders.csv", "Order,Item,Ilość\nW1,Leg,40\n"))


def test_each_file_has_its_own_decimal_mark():
    routing = "routing.csv", "Item,Op,Machine,Time\nLeg,10,Mill,1.5\n"
    assert imported(routing, ("export.csv", "Auftrag;Artikel;Menge\nA;Leg;2.000\nB;Leg;30\n"))[0].job_count == 2030


def test_sales_orders_are_not_made_again_beside_their_work_orders():
    sales = "sales.csv", "Sales Order,Item,Qty\nSO-1,Leg,5\n"
    work = "work.csv", "Work Order,Item,Qty,Sales Order\nWO-1,Leg,5,SO-1\n"
    assert [imported(LEG, sales, work, **each)[0].job_count for each in answers(LEG, sales, work)] == [5, 10]


def test_a_slip_in_a_name_does_not_cut_an_order_in_two():
    table = f"{OPERATIONS}\nW,Braket,5,10,Saw,4\nW,Bracket,5,20,Mill,9\nW,Bracket,5,30,Bench,1\n"
    assert outline(imported(table, **answers(table)[0])[0]) == "min Bracket×5: Saw 4 > Mill 9 > Bench 1"


def test_a_total_in_the_column_of_orders_is_no_order():
    assert (
        outline(imported(f"{OPERATIONS}\nW,A,5,10,Saw,4\nW,A,5,20,Mill,9\nTotal,,10,30,,13\n")[0])
        == "min A×5: Saw 4 > Mill 9"
    )


def test_the_job_cards_of_a_step_add_up():
    table = f"Job Card,{OPERATIONS},Completed Qty\nJ1,W,A,9,1,Saw,2,5\nJ2,W,A,9,1,Saw,2,3\nJ3,W,A,9,2,Mill,2,1\n"
    assert document(table)["orders"][0]["completed"] == [8, 1]


def test_a_step_that_is_repeated_for_each_component_is_done_once():
    table = f"{OPERATIONS},Component,Qty per\nW,A,5,10,Saw,2,Bolt,4\nW,A,5,10,Saw,2,Nut,2\nW,A,5,20,Mill,1,,\n"
    steps = document(table)["shop"]["job_types"][0]["operations"]
    assert [step.get("consumes") for step in steps] == [{"Bolt": 4, "Nut": 2}, None]


def test_a_list_of_what_each_machine_can_do_is_not_taken_for_a_route():
    table = "Machine,Product,Time\nPress 1,A,4\nPress 2,A,2\n"
    assert [outline(imported(table, **each)[0]) for each in answers(table)] == [
        "A×1: Press 1 4 > Press 2 2",
        "A×1: Press 1 4|Press 2 2",
    ]


@pytest.mark.parametrize(
    ("table", "read"),
    [
        (",Saw,Mill\nA,5,7\nB,6,3\n", "A×1: Saw 5 > Mill 7; B×1: Saw 6 > Mill 3"),
        ("Part,Step,Machine,SetupTime_Min,CycleTime_Sec\nA,1,Saw,2,30\n", "s A×1: Saw 30+120"),
        # The oven does other work too, so the lot is held before it for as long as its setup takes.
        (
            "Part,Op,Machine,Time,Fixed time\nA,1,Saw,2,\nA,2,Oven,90,x\nB,1,Oven,3,\n",
            "A×1: Saw 2 ~90 > Oven 0+90; B×1: Oven 3",
        ),
    ],
)
def test_other_layouts(table, read):
    assert outline(imported(table)[0]) == read
