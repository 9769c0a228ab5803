"""Times in the shop's own unit, with every digit kept."""

from decimal import Decimal

import numpy as np
import orjson

from app.shop.arrays import Ints
from app.shop.model import Shop

# Any decimal number of fifteen digits comes back from a float as it went in.
FLOAT_SAFE = 10**15


def exact_time(shop: Shop, ticks: int) -> int | float | Decimal:
    """Return ticks in the shop's unit: as an int or a float if that prints exactly, or else as a Decimal."""
    time = shop.to_time(ticks)
    if ticks < FLOAT_SAFE or Decimal(repr(time)) == shop.to_decimal(ticks):
        return time
    return shop.to_decimal(ticks)


def time_texts(shop: Shop, ticks: Ints) -> list[str]:
    """Return ticks in the shop's unit as plain decimal text, with no exponent and no trailing zero."""
    if not shop.decimals:
        return list(map(str, ticks.tolist()))
    wholes, rests = np.divmod(ticks.astype(np.int64), shop.ticks_per_unit)
    distinct, which = np.unique(rests, return_inverse=True)
    fractions = [f".{rest:0{shop.decimals}d}".rstrip("0") if rest else "" for rest in distinct.tolist()]
    return [f"{whole}{fractions[index]}" for whole, index in zip(wholes.tolist(), which.tolist(), strict=True)]


def exact(value: object) -> orjson.Fragment:
    """Write a Decimal as a JSON number. This is a `default` for orjson."""
    if isinstance(value, Decimal):
        return orjson.Fragment(f"{value:f}")
    raise TypeError(f"JSON has no {type(value).__name__}")


def dumps(document: object) -> bytes:
    return orjson.dumps(document, default=exact)
