"""Names for the array types that the project passes around, and two ways to make such arrays."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct key, none of which is negative, with the indices that have it. Both are in order."""
    if len(keys):
        # NumPy sorts keys of up to 16 bits in linear time.
        indices = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")
        ordered = keys[indices]
        edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(keys)]
        for first, last in pairwise(edges):
            yield int(ordered[first]), indices[first:last]


def whole_amounts(amounts: Sequence[Decimal | int], counts: Sequence[int]) -> tuple[Ints, Decimal]:
    """Return decimals as whole numbers of one unit, and that unit, so that `counts` of each can be summed exactly."""
    ratios = [amount.as_integer_ratio() for amount in amounts]
    scale = math.lcm(*(denominator for _, denominator in ratios))
    whole = [numerator * (scale // denominator) for numerator, denominator in ratios]
    fits = sum(abs(each) * max(count, 1) for each, count in zip(whole, counts, strict=True)) < 2**62
    return np.array(whole, np.int64 if fits else object), 1 / Decimal(scale)
