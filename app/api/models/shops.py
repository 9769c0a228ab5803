"""Shops and instances."""

from datetime import datetime

from pydantic import Field

from app.api.answers import Out
from app.shop.model import TimeUnit


class Notice(Out):
    """A warning: the input was accepted, but you should know how it was read."""

    code: str
    location: str
    message: str


class Step(Out):
    name: str | None = None
    times: dict[str, float]


class JobType(Out):
    name: str
    operations: list[Step]


class ShopSummary(Out):
    id: str
    name: str | None
    time_unit: TimeUnit | None
    machine_count: int
    job_type_count: int
    warnings: list[Notice]
    created_at: datetime


class Shop(ShopSummary):
    machines: list[str]
    job_types: list[JobType]


class ShopList(Out):
    data: list[ShopSummary]
    count: int = Field(description="How many there are in all.")


class Instance(Out):
    id: str
    shop_id: str
    name: str | None
    shop_name: str | None
    time_unit: TimeUnit | None
    multiplicities: dict[str, int]
    job_count: int
    operation_count: int
    fluid_bound: float = Field(description="No schedule can end sooner.")
    warnings: list[Notice] = Field(description="Its own, and its shop's.")
    created_at: datetime


class InstanceList(Out):
    data: list[Instance]
    count: int = Field(description="How many there are in all.")
