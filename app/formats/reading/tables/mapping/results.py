"""A query's result as a sheet, whose places are the user's own cells.

SQLite tells which uploaded column each column of a result passes on, but not which row. So a row is found by its
values: it is one that has all that the result's row took from that table.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from app.formats.reading.messages import Place, printable, quoted
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.files.sheets import Number, Row, Sheet, tidy, unusable
from app.formats.reading.tables.mapping.sql_tables import SqlTable, Value

SIGNIFICANT_DIGITS = 15  # as many as SQLite writes
_FIRST_ROW = 2  # under the header


class Origin(NamedTuple):
    table: SqlTable
    column: int


class Cell(NamedTuple):
    """An uploaded cell."""

    table: SqlTable
    row: Row
    column: int


@dataclass
class Result(Sheet):
    """`origins` has the uploaded column that each column passes on, and `traced` the same for each cell."""

    kind: str = ""
    origins: list[Origin | None] = field(default_factory=list)
    traced: list[list[Cell | None]] = field(default_factory=list)

    def place(self, row: int, column: int | None = None, title: str = "") -> Place:
        words = f'the query for "{self.kind}"'
        title = f", column {quoted(title) if title else column + 1}" if column is not None else ""
        cells: list[Cell | None] = self.traced[row - _FIRST_ROW] if row >= _FIRST_ROW else []
        if column is not None and column < len(self.origins):
            if not cells and (origin := self.origins[column]):
                return origin.table.source.place(origin.column)
            if cells and (cell := cells[column]):
                return cell.table.table.place(cell.row, cell.column)
        if not (first := next(filter(None, cells), None)):
            return Place(f"queries.{self.kind}", words + (f", row {row - 1}" if cells else "") + title)
        own = first.table.table.place(first.row)
        return Place(own.location, f"{own.words}, in {words}{title}") if title else own

    def require(self, column: int) -> None:
        """An empty cell of the user's may stand for the one above it. What a query failed to look up must not."""
        missing = unusable("NULL", "is missing, since the query finds none for this row")
        for row in self.rows[1:]:
            if not row.cells[column] and not self.traced[row.number - _FIRST_ROW][column]:
                row.cells[column] = missing


def result_name(kind: str) -> str:
    return f"{kind} query"


def result_sheet(
    kind: str, titles: list[str], rows: list[list[Value]], origins: list[Origin | None], read: list[SqlTable]
) -> Result:
    """Return the sheet. A value that was passed on is the user's own cell again, as it was written."""
    header = Row(1, [printable(tidy(title)) for title in titles])
    result = Result([header], result_name(kind), kind=kind, origins=origins)
    by_table = defaultdict[SqlTable, dict[int, int]](dict)
    for at, origin in enumerate(origins):
        if origin:
            by_table[origin.table][at] = origin.column
    finders = [_Finder(table, columns, read) for table, columns in by_table.items()]
    for number, values in enumerate(rows, _FIRST_ROW):
        traced: list[Cell | None] = [None] * len(values)
        for finder in finders:
            finder.trace(values, traced)
        cells = [
            found.table.cell(found.row, found.column) if found else _computed(value, origin)
            for found, value, origin in zip(traced, values, origins, strict=True)
        ]
        result.traced.append(traced)
        if any(cells):
            result.rows.append(Row(number, cells))
    return result


class _Finder:
    """Finds the rows of one uploaded table. In a UNION, a row may also come from another with the same titles."""

    def __init__(self, table: SqlTable, columns: dict[int, int], read: list[SqlTable]) -> None:
        self._positions = list(columns)
        self._tables = {table: list(columns.values())}
        wanted = [folded(table.titles[column]) for column in columns.values()]
        for other in read:
            positions = {folded(title): column for column, title in enumerate(other.titles)}
            if other is not table and positions.keys() >= set(wanted):
                self._tables[other] = [positions[title] for title in wanted]
        self._indexes: dict[int | None, dict[tuple[str | None, ...], tuple[SqlTable, Row]]] = {}

    def trace(self, values: list[Value], traced: list[Cell | None]) -> None:
        key = tuple(_as_sqlite_writes(values[at]) for at in self._positions)
        if not any(key):
            return
        whole = self._index(None).get(key)
        for part, at in enumerate(self._positions):
            # A table that is joined with itself gives one row the cells of two.
            if found := whole or (key[part] and self._index(part).get(key[part : part + 1])):
                traced[at] = Cell(*found, self._tables[found[0]][part])

    def _index(self, part: int | None) -> dict[tuple[str | None, ...], tuple[SqlTable, Row]]:
        """Return the first row with each combination of values, or with each value of one `part` of them."""
        if part not in self._indexes:
            index = self._indexes.setdefault(part, {})
            for table, columns in self._tables.items():
                used = columns if part is None else columns[part : part + 1]
                for row in table.table.rows:
                    index.setdefault(tuple(_as_sqlite_writes(table.value(row, at)) for at in used), (table, row))
        return self._indexes[part]


def _as_sqlite_writes(value: Value) -> str | None:
    return f"{value:.{SIGNIFICANT_DIGITS}g}" if isinstance(value, float) else None if value is None else str(value)


def _computed(value: Value, origin: Origin | None) -> str:
    """Under a column that is passed on, the numbers of a UNION's other parts come as text."""
    if isinstance(value, str) and origin and origin.table.numeric[origin.column]:
        try:
            value = float(value) if "." in value else value
        except ValueError:
            return tidy(str(value))
    if isinstance(value, str) or value is None:
        return tidy(value or "")
    exact = Decimal(_as_sqlite_writes(value) or 0)
    if not exact.is_finite() or not -30 < exact.adjusted() < 30:
        return str(value)
    number = Number(f"{exact:f}")
    number.value = exact
    return number
