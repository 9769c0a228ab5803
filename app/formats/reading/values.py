"""The rules for a time, a count and a name, whatever format they come in."""

import re
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal, InvalidOperation

from app.formats.reading.messages import BadValueError, quoted, shown
from app.shop.limits import MAX_AMOUNT, MAX_DECIMALS, MAX_TIME
from app.shop.limits import MAX_NAME_LENGTH as MAX_NAME_LENGTH

# The readers hold a time as a whole number of these parts of its unit, until the shop's own tick is known.
PARTS = int(10**MAX_DECIMALS)

# Our own context: the thread's may have been changed, and its 28 digits are too few.
EXACT = Context(prec=60, rounding=ROUND_HALF_UP)
_ONE_PART = Decimal(1).scaleb(-MAX_DECIMALS)
# What a database, XML or UTF-8 cannot hold.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_decimal(literal: str) -> Decimal:
    """Return a well-formed number. An exponent too large for Decimal becomes one that every limit still refuses."""
    try:
        return Decimal(literal)
    except InvalidOperation:
        digits, _, exponent = literal.lower().partition("e")
        return Decimal(f"{digits}e{'-' if exponent.startswith('-') else ''}999999999")


def as_number(value: object) -> int | Decimal:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise BadValueError(f"must be a number, not {shown(value)}")
    number = Decimal(repr(value)) if isinstance(value, float) else value
    if isinstance(number, Decimal) and not number.is_finite():
        raise BadValueError(f"must be a finite number, not {shown(number)}")
    return number


def to_parts(number: int | Decimal) -> tuple[int, bool]:
    """Return a number of bounded size in PARTS, and whether that rounded it."""
    if isinstance(number, int):
        return number * PARTS, False
    rounded = number.quantize(_ONE_PART, context=EXACT)
    return int(rounded.scaleb(MAX_DECIMALS, EXACT)), rounded != number


def as_time(value: object) -> tuple[int, bool]:
    """Return a processing time in PARTS, and whether it was rounded."""
    number = as_number(value)
    if number < 0:
        raise BadValueError(f"is negative: {shown(number)}")
    if number > MAX_TIME:
        raise BadValueError(f"is {shown(number)}, and a time may be {MAX_TIME:,} at most")
    parts, rounded = to_parts(number)
    if rounded and not parts:
        raise BadValueError(
            f"is {shown(number)}, which would round to zero at {MAX_DECIMALS} decimal places. Use a smaller time unit"
        )
    return parts, rounded


def as_amount(value: object) -> tuple[Decimal, bool]:
    """Return an amount, a size or a share, and whether it was rounded.

    It is rounded down, so that three times 0.6666667 is no more than 2. A float's noise is rounded away first.
    """
    number = as_number(value)
    if number < 0:
        raise BadValueError(f"is negative: {shown(number)}")
    if number > MAX_AMOUNT:
        raise BadValueError(f"is {shown(number)}, and may be {MAX_AMOUNT:,} at most")
    clean = Decimal(number).quantize(_ONE_PART / 1000, context=EXACT)
    kept = clean.quantize(_ONE_PART, ROUND_DOWN, EXACT)
    if not kept and number >= _ONE_PART**2:
        text = f"is {shown(number)}, which would round to zero at {MAX_DECIMALS} decimal places"
        raise BadValueError(f"{text}. Use a smaller unit")
    return Decimal(int(kept)) if kept == int(kept) else kept.normalize(EXACT), kept != clean


def as_count(value: object, most: int, least: int = 0, code: str = "invalid_value") -> int:
    """Return a whole number, which may be written as 120.0. `code` is for one that is too large."""
    number = as_number(value)
    if number < least:
        raise BadValueError(f"is negative: {shown(number)}" if not least else f"is {shown(number)}, below {least}")
    if number > most:
        raise BadValueError(f"is {shown(number)}, and may be {most:,} at most", code)
    if number != int(number):
        raise BadValueError(f"must be a whole number, not {shown(number)}")
    return int(number)


def as_optional_name(value: object) -> str | None:
    """Null and blank text both mean that there is none."""
    return None if value is None or (isinstance(value, str) and not value.strip()) else as_name(value)


def as_label(value: object) -> str | None:
    """Return text that is only shown or compared. An ERP may give it as a whole number, such as 4711 or 4711.0."""
    if (
        isinstance(value, Decimal)
        and value.is_finite()
        and value.adjusted() < 30
        and value == value.to_integral_value()
    ):
        value = int(value)
    return as_optional_name(str(value) if type(value) is int else value)


def as_name(value: object) -> str:
    if not isinstance(value, str):
        raise BadValueError(f"must be text in quotes, not {shown(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise BadValueError(f"has {len(value):,} characters, and may have {MAX_NAME_LENGTH:,}: {quoted(value)}")
    if not value.strip():
        raise BadValueError("is empty")
    if found := _UNSTORABLE.search(value):
        raise BadValueError(f"has the character U+{ord(found[0]):04X}, which cannot be stored: {quoted(value)}")
    return value
