"""Downtime and overtime: a row for each stretch of time of a machine or a person."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

from app.formats.reading.messages import BadValueError, Place, quoted, suggestion
from app.formats.reading.tables.cells.clock_times import clock_text, time_of_day
from app.formats.reading.tables.cells.name_lists import names_in
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.cells.times import Number, converted
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.statuses import kept_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.time_columns import TimeColumn
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.people import Pools
from app.formats.reading.tables.files.sheets import Row
from app.shop.clock import MAX_PLAN_SECONDS
from app.shop.errors import InputError
from app.shop.limits import MAX_SPANS
from app.shop.model import TimeUnit

_MIDNIGHT = re.compile(r"[T ]00:00(?::00(?:\.0+)?)?")


class Owner(NamedTuple):
    """One who has working time. `key` is its field in a span."""

    key: Literal["machine", "operator"]
    name: str


class Owners:
    """The machines and the people. `rows` has their own rows, and whom each stands for."""

    def __init__(self, groups: MachineGroups, operators: Pools) -> None:
        self._groups, self._people, self._gone = groups, operators.members, operators.gone
        self.machines = [Owner("machine", name) for name in groups.machines]
        self.everyone = self.machines + [
            Owner("operator", each) for name in operators.entries for each in self._people[name]
        ]
        self.rows = [(table, row, [Owner("machine", name) for name in names]) for table, row, names in groups.rows]
        self.rows += [
            (each.table, each.row, [Owner("operator", name)])
            for name, each in operators.records
            if name in operators.entries
        ]
        named = {name for table, row, names in groups.rows if row.cell(table.find("calendar")) for name in names}
        self.some_have_no_calendar = 0 < len(named) < len(self.machines)

    def members(self, owner: Owner) -> list[Owner]:
        return [owner] if owner.key == "machine" else [Owner("operator", name) for name in self._people[owner.name]]

    def named(self, table: Table, row: Row) -> list[Owner] | None:
        """Return whom a row names, or None if nobody. Beside a machine, a person may be only who reported it."""
        machines, column = self._groups.named(table, row, table.find("machine")), table.find("operator")
        if machines is not None or column is None or not row.cell(column):
            return None if machines is None else [Owner("machine", name) for name in machines]
        names = names_in(table.name(row, column, "the operator"), self._people.keys() | self._gone)
        if unknown := [name for name in names if name not in self._people and name not in self._gone]:
            text = f"there is no operator {quoted(unknown[0])}. {suggestion(unknown[0], self._people)}"
            raise table.place(row, column).error("unknown_operator", text)
        return [Owner("operator", name) for name in names if name in self._people]


def write_spans(document: Document, table: Table, owners: Owners, dates: Dates, unit: TimeUnit | None) -> None:
    """Add a table's rows to the document's `downtime` or `overtime`. Of holidays, take those that name somebody."""
    key = "overtime" if table.kind == "overtime" else "downtime"
    cells = (cell for column in table.find_all("from", "to") for cell in table.values(column) if readings(cell))
    notation = Notation(cells, table.sheet.separator, table.context.findings)
    for row in kept_rows(table):
        if table.kind == "holidays" and not any(map(row.cell, table.find_all("machine", "operator"))):
            continue
        try:
            named = owners.named(table, row)
            begins, ends = _span(table, row, dates, notation, unit)
        except InputError as error:
            if error.code == "ambiguous_date":
                raise
            table.leave_out(error, f"this {key}")
            continue
        everyone = owners.everyone if key == "overtime" else owners.machines  # nobody works overtime unattended
        span = {"from": begins, "to": ends}
        add_span(document, key, everyone if named is None else named, span, table.place(row), strict=table.is_strict())


def add_span(
    document: Document, key: str, owners: list[Owner], span: Mapping[str, object], place: Place, *, strict: bool
) -> None:
    for owner in owners if len(document.instance.get(key, ())) <= MAX_SPANS else ():
        document.append(key, {owner.key: owner.name, **span}, place, None if strict else f"the {key}")


def _span(table: Table, row: Row, dates: Dates, notation: Notation, unit: TimeUnit | None) -> tuple[object, object]:
    """Each end is a moment, or a date and a time of day in two columns. The date may be the same for both."""

    def end(role: Role) -> tuple[str | Number | None, int | None]:
        moment, clock = None, None
        for column in (at for at in table.find_all(role) if not is_blank(row.cell(at))):
            cell = row.cell(column)
            if not readings(cell) and time_of_day(cell) is not None:
                clock = time_of_day(cell)
                continue
            try:
                moment = dates.moment(table, row, column, notation, unit)
            except BadValueError as cause:
                raise table.place(row, column).refusal("the date", cause) from None
        return moment, clock

    day, (begins, first_clock), (ends, last_clock) = end("date")[0], end("from"), end("to")
    begins = day if begins is None else begins
    if ends is None and isinstance(begins, str) and (lasts := table.find("time")) is not None and row.cell(lasts):
        begins = str(_with_clock(begins, first_clock))
        return begins, _after(begins, table, row, lasts, notation)
    if (
        ends is None
        and isinstance(begins, str)
        and (last_clock is not None or (len(begins) == 10 and first_clock is None))
    ):
        overnight = last_clock is not None and last_clock <= (first_clock or 0)
        ends = str(min(date.fromisoformat(begins[:10]), date(9999, 1, 1)) + timedelta(overnight))
    if begins is None or ends is None:
        raise table.place(row).error("missing_column", 'the row needs a "From" and a "To", each with its date')
    first, last = _with_clock(begins, first_clock), _with_clock(ends, last_clock)
    if first == last and isinstance(first, str) and _MIDNIGHT.fullmatch(first[10:]):
        return first[:10], first[:10]  # a day that was typed twice, into cells that show a time
    return first, last


def _after(begins: str, table: Table, row: Row, column: int, notation: Notation) -> str:
    """Return the end of a span that has a duration, by the wall clock."""
    try:
        amount = TimeColumn(table, column, notation).read(row)
        if amount.unit is None or not 0 <= (seconds := converted(amount, "s")) < MAX_PLAN_SECONDS:
            raise BadValueError('must be a time with a unit, as under "Duration (h)"')
        end = datetime.fromisoformat(begins) + timedelta(seconds=round(seconds))
    except BadValueError as cause:
        raise table.place(row, column).refusal("the duration", cause) from None
    except (ValueError, OverflowError):
        raise table.place(row).error("invalid_date", "there is no such day or time") from None
    return end.isoformat(timespec="seconds" if end.second else "minutes")


def _with_clock(moment: object, seconds: int | None) -> object:
    return f"{moment[:10]}T{clock_text(seconds)}" if isinstance(moment, str) and seconds is not None else moment
