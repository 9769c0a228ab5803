"""Shops and instances."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from app.api.answers import Exact, Out
from app.shop.model import TimeUnit

# A number from the start in the shop's unit, or a date, as it was given.
Moment = float | str


class Notice(Out):
    """A warning: the input was accepted, but you should know how it was read."""

    code: str
    location: str
    message: str


class Step(Out):
    name: str | None = None
    number: str | None = None
    times: dict[str, float]
    setup: float | dict[str, float] = 0
    family: str | None = None
    wait: float = 0
    uninterrupted: bool = False


class JobType(Out):
    name: str
    transfer_batch: int | Literal["order"] = 1
    operations: list[Step]


class Changeover(Out):
    machines: list[str] | None = None
    from_: str | None = Field(default=None, alias="from")
    to: str | None = None
    time: float


class Shift(Out):
    days: list[str]
    from_: str = Field(alias="from")
    to: str


class Calendar(Out):
    name: str | None = None
    machines: list[str] | None = None
    shifts: list[Shift]
    closed: list[date] = Field(default=[])


class ShopSummary(Out):
    id: str
    name: str | None
    time_unit: TimeUnit | None
    machine_count: int
    job_type_count: int
    warnings: list[Notice]
    created_at: datetime


class Shop(ShopSummary):
    """A field that has its default is left out, here and in its parts."""

    time_zone: str | None = None
    machines: list[str]
    job_types: list[JobType]
    changeovers: list[Changeover] = Field(default=[])
    calendars: list[Calendar] = Field(default=[])


class ShopList(Out):
    data: list[ShopSummary]
    count: int = Field(description="How many there are in all.")


class Order(Out):
    name: str
    job_type: str
    quantity: int
    release: Moment | None = None
    due: Moment | None = None
    weight: float = 1
    completed: list[int] = Field(default=[])


class Span(Out):
    machine: str
    from_: Moment = Field(alias="from")
    to: Moment


class StepOfJobType(Out):
    job_type: str
    step: int


class InstanceSummary(Out):
    id: str
    shop_id: str
    name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    time_zone: str | None
    start: datetime | None = Field(description="The local date of time 0.")
    multiplicities: dict[str, int] = Field(description="Where there are `orders`, their sums.")
    order_count: int
    job_count: int
    operation_count: int = Field(description="Completed ones are not counted.")
    features: list[str] = Field(description="The rules of the shop floor that bear on it. A plain instance has none.")
    replanned_at: Exact | None = Field(description="In a replan, the moment before which the plan is fixed.")
    fluid_bound: float = Field(description="No schedule can end sooner.")
    warnings: list[Notice] = Field(description="Its own, and its shop's.")
    created_at: datetime


class Instance(InstanceSummary):
    """Each of the last four fields is left out where the instance has none."""

    orders: list[Order] | None = None
    set_up_for: dict[str, str | StepOfJobType] = Field(default={})
    downtime: list[Span] = Field(default=[])
    overtime: list[Span] = Field(default=[])


class InstanceList(Out):
    data: list[InstanceSummary]
    count: int = Field(description="How many there are in all.")
