"""The times in a table: plain numbers, numbers with a unit, rates and durations. All end up in one unit."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from app.formats.reading.messages import Findings, Place, counted, shown
from app.formats.reading.tables.cells.units import MILLISECONDS
from app.formats.reading.tables.cells.words import plain_words, tick
from app.formats.reading.values import EXACT, PARTS, as_time, to_parts
from app.shop.limits import MAX_DECIMALS, MAX_TIME
from app.shop.model import TimeUnit

_FIXED = re.compile(r"(?:per )?(?:lot|batch|order|job)|fixed(?: time)?|constant|fix|fest|fixe|fijo|fisso")
_VARIABLE = re.compile(r"(?:per )?(?:item|piece|part|unit|each)|variab[a-z]+|time per|routing")

Number = int | Decimal


class Amount(NamedTuple):
    """`value` of `unit` for so many `pieces`. With `for_a_lot`, it is for a lot of any size."""

    value: Number
    unit: TimeUnit | None
    stated: bool = True  # a duration is held in seconds, and a rate in hours, but neither asks for that unit
    pieces: Number = 1
    for_a_lot: bool = False

    def shared_by(self, pieces: Number) -> "Amount":
        return self._replace(pieces=EXACT.multiply(self.pieces, pieces))


def says_fixed(cell: str) -> bool | None:
    """Return whether a cell says that its row's time is for a lot of any size, or None if it says neither."""
    words = plain_words(cell[:50])
    return True if _FIXED.fullmatch(words) else False if _VARIABLE.fullmatch(words) else tick(cell)


def common_unit(amounts: Iterable[Amount], in_titles: set[TimeUnit | None]) -> TimeUnit | None:
    """The unit that the table states, if it is one; or else minutes, if they keep every time exact; or seconds."""
    with_units = {amount for amount in amounts if amount.unit}
    stated = (in_titles - {None}) or {amount.unit for amount in with_units if amount.stated}
    if len(stated) == 1:
        unit = stated.pop()
        shares = (converted(amount, unit) for amount in with_units if amount.pieces != 1 and amount.value <= MAX_TIME)
        # Six decimal places of an hour are too coarse for one piece of thousands.
        if unit not in ("h", "d") or not any(0 < time <= MAX_TIME and to_parts(time)[1] for time in shares):
            return unit
    if not with_units:
        return None
    in_minutes = (converted(amount, "min") for amount in with_units if 0 <= amount.value <= MAX_TIME)
    return "s" if any(time <= MAX_TIME and to_parts(time)[1] for time in in_minutes) else "min"


def converted(amount: Amount, unit: TimeUnit | None) -> Number:
    """Return the time for one piece in this unit."""
    given, wanted = (MILLISECONDS[amount.unit], MILLISECONDS[unit]) if amount.unit and unit else (1, 1)
    if (given == wanted and amount.pieces == 1) or not 1e-30 < amount.value < 1e30:
        return amount.value  # an absurd amount is refused in any unit
    return EXACT.divide(EXACT.multiply(amount.value, given), EXACT.multiply(wanted, amount.pieces))


class Scale:
    """Turns amounts into times in the shop's unit, and says once if any had to be rounded."""

    def __init__(self, unit: TimeUnit | None) -> None:
        self.unit = unit
        self._rounded = 0
        self._first: tuple[Place, str] | None = None

    def time(self, amount: Amount, place: Callable[[], Place]) -> Number:
        exact = converted(amount, self.unit)
        parts, rounded = as_time(exact)
        kept = Decimal(parts).scaleb(-MAX_DECIMALS, EXACT).normalize(EXACT) if parts % PARTS else parts // PARTS
        if rounded:
            self._rounded += 1
            self._first = self._first or (place(), f"the time {shown(exact)[:20]} was rounded to {Decimal(kept):f}")
        return kept

    def warn_of_rounding(self, findings: Findings) -> None:
        if self._first:
            place, text = self._first
            others = f" So it is with {counted(self._rounded - 1, 'other time')}." if self._rounded > 1 else ""
            findings.warn(place, "time_rounded", f"{text}, as {MAX_DECIMALS} decimal places are kept.{others}")
