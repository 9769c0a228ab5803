"""Reading the cells of a column of times, by what its title and its row say of the unit."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from app.formats.reading.messages import BadValueError, Place, quoted, shown
from app.formats.reading.tables.cells.numerals import LONGEST_NUMERAL, Notation
from app.formats.reading.tables.cells.times import Amount, Number, Scale, converted
from app.formats.reading.tables.cells.units import STANDARD_FORMATS, UNITS, Measure, measure_named
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import machine_titled
from app.formats.reading.tables.files.sheets import Duration, Row, is_text

_CLOCK = re.compile(r"(?:(\d+)(?: days?,?)? )?(\d+):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?", re.ASCII)
_ISO = re.compile(r"PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?", re.ASCII)
_AMOUNT = re.compile(r"([-+]?[\d.,]*\d) ?([A-Za-z]+)\.? ?", re.ASCII)
_WITH_MEASURE = re.compile(r"([\d.,]*\d) ?(\D.*)")


def unit_in(table: Table, column: int, cell: str) -> Measure | None:
    """Return the measure that a cell in a column of units names."""
    coded = table.title(column).key in ("stdformat", "standardformat") or cell in ("HP", "MP", "PH", "PM")
    return STANDARD_FORMATS.get(cell.upper()) if coded and cell.upper() in STANDARD_FORMATS else measure_named(cell)


class TimeColumn:
    """Reads the cells of a column of times or rates."""

    def __init__(self, table: Table, column: int, notation: Notation) -> None:
        self._table, self._column, self._notation = table, column, notation
        title, setting = table.title(column), table.columns[column].setting
        measure = machine_titled(table.header.cell(column))[1] if setting.role == "machine_time" else title.measure
        rate = setting.role == "rate" or (setting.role == "machine_time" and measure.rate)
        self.measure = Measure(
            setting.unit or measure.unit, 1 if setting.role == "order_time" else measure.pieces, rate
        )
        self._clock = title.clock or ("h:mm" if self.measure.unit == "h" else None)
        self._units = table.unit_columns.get(column)
        self._known: dict[tuple[type, object, str], Amount] = {}

    def read(self, row: Row, text: str | None = None) -> Amount:
        """Return the amount in a row's cell, or in a `text` that is part of it."""
        cell = row.cell(self._column) if text is None else text
        if isinstance(cell, Duration):  # its text may not show all of its seconds
            return self._read(row, cell)
        key = type(cell), getattr(cell, "value", cell), row.cell(self._units)
        if (amount := self._known.get(key)) is None:
            amount = self._known[key] = self._read(row, cell)
        return amount

    def _read(self, row: Row, cell: str) -> Amount:
        measure = self._measure_in(row)
        if not cell:
            raise BadValueError("is missing")
        place = partial(self._table.place, row, self._column)
        if isinstance(cell, Duration):
            return self._timed(Amount(cell.seconds, "s", stated=False), measure, cell)
        if is_text(cell) and not cell.isdigit() and len(cell) < LONGEST_NUMERAL:
            if spelt := self._spelt_out(cell, measure, place):
                return self._timed(spelt, measure._replace(rate=False), cell)
            if (found := _WITH_MEASURE.fullmatch(cell)) and (own := measure_named(found[2])):
                cell, measure = found[1], own
        number = self._notation.number(
            cell, place, whole=measure.rate and "," not in (self._table.sheet.separator or "")
        )
        if not measure.rate:
            return self._timed(Amount(number, measure.unit), measure, cell)
        if not 1e-30 < number < 1e30:
            raise BadValueError(f"is a rate of {shown(number)}, which makes nothing")
        return Amount(1, measure.unit, stated=False, pieces=number)

    def _measure_in(self, row: Row) -> Measure:
        named, own = row.cell(self._units), self.measure
        if self._units is None or is_blank(named):
            return own
        measure = unit_in(self._table, self._units, named)
        if not measure or own.unit not in (None, measure.unit):
            raise BadValueError(f"has the unit {quoted(named)}, which is not {own.unit or 'ms, s, min, h or d'}")
        stated_whole = measure.rate or measure.basis or named.upper() in STANDARD_FORMATS
        return measure._replace(
            pieces=max(measure.pieces, own.pieces), rate=measure.rate or (own.rate and not stated_whole)
        )

    def _timed(self, amount: Amount, measure: Measure, cell: str) -> Amount:
        if measure.rate:
            raise BadValueError(f"is {quoted(cell)}, where a rate is wanted")
        if measure.pieces == 1 and not measure.basis:
            return amount
        return amount._replace(pieces=measure.pieces, for_a_lot=measure.basis in ("lot", "order"))

    def _spelt_out(self, cell: str, measure: Measure, place: Callable[[], Place]) -> Amount | None:
        """Read "0:07:30", "PT7M30S", "7.5 min" or "1h 30min"."""
        if clock := _CLOCK.fullmatch(cell):
            two_parts = self._clock or ("h:mm" if measure.unit == "h" else None)
            return Amount(_clock_seconds(clock, two_parts), "s", stated=False)
        if iso := _ISO.fullmatch(cell):
            hours, minutes, seconds = (Decimal(part or 0) for part in iso.groups())
            return Amount(3600 * hours + 60 * minutes + seconds, "s", stated=False)
        found = _AMOUNT.findall(cell)
        units = [UNITS.get(word.lower()) or ("min" if word == "m" and len(found) > 1 else None) for _, word in found]
        if _AMOUNT.sub("", cell) or not all(units):
            return None
        parts = [Amount(self._notation.number(text, place), unit) for (text, _), unit in zip(found, units, strict=True)]
        return parts[0] if len(parts) == 1 else Amount(sum(converted(part, "s") for part in parts), "s", stated=False)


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


class RuleTimes:
    """Reads setups, waits and changeovers. One with no unit is taken to have the shop's, with a warning."""

    def __init__(self, table: Table, notation: Notation, scale: Scale, *, quiet: bool = False) -> None:
        """`quiet` says that the import states its unit for all its sheets."""
        self._table, self._notation, self._scale, self._quiet = table, notation, scale, quiet
        self._columns: dict[int, TimeColumn] = {}
        self._warned = set[int]()

    def read(self, row: Row, column: int, noun: str) -> Number | None:
        """Return the cell's time, or None if it is blank or was left out."""
        table, unit = self._table, self._scale.unit
        if is_blank(row.cell(column)):
            return None
        if column not in self._columns:
            self._columns[column] = TimeColumn(table, column, self._notation)
        try:
            amount = self._columns[column].read(row)
            if amount.value and amount.unit and not unit:
                raise BadValueError('has a unit, but the steps\' times have none. Give theirs, as in "Time (min)"')
            time = self._scale.time(amount, partial(table.place, row, column))
        except BadValueError as cause:
            table.leave_out(table.place(row, column).refusal(f"the {noun}", cause), f"this {noun}", column)
            return None
        key = column if table.kind == "routing" else -1  # the columns of a matrix are alike
        if amount.value and unit and not amount.unit and key not in self._warned and not self._quiet:
            self._warned.add(key)
            table.warn(column, "unit_assumed", f'the {noun}s have no unit, and were read in "{unit}", like the steps')
        return time
