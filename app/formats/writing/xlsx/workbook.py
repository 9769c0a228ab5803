"""A workbook: a summary, the orders, a list for each machine and person, all rows, the purchases and the load.

XlsxWriter makes the workbook with its lists empty, and the rows are put in while the archive is being sent.
The library could write them too, but a cell at a time, and nothing could be sent until the last.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace

from xlsxwriter import Workbook

from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.words import describe_filter
from app.formats.writing.xlsx.cells import ListSheet
from app.formats.writing.xlsx.lists import Lists
from app.formats.writing.xlsx.orders import add_orders
from app.formats.writing.xlsx.sheets import Book
from app.formats.writing.xlsx.summary import Fact, add_summary
from app.formats.writing.xlsx.supply import add_load, add_purchases


class _Outlet(io.RawIOBase):
    """A file that keeps what is written only until it is taken."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._written += data
        return len(data)

    def take(self) -> bytes:
        taken = bytes(self._written)
        self._written.clear()
        return taken


def write_xlsx(report: Report, kept: Filter) -> Iterator[bytes]:
    lists, outlet = Lists(report, kept), _Outlet()
    file, to_fill = _empty_workbook(lists)
    with zipfile.ZipFile(file) as empty, zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        for name in empty.namelist():
            if (sheet := to_fill.get(name)) is None:
                archive.writestr(name, empty.read(name))
                continue
            # Not every spreadsheet opens ZIP64, so only a sheet that may need it gets it.
            with archive.open(name, "w", force_zip64=sheet.most_bytes > zipfile.ZIP64_LIMIT) as member:
                for xml in _filled(empty.read(name).decode(), sheet):
                    member.write(xml.encode())
                    if piece := outlet.take():
                        yield piece
    yield outlet.take()


def _empty_workbook(lists: Lists) -> tuple[io.BytesIO, dict[str, ListSheet]]:
    """Return a workbook whose lists have no rows yet, and those lists by their names in the archive."""
    report, kept, file, to_fill = lists.report, lists.kept, io.BytesIO(), {}
    # The sheets that are made to be printed come first, except that a plain plan's work list has always been second.
    first = lists.whole if report.is_plain and kept.rows == "operations" else []
    with Workbook(file, {"in_memory": True}) as workbook:
        book = Book(workbook, report)

        def add(sheets: list[ListSheet]) -> None:
            for sheet in sheets:
                _add_list(book, kept, sheet)
                to_fill[f"xl/worksheets/sheet{len(workbook.worksheets())}.xml"] = sheet

        add_summary(book, _about_lists(lists))
        add(first)
        add_orders(book, kept)
        add([*lists.printed, *([] if first else lists.whole)])
        if not lists.whole:
            workbook.worksheets()[-1].activate()  # the one list, which is then what a spreadsheet prints
        else:
            add_purchases(book)
            add_load(book, kept)
    return file, to_fill


def _about_lists(lists: Lists) -> list[Fact]:
    filters, rows = describe_filter(lists.report, lists.kept), lists.kept.rows
    too_many = "Too many lots or machines. Ask for one machine, or a shorter time."
    return [
        ("Work list limited to", filters or None, "text"),
        (f"{rows.capitalize()} in the work list", len(lists.chosen) if filters else None, "whole"),
        ("No lists by machine", too_many if lists.by_machine is None else None, "text"),
        (
            "No lists by person",
            "Too many. Ask for one, or a shorter time." if lists.by_resource is None else None,
            "text",
        ),
    ]


def _add_list(book: Book, kept: Filter, sheet: ListSheet) -> None:
    """Add the sheet with one empty row, from which `_filled` learns the numbers of its cell formats."""
    heading = None
    if sheet.title is not None:
        by_person = any(column.key == "task" for column in sheet.columns)
        filters = describe_filter(book.report, replace(kept, resources=(), machines=kept.machines if by_person else ()))
        heading = sheet.title, book.byline(filters and f"Limited to {filters}")
    added = book.add_table(sheet.name, sheet.columns, len(sheet.chosen), heading)
    for index, column in enumerate(sheet.columns):
        added.write_blank(sheet.header_rows, index, None, (book.ruled if heading else book.format)(column.kind))


def _filled(empty: str, sheet: ListSheet) -> Iterator[str]:
    rows, closing, tail = empty.partition("</sheetData>")
    head, _, model = rows.rpartition("<row ")
    last_cell = f"{chr(ord('A') + len(sheet.columns) - 1)}{sheet.header_rows + len(sheet.chosen)}"
    yield re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{last_cell}"', head)
    yield from sheet.xml(re.findall(r' s="(\d+)"', model))
    yield closing + tail
