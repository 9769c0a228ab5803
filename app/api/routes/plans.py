"""Published plans, and the reports that the floor sends to them."""

from functools import partial
from typing import Annotated, Any
from urllib.parse import quote

from anyio import to_thread
from fastapi import APIRouter, Path, Query
from starlette.responses import Response

from app.api import examples
from app.api.answers import Answer, stored_at
from app.api.conditions import ReadConditions, WriteConditions, etag_of
from app.api.dependencies import DEFAULT_PAGE, App, IdempotencyKey, Limit, Offset, RequestBody, Wait
from app.api.models.plans import Plan, PlanList, PublicationList, Report, ReportList
from app.api.models.schedules import Schedule
from app.api.plan_requests import replan_published, store_report
from app.api.problems import BODY_ERRORS, documented
from app.api.routes.runs import EVENT_STREAM, STARTS_A_RUN, LastEventId, accepted, stream_events
from app.api.routes.schedules import SCHEDULE_FILES, ScheduleRequest
from app.api.schemas import json_body
from app.formats.reading.fields import read_name, read_object
from app.formats.reading.messages import Place

router = APIRouter(prefix="/v1/plans", tags=["plans"])

PlanName = Annotated[str, Path(min_length=1, max_length=200, description="The plan's name: any text without a slash.")]
NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "The plan still has the `ETag` that was given."}}


@router.put(
    "/{name}",
    response_model=Plan,
    response_description="The run is published, as the plan's next version unless it was published already.",
    responses={201: {"model": Plan, "description": "The plan is new."}, **BODY_ERRORS, **documented(404, 409, 412)},
    openapi_extra=json_body("PublicationIn"),
)
async def publish_plan(name: PlanName, body: RequestBody, app: App, conditions: WriteConditions) -> Answer:
    """Publish a run that has ended with a schedule. To undo that, publish an earlier run again."""

    def publish(document: object) -> Answer:
        fields = read_object(document, Place(), "a publication", ["run_id"])
        run_id = read_name(fields["run_id"], Place("run_id"), '"run_id"')
        plan, is_new = app.service.plans.publish(read_name(name, Place("name")), run_id, conditions.hold)
        if is_new:
            return Answer(Plan.of(plan), 201, etag_of(plan) | stored_at(_path(name), replayed=False))
        return Answer(Plan.of(plan), 200, etag_of(plan))

    return await body.as_json(publish)


@router.get("", response_model=PlanList)
def list_plans(app: App, limit: Limit = DEFAULT_PAGE, offset: Offset = 0) -> Answer:
    """Plans, newest first."""
    return Answer(PlanList.of(app.service.plans.page(limit=limit, offset=offset)))


@router.get("/{name}", response_model=Plan, responses=NOT_MODIFIED | documented(404))
def get_plan(name: PlanName, app: App, conditions: ReadConditions) -> Response:
    """Which run is published. Ask with `If-None-Match` to learn cheaply whether that has changed."""
    plan = app.service.plans.get(name)
    return conditions.not_modified(plan) or Answer(Plan.of(plan), headers=etag_of(plan))


@router.get("/{name}/history", response_model=PublicationList, responses=documented(404))
def get_plan_history(name: PlanName, app: App, limit: Limit = DEFAULT_PAGE, offset: Offset = 0) -> Answer:
    """The plan's versions, newest first."""
    return Answer(PublicationList.of(app.service.plans.history(name, limit=limit, offset=offset)))


@router.delete("/{name}", status_code=204, responses=documented(403, 404, 412))
def delete_plan(name: PlanName, app: App, conditions: WriteConditions) -> None:
    """Delete a plan with its history and its reports. Its runs stay."""
    app.service.plans.delete(name, conditions.hold)


@router.get(
    "/{name}/schedule",
    response_model=Schedule,
    responses={200: {"content": SCHEDULE_FILES}, **NOT_MODIFIED, **documented(404, 409)},
)
async def get_plan_schedule(name: PlanName, app: App, conditions: ReadConditions, wanted: ScheduleRequest) -> Response:
    """The published run's schedule, as JSON, as a spreadsheet or as a Gantt chart."""
    plan = await to_thread.run_sync(app.service.plans.get, name)
    response = conditions.not_modified(plan) or await wanted(plan.run_id)
    response.headers.update(etag_of(plan))
    return response


@router.get("/{name}/events", response_class=Response, responses=EVENT_STREAM | NOT_MODIFIED)
async def stream_plan_events(name: PlanName, app: App, conditions: ReadConditions, after: LastEventId = 0) -> Response:
    """The published run's events."""
    plan = await to_thread.run_sync(app.service.plans.get, name)
    response = conditions.not_modified(plan) or await stream_events(plan.run_id, app, after)
    response.headers.update(etag_of(plan))
    return response


@router.post(
    "/{name}/reports",
    status_code=201,
    response_model=Report,
    responses=BODY_ERRORS | documented(404, 409),
    openapi_extra=json_body("ReportIn", example=examples.REPORT),
)
async def create_report(name: PlanName, body: RequestBody, app: App, key: IdempotencyKey = None) -> Answer:
    """Report a step's count, or downtime. It is stored for the plan's next replan, and starts nothing."""
    report, replayed = await body.as_json(partial(store_report, name, key=key, service=app.service, limits=app.limits))
    return Answer(Report.document(report), 201, stored_at(f"{_path(name)}/reports", replayed=replayed))


@router.get("/{name}/reports", response_model=ReportList, responses=documented(404))
def list_reports(
    name: PlanName,
    app: App,
    limit: Limit = DEFAULT_PAGE,
    offset: Offset = 0,
    waiting: Annotated[bool | None, Query(description="Only those that wait, or only those that do not.")] = None,
) -> Answer:
    """The plan's reports, newest first."""
    page = app.service.reports.page(name, limit=limit, offset=offset, waiting=waiting)
    return Answer({"data": list(map(Report.document, page.data)), "count": page.count})


@router.post("/{name}/replan", **STARTS_A_RUN, openapi_extra=json_body("PlanReplanIn", example=examples.REPLAN))
async def replan_plan(
    name: PlanName, body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None
) -> Answer:
    """Replan the published run with the waiting reports, and a price on list changes. It publishes nothing."""
    submit = partial(replan_published, name, key=key, service=app.service, limits=app.limits)
    return await accepted(await body.as_json(submit), app, wait)


def _path(name: str) -> str:
    return f"{router.prefix}/{quote(name, safe='')}"
