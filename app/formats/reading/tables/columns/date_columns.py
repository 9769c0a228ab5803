"""Dates as people write them, to the ISO text or the number that JSON takes for a moment."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from app.formats.reading.messages import BadValueError, quoted
from app.formats.reading.tables.cells.clock_times import clock_text, time_of_day
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.cells.times import Amount, Number, converted
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns.options import DateOrder
from app.formats.reading.tables.columns.table import Choice, Import, Table
from app.formats.reading.tables.files.sheets import Date, Row, Unusable
from app.shop.model import TimeUnit

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio",
    "february februar fevrier febrero febbraio",
    "march marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:Z|[+-]\d\d(?::?\d\d)?)?)?", re.I | re.A)
_CLOCK_AT_END = re.compile(
    r"(?:,? (?:at |um |à )?|T)(\d\d?(?::\d\d|h\d\d| ?[ap]\.?m)[\d:.,]*(?: ?[a-z.]{1,4})?)$", re.I
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"(20\d\d)([01]\d)([0-3]\d)", re.ASCII)
_WEEKDAY = re.compile(r"^[^\W\d]{2,10}\.?,? (?=\d\d?[-/.]|\d{4}-)")
# How systems write that there is no date: zeros, their first or last day, or a spreadsheet's serial 0 or 1.
_NO_DATE = re.compile(
    r"[0./: -]{8,}|(?:(?:0001|1753|1900)\D01\D0[01]|1899\D12\D3[01]|9999\D?12\D?31|19000101|"
    r"0?[01]\D0?[01]\D(?:0001|1753|1900)|(?:3[01]\D12|12\D3[01])\D(?:1899|9999))(?:[T ].*)?|0:00:00|1/0/00|00?-Jan-00"
)
_MIDNIGHT = re.compile(r"(?:[T ]|, )(?:0?0:00(?::00(?:[.,]0+)?)?Z?|12:00(?::00)? ?AM)$", re.IGNORECASE)
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)[.,]\d+")
_NO_SERIALS = ("0", "1")
_FIRST_DAY = "1950-01-01"  # a small number that was formatted as a date is earlier
_FIRST_SERIAL_DAY = date(1899, 12, 30)
_SERIAL_DAYS = range(43_831, 62_094)  # a spreadsheet's numbers for 2020 to 2069


class _DateColumn(NamedTuple):
    """`holds_days` says that due dates are all at midnight, as a database writes a day."""

    holds_dates: bool
    holds_days: bool


class Dates:
    """Reads the dates of one import. All of them have day and month in the same order."""

    def __init__(self, context: Import, tables: Iterable[Table]) -> None:
        self._context = context
        shown: dict[str, set[DateOrder]] = {}
        for table in tables:
            for column in table.find_all("due", "release", "from", "to", "date", "completed_at"):
                for cell in table.values(column):
                    found = _NUMERIC.fullmatch(_without_clock(cell)[0])
                    if found and len(found[1]) < 3 and (int(found[1]) > 12) != (int(found[3]) > 12):
                        shown.setdefault(found[2], set()).add("dmy" if int(found[1]) > 12 else "mdy")
        self._shown = shown
        context.date_orders.update(*shown.values())
        self._warned = set[tuple[int, int]]()
        self._columns: dict[tuple[int, int], _DateColumn] = {}

    def _column(self, table: Table, column: int) -> _DateColumn:
        if (id(table), column) not in self._columns:
            cells = [cell for cell in table.values(column) if cell not in _NO_SERIALS and not _NO_DATE.fullmatch(cell)]
            dated = any(not readings(cell) or _is_numbered_day(cell) for cell in cells)
            is_due = column in table.find_all("due") and not self._context.exact_names
            self._columns[id(table), column] = _DateColumn(dated, is_due and all(map(_MIDNIGHT.search, cells)))
        return self._columns[id(table), column]

    def moment(
        self, table: Table, row: Row, column: int, notation: Notation, unit: TimeUnit | None
    ) -> str | Number | None:
        """Return a cell's date, or its time from the start in the shop's `unit`."""
        cell, own_unit = row.cell(column), table.unit(column)
        exact = self._context.exact_names
        numbered = _is_numbered_day(cell) or (cell in _NO_SERIALS and self._column(table, column).holds_dates)
        if not readings(cell) or isinstance(cell, Date) or (numbered and not own_unit and not exact):
            return self.day(table, row, column)
        number = notation.number(cell, partial(table.place, row, column))
        if own_unit and not unit:
            raise BadValueError('has a unit, but the steps\' times have none. Give theirs, as in "Time (min)"')
        if unit and not own_unit and not exact:
            self._warn_once(table, column, "unit_assumed", f'numbers here were read as "{unit}" after the start')
        return converted(Amount(number, own_unit), unit)

    def day(self, table: Table, row: Row, column: int) -> str | None:
        """Return a cell's date as ISO text, or None where it says that there is none."""
        cell = row.cell(column)
        if isinstance(cell, Unusable) and not isinstance(cell, Date):
            raise BadValueError(cell.reason)
        if self._context.exact_names:
            return self._iso(table, row, column)
        if cell in _NO_SERIALS or _NO_DATE.fullmatch(cell):
            return None
        if (text := self._iso(table, row, column)) < _FIRST_DAY:
            raise BadValueError(f"is {quoted(cell)}, which is too long ago to be meant", "invalid_date")
        return text

    def _iso(self, table: Table, row: Row, column: int) -> str:
        cell = row.cell(column)
        if self._column(table, column).holds_days:
            self._warn_once(
                table, column, "date_assumed", "all these are at midnight, so each was read as its whole day"
            )
            cell = _MIDNIGHT.sub("", cell)
        if _ISO.fullmatch(cell):
            _checked(cell, *map(int, cell[:10].split("-")))
            return _to_the_second(cell)
        text, clock = _without_clock(cell)
        seconds = time_of_day(clock) if clock else None
        if clock and seconds is None:
            raise BadValueError(f"is {quoted(cell)}, and there is no such time of day", "invalid_date")
        if found := _COMPACT.fullmatch(text):
            day = _checked(cell, *map(int, found.groups()))
        elif found := _NUMERIC.fullmatch(text):
            day = self._numeric(table, row, column, found)
        elif _is_numbered_day(text):
            serial = min(readings(text).values())
            day, seconds = _FIRST_SERIAL_DAY + timedelta(int(serial)), round(serial % 1 * 1440) * 60 or None
            self._warn_once(
                table, column, "date_assumed", f"{quoted(cell)} was read as a spreadsheet's number for {day}"
            )
        else:
            day = _with_month_name(cell, text)
        return day.isoformat() if seconds is None else f"{day}T{clock_text(seconds)}"

    def _numeric(self, table: Table, row: Row, column: int, found: re.Match[str]) -> date:
        cell, (first, second, third) = row.cell(column), (int(found[at]) for at in (1, 3, 4))
        if len(found[1]) == 4:
            return _checked(cell, first, second, third)
        if len(found[1]) == 3 or len(found[4]) not in (2, 4):
            raise BadValueError(f"is {quoted(cell)}, which is no date", "invalid_date")
        year, shown = third + 2000 * (third < 100), self._shown.get(found[2], set())
        order = self._context.options.date_order or (next(iter(shown)) if len(shown) == 1 else None)
        if order is None and (first == second or max(first, second) > 12):
            order = "mdy" if second > 12 else "dmy"
        elif order is None and found[2] == "." and not shown:
            order = "dmy"  # nobody who writes points puts the month first
        elif order is None:
            one, other = _checked(cell, year, second, first), _checked(cell, year, first, second)
            text = f'{quoted(cell)} could be {one} or {other}. Set "date_order" to "dmy" or to "mdy"'
            choices = [
                Choice(f"Day first: {one}", {"date_order": "dmy"}),
                Choice(f"Month first: {other}", {"date_order": "mdy"}),
            ]
            error = table.place(row, column).error("ambiguous_date", text)
            raise self._context.ask(error, table.sheet, table.keys[column], choices)
        return _checked(cell, year, second, first) if order == "dmy" else _checked(cell, year, first, second)

    def _warn_once(self, table: Table, column: int, code: str, text: str) -> None:
        if (id(table), column) not in self._warned:
            self._warned.add((id(table), column))
            table.warn(column, code, text)


def _to_the_second(text: str) -> str:
    """A program that keeps times as floats writes 11:00 as 10:59:59.99999."""
    try:
        moment = datetime.fromisoformat(text) + timedelta(seconds=0.5) if _FRACTION.search(text) else None
    except (ValueError, OverflowError):
        moment = None
    return moment.isoformat(timespec="seconds") if moment else str(text)


def _is_numbered_day(cell: str) -> bool:
    number = min(readings(cell).values(), default=0)
    return bool(_COMPACT.fullmatch(cell)) or _SERIAL_DAYS.start <= number < _SERIAL_DAYS.stop or cell == "00000000"


def _without_clock(cell: str) -> tuple[str, str | None]:
    text = _WEEKDAY.sub("", cell[:100]) if not _months(plain_words(cell[:10]).partition(" ")[0]) else cell[:100]
    return (text[: found.start()], found[1]) if (found := _CLOCK_AT_END.search(text)) else (text, None)


def _months(word: str) -> list[int]:
    names = enumerate(_MONTH_NAMES, 1)
    return [month for month, each in names if len(word) > 2 and any(name.startswith(word) for name in each.split())]


def _with_month_name(cell: str, text: str) -> date:
    """Read "8 Jan 2027", "08-JAN-27" or "Friday, January 8th, 2027"."""
    words = re.findall(r"\d+|[a-z]+", plain_words(text))
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    months = [found[0] for word in words if len(found := _months(word)) == 1]
    if not months or len(numbers) != 2 or max(map(len, numbers)) > 4:
        raise BadValueError(f'is {quoted(cell)}, and not a date with its year, such as "2027-01-08"', "invalid_date")
    year, day = map(int, numbers if len(numbers[0]) == 4 else reversed(numbers))
    return _checked(cell, year + 2000 * (year < 100), months[-1], day)


def _checked(cell: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise BadValueError(f"is {quoted(cell)}, and there is no such day", "invalid_date") from None
