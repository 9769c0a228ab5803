"""An uploaded table's cells as SQL values: NULL where blank, numbers as numbers, and dates as ISO text."""

import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial

from app.formats.reading.messages import BadValueError, Findings, quoted
from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.roles import Setting
from app.formats.reading.tables.columns.table import Column, Table
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.files.sheets import Date, Number, Row, Unusable, is_text
from app.formats.reading.tables.mapping.sources import Source
from app.shop.errors import InputError

Value = str | int | float | None

# A name that looks like a number, and would not survive as one: 007, 4E10, or more digits than a float keeps.
_CODE = re.compile(r"0\d+|\d+[eE]\d+|\d{16,}")
_WITH_A_MONTH = re.compile(r"(?i)\b(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\b.* 20\d\d\b")
_WHOLE = re.compile(r"\d+(?:\.0)?")
_NAMES = ("job_type", "job", "order", "route", "machine")


class SqlTable:
    """`titles` are the columns' names in SQL. Those past the table's own are gone, and hold NULL.

    `assumed` has, for each column, what had to be assumed to read it. That matters only if a query does read it.
    """

    def __init__(self, source: Source, renamed: dict[str, str]) -> None:
        self.source, self.table = source, source.table
        earlier = {new: old for old, new in renamed.items()}
        self.titles = [earlier.get(title, title) for title in source.titles]
        self.titles += [old for old in renamed if old not in self.titles]
        self.assumed = [Findings() for _ in self.titles]
        self._questions: dict[int, InputError] = {}  # whether a column's dates have the day first
        self.numeric = [self._is_numeric(column) for column in range(len(self.titles))]
        numerals = (cell for at, numeric in enumerate(self.numeric) if numeric for cell in self._cells(at))
        # One numeral of each sort is enough to show the decimal mark.
        self._numerals = [*{tuple(readings(cell)): cell for cell in numerals if is_text(cell)}.values()]
        self._values = [self._values_of(column) for column in range(len(self.titles))]

    def _cells(self, column: int) -> list[str]:
        return self.table.values(column) if column < len(self.source.titles) else []

    def _is_numeric(self, column: int) -> bool:
        """Whether it is mostly numbers, none of which is a code."""
        cells = self._cells(column)
        numerals = [cell for cell in cells if isinstance(cell, Number) or (is_text(cell) and readings(cell))]
        if self._holds_names(column) and not all(_WHOLE.fullmatch(cell) for cell in numerals):
            return False  # the parts 1.1 and 1.10 are two
        return 2 * len(numerals) >= len(cells) > 0 and not any(map(_CODE.fullmatch, numerals))

    def _holds_names(self, column: int) -> bool:
        return interpret(self.titles[column]).meaning in _NAMES

    def _values_of(self, column: int) -> dict[str, Value]:
        """Return the value of each different cell."""
        first_rows = {row.cell(column): row for row in reversed(self.table.rows)}
        cells = self._cells(column)
        if self.numeric[column]:
            notation = Notation(self._numerals, self.table.sheet.separator, self.assumed[column])
            return {cell: self._number(notation, first_rows[cell], column) for cell in cells}
        dated = sum(like_a_date(cell) or bool(_WITH_A_MONTH.search(cell[:50])) for cell in cells[:100])
        if 2 * dated >= len(cells[:100]) > 0 and not self._holds_names(column):
            return self._days(column, first_rows)
        return {cell: str(cell) for cell in cells}

    def _number(self, notation: Notation, row: Row, column: int) -> Value:
        try:
            number = notation.number(row.cell(column), partial(self.table.place, row, column))
        except BadValueError:
            return str(row.cell(column))
        if not -1e30 < float(Decimal(number)) < 1e30:
            return str(row.cell(column))
        return int(number) if number == int(number) and abs(int(number)) < 2**63 else float(number)

    def _days(self, column: int, first_rows: dict[str, Row]) -> dict[str, Value]:
        """Dates such as 08.01.2027 would compare wrongly as they are written. Any other cell stays as it is."""
        context = replace(self.table.context, findings=Findings())
        table = Table(context, self.table.sheet, self.table.header, None, rows=[*first_rows.values()])
        table.keys, table.columns[column] = self.table.keys, Column(Setting("date"), "given")
        dates, days = Dates(context, [table]), {cell: str(cell) for cell in self._cells(column)}
        found: dict[str, Value] = {}
        try:
            for cell in days:
                with suppress(BadValueError):
                    found[cell] = dates.day(table, first_rows[cell], column)
        except InputError as question:
            self._questions[column] = question
        return days | found

    def value(self, row: Row, column: int) -> Value:
        return self._values[column].get(row.cell(column))

    def cell(self, row: Row, column: int) -> str:
        """Return a cell for another table, whose decimal mark may not be this one's."""
        cell, value = row.cell(column), self.value(row, column)
        if not is_text(cell) or cell.isdigit() or not isinstance(value, int | float):
            return cell
        number = Number(cell)
        number.value = Decimal(str(value))
        return number

    def for_sandbox(self, keys: set[str]) -> dict[str, object]:
        """Return the table as JSON. Its columns among the `keys` get an index, without which a lookup is slow."""
        columns = [[self.value(row, column) for row in self.table.rows] for column in range(len(self.titles))]
        return {
            "name": self.source.name,
            "titles": self.titles,
            "numeric": self.numeric,
            "indexed": [title for title in self.titles if folded(title) in keys],
            "columns": columns,
        }

    def refuse_bad_cells(self, column: int, kind: str, named: set[str], operands: set[str]) -> None:
        """SQLite would calculate with a word as if it were 0, and a spreadsheet's error would match no row."""
        title = folded(self.titles[column])
        if title in named and column in self._questions:
            self.table.context.findings.refuse(self._questions[column])
        for cell in self._cells(column) if title in named else ():
            value = self._values[column][cell]
            if isinstance(cell, Unusable) and not isinstance(cell, Date):
                text = f'the query for "{kind}" needs this cell, which {cell.reason}'
            elif title in operands and isinstance(value, str) and not value.isdigit():
                text = f'the query for "{kind}" calculates with this column, and {quoted(cell)} is no plain number'
            else:
                continue
            row = next(row for row in self.table.rows if row.cell(column) == cell)
            self.table.context.findings.refuse(self.table.place(row, column).error("invalid_value", text))
