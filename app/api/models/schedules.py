"""A schedule as JSON. These only describe: `app.formats.writing` writes it, in pieces."""

from dataclasses import dataclass

from pydantic import Field

from app.api.answers import Out
from app.shop.model import TimeUnit


class MachineUse(Out):
    name: str
    busy: float
    utilisation: float = Field(description="`busy` over the makespan.")


class JobTypeFlow(Out):
    """The three times are null for a type that is not ordered."""

    name: str
    copies: int
    first_done: float | None
    last_done: float | None
    mean_flow_time: float | None = Field(description="From a copy's first start to its last end.")


class WorkInProgress(Out):
    """Copies that have started and not ended."""

    peak: int
    mean: float


@dataclass(frozen=True)
class Operation:  # not a model, where `copy` is the name of a method
    """One step of one copy. Both count from 1."""

    job_type: str
    copy: int
    step: int
    operation: str | None
    machine: str
    start: float
    end: float


class Schedule(Out):
    """The figures are of the whole schedule, whatever the filters."""

    makespan: float
    fluid_bound: float
    fluid_gap_percent: float
    lower_bound: float
    time_unit: TimeUnit | None
    machines: list[MachineUse]
    job_types: list[JobTypeFlow]
    work_in_progress: WorkInProgress
    operations: list[Operation] = Field(description="In order of start.")
