"""Cells that spreadsheets and databases write in ways of their own: no date, midnight, errors and rounded times."""

import re
import zipfile
from io import BytesIO

import pytest
import xlsxwriter

from app.formats.reading.messages import Findings
from app.formats.reading.tables.files import grids
from app.formats.reading.tables.files.sheets import Percentage
from app.formats.reading.tables.files.workbooks import read_workbook
from app.shop.errors import InputError
from app.shop.limits import Limits
from tests.formats.reading.tables.outlines import imported

HEADER = ["Order", "Part", "Qty", "Op", "Machine", "Time (min)", "Due"]
JANUARY_8 = 46_395  # of 2027


def dues(data):
    instance, _ = imported(data, start="2027-01-04T06:00")
    return [order.due and order.due.written for order in instance.orders]


def with_dues(*cells):
    return "\n".join([",".join(HEADER), *(f"O{at},A,1,10,Saw,4,{cell}" for at, cell in enumerate(cells))])


def with_numbers(*numbers, code="dd/mm/yyyy", **options):
    file = BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": code})
        sheet.write_row(0, 0, HEADER)
        for at, number in enumerate(numbers, 1):
            sheet.write_row(at, 0, [f"O{at}", "A", 1, 10, "Saw", 4])
            sheet.write_number(at, 6, number, shown)
    return file.getvalue()


def archive(parts):
    file = BytesIO()
    with zipfile.ZipFile(file, "w") as written:
        for name, content in parts.items():
            written.writestr(name, content)
    return file.getvalue()


def open_document(last_row):
    def row(cells):
        return "".join(f"<table:table-cell><text:p>{cell}</text:p></table:table-cell>" for cell in cells)

    rows = f"<table:table-row>{row(['Part', 'Time', 'Machine'])}</table:table-row>" + last_row.format(row(["A", 4]))
    return archive(
        {"content.xml": f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'}
    )


def last_cells(data):
    return [row.cells[-1] for row in read_workbook(data, Limits(), Findings())[0].rows[1:]]


@pytest.mark.parametrize("none", ["0", "1", "00.01.1900", "1/0/1900", "1899-12-30 00:00:00", "31.12.9999"])
@pytest.mark.parametrize("date", ["2027-01-08", JANUARY_8])
def test_a_cell_that_says_no_date_drops_no_other(none, date):
    assert dues(with_dues(none, date)) == [None, "2027-01-08"]


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbooks_serials_0_and_1_are_no_date(from_1904):
    data = with_numbers(0, 1, JANUARY_8 - 1462 * from_1904, date_1904=from_1904)
    assert dues(data) == [None, None, "2027-01-08"]


def test_small_serials_are_the_days_that_excel_shows_and_drop_no_other():
    data = with_numbers(2, 59, 61, JANUARY_8)
    assert last_cells(data) == ["1900-01-02", "1900-02-28", "1900-03-01", "2027-01-08"]
    assert dues(data) == [None, None, None, "2027-01-08"]


def test_among_plain_numbers_0_and_1_are_times():
    assert [order.due.ticks for order in imported(with_dues(0, 1, 90))[0].orders] == [0, 1, 90]


@pytest.mark.parametrize("form", ["2027-01-{} 00:00:00.000", "{}.01.2027 0:00", "1/{}/2027 12:00:00 AM"])
def test_due_dates_that_are_all_at_midnight_are_days(form):
    assert dues(with_dues(form.format(14), form.format(15))) == ["2027-01-14", "2027-01-15"]


def test_midnight_among_other_times_is_midnight():
    assert dues(with_dues("2027-01-14T00:00", "2027-01-15T12:00")) == ["2027-01-14T00:00", "2027-01-15T12:00"]


def test_a_time_just_short_of_the_hour_is_the_hour():
    with zipfile.ZipFile(BytesIO(with_numbers(7001, 7002))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for number, text in ((b"7001", b"2027-01-08T10:59:59.99999"), (b"7002", b"10:59:59.99999")):
        name = "xl/worksheets/sheet1.xml"
        parts[name] = re.sub(b"><v>%s<" % number, b' t="d"><v>%s<' % text, parts[name])
    assert last_cells(archive(parts)) == ["2027-01-08T11:00", "11:00:00"]
    assert dues(with_dues("2027-01-08 10:59:59.99999"))[0].startswith("2027-01-08T11:00")


def test_a_percentage_is_known_as_one():
    (cell,) = last_cells(with_numbers(0.02, code="0.0%"))
    assert (type(cell), float(cell.value)) == (Percentage, 0.02)


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#REF!", "#DIV/0!", "#¡VALOR!", "#NAME?", "Err:502"])
def test_a_spreadsheets_error_in_text_is_no_machine(error):
    with pytest.raises(InputError, match=f"Line 3, column .Machine.*is the error {re.escape(error)}"):
        imported(f"Part,Op,Machine,Time\nA,1,#1,2\nA,2,{error},3")


def test_excels_error_in_an_open_document_is_no_machine():
    cell = '<table:table-cell office:value-type="error"><text:p>#N/A</text:p></table:table-cell>'
    with pytest.raises(InputError, match=r"cell C2.*is the error #N/A"):
        imported(open_document(f"<table:table-row>{{}}{cell}</table:table-row>"))


def test_a_row_repeated_a_million_times_is_refused_before_it_is_made(monkeypatch):
    made, add = [], grids.Grid.add
    monkeypatch.setattr(grids.Grid, "add", lambda *arguments: (made.append(1), add(*arguments)))
    with pytest.raises(InputError, match="more than 500,000 rows"):
        imported(open_document('<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'))
    assert len(made) == 1


@pytest.mark.parametrize("part", ["content.xml", "encrypted-package"])
def test_an_open_document_with_a_password_is_called_so(part):
    manifest = f'<manifest:file-entry manifest:full-path="{part}"><manifest:encryption-data/></manifest:file-entry>'
    with pytest.raises(InputError, match="it has a password"):
        imported(archive({part: b"\x93\x00\xf1", "META-INF/manifest.xml": manifest}))
