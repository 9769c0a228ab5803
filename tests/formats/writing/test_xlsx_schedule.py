import io
from dataclasses import replace
from datetime import UTC, datetime

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from app.formats.writing.xlsx import lists as xlsx_lists
from app.formats.writing.xlsx.sheets import sheet_names
from app.shop.errors import Notice
from app.shop.orders import Moment
from tests.formats.writing.reports import ODD_NAMES, bracket_line, doors, named, one_after_another, written
from tests.shops import instance_of


def workbook(report, read_only=False, **filters):
    return openpyxl.load_workbook(io.BytesIO(written(report, "xlsx", **filters)), read_only=read_only)


def test_the_summary_has_the_figures():
    rows = {row[0]: row[1:] for row in workbook(bracket_line())["Summary"].values}

    assert "Bracket line" in rows
    assert [rows[f"{label} (min)"][0] for label in ("Makespan", "Lower bound", "Fluid bound")] == [19, 19, 15]
    assert rows["Mill"][:2] == (15, pytest.approx(15 / 19))
    assert rows["Bracket"] == (2, 11.5, 19, 13.25)
    assert rows["Not ordered"] == (0, None, None, None)


def test_the_work_list_can_be_filtered_and_says_what_it_leaves_out():
    book = workbook(bracket_line(), machines=["Saw"], start=4)
    sheet = book["Work list"]

    assert list(sheet.values) == [
        ("Job type", "Copy", "Step", "Operation", "Machine", "Start (min)", "End (min)"),
        ("Bracket", 2, 1, "Cut", "Saw", 4, 8),
        ("Pin", 1, 1, None, "Saw", 8, 8.25),
    ]
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == ("A1:G3", "A2")
    assert ("Work list limited to", "machine Saw; the time from 4 min") in [row[:2] for row in book["Summary"].values]


@pytest.mark.parametrize(("copies", "sheets"), [(0, [0]), (4, [4]), (5, [4, 1]), (12, [4, 4, 4])])
def test_a_long_work_list_goes_on_to_the_next_sheet(monkeypatch, copies, sheets):
    """A reader that streams trusts each sheet's stated size, so this checks that too."""
    monkeypatch.setattr(xlsx_lists, "SHEET_ROWS", 4)
    book = workbook(one_after_another(instance_of([[{0: 1}]], [copies])), read_only=True)
    lists = [list(sheet.values) for sheet in book.worksheets[1 : 1 + len(sheets)]]

    released = ["Summary", "Work list", "Work list 2", "Work list 3"][: 1 + len(sheets)]
    assert book.sheetnames == [*released, "Orders", *["M1"] * bool(copies)]
    assert [(rows[0][0], len(rows) - 1) for rows in lists] == [("Job type", count) for count in sheets]
    assert [row[1] for rows in lists for row in rows[1:]] == [*range(1, copies + 1)]


@pytest.mark.parametrize("name", [*ODD_NAMES, "\uffff"])
def test_names_stay_text(name):
    """openpyxl undoes the spelling of control characters only in part, so either reading counts."""
    book = workbook(named(name))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
    places = [cell.parent.title for cell in cells if name in (cell.value, unescape(cell.value))]

    assert places == 3 * ["Summary"] + 3 * ["Work list"] + 2 * ["Orders"] + 4 * book.sheetnames[-1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(cell.hyperlink for cell in cells)


def test_text_that_looks_like_an_escape_is_escaped():
    assert workbook(named("_x0041_"))["Work list"]["A2"].value == "_x005F_x0041_"


def test_each_machine_has_its_lots_by_the_clock():
    book = workbook(doors(), rows="lots")
    title, _, header, first, second = book["Mill"].values

    assert book.sheetnames == ["Summary", "Orders", "Mill", "Booth", "Lots", "Load"]
    assert title[0] == "Mill"
    assert dict(zip(header, first, strict=True)) == {
        "Change over at": datetime(2027, 3, 26, 12),
        "Changeover (h)": 1,
        "Start": datetime(2027, 3, 26, 13),
        "End": datetime(2027, 3, 29, 7, 20),
        "Order": "SO-1",
        "Job type": "Door",
        "Step": "0010",
        "Operation": "Mill",
        "Quantity": 2,
        "Order due": datetime(2027, 3, 29, 8, 20),
        "Next": "2 Paint: Booth",
        "Made": None,
    }
    assert second[:3] == (None, None, datetime(2027, 3, 29, 7, 20))
    assert (book["Mill"].print_title_rows, book["Mill"].sheet_properties.pageSetUpPr.fitToPage) == ("$1:$3", True)


def test_an_order_due_at_the_end_of_a_day_shows_that_day():
    report = doors()
    orders = tuple(replace(order, due=Moment(36)) for order in report.instance.orders)
    book = workbook(replace(report, instance=replace(report.instance, given_orders=orders)))
    assert book["Orders"]["F4"].value == book["Mill"]["J4"].value == datetime(2027, 3, 26, 23, 59)


def test_one_machines_list_opens_on_that_list():
    book = workbook(doors(), rows="lots", machines=["Booth"])
    assert (book.sheetnames, book.active.title) == (["Summary", "Orders", "Booth"], "Booth")


def test_the_late_order_leads_and_the_summary_names_the_run_and_its_warnings():
    warning, planned_at = Notice("guessed", "", "=A column was left out."), datetime(2027, 3, 26, 9, tzinfo=UTC)
    book = workbook(replace(doors(), run_name="Week 13", planned_at=planned_at, warnings=[warning]))
    facts = {row[0]: row[1] for row in book["Summary"].values}
    header, late, on_time = list(book["Orders"].values)[2:]

    assert (facts["Run"], facts["Planned"], facts["Late orders"]) == ("Week 13", "Fri 26 Mar 2027 10:00 CET", 1)
    assert warning.message in facts
    assert [(row[0], row[header.index("Late by")]) for row in (late, on_time)] == [("SO-1", "2 h"), ("SO-2", None)]


def test_numbers_stand_on_the_same_side_as_their_headings():
    header, first, *_ = workbook(doors())["Work list"].rows
    assert [cell.alignment.horizontal for cell in header] == [cell.alignment.horizontal for cell in first]


def test_too_many_lots_are_not_listed_by_machine_and_the_summary_says_so(monkeypatch):
    monkeypatch.setattr(xlsx_lists, "MOST_LISTED_LOTS", 3)
    book = workbook(doors(), rows="lots")

    assert book.sheetnames == ["Summary", "Orders", "Lots", "Load"]
    assert "No lists by machine" in [row[0] for row in book["Summary"].values]


def test_a_machines_sheet_gets_a_name_that_a_workbook_allows():
    names = ["Saw", "saw", "Orders", "Work list 2", "'A/B: [1]'", "?", "x" * 40, "x" * 41, "🔧" * 20]
    allowed = ["Saw", "saw (2)", "Orders (2)", "Work list 2 (2)", "A B 1", "Machine", "x" * 31, "x" * 27 + " (2)"]
    assert sheet_names(names) == [*allowed, "🔧" * 15]
