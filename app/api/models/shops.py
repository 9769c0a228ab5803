"""Shops and instances. `schemas/documents.py` adds the fields of the definition that `x-fields` names."""

from datetime import datetime

from pydantic import ConfigDict, Field

from app.api.answers import Exact, Out
from app.shop.model import TimeUnit


class Notice(Out):
    """A warning: the input was accepted, but you should know how it was read."""

    code: str
    location: str
    message: str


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

    model_config = ConfigDict(json_schema_extra={"x-fields": "Shop"})


class ShopList(Out):
    data: list[ShopSummary]
    count: int = Field(description="How many there are in all.")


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
    """A field that a summary lacks is left out where the instance has none."""

    model_config = ConfigDict(json_schema_extra={"x-fields": "Instance"})


class InstanceList(Out):
    data: list[InstanceSummary]
    count: int = Field(description="How many there are in all.")
