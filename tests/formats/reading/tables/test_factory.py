"""People, tools, ovens, materials, progress and working time, from tables as factories keep them."""

from datetime import datetime
from decimal import Decimal

import pytest

from app.formats.writing.instances import instance_document
from tests.formats.reading.samples import assert_names, codes, workbook
from tests.formats.reading.tables.outlines import imported
from tests.formats.reading.tables.test_shop_floor import START, WEEK, document, refusal, rows

ROUTING = "Item,Op,Machine,Time (min)\nRod,10,Lathe,6\nRod,20,Furnace,60\nPump,10,Bench,12\nPump,20,Bench,2\n"
ORDERS = "Order,Item,Qty\nW1,Pump,10\nW2,Rod,20\n"
BOM = "Parent,Component,Qty per\nPump,Rod,2\nPump,Seal,3\n"


def files(**tables):
    return [(f"{name}.csv", text) for name, text in ({"routing": ROUTING, "orders": ORDERS} | tables).items()]


def read(**tables):
    """Return the document, which the import's own mapping must give again."""
    instance, reading = imported(*files(**tables), start=START)
    again, _ = imported(
        *files(**tables), start=START, **{key: reading.mapping.get(key) for key in ("sheets", "columns")}
    )
    assert instance_document(again) == instance_document(instance)
    return instance_document(instance)


def steps(found, key):
    return [step.get(key) for job_type in found["shop"]["job_types"] for step in job_type["operations"]]


def hours(found):
    return [[tuple(shift.values()) for shift in calendar["shifts"]] for calendar in found["shop"]["calendars"]]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("export", "parent_product_id,component_product_id,quantity_per\nPump,Rod,2\nPump,Seal,3"),
        ("BOM", "Product,Material,Quantity,Unit\nPump,Rod,2,pcs\n,Seal,1,pcs\n,Seal,2,pcs"),
        ("Stückliste", "Artikel;Komponente;Menge;Basismenge\nPump;Rod;20;10\nPump;Seal;1,5;0,5"),
        ("bom", "bom_id,product_id,material_id,quantity_required\n1,Pump,Rod,2\n1,Pump,Seal,3"),
        ("nomenclature", "Composé;Composant;Quantité\nPump;Rod;2\nPump;Seal;3"),
        ("bom", "Parent,Child,Qty\nPump,Kit,1\nKit,Rod,2\nKit,Seal,3"),  # nobody makes a kit by itself
    ],
)
def test_a_bill_of_materials_is_consumed_by_the_first_step(name, text):
    assert steps(read(**{name: text}), "consumes") == [None, None, {"Rod": 2, "Seal": 3}, None]


def test_a_line_of_the_bill_may_name_its_step():
    assert steps(read(bom="Parent,Op No,Component,Qty\nPump,0020,Seal,3"), "consumes")[3] == {"Seal": 3}
    assert_names(refusal(*files(bom="Parent,Op No,Component,Qty\nPump,30,Seal,3")), "line 2", '"30"', '"10" and "20"')


def test_a_cycle_in_the_bill_is_refused_at_its_row():
    assert_names(refusal(*files(bom=BOM + "Rod,Pump,1")), '"bom"', "Pump", "Rod")


def test_without_quantities_only_the_top_product_is_ordered():
    instance, _ = imported(("routing.csv", ROUTING), ("bom.csv", BOM))
    assert [(order.name, order.quantity) for order in instance.orders] == [("Pump", 1), ("Pump/Rod", 2)]


def test_a_components_scrap_reaches_the_orders_that_are_added():
    """10 pumps need 20 good rods, of which 4 are there. With a fifth scrapped, 20 are started."""
    items = "Item,Scrap %,On hand\nRod,20,4"
    instance, _ = imported(*files(orders="Order,Item,Qty\nW1,Pump,10", bom=BOM, items=items))
    assert [order.quantity for order in instance.added_orders] == [20]


def test_stock_receipts_and_lead_times():
    found = read(
        bom=BOM,
        inventory="Item,Warehouse,Quantity\nSeal,A,5\nSeal,B,7\nPaper,A,100",
        purchase_orders="PO,Item,Qty,Received,Delivery date,Status\n"
        "P1,Seal,10,4,2027-01-06,Open\nP1,Seal,3,0,2027-01-07,Open\nP2,Seal,50,0,2027-01-05,Cancelled",
        items="Item,Lead time (days)\nSeal,2\nRod,9",
    )
    assert (found["stock"], found["shop"]["lead_times"]) == ({"Seal": 12}, {"Seal": 2880})
    assert [tuple(each.values()) for each in found["receipts"]] == [
        ("P1", "Seal", 6, "2027-01-06"),
        ("P1/2", "Seal", 3, "2027-01-07"),
    ]


@pytest.mark.parametrize("tables", [{"bom": BOM.replace("Rod", "ROD")}, {"bom": BOM, "stock": "Item,Qty\nSeal.,5"}])
def test_an_item_that_is_spelt_a_little_otherwise_is_doubted(tables):
    assert "spell them alike" in imported(*files(**tables))[0].warnings[0].message


def test_a_list_may_have_a_row_of_units_and_a_total():
    found = read(
        machines="Machine,Efficiency\n,%\nLathe,50\nTotal,50", bom=BOM, items="Item,Lead time\n,(h)\nSeal,2\n---,"
    )
    assert (steps(found, "times")[0], found["shop"]["lead_times"]) == ({"Lathe": 12}, {"Seal": 120})
    assert "Total" not in found["shop"]["machines"]


def test_hours_in_a_day_are_only_doubted_where_times_have_no_unit():
    tables = files(routing=ROUTING.replace(" (min)", ""), machines="Machine,Hours per day\nLathe,8\nFurnace,8\nBench,8")
    assert codes(imported(*tables)[0]) == {"may_change_plan"}


def test_the_only_orders_may_be_customers_purchase_orders():
    orders = "Purchase orders.csv", "PO,Item,Qty,Due date\nP1,Pump,10,2027-01-08"
    assert document(("routing.csv", ROUTING), orders)["orders"][0]["quantity"] == 10


@pytest.mark.parametrize(
    "orders",
    [
        "Order,Item,Qty,Parent Order\nW1,Pump,10,\nW2,Rod,20,W1",
        "Order,Item,Qty,Predecessors,Status\nW1,Pump,10,W0; W2,Open\nW2,Rod,20,,Open\nW0,Rod,5,,Closed",
    ],
)
def test_an_order_waits_for_its_children_and_predecessors(orders):
    assert [order.get("after") for order in read(orders=orders)["orders"]] == [["W2"], None]


def test_a_job_of_the_routing_may_have_a_predecessor():
    table = "Job,Machine,Time,Predecessor\nFill,Line 1,60,\nPack,Line 2,30,Fill"
    assert document(table)["orders"][1]["after"] == ["Fill"]


def test_people_have_skills_and_shifts():
    found = read(
        machines="Machine,Operator Skill,Operators Needed,Setup By\n"
        "Lathe,Turn,0.5,Setter\nBench,Fit,2,Operator\nFurnace,,0,",
        employees="Employee,Skill,Shift,Active\nAnn,Turn,Early,1\nAnn,Fit,Early,1\n"
        "Bo,Setter; Fit,Early,1\nCy,Turn,Late,1\nDi,Fit,Late,0",
        shifts="Shift,Days,From,To\nEarly,Mon-Fri,06:00,14:00\nLate,Mon-Fri,14:00,22:00",
        absences="Employee,From,To\nAnn,2027-01-05,2027-01-06\nDi,2027-01-05,2027-01-06",
    )
    shop = found["shop"]
    assert [(each["name"], each["skills"]) for each in shop["operators"]] == [
        ("Ann", ["Turn", "Fit"]),
        ("Bo", ["Setter", "Fit"]),
        ("Cy", ["Turn"]),
    ]
    assert shop["machine_properties"] == {
        "Lathe": {"operators": {"Turn": 0.5}, "setup_operators": {"Setter": 1}},
        "Bench": {"operators": {"Fit": 2}},
        "Furnace": {"operators": {}},
    }
    assert [(each.get("operators"), len(each["shifts"])) for each in shop["calendars"]] == [
        (["Ann", "Bo"], 1),
        (["Cy"], 1),
        (None, 2),
    ]
    assert found["downtime"] == [{"operator": "Ann", "from": "2027-01-05", "to": "2027-01-06"}]


def test_a_number_of_people_with_no_skill_is_of_anybody():
    found = read(routing="Item,Op,Machine,Time,Crew\nRod,1,Lathe,6,1\nPump,1,Bench,2,2", staff="Name\nAnn\nBo")
    assert steps(found, "operators") == [{"Operator": 1}, {"Operator": 2}]
    assert [each["skills"] for each in found["shop"]["operators"]] == [["Operator"]] * 2


def test_skills_may_be_a_matrix_of_ticks():
    found = read(machines="Machine,Skill\nLathe,Turn\nBench,Fit", skills="Employee,Turn,Fit\nAnn,x,\nBo,x,x")
    assert [each["skills"] for each in found["shop"]["operators"]] == [["Turn"], ["Turn", "Fit"]]


def test_people_whom_nothing_needs_are_doubted():
    instance, _ = imported(*files(employees="Employee,Skill\nAnn,Turn"))
    assert (instance.shop.operators, codes(instance)) == ((), {"may_change_plan"})


def test_an_unknown_skill_is_refused_at_its_cell_or_left_out_of_a_workbook():
    tables = {"machines": "Machine,Skill\nLathe,Turner\nBench,\nFurnace,", "employees": "Employee,Skill\nAnn,Turn"}
    assert_names(refusal(*files(**tables)), '"machines", line 2, column "Skill"', '"Turn"')
    instance, _ = imported(workbook(**{name[:-4]: rows(text) for name, text in files(**tables)}))
    assert (instance.shop.operators, codes(instance)) == ((), {"left_out"})


def test_tools_are_counted_in_their_table_or_else_once():
    routing = 'Item,Op,Machine,Time,Fixture\nRod,1,Lathe,6,"Jig, Chuck"\nPump,1,Bench,2,Jig'
    found = read(routing=routing, tools="Tool,Quantity\nJig,2\nChuck,1")
    assert (steps(found, "tools"), found["shop"]["tools"][0]) == (
        [["Jig", "Chuck"], ["Jig"]],
        {"name": "Jig", "count": 2},
    )
    assert document(routing, columns={"Fixture": "tools"})["shop"]["tools"] == [{"name": "Jig"}, {"name": "Chuck"}]


def test_an_oven_has_a_capacity_and_its_items_a_size():
    found = read(
        routing="Item,Op,Machine,Run time (min),Time per load (min)\n"
        "Rod,10,Lathe,6,\nRod,20,Furnace,0,360\nPump,10,Wash,0,30",
        machines="Machine,Max load kg\nLathe,\nFurnace,600\nWash,",
        items="Item,Weight kg\nRod,2.4",
    )
    assert found["shop"]["machine_properties"] == {"Furnace": {"capacity": 600}, "Wash": {"capacity": 10**6}}
    assert (steps(found, "times")[1], Decimal(str(steps(found, "size")[1]))) == ({"Furnace": 360}, Decimal("2.4"))


def test_the_most_that_a_lathe_can_carry_makes_it_no_oven():
    instance, _ = imported(*files(machines="Machine,Max load kg\nLathe,600\nFurnace,\nBench,"))
    assert (instance.shop.machines[0].capacity, codes(instance)) == (None, {"may_change_plan"})


def test_a_capacity_may_count_machines_or_pieces():
    tables = files(machines="Machine,Production Capacity\nLathe,1\nFurnace,3\nBench,1")
    (question,) = refusal(*tables).reading.questions
    assert [len(imported(*tables, **choice.parameters)[0].shop.machines) for choice in question.choices] == [5, 3, 3]


def test_progress_running_work_and_pins():
    found = read(
        progress="Work Order,Op No,Qty Completed,Completed at\n"
        "W2,20,3,2027-01-03 15:00\nW2,20,2,2027-01-03 16:00\nW9,10,1,",
        running="Order,Step,Machine,Remaining (h)\nW2,10,Lathe,0.05",
        pins="Order,Step,Machine,Start\nW1,20,Bench,2027-01-05 08:00",
    )
    order = found["orders"][1]
    assert (order["completed"], order["completed_at"]) == ([5, 5], [None, "2027-01-03 16:00"])
    assert order["running"] == [{"step": 1, "machine": "Lathe", "remaining": 3}]
    assert found["pins"] == [{"order": "W1", "step": 2, "machine": "Bench", "at": "2027-01-05 08:00"}]


def test_progress_may_be_a_status():
    order = read(progress="Order,Op,Status,Machine\nW2,10,Done,Lathe\nW2,20,In progress,Furnace")["orders"][1]
    assert (order["completed"][0], order["running"]) == (20, [{"step": 2, "machine": "Furnace"}])


@pytest.mark.parametrize(
    ("tables", "families"),
    [
        ({"items": "Item,Colour\nRod,red\nPump,blue"}, [None, None, "blue", "blue"]),
        (
            {"orders": "Order,Item,Qty,Colour\nW1,Pump,1,red\nW2,Pump,1,blue"},
            [None, None, "red", "red", "blue", "blue"],
        ),
    ],
)
def test_a_family_may_stand_on_an_item_or_an_order(tables, families):
    found = read(changeovers="Machine,From,To,Time (min)\nBench,red,blue,9\nBench,blue,red,20", **tables)
    assert steps(found, "family") == families


@pytest.mark.parametrize(
    "text",
    [
        "Name,Day of Week,Work from,Work to\nMorning,Mon,8,12\nLunch,Mon,12,13\nAfternoon,Mon,13,17",
        "Days,From,To,Type\nMon,08:00,17:00,Work\nMon-Fri,12:00,13:00,Break",
        "Tage;Von;Bis;Art\nMo;08:00;17:00;Arbeit\nMo;12:00;13:00;Mittagspause",
        "Days,From,To,Is break\nMon,08:00,17:00,0\nMon,12:00,13:00,1",
        "Days,Start,Hours\nMon,08:00,4\nMon,13:00,4",
        "Days,From,To\nMon,480,720\nMon,780,1020",
        "Day,start_minute,end_minute\n0,480,720\n0,780,1020",
        "Days,From,To\nMon,1900-01-01 08:00:00,1900-01-01 12:00:00\nMon,1900-01-01 13:00:00,1900-01-01 17:00:00",
    ],
)
def test_a_break_is_no_working_time(text):
    assert hours(read(shifts=text)) == [[(["mon"], "08:00", "12:00"), (["mon"], "13:00", "17:00")]]


@pytest.mark.parametrize(
    "text",
    [
        "Date,From,To\n2027-01-04,22:00,06:00",
        "Shift,Start,End\nNight,2027-01-04T22:00:00,2027-01-05T06:00:00",
        "Day,Start time,End time\n04.01.2027,22:00,06:00",
        "Datum;Wochentag;Von;Bis\n04.01.2027;Montag;22:00;06:00",
    ],
)
def test_shifts_by_date_open_the_machines_then_only(text):
    found = read(shifts=text, orders="Order,Item,Qty\nW1,Pump,1")
    assert hours(found) == [[]]
    assert {(each["from"], each["to"]) for each in found["overtime"]} == {("2027-01-04T22:00", "2027-01-05T06:00")}
    assert len(found["overtime"]) == 3


@pytest.mark.parametrize(
    ("tables", "days", "begins", "ends"),
    [
        ({"working_hours": "Machine,Start,End\nLathe,09:00,17:00"}, [*WEEK, "sat", "sun"], "09:00", "17:00"),
        ({"machines": "Machine,Efficiency,Days,From,To\nLathe,100,0|1|2|3|4,480,960"}, WEEK, "08:00", "16:00"),
        ({"export": "Machine,Minutes per day\nLathe,450"}, [*WEEK, "sat", "sun"], "06:00", "13:30"),
        ({"machines": "Machine,Hours per day,Working days\nLathe,7.5,Mon-Fri\nBench,24,"}, WEEK, "06:00", "13:30"),
    ],
)
def test_a_machine_may_have_hours_of_its_own(tables, days, begins, ends):
    found = read(**tables)
    assert (hours(found), found["shop"]["calendars"][0]["machines"]) == ([[(days, begins, ends)]], ["Lathe"])


@pytest.mark.parametrize(("second", "counts"), [("Mon-Fri", [1, 1]), ("Sat", [2])])
def test_a_row_with_no_calendar_is_the_default_one_unless_it_adds_days_to_the_one_above(second, counts):
    shifts = f"Calendar,Days,From,To\nLate,Mon-Fri,14:00,22:00\n,{second},06:00,14:00"
    assert [*map(len, hours(read(shifts=shifts, machines="Machine,Calendar\nLathe,Late\nBench,")))] == counts


def test_a_calendar_that_nobody_follows_is_said():
    instance, _ = imported(
        *files(shifts="Calendar,Days,From,To\n,Mon,06:00,14:00\nNights,Mon,22:00,06:00"), start=START
    )
    assert [(each.code, each.location) for each in instance.warnings] == [("unused_calendar", "shifts!line 3")]


def test_a_day_typed_twice_into_cells_that_show_a_time_is_the_whole_day():
    day = datetime(2027, 1, 5)
    book = workbook(Routing=rows(ROUTING), Downtime=[["Machine", "From", "To"], ["Lathe", day, day]])
    (span,) = instance_document(imported(book, start=START)[0])["downtime"]
    assert (span["from"], span["to"]) == ("2027-01-05", "2027-01-05")
