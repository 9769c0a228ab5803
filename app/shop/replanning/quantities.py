"""Which copies an order keeps, scraps and gains when its quantity or its route changes while it is under way."""

from dataclasses import replace

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.model import JobType
from app.shop.replanning.copies import Copies


def recut(rows: Copies, begun: Ints, can_grow: Flags, count: int, job_type: JobType) -> tuple[Copies, bool]:
    """Return an order's rows with `count` copies that are not scrapped, and whether one that has begun has moved.

    `begun` has the number of each copy's operations that have begun, and `can_grow` whether more may join its batch.
    The least advanced copies go first. Those that stay keep their batches.
    """
    live = np.flatnonzero(rows.scrapped == 0)
    dropped = live[np.lexsort((-live, begun[live], rows.first_step[live]))][: max(0, len(live) - count)]
    kept = np.setdiff1d(live, dropped)
    kept = kept[np.lexsort((_place_in_cohort(rows, kept, dropped), -rows.first_step[kept]))]
    renumbered = bool(begun[kept][kept != np.arange(len(kept))].any())
    staying = replace(rows[kept], steps=len(job_type.steps) - rows.first_step[kept])
    parts = [staying[staying.steps > 0]]
    if (more := count - len(live)) > 0:
        parts.append(_further(rows[live], int(rows.order[0]), more, bool(can_grow[live[-1:]].any()), job_type))

    scrap = np.union1d(np.flatnonzero(rows.scrapped), dropped[begun[dropped] > 0])
    scrap = scrap[np.lexsort((-begun[scrap], -rows.first_step[scrap]))]
    alone = -1 - np.arange(1, len(scrap) + 1)
    parts.append(replace(rows[scrap], batch=alone, steps=begun[scrap], ready=0 * scrap, scrapped=np.ones_like(scrap)))
    return Copies.joined(parts), renumbered


def _place_in_cohort(rows: Copies, kept: Ints, dropped: Ints) -> Ints:
    """A batch that has shrunk goes after the whole ones. The two parts of a running batch stay side by side."""
    batch, step = rows.batch[kept], rows.first_step[kept]
    seams = np.flatnonzero((np.diff(batch) == 0) & (np.diff(step) != 0))
    place = 1 + np.isin(batch, rows.batch[dropped])
    for seam in seams:
        own = batch == batch[seam]
        place[own] = 3 * (step[own] == step[seam])
    return place


def _further(rows: Copies, order: int, more: int, can_grow: bool, job_type: JobType) -> Copies:
    """Return new copies, which first fill the last batch."""
    size = len(rows) + more if job_type.transfer_batch == "order" else job_type.transfer_batch
    can_grow = can_grow and not rows.first_step[-1]
    room = max(0, size - int((rows.batch == rows.batch[-1]).sum())) if can_grow else 0
    batch = rows.batch.max(initial=0) + 1 + (np.arange(more) - room) // size
    batch[:room] = rows.batch[-1:] if room else 0
    none = np.zeros(more, np.int64)
    return Copies(none + order, batch, none, none + len(job_type.steps), none, none, none, none)
