"""Routing tables as text. What holds for the layout here holds in a workbook too."""

import re
import unicodedata
from decimal import Decimal

import pytest

from app.shop.limits import Limits
from tests.formats.reading.samples import (
    CSV,
    EXPECTED,
    HEADER,
    ROWS,
    WIDE,
    assert_names,
    codes,
    contents,
    read,
    refusal,
    table,
)

GERMAN = table([HEADER, *ROWS], ";").replace(".", ",")
LONG = "part,step,machine,time\n"
SAME = {
    "clean": CSV,
    "tabs": table([HEADER, *ROWS], "\t"),
    "bars": table([HEADER, *ROWS], " | "),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CSV),
    "thousands": GERMAN.replace("1200", "1.200"),
    "thousands with a space": CSV.replace("1200", "1\u202f200"),
    "exponents": GERMAN.replace("1200", "1,200E+03"),
    "declared separator": "sep=~\n" + table([HEADER, *ROWS], "~"),
    "title": "Routing, week 51; by part\nPart, step, review\n\n" + GERMAN,
    "title in brackets": "[Draft] routing\n" + CSV,
    "empty rows": CSV.replace("\nWelle", "\n,,,,\n\nWelle") + ",,,,\n" * 50,
    "empty margins": "".join(f",{line},,\n" for line in CSV.splitlines()),
    "reversed columns": table(row[::-1] for row in [HEADER, *ROWS]),
    "rows out of order": table([HEADER, *ROWS[::-1]]),
    "other headers": table([["Part No.", "OP #", "Work_Centre", "Run time [min/pc]", "ORDER QTY"], *ROWS]),
    "German headers": table([["Artikelnr.", "Vorgang", "Arbeitsplatz", "Stückzeit in Minuten", "Menge"], *ROWS]),
    "a row of units": table([HEADER, ["", "-", "", "[min]", "pcs"], *ROWS]),
    "a unit said twice": table([[*HEADER[:3], "time (s)", "qty"], ["", "", "", "s"], *ROWS]),
    "header repeated": table([HEADER, *ROWS[:4], HEADER, *ROWS[4:]]),
    "whole numbers as decimals": CSV.replace("120\n", "120.0\n").replace(",20,Fräse 1", ",20.0,Fräse 1"),
    "steps with a prefix": table([HEADER, *([row[0], f"OP{row[1]}", *row[2:]] for row in ROWS[::-1])]),
    "padding": CSV.replace("Säge,4", " Säge\xa0, 4 ").replace("Welle,10", '="Welle",10'),
    "split accents": CSV.replace("Säge", unicodedata.normalize("NFD", "Säge"), 1),
    "a heading for each type": table(
        [HEADER, ["Gehäuse", "", "", "", 120], *(["", *row[1:4]] for row in ROWS[:4]), *ROWS[4:]]
    ),
    "quantities below": table(
        [*(row[:4] for row in [HEADER, *ROWS]), [], ["part", "qty"], ["Welle", 1200], ["Gehäuse", 120]]
    ),
    "numbered alternatives": "part,qty,step,Machine 1,Time 1,Machine 2,Time 2\nGehäuse,120,1,Säge,4\n"
    ",,2,Fräse 1,9,Fräse 2,7.5\n,,3,Prüfplatz,0.5,-,-\nWelle,1200,1,Säge,0.25\n,,2,Fräse 1,2,Fräse 2,3\n",
    "wide": table(WIDE),
    "wide with units": table([[*WIDE[0][:3], *(f"{name} (min)" for name in WIDE[0][3:])], *WIDE[1:]]),
    "wide under two headers": table([[*WIDE[0][:3], "Machines", "", "", ""], ["", "", "", *WIDE[0][3:]], *WIDE[1:]]),
}


@pytest.mark.parametrize("kind", SAME)
def test_a_table_as_people_save_it_gives_the_clean_result(kind):
    instance = read(SAME[kind])
    assert (contents(instance), instance.warnings) == (EXPECTED, ())


WARNED = {
    "an extra column": (table([[*HEADER, "Drawing"], *([*row, 5] for row in ROWS)]), "unused_column"),
    "costs in a wide table": (table([[*WIDE[0], "Cost (€)"], *([*row, 5] for row in WIDE[1:])]), "unused_column"),
    "words in a wide table": (table([[*WIDE[0], "Foreman"], *([*row, "ask"] for row in WIDE[1:])]), "may_change_plan"),
    "a total": (CSV + "Total,200,,26.25,4080\n", "unused_row"),
    "a total in a wide table": (table([*WIDE, ["Total", 2760, 160, 4.25, 11, 10.5, 0.5]]), "unused_row"),
    "a footer": (CSV + "\nPrinted on 3 May\n", "unused_row"),
    "a step given once": (CSV.replace("Gehäuse,20,Fräse 2", ",,Fräse 2"), "step_assumed"),
    "a title like a time's": (CSV.replace("time", "Spindle time"), "column_assumed"),
    "named steps": (
        CSV.replace(",10,", ",Cut,").replace(",20,", ",Mill,").replace(",100,", ",Check,"),
        "order_assumed",
    ),
}


@pytest.mark.parametrize("kind", WARNED)
def test_what_is_left_out_or_assumed_is_said(kind):
    text, code = WARNED[kind]
    instance = read(text)
    assert (contents(instance), codes(instance)) == (EXPECTED, {code})


def test_names_are_text():
    names = ["007", "7", "7.0", "NA", "null", "TRUE", "1e3", "=1+1", "<b>", "Total", "#5", "-"]
    instance = read(LONG + "".join(f"{name},1,{name},1\n" for name in names if name != "Total") + "Total,1,NA,1\n")
    assert set(contents(instance)) == set(names)
    assert instance.shop.machine_names == tuple(name for name in names if name != "Total")


def test_a_wide_tables_machines_may_have_ordinary_names():
    names = ("Assembly", "Line 1", "Line D", "Press (S)", "Lathe Std", "Machine 2", "Station 3", "007", "NA")
    instance = read(table([["job", "step", *names], ["A", 1, *range(1, 10)]]))
    assert (instance.shop.machine_names, instance.warnings) == (names, ())


def test_an_operation_is_a_steps_number_or_its_name():
    for header in ("step,operation", "operation,description", "operation,operation name"):
        (job_type,) = read(f"part,{header},machine,time\nA,20,Mill,M,1\nA,10,Cut,M,1\n").shop.job_types
        assert [step.name for step in job_type.steps] == ["Cut", "Mill"]


@pytest.mark.parametrize(
    ("title", "cells", "unit", "times"),
    [
        ("time", ["0:07:30", "25:00:00"], "min", ["7.5", "1500"]),
        ("time", ["00:00:20", "0:01:00"], "s", ["20", "60"]),
        ("time (h)", ["1:30", "2"], "h", ["1.5", "2"]),
        ("time (mm:ss)", ["7:30", "0"], "min", ["7.5", "0"]),
        ("time", ["90 s", "1h 30min"], "s", ["90", "5400"]),
        ("time_min", ["2 h", "PT30S"], "min", ["120", "0.5"]),
        ("Seconds", ["1.250", "0,5"], "s", ["1250", "0.5"]),
        ("time", ["1.250", "0.5"], None, ["1.25", "0.5"]),
    ],
)
def test_times_end_up_in_one_unit(title, cells, unit, times):
    instance = read(f"part;step;machine;{title}\nA;1;M;{cells[0]}\nA;2;M;{cells[1]}\n")
    assert (instance.shop.time_unit, contents(instance)["A"][1]) == (unit, [{"M": Decimal(time)} for time in times])


def test_a_column_of_units_is_heeded():
    instance = read("part,step,machine,time,unit\nA,1,M,2,h\nA,2,M,30,min\n")
    assert (instance.shop.time_unit, contents(instance)["A"][1]) == ("min", [{"M": 120}, {"M": 30}])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("part;step;machine;time\nA;1;M;1,250\n", "number_assumed"),
        ('part,step,machine,time,qty\nA,1,M,1,"1,000"\n', "number_assumed"),
        (LONG + "A,1,Saw,1\nA,2,saw,1\n", "similar_names"),
        (LONG + "A,1,Lathe/Mill,1\n", "similar_names"),
        ("part,step,machine,time,qty\nA,1,M,1,5\nB,1,M,1,\n", "no_quantity"),
        ("part,machine,time\nA,Saw,1\nA,Mill,2\n", "order_assumed"),
        ("part,step,Saw,Mill\nA,1,0,4\nA,2,,3\n", "zero_time"),
        (LONG + "A,1,M,0.333333333\n", "time_rounded"),
    ],
)
def test_a_doubtful_reading_is_never_silent(text, code):
    assert codes(read(text)) == {code}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CSV.replace("7.5,120", "7.5,150"), ["line 4", '"Gehäuse"', "120", "150"]),
        (CSV.replace("7.5", "7,5"), ["line 4", "6 cells", "double quotes"]),
        ("part,step,machine,time,qty\nA,1,M,1,\nA,2,M,7,5,\n", ["line 3", "6 cells"]),
        (CSV.replace("7.5", "-7.5"), ['line 4, column "time"', "negative"]),
        (CSV.replace("7.5", ""), ['line 4, column "time"', "missing"]),
        (CSV.replace("7.5", "about 7"), ["line 4", '"about 7"']),
        (CSV.replace("1200", "1200.5"), ["line 6", '"Welle"', "whole"]),
        (CSV.replace("Prüfplatz", ""), ['line 5, column "machine"', "empty"]),
        (CSV.replace("Prüfplatz,0.5", ","), ["line 5", "no machine"]),
        (CSV.replace("Fräse 2,7.5", "Fräse 1,7.5"), ["line 4", "line 3", "twice", '"Fräse 1"']),
        (CSV.replace(",100,", ",10A,"), ["line 5", '"10A"']),
        (CSV.replace("Prüfplatz", '"Prüfplatz'), ["line 5", "never closed"]),
        (CSV.replace("Säge", '"Säge'), ["line 2", "quote"]),
        (CSV.replace("machine", "Gerät"), ["line 1", '"Gerät"', '"machine"']),
        ("part,step,Gerät,Aufwand\nA,1,Saw,4\n", ["line 1", '"machine" and "time"']),
        ("part,step,machine,time,duration\nA,1,M,1,2\n", ['"time" and "duration"']),
        ("part;step;machine;time\nA;1;M;1.250\n", ["line 2", "1.25 or 1250"]),
        ("part;step;machine;time;qty\nA;1;M;1;120,000\n", ["line 2", "120 or 120000"]),
        (LONG + "A,1,M,7:30\n", ["line 2", "hours and minutes"]),
        (LONG + "A,1,M,0:07:30\nA,2,M,4\n", ["line 3", "no unit"]),
        (LONG + "A,Cut,M,1\nA,Mill,N,1\nA,Cut,O,1\n", ["line 4", "Number the steps"]),
        (LONG + "A,1.1,M,1\nA,1.10,N,1\n", ["line 3", "same number"]),
        (LONG, ["no steps"]),
        ("part,step,Saw,Mill\nA,1,0,4\nA,2,3,0\n", ["line 2", "leave the cell empty"]),
        ("part,step,Saw,Saw\nA,1,1,4\n", ['"Saw" has two columns']),
        ("part,step,Saw,Mill\nA,1,1,4\nA,2,1,x\n", ['line 3, column "Mill"', '"x"']),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_at_its_place(text, words):
    assert_names(refusal(text), *words)


def test_a_long_table_past_the_limit_is_refused_before_its_rows_are_read():
    assert refusal(LONG + "A,1,M,bad\n" * 100_002, Limits(max_pairs=100_001)).code == "too_many_pairs"


@pytest.mark.parametrize("text", [CSV, table(WIDE)], ids=["long", "wide"])
def test_limits_hold_exactly(text):
    assert contents(read(text, Limits(max_machines=4, max_pairs=7, max_copies=1200))) == EXPECTED
    assert refusal(text, Limits(max_machines=3)).code == "too_many_machines"
    assert refusal(text, Limits(max_pairs=6)).code == "too_many_pairs"
    assert refusal(text, Limits(max_copies=1199)).code == "too_many_copies"
