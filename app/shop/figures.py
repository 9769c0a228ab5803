"""What a planner asks of a schedule. Times are in ticks."""

from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Instance
from app.shop.schedule import Schedule, by_copy


@dataclass(frozen=True)
class MachineFigures:
    name: str
    busy: int
    utilisation: float


@dataclass(frozen=True)
class JobTypeFigures:
    """A copy's flow time runs from the start of its first step to the end of its last. A type not ordered has none."""

    name: str
    copies: int
    first_done: int | None = None
    last_done: int | None = None
    mean_flow_time: float | None = None


@dataclass(frozen=True)
class WorkInProgress:
    """How many copies are begun and not done: at most, and on average over the makespan."""

    peak: int
    mean: float


@dataclass(frozen=True)
class Figures:
    machines: tuple[MachineFigures, ...]
    job_types: tuple[JobTypeFigures, ...]
    work_in_progress: WorkInProgress


def figures_of(instance: Instance, schedule: Schedule) -> Figures:
    """Return the figures of a feasible schedule."""
    nothing = np.zeros(0, np.int64)
    begun, done = [nothing] * len(instance.shop.job_types), [nothing] * len(instance.shop.job_types)
    for index, cohort in enumerate(instance.cohorts):
        begun[cohort.job_type] = by_copy(instance, schedule.start, index)[:, 0]
        done[cohort.job_type] = by_copy(instance, schedule.end, index)[:, -1]
    names = (job_type.name for job_type in instance.shop.job_types)
    return Figures(
        _machines(instance, schedule),
        tuple(map(_job_type, names, begun, done)),
        _work_in_progress(np.concatenate([nothing, *begun]), np.concatenate([nothing, *done]), schedule.makespan),
    )


def _machines(instance: Instance, schedule: Schedule) -> tuple[MachineFigures, ...]:
    # Floats sum these exactly, because no machine is busy for longer than 2^53.
    busy = np.bincount(schedule.machine, schedule.end - schedule.start, len(instance.shop.machines)).tolist()
    return tuple(
        MachineFigures(name, int(ticks), ticks / (schedule.makespan or 1))
        for name, ticks in zip(instance.shop.machines, busy, strict=True)
    )


def _job_type(name: str, begun: Ints, done: Ints) -> JobTypeFigures:
    if not len(done):
        return JobTypeFigures(name, 0)
    return JobTypeFigures(name, len(done), int(done.min()), int(done.max()), float(np.mean(done - begun)))


def _work_in_progress(begun: Ints, done: Ints, makespan: int) -> WorkInProgress:
    """The count is greatest just after some copy begins. One that is done at that moment has left."""
    if not makespan:
        return WorkInProgress(0, 0.0)
    left = np.searchsorted(np.sort(done), np.sort(begun), side="right")
    peak = np.max(np.arange(1, len(begun) + 1) - left)
    return WorkInProgress(int(peak), float(np.sum(done - begun, dtype=np.float64)) / makespan)
