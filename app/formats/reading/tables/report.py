"""How an import's tables were read, for the user to see and to correct."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from app.formats.reading.messages import printable
from app.formats.reading.tables.columns.roles import ROLES, Kind, Role, Setting
from app.formats.reading.tables.columns.table import Question, Table
from app.formats.reading.tables.columns.vocabulary import machine_titled
from app.shop.errors import Fault, InputError
from app.shop.model import TimeUnit

MOST_ROWS = 10
MOST_CELL_CHARACTERS = 200


@dataclass(frozen=True)
class ColumnReading:
    key: str
    title: str
    role: Role
    unit: TimeUnit | None
    setting: str
    source: Literal["title", "guess", "given", "none"]
    may_change_plan: bool = False


@dataclass(frozen=True)
class SheetReading:
    name: str | None
    kind: Kind | None
    header_row: int
    row_count: int
    columns: list[ColumnReading]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list, kw_only=True)
    table: str | None = field(default=None, kw_only=True)  # an uploaded table's name in a mapping
    queried: bool = field(default=False, kw_only=True)  # a query reads it
    query: str | None = field(default=None, kw_only=True)  # the kind whose query this is the result of


@dataclass(frozen=True)
class Reading:
    sheets: list[SheetReading]
    questions: list[Question]
    start: str | None = None
    time_zone: str | None = None
    mapping: dict[str, Any] | None = None  # as JSON
    fitting_mappings: list[str] = field(default_factory=list)


class TableError(InputError):
    """A refusal of tables, with as much of their reading as there is."""

    def __init__(self, code: str, faults: Iterable[Fault], reading: Reading | None = None) -> None:
        super().__init__(code, faults)
        self.reading = reading


def sheet_reading(table: Table) -> SheetReading:
    columns = range(len(table.keys))
    rows = [[_shown(row.cell(column)) for column in columns] for row in table.rows[:MOST_ROWS]]
    name = table.sheet.name and printable(table.sheet.name)
    return SheetReading(
        name,
        table.kind,
        table.header.number,
        len(table.rows),
        [_column(table, at) for at in columns],
        rows,
        notes=table.notes,
    )


def _column(table: Table, column: int) -> ColumnReading:
    key, title, found = table.keys[column], table.header.cell(column), table.columns.get(column)
    if found is None or (found.setting.role == "ignore" and found.source != "given"):
        return ColumnReading(key, _shown(title), "ignore", None, "ignore", "none", column in table.doubted)
    setting, unit = found.setting, None
    if ROLES[setting.role].argument == "unit":
        unit = setting.unit or (machine_titled(title)[1].unit if setting.role == "machine_time" else table.unit(column))
        setting = Setting(setting.role, unit)
    return ColumnReading(
        key, _shown(title), setting.role, unit, printable(str(setting)), found.source, column in table.doubted
    )


def _shown(cell: str) -> str:
    return printable(cell[:MOST_CELL_CHARACTERS])
