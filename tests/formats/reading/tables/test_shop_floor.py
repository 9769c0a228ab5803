"""Orders, dates, machines, changeovers and working time, from columns and from further sheets."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from app.formats.reading.tables.report import TableError
from app.formats.writing.instances import instance_document
from tests.formats.reading.samples import assert_names, codes, workbook
from tests.formats.reading.tables.outlines import imported, outline

START = "2027-01-04T06:00"
ROUTING = "Part,Op,Machine,Time (min),Colour\nDoor,10,Mills,9,\nDoor,20,Booth,2,white\nShelf,10,Booth,1,black\n"
WEEK = ["mon", "tue", "wed", "thu", "fri"]


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def document(*tables, **choices):
    return instance_document(imported(*tables, **{"start": START} | choices)[0])


def beside_the_routing(name, text, **choices):
    return document(("routing.csv", ROUTING), (f"{name}.csv", text), **choices)


def with_dates(*cells, title="Due date"):
    return f"Part;Qty;Op;Machine;Time (min);{title}\n" + "".join(
        f"P{at};5;1;M;2;{cell}\n" for at, cell in enumerate(cells)
    )


def refusal(*tables, **choices):
    with pytest.raises(TableError) as caught:
        imported(*tables, **choices)
    return caught.value


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        *((cell, "2027-01-08") for cell in ("2027-01-08", "08.01.2027", "8.1.27", "2027/1/8", "20270108", "46395")),
        *((cell, "2027-01-08") for cell in ("8 Jan 2027", "08-JAN-27", "Friday, January 8th, 2027", "8. Januar 2027")),
        *((cell, "2027-01-08") for cell in ("8 janv. 2027", "8 de enero de 2027", "8 gennaio 2027", "Fr, 08.01.2027")),
        ("13/01/2027", "2027-01-13"),
        ("1/13/2027 2:30 PM", "2027-01-13T14:30"),
        ("08.01.2027 14:30:15", "2027-01-08T14:30:15"),
        ("2027-01-08T14:30+01:00", "2027-01-08T14:30+01:00"),
        ("120", 120),
    ],
)
def test_a_date_as_people_write_it(cell, due):
    assert document(with_dates(cell))["orders"][0]["due"] == due


def test_day_and_month_are_asked_about_unless_another_date_shows_them():
    error = refusal(with_dates("03/04/2027"))
    assert_names(error, "line 2", "2027-04-03", "2027-03-04", '"date_order"')
    assert [choice.parameters for choice in error.reading.questions[0].choices] == [
        {"date_order": "dmy"},
        {"date_order": "mdy"},
    ]
    assert document(with_dates("03/04/2027"), date_order="mdy")["orders"][0]["due"] == "2027-03-04"
    assert document(with_dates("03/04/2027", "13/04/2027"))["orders"][0]["due"] == "2027-04-03"
    assert refusal(with_dates("03/04/2027", "13/04/2027", "04/13/2027")).code == "ambiguous_date"


def test_a_missing_start_is_the_next_whole_hour_and_is_said():
    instance, reading = imported(with_dates("2027-01-08"), time_zone="Asia/Kolkata")
    assert timedelta(minutes=-1) < instance.start - datetime.now(UTC) <= timedelta(hours=1)
    assert (instance.start.minute, reading.time_zone, codes(instance)) == (0, "Asia/Kolkata", {"start_assumed"})


def test_a_time_zone_leaves_a_table_with_no_dates_plain():
    assert document(ROUTING, start=None, time_zone="Europe/Paris") == document(ROUTING, start=None)


@pytest.mark.parametrize(
    ("title", "cell", "ignored"),
    [
        ("Due", "ASAP", "due date"),
        ("Due", "31.02.2027", "due date"),
        ("Due", "KW 3", "due date"),
        ("Due", "1850-01-01", "this due date"),
        ("Release", "soon", "release"),
        ("Setup", "-5", "setup"),
        ("Wait time", "overnight", "wait"),
        ("Transfer batch", "2.5", "transfer batch"),
        ("Completed", "9", "completed"),
        ("Completed", "yes", "completed"),
    ],
)
def test_a_value_that_cannot_be_read_is_left_out_unless_its_column_was_asked_for(title, cell, ignored):
    instance, reading = imported(with_dates(cell, title=title), start=START)
    (notice,) = (notice for notice in instance.warnings if notice.code == "left_out")
    assert (outline(instance), instance.operation_count) == ("min P0×5: M 2", 5)
    assert notice.location == f'line 2, column "{title}"'
    assert ignored in notice.message.partition("The plan ignores")[2]
    error = refusal(with_dates(cell, title=title), start=START, columns={title: reading.sheets[0].columns[5].role})
    assert error.faults[0].location == notice.location


def test_dates_are_left_out_where_times_have_no_unit():
    table = with_dates("2027-01-08").replace(" (min)", "")
    instance, _ = imported(table)
    assert (instance.given_orders, codes(instance)) == (None, {"left_out"})
    assert document(table, columns={"Time": "time:h"})["orders"][0]["due"] == "2027-01-08"


def test_neither_a_priority_nor_kilograms_are_a_weight_unasked():
    table = "Part,Qty,Op,Machine,Time (h),Due (d),Priority,Weight (kg)\nA,5,1,M,2,3,2,40\n"
    assert document(table)["orders"] == [{"name": "A", "job_type": "A", "quantity": 5, "due": 72}]
    assert document(table, columns={"Priority": "weight"})["orders"][0]["weight"] == 2


def test_the_routing_has_a_steps_progress_and_a_job_types_transfer_batch():
    table = (
        "Order,Part,Qty,Op,Machine,Time,Qty completed,Send-Ahead Quantity,Family,Setup\n"
        "W,A,50,10,Saw,1,,10,steel,5\nW,A,50,20,Mill 1,2,30,0,,\nW,A,50,20,Mill 2,2,30,0,,\nW,A,50,30,Bench,1,0,0,,\n"
    )
    read = document(table, start=None)
    (job_type,) = read["shop"]["job_types"]
    assert read["orders"][0]["completed"][:2] == [30, 30]
    assert (job_type["transfer_batch"], job_type["operations"][0]["family"]) == (10, "steel")
    assert [step["number"] for step in job_type["operations"]] == ["10", "20", "30"]


@pytest.mark.parametrize(
    "header",
    [
        "Order,Product,Quantity,Due",
        "Sales Order,Item Code,Qty,Delivery Date",
        "name,item,quantity,due",
        "Reference,Product,Quantity To Produce,Deadline",
        "Prod. Order No.,Source No.,Quantity,Due Date",
        "Order,Material Number,Order quantity (GMEIN),Basic finish date",
        "Auftrag,Artikel,Menge,Liefertermin",
        "Commande,Produit,Quantité,Date de livraison",
        "Pedido,Producto,Cantidad,Fecha de entrega",
        "Ordine,Articolo,Quantità,Data di consegna",
    ],
)
def test_orders_have_a_table_of_their_own(header):
    orders = beside_the_routing("export", f"{header}\nS1,Door,5,2027-01-08\nS2,Door,7,\nS2,Shelf,1,\n")["orders"]
    assert [tuple(order.values()) for order in orders] == [
        ("S1", "Door", 5, "2027-01-08"),
        ("S2/Door", "Door", 7),
        ("S2/Shelf", "Shelf", 1),
    ]


def test_a_table_of_orders_adds_to_the_orders_that_the_routing_names():
    routing = "Work order,Part,Op,Machine,Time (min)\nW1,A,10,M,2\nW2,A,10,M,2\n"
    read = document(
        ("r.csv", routing), ("o.csv", "Work order,Qty,Due,Weight,Completed\nW2,7,2027-01-08,3,2\nW1,5,,,\n")
    )
    assert [tuple(order.values()) for order in read["orders"]] == [("W1", "A", 5), ("W2", "A", 7, "2027-01-08", 3, [2])]


def test_only_the_rows_with_a_value_can_be_kept():
    orders = "Order,Part,Qty,Status\nS1,Door,5,Released\nS2,Door,7,Closed\nS3,Door,1,Firm\n"
    read = beside_the_routing("orders", orders, columns={"Status": "only:Released|Firm"})
    assert [order["name"] for order in read["orders"]] == ["S1", "S3"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("machines", "Machine,Group\nMills 1,Mills\nMills 2,Mills\nBooth,\n"),
        ("export", "Work center,Machine\nMills,Mills 1\n,Mills 2\nBooth,Booth\n"),
        ("export", 'Group,Machines\nMills,"Mills 1, Mills 2"\n'),
        ("export", "Work center,Number of machines\nMills,2\nBooth,1\n"),
        ("export", "Workstation,Machines\nMills,2\nBooth,1\n"),
        ("Workstations", "Workstation Name,Workstation Type,Hour Rate\nMills 1,Mills,60\nMills 2,Mills,60\n"),
        ("resource", "name,maximum,location\nMills,2,plant\nBooth,1,plant\n"),
        ("Machine Centers", "No.,Name,Work Center No.\nMills 1,Old mill,Mills\nMills 2,New mill,Mills\n"),
        ("Maschinen", "Maschine;Gruppe\nMills 1;Mills\nMills 2;Mills\n"),
        ("Postes", "Poste de charge;Nombre\nMills;2\n"),
    ],
)
def test_a_name_in_the_routing_may_stand_for_several_machines(name, text):
    assert beside_the_routing(name, text)["shop"]["job_types"][0]["operations"][0]["times"] == {
        "Mills 1": 9,
        "Mills 2": 9,
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("export", "Machine,From,To,Time (min)\nBooth,white,black,10\nBooth,black,white,40\n"),
        ("export", "Resource,From setup,To setup,Duration\nBooth,white,black,0:10:00\nBooth,black,white,0:40:00\n"),
        ("Rüstmatrix", "Maschine;Von;Nach;Rüstzeit (min)\nBooth;white;black;10\nBooth;black;white;40\n"),
        ("Changements", "Machine;De;Vers;Durée (s)\nBooth;white;black;600\nBooth;black;white;2400\n"),
        ("export", "Machine,From \\ To (min),white,black\nBooth,white,-,10\n,black,40,0\n"),
        ("Changeovers Booth", ",white,black\nwhite,0,10\nblack,40,0\n"),
        ("Booth", "Changeover times in seconds,,\nFrom/To,white,black\nwhite,,600\nblack,2400,\n"),
    ],
)
def test_changeovers_are_a_list_or_a_matrix_and_find_their_families(name, text):
    shop = beside_the_routing(name, text)["shop"]
    assert [tuple(rule.values()) for rule in shop["changeovers"]] == [
        (["Booth"], "white", "black", 10),
        (["Booth"], "black", "white", 40),
    ]
    assert [step.get("family") for step in shop["job_types"][0]["operations"]] == [None, "white"]


@pytest.mark.parametrize("row", ["Total,,10", "black,white,n/a"])
def test_a_total_or_a_row_without_a_time_is_no_changeover(row):
    changeovers = f"From,To,Time (min)\nwhite,black,10\n{row}\n"
    instance, _ = imported(("routing.csv", ROUTING), ("Changeovers.csv", changeovers))
    assert instance_document(instance)["shop"]["changeovers"] == [{"from": "white", "to": "black", "time": 10}]
    assert "unused_row" in codes(instance)


def test_a_table_of_orders_with_no_rows_is_said():
    instance, _ = imported(("routing.csv", ROUTING), ("Orders.csv", "Order,Product,Quantity\n"))
    assert any("no orders under this header" in warning.message for warning in instance.warnings)


def test_changeovers_may_be_between_products():
    shop = beside_the_routing("setups", "Machine,From product,To product,Minutes\nBooth,Door,Shelf,25\nBooth,*,*,5\n")[
        "shop"
    ]
    assert [[step.get("family") for step in each["operations"]] for each in shop["job_types"]] == [
        [None, "Door"],
        ["Shelf"],
    ]
    assert shop["changeovers"][1] == {"machines": ["Booth"], "time": 5}


@pytest.mark.parametrize(
    "text",
    [
        "Days,From,To\nMon-Fri,06:00,14:30\n",
        "Shift,Days,Start time,End time\nEarly,weekdays,6:00 AM,2:30 PM\n",
        "Schicht;Tage;Beginn;Ende\nFrüh;Mo–Fr;06.00;14.30\n",
        "Équipe;Jours;Début;Fin\nMatin;lundi au vendredi;6h;14h30\n",
        "Turno;Días;Inicio;Fin\nMañana;lun, mar, mié, jue, vie;06:00;14:30\n",
        "Turno;Giorni;Dalle;Alle\nMattina;lun-ven;0600;1430\n",
        "Name,Day of Week,Work from,Work to\n" + "".join(f"Morning,{day},6,14.5\n" for day in range(5)),
        "Day,Hours\n" + "".join(f"{day},06:00-14:30\n" for day in WEEK) + "sat,closed\n",
        "Shift,Start,End,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nEarly,06:00,14:30,x,x,x,x,x,,\n",
        "Machine,Mon,Tue,Wed,Thu,Fri,Sat\nall" + ",06:00-14:30" * 5 + ",-\n",
    ],
)
def test_shifts_as_people_write_them(text):
    (calendar,) = beside_the_routing("export", text)["shop"]["calendars"]
    hours = [(day, shift["from"], shift["to"]) for shift in calendar["shifts"] for day in shift["days"]]
    assert (hours, calendar.get("machines")) == ([(day, "06:00", "14:30") for day in WEEK], None)


def test_a_break_parts_its_shift():
    text = "Days,From,To,Break from,Break to\nMon,22:00,06:00,01:00,01:30\nTue,06:00,14:00,09:00,09:15\n"
    (calendar,) = beside_the_routing("shifts", text)["shop"]["calendars"]
    assert [tuple(shift.values()) for shift in calendar["shifts"]] == [
        (["mon"], "22:00", "01:00"),
        (["tue"], "01:30", "06:00"),
        (["tue"], "06:00", "09:00"),
        (["tue"], "09:15", "14:00"),
    ]


def test_machines_with_the_same_shifts_share_a_calendar_and_all_keep_holidays():
    shifts = "Machine,Days,From,To\nBooth,Mon,06:00,14:00\nBooth,Tue,06:00,10:00\n"
    holidays = "Holiday,From,To\nWorks outing,06.01.2027,07.01.2027\n"
    read = document(("r.csv", ROUTING), ("shifts.csv", shifts), ("holidays.csv", holidays))
    assert [(each.get("machines"), len(each["shifts"]), each["closed"]) for each in read["shop"]["calendars"]] == [
        (["Booth"], 2, ["2027-01-06", "2027-01-07"]),
        (None, 1, ["2027-01-06", "2027-01-07"]),
    ]


@pytest.mark.parametrize(
    ("name", "text", "ends"),
    [
        ("downtime", "Machine,From,To\nBooth,2027-01-05T08:00,2027-01-05T14:00\n", "2027-01-05T14:00"),
        ("export", "Workstation,From Time,To Time,Reason\nBooth,05.01.2027 08:00,06.01.2027,Repair\n", "2027-01-06"),
        ("Wartung", "Maschine;Datum;Von;Bis\nBooth;05.01.2027;08:00;02:00\n", "2027-01-06T02:00"),
        (
            "Maintenance",
            "Machine,Start date,Start time,End date,End time\nBooth,2027-01-05,8:00,2027-01-07,9:00\n",
            "2027-01-07T09:00",
        ),
        ("Maintenance", "Machine,Start,Duration (h)\nBooth,2027-01-05T08:00,2.5\n", "2027-01-05T10:30"),
    ],
)
def test_downtime_as_people_write_it(name, text, ends):
    assert beside_the_routing(name, text)["downtime"] == [{"machine": "Booth", "from": "2027-01-05T08:00", "to": ends}]


def test_a_file_that_holds_no_known_table_is_asked_about():
    spans = "Machine,From,To\nBooth,2027-01-09T06:00,2027-01-09T12:00\n"
    (question,) = refusal(("routing.csv", ROUTING), ("extra.csv", spans)).reading.questions
    assert {"sheets": {"extra": "overtime"}} in [choice.parameters for choice in question.choices]
    assert len(beside_the_routing("extra", spans, sheets={"extra": "overtime"})["overtime"]) == 1


BAD_SHEETS = [
    ("Downtime", "Machine,From,To\nBoth,2027-01-05,2027-01-06", "A2", 'Did you mean "Booth"'),
    ("Downtime", "Machine,From,To\nBooth,2027-01-07,2027-01-05", "2:2", "before"),
    ("Shifts", "Days,From,To\nMon-Fri,early,14:00", "B2", '"early"'),
    ("Shifts", "Days,From,To\nsome,06:00,14:00", "A2", '"some"'),
    ("Holidays", "Date\nEaster", "A2", '"Easter"'),
    ("Changeovers", "From,To,Time\nwhite,black,5\nwhite,black,6", "C3", "same change"),
]


@pytest.mark.parametrize(("name", "text", "cell", "words"), BAD_SHEETS)
def test_a_bad_further_sheet_is_left_out_unless_it_was_asked_for(name, text, cell, words):
    book = workbook(Routing=rows(ROUTING), **{name: rows(text)})
    instance, _ = imported(book, start=START)
    (notice,) = (notice for notice in instance.warnings if notice.code == "left_out")
    assert (instance.downtime, instance.shop.calendars, instance.shop.changeovers) == ((), (), ())
    assert (notice.location, words in notice.message) == (f"{name}!{cell}", True)
    assert refusal(book, start=START, sheets={name: name.lower()}).faults[0].location == notice.location


def test_a_workbooks_dates_and_times_of_day():
    book = workbook(
        Routing=rows(ROUTING),
        Orders=[["Part", "Qty", "Due", "Release"], ["Door", 5, date(2027, 1, 8), datetime(2027, 1, 5, 12)]],
        Shifts=[["Days", "From", "To"], ["Mon", time(6), timedelta(1)], ["Tue", time(22), time(0, 30)]],
    )
    read = document(book)
    assert (read["orders"][0]["due"], read["orders"][0]["release"]) == ("2027-01-08", "2027-01-05T12:00")
    assert [(shift["from"], shift["to"]) for shift in read["shop"]["calendars"][0]["shifts"]] == [
        ("06:00", "24:00"),
        ("22:00", "00:30"),
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Settings", "Key,Value\nName,Template\nStart,row 5\nTime unit,whatever"),
        ("Parameters", "Name,Value\nSpeed,5"),
        ("Stock", "Part,Location,Lead time,Price\nDoor,A1,5,9"),
        ("Prices", "Part,Price,Cost\nDoor,5,4"),
        ("Staff", "Name,Mon,Tue,Wed,Thu\nAnna,8,8,8,4"),
        ("Absence", "Name,Days,From,To\nAnna,3,2027-01-05,2027-01-07"),
        ("Plan", "Job,Machine,Start,End\nDoor,Booth,1,2"),
        ("Machines", "Machine,Location,Purchase year\nBooth,Hall 1,2009\nMills,Hall 1,2011"),
        ("Distances", ",Hall 1,Hall 2\nHall 1,0,40\nHall 2,40,0"),
        ("Holidays", "Employee,From,To\nAnna,2027-01-05,2027-01-07"),
    ],
)
def test_a_sheet_about_something_else_changes_nothing(name, text):
    alone, beside = (document(workbook(Routing=rows(ROUTING), **more), start=None) for more in ({}, {name: rows(text)}))
    for read in (alone, beside):
        read["shop"]["machines"].sort()
    assert beside == alone
