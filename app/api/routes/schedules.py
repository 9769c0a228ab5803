"""A run's schedule: as a file, as its load by day or week, and as the causes of an order's end."""

import re
from collections.abc import Awaitable, Callable
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from pydantic import ValidatorFunctionWrapHandler, WithJsonSchema, WrapValidator
from starlette.responses import StreamingResponse

from app.api.answers import Answer
from app.api.dependencies import App, Id
from app.api.models.causes import Causes
from app.api.models.schedules import PlanLoad, Schedule
from app.api.openapi import BINARY
from app.api.problems import documented
from app.formats.writing.causes import causes_document
from app.formats.writing.exports import MEDIA_TYPES, ExportFormat, Report, RowKind, Selection, export
from app.formats.writing.load import load_document
from app.formats.writing.selection import order_named
from app.shop.load import Bucket
from app.shop.schedule import fluid_time

router = APIRouter(prefix="/v1/runs/{id}", tags=["runs"])

_DATE = re.compile(r"\s*[0-9]{4}-[0-9]{2}-")


def _date_or_number(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    """A date stays text until the instance, and so its start and time zone, is known."""
    return value if isinstance(value, str) and _DATE.match(value) else as_number(value)


Moment = Annotated[
    Decimal | None,
    WrapValidator(_date_or_number),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": "^[0-9]{4}-[0-9]{2}-[0-9]{2}"}]}),
]
From = Annotated[Moment, Query(alias="from", description="Only what is not over by this time or ISO date.")]
To = Annotated[Moment, Query(alias="to", description="Only what starts before this time or ISO date.")]
Rows = Annotated[RowKind, Query(description="Operations, lots as an ERP books them, or who is where when.")]
Names = Annotated[tuple[str, ...], Query(description="Only these. Give the parameter once for each name.")]

Sending = Callable[[str], Awaitable[StreamingResponse]]

SCHEDULE_FILES = {
    kind: {"schema": {"type": "string", "format": "binary"}} for name, kind in MEDIA_TYPES.items() if name != "json"
}


async def _schedule_request(
    app: App,
    request: Request,
    format: ExportFormat = "json",
    start: From = None,
    end: To = None,
    machine: Names = (),
    job_type: Names = (),
    order: Names = (),
    resource: Names = (),
    rows: Rows = "operations",
) -> Sending:
    """Return what sends a run's schedule in the way that the request asks for."""
    selection = Selection(start, end, machine, job_type, order, rows, resource)

    async def send(id: str) -> StreamingResponse:
        file = await app.lanes.exports.run(lambda: export(report_of(id, app), format, selection))
        as_json = format == "json" and not request.url.path.endswith("/file")
        headers = {} if as_json else {"Content-Disposition": file.content_disposition}
        media_type = file.media_type if as_json or format != "json" else "application/octet-stream"
        return StreamingResponse(app.lanes.exports.iterate(file.pieces), headers=headers, media_type=media_type)

    return send


ScheduleRequest = Annotated[Sending, Depends(_schedule_request)]


@router.get(
    "/schedule/file",
    name="download_schedule",
    description="The same as `/schedule`, as bytes. For generated clients, which would read every format as JSON.",
    response_class=StreamingResponse,
    responses={
        200: {"content": SCHEDULE_FILES | {"application/octet-stream": {"schema": BINARY}}},
        **documented(404, 409),
    },
)
@router.get("/schedule", response_model=Schedule, responses={200: {"content": SCHEDULE_FILES}, **documented(404, 409)})
async def get_schedule(id: Id, wanted: ScheduleRequest) -> StreamingResponse:
    """The best schedule so far, as JSON, as a spreadsheet or as a Gantt chart."""
    return await wanted(id)


@router.get("/causes", response_model=Causes, responses=documented(404, 409))
async def get_causes(id: Id, app: App, order: Annotated[str, Query(description="The order's name.")]) -> Answer:
    """Why an order ends when it does: what the time on its critical path went to, and that path."""

    def answer() -> Answer:
        report = report_of(id, app)
        return Answer(causes_document(report, order_named(report.instance, order)))

    return await app.lanes.exports.run(answer)


@router.get("/load", response_model=PlanLoad, responses=documented(404, 409))
async def get_load(
    id: Id,
    app: App,
    bucket: Annotated[Bucket, Query(description="Days from local midnight, or weeks from Monday.")] = "day",
    start: From = None,
    end: To = None,
) -> Answer:
    """The open, busy and changeover time of each machine, work centre and role, in each day or week of the plan."""

    def answer() -> Answer:
        report = report_of(id, app)
        return Answer(load_document(report, bucket, Selection(start, end).within(report.instance)))

    return await app.lanes.exports.run(answer)


def report_of(run_id: str, app: App) -> Report:
    run, instance, schedule, fluid_bound = app.service.schedule(run_id)
    return Report(
        instance,
        schedule,
        fluid_bound=fluid_time(fluid_bound, instance.shop.decimals, instance.shop.subdivision),
        lower_bound=run.result.lower_bound if run.result else None,
        method=run.method,
        run_id=run.id,
        run_name=run.name,
        planned_at=run.finished_at or run.created_at,
        warnings=run.warnings,
    )
