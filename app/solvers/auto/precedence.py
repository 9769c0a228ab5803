"""A schedule as a precedence graph, which the local searches change, and the way back to times."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.sorting import radix_argsort
from app.solvers.placement import Placement


class JobLinks(NamedTuple):
    """A schedule whose operations have jobs. The arrays have a spare last entry, which stands for no operation."""

    sequence: Ints  # the operations by start
    job_predecessor: Ints  # by operation
    job_successor: Ints


@kernel
def link_jobs(shop: FlatShop, placement: Placement) -> JobLinks:
    """Give the operations jobs: the k-th start of a step follows the k-th end of the step before it."""
    option, size = placement.option, len(placement.option)
    by_end, filled, starts = np.empty(size, np.int32), shop.first_operation.copy(), np.empty(size, np.int64)
    for operation in radix_argsort(placement.end):
        step = shop.step[option[operation]]
        by_end[filled[step]] = operation
        filled[step] += 1
        starts[operation] = placement.end[operation] - shop.time[option[operation]]
    links = JobLinks(
        sequence=radix_argsort(starts),
        job_predecessor=np.full(size + 1, size, np.int32),
        job_successor=np.full(size + 1, size, np.int32),
    )
    taken = shop.first_operation.copy()
    for operation in links.sequence:
        previous = shop.previous[shop.step[option[operation]]]
        if previous != NO_STEP:
            predecessor = by_end[taken[previous]]
            taken[previous] += 1
            links.job_predecessor[operation], links.job_successor[predecessor] = predecessor, operation
    return links


def resequence(
    shop: FlatShop, placement: Placement, links: JobLinks, first: int, nodes: Ints, options: Ints
) -> Placement:
    """Return the schedule in which the operations from the `first` to start take the sequence `nodes`, and `options` by
    node.
    """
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
