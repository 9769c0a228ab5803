"""Downtime and overtime: a row for each stretch of time on a machine."""

from datetime import date, datetime, timedelta
from typing import Any

from app.formats.reading.messages import BadValueError
from app.formats.reading.tables.cells.clock_times import clock_text, time_of_day
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.cells.times import Number, converted
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.time_columns import TimeColumn
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.orders import kept_rows
from app.formats.reading.tables.files.sheets import Row
from app.shop.clock import MAX_PLAN_SECONDS
from app.shop.errors import InputError
from app.shop.limits import MAX_SPANS
from app.shop.model import TimeUnit


def write_spans(document: Document, table: Table, groups: MachineGroups, dates: Dates, unit: TimeUnit | None) -> None:
    """Add a table's rows to the document's `downtime` or `overtime`. Of holidays, take those that name machines."""
    key = "overtime" if table.kind == "overtime" else "downtime"
    part = None if table.is_strict() else document.part(f"the {key}", key)
    cells = (cell for column in table.find_all("from", "to") for cell in table.values(column) if readings(cell))
    notation, machine = Notation(cells, table.sheet.separator, table.context.findings), table.find("machine")
    spans: list[dict[str, Any]] = document.instance.get(key, [])
    for row in kept_rows(table):
        if table.kind == "holidays" and not row.cell(machine):
            continue
        try:
            machines = groups.named(table, row, machine) or list(groups.machines)
            begins, ends = _span(table, row, dates, notation, unit)
        except InputError as error:
            if error.code == "ambiguous_date":
                raise
            table.leave_out(error, f"this {key}")
            continue
        for name in machines if len(spans) <= MAX_SPANS else ():
            document.note(f"{key}[{len(spans)}]", table.place(row), part)
            spans.append({"machine": name, "from": begins, "to": ends})
    if spans:
        document.instance[key] = spans
        document.note(key, table.place(table.header), part)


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
    return _with_clock(begins, first_clock), _with_clock(ends, last_clock)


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
