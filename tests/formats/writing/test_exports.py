"""What holds for every format, and the two that are plain text."""

import csv
import io
import json
import re
from dataclasses import replace
from decimal import Decimal
from urllib.parse import unquote

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from app.formats.reading.operations import read_operations
from app.formats.writing.exports import MEDIA_TYPES, Report, export
from app.formats.writing.work_list import PIECE_ROWS
from app.shop.check import check_operations
from app.shop.replanning.binding import Terms
from app.shop.replanning.news import replanned
from tests.floors import random_floor
from tests.formats.writing.reports import ODD_NAMES, bracket_line, doors, named, one_after_another, written
from tests.plans import random_plan
from tests.shops import instance_of


def csv_rows(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_json_has_the_figures_and_the_operations_in_order_of_start():
    document = json.loads(written(bracket_line(), "json"))

    assert [tuple(operation.values()) for operation in document.pop("operations")] == [
        ("Bracket", 1, 1, "Cut", "Saw", 0, 4),
        ("Bracket", 1, 2, "Mill", "Mill", 4, 11.5),
        ("Bracket", 2, 1, "Cut", "Saw", 4, 8),
        ("Pin", 1, 1, None, "Saw", 8, 8.25),
        ("Pin", 1, 2, "Look", "Mill", 8.25, 8.25),
        ("Bracket", 2, 2, "Mill", "Mill", 11.5, 19),
    ]
    assert [(order["name"], order["done"], order["due"]) for order in document.pop("orders")] == [
        ("Bracket", 19, None),
        ("Pin", 8.25, None),
    ]
    assert document == {
        **dict.fromkeys(("start", "time_zone", "tardiness", "late_orders", "replan")),
        "resources": [],
        "purchases": [],
        "assignments": [],
        "changeovers": 1,
        "changeover_time": 0,
        "makespan": 19,
        "fluid_bound": 15,
        "fluid_gap_percent": 100 * 4 / 15,
        "lower_bound": 19,
        "time_unit": "min",
        "machines": [
            {"name": "Saw", "busy": 8.25, "utilisation": 825 / 1900, "open": 19, "changeover_time": 0},
            {"name": "Mill", "busy": 15, "utilisation": 15 / 19, "open": 19, "changeover_time": 0},
            {"name": "Idle", "busy": 0, "utilisation": 0, "open": 19, "changeover_time": 0},
        ],
        "job_types": [
            {"name": "Bracket", "copies": 2, "first_done": 11.5, "last_done": 19, "mean_flow_time": 13.25},
            {"name": "Not ordered", "copies": 0, "first_done": None, "last_done": None, "mean_flow_time": None},
            {"name": "Pin", "copies": 1, "first_done": 8.25, "last_done": 8.25, "mean_flow_time": 0.25},
        ],
        "work_in_progress": {"peak": 3, "mean": 2675 / 1900},
    }


def test_a_filter_leaves_the_figures_whole():
    whole, filtered = (json.loads(written(bracket_line(), "json", **filters)) for filters in ({}, {"end": 0}))

    assert filtered == whole | {"operations": []}


def test_csv_has_the_columns_of_json():
    assert written(bracket_line(), "csv", job_types=["Pin"]) == (
        b"job_type,copy,step,operation,machine,start,end\r\nPin,1,1,,Saw,8,8.25\r\nPin,1,2,Look,Mill,8.25,8.25\r\n"
    )


@given(ticks=st.integers(0, 2**53) | st.integers(0, 10**15), decimals=st.integers(0, 6))
@example(ticks=2**53 - 1, decimals=6)
@example(ticks=10**15 - 1, decimals=6)
@example(ticks=10**15, decimals=6)
@example(ticks=10, decimals=6)
@example(ticks=1, decimals=6)
@example(ticks=1000, decimals=2)
def test_times_keep_every_digit(ticks, decimals):
    instance = instance_of([[{0: ticks}]], [1])
    report = one_after_another(replace(instance, shop=replace(instance.shop, decimals=decimals)))
    document = json.loads(written(report, "json"), parse_float=Decimal)
    time = Decimal(ticks).scaleb(-decimals)

    assert document["operations"][0]["end"] == document["makespan"] == document["machines"][0]["busy"] == time
    assert csv_rows(written(report, "csv"))[1][-1] == f"{time.normalize():f}"


def test_pieces_join_up_with_nothing_lost_or_doubled():
    copies = 2 * PIECE_ROWS + 1
    report = one_after_another(instance_of([[{0: 1}]], [copies]))
    pieces = list(export(report, "json").pieces)

    assert max(piece.count(b'"copy"') for piece in pieces) == PIECE_ROWS
    assert [operation["end"] for operation in json.loads(b"".join(pieces))["operations"]] == [*range(1, copies + 1)]
    assert [int(row[1]) for row in csv_rows(written(report, "csv"))[1:]] == [*range(1, copies + 1)]


@pytest.mark.parametrize("export_format", MEDIA_TYPES)
@pytest.mark.parametrize("copies", [0, 2])
def test_a_schedule_that_takes_no_time_is_written(export_format, copies):
    beginning = {"json": b'{"makespan":0,', "csv": b"job_type,", "xlsx": b"PK", "svg": b"<svg "}[export_format]

    assert written(one_after_another(instance_of([[{0: 0}]], [copies])), export_format).startswith(beginning)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_names_stay_text_in_json_and_csv(name):
    [operation] = json.loads(written(named(name), "json"))["operations"]
    cell = f"'{name}" if name[0] in "=+-@" else name

    assert operation["job_type"] == operation["operation"] == operation["machine"] == name
    assert csv_rows(written(named(name), "csv"))[1:] == [[cell, "1", "1", cell, cell, "0", "5"]]


@pytest.mark.parametrize("name", [" =1+1", "\t1", "\r\n=1", "＝1+1"])
def test_csv_disarms_a_hidden_formula(name):
    assert csv_rows(written(named(name), "csv"))[1][0] == f"'{name}"


def test_csv_tells_excel_its_encoding_where_that_matters():
    assert written(named("Fräse"), "csv").startswith(b"\xef\xbb\xbfjob_type")


@pytest.mark.parametrize(
    ("name", "file_name", "for_old_clients"),
    [
        ("Bracket line", "Bracket-line-schedule.csv", "Bracket-line-schedule.csv"),
        ("=1+1", "1-1-schedule.csv", "1-1-schedule.csv"),
        ('../"a"\r\nSet-Cookie: b', "a-Set-Cookie-b-schedule.csv", "a-Set-Cookie-b-schedule.csv"),
        ("Fräse", "Fräse-schedule.csv", "Frase-schedule.csv"),
        ("铣床", "铣床-schedule.csv", "schedule.csv"),
        ("<>", "schedule.csv", "schedule.csv"),
    ],
)
def test_the_file_is_named_after_the_order(name, file_name, for_old_clients):
    file = export(named(name), "csv")

    assert file.file_name == file_name
    assert file.content_disposition.startswith(f'attachment; filename="{for_old_clients}"')


@given(st.text(min_size=1, max_size=400))
@example("𐐀" * 400)
def test_any_name_gives_a_safe_header_and_file_name(name):
    file = export(named(name), "xlsx")
    header = r"""attachment; filename="(\w[\w.-]*)"(?:; filename\*=UTF-8''([\w.%-]+))?"""
    plain, full = re.fullmatch(header, file.content_disposition, re.ASCII).groups()

    assert unquote(full or plain) == file.file_name
    assert len(file.file_name.encode()) <= 255
    assert not re.search(r'[\x00-\x20/\\:*?"<>|]|^[.=+@-]', file.file_name)


def test_lots_have_local_dates_across_a_change_of_the_clocks():
    first, *others = json.loads(written(doors(), "json", rows="lots"))["lots"]
    header, row, *_ = csv_rows(written(doors(), "csv", rows="lots"))

    assert first == {
        "machine": "Mill",
        "order": "SO-1",
        "job_type": "Door",
        "step": 1,
        "operation": "Mill",
        "quantity": 2,
        "changeover": 1,
        "changeover_start": 0,
        "start": 1,
        "end": 66.333333,
        "changeover_start_at": "2027-03-26T12:00:00+01:00",
        "start_at": "2027-03-26T13:00:00+01:00",
        "end_at": "2027-03-29T07:20:00+02:00",
        "number": "0010",
        "changeover_end": 1,
        "changeover_end_at": "2027-03-26T13:00:00+01:00",
        "operators": [],
        "tools": [],
        "load_number": None,
        "fill": None,
        "next_machines": ["Booth"],
    }
    assert [(lot["order"], lot["step"]) for lot in others] == [("SO-1", 2), ("SO-2", 1), ("SO-2", 2), ("SO-1", 2)]
    assert dict(zip(header, row, strict=True)) == {key: str(first[key]) for key in list(first)[:14]}


def test_a_floors_operations_keep_the_plain_columns_in_front():
    header = csv_rows(written(doors(), "csv"))[0]
    assert header == [*csv_rows(written(bracket_line(), "csv"))[0], "order", "start_at", "end_at"]


def test_an_order_says_when_it_is_done_and_where_its_time_went():
    """SO-2 is released at tick 1. The mill then changes over for 2, does SO-1 for 6, idles for 1 and closes for 189."""
    document = json.loads(written(doors(), "json", end=0))
    order = document["orders"][1]

    assert (document["late_orders"], document["tardiness"], document["changeover_time"]) == (1, 2, 1)
    assert (order["done"], order["done_at"], order["tardiness"]) == (68.666667, "2027-03-29T09:40:00+02:00", 0)
    assert order["time_spent"] == {
        "release": 0.333333,
        "processing": 1.333333,
        "queue": 2,
        "changeover": 0.666667,
        "closed": 63,
        "wait": 1,
        "idle": 0.333333,
        "queues": [{"machine": "Mill", "time": 2}],
    }
    assert document["machines"][0]["utilisation"] == 9 / 16


@pytest.mark.parametrize("seed", range(8))
def test_every_format_writes_any_floor_and_the_check_takes_its_json_back(seed):
    instance = random_floor(seed)
    if seed % 2:
        instance = replace(instance, shop=replace(instance.shop, calendars=(), decimals=seed % 7, subdivision=27))
    schedule = random_plan(instance, seed)
    if seed % 4 < 2:
        instance = replanned(instance, schedule, instance, schedule.makespan // 2, Terms(3))
    report = Report(instance, schedule, 0.0)
    document = json.loads(written(report, "json"), parse_float=Decimal)
    lots = json.loads(written(report, "json", rows="lots"))["lots"]

    assert check_operations(*read_operations(document, instance)) == []
    assert sum(lot["quantity"] for lot in lots) == len(document["operations"]) == instance.operation_count
    assert len(csv_rows(written(report, "csv", rows="lots"))) == 1 + len(lots)
    assert written(report, "xlsx").startswith(b"PK")
    assert written(report, "svg").endswith(b"</svg>\n")
