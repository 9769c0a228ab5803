"""Arrays of records, which kernels read as `options[option].machine`. A record's fields share a line of the cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.shop.arrays import Ints

Records = NDArray[np.void]
Record = Any

NONE = -1
# Numba tests every signed index for one that counts from the end. So these, which are never NONE, have no sign, and
# the inner loops ask `index >= 0` of the others, from which the compiler can drop that test. Numba adds or subtracts
# two unsigned numbers into a type that then turns into a float, so convert one of them first.
_UNSIGNED = ("index", "sublot", "option", "machine", "order")


def record_type(*, floats: str = "", times: str = "", indices: str = "", flags: str = "") -> np.dtype[np.void]:
    """Return a record type from the names of its fields, which are separated by spaces."""
    kinds = ((floats, np.float64), (times, np.int64), (indices, np.int32), (flags, np.bool_))
    fields = [(name, np.uint32 if name in _UNSIGNED else kind) for names, kind in kinds for name in names.split()]
    return np.dtype(fields, align=True)


def records_of(dtype: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    """Return one record for each row. A field that the rows leave out is zero."""
    records = np.zeros(len(rows), dtype)
    for name in rows[0] if rows else ():
        records[name] = [row[name] for row in rows]
    return records


def ranks_within(counts: Ints) -> Ints:
    """Return 0, 1, … up to each count in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
