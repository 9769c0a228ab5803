"""A schedule as JSON. These only describe: `app.formats.writing` writes it, in pieces."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from app.api.answers import Out
from app.shop.load import Bucket
from app.shop.model import TimeUnit
from app.shop.replanning.changes import Change


class MachineUse(Out):
    name: str
    busy: float
    utilisation: float = Field(description="`busy` over `open`.")
    open: float = Field(description="The machine's open time up to the makespan.")
    changeover_time: float


class ResourceUse(Out):
    """A person or a tool."""

    name: str
    kind: Literal["operator", "tool"]
    open: float = Field(description="The time on duty up to the makespan.")
    busy: float = Field(description="The sum of share times length over its assignments.")
    utilisation: float = Field(description="`busy` over `open`.")
    in_use: float = Field(description="The part of `busy` in which a lot or a changeover needs it.")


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
    changeover: float = Field(description="The open and attended time that the changeover takes.")
    changeover_start: float
    start: float
    end: float
    changeover_start_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None
    number: str | None = Field(description="The planner's own number for the step.")
    changeover_end: float = Field(description="Before `start` where the machine closes, or a setter comes early.")
    changeover_end_at: str | None = None
    operators: list[str] = Field(description="Who changes over for it or works on it, in the order of their coming.")
    tools: list[str]
    load_number: int | None = Field(description="On an oven, its load, counting from 1 on each oven.")
    fill: float | None = Field(description="On an oven, the share of the capacity that the whole load takes.")
    next_machines: list[str] = Field(description="Where its order's next step is done.")


class Assignment(Out):
    """A stretch of time that a person or a tool gives to a machine. The dates need a `start`."""

    resource: str
    role: str
    machine: str
    share: float
    start: float
    end: float
    start_at: str | None = None
    end_at: str | None = None


class Purchase(Out):
    """What must be bought, since stock and receipts do not cover it. The dates need a `start`."""

    item: str
    quantity: float
    needed: float | None = Field(description="When the stock would first run out without it.")
    arrives: float = Field(description="When the plan has it come, by its lead time.")
    needed_at: str | None = None
    arrives_at: str | None = None


class Supply(Out):
    """So much of an item that an order draws from one source."""

    item: str
    kind: Literal["stock", "receipt", "purchase", "order"]
    name: str | None = Field(description="That of the order or the receipt.")
    quantity: float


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
    customer: str | None
    reference: str | None
    firm: bool
    for_order: str | None = Field(description="For an order that was added to supply parts, the one that lacked them.")
    supplied_by: list[Supply] = Field(description="What it consumes, first come first served.")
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


class StabilityInForce(Out):
    horizon: float
    price: float


class ChangedLine(Out):
    machine: str
    order: str
    step: int
    change: Literal["struck", "written"]


class Replanned(Out):
    at: float
    freeze: float
    moved_lots: int
    stability: StabilityInForce | None = Field(description="This and the count are null with no near lists.")
    list_changes: int | None
    changed_lines: list[ChangedLine]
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
    changeovers: int = Field(description="Changes of family, and setups due again, after a machine's first operation.")
    changeover_time: float
    machines: list[MachineUse]
    resources: list[ResourceUse]
    job_types: list[JobTypeFlow]
    work_in_progress: WorkInProgress
    orders: list[OrderResult]
    purchases: list[Purchase]
    replan: Replanned | None
    assignments: list[Assignment] = Field(description="In order of start.")
    operations: list[Operation] = Field([], description="In order of start. Only with `rows=operations`.")
    lots: list[Lot] = Field([], description="In order of start. Only with `rows=lots`.")


class LoadBucket(Out):
    """A day or a week. The dates are null without a `start`."""

    start: float
    end: float
    start_at: str | None
    end_at: str | None


class MachineBuckets(Out):
    """Each list has a time for each bucket."""

    name: str
    open: list[float]
    busy: list[float]
    changeover_time: list[float]


class WorkCentreBuckets(MachineBuckets):
    """The sums over machines that share their steps."""

    machines: list[str]


class RoleBuckets(MachineBuckets):
    """`open` is the time on duty of all who have the role, and the rest is what lots need of them in it."""

    resources: list[str]


class PlanLoad(Out):
    """How loaded the shop is in each bucket."""

    bucket: Bucket
    time_unit: TimeUnit
    buckets: list[LoadBucket]
    machines: list[MachineBuckets]
    work_centres: list[WorkCentreBuckets]
    roles: list[RoleBuckets]
