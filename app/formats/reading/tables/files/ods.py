"""The XML of an OpenDocument spreadsheet (.ods) to sheets.

It is streamed with expat, like XLSX. calamine gives an error such as #DIV/0! as an empty cell and does not show merged
cells, either of which changes a plan unseen.
"""

from functools import lru_cache

from app.formats.reading.messages import Findings, Place
from app.formats.reading.tables.files.cell_formats import (
    NO_RESULT,
    CellFormat,
    iso_date_cell,
    iso_duration_cell,
    number_cell,
)
from app.formats.reading.tables.files.grids import MOST_SHEETS, Grid, Merged, warn_of_hidden_sheet
from app.formats.reading.tables.files.sheets import MOST_COLUMNS, Row, Sheet, error_cell, text_cell
from app.formats.reading.tables.files.xml_parts import BadPartError, PartReader

_CELLS = ("table-cell", "covered-table-cell")
_BESIDE_THE_TEXT = ("annotation", "frame", "shapes", "custom-shape", "dde-links", "tracked-changes")
_MOST_SPACES = 1_000


class OpenDocumentReader(PartReader):
    def __init__(self, grid: Grid, findings: Findings) -> None:
        self._grid, self._findings = grid, findings
        self._is_spreadsheet = self._hidden = False
        self._sheets: list[Sheet] = []
        self._sheet, self._row, self._column = Sheet(), Row(0, []), 0
        self._repeats, self._hidden_row, self._skipping = 1, False, 0
        self._style, self._hidden_styles = "", set[str]()
        self._cell: dict[str, str] = {}
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = False
        self._merged: list[Merged] = []
        self._number = lru_cache(2**14)(number_cell)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._skipping or tag in _BESIDE_THE_TEXT:
            self._skipping += 1
        elif tag in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif tag == "p":
            self._paragraphs.append([])
            self._in_paragraph = True
        elif tag in ("s", "tab", "line-break"):
            self.text(
                " " * min(int(attributes.get("text:c", 1)), _MOST_SPACES)
                if tag == "s"
                else "\t"
                if tag == "tab"
                else "\n"
            )
        elif tag == "table-row":
            self._row, self._column = Row(self._row.number + self._repeats, []), 0
            self._repeats = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self._hidden_row = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table":
            self._sheet, self._merged = Sheet(name=attributes.get("table:name", "")), []
            self._row, self._repeats = Row(0, []), 1
            self._hidden = attributes.get("table:style-name") in self._hidden_styles
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        self._is_spreadsheet |= tag == "spreadsheet"

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._skipping and self._paragraphs:
            self._paragraphs[-1].append(text)

    def end(self, tag: str) -> None:
        if self._skipping:
            self._skipping -= 1
        elif tag == "p":
            self._in_paragraph = False
        elif tag in _CELLS:
            self._end_cell(covered=tag != "table-cell")
        elif tag == "table-row" and self._row.cells:
            self._grid.add_repeated(self._sheet, self._row, self._repeats)
            if self._hidden_row:
                self._sheet.hidden_rows += range(self._row.number, self._row.number + self._repeats)
        elif tag == "table" and self._hidden:
            warn_of_hidden_sheet(self._sheet.name or "", self._findings)
        elif tag == "table":
            self._grid.merge(self._sheet, self._merged)
            self._sheets.append(self._sheet)
            if len(self._sheets) > MOST_SHEETS:
                raise BadPartError(f"it has more than {MOST_SHEETS:,} sheets")

    def finish(self) -> list[Sheet]:
        if not self._is_spreadsheet:
            raise Place().error("unknown_format", "the file is an OpenDocument file, but no spreadsheet")
        return self._sheets

    def _end_cell(self, covered: bool) -> None:
        first, number = self._column, self._row.number
        repeats, columns, rows = (
            max(1, int(self._cell.get(f"table:number-{key}", 1)))
            for key in ("columns-repeated", "columns-spanned", "rows-spanned")
        )
        self._column += repeats
        if covered or self._hidden or not (cell := self._value()):
            return
        if self._column + columns > MOST_COLUMNS + 1:
            raise BadPartError(f"a row has more than {MOST_COLUMNS:,} cells")
        for column in range(first, self._column):
            self._grid.put(self._row, column, cell)
        if columns > 1 or rows > 1:
            self._merged.append(Merged(number, number + rows - 1, first, first + columns - 1))

    def _value(self) -> str:
        cell, shown = self._cell, "\n".join(map("".join, self._paragraphs))
        kind = cell.get("office:value-type")
        if "error" in (kind, cell.get("calcext:value-type")) or (
            "table:formula" in cell and shown.startswith(("#", "Err:")) and not cell.get("office:string-value")
        ):
            return error_cell(shown or cell.get("office:string-value") or "#N/A")
        if kind in ("float", "percentage", "currency"):
            padded = shown.startswith("0") and shown.isdigit()
            format = CellFormat("percentage" if kind == "percentage" else "number", len(shown) * padded)
            return self._number(cell.get("office:value", ""), format)
        if kind == "date":
            return iso_date_cell(cell.get("office:date-value", ""), shows_clock=":" in shown)
        if kind == "time" and (duration := iso_duration_cell(cell.get("office:time-value", ""))):
            return duration
        if kind == "boolean":
            return "TRUE" if cell.get("office:boolean-value") == "true" else "FALSE"
        if "table:formula" in cell and kind is None and not self._paragraphs:
            return NO_RESULT
        return text_cell(cell.get("office:string-value") or shown)
