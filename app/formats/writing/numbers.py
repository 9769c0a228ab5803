"""Times in the shop's own unit, with every digit kept."""

from decimal import Decimal

import numpy as np
import orjson

from app.shop.arrays import Floats, Ints
from app.shop.model import Shop

# Any decimal number of fifteen digits comes back from a float as it went in.
FLOAT_SAFE = 10**15


def exact_time(shop: Shop, ticks: int) -> int | float | Decimal:
    """Return ticks in the shop's unit: as an int or a float if that prints exactly, or else as a Decimal."""
    time = shop.to_time(ticks)
    if shop.subdivision > 1 and not isinstance(time, int):
        time = float(shop.to_decimal(ticks))
    elif abs(ticks) < FLOAT_SAFE:
        return time
    return time if Decimal(repr(time)) == shop.to_decimal(ticks) else shop.to_decimal(ticks)


def exact_amount(amount: Decimal) -> int | float | Decimal:
    """Return an amount as an int or a float if that prints exactly, or else as it is."""
    if amount == int(amount):
        return int(amount)
    return float(amount) if Decimal(repr(float(amount))) == amount else amount


def shared_time(shop: Shop, ticks: float) -> int | float | Decimal:
    """Return a sum of shares of ticks in the shop's unit: exact where it is whole ticks, and else to six places."""
    whole = round(ticks)
    return exact_time(shop, whole) if abs(ticks - whole) < 1e-6 else round(ticks / shop.ticks_per_unit, 6)


def whole_texts(numbers: Ints) -> list[str]:
    return _listed(numbers).split(",")[:-1]


def time_texts(shop: Shop, ticks: Ints) -> list[str]:
    """Return ticks in the shop's unit as plain decimal text, with no exponent and no trailing zero."""
    if not (places := shop.places):
        return whole_texts(ticks)
    if shop.subdivision > 1:  # round to the last place, as `Shop.to_decimal` does
        ticks = (2 * 10 ** (places - shop.decimals) * ticks.astype(np.int64) + shop.subdivision) // (
            2 * shop.subdivision
        )
    if ticks.max(initial=0) < FLOAT_SAFE and "e" not in (listed := _listed(ticks / 10**places)):
        return listed.replace(".0,", ",").split(",")[:-1]
    digits = (text.zfill(places + 1) for text in whole_texts(ticks))
    return [f"{text[:-places]}.{text[-places:]}".rstrip("0").removesuffix(".") for text in digits]


def float_texts(numbers: Floats) -> list[str]:
    return _listed(numbers).split(",")[:-1]


def _listed(numbers: Ints | Floats) -> str:
    """Return each number followed by a comma. orjson does this many times faster than Python's own formatting."""
    text = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    return text and f"{text},"


def exact(value: object) -> orjson.Fragment:
    """Write a Decimal as a JSON number. This is a `default` for orjson."""
    if isinstance(value, Decimal):
        return orjson.Fragment(f"{value:f}")
    raise TypeError(f"JSON has no {type(value).__name__}")


def dumps(document: object) -> bytes:
    return orjson.dumps(document, default=exact)
