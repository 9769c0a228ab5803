"""Filling a workbook's sheets with cells, within the limit on their number, whatever the workbook's format."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

from app.formats.reading.messages import Findings, Place, quoted, shortened
from app.formats.reading.tables.files.sheets import Duration, Number, Row, Sheet, admit_cells, admit_rows
from app.formats.reading.tables.files.xml_parts import BadPartError
from app.shop.limits import Limits

MOST_SHEETS = 1_000
_LAST_ROW = 2**24  # of LibreOffice's very large sheets
_CELLS_IN_A_ROW = 10  # a row takes the memory of about this many
_WHOLE_FILE = Place()


class Merged(NamedTuple):
    """A merged range, with both ends. Rows count from 1, and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int


class Grid:
    """Counts the cells of all sheets, with the empty ones that rows are padded with."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._cells = limits, 0

    def put(self, row: Row, column: int, cell: str) -> None:
        if (missing := column + 1 - len(row.cells)) > 0:
            self.count(missing)
            row.cells.extend([""] * missing)
        row.cells[column] = cell

    def add(self, sheet: Sheet, row: Row) -> None:
        if row.cells:
            if not 0 <= row.number <= _LAST_ROW:
                raise BadPartError(f"the sheet {quoted(sheet.name or '')} has a row outside the first {_LAST_ROW:,}")
            sheet.rows.append(row)
            self.count(_CELLS_IN_A_ROW)

    def add_repeated(self, sheet: Sheet, row: Row, times: int) -> None:
        """Add a row and its copies below it. They are counted first, since a few bytes can ask for millions."""
        admit_rows(len(sheet.rows) + times, sheet.name or "", self._limits)
        admit_cells(self._cells + times * (len(row.cells) + _CELLS_IN_A_ROW), self._limits, _WHOLE_FILE)
        self.count(len(row.cells) * (times - 1))
        for number in range(row.number, row.number + times):
            self.add(sheet, Row(number, list(row.cells)))

    def merge(self, sheet: Sheet, ranges: Iterable[Merged]) -> None:
        """A merged value holds for each of its rows. A number also holds for each column; text there is a title."""
        numbers = [row.number for row in sheet.rows]
        for top, bottom, left, right in ranges:
            rows = sheet.rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
            cell = rows[0].cell(left) if rows and rows[0].number == top else ""
            columns = range(left, right + 1 if isinstance(cell, Number | Duration) else left + 1)
            self.count(len(rows) * max(1, len(columns)))
            for row in rows if cell else ():
                for column in columns:
                    self.put(row, column, cell)

    def count(self, cells: int) -> None:
        self._cells += cells
        admit_cells(self._cells, self._limits, _WHOLE_FILE)


def warn_of_hidden_sheet(name: str, findings: Findings) -> None:
    findings.warn(Place(shortened(name)), "unused_sheet", f"the hidden sheet {quoted(name)} was not used")
