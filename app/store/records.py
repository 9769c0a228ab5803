"""What the store answers with. Times in a shop's schedule are in the shop's own unit, unless a name says ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from app.shop.errors import Notice
from app.shop.model import Instance, TimeUnit
from app.shop.schedule import Schedule
from app.store.packing import Packed

Record = TypeVar("Record")
# A Decimal only where a float could lose a digit.
Time = int | float | Decimal


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


@dataclass(frozen=True)
class Page(Generic[Record]):
    """Some records, newest first, and how many there are in all."""

    data: Sequence[Record]
    count: int


@dataclass(frozen=True)
class ShopRecord:
    id: str
    name: str | None
    time_unit: TimeUnit | None
    machine_count: int
    job_type_count: int
    warnings: tuple[Notice, ...]
    created_at: datetime


@dataclass(frozen=True)
class InstanceRecord:
    id: str
    shop_id: str
    name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    multiplicities: Mapping[str, int]
    job_count: int
    operation_count: int
    fluid_bound: float
    warnings: tuple[Notice, ...]
    created_at: datetime


@dataclass(frozen=True)
class ResultRecord:
    """The figures of a run's best stored schedule."""

    makespan: Time
    fluid_bound: float
    fluid_gap_percent: float
    lower_bound: Time
    optimal: bool
    solve_seconds: float
    details: Mapping[str, Any]


@dataclass(frozen=True)
class Failure:
    code: str
    message: str


@dataclass(frozen=True)
class RunRecord:
    """`result` is there as soon as a schedule is, whatever the status. `revision` numbers the run's latest event."""

    id: str
    instance_id: str
    instance_name: str | None
    time_unit: TimeUnit | None
    method: str
    status: Status
    time_limit: float
    seed: int
    options: Mapping[str, Any]
    attempts: int
    revision: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result: ResultRecord | None
    warnings: tuple[Notice, ...]
    error: Failure | None


@dataclass(frozen=True)
class EventRecord:
    """A change of status or, with the four figures, a better makespan. A run's events count from 1."""

    number: int
    kind: Literal["status", "makespan"]
    status: Status
    created_at: datetime
    makespan: Time | None = None
    lower_bound: Time | None = None
    fluid_gap_percent: float | None = None
    solve_seconds: float | None = None


class Revision(NamedTuple):
    status: Status
    number: int


class Idempotency(NamedTuple):
    """A client's key, and any text that is the same exactly when its request is."""

    key: str
    fingerprint: str


class Submission(NamedTuple):
    run: RunRecord
    replayed: bool


class StoredSchedule(NamedTuple):
    """A run's best schedule, and the run as it was at the same moment. `fluid_bound` is in ticks."""

    run: RunRecord
    instance: Instance
    schedule: Schedule
    fluid_bound: float


class NewInstance(NamedTuple):
    """An instance to store, with its fluid bound in ticks. Without a `shop_id`, its shop is stored too."""

    instance: Instance
    fluid_bound: float
    shop_id: str | None = None


class Parameters(NamedTuple):
    time_limit: float
    seed: int
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Claim:
    """The right to work on a run, for as long as `lease` is the run's, and all that a solver needs for it."""

    run_id: str
    lease: str
    attempt: int
    method: str
    parameters: Parameters
    shop: Packed
    multiplicities: tuple[int, ...]
    operation_count: int


class Mark(NamedTuple):
    """A makespan and the bound at the time, in ticks."""

    makespan: int
    lower_bound: int
    solve_seconds: float


@dataclass(frozen=True)
class Found:
    """A schedule that has passed the check, and the better and better makespans that led to it since the last one."""

    schedule: Packed
    mark: Mark
    details: Mapping[str, Any]
    earlier: Sequence[Mark] = ()


@dataclass(frozen=True)
class SolveTimes:
    """A histogram. `buckets` holds (seconds, runs that took at most that long), and ends with infinity."""

    buckets: Sequence[tuple[float, int]]
    total_seconds: float


@dataclass(frozen=True)
class Statistics:
    """Figures of the whole database, whichever process did the work. Deleting a run leaves `solve_times` as it is."""

    queue_depth: int
    oldest_queued_seconds: float
    runs: Mapping[tuple[str, Status], int]
    solve_times: Mapping[str, SolveTimes]
