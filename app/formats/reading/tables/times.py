"""The times in a table: plain numbers, numbers with a unit, and durations. All end up in one unit."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from app.formats.reading.drafts import Draft
from app.formats.reading.messages import BadValueError, Place, quoted
from app.formats.reading.tables.headers import Table
from app.formats.reading.tables.numerals import LONGEST_NUMERAL, Notation
from app.formats.reading.tables.sheets import Duration, Row
from app.formats.reading.tables.vocabulary import MILLISECONDS, UNITS, interpret, unit_named
from app.formats.reading.values import EXACT, as_time, to_parts
from app.shop.limits import MAX_TIME
from app.shop.model import TimeUnit

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?", re.ASCII)
_ISO = re.compile(r"PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?", re.ASCII)
_AMOUNT = re.compile(r"([-+]?[\d.,]*\d) ?([A-Za-z]+)\.? ?", re.ASCII)


class Entry(NamedTuple):
    """A machine's time for a step, as it stands in the table."""

    row: Row
    column: int
    machine: str

    @property
    def cell(self) -> str:
        return self.row.cell(self.column)


class _Time(NamedTuple):
    amount: int | Decimal
    unit: TimeUnit | None
    stated: bool = True  # a duration is held in seconds, but does not ask for that unit


def read_times(
    table: Table, entries: Sequence[Entry], notation: Notation, draft: Draft
) -> tuple[list[int], TimeUnit | None]:
    """Return each entry's time in PARTS of the table's unit, and that unit."""
    unit_column = _unit_column(table, draft)
    times = []
    for entry in entries:
        try:
            times.append(_read(table, entry, unit_column, notation))
        except BadValueError as cause:
            draft.findings.refuse(table.place(entry.row, entry.column).refusal("the time", cause))
    draft.findings.raise_faults()
    unit = _common_unit(times, {interpret(table.header.cell(column)).unit for column in {e.column for e in entries}})
    parts = []
    for entry, time in zip(entries, times, strict=True):
        try:
            if unit and not time.unit and time.amount:
                raise BadValueError(
                    f"{quoted(entry.cell)} has no unit, though others have. Give one in the title, as in Time (min)",
                    "ambiguous_number",
                )
            amount = _converted(time, unit)
            kept, rounded = as_time(amount)
        except BadValueError as cause:
            draft.findings.refuse(table.place(entry.row, entry.column).refusal("the time", cause))
            continue
        if rounded:
            draft.note_rounding(partial(table.place, entry.row, entry.column), amount, kept)
        parts.append(kept)
    draft.findings.raise_faults()
    return parts, unit


def _unit_column(table: Table, draft: Draft) -> int | None:
    """A column "Unit" is as likely to say "pcs". It is the times' unit only if it names one."""
    column = table.column("unit", draft.findings)
    if column is None or any(unit_named(cell) for cell in {row.cell(column) for row in table.rows}):
        return column
    table.used.discard(column)
    return None


def _read(table: Table, entry: Entry, unit_column: int | None, notation: Notation) -> _Time:
    cell, title = entry.cell, interpret(table.header.cell(entry.column))
    unit = title.unit
    if named := entry.row.cell(unit_column):
        unit = unit_named(named)
        if not unit or title.unit not in (None, unit):
            raise BadValueError(f"has the unit {quoted(named)}, which is not {title.unit or 'ms, s, min, h or d'}")
    if not cell:
        raise BadValueError("is missing")
    if isinstance(cell, Duration):
        return _Time(cell.seconds, "s", stated=False)
    place = partial(table.place, entry.row, entry.column)
    if type(cell) is str and not cell.isdigit() and len(cell) < LONGEST_NUMERAL:
        if clock := _CLOCK.fullmatch(cell):
            return _Time(_clock_seconds(clock, title.clock or ("h:mm" if unit == "h" else None)), "s", stated=False)
        if iso := _ISO.fullmatch(cell):
            hours, minutes, seconds = (Decimal(part or 0) for part in iso.groups())
            return _Time(3600 * hours + 60 * minutes + seconds, "s", stated=False)
        if spelt := _spelt_out(cell, notation, place):
            return spelt
    return _Time(notation.number(cell, place), unit)


def _clock_seconds(clock: re.Match[str], two_parts: str | None) -> Decimal:
    days, first, second, third, fraction = clock.groups()
    if third:
        seconds = 3600 * int(first) + 60 * int(second) + int(third)
    elif fraction or two_parts:
        seconds = (60 * int(first) + int(second)) * (1 if fraction or two_parts == "mm:ss" else 60)
    else:
        raise BadValueError(
            f"is {quoted(clock[0])}, which could be hours and minutes, or minutes and seconds. "
            "Write it as h:mm:ss, or end the column's title with (h:mm) or (mm:ss)",
            "ambiguous_number",
        )
    return Decimal(f"{86400 * int(days or 0) + seconds}.{fraction or 0}")


def _spelt_out(cell: str, notation: Notation, place: Callable[[], Place]) -> _Time | None:
    """Read "7.5 min" or "1h 30min"."""
    found = _AMOUNT.findall(cell)
    units = [UNITS.get(word.lower()) or ("min" if word == "m" and len(found) > 1 else None) for _, word in found]
    if _AMOUNT.sub("", cell) or not all(units):
        return None
    parts = [_Time(notation.number(text, place), unit) for (text, _), unit in zip(found, units, strict=True)]
    return parts[0] if len(parts) == 1 else _Time(sum(_converted(part, "s") for part in parts), "s", stated=False)


def _common_unit(times: list[_Time], in_titles: set[TimeUnit | None]) -> TimeUnit | None:
    """The unit that the table states, if it is one; or else minutes, if they keep every time exact; or seconds."""
    stated = (in_titles - {None}) or {time.unit for time in times if time.unit and time.stated}
    if len(stated) == 1:
        return stated.pop()
    with_units = {time for time in times if time.unit and 0 <= time.amount <= MAX_TIME}
    if not with_units and not any(time.unit for time in times):
        return None
    return "s" if any(to_parts(_converted(time, "min"))[1] for time in with_units) else "min"


def _converted(time: _Time, unit: TimeUnit | None) -> int | Decimal:
    if not time.unit or not unit or time.unit == unit or not 1e-30 < time.amount < 1e30:
        return time.amount  # an absurd amount is refused in any unit
    return EXACT.divide(EXACT.multiply(time.amount, MILLISECONDS[time.unit]), MILLISECONDS[unit])
