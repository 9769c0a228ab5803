"""The XML of one worksheet to its rows."""

import re
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

from openpyxl.utils import column_index_from_string

from app.formats.reading.messages import Place, printable
from app.formats.reading.tables.cell_formats import CellFormat, date_cell, number_cell, unusable
from app.formats.reading.tables.sheets import Duration, Number, Row, Sheet, admit_cells
from app.formats.reading.tables.xml_parts import BadPartError, TextReader
from app.shop.limits import Limits

_WHOLE_FILE = Place()
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_CLOCK_ALONE = re.compile(r"(?:1899-12-3[01]T|T)?(\d\d:\d\d:\d\d(?:\.\d+)?)Z?|(PT.+)")
_NO_RESULT = unusable("=…", "is a formula with no saved result. Open the workbook in a spreadsheet program and save it")


class Shared(NamedTuple):
    """What a workbook holds for all its sheets.

    A `stale` one asks to be calculated when it is opened: the program that wrote it put 0 for each formula's result.
    """

    strings: list[str]
    formats: list[CellFormat]
    stale: bool


class SheetReader(TextReader):
    """`cell_count` goes on from the sheets before, and counts the empty cells that rows are padded with."""

    def __init__(self, sheet: Sheet, shared: Shared, limits: Limits, cell_count: int) -> None:
        super().__init__()
        self._sheet, self._limits = sheet, limits
        self._strings, self._formats, self._stale = shared
        self.cell_count = cell_count
        self._row = Row(0, [])
        self._column = -1
        self._cell: dict[str, str] = {}
        self._formula = False
        self._merged: list[str] = []
        self._number = lru_cache(2**14)(number_cell)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
            self._cell, self._formula = attributes, False
        elif tag == "row":
            self._row, self._column = Row(int(attributes.get("r", self._row.number + 1)), []), -1
            if attributes.get("hidden") in ("1", "true"):
                self._sheet.hidden_rows.append(self._row.number)
        elif tag == "f":
            self._formula = True
        elif tag == "mergeCell":
            self._merged.append(attributes.get("ref", ""))
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            if cell := self._value(self.take_text()):
                self._put(self._row, self._column, cell)
        elif tag == "row":
            if self._row.cells:
                self._sheet.rows.append(self._row)
                self._count(10)  # a row takes the memory of about this many cells
        else:
            super().end(tag)

    def finish(self) -> Sheet:
        self._sheet.rows.sort(key=lambda row: row.number)
        numbers = [row.number for row in self._sheet.rows]
        for reference in self._merged:
            if found := _RANGE.fullmatch(reference):
                top, bottom = bisect_left(numbers, int(found[2])), bisect_left(numbers, int(found[4]) + 1)
                if top < bottom and numbers[top] == int(found[2]):
                    left, right = (column_index_from_string(found[at]) - 1 for at in (1, 3))
                    self._spread(self._sheet.rows[top:bottom], left, right)
        return self._sheet

    def _spread(self, rows: list[Row], left: int, right: int) -> None:
        """A merged value holds for each of its rows. A number also holds for each column; text there is a title."""
        cell = rows[0].cell(left)
        columns = range(left, right + 1 if isinstance(cell, Number | Duration) else left + 1)
        self._count(len(rows) * max(1, len(columns)))
        for row in rows if cell else ():
            for column in columns:
                self._put(row, column, cell)

    def _value(self, text: str) -> str:
        kind = self._cell.get("t", "n")
        if not text or (self._formula and self._stale and text == "0"):
            return _NO_RESULT if self._formula and kind != "str" else ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "n":
            style = int(self._cell.get("s") or 0)
            return self._number(text, self._formats[style] if 0 <= style < len(self._formats) else CellFormat())
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        if kind == "e":
            return unusable(text, f"is the error {printable(text[:30])}")
        if kind == "d":
            return (found[1] or found[2]) if (found := _CLOCK_ALONE.fullmatch(text)) else date_cell(printable(text))
        if kind in ("str", "inlineStr"):
            return text
        raise BadPartError("a cell is of an unknown type")

    def _put(self, row: Row, column: int, cell: str) -> None:
        if (missing := column + 1 - len(row.cells)) > 0:
            self._count(missing)
            row.cells.extend([""] * missing)
        row.cells[column] = cell

    def _count(self, cells: int) -> None:
        self.cell_count += cells
        admit_cells(self.cell_count, self._limits, _WHOLE_FILE)
