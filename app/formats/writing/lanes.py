"""A stretch of time on each machine: its operations or, where they are too dense to see, a summary of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.formats.writing.report import Report
from app.shop.arrays import Floats, Ints
from app.shop.calendars import ALWAYS_OPEN, OpenTime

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


def lots_by_machine(report: Report, lots: Ints, machines: Sequence[int]) -> list[Ints]:
    """Split the indices of lots, which are in order, by machine."""
    first = np.searchsorted(report.lots.machine[lots], np.arange(len(report.shop.machines) + 1))
    return [lots[first[index] : first[index + 1]] for index in machines]


class Slices(NamedTuple):
    """Equal slices of the time between two moments, in ticks, on a machine that is open at some times."""

    start: float
    end: float
    number: int
    hours: OpenTime = ALWAYS_OPEN

    def cut(self, start: Ints, end: Ints) -> tuple[Ints, Ints, Floats]:
        """Cut spans at the slices' edges. Return each piece's span and slice, and its open time as a share of that.

        No spans overlap, so this adds at most one piece for each edge.
        """
        scale = self.number / (self.end - self.start)
        left, right = (np.clip((moments - self.start) * scale, 0, self.number) for moments in (start, end))
        first = left.astype(np.int64)
        pieces = np.ceil(right).astype(np.int64) - first
        owner = np.repeat(np.arange(len(start)), pieces)
        piece_slice = np.arange(len(owner)) + (first - np.cumsum(pieces) + pieces)[owner]
        left, right = np.maximum(left[owner], piece_slice), np.minimum(right[owner], piece_slice + 1)
        if not self.hours.always and len(self.hours.opens):
            edges = (np.column_stack((self.hours.opens, self.hours.closes)).ravel() - self.start) * scale
            worked = np.repeat(self.hours.before, 2)[1:-1] * scale
            left, right = np.interp(left, edges, worked), np.interp(right, edges, worked)
        return owner, piece_slice, right - left


def changeover_shares(report: Report, lots: Ints, slices: Slices) -> Floats:
    """Return the share of each slice that goes to the changeovers of one machine's lots."""
    lots = lots[report.lots.changeover[lots] > 0]
    _, piece_slice, share = slices.cut(report.lots.changeover_start[lots], report.lots.changeover_end[lots])
    return np.bincount(piece_slice, share, slices.number).astype(np.float64)


def summarise(report: Report, places: Ints, slices: Slices, most: int = MOST_PARTS) -> Summary:
    """Summarise one machine's operations, given in order of place."""
    job_type, types = np.repeat(report.cohort_types, report.cohort_counts(places)), len(report.shop.job_types)
    owner, piece_slice, length = slices.cut(report.schedule.start[places], report.schedule.end[places])
    keys, share = _totals(piece_slice * types + job_type[owner], length, slices.number * types)
    part_slice, part_type = np.divmod(keys, types)
    largest_first = np.lexsort((-share, part_slice))
    rank = np.arange(len(keys)) - np.searchsorted(part_slice, part_slice)
    shown = np.sort(largest_first[rank < most])
    busy = np.bincount(part_slice, share, slices.number).astype(np.float64)
    return Summary(busy, part_slice[shown], part_type[shown], share[shown])


def _totals(keys: Ints, amounts: Floats, key_count: int) -> tuple[Ints, Floats]:
    """Return the keys that have a positive total, in order, and those totals."""
    if key_count <= 8 * len(keys):
        distinct, which = np.arange(key_count), keys
    else:
        distinct, which = np.unique(keys, return_inverse=True)
    totals = np.bincount(which, amounts, len(distinct)).astype(np.float64)
    return distinct[totals > 0], totals[totals > 0]
