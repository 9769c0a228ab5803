"""Published plans, their history, and reports from the floor."""

from datetime import datetime

from pydantic import Field

from app.api.answers import Out
from app.store.reports import ReportRecord

Moment = int | float | str | None


class Plan(Out):
    name: str
    run_id: str = Field(description="The run that is published.")
    version: int = Field(description="Counts the publications, from 1.")
    published_at: datetime


class PlanList(Out):
    data: list[Plan]
    count: int = Field(description="How many there are in all.")


class Publication(Out):
    version: int
    run_id: str
    run_name: str | None
    run_deleted: bool = Field(description="If so, it cannot be published again.")
    published_at: datetime


class PublicationList(Out):
    data: list[Publication]
    count: int = Field(description="How many there are in all.")


class Report(Out):
    """Progress or downtime, as it was sent. A field that was not given is null."""

    id: str
    number: int = Field(description="Counts the plan's reports as they arrive, from 1.")
    received_at: datetime
    waiting: bool = Field(description="The published run does not have it yet, so the plan's next replan takes it.")
    order: str | None
    step: int | None
    completed: int | None
    machine: str | None
    operator: str | None
    at: Moment
    begins: Moment = Field(alias="from")
    to: Moment

    @classmethod
    def document(cls, report: ReportRecord) -> dict[str, object]:
        """Return the answer as a mapping, since one of its fields has a name that no attribute may have."""
        blank = dict.fromkeys(field.alias or name for name, field in cls.model_fields.items())
        return cls.model_validate(blank | vars(report) | dict(report.given)).model_dump(by_alias=True)


class ReportList(Out):
    data: list[Report]
    count: int = Field(description="How many there are in all.")
