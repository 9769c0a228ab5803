"""Circular priority streams: a template's operations in three orders, each from several starting points."""

from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop

Order = Literal["diagonal", "template-start", "copy-stage"]


class Stream(NamedTuple):
    order: Order
    rotation: int  # where in the order it starts
    circle: Ints  # the options of the batch's operations, in that order

    @property
    def symbols(self) -> Ints:
        return np.concatenate((self.circle[self.rotation :], self.circle[: self.rotation]))


def candidate_streams(shop: FlatShop, template: Ints, rotations: int) -> list[Stream]:
    """Return a template's streams in the order that breaks ties: by order, then by rotation."""
    size = int(template.sum())
    starts = sorted({round(Fraction(turn * size, rotations)) % size for turn in range(rotations)})
    return [Stream(order, start, circle) for order, circle in _orders(shop, template).items() for start in starts]


def _orders(shop: FlatShop, template: Ints) -> dict[Order, Ints]:
    """Pack the operations on their machines, step by step, and sort them by each of the paper's keys.

    A machine and a phase (the paper's φ) name one operation, so the keys that the paper lists after them never decide.
    """
    option = np.repeat(np.arange(len(template)), template)
    step, machine, time = shop.step[option], shop.machine[option], shop.time[option]
    copy, position = _sum_before(np.ones_like(step), step), shop.position[step]
    phase = _sum_before(time, machine)
    keys: dict[Order, tuple[Ints, ...]] = {
        "diagonal": (copy + position, position, phase, machine),
        "template-start": (phase, phase + time, machine),
        "copy-stage": (copy, position, phase, machine),
    }
    return {order: option[np.lexsort(key[::-1])] for order, key in keys.items()}


def _sum_before(values: Ints, groups: Ints) -> Ints:
    """Return for each value the sum of the earlier values of its group."""
    grouped = np.argsort(groups, kind="stable")
    running = np.cumsum(values[grouped]) - values[grouped]
    sums = np.empty_like(values)
    sums[grouped] = running - running[np.searchsorted(groups[grouped], groups[grouped])]
    return sums
