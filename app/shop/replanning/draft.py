"""An instance's work while it is being tied to the floor: its copies, and what is known of each operation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from typing import Self

import numpy as np

from app.shop.arrays import Flags, Ints, groups
from app.shop.commitments import Commitments
from app.shop.layout import Layout
from app.shop.model import Hold, Instance, Standing, UnderWay
from app.shop.replanning.copies import Copies

_UNKNOWN = {"before": -1, "machine": -1, "start": 0, "end": 0, "hold": Hold.FREE, "remaining": 0}


@dataclass(frozen=True, eq=False)
class Draft:
    """The columns are by operation of `copies`, and are written in place.

    `before` is the operation's place in the plan before, or -1, and the next four are as in a Replan. `remaining` is
    not 0 for an operation that is under way.
    """

    copies: Copies
    before: Ints
    machine: Ints
    start: Ints
    end: Ints
    hold: Ints
    remaining: Ints

    @classmethod
    def blank(cls, copies: Copies) -> Self:
        """Return a draft that knows nothing of these copies' operations."""
        count = int(copies.steps.sum())
        copies = replace(copies, source=copies.first_places, known=copies.steps.copy())
        return cls(copies, **{name: np.full(count, value, np.int64) for name, value in _UNKNOWN.items()})

    @classmethod
    def of(cls, commitments: Commitments) -> Self:
        """Return the draft of an instance as it is."""
        draft, previous = cls.blank(Copies.of(commitments.layout)), commitments.previous
        draft.machine[:], draft.start[:], draft.end[:] = previous.machine, previous.start, previous.end
        draft.hold[:] = commitments.hold
        for each in commitments.instance.under_way:
            draft.machine[list(each.places)], draft.remaining[list(each.places)] = each.machine, each.remaining
        return draft

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the work of all parts, in order of order."""
        offsets = np.cumsum([0, *(len(part.hold) for part in parts)])
        rows = [replace(part.copies, source=part.copies.source + at) for part, at in zip(parts, offsets, strict=False)]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _UNKNOWN}
        return cls(parts[0].copies, **columns).regrouped(Copies.joined(rows))

    def regrouped(self, copies: Copies) -> Self:
        """Return the draft of these rows, which were made of its own."""
        draft, sources = self.blank(copies), copies.sources()
        known = np.flatnonzero(sources >= 0)
        for column in fields(self)[1:]:
            getattr(draft, column.name)[known] = getattr(self, column.name)[sources[known]]
        return draft

    def split(self, rest: Flags) -> Self:
        """Return the draft in which the copies of these operations leave their transfer batches, as further batches."""
        copies, leaves = self.copies, self.copies.count(rest) > 0
        run = np.cumsum((np.diff(copies.batch, prepend=-1) != 0) | (np.diff(copies.order, prepend=-1) != 0))
        batch = 2 * run + leaves
        return self.regrouped(replace(copies, batch=batch)[np.argsort(batch, kind="stable")])

    def applied(self, instance: Instance, stock: Mapping[str, Decimal]) -> Commitments:
        """Return the commitments of the instance, once it has these copies and, if it is a replan, these columns."""
        places = np.flatnonzero(self.remaining)
        under_way = tuple(
            UnderWay(machine, tuple(places[own].tolist()), int(self.remaining[places[own]].max()))
            for machine, own in groups(self.machine[places])
        )
        standing = Standing(self.copies.cohorts(instance.orders), under_way, tuple(stock.items()))
        replan = instance.replan and replace(
            instance.replan, machine=self.machine, start=self.start, end=self.end, hold=self.hold, turns=self.hold[:0]
        )
        return Commitments(Layout(replace(instance, standing=standing, replan=replan)))
