"""An instance as flat integer arrays: the form that the LPs and the kernels work on."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance

NO_STEP = -1


class FlatShop(NamedTuple):
    """The work of an instance. A *step* here is one index over all types; an *option* is a step on one machine.

    Types that nobody ordered are left out. So are steps that some machine does in no time, because they occupy
    nothing. Every time is therefore positive. The steps of a route are consecutive, and every array is int64.
    """

    machine_count: int
    # By step. Its options are first_option[step]:first_option[step + 1], and its operations likewise.
    first_option: Ints
    first_operation: Ints
    copies: Ints
    job_type: Ints
    position: Ints  # on the type's full route, from 0
    previous: Ints  # the job predecessor, or NO_STEP at the start of a route
    following: Ints  # the job successor, or NO_STEP at its end
    shortest: Ints
    head: Ints  # the sum of the shortest times before the step
    tail: Ints  # and after it
    # By option, in order of step and then of machine.
    step: Ints
    machine: Ints
    time: Ints
    # By machine. Its options are offered[first_offer[machine]:first_offer[machine + 1]].
    first_offer: Ints
    offered: Ints

    @property
    def step_count(self) -> int:
        """The number of steps, over all job types."""
        return len(self.copies)

    @property
    def operation_count(self) -> int:
        """The number of operations: each step times its copies."""
        return int(self.first_operation[-1])


def flatten(instance: Instance) -> FlatShop:
    """Return the steps of an instance that take time, as arrays."""
    steps: list[tuple[int, int, int, int]] = []
    options: list[tuple[int, int, int]] = []
    for type_index, (job_type, copies) in enumerate(instance.demand):
        for position, step in enumerate(job_type.steps if copies else ()):
            if shortest := step.shortest:
                options += [(len(steps), machine, ticks) for machine, ticks in step.times]
                steps.append((copies, type_index, position, shortest))
    count, job_types, positions, least = np.array(steps, np.int64).reshape(-1, 4).T.copy()
    step_of, machine_of, time_of = np.array(options, np.int64).reshape(-1, 3).T.copy()

    index = np.arange(len(steps))
    route_start, route_end = np.searchsorted(job_types, job_types), np.searchsorted(job_types, job_types, "right")
    elapsed = np.r_[0, np.cumsum(least)]
    offered = np.argsort(machine_of, kind="stable")
    machine_count = len(instance.shop.machines)
    return FlatShop(
        machine_count=machine_count,
        first_option=np.searchsorted(step_of, np.arange(len(steps) + 1)),
        first_operation=np.r_[0, np.cumsum(count)],
        copies=count,
        job_type=job_types,
        position=positions,
        previous=np.where(index > route_start, index - 1, NO_STEP),
        following=np.where(index + 1 < route_end, index + 1, NO_STEP),
        shortest=least,
        head=elapsed[index] - elapsed[route_start],
        tail=elapsed[route_end] - elapsed[index + 1],
        step=step_of,
        machine=machine_of,
        time=time_of,
        first_offer=np.searchsorted(machine_of[offered], np.arange(machine_count + 1)),
        offered=offered,
    )


def time_divisor(shop: FlatShop) -> int:
    """Return the greatest common divisor of the processing times.

    In a plain shop, some optimal schedule starts and ends every operation at a multiple of it.
    """
    return int(np.gcd.reduce(shop.time))


def mirror(shop: FlatShop) -> FlatShop:
    """Return the shop with every route reversed. A schedule read backwards in time is a schedule of its mirror."""
    return shop._replace(previous=shop.following, following=shop.previous, head=shop.tail, tail=shop.head)


def with_copies(shop: FlatShop, copies: Ints) -> FlatShop:
    """Return the same steps with another demand, given by step."""
    copies = np.ascontiguousarray(copies, np.int64)
    return shop._replace(copies=copies, first_operation=np.r_[0, np.cumsum(copies)])
