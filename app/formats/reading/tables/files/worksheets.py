"""The XML of one worksheet to its rows."""

import re
from functools import lru_cache
from typing import NamedTuple

from openpyxl.utils import column_index_from_string

from app.formats.reading.tables.files.cell_formats import (
    NO_RESULT,
    CellFormat,
    iso_date_cell,
    iso_duration_cell,
    number_cell,
)
from app.formats.reading.tables.files.grids import Grid, Merged
from app.formats.reading.tables.files.sheets import Row, Sheet, error_cell
from app.formats.reading.tables.files.xml_parts import BadPartError, TextReader

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_CLOCK_ALONE = re.compile(r"(?:1899-12-3[01]T|T)?(\d\d):(\d\d):(\d\d(?:\.\d+)?)Z?")


class Shared(NamedTuple):
    """What a workbook holds for all its sheets.

    A `stale` one asks to be calculated when it is opened: the program that wrote it put 0 for each formula's result.
    """

    strings: list[str]
    formats: list[CellFormat]
    stale: bool


class SheetReader(TextReader):
    def __init__(self, sheet: Sheet, shared: Shared, grid: Grid) -> None:
        super().__init__()
        self._sheet, self._grid = sheet, grid
        self._strings, self._formats, self._stale = shared
        self._row = Row(0, [])
        self._column = -1
        self._cell: dict[str, str] = {}
        self._formula = self._has_value = False
        self._merged: list[str] = []
        self._number = lru_cache(2**14)(number_cell)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
            self._cell, self._formula = attributes, False
            self._has_value = False
        elif tag == "row":
            self._row, self._column = Row(int(attributes.get("r", self._row.number + 1)), []), -1
            if attributes.get("hidden") in ("1", "true"):
                self._sheet.hidden_rows.append(self._row.number)
        elif tag == "f":
            self._formula = True
        elif tag == "mergeCell":
            self._merged.append(attributes.get("ref", ""))
        else:
            self._has_value |= tag == "v"
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            if cell := self._value(self.take_text()):
                self._grid.put(self._row, self._column, cell)
        elif tag == "row":
            self._grid.add(self._sheet, self._row)
        else:
            super().end(tag)

    def finish(self) -> Sheet:
        self._sheet.rows.sort(key=lambda row: row.number)
        ranges = filter(None, map(_RANGE.fullmatch, self._merged))
        index = column_index_from_string
        self._grid.merge(
            self._sheet, (Merged(int(at[2]), int(at[4]), index(at[1]) - 1, index(at[3]) - 1) for at in ranges)
        )
        return self._sheet

    def _value(self, text: str) -> str:
        kind = self._cell.get("t", "n")
        if not text or (self._formula and self._stale and text == "0"):
            # A formula whose result is empty text has a value all the same.
            return NO_RESULT if self._formula and not (kind == "str" and self._has_value and not text) else ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "n":
            style = int(self._cell.get("s") or 0)
            return self._number(text, self._formats[style] if 0 <= style < len(self._formats) else CellFormat())
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        if kind == "e":
            return error_cell(text)
        if kind == "d":
            clock = _CLOCK_ALONE.fullmatch(text)
            duration = iso_duration_cell("PT{}H{}M{}S".format(*clock.groups()) if clock else text)
            return duration or iso_date_cell(text)
        if kind in ("str", "inlineStr"):
            return text
        raise BadPartError("a cell is of an unknown type")
