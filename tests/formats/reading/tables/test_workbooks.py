import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import pytest
import xlsxwriter

from app.formats.reading.tables.mapping.document import ImportOptions
from app.shop.limits import Limits
from tests.formats.reading.samples import (
    EXPECTED,
    HEADER,
    ROWS,
    WIDE,
    assert_names,
    codes,
    contents,
    read,
    refusal,
    workbook,
)

ROUTING = [row[:4] for row in [HEADER, *ROWS]]
SHEET = "xl/worksheets/sheet1.xml"


def repacked(change, part=SHEET):
    saved = BytesIO()
    with (
        zipfile.ZipFile(BytesIO(workbook(Routing=[HEADER, *ROWS]))) as old,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return saved.getvalue()


def with_time(value):
    return workbook(Routing=[HEADER[:4], ["A", 1, "M", value]])


@pytest.mark.parametrize(
    "sheets",
    [
        {"Long": [HEADER, *ROWS]},
        {"Wide": [["Routing"], [], *WIDE], "Empty": []},
        {"Order": [["Product", "Qty"], ["Welle", "1200"], ["Gehäuse", 120.0]], "Routing": ROUTING},
    ],
    ids=["long", "wide", "quantities apart"],
)
def test_a_workbook_gives_the_clean_result(sheets):
    instance = read(workbook(**sheets))
    assert (contents(instance), instance.warnings) == (EXPECTED, ())


def test_merged_cells_hold_for_all_that_they_cover():
    def merge(sheet):
        for cells in ("A1:E1", "A3:A6", "E3:E6", "B4:B5"):
            sheet.merge_cells(cells)

    instance = read(workbook(merge, Routing=[["Routing"], HEADER, *ROWS]))
    assert (contents(instance), instance.warnings) == (EXPECTED, ())
    wide = workbook(lambda sheet: sheet.merge_cells("C2:D2"), Routing=[["part", "step", "M", "N"], ["A", 1, 5]])
    assert contents(read(wide)) == {"A": (1, [{"M": 5, "N": 5}])}


def test_durations_become_minutes():
    instance = read(workbook(Routing=[HEADER, *([*row[:3], timedelta(minutes=row[3]), row[4]] for row in ROWS)]))
    assert (contents(instance), instance.shop.time_unit, instance.warnings) == (EXPECTED, "min", ())


@pytest.mark.parametrize(
    ("value", "expected", "unit"),
    [
        (time(0, 0, 20), 20, "s"),
        (timedelta(hours=30), 1800, "min"),
        (0.1 + 0.2, Decimal("0.3"), None),
        ("7,5", 7.5, None),
    ],
)
def test_a_time_is_what_the_cell_shows(value, expected, unit):
    instance = read(with_time(value))
    assert (contents(instance)["A"][1], instance.shop.time_unit, instance.warnings) == ([{"M": expected}], unit, ())


def test_formats_formulas_and_rich_text_as_excel_saves_them():
    saved = BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER[:4])
        sheet.write_row(1, 0, [7, 1], book.add_format({"num_format": "000"}))
        sheet.write_rich_string(1, 2, "Mill ", book.add_format({"bold": True}), "1")
        sheet.write_formula(1, 3, "=15/2", book.add_format({"num_format": '0.0 "hrs"'}), 7.5)
        sheet.write_row(2, 0, [7, 1, "NA", 2])
    assert contents(read(saved.getvalue())) == {"007": (1, [{"Mill 1": 7.5}]), "7": (1, [{"NA": 2}])}


@pytest.mark.parametrize(
    ("value", "words"),
    [(date(2026, 5, 7), "date 2026-05-07"), ("=1+1", "no saved result"), ("#DIV/0!", "#DIV/0!"), (True, "TRUE")],
)
def test_a_cell_that_is_no_time_is_named(value, words):
    error = refusal(with_time(value))
    assert_names(error, 'sheet "Routing", cell D2', words)
    assert error.faults[0].location == "Routing!D2"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Wele", 1]], ["cell A2", 'Did you mean "Welle"']),
        ([["Welle", 1], ["Welle", 2]], ["cell B3", "twice", '"1"', '"2"']),
        ([["Welle", 1.5]], ["cell B2", "whole"]),
    ],
)
def test_wrong_quantities_are_named(rows, words):
    assert_names(refusal(workbook(Routing=ROUTING, Order=[["part", "qty"], *rows])), 'sheet "Order"', *words)


def test_a_placeholder_for_a_formulas_result_is_not_a_time_of_zero():
    saved = BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER[:4])
        sheet.write_row(1, 0, ["A", 1, "M", "=15/2"])
    assert_names(refusal(saved.getvalue()), "cell D2", "no saved result")


def test_quantities_in_two_places_must_agree():
    assert_names(refusal(workbook(Routing=[HEADER, *ROWS], Order=[["part", "qty"], ["Welle", 9]])), "9", "1200")


def test_two_routings_are_refused_unless_one_is_hidden():
    assert_names(refusal(workbook(Old=ROUTING, New=[HEADER, *ROWS])), '"Old"', '"New"')

    def hide(sheet):
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    instance = read(workbook(hide, Old=ROUTING, New=[HEADER, *ROWS], Notes=[["Call the foundry"]]))
    assert contents(instance) == EXPECTED
    assert [(notice.code, notice.location) for notice in instance.warnings] == [
        ("unused_sheet", "Old"),
        ("unused_sheet", "Notes"),
    ]


def test_a_formula_of_text_is_empty_only_if_it_has_a_value():
    def with_cell(inside):
        cell = f'<c r="F2" t="str"><f>IF(1,"","x")</f>{inside}</c>'
        header = '<c r="F1" t="inlineStr"><is><t>base quantity</t></is></c></row>'
        return repacked(
            lambda xml: (
                xml.replace("</row>", "</ROW>", 2).replace("</ROW>", header, 1).replace("</ROW>", f"{cell}</row>")
            )
        )

    assert contents(read(with_cell("<v></v>"))) == EXPECTED
    assert_names(refusal(with_cell("")), "cell F2", "no saved result")


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("code", ["dd.mm. hh:mm", "d-mmm h:mm", "m/d h:mm", "ddd hh:mm", "yyyy-mm-dd hh:mm"])
def test_a_date_with_a_time_of_day_is_no_duration(code, from_1904):
    saved = BytesIO()
    with xlsxwriter.Workbook(saved, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER[:4])
        sheet.write_row(1, 0, ["A", 1, "M"])
        sheet.write_datetime(1, 3, datetime(2027, 1, 8, 14, 30), book.add_format({"num_format": code}))
    assert_names(refusal(saved.getvalue()), "cell D2", "is the date 2027-01-08T14:30")


def test_a_character_that_is_escaped_in_two_halves_is_one():
    instance = read(workbook(Routing=[HEADER[:4], ["A _xD83D__xDE00_", 1, "M", 1]]))
    assert list(contents(instance)) == ["A 😀"]


@pytest.mark.parametrize("extension", ["xls", "ods"])
def test_older_and_open_workbooks_give_what_their_cells_show(extension):
    """LibreOffice saved these. They have merged and padded cells, a comment, a formula, a hidden row and sheet."""
    data = Path(__file__).with_name(f"saved-by-libreoffice.{extension}").read_bytes()
    instance = read(data, tables=ImportOptions.of(start="2027-01-04", sheets={"Broken": "ignore"}))
    assert contents(instance) == {
        "007": (5, [{"Säge": 4}, {"Mill 1": 7.5, "Mill 2": 7.5}]),
        "B 😀": (2, [{"Säge": 0.5}]),
    }
    assert [order.due.written for order in instance.orders] == ["2027-01-08", "2027-01-09T14:30"]
    assert codes(instance) == {"hidden_rows", "unused_sheet"}
    only_broken = ImportOptions.of(sheets={"Routing": "ignore", "Orders": "ignore"})
    assert_names(refusal(data, tables=only_broken), 'sheet "Broken", cell C2', "#DIV/0!")
    assert_names(refusal(data[:-600] if extension == "ods" else data[:3000]), "cannot be read")


def test_hidden_rows_are_read_and_said():
    instance = read(workbook(lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), Routing=[HEADER, *ROWS]))
    assert (contents(instance), codes(instance)) == (EXPECTED, {"hidden_rows"})


def test_a_sheets_claimed_size_is_neither_trusted_nor_walked():
    far = '<row r="1048576"/></sheetData><mergeCells><mergeCell ref="G1:XFD1048576"/></mergeCells>'
    assert contents(read(repacked(lambda xml: xml.replace("A1:E8", "A1:A1").replace("</sheetData>", far)))) == EXPECTED


@pytest.mark.parametrize("number", [2**24 + 1, 10**30, -(10**30)])
def test_a_row_number_that_no_spreadsheet_has_is_refused(number):
    error = refusal(repacked(lambda xml: xml.replace('<row r="1"', f'<row r="{number}"')))
    assert error.code == "invalid_file"
    assert_names(error, '"Routing" has a row outside the first 16,777,216')


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda xml: xml + " " * 2**23, "body_too_large", "unpacked"),
        (lambda xml: '<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "invalid_file", "document type"),
        (lambda xml: xml.replace("<sheetData>", "<a>" * 1000), "invalid_file", "nested"),
        (lambda xml: xml[:-30], "invalid_file", "damaged"),
        (
            lambda xml: xml.replace("</sheetData>", '<row><c r="XFD9"><v>1</v></c></row>' * 99 + "</sheetData>"),
            "too_many_values",
            "cells",
        ),
    ],
)
def test_a_workbook_that_would_fill_the_memory_is_refused(change, code, words):
    error = refusal(repacked(change), Limits(max_body_bytes=2**22, max_pairs=100))
    assert error.code == code
    assert_names(error, words)


def test_other_archives_are_named():
    assert_names(refusal(workbook(Routing=ROUTING)[:-40]), "cut short")
    for part, words in (("content.xml", "OpenDocument"), ("routing.csv", "Unpack")):
        saved = BytesIO()
        with zipfile.ZipFile(saved, "w") as archive:
            archive.writestr(part, "<text/>")
        assert_names(refusal(saved.getvalue()), words)
