"""The shop's calendars, from tables of shifts and holidays and from the machines' own column."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from app.formats.reading.definitions.shops import DAYS
from app.formats.reading.messages import BadValueError, Place, quoted, suggestion
from app.formats.reading.tables.cells.clock_times import clock_text, time_of_day
from app.formats.reading.tables.cells.weekdays import weekday_named, weekdays_in
from app.formats.reading.tables.cells.words import is_blank, plain_words, tick
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.evidence import rough_number
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.orders import kept_rows
from app.formats.reading.tables.files.sheets import Row, is_text
from app.shop.errors import InputError

LONGEST_HOLIDAY = 366

_DASH = re.compile(r" ?[-–—] ?| (?:to|bis|à|a) ")
_HOURS_AND_MINUTES = re.compile(r"\d\d?\.[0-4][05]|\d{4}")  # 06.30 and 0630
_CLOSED = re.compile(r"closed|off|frei|geschlossen|ferme|cerrado|chiuso")
# A download numbers a calendar that has no name, or the same as another.
_NUMBERED = re.compile(r"#\d+(?: |$)")
_ALWAYS = {"days": list(DAYS), "from": "00:00", "to": "24:00"}


@dataclass(eq=False)
class _Calendar:
    name: str | None
    place: Place
    shifts: list[dict[str, Any]] = field(default_factory=list)
    machines: list[str] = field(default_factory=list)
    closed: list[str] = field(default_factory=list)


class Calendars:
    """A row of shifts is for the machines that it names, else for its calendar, else for all other machines."""

    def __init__(self, groups: MachineGroups, dates: Dates) -> None:
        self._groups, self._dates = groups, dates
        self._calendars: list[_Calendar] = []
        self._named: dict[str | None, _Calendar] = {}

    def write(self, document: Document, shifts: list[Table], holidays: list[Table]) -> None:
        tables = [*shifts, *holidays]
        try:
            self._read_shifts(shifts)
            self._read_machines_calendars(bool(shifts))
        except InputError as error:
            if error.code == "ambiguous_date" or not tables:
                raise
            tables[0].leave_out(error, "the shifts")
            self._calendars, self._named = [], {}
        for table in holidays:
            self._read_holidays(table)
        part = (
            None
            if any(table.is_strict() for table in tables)
            else document.part("the shifts and holidays", "calendars")
        )
        for index, calendar in enumerate(self._calendars):
            document.note(f"shop.calendars[{index}]", calendar.place, part)
            name = (
                _NUMBERED.sub("", calendar.name, 1)
                if calendar.name and _NUMBERED.match(calendar.name) and document.context.exact_names
                else calendar.name
            )
            fields = {"name": name, "machines": calendar.machines, "closed": calendar.closed}
            document.shop.setdefault("calendars", []).append(
                {"shifts": calendar.shifts} | {key: value for key, value in fields.items() if value}
            )
        if self._calendars:
            document.note("shop.calendars", self._calendars[0].place, part)

    def _calendar(self, name: str | None, place: Place) -> _Calendar:
        if name not in self._named:
            self._named[name] = _Calendar(name, place)
            self._calendars.append(self._named[name])
        return self._named[name]

    def _read_shifts(self, tables: list[Table]) -> None:
        own: dict[str, list[tuple[Place, dict[str, Any]]]] = defaultdict(list)
        for table in tables:
            names, name = table.find("calendar"), None
            for row in kept_rows(table):
                machines, shifts = self._groups.named(table, row, table.find("machine")), list(_shifts(table, row))
                if names is not None and (row.cell(names) or machines):
                    name = table.name(row, names, "the calendar") if row.cell(names) else None
                if name is not None or machines is None:
                    calendar = self._calendar(name, table.place(row))
                    calendar.shifts += [
                        shift for shift in shifts if table.context.exact_names or shift not in calendar.shifts
                    ]
                    calendar.machines += [machine for machine in machines or () if machine not in calendar.machines]
                for machine in machines or () if name is None else ():
                    own[machine] += [(table.place(row), shift) for shift in shifts]
        alike: dict[str, _Calendar] = {}
        for machine, rows in own.items():
            shifts = [shift for _, shift in rows]
            if rows and repr(shifts) not in alike:
                alike[repr(shifts)] = _Calendar(None, rows[0][0], shifts)
                self._calendars.append(alike[repr(shifts)])
            if rows:
                alike[repr(shifts)].machines.append(machine)

    def _read_machines_calendars(self, has_shifts: bool) -> None:
        for table, row, machines in self._groups.rows:
            column = table.find("calendar")
            if column is None or not row.cell(column) or (is_blank(row.cell(column)) and not table.context.exact_names):
                continue
            name = table.name(row, column, "the calendar")
            if name in self._named:
                self._named[name].machines += [each for each in machines if each not in self._named[name].machines]
            else:
                hint = suggestion(name, filter(None, self._named)) if has_shifts else "Add a table of shifts"
                error = table.place(row, column).error("invalid_value", f"there is no calendar {quoted(name)}. {hint}")
                table.leave_out(error, "it")
        rest = [calendar for calendar in self._calendars if not calendar.machines]
        followed = {machine for calendar in self._calendars for machine in calendar.machines}
        if len(rest) > 1 and (None in self._named or followed >= self._groups.machines.keys()):
            self._calendars = [each for each in self._calendars if each.machines or each.name is None]
        elif len(rest) > 1:
            text = f"no machine follows this calendar or {quoted(rest[0].name or '')}"
            raise rest[1].place.error("conflicting_calendars", f'{text}. Name theirs in a column "Machines"')

    def _read_holidays(self, table: Table) -> None:
        """A holiday of some machines only is read as their downtime, elsewhere."""
        if not table.is_strict() and table.find("to") is not None and table.find("machine") is None:
            table.warn(None, "value_assumed", "these were read as days on which the whole shop is closed")
        for row in kept_rows(table):
            if row.cell(table.find("machine")):
                continue
            try:
                days, names = self._days(table, row), table.find("calendar")
                for calendar in self._closing(table, row, names) if days else ():
                    calendar.closed += days
            except InputError as error:
                if error.code == "ambiguous_date":
                    raise
                table.leave_out(error, "this holiday")

    def _closing(self, table: Table, row: Row, names: int | None) -> list[_Calendar]:
        if names is not None and row.cell(names):
            if (name := table.name(row, names, "the calendar")) not in self._named:
                text = f"there is no calendar {quoted(name)}. {suggestion(name, filter(None, self._named))}"
                raise table.place(row, names).error("invalid_value", text)
            return [self._named[name]]
        followed = {machine for calendar in self._calendars for machine in calendar.machines}
        if all(calendar.machines for calendar in self._calendars) and not followed >= self._groups.machines.keys():
            self._calendars.append(_Calendar(None, table.place(row), [_ALWAYS]))
        return self._calendars

    def _days(self, table: Table, row: Row) -> list[str]:
        ends = []
        for column in (at for at in table.find_all("date", "from", "to") if not is_blank(row.cell(at))):
            try:
                if day := self._dates.day(table, row, column):
                    ends.append(date.fromisoformat(day[:10]))
            except BadValueError as cause:
                raise table.place(row, column).refusal("the holiday", cause) from None
        if ends and not 0 <= (ends[-1] - ends[0]).days <= LONGEST_HOLIDAY:
            raise table.place(row).error("invalid_value", "a holiday must end after it begins, and within a year")
        return [(ends[0] + timedelta(day)).isoformat() for day in range((ends[-1] - ends[0]).days + 1)] if ends else []


def _shifts(table: Table, row: Row) -> Iterator[dict[str, Any]]:
    """Yield a row's shifts. Its days stand in one cell, or each has a column with a tick or with its hours."""
    begins, ends, listed = (table.find(role) for role in ("from", "to", "days"))
    hours = _hours(table, row, begins, ends) if begins is not None else []
    days = []
    if listed is not None and row.cell(listed):
        try:
            days = weekdays_in(row.cell(listed), first_number=int("0" not in table.values(listed)))
        except BadValueError as cause:
            raise table.place(row, listed).refusal("the days", cause) from None
    for column in table.find_all("weekday"):
        day, ticked = weekday_named(plain_words(table.header.cell(column)[:20])), tick(row.cell(column))
        if day is None:
            raise table.place(table.header, column).error("invalid_value", "this is no day of the week")
        if ticked is None:
            yield from (
                {"days": [DAYS[day]], "from": start, "to": end} for start, end in _hours(table, row, column, None)
            )
        elif ticked:
            days.append(day)
    if hours and not days and (listed is not None or not table.find_all("weekday")):
        raise table.place(row, listed).error("missing_column", 'the shift needs its "Days", such as "Mon-Fri"')
    if (
        days
        and not hours
        and not any(_CLOSED.fullmatch(plain_words(cell[:20])) or cell == "-" for cell in row.cells)
        and (begins is None or any(map(row.cell, (begins, ends))))
    ):
        raise table.place(row).error("missing_column", 'the shift needs its "From" and "To"')
    pause = table.find("break_from")
    breaks = _hours(table, row, pause, table.find("break_to")) if pause is not None else []
    for start, end in hours if days else ():
        for later, begins_at, ends_at in _around(start, end, breaks):
            yield {"days": [DAYS[(day + later) % 7] for day in days], "from": begins_at, "to": ends_at}


def _around(start: str, end: str, breaks: list[tuple[str, str]]) -> Iterator[tuple[bool, str, str]]:
    """Yield the parts of a shift between its breaks, and whether each begins on the day after the shift does."""
    last, at = (end <= start, end), (False, start)
    for begins, ends in sorted(((begins < start, begins), (ends <= start, ends)) for begins, ends in breaks):
        if at < begins < ends < last:
            yield *at, begins[1]
            at = ends
    yield *at, end


def _hours(table: Table, row: Row, column: int, ends: int | None) -> list[tuple[str, str]]:
    """Return the hours in two cells, or in one such as "06:00-12:00, 12:30-16:00"."""
    cell = row.cell(column)
    if (is_blank(cell) and is_blank(row.cell(ends))) or _CLOSED.fullmatch(plain_words(cell[:20])):
        return []
    if ends is not None:
        return [(_clock(table, row, column, cell), _clock(table, row, ends, row.cell(ends)))]
    pairs = [_DASH.split(part) for part in re.split(r" ?[,;/&+] ?", cell)]
    if any(len(pair) != 2 for pair in pairs):
        raise table.place(row, column).error(
            "invalid_value", f'the hours must be such as "06:00-14:00", not {quoted(cell)}'
        )
    return [(_clock(table, row, column, start), _clock(table, row, column, end)) for start, end in pairs]


def _clock(table: Table, row: Row, column: int, cell: str) -> str:
    """A plain number is in hours, as Odoo has 6.5 for 06:30. A workbook's time without its format is below 1."""
    number = None if is_text(cell) and _HOURS_AND_MINUTES.fullmatch(cell) else rough_number(cell)
    if number is not None and 0 <= number <= 24:
        seconds: int | None = round(number * (1440 if number < 1 else 60)) * 60
    else:
        seconds = time_of_day(f"{cell[:-2]}:{cell[-2:]}" if cell.isdigit() and len(cell) in (3, 4) else cell)
    if seconds is None:
        raise table.place(row, column).error(
            "invalid_value", f'a time of day must be such as "06:00", not {quoted(cell)}'
        )
    return clock_text(86_400 if seconds == 86_399 else seconds // 60 * 60)
