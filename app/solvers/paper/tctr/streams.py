"""Circular priority streams: a template's operations sorted by three keys, each from several starting points."""

from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop

SortKey = Literal["diagonal", "template-start", "copy-stage"]


class Stream(NamedTuple):
    """A circular priority list of a template's operations."""

    sort_key: SortKey
    rotation: int  # where in the circle it starts
    circle: Ints  # the options of the part set's operations, sorted by that key

    @property
    def symbols(self) -> Ints:
        """One lap of the stream, from its starting point."""
        return np.concatenate((self.circle[self.rotation :], self.circle[: self.rotation]))


def candidate_streams(shop: FlatShop, template: Ints, rotations: int) -> list[Stream]:
    """Return a template's streams, listed as ties are broken: by sort key, then by rotation."""
    size = int(template.sum())
    starts = sorted({round(Fraction(turn * size, rotations)) % size for turn in range(rotations)})
    return [
        Stream(sort_key, start, circle)
        for sort_key, circle in _sorted_streams(shop, template).items()
        for start in starts
    ]


def _sorted_streams(shop: FlatShop, template: Ints) -> dict[SortKey, Ints]:
    """Pack the operations on their machines, step by step, and sort them by each of the paper's keys.

    A machine and a phase (the paper's φ) name one operation, so the keys that the paper lists after them never decide.
    """
    option = np.repeat(np.arange(len(template)), template)
    step, machine, time = shop.step[option], shop.machine[option], shop.time[option]
    copy, position = _sum_before(np.ones_like(step), step), shop.position[step]
    phase = _sum_before(time, machine)
    keys: dict[SortKey, tuple[Ints, ...]] = {
        "diagonal": (copy + position, position, phase, machine),
        "template-start": (phase, phase + time, machine),
        "copy-stage": (copy, position, phase, machine),
    }
    return {sort_key: option[np.lexsort(key[::-1])] for sort_key, key in keys.items()}


def _sum_before(values: Ints, groups: Ints) -> Ints:
    """Return for each value the sum of the earlier values of its group."""
    grouped = np.argsort(groups, kind="stable")
    running = np.cumsum(values[grouped]) - values[grouped]
    sums = np.empty_like(values)
    sums[grouped] = running - running[np.searchsorted(groups[grouped], groups[grouped])]
    return sums
