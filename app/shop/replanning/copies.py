"""Which copies an order keeps when its quantity changes while it is under way."""

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.orders import Cohort


def copies_kept(old: Cohort, new: Cohort, begun: Flags, can_grow: Flags) -> Ints | None:
    """Return for each copy of the new cohort the one of the old that it is, or -1, or None if there is no way.

    `begun` is by old copy, and `can_grow` by old transfer batch. Every copy that has begun is kept, with its batch.
    It keeps its number too, unless its batch would then have the wrong size, or be past the new quantity.
    """
    old_sizes, new_sizes = _batch_sizes(old), _batch_sizes(new)
    old_batch = np.arange(old.copies) // old.batch_size
    counts = np.bincount(old_batch[begun], minlength=old.batch_count)

    def fit(batches: Ints, sizes: Ints | int) -> Flags:
        return np.asarray((counts[batches] <= sizes) & (can_grow[batches] | (sizes <= old_sizes[batches])))

    source = np.full(new.batch_count, -1)  # the old batch that each new one is
    under_way = np.flatnonzero(counts)
    staying = under_way[under_way < new.batch_count]
    staying = staying[fit(staying, new_sizes[staying])]
    source[staying] = staying
    moving, free = np.setdiff1d(under_way, staying), np.flatnonzero(source < 0)
    if len(moving) > len(free):
        return None
    if len(moving):
        # Only the last new batch can be smaller. It goes to the batch that needs it, or else to the least begun.
        moving = moving[np.lexsort((-counts[moving], ~fit(moving, new.batch_size)))]
        targets = free[: len(moving)] if fit(moving, new.batch_size).all() else np.r_[free[: len(moving) - 1], free[-1]]
        if not fit(moving, new_sizes[targets]).all():
            return None
        source[targets] = moving
    idle = np.flatnonzero((source[: old.batch_count] < 0) & (counts[: new.batch_count] == 0))
    source[idle] = idle

    # Where a batch shrinks past a copy that has begun, those that have begun go to its front.
    size_now = np.zeros(old.batch_count, np.int64)
    size_now[source[source >= 0]] = new_sizes[source >= 0]
    reordered = np.isin(old_batch, old_batch[begun & (np.arange(old.copies) % old.batch_size >= size_now[old_batch])])
    in_order = np.lexsort((reordered & ~begun, old_batch))
    batch, within = np.divmod(np.arange(new.copies), new.batch_size)
    exists = (source[batch] >= 0) & (within < old_sizes[source[batch]])
    return np.where(exists, in_order.take(source[batch] * old.batch_size + within, mode="clip"), -1)


def _batch_sizes(cohort: Cohort) -> Ints:
    return np.minimum(cohort.batch_size, cohort.copies - cohort.batch_size * np.arange(cohort.batch_count))
