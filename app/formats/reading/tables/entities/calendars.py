"""The shop's calendars, from tables of shifts and holidays and from the columns of machines and of people."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

from app.formats.reading.messages import BadValueError, Place, quoted, suggestion
from app.formats.reading.tables.cells.clock_times import clock_text
from app.formats.reading.tables.cells.times import Amount, converted
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.statuses import kept_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_properties import MachineProperties
from app.formats.reading.tables.entities.shifts import DAY, EVERY_DAY, Shift, ShiftRows, without_breaks
from app.formats.reading.tables.entities.spans import Owner, Owners, add_span
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError

LONGEST_HOLIDAY = 366

# A download numbers a calendar that has no name, or the same as another.
_NUMBERED = re.compile(r"^#\d+(?: |$)")


@dataclass(eq=False)
class _Calendar:
    name: str | None
    place: Place
    shifts: list[Shift] = field(default_factory=list)
    breaks: list[Shift] = field(default_factory=list)
    followers: dict[Owner, None] = field(default_factory=dict)
    closed: list[str] = field(default_factory=list)

    def following(self, key: str) -> list[str]:
        return [owner.name for owner in self.followers if owner.key == key]


class Calendars:
    """A row of shifts is for the machines or people that it names, else for its calendar, else for all the others.

    A shift on a date is overtime for those who follow its calendar, which leaves them closed on the other dates.
    """

    def __init__(self, document: Document, owners: Owners, dates: Dates) -> None:
        self._document, self._context, self._owners, self._dates = document, document.context, owners, dates
        self._calendars: list[_Calendar] = []
        self._named: dict[str | None, _Calendar] = {}
        self._own: dict[Owner, _Calendar] = {}

    def write(self, shifts: list[Table], holidays: list[Table], properties: MachineProperties, day_begins: int) -> None:
        """`day_begins` is the minute from which a machine works that has only its hours in a day."""
        tables = [*shifts, *holidays, *dict.fromkeys(table for table, _, _ in self._owners.rows)]
        try:
            for table in shifts:
                self._read_shifts(table)
            self._read_own_rows(bool(shifts))
            self._settle_the_rest()
            self._read_daily_hours(properties, day_begins)
            self._share_equal_calendars()
        except InputError as error:
            if error.code == "ambiguous_date" or not tables:
                raise
            tables[0].leave_out(error, "the shifts")
            self._calendars, self._named = [], {}
        for table in holidays:
            self._read_holidays(table)
        ignored = None if any(table.is_strict() for table in tables) else "the shifts and holidays"
        for calendar in self._calendars:
            self._write(calendar, ignored)

    def _write(self, calendar: _Calendar, ignored: str | None) -> None:
        exact, name = self._context.exact_names, calendar.name
        weekly_breaks = [pause for pause in calendar.breaks if not pause.date]
        shifts = [part for shift in calendar.shifts for part in without_breaks(shift, weekly_breaks)]
        fields = {
            "name": (_NUMBERED.sub("", name) if name and exact else name) or None,
            "machines": calendar.following("machine") or None,
            "operators": calendar.following("operator") or None,
            "shifts": [shift.weekly() for shift in (shifts if exact else dict.fromkeys(shifts)) if not shift.date],
            "closed": calendar.closed or None,
        }
        self._document.append("shop.calendars", fields, calendar.place, ignored)
        closed = set(calendar.closed)
        for key, dated in (("overtime", shifts), ("downtime", calendar.breaks)):
            dated = [shift for shift in dated if shift.date and f"{shift.date.date()}" not in closed]
            owners = list(calendar.followers or self._unassigned()) if dated else []
            for shift in dated:
                add_span(self._document, key, owners, shift.span(), calendar.place, strict=ignored is None)

    def _unassigned(self) -> list[Owner]:
        followed = {
            each for calendar in self._calendars for owner in calendar.followers for each in self._owners.members(owner)
        }
        return [owner for owner in self._owners.everyone if owner not in followed]

    def _calendar(self, name: str | None, place: Place) -> _Calendar:
        if name not in self._named:
            self._named[name] = _Calendar(name, place)
            self._calendars.append(self._named[name])
        return self._named[name]

    def _read_shifts(self, table: Table) -> None:
        rows, names, name = ShiftRows(table, self._dates), table.find("calendar"), None
        for row in kept_rows(table):
            owners, shifts = self._owners.named(table, row), rows.read(row)
            if names is not None and row.cell(names):
                name = table.name(row, names, "the calendar")
            elif name is not None and (
                owners is not None or not self._goes_on(self._named[name], shifts, table, row, rows)
            ):
                name = None
            if name is not None or owners is None:
                calendars = [self._calendar(name, table.place(row))]
                calendars[0].followers |= dict.fromkeys(owners or ())
            else:
                calendars = [self._own.setdefault(owner, _Calendar(None, table.place(row))) for owner in owners]
            for calendar in calendars:
                (calendar.breaks if rows.is_break(row) else calendar.shifts).extend(shifts)
        if (default := self._named.get(None)) and default.breaks and not default.shifts:  # everybody's breaks
            self._calendars.remove(self._named.pop(None))
            for calendar in (*self._calendars, *self._own.values()):
                calendar.breaks += default.breaks

    def _goes_on(self, above: _Calendar, shifts: list[Shift], table: Table, row: Row, rows: ShiftRows) -> bool:
        """Whether a row with no calendar belongs to the one above, as in a report, and not to the default one.

        It is the default one's where some machines name a calendar and others do not, unless it only adds other days.
        """
        if self._context.is_ours or rows.is_break(row):
            return not self._context.is_ours
        if not self._owners.some_have_no_calendar:
            return True
        taken = {day for shift in above.shifts for day in shift.days}
        goes_on = all(shift.days and taken.isdisjoint(shift.days) for shift in shifts)
        whose = quoted(above.name or "") if goes_on else "the machines that name none"
        text = f"this row has no calendar, and was read as a shift of {whose}"
        self._context.findings.warn(table.place(row), "value_assumed", text)
        return goes_on

    def _read_own_rows(self, has_shifts: bool) -> None:
        """A machine's or a person's row may name a calendar, or have hours of its own."""
        readers: dict[Table, ShiftRows] = {}
        for table, row, owners in self._owners.rows:
            column, cell = table.find("calendar"), row.cell(table.find("calendar"))
            if table not in readers:
                readers[table] = ShiftRows(table, self._dates)
            if shifts := readers[table].read(row):
                for owner in owners:
                    self._own.setdefault(owner, _Calendar(None, table.place(row))).shifts.extend(shifts)
            elif column is not None and cell and (self._context.exact_names or not is_blank(cell)):
                if (name := table.name(row, column, "the calendar")) in self._named:
                    self._named[name].followers |= dict.fromkeys(owners)
                else:
                    hint = suggestion(name, filter(None, self._named)) if has_shifts else "Add a table of shifts"
                    error = table.place(row, column).error(
                        "invalid_value", f"there is no calendar {quoted(name)}. {hint}"
                    )
                    table.leave_out(error, "it")

    def _settle_the_rest(self) -> None:
        """Of the calendars that nobody follows, one may be for all the rest. Say which others are dropped."""
        rest = [calendar for calendar in self._calendars if not calendar.followers]
        free = [owner for owner in self._unassigned() if owner.key == "machine" and owner not in self._own]
        if len(rest) > 1 and None not in self._named and free:
            text = f"no machine follows this calendar or {quoted(rest[0].name or '')}"
            raise rest[1].place.error("conflicting_calendars", f'{text}. Name theirs in a column "Machines"')
        keeps_one = len(rest) == 1 and (free or self._context.exact_names)
        for calendar in (each for each in rest if each.name is not None and not keeps_one):
            self._calendars.remove(calendar)
            text = f"no machine or person follows the calendar {quoted(calendar.name or '')}, so it was not used"
            self._context.findings.warn(calendar.place, "unused_calendar", text)
        if not rest and self._calendars and not self._context.is_ours and len(free) == len(self._owners.machines):
            shifts = [
                part for each in self._calendars for shift in each.shifts for part in without_breaks(shift, each.breaks)
            ]
            self._calendar(None, self._calendars[0].place).shifts.extend(shifts)
            text = "only people follow these calendars, so the machines were taken to be open during any of them"
            self._context.findings.warn(self._calendars[0].place, "value_assumed", text)

    def _read_daily_hours(self, properties: MachineProperties, begins: int) -> None:
        """A machine that has shifts keeps them, whatever its hours in a day."""
        has_default = any(not calendar.followers for calendar in self._calendars)
        noted = set[Table]()
        for owner in () if has_default else self._unassigned():
            record = properties.records.get(owner.name) if owner.key == "machine" and owner not in self._own else None
            if (
                record is None
                or record.table.find("hours_per_day") is None
                or not (hours := record.amount("hours_per_day"))
            ):
                continue
            unit = record.table.columns[record.table.find_all("hours_per_day")[0]].setting.unit or "h"
            if not 1 <= (minutes := round(converted(Amount(hours, unit), "min"))) <= DAY:
                raise record.place("hours_per_day").error("invalid_value", "the hours in a day must be from 0 to 24")
            days = ShiftRows(record.table, self._dates).days(record.row) or EVERY_DAY
            if minutes < DAY or days != EVERY_DAY:
                self._own[owner] = _Calendar(None, record.place(), [Shift(days, begins, (begins + minutes) % DAY)])
                noted.add(record.table)
        for table in noted:
            every_day = "" if table.find_all("days", "weekday") else ", on every day of the week"
            text = f"there are no shifts, so these hours were taken to begin at {clock_text(60 * begins)}{every_day}"
            table.note(table.find("hours_per_day"), "value_assumed", text)

    def _share_equal_calendars(self) -> None:
        alike: dict[object, _Calendar] = {}
        for owner, own in self._own.items():
            if own.breaks and not own.shifts:
                raise own.place.error(
                    "invalid_value", f"{quoted(owner.name)} has a break here, but no shifts of its own"
                )
            if own.shifts:
                alike.setdefault((tuple(own.shifts), tuple(own.breaks)), own).followers[owner] = None
        self._calendars += alike.values()

    def _read_holidays(self, table: Table) -> None:
        """A holiday of some machines or people only is read as their downtime, elsewhere."""
        if not table.is_strict() and table.find("to") is not None and table.find("machine") is None:
            table.warn(None, "value_assumed", "these were read as days on which the whole shop is closed")
        for row in kept_rows(table):
            if any(map(row.cell, table.find_all("machine", "operator"))):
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
        if all(calendar.followers for calendar in self._calendars) and self._unassigned():
            self._calendars.append(_Calendar(None, table.place(row), [Shift(EVERY_DAY, 0, DAY)]))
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
