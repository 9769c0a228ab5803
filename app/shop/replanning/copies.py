"""An instance's unfinished copies, one by one, so that they can be regrouped into other batches and cohorts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.layout import Layout
from app.shop.orders import Cohort, Order


@dataclass(frozen=True, eq=False)
class Copies:
    """A row for each copy, in order of order. Neighbours with the same `batch` are one transfer batch.

    A copy has `steps` operations, from `first_step` on. The first `known` of them stood at `source` and the places
    after it in the columns that the rows were taken from.
    """

    order: Ints
    batch: Ints
    first_step: Ints
    steps: Ints
    ready: Ints
    scrapped: Ints
    source: Ints
    known: Ints

    @classmethod
    def of(cls, layout: Layout) -> Self:
        """Return the copies of a layout's instance, as its cohorts have them."""
        cohorts = layout.instance.cohorts
        rows = [(each.order, each.first_step, each.steps, each.ready, each.scrapped, each.copies) for each in cohorts]
        *columns, counts = np.array(rows, np.int64).reshape(-1, 6).T
        order, first_step, steps, ready, scrapped = (np.repeat(column, counts) for column in columns)
        for cohort, last in zip(cohorts, np.cumsum(counts).tolist(), strict=True):
            if cohort.arrivals:
                ready[last - cohort.copies : last] = np.repeat(cohort.arrivals, cohort.batch_size)[: cohort.copies]
        ends = np.cumsum(steps)
        return cls(order, layout.batch_step[ends - 1], first_step, steps, ready, scrapped, ends - steps, steps.copy())

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the rows of all parts, in order of order. No order may be in two of them."""
        both = cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))
        return both[np.argsort(both.order, kind="stable")]

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, chosen: Ints | Flags | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @property
    def first_places(self) -> Ints:
        """Where each copy's operations begin in the columns of these rows."""
        return np.cumsum(self.steps) - self.steps

    def rows_of(self, order: int) -> slice:
        """Return where an order's copies are."""
        return slice(*np.searchsorted(self.order, [order, order + 1]).tolist())

    def by_operation(self, column: Ints) -> Ints:
        """Return each copy's value once for each of its operations."""
        return np.repeat(column, self.steps)

    def operation_steps(self) -> Ints:
        """Return the step of each operation."""
        return np.arange(self.steps.sum()) + self.by_operation(self.first_step - self.first_places)

    def sources(self) -> Ints:
        """Return where each operation stood in the columns that the rows were taken from, or -1."""
        within = np.arange(self.steps.sum()) - self.by_operation(self.first_places)
        return np.where(within < self.by_operation(self.known), self.by_operation(self.source) + within, -1)

    def count(self, flags: Flags) -> Ints:
        """Return for each copy how many of its operations have the flag."""
        return np.asarray(np.add.reduceat(flags.astype(np.int64), self.first_places))

    def cohorts(self, orders: Sequence[Order], *, renumbered: bool = False) -> tuple[Cohort, ...]:
        """Return the fewest cohorts that hold these rows in sequence.

        An order's copies are numbered up to its quantity, and the scrapped ones on from there. If `renumbered`, they
        count from 0.
        """
        kind = np.array([self.order, self.first_step, self.steps, self.scrapped])
        changes_kind = np.asarray(np.diff(kind, prepend=-1).any(axis=0))
        firsts = np.flatnonzero(changes_kind | (np.diff(self.batch, prepend=-1) != 0))  # of each batch, or part of one
        if not len(firsts):
            return ()
        size, ready = np.diff(firsts, append=len(self)), np.maximum.reduceat(self.ready, firsts)
        joins = np.append((np.diff(self.batch[firsts]) == 0) & (np.diff(self.order[firsts]) == 0), False)
        apart = changes_kind[firsts] | joins | (np.diff(ready, prepend=0) < 0)
        growth = np.diff(size, prepend=0)
        # Only a cohort's last batch may be smaller than the others.
        is_last = (growth < 0) & ~apart & np.append((apart | (growth != 0))[1:], True)
        is_last[1:] &= ~is_last[:-1]
        edges = np.flatnonzero(apart | ((growth != 0) & ~is_last)).tolist()

        live = np.bincount(self.order[self.scrapped == 0], minlength=len(orders)).tolist()
        numbers = [0 if renumbered else order.quantity - count for order, count in zip(orders, live, strict=True)]
        cohorts, sizes, kinds = [], np.add.reduceat(size, edges).tolist(), kind[:, firsts[edges]].T.tolist()
        for first, last, copies, (order, step, steps, scrapped) in zip(
            edges, [*edges[1:], len(firsts)], sizes, kinds, strict=True
        ):
            cohorts.append(
                Cohort(
                    order=order,
                    job_type=orders[order].job_type,
                    first_copy=numbers[order],
                    copies=copies,
                    first_step=step,
                    steps=steps,
                    batch_size=int(size[first]),
                    ready=int(ready[first]),
                    arrivals=tuple(ready[first:last].tolist()) if ready[last - 1] > ready[first] else (),
                    joins=bool(joins[first]),
                    scrapped=bool(scrapped),
                )
            )
            numbers[order] += copies
        return tuple(cohorts)
