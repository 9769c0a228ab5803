"""A window: the operations that start in one stretch of a schedule, as a small shop of their own.

What comes before holds them back, and what comes after adds to their tails. Every longest path crosses the window, so
a shorter window is a shorter schedule. A small order is one window.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.sorting import radix_argsort
from app.solvers.placement import Placement


class Linked(NamedTuple):
    """A schedule whose operations have jobs. The arrays have a spare last entry, which stands for no operation."""

    order: Ints  # the operations by start
    before: Ints  # by operation: the one before it in its job
    after: Ints


class Window(NamedTuple):
    """Its `n` operations are numbered in order of start. Two more kinds of node stand for what is outside.

    Node `n + i` is the rest of operation i's job, and node `2n + m` the rest of machine m's work.
    """

    # By operation.
    option: Ints
    before: Ints
    after: Ints
    # By node, and set for those outside: when what comes earlier ends, and how long what comes later takes.
    end: Ints
    rest: Ints
    floor: int  # the longest path that passes the window by, along one job or one machine


@kernel
def link(shop: FlatShop, placement: Placement) -> Linked:
    """Give the operations jobs: the k-th start of a step follows the k-th end of the step before it."""
    option, size = placement.option, len(placement.option)
    by_end, filled, starts = np.empty(size, np.int32), shop.first_operation.copy(), np.empty(size, np.int64)
    for operation in radix_argsort(placement.end):
        step = shop.step[option[operation]]
        by_end[filled[step]] = operation
        filled[step] += 1
        starts[operation] = placement.end[operation] - shop.time[option[operation]]
    linked = Linked(radix_argsort(starts), np.full(size + 1, size, np.int32), np.full(size + 1, size, np.int32))
    taken = shop.first_operation.copy()
    for operation in linked.order:
        previous = shop.previous[shop.step[option[operation]]]
        if previous != NO_STEP:
            earlier = by_end[taken[previous]]
            taken[previous] += 1
            linked.before[operation], linked.after[earlier] = earlier, operation
    return linked


@kernel
def cut(shop: FlatShop, placement: Placement, linked: Linked, first: int, stop: int) -> Window:
    """Return the window of the operations that are `first` up to `stop` in order of start."""
    size, count, order = len(linked.order), stop - first, linked.order
    end, opens = _sweep(shop, placement.option, order[:first].copy(), linked.before)
    rest, closes = _sweep(shop, placement.option, order[stop:][::-1].copy(), linked.after)
    floor = 0
    for machine in range(shop.machine_count):
        floor = max(floor, opens[machine] + closes[machine])
    for operation in order[stop:]:
        floor = max(floor, end[linked.before[operation]] + rest[operation])

    nodes = 2 * count + shop.machine_count
    window = Window(
        np.empty(count, np.int64),
        np.arange(count, 2 * count),
        np.arange(count, 2 * count),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, np.int64),
        floor,
    )
    number = np.full(size + 1, -1, np.int32)
    for node in range(count):
        operation = order[first + node]
        number[operation], window.option[node] = node, placement.option[operation]
        window.end[count + node], window.rest[count + node] = (
            end[linked.before[operation]],
            rest[linked.after[operation]],
        )
        earlier = number[linked.before[operation]]
        if earlier >= 0:
            window.before[node], window.after[earlier] = earlier, node
    for machine in range(shop.machine_count):
        window.end[2 * count + machine], window.rest[2 * count + machine] = opens[machine], closes[machine]
    return window


def paste(shop: FlatShop, placement: Placement, linked: Linked, first: int, nodes: Ints, options: Ints) -> Placement:
    """Return the schedule with a window's nodes in this order, and on these options (by node)."""
    inside = slice(first, first + len(nodes))
    order, option = linked.order.copy(), placement.option.copy()
    option[order[inside]] = options
    order[inside] = order[inside][nodes]
    end, free = _sweep(shop, option, order, linked.before)
    return Placement(int(free.max()), option, end[:-1])


@kernel
def _sweep(shop: FlatShop, option: Ints, order: Ints, waits_for: Ints) -> tuple[Ints, Ints]:
    """Return the ends of these operations, each as early as its job and machine allow, and the machines' last ends."""
    end, free = np.zeros(len(waits_for), np.int64), np.zeros(shop.machine_count, np.int64)
    for operation in order:
        machine = shop.machine[option[operation]]
        free[machine] = end[operation] = max(free[machine], end[waits_for[operation]]) + shop.time[option[operation]]
    return end, free
