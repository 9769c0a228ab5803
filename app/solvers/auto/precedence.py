"""A schedule as a precedence graph, which the local searches change, and the way back to times."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.sorting import radix_argsort
from app.solvers.placement import Placement, assign_copies


class JobLinks(NamedTuple):
    """A schedule whose operations have jobs. The arrays have a spare last entry, which stands for no operation."""

    sequence: Ints  # the operations by start
    job_predecessor: Ints  # by operation
    job_successor: Ints


def link_jobs(shop: FlatShop, placement: Placement) -> JobLinks:
    """Return the operations sorted by start, and each one's neighbours in its job."""
    return _link_jobs(shop, placement, assign_copies(shop, placement))


@kernel
def _link_jobs(shop: FlatShop, placement: Placement, by_copy: Ints) -> JobLinks:
    size = len(by_copy)
    starts = np.empty(size, np.int64)
    for operation in range(size):
        starts[operation] = placement.end[operation] - shop.time[placement.option[operation]]
    links = JobLinks(
        sequence=radix_argsort(starts),
        job_predecessor=np.full(size + 1, size, np.int32),
        job_successor=np.full(size + 1, size, np.int32),
    )
    for step in range(len(shop.copies)):
        previous = shop.previous[step]
        for copy in range(0 if previous == NO_STEP else shop.copies[step]):
            operation = by_copy[shop.first_operation[step] + copy]
            predecessor = by_copy[shop.first_operation[previous] + copy]
            links.job_predecessor[operation], links.job_successor[predecessor] = predecessor, operation
    return links


def resequence(
    shop: FlatShop, placement: Placement, links: JobLinks, first: int, nodes: Ints, options: Ints
) -> Placement:
    """Return the schedule with a new sequence from place `first` on: `nodes`, which take `options` (by node)."""
    inside = slice(first, first + len(nodes))
    sequence, option = links.sequence.copy(), placement.option.copy()
    option[sequence[inside]] = options
    sequence[inside] = sequence[inside][nodes]
    end, free = earliest_ends(shop, option, sequence, links.job_predecessor)
    return Placement(int(free.max()), option, end[:-1])


@kernel
def earliest_ends(shop: FlatShop, option: Ints, sequence: Ints, waits_for: Ints) -> tuple[Ints, Ints]:
    """Return the ends of these operations, each as early as its job and machine allow, and the machines' last ends."""
    end, free = np.zeros(len(waits_for), np.int64), np.zeros(shop.machine_count, np.int64)
    for operation in sequence:
        machine = shop.machine[option[operation]]
        free[machine] = end[operation] = max(free[machine], end[waits_for[operation]]) + shop.time[option[operation]]
    return end, free
