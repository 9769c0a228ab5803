"""A stretch of time on each machine: its operations or, where they are too dense to see, a summary of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.formats.writing.report import Report
from app.shop.arrays import Floats, Ints

# More job types than this in one slice would be too thin to tell apart.
MOST_PARTS = 10


@dataclass(frozen=True)
class Summary:
    """Equal slices of time. A *part* is the share of one slice that goes to one job type.

    `busy` is by slice. The parts are in order of slice and then of job type, and are a slice's largest only.
    """

    busy: Floats
    slice: Ints
    job_type: Ints
    share: Floats


def by_machine(report: Report, places: Ints, machines: Sequence[int]) -> Iterator[Ints]:
    """Split places by machine, each in their own order."""
    # NumPy sorts 16 bits in linear time.
    machine = report.schedule.machine[places].astype(np.uint16 if len(report.shop.machines) <= 2**16 else np.int64)
    grouped = places[np.argsort(machine, kind="stable")]
    first = np.r_[0, np.cumsum(np.bincount(machine, minlength=len(report.shop.machines)))]
    return (grouped[first[index] : first[index + 1]] for index in machines)


def summarise(report: Report, places: Ints, start: float, end: float, slices: int, most: int = MOST_PARTS) -> Summary:
    """Summarise one machine's operations, given in order of place, between two times in ticks."""
    scale = slices / (end - start)
    left = np.clip((report.schedule.start[places] - start) * scale, 0, slices)
    right = np.clip((report.schedule.end[places] - start) * scale, 0, slices)
    counts = np.diff(np.searchsorted(places, report.instance.first_operations_by_type))
    job_type = np.repeat(np.arange(len(counts)), counts)

    # Cut each operation at the edges of the slices. None overlap, so that adds at most one piece for each edge.
    first = left.astype(np.int64)
    pieces = np.ceil(right).astype(np.int64) - first
    owner = np.repeat(np.arange(len(places)), pieces)
    piece_slice = np.arange(len(owner)) + (first - np.cumsum(pieces) + pieces)[owner]
    length = np.minimum(right[owner], piece_slice + 1) - np.maximum(left[owner], piece_slice)

    keys, share = _totals(piece_slice * len(counts) + job_type[owner], length, slices * len(counts))
    part_slice, part_type = np.divmod(keys, len(counts))
    largest_first = np.lexsort((-share, part_slice))
    rank = np.arange(len(keys)) - np.searchsorted(part_slice, part_slice)
    shown = np.sort(largest_first[rank < most])
    busy = np.bincount(part_slice, share, slices).astype(np.float64)
    return Summary(busy, part_slice[shown], part_type[shown], share[shown])


def _totals(keys: Ints, amounts: Floats, key_count: int) -> tuple[Ints, Floats]:
    """Return the keys that have a positive total, in order, and those totals."""
    if key_count <= 8 * len(keys):
        distinct, which = np.arange(key_count), keys
    else:
        distinct, which = np.unique(keys, return_inverse=True)
    totals = np.bincount(which, amounts, len(distinct)).astype(np.float64)
    return distinct[totals > 0], totals[totals > 0]
