"""A row's working hours: on days of the week or on a date, with the breaks taken out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from app.formats.reading.definitions.shops import DAYS
from app.formats.reading.messages import BadValueError, quoted
from app.formats.reading.tables.cells.clock_times import clock_text, time_of_day
from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.weekdays import weekday_named, weekdays_in
from app.formats.reading.tables.cells.words import is_blank, plain_words, tick
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.evidence import rough_number
from app.formats.reading.tables.columns.shift_columns import is_break
from app.formats.reading.tables.columns.statuses import is_value
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.files.sheets import Row, is_text

DAY = 24 * 60
EVERY_DAY = tuple(range(7))

_DASH = re.compile(r" ?[-–—] ?| (?:to|bis|à|a) ")
_HOURS_AND_MINUTES = re.compile(r"\d\d?\.[0-4][05]|\d{4}")  # 06.30 and 0630
_CLOSED = re.compile(r"closed|off|frei|geschlossen|ferme|cerrado|chiuso")
_FIRST_REAL_YEAR = 1990  # databases give a bare time of day some date long past


class Shift(NamedTuple):
    """Minutes after midnight, on `days` from 0 for Monday or else on the `date`. As in JSON, an end that is not after
    the beginning is on the next day."""

    days: tuple[int, ...]
    begins: int
    ends: int
    date: datetime | None = None

    @property
    def last(self) -> int:
        """Its end, counted from the same midnight as its beginning."""
        return self.ends if self.ends > self.begins else self.ends + DAY

    def weekly(self) -> dict[str, Any]:
        return {
            "days": [DAYS[day] for day in self.days],
            "from": clock_text(60 * self.begins),
            "to": clock_text(60 * self.ends),
        }

    def span(self) -> dict[str, str]:
        moments = ((self.date or datetime.min) + timedelta(minutes=each) for each in (self.begins, self.last))
        return dict(zip(("from", "to"), (moment.isoformat(timespec="minutes") for moment in moments), strict=True))


def without_breaks(shift: Shift, breaks: Iterable[Shift]) -> list[Shift]:
    """Return the parts of a shift that some weekly breaks leave."""
    breaks, alike = list(breaks), defaultdict[tuple[tuple[int, int], ...], list[int]](list)
    for day in [shift.date.weekday()] if shift.date else shift.days:
        pauses = sorted(
            (pause.begins + DAY * later, pause.last + DAY * later)
            for pause in breaks
            for later in range(-1, min(shift.last // DAY, 366) + 1)
            if (day + later) % 7 in pause.days
        )
        parts, at = [], shift.begins
        for begins, ends in [*pauses, (shift.last, shift.last)]:
            if min(begins, shift.last) > at:
                parts.append((at, min(begins, shift.last)))
            at = max(at, ends)
        alike[tuple(parts)].append(day)
    if list(alike) == [((shift.begins, shift.last),)]:
        return [shift]
    return [
        Shift((), begins, ends, shift.date)
        if shift.date
        else Shift(tuple((day + begins // DAY) % 7 for day in days), begins % DAY, ends % DAY or DAY)
        for parts, days in alike.items()
        for begins, ends in parts
    ]


class ShiftRows:
    """Reads the rows of a table of shifts, or the hours in a table of machines or of people."""

    def __init__(self, table: Table, dates: Dates) -> None:
        self._table, self._dates = table, dates
        self._listed, self._date, self._marks = table.find("days"), table.find("date"), table.find_all("break")
        numbers = {number for cell in table.values(self._listed) for number in re.findall(r"\d+", cell[:100])}
        self._monday = int("0" not in numbers)
        self._in_minutes = _counts_minutes(table)
        self._warned = False

    def is_break(self, row: Row) -> bool:
        marks = ((row.cell(column), self._table.argument(column)) for column in self._marks)
        return any(is_value(cell, wanted) if wanted else tick(cell) or is_break(cell) for cell, wanted in marks)

    def days(self, row: Row) -> tuple[int, ...] | None:
        """Return the days that a row lists or ticks, or None if the table has no place for them."""
        table, days = self._table, []
        if self._listed is not None and row.cell(self._listed):
            try:
                days = weekdays_in(row.cell(self._listed), first_number=self._monday)
            except BadValueError as cause:
                raise table.place(row, self._listed).refusal("the days", cause) from None
        days += [self._weekday(column) for column in table.find_all("weekday") if tick(row.cell(column))]
        return tuple(days) if table.find_all("days", "weekday") else None

    def _weekday(self, column: int) -> int:
        table = self._table
        if (day := weekday_named(plain_words(table.header.cell(column)[:20]))) is None:
            raise table.place(table.header, column).error("invalid_value", "this is no day of the week")
        return day

    def read(self, row: Row) -> list[Shift]:
        table, pause = self._table, self._table.find("break_from")
        hours = self._hours(row, pause, table.find("break_to")) if pause is not None else []
        breaks = [Shift(EVERY_DAY, *each) for each in hours if each[0] != each[1]]
        return [part for shift in self._shifts(row) for part in without_breaks(shift, breaks)]

    def _shifts(self, row: Row) -> Iterator[Shift]:
        """A row's days stand in one cell, or each has a column with a tick or with its hours, or it has a date."""
        table, begins, ends = self._table, self._table.find("from"), self._table.find("to")
        lasts = table.find("time") if like_a_date(row.cell(begins)) or not _DASH.search(row.cell(begins)) else None
        if begins is not None and ends is None and lasts is not None and row.cell(lasts):
            start = self._clock(row, begins, row.cell(begins))
            length = self._clock(row, lasts, row.cell(lasts))
            hours = [(start, (start + length) % DAY)] * bool(length)
        else:
            hours = self._hours(row, begins, ends) if begins is not None else []
        for column in (at for at in table.find_all("weekday") if tick(row.cell(at)) is None):
            yield from (Shift((self._weekday(column),), *each) for each in self._hours(row, column, None))
        date = self._day(row, self._date) or (None if row.cell(self._listed) else self._day(row, begins))
        days = None if date else self.days(row)
        if (date or days) and not hours and table.kind == "shifts":
            closed = any(_CLOSED.fullmatch(plain_words(cell[:20])) or cell == "-" for cell in row.cells)
            if not closed and (begins is None or any(map(row.cell, (begins, ends)))):
                raise table.place(row).error("missing_column", 'the shift needs its "From" and "To"')
        if date:
            later = DAY * ((self._day(row, ends) or date).date() - date.date()).days
            if later < 0:
                raise table.place(row, ends).error("invalid_span", "the shift ends before it begins")
            yield from (Shift((), start, end + later, date) for start, end in hours)
            return
        if hours and days is None and self._date is None:
            days = EVERY_DAY
            if not self._warned:
                self._warned = True
                table.warn(begins, "value_assumed", 'there is no column "Days", so these hours hold for every day')
        if hours and not days and (self._listed is not None or not table.find_all("weekday")):
            raise table.place(row, self._listed).error(
                "missing_column", 'the shift needs its "Days", such as "Mon-Fri"'
            )
        yield from (Shift(days, *each) for each in hours if days)

    def _moment(self, row: Row, column: int) -> datetime | None:
        try:
            text = self._dates.day(self._table, row, column)
            return datetime.fromisoformat(text.upper()) if text else None
        except BadValueError as cause:
            raise self._table.place(row, column).refusal("the date", cause) from None
        except ValueError:
            raise self._table.place(row, column).error("invalid_date", "there is no such day or time") from None

    def _day(self, row: Row, column: int | None) -> datetime | None:
        """Return the midnight before a cell's date, if it has one."""
        cell = row.cell(column)
        if column is None or is_blank(cell) or not (column == self._date or like_a_date(cell)):
            return None
        moment = self._moment(row, column)
        real = moment is not None and _FIRST_REAL_YEAR <= moment.year < 9000
        return moment.replace(hour=0, minute=0, second=0, microsecond=0) if moment and real else None

    def _hours(self, row: Row, column: int, ends: int | None) -> list[tuple[int, int]]:
        """Return the hours in two cells, or in one such as "06:00-12:00, 12:30-16:00"."""
        cell = row.cell(column)
        if (is_blank(cell) and is_blank(row.cell(ends))) or _CLOSED.fullmatch(plain_words(cell[:20])):
            return []
        if ends is not None:
            return [(self._clock(row, column, cell), self._clock(row, ends, row.cell(ends)))]
        pairs = [_DASH.split(part) for part in re.split(r" ?[,;/&+] ?", cell)]
        if any(len(pair) != 2 for pair in pairs):
            text = f'the hours must be such as "06:00-14:00", not {quoted(cell)}'
            raise self._table.place(row, column).error("invalid_value", text)
        return [(self._clock(row, column, start), self._clock(row, column, end)) for start, end in pairs]

    def _clock(self, row: Row, column: int, cell: str) -> int:
        """A plain number is in hours, as 6.5 is 06:30, unless the table counts minutes. Below 1, it is in days."""
        unit, number = self._table.unit(column) or ("min" if self._in_minutes else None), rough_number(cell)
        seconds: int | None
        if number is not None and unit in ("min", "s"):
            seconds = (
                round(number * (60 if unit == "min" else 1))
                if 0 <= number <= (DAY if unit == "min" else 60 * DAY)
                else None
            )
        elif number is not None and 0 <= number <= 24 and not (is_text(cell) and _HOURS_AND_MINUTES.fullmatch(cell)):
            seconds = round(number * (DAY if number < 1 else 60)) * 60
        elif like_a_date(cell):
            seconds = time_of_day(re.sub(r"^.*?[T ](?=\d\d?:)|(?:Z|[+-]\d\d:?\d\d)$", "", cell[:100]))
        else:
            seconds = time_of_day(f"{cell[:-2]}:{cell[-2:]}" if cell.isdigit() and len(cell) in (3, 4) else cell)
        if seconds is None:
            text = f'a time of day must be such as "06:00", not {quoted(cell)}'
            raise self._table.place(row, column).error("invalid_value", text)
        return DAY if seconds == 86_399 else seconds // 60


def _counts_minutes(table: Table) -> bool:
    """Whether numbers are minutes after midnight: 480 is no time of day, where 0600 and 1430 are."""
    cells = [cell for column in table.find_all("from", "to") for cell in table.values(column)]
    numbers = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 5]
    return (
        len(numbers) == len(cells)
        and all(each <= DAY for each in numbers)
        and any(each % 100 >= 60 for each in numbers)
    )
