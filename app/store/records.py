"""What the store answers with. Times in a shop's schedule are in the shop's own unit, unless a name says ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from app.shop.errors import Notice
from app.shop.model import Instance, TimeUnit
from app.shop.objective import Objective, Score
from app.shop.schedule import Schedule
from app.store.packed_instances import PackedInstance
from app.store.packing import Packed

Record = TypeVar("Record")
# A Decimal only where a float could lose a digit.
Time = int | float | Decimal
RunKind = Literal["plan", "replan", "what_if", "remedies"]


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
    replayed: bool = False  # it was asked to be stored, and an earlier request with the same key had done so


@dataclass(frozen=True)
class InstanceRecord:
    """`detailed` says whether it has more than a shop and multiplicities."""

    id: str
    shop_id: str
    name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    multiplicities: Mapping[str, int]
    job_count: int
    operation_count: int
    order_count: int
    start: datetime | None
    time_zone: str | None
    features: Sequence[str]
    detailed: bool
    replanned_at: Time | None
    fluid_bound: float
    warnings: tuple[Notice, ...]
    created_at: datetime
    replayed: bool = False  # as for a shop


@dataclass(frozen=True)
class ResultRecord:
    """The figures of a run's best stored schedule."""

    makespan: Time
    fluid_bound: float
    fluid_gap_percent: float
    lower_bound: Time
    optimal: bool
    end_at: datetime | None
    tardiness: Time | None
    tardiness_bound: Time | None
    late_orders: int | None
    changeovers: int | None
    changeover_time: Time | None
    moved_lots: int | None
    list_changes: int | None
    misses: Time
    solve_seconds: float
    details: Mapping[str, Any]
    # These two are as its comparison gives them.
    baseline: Mapping[str, Any] | None = None
    shifted: Mapping[str, Any] | None = None
    # These are the answer of a run that had a question.
    promised: Time | None = None
    promised_at: str | None = None
    limited_by: Sequence[Mapping[str, Any]] | None = None
    remedies: Sequence[Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Failure:
    code: str
    message: str


@dataclass(frozen=True)
class RunRecord:
    """`result` is there as soon as a schedule is, whatever the status. `revision` numbers the run's latest event."""

    id: str
    name: str | None
    kind: RunKind
    based_on: str | None
    changes: Sequence[str]
    instance_id: str
    instance_name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    start: datetime | None
    order_count: int
    operation_count: int
    method: str
    objective: Objective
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
    """A change of status or, with its figures, a better schedule. A run's events count from 1."""

    number: int
    kind: Literal["status", "makespan"]
    status: Status
    created_at: datetime
    makespan: Time | None = None
    lower_bound: Time | None = None
    fluid_gap_percent: float | None = None
    solve_seconds: float | None = None
    tardiness: Time | None = None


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
    objective: Objective = "makespan"
    question: Mapping[str, Any] | None = None  # see `app.runs.questions`


class TakenReports(NamedTuple):
    """The reports of a published plan that a run has taken in: those up to a number, but for the `skipped` ones."""

    plan_id: str
    through: int
    skipped: Sequence[int] = ()


class Label(NamedTuple):
    """What tells a run from others: its name, the run that it came from, and in sentences what it changed."""

    name: str | None = None
    kind: RunKind = "plan"
    based_on: str | None = None
    changes: Sequence[str] = ()
    reports: TakenReports | None = None


@dataclass(frozen=True)
class Claim:
    """The right to work on a run, for as long as `lease` is the run's, and all that a solver needs for it."""

    run_id: str
    lease: str
    attempt: int
    method: str
    parameters: Parameters
    instance: PackedInstance
    operation_count: int
    start_from: Packed | None = None
    baseline: bytes | None = None


class Mark(NamedTuple):
    """A schedule's makespan and tardiness and the bound at the time, in ticks. Tardiness needs a due date."""

    makespan: int
    lower_bound: int
    solve_seconds: float
    tardiness: float | None = None

    @property
    def score(self) -> Score:
        return Score(self.makespan, self.tardiness or 0.0)


class FloorFigures(NamedTuple):
    """The figures that only a stored schedule has, with times in ticks. One that does not apply is None."""

    tardiness_bound: float | None = None
    late_orders: int | None = None
    changeovers: int | None = None
    changeover_time: int | None = None
    moved_lots: int | None = None
    list_changes: int | None = None
    change_cost: int = 0
    misses: int = 0


NO_FIGURES, NO_LABEL = FloorFigures(), Label()


def score_of(figures: Mapping[str, Any]) -> Score:
    """Return the score in a run's `figures`. Those of the first release have only a makespan.

    Changeovers that take no time break no tie. A run's last schedule may have more of them, for less work in progress.
    """
    changeovers = figures["changeovers"] if figures.get("changeover_time") else 0
    further = ("tardiness", "moved_lots", "misses", "change_cost", "list_changes")
    return Score(figures["makespan"], changeovers=changeovers, **{key: figures.get(key) or 0 for key in further})


class RevisedInstance(NamedTuple):
    """What replaces parts of a run's own instance once its answer is known, as a promise's due date does."""

    packed: Packed
    features: Sequence[str]


@dataclass(frozen=True)
class Found:
    """A schedule that has passed the check, and the better and better ones that led to it since the last one."""

    schedule: Packed
    mark: Mark
    details: Mapping[str, Any]
    earlier: Sequence[Mark] = ()
    objective: Objective = "makespan"
    floor: FloorFigures = NO_FIGURES
    warnings: tuple[Notice, ...] = ()
    answer: Mapping[str, Any] | None = None  # further fields of its result
    instance: RevisedInstance | None = None

    @property
    def figures(self) -> dict[str, Any]:
        """What the run's column `figures` holds for this schedule."""
        return {**self.mark._asdict(), **self.floor._asdict(), "details": self.details, "answer": self.answer}

    def beats(self, other: "Found") -> bool:
        return score_of(self.figures).beats(score_of(other.figures), self.objective)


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
    undelivered_webhooks: int
