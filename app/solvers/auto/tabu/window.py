"""A window: the operations that start in one stretch of a schedule, as a small job shop of their own.

What comes before gives them heads, and what comes after gives them tails. Every longest path crosses the window, so a
shorter window is a shorter schedule. A small instance is one window.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.solvers.auto.precedence import JobLinks, earliest_ends
from app.solvers.kernels.compiling import kernel
from app.solvers.placement import Placement


class Window(NamedTuple):
    """Its `n` operations are numbered by start. Two more kinds of node stand for what is outside.

    Node `n + i` is the rest of operation i's job, and node `2n + m` the rest of machine m's work.
    """

    # By operation.
    option: Ints
    job_predecessor: Ints
    job_successor: Ints
    # By node, and set for those outside: when what comes earlier ends, and how long what comes later takes.
    end: Ints
    tail: Ints
    bypass: int  # the longest path that passes the window by, along one job or one machine


@kernel
def cut_window(shop: FlatShop, placement: Placement, links: JobLinks, first: int, stop: int) -> Window:
    """Return the window of the operations that are `first` up to `stop` when sorted by start."""
    size, count, sequence = len(links.sequence), stop - first, links.sequence
    end, opens = earliest_ends(shop, placement.option, sequence[:first].copy(), links.job_predecessor)
    tail, closes = earliest_ends(shop, placement.option, sequence[stop:][::-1].copy(), links.job_successor)
    bypass = 0
    for machine in range(shop.machine_count):
        bypass = max(bypass, opens[machine] + closes[machine])
    for operation in sequence[stop:]:
        bypass = max(bypass, end[links.job_predecessor[operation]] + tail[operation])

    nodes = 2 * count + shop.machine_count
    window = Window(
        option=np.empty(count, np.int64),
        job_predecessor=np.arange(count, 2 * count),
        job_successor=np.arange(count, 2 * count),
        end=np.zeros(nodes, np.int64),
        tail=np.zeros(nodes, np.int64),
        bypass=bypass,
    )
    number = np.full(size + 1, -1, np.int32)
    for node in range(count):
        operation = sequence[first + node]
        number[operation], window.option[node] = node, placement.option[operation]
        window.end[count + node], window.tail[count + node] = (
            end[links.job_predecessor[operation]],
            tail[links.job_successor[operation]],
        )
        predecessor = number[links.job_predecessor[operation]]
        if predecessor >= 0:
            window.job_predecessor[node], window.job_successor[predecessor] = predecessor, node
    for machine in range(shop.machine_count):
        window.end[2 * count + machine], window.tail[2 * count + machine] = opens[machine], closes[machine]
    return window
