"""Runs, their events, and the methods that they can use."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, WithJsonSchema

from app.api.answers import Exact, Out
from app.api.models.causes import Cause
from app.api.models.questions import Remedy
from app.api.models.shops import Notice
from app.formats.reading.messages import suggestion
from app.shop.limits import Limits
from app.shop.model import TimeUnit
from app.shop.objective import Objective
from app.solvers.method import AnyMethod
from app.solvers.registry import DEFAULT_METHOD, METHODS
from app.store.records import RunKind, Status


def _known_method(name: str) -> str:
    if name not in METHODS:
        raise ValueError(f"There is no such method. {suggestion(name, METHODS)}")
    return name


MethodName = Annotated[str, AfterValidator(_known_method), WithJsonSchema({"type": "string", "enum": list(METHODS)})]


class Result(Out):
    """The figures of the best schedule so far."""

    makespan: Exact
    fluid_bound: float
    fluid_gap_percent: float = Field(description="How far the makespan lies above the fluid bound.")
    lower_bound: Exact = Field(description="The best bound that is proved on the makespan.")
    optimal: bool = Field(description="The makespan meets its bound, and so does the tardiness if it is the objective.")
    end_at: datetime | None = Field(description="The local date of the makespan, where the instance has a `start`.")
    tardiness: Exact | None = Field(description="The sum of weight times tardiness. Null with no due date.")
    tardiness_bound: Exact | None = Field(description="The best bound that is proved on that.")
    late_orders: int | None
    changeovers: int | None = Field(description="Changes of family after a machine's first operation.")
    changeover_time: Exact | None = Field(description="This and the count are null in a run that release 0.1 solved.")
    moved_lots: int | None = Field(description="In a replan, the lots whose machine or start has changed.")
    list_changes: int | None = Field(
        description="The lines struck out of the near work lists or written in. Null where no plan came before."
    )
    misses: Exact = Field(description="The time by which pins start late and firm orders end late, in all.")
    solve_seconds: float = Field(description="The worker's time for the LP, the method and the check.")
    details: dict[str, Any] = Field(description="The method's own notes. They may change in any release.")
    promised: Exact | None = Field(description="In a promise, when the new order is done. That is now its `due`.")
    promised_at: datetime | None = Field(description="The local date of that.")
    limited_by: list[Cause] | None = Field(description="Why it is not done sooner, the largest cause first.")
    remedies: list[Remedy] | None = Field(description="In a run of that kind, those that help, the best value first.")


class Failure(Out):
    code: str
    message: str


class Run(Out):
    id: str
    name: str | None
    kind: RunKind
    based_on: str | None = Field(description="The run that it came from, which may have been deleted since.")
    changes: list[str] = Field(description="What a replan or a what-if changed, in sentences.")
    instance_id: str
    instance_name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    start: datetime | None = Field(description="The local date of time 0.")
    order_count: int
    operation_count: int
    method: str
    objective: Objective
    status: Status
    time_limit: float
    seed: int
    options: dict[str, Any]
    attempts: int = Field(description="How many times a worker has taken it.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result: Result | None = Field(description="There as soon as a schedule is, whatever the status.")
    warnings: list[Notice]
    error: Failure | None


class RunList(Out):
    data: list[Run]
    count: int = Field(description="How many there are in all.")


class Event(Out):
    """The data of a server-sent event. Only a `makespan` event, which tells of a better schedule, has figures."""

    status: Status
    created_at: datetime
    makespan: Exact | None
    lower_bound: Exact | None
    fluid_gap_percent: float | None
    solve_seconds: float | None
    tardiness: Exact | None


class Method(Out):
    name: str
    summary: str
    default: bool = Field(description="Whether a run that names no method gets this one.")
    default_time_limit: float = Field(description="On a large instance it may be longer.")
    max_operations: int
    options_schema: dict[str, Any] = Field(description="The JSON Schema of its options.")

    @classmethod
    def within(cls, method: AnyMethod, limits: Limits) -> Self:
        return cls(
            name=method.name,
            summary=method.summary,
            default=method.name == DEFAULT_METHOD,
            default_time_limit=min(method.default_time_limit, limits.max_time_limit),
            max_operations=min(method.max_operations or limits.max_operations, limits.max_operations),
            options_schema=method.options.model_json_schema(),
        )


class MethodList(Out):
    data: list[Method]
    count: int
