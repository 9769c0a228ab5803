"""What people and tools do in their assignments: which lots they work on, and which they change over for."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.shop.arrays import Flags, Floats, Ints, groups
from app.shop.assignments import Assignments
from app.shop.lots import Lots
from app.shop.model import Shop


@dataclass(frozen=True, eq=False)
class Tasks:
    """The part of one assignment that goes to one lot's work, or to its changeover. By resource, and then by time.

    `row` is an index into the assignments, and `lot` into the lots. A load's lots each have its tasks.
    """

    resource: Ints
    row: Ints
    lot: Ints
    is_changeover: Flags
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Ints | Flags) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def once_a_load(self) -> Self:
        """Return these without the repeats for the further lots of an oven's load."""
        by_row = np.lexsort((self.start, self.row))
        return self[
            np.sort(by_row[(np.diff(self.row[by_row], prepend=-1) | np.diff(self.start[by_row], prepend=-1)) != 0])
        ]

    def in_use(self, rows: Assignments, resources: int) -> Floats:
        """Return the sum of share times ticks for each resource."""
        own = self.once_a_load()
        return np.bincount(own.resource, rows.share[own.row] * (own.end - own.start), resources).astype(np.float64)


def tasks_of(shop: Shop, lots: Lots, rows: Assignments) -> Tasks:
    """Return the tasks of a feasible schedule. A person or a tool that is only there, and not needed, has none."""
    changeovers = _overlaps(rows, lots, np.flatnonzero(lots.changeover), lots.changeover_start, lots.changeover_end)
    work = _overlaps(rows, lots, np.flatnonzero(lots.busy), lots.start, lots.end)
    row, lot, start, end = np.concatenate((changeovers, work), axis=1)
    tasks = Tasks(rows.resource[row], row, lot, np.arange(len(row)) < changeovers.shape[1], start, end)
    tasks = tasks[_are_needed(shop, lots, rows, tasks)]
    return tasks[np.lexsort((tasks.lot, tasks.start, tasks.resource))]


def _overlaps(rows: Assignments, lots: Lots, chosen: Ints, begins: Ints, ends: Ints) -> Ints:
    """Return a column of (row, lot, start, end) for each assignment and each chosen lot's span that it overlaps."""
    first, last = np.zeros((2, len(rows)), np.int64)
    edges = np.searchsorted(lots.machine[chosen], np.arange(rows.machine.max(initial=0) + 2))
    for machine, own in groups(rows.machine):
        lane = chosen[edges[machine] : edges[machine + 1]]
        first[own] = edges[machine] + np.searchsorted(ends[lane], rows.start[own], "right")
        last[own] = edges[machine] + np.searchsorted(begins[lane], rows.end[own])
    counts = np.maximum(last - first, 0) * (rows.end > rows.start)
    row = np.repeat(np.arange(len(rows)), counts)
    lot = chosen[np.arange(len(row)) + (first - np.cumsum(counts) + counts)[row]]
    return np.array([row, lot, np.maximum(rows.start[row], begins[lot]), np.minimum(rows.end[row], ends[lot])])


def _are_needed(shop: Shop, lots: Lots, rows: Assignments, tasks: Tasks) -> Flags:
    """On an oven all are, since a load needs what any of its lots does."""
    own = lots[tasks.lot]
    columns = own.job_type, own.step, own.machine, rows.role[tasks.row], tasks.is_changeover.astype(np.int64)
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    kinds, which = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    needed = []
    for job_type, at, machine, role, is_changeover in np.transpose(np.unravel_index(kinds, shape)).tolist():
        step, needs = shop.job_types[job_type].steps[at], shop.changeover_needs if is_changeover else shop.work_needs
        needed.append(shop.roles[role] in (*step.tools, *dict(needs(step, machine))))
    return np.logical_or(np.array(needed, np.bool_)[which], own.load_number > 0)
