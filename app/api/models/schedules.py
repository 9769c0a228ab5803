"""A schedule as JSON. These only describe: `app.formats.writing` writes it, in pieces."""

from dataclasses import dataclass

from pydantic import Field

from app.api.answers import Out
from app.shop.model import TimeUnit
from app.shop.replanning.changes import Change


class MachineUse(Out):
    name: str
    busy: float
    utilisation: float = Field(description="`busy` over `open`.")
    open: float = Field(description="The machine's open time up to the makespan.")
    changeover_time: float


class JobTypeFlow(Out):
    """The three times are null for a type that has no work."""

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
    """One step of one copy. Both count from 1, and a copy within its order.

    `order` is left out for a plain instance, where it is the job type's name, and the dates without a `start`.
    """

    job_type: str
    copy: int
    step: int
    operation: str | None
    machine: str
    start: float
    end: float
    order: str | None = None
    start_at: str | None = None
    end_at: str | None = None


class Lot(Out):
    """One order's operations at one step that follow each other on a machine. The dates need a `start`."""

    machine: str
    order: str
    job_type: str
    step: int
    operation: str | None
    quantity: int
    changeover: float = Field(description="The open time that the changeover takes. It ends at `start`.")
    changeover_start: float
    start: float
    end: float
    changeover_start_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None
    number: str | None = Field(description="The planner's own number for the step.")


class QueueTime(Out):
    machine: str
    time: float


class TimeSpent(Out):
    """Where the time of an order's last transfer batch went. The times sum to the order's `done`."""

    release: float
    processing: float = Field(description="Its machines worked on this order's step.")
    queue: float = Field(description="They worked on anything else.")
    changeover: float
    closed: float
    wait: float = Field(description="The steps' own waits.")
    idle: float
    queues: list[QueueTime] = Field(description="The longest parts of `queue`.")


class OrderResult(Out):
    """`begun` and `done` are null with no work left. The dates are left out without a `start`."""

    name: str
    job_type: str
    quantity: int
    release: float
    due: float | None
    weight: float
    begun: float | None
    done: float | None
    tardiness: float | None = Field(description="The time past `due`, not weighted.")
    time_spent: TimeSpent | None = Field(description="Null in a plain instance.")
    due_at: str | None = None
    done_at: str | None = None


class OrderChange(Out):
    """An order before and after a replan."""

    name: str
    change: Change
    quantity_before: int | None
    done_before: float | None
    done: float | None
    tardiness_before: float | None
    tardiness: float | None
    moved_lots: int


class Replanned(Out):
    at: float
    freeze: float
    moved_lots: int
    orders: list[OrderChange]


class Schedule(Out):
    """The figures are of the whole schedule, whatever the filters."""

    makespan: float
    fluid_bound: float
    fluid_gap_percent: float
    lower_bound: float
    time_unit: TimeUnit | None
    start: str | None = Field(description="The local date of time 0.")
    time_zone: str | None
    tardiness: float | None = Field(description="The sum of weight times tardiness. Null with no due date.")
    late_orders: int | None
    changeovers: int = Field(description="Changes of family after each machine's first operation.")
    changeover_time: float
    machines: list[MachineUse]
    job_types: list[JobTypeFlow]
    work_in_progress: WorkInProgress
    orders: list[OrderResult]
    replan: Replanned | None
    operations: list[Operation] = Field([], description="In order of start. Left out with `rows=lots`.")
    lots: list[Lot] = Field([], description="In order of start. Only with `rows=lots`.")
