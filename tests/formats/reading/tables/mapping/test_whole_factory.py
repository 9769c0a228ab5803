"""The manual's mapping of a whole factory, on a small one with the same 14 tables."""

import json
import re
from pathlib import Path

from app.formats.reading.tables.mapping.document import read_mapping
from app.formats.writing.instances import instance_document
from tests.formats.reading.tables.outlines import imported

MANUAL = (Path(__file__).parents[5] / "docs" / "mappings.md").read_text(encoding="utf-8")
MAPPING = read_mapping(json.loads(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1]))
TABLES = {
    "routings": "Item,Op No,Description,Work Centre,Setup (min),Run Time (min),Setup Family,Tool,Recipe,"
    "Time per Load (min),Scrap %\n"
    "Pin,10,Turn,LATHES,30,5,,Collet,,,2\nPin,20,Harden,KILN,0,0,,,H1,120,0\nPin,30,Plate,ZINC,0,0,,,,2880,0\n"
    "Hinge,10,Fit,BENCH,10,3,grey,,,,0",
    "furnace_recipes": "Recipe,Cycle min,Max kg\nH1,120,50",
    "subcontract": "Supplier,Process,Leaves,Returns\nZINC,Zinc,Mon 08:00,Wed 08:00\nZINC,Zinc,Thu 08:00,Mon 08:00",
    "work_centres": "Machine,Work Centre Group,Calendar,Operator Skill,Operators Needed,Setup By,Unattended Night,"
    "Max Load kg,Cost per Hour\n"
    "L1,LATHES,Always,Turn,0.5,Setter,Y,,50\nL2,LATHES,Day,Turn,1,Setter,N,,50\nKILN,HEAT,Always,,0,Operator,N,50,20\n"
    "B1,BENCH,Day,Fit,2,Operator,N,,30\nZINC,OUT,Day,,0,Operator,N,,0",
    "employees": "Employee,Skill,Shift\nP1,Setter,Day\nP2,Turn,Day\nP3,Fit,Day\nP4,Fit,Day",
    "work_orders": "Work Order,Item,Quantity,Release Date,Due Date,Sales Order,Parent Order,Status\n"
    "W1,Hinge,20,,2027-01-29,S1,,Released\nW2,Pin,21,,2027-01-22,S1,W1,In Process",
    "sales_orders": "Sales Order,Customer,Item,Quantity,Due Date\nS1,Gateworks,Hinge,20,2027-01-29",
    "bom": "Parent Item,Component,Qty per\nHinge,Pin,1\nHinge,Leaf,2",
    "items": "Item,Procurement,Weight kg,UoM\nPin,Make,0.5,pc\nHinge,Make,2,pc\nLeaf,Buy,1,pc",
    "progress": "Work Order,Op No,Qty Completed\nW2,10,7",
    "purchase_orders": "Purchase Order,Item,Quantity,Receipt Date\nB1,Leaf,30,2027-01-20",
    "shifts": "Calendar,Days,From,To,Break from,Break to\nDay,Mon-Fri,07:00,16:00,12:00,12:30\n"
    "Always,Mon-Fri,06:00,06:00,,",
    "stock": "Item,On Hand\nLeaf,10",
    "tools": "Tool,Quantity\nCollet,1",
}


def read(tables, mapping, start="2027-01-11T06:00"):
    instance, reading = imported(
        *((f"{name}.csv", text) for name, text in tables.items()), mapping=mapping, start=start
    )
    return instance_document(instance), read_mapping(reading.mapping)


def test_it_has_the_people_the_furnace_and_the_plater():
    """The trip from Monday to Wednesday takes two days, and that from Thursday to Monday four."""
    document, _ = read(TABLES, MAPPING)
    shop, (turn, harden, plate) = document["shop"], document["shop"]["job_types"][0]["operations"]
    needs = shop["machine_properties"]
    assert (needs["L1"]["operators"], needs["L2"]["operators"]) == ({"Lights-out Turn": 0.5}, {"Turn": 1})
    assert {each["name"] for each in shop["operators"] if "Lights-out Turn" in each["skills"]} == {"P2", "Night"}
    assert (turn["tools"], harden["times"], harden["size"], needs["KILN"]["capacity"]) == (
        ["Collet"],
        {"KILN": 120},
        0.5,
        50,
    )
    assert (plate["times"], plate["uninterrupted"]) == ({"ZINC Mon 08:00": 2880, "ZINC Thu 08:00": 5760}, True)
    (trip,) = [each["shifts"] for each in shop["calendars"] if each.get("machines") == ["ZINC Thu 08:00"]]
    assert trip == [{"days": ["thu", "fri", "sat", "sun"], "from": "08:00", "to": "08:00"}]
    hinges, pins = document["orders"]
    assert (hinges["after"], hinges["customer"], pins["quantity"], pins["completed"][0]) == (["W2"], "Gateworks", 21, 7)


def test_the_next_day_asks_nothing():
    _, daily = read(TABLES, MAPPING)
    changes = {
        "work_orders": TABLES["work_orders"].replace("In Process", "Completed")
        + "\nW3,Pin,5,2027-01-14,2027-02-05,,,Released",
        "progress": "Work Order,Op No,Qty Completed\nW2,30,21\nW1,10,2",
        "purchase_orders": "Purchase Order,Item,Quantity,Receipt Date",
        "stock": "Item,On Hand\nLeaf,36\nPin,19",
        "employees": TABLES["employees"] + "\nP5,Turn,Always",
    }
    tables = {f"{name}_2027-01-12": text for name, text in (TABLES | changes).items()}
    document, _ = read(tables, daily, "2027-01-12T06:00")
    assert [(order["name"], order.get("release")) for order in document["orders"]] == [
        ("W1", None),
        ("W3", "2027-01-14"),
    ]
    assert document["stock"] == {"Leaf": 36, "Pin": 19}
