import io

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from app.formats.writing import xlsx_schedule
from tests.formats.writing.reports import ODD_NAMES, bracket_line, named, one_after_another, written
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
    assert ("Work list limited to", "machine Saw; from 4 min") in [row[:2] for row in book["Summary"].values]


@pytest.mark.parametrize(("copies", "sheets"), [(0, [0]), (4, [4]), (5, [4, 1]), (12, [4, 4, 4])])
def test_a_long_work_list_goes_on_to_the_next_sheet(monkeypatch, copies, sheets):
    """A reader that streams trusts each sheet's stated size, so this checks that too."""
    monkeypatch.setattr(xlsx_schedule, "SHEET_ROWS", 4)
    book = workbook(one_after_another(instance_of([[{0: 1}]], [copies])), read_only=True)
    lists = [list(sheet.values) for sheet in book.worksheets[1:]]

    assert book.sheetnames == ["Summary", "Work list", "Work list 2", "Work list 3"][: 1 + len(sheets)]
    assert [(rows[0][0], len(rows) - 1) for rows in lists] == [("Job type", count) for count in sheets]
    assert [row[1] for rows in lists for row in rows[1:]] == [*range(1, copies + 1)]


@pytest.mark.parametrize("name", [*ODD_NAMES, "\uffff"])
def test_names_stay_text(name):
    """openpyxl undoes the spelling of control characters only in part, so either reading counts."""
    book = workbook(named(name))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]
    places = [cell.parent.title for cell in cells if name in (cell.value, unescape(cell.value))]

    assert places == 3 * ["Summary"] + 3 * ["Work list"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(cell.hyperlink for cell in cells)


def test_text_that_looks_like_an_escape_is_escaped():
    assert workbook(named("_x0041_"))["Work list"]["A2"].value == "_x005F_x0041_"
