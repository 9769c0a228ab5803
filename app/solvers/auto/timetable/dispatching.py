"""Non-delay dispatching by the timetable: a free machine starts the waiting operation that is planned earliest."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.auto.timetable.forward_backward import POINTS
from app.solvers.auto.timetable.planner import Timetable
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.simulation import (
    Simulation,
    complete_next,
    new_simulation,
    next_completion,
    pop_awake,
    start_operation,
    wake,
)


class Tolerance(NamedTuple):
    """How closely to follow the timetable."""

    slack: float  # a machine may be so many copies ahead of its planned part of a step
    ahead_penalty: float  # each copy that it is ahead counts as being planned this much later
    time_penalty: float  # and each tick of an option's time as this much later


class _Progress(NamedTuple):
    """How far each step has come through the timetable."""

    # By step.
    started: Ints
    point: Ints  # where its next copy is in the timetable
    passed: Floats  # the copies before that point
    # By option.
    done: Ints
    planned: Floats  # before that point
    key: Floats  # infinite while it may not run


def reflected(timetable: Timetable) -> Timetable:
    """Return the same timetable for the mirrored shop."""
    return Timetable(
        timetable.span, (timetable.span - timetable.when)[:, ::-1].copy(), timetable.amounts[:, ::-1].copy()
    )


@kernel
def dispatch_by_timetable(shop: FlatShop, timetable: Timetable, tolerance: Tolerance) -> Ints:
    """Return the options of all operations, sorted by start."""
    steps, options = len(shop.copies), len(shop.step)
    progress = _Progress(
        started=np.zeros(steps, np.int64),
        point=np.zeros(steps, np.int64),
        passed=np.zeros(steps),
        done=np.zeros(options, np.int64),
        planned=np.zeros(options),
        key=np.zeros(options),
    )
    simulation, sequence = new_simulation(shop, shop.copies), np.empty(shop.first_operation[-1], np.int32)
    for step in range(steps):
        _look_ahead(shop, timetable, tolerance, progress, step)
    started = now = 0
    while started < len(sequence):
        while simulation.awake_count[0]:
            machine = pop_awake(simulation)
            chosen, least = -1, np.inf
            for offer in range(shop.first_offer[machine], shop.first_offer[machine + 1]):
                option = shop.offered[offer]
                if simulation.waiting[shop.step[option]] and progress.key[option] < least:
                    chosen, least = option, progress.key[option]
            if chosen >= 0:
                step = shop.step[chosen]
                start_operation(shop, simulation, chosen, now)
                sequence[started] = chosen
                started += 1
                progress.started[step] += 1
                progress.done[chosen] += 1
                _look_ahead(shop, timetable, tolerance, progress, step)
                _wake_machines(shop, simulation, progress, step)
        now = next_completion(simulation)
        while now >= 0 and next_completion(simulation) == now:
            step = complete_next(shop, simulation)
            if step != NO_STEP:
                _wake_machines(shop, simulation, progress, step)
    return sequence


@inlined
def _wake_machines(shop: FlatShop, simulation: Simulation, progress: _Progress, step: int) -> None:
    if simulation.waiting[step]:
        for option in range(shop.first_option[step], shop.first_option[step + 1]):
            if progress.key[option] < np.inf:
                wake(simulation, shop.machine[option])


@inlined
def _look_ahead(shop: FlatShop, timetable: Timetable, tolerance: Tolerance, progress: _Progress, step: int) -> None:
    """Set the keys of a step's options for its next copy. The option that is furthest behind may always run."""
    first, end, copy = shop.first_option[step], shop.first_option[step + 1], progress.started[step] + 0.5
    while True:
        point, here = progress.point[step], 0.0
        for option in range(first, end):
            here += timetable.amounts[option, point]
        if progress.passed[step] + here >= copy or point == POINTS - 1:
            break
        progress.point[step] += 1
        progress.passed[step] += here
        for option in range(first, end):
            progress.planned[option] += timetable.amounts[option, point]

    part = min(1.0, (copy - progress.passed[step]) / max(here, 1e-9))
    neighbour = max(point - 1, 0) if part < 0.5 else min(point + 1, POINTS - 1)
    planned_time = timetable.when[step, point] + abs(part - 0.5) * (
        timetable.when[step, neighbour] - timetable.when[step, point]
    )
    least = np.inf
    for option in range(first, end):
        progress.key[option] = (
            progress.done[option] + 0.5 - progress.planned[option] - part * timetable.amounts[option, point]
        )
        least = min(least, progress.key[option])
    for option in range(first, end):
        ahead = progress.key[option]
        allowed = ahead <= max(least, tolerance.slack)
        progress.key[option] = (
            planned_time + tolerance.ahead_penalty * ahead + tolerance.time_penalty * shop.time[option]
            if allowed
            else np.inf
        )
