"""What all sheets share: cell formats, titles, names and the printed page."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC
from typing import Any, Literal, NamedTuple

from app.formats.writing.report import Report
from app.formats.writing.words import counted, date_in_words

CELL_CHARACTERS = 32_767
WIDEST_COLUMN = 50
LONGEST_NAME = 31
# The title and the line under it, which stand above a printed table's header.
TITLE_ROWS = 2

CellKind = Literal["text", "note", "amount", "whole", "time", "date", "near_date", "percent", "mean"]
_NUMBER_FORMATS: dict[CellKind, str] = {
    "text": "General",
    "note": "General",  # text that is wrapped
    "amount": "General",
    "whole": "#,##0",
    "date": "ddd yyyy-mm-dd hh:mm",
    "near_date": "ddd d mmm hh:mm",  # short, for paper
    "percent": "0.00%",
    "mean": "#,##0.00",
}
_A4 = 9
# What a sheet's name cannot hold, or would be read as an escape.
_UNNAMEABLE = re.compile(r"[\[\]:*?/\\'\x00-\x1f\x7f-\x9f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_RESERVED = re.compile(r"summary|orders|history|purchases|load|(work list|lots|assignments)( \d+)?")


class Column(NamedTuple):
    key: str
    title: str
    kind: CellKind
    width: int


class Book:
    """A workbook that is being laid out for a report."""

    def __init__(self, book: Any, report: Report) -> None:
        self.report, self._book, self._formats = report, book, dict[object, Any]()
        self.unit = f" ({report.shop.time_unit})" if report.shop.time_unit else ""
        places = max(report.shop.decimals, 2 * (report.shop.subdivision > 1))
        self._number_formats = _NUMBER_FORMATS | {"time": f"#,##0.{'0' * places}".rstrip(".")}

    def format(self, kind: CellKind = "text", **more: object) -> Any:
        """Text stands to the left and all else to the right, in a header as in the cells under it."""
        if (key := (kind, *more.items())) not in self._formats:
            side: dict[str, object] = {"align": "left", "indent": 1} if kind in ("text", "note") else {"align": "right"}
            side |= {"text_wrap": True} if kind == "note" else {}
            properties = {"valign": "vcenter", "num_format": self._number_formats[kind], **side, **more}
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]

    def ruled(self, kind: CellKind, **more: object) -> Any:
        return self.format(kind, bottom=1, bottom_color="#C9D1DB", **more)

    def header(self, kind: CellKind) -> Any:
        return self.format(kind, bold=True, bg_color="#E4EBF2", bottom=1, text_wrap=True, valign="top")

    def add_sheet(self, name: str, *, landscape: bool) -> Any:
        """Add a sheet that prints one page wide, with its name and the page's number at the foot."""
        sheet = self._book.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&A&RPage &P")
        if landscape:
            sheet.set_landscape()
        return sheet

    def add_table(self, name: str, columns: Sequence[Column], rows: int, heading: tuple[str, str] | None = None) -> Any:
        """Add a sheet that is one table, with its header and no rows yet. The heading is repeated on every page."""
        sheet, top = self.add_sheet(name, landscape=len(columns) > 7), TITLE_ROWS if heading else 0
        if heading:
            sheet.hide_gridlines(2)
            sheet.set_row(0, 26)
            sheet.set_row(1, 22)
            self.write(sheet, 0, 0, heading[0], self.format(bold=True, font_size=16))
            self.write(sheet, 1, 0, heading[1], self.format(font_color="#566273"))
        sheet.set_row(top, 32)  # the filters' buttons stand under the titles, and not on them
        for index, column in enumerate(columns):
            sheet.write_string(top, index, column.title, self.header(column.kind))
            sheet.set_column(index, index, column.width, self.format(column.kind))
        sheet.autofilter(top, 0, top + rows, len(columns) - 1)
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(0, top)
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: object, style: Any) -> None:
        if value is None:
            sheet.write_blank(row, column, None, style)
        elif not isinstance(value, str):
            sheet.write_number(row, column, value, style)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own markup and leave it unescaped. In two runs it is text.
            sheet.write_rich_string(row, column, value[0], self.format(), value[1 : CELL_CHARACTERS // 8], style)
        else:
            sheet.write_string(row, column, value[:CELL_CHARACTERS], style)

    def byline(self, *more: str) -> str:
        """Return what tells a printed page from the same page of another plan."""
        report, planned = self.report, planned_in_words(self.report)
        run = report.run_name or (report.run_id and f"Run {report.run_id[:8]}")
        doubts = report.doubts and f"{counted(len(report.doubts), 'warning')} may change this plan: see Summary"
        return " · ".join(filter(None, [doubts or None, report.name, run, planned and f"Planned {planned}", *more]))


def planned_in_words(report: Report) -> str | None:
    if report.planned_at is None:
        return None
    local = report.planned_at.astimezone(report.clock.zone if report.clock else UTC)
    return f"{date_in_words(local)} {local.tzname()}"


def width_of(names: Iterable[str | None], least: int = 13) -> int:
    return min(WIDEST_COLUMN, max(least, 4 + max((len(name or "") for name in names), default=0)))


def sheet_names(names: Iterable[str]) -> list[str]:
    """Return a name for each sheet that is as near to the given one as a workbook allows, and unlike any other."""
    taken: dict[str, str] = {}
    for name in names:
        stem, copy = " ".join(_UNNAMEABLE.sub(" ", name).split()) or "Machine", 1
        unique = _cut(stem, LONGEST_NAME)
        while unique.casefold() in taken or _RESERVED.fullmatch(unique.casefold()):
            copy += 1
            unique = f"{_cut(stem, LONGEST_NAME - len(f' ({copy})'))} ({copy})"
        taken[unique.casefold()] = unique
    return list(taken.values())


def _cut(text: str, most: int) -> str:
    """Excel counts in UTF-16."""
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", "ignore").rstrip()
