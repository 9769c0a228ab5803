"""Runs, their events, and the methods that they can use."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, WithJsonSchema

from app.api.answers import Exact, Out
from app.api.models.shops import Notice
from app.formats.reading.messages import suggestion
from app.shop.limits import Limits
from app.shop.model import TimeUnit
from app.solvers.method import AnyMethod
from app.solvers.registry import DEFAULT_METHOD, METHODS
from app.store.records import Status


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
    optimal: bool = Field(description="True exactly when the makespan meets the lower bound.")
    solve_seconds: float = Field(description="The worker's time for the LP, the method and the check.")
    details: dict[str, Any] = Field(description="The method's own notes. They may change in any release.")


class Failure(Out):
    code: str
    message: str


class Run(Out):
    id: str
    instance_id: str
    instance_name: str | None
    time_unit: TimeUnit | None
    method: str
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
    """The data of a server-sent event. Only a `makespan` event has the four figures."""

    status: Status
    created_at: datetime
    makespan: Exact | None
    lower_bound: Exact | None
    fluid_gap_percent: float | None
    solve_seconds: float | None


class Method(Out):
    name: str
    summary: str
    default: bool = Field(description="Whether a run that names no method gets this one.")
    default_time_limit: float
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
