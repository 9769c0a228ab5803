"""A schedule as the methods hold it, and how it becomes one with jobs."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.shop.model import Instance, Step
from app.shop.schedule import Schedule
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.sorting import order_by

TAKES_TIME = -1


class Placement(NamedTuple):
    """An option and an end for every operation of a flat shop, grouped by step as `first_operation` says.

    Within a step the order is free. Copies of a type are alike, so an operation needs no job until `assemble`.
    """

    makespan: int
    option: Ints
    end: Ints


def assemble(instance: Instance, shop: FlatShop, placement: Placement) -> Schedule:
    """Give every operation a job, first in first out, and put back the steps that take no time.

    The k-th start of a step goes to the copy that was k-th to become ready. If any way of handing the operations to
    jobs keeps their order, this one does.
    """
    size = instance.operation_count
    schedule = Schedule(np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size, np.int64))
    rows = [
        (first + position, cohort.steps, cohort.copies, position, _instant_machine(step))
        for first, cohort in zip(instance.first_operations, instance.cohorts, strict=False)
        for position, step in enumerate(instance.shop.job_types[cohort.job_type].steps)
    ]
    option, end = np.ascontiguousarray(placement.option, np.int32), np.ascontiguousarray(placement.end, np.int64)
    _assemble(
        shop, option, end, np.array(rows, np.int64).reshape(-1, 5), schedule.machine, schedule.start, schedule.end
    )
    return schedule


def _instant_machine(step: Step) -> int:
    return next((machine for machine, ticks in step.times if not ticks), TAKES_TIME)


@kernel
def _assemble(shop: FlatShop, option: Ints, end: Ints, rows: Ints, machines: Ints, starts: Ints, ends: Ints) -> None:
    """A row is a step of a full route: its first place in the columns, its stride, copies, position and machine."""
    ready, step = np.zeros(0, np.int64), 0
    for row in range(len(rows)):
        first, stride, copies, instant = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 4]
        if rows[row, 3] == 0:
            ready = np.zeros(copies, np.int64)
        if instant != TAKES_TIME:
            for copy in range(copies):
                place = first + copy * stride
                machines[place], starts[place], ends[place] = instant, ready[copy], ready[copy]
            continue
        base, start = shop.first_operation[step], np.empty(copies, np.int64)
        for index in range(copies):
            start[index] = end[base + index] - shop.time[option[base + index]]
        by_ready, by_start = order_by(ready), order_by(start)
        for rank in range(copies):
            copy, index = by_ready[rank], by_start[rank]
            place, ready[copy] = first + copy * stride, end[base + index]
            machines[place], starts[place], ends[place] = shop.machine[option[base + index]], start[index], ready[copy]
        step += 1
