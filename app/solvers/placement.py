"""A schedule as the methods hold it, and how it becomes one with jobs."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.shop.model import Instance, Step
from app.shop.schedule import Schedule, by_copy
from app.solvers.kernels.compiling import kernel
from app.solvers.kernels.sorting import radix_argsort

TAKES_TIME = -1


class Placement(NamedTuple):
    """An option and an end for every operation of a flat shop, grouped by step as `first_operation` says.

    Within a step the order is free. Copies of a type are alike, so an operation needs no job until `assemble`.
    """

    makespan: int
    option: Ints
    end: Ints


class _Columns(NamedTuple):
    """A schedule's columns, in a form that a kernel can fill."""

    machine: Ints
    start: Ints
    end: Ints


def assign_copies(shop: FlatShop, placement: Placement) -> Ints:
    """Link operations into jobs, first in first out. Entry `first_operation[step] + copy` is that copy's operation.

    The k-th start of a step goes to the copy that was k-th to become ready. If any way of handing the operations to
    jobs keeps their precedence, this one does.
    """
    return _assign_copies(shop, with_kernel_types(placement))


def assemble(instance: Instance, shop: FlatShop, placement: Placement) -> Schedule:
    """Give every operation a job, and put back the steps that take no time."""
    size = instance.operation_count
    columns = _Columns(machine=np.empty(size, np.int32), start=np.empty(size, np.int64), end=np.empty(size, np.int64))
    rows = [
        (first + position, cohort.steps, cohort.copies, position, _instant_machine(step))
        for first, cohort in zip(instance.first_operations, instance.cohorts, strict=False)
        for position, step in enumerate(instance.shop.job_types[cohort.job_type].steps)
    ]
    placement = with_kernel_types(placement)
    _assemble(shop, placement, assign_copies(shop, placement), np.array(rows, np.int64).reshape(-1, 5), columns)
    return Schedule(machine=columns.machine, start=columns.start, end=columns.end)


def placement_of(instance: Instance, shop: FlatShop, schedule: Schedule) -> Placement:
    """The reverse of `assemble`, for a feasible schedule."""
    cohort_of = {cohort.job_type: index for index, cohort in enumerate(instance.cohorts)}
    option, end = np.empty(shop.operation_count, np.int32), np.empty(shop.operation_count, np.int64)
    for step, (job_type, position) in enumerate(zip(shop.job_type.tolist(), shop.position.tolist(), strict=True)):
        own, (first, last) = slice(*shop.first_operation[step : step + 2]), shop.first_option[step : step + 2]
        machines = by_copy(instance, schedule.machine, cohort_of[job_type])[:, position]
        option[own] = first + np.searchsorted(shop.machine[first:last], machines)
        end[own] = by_copy(instance, schedule.end, cohort_of[job_type])[:, position]
    return Placement(int(end.max(initial=0)), option, end)


def with_kernel_types(placement: Placement) -> Placement:
    """Return the placement with the array types that kernels expect. Any other type would be compiled afresh."""
    option, end = np.ascontiguousarray(placement.option, np.int32), np.ascontiguousarray(placement.end, np.int64)
    return Placement(int(placement.makespan), option=option, end=end)


def _instant_machine(step: Step) -> int:
    return next((machine for machine, ticks in step.times if not ticks), TAKES_TIME)


@kernel
def _assign_copies(shop: FlatShop, placement: Placement) -> Ints:
    operations = np.empty(len(placement.end), np.int32)
    for first_step in range(len(shop.copies)):
        if shop.previous[first_step] != NO_STEP:
            continue
        step, copies = first_step, shop.copies[first_step]
        ready, start = np.zeros(copies, np.int64), np.empty(copies, np.int64)
        while step != NO_STEP:  # by the links, since a mirrored shop's routes run down the steps' numbers
            first = shop.first_operation[step]
            for index in range(copies):
                start[index] = placement.end[first + index] - shop.time[placement.option[first + index]]
            by_ready, by_start = radix_argsort(ready), radix_argsort(start)
            for rank in range(copies):
                copy, operation = by_ready[rank], first + by_start[rank]
                operations[first + copy], ready[copy] = operation, placement.end[operation]
            step = shop.following[step]
    return operations


@kernel
def _assemble(shop: FlatShop, placement: Placement, operations: Ints, rows: Ints, columns: _Columns) -> None:
    """A row is a step of a full route: its first place in the columns, its stride, copies, position and machine."""
    step = 0
    for row in range(len(rows)):
        first, stride, copies, instant = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 4]
        for copy in range(copies):
            place = first + copy * stride
            if instant == TAKES_TIME:
                operation = operations[shop.first_operation[step] + copy]
                option, end = placement.option[operation], placement.end[operation]
                columns.machine[place], columns.start[place] = shop.machine[option], end - shop.time[option]
            else:
                end = columns.end[place - 1] if rows[row, 3] else 0
                columns.machine[place], columns.start[place] = instant, end
            columns.end[place] = end
        step += instant == TAKES_TIME
