"""Who and what is at which machine when."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from app.shop.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Assignments:
    """A row for each stretch of time that a person or a tool gives to a machine, in columns. Times are in ticks.

    `resource` is an index into the shop's `resources`, and `role` into its `roles`. A tool's `share` is 1.
    """

    resource: Ints
    role: Ints
    machine: Ints
    share: Floats
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.resource)

    def __getitem__(self, chosen: Ints | Flags | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def rescaled(self, factor: int) -> Self:
        """Return the rows on a tick that is so many times finer."""
        return replace(self, start=self.start.astype(np.int64) * factor, end=self.end.astype(np.int64) * factor)

    def __add__(self, other: Self) -> Self:
        """Return the rows of both, by resource and then by start. Like rows that touch are joined."""
        both = type(self)(*(np.r_[getattr(self, each.name), getattr(other, each.name)] for each in fields(self)))
        if not len(both):
            return both
        both = both[np.lexsort((both.start, both.share, both.role, both.machine, both.resource))]
        goes_on = both.start[1:] == both.end[:-1]
        for column in (both.resource, both.role, both.machine, both.share):
            goes_on &= column[1:] == column[:-1]
        joined = both[np.r_[True, ~goes_on]]
        joined.end[:] = both.end[np.r_[~goes_on, True]]
        return joined[np.lexsort((joined.machine, joined.start, joined.resource))]


_NO_INTS = np.zeros(0, np.int64)
NO_ASSIGNMENTS = Assignments(
    resource=_NO_INTS, role=_NO_INTS, machine=_NO_INTS, share=np.zeros(0), start=_NO_INTS, end=_NO_INTS
)
