"""How sure a plan's dates are."""

from datetime import datetime

from pydantic import Field

from app.api.answers import Exact, Out
from app.api.models.shops import Notice
from app.shop.model import TimeUnit


class OrderRisk(Out):
    name: str
    on_time_probability: float | None = Field(description="The share of samples in which it is. Null with no due date.")
    done: Exact | None = Field(description="In the plan. Null for an order with no work.")
    done_p90: Exact | None = Field(description="It is done by then in nine samples of ten.")
    done_at: datetime | None
    done_p90_at: datetime | None


class Risk(Out):
    variation: float
    samples: int
    seed: int
    time_unit: TimeUnit | None
    orders: list[OrderRisk]
    warnings: list[Notice]
