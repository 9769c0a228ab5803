"""Two runs side by side. These only describe: `comparison_document` writes it."""

from datetime import datetime

from pydantic import Field

from app.api.answers import Out
from app.api.models.schedules import WorkInProgress
from app.shop.model import TimeUnit


class BaselineFigures(Out):
    makespan: float
    end_at: datetime | None
    tardiness: float | None
    late_orders: int | None
    changeovers: int
    changeover_time: float
    work_in_progress: WorkInProgress


class PlanFigures(BaselineFigures):
    run_id: str


class OrderInPlan(Out):
    quantity: int
    due: float | None
    done: float | None = Field(description="Null where the plan has no work of it.")
    done_at: datetime | None
    tardiness: float | None


class OrderCompared(Out):
    name: str
    job_type: str
    before: OrderInPlan | None = Field(description="Null where that run has no order of this name.")
    after: OrderInPlan | None
    shift: float | None = Field(description="How much later it is done. Sooner is negative.")


class Comparison(Out):
    time_unit: TimeUnit | None
    before: PlanFigures = Field(description="Of the run in `with`.")
    after: PlanFigures = Field(description="Of the run in the path.")
    baseline: BaselineFigures | None = Field(
        description="Of a what-if that has ended: the unchanged plan after the same search. The change is worth the "
        "difference between this and `after`."
    )
    shifted: BaselineFigures | None = Field(
        description="Where list changes have a price: the plan before with its sequences kept, and new work last."
    )
    orders: list[OrderCompared]
