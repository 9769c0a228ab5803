"""Arrays of records, which kernels read as `options[option].machine`. A record's fields share a line of the cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[np.void]
Record = Any

NONE = -1


def record_type(*, floats: str = "", times: str = "", indices: str = "", flags: str = "") -> np.dtype[np.void]:
    """Return a record type from the names of its fields, which are separated by spaces."""
    kinds = ((floats, np.float64), (times, np.int64), (indices, np.int32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records_of(dtype: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    """Return one record for each row. A field that the rows leave out is zero."""
    records = np.zeros(len(rows), dtype)
    for name in rows[0] if rows else ():
        records[name] = [row[name] for row in rows]
    return records
