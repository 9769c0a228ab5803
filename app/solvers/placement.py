"""A schedule as the methods hold it, and how it becomes one with jobs."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy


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
    flat_step = 0
    for type_index, (job_type, copies) in enumerate(instance.demand):
        machines, starts, ends = (
            by_copy(instance, column, type_index) for column in (schedule.machine, schedule.start, schedule.end)
        )
        ready = np.zeros(copies, np.int64)
        for position, step in enumerate(job_type.steps if copies else ()):
            if step.shortest:
                operations = slice(shop.first_operation[flat_step], shop.first_operation[flat_step + 1])
                option, end = placement.option[operations], placement.end[operations]
                start = end - shop.time[option]
                taken = np.empty(copies, np.int64)
                taken[np.argsort(ready, kind="stable")] = np.argsort(start, kind="stable")
                machines[:, position], starts[:, position], ready = (
                    shop.machine[option[taken]],
                    start[taken],
                    end[taken],
                )
                flat_step += 1
            else:
                machines[:, position] = next(machine for machine, ticks in step.times if not ticks)
                starts[:, position] = ready
            ends[:, position] = ready
    return schedule
