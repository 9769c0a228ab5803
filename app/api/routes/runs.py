"""Runs."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Header, Query
from sse_starlette import EventSourceResponse, ServerSentEvent
from starlette.responses import Response

from app.api import examples
from app.api.answers import Answer, stored_at, to_json
from app.api.dependencies import (
    DEFAULT_PAGE,
    App,
    Cascade,
    Context,
    Id,
    IdempotencyKey,
    Limit,
    Offset,
    RequestBody,
    Wait,
)
from app.api.models.runs import Event, MethodName, Run, RunList
from app.api.problems import BODY_ERRORS, documented
from app.api.schemas import json_body, reference
from app.api.submissions import submit
from app.formats.reading.fields import read_object, read_optional_name
from app.formats.reading.messages import Place
from app.store.records import EventRecord, RunKind, Status, Submission

router = APIRouter(prefix="/v1/runs", tags=["runs"])

# Well within the minute after which many proxies close a silent connection.
PING_SECONDS = 15

LastEventId = Annotated[
    int, Header(alias="Last-Event-ID", ge=0, lt=2**31, description="Begin after the event that has this `id`.")
]
Search = Annotated[
    str | None,
    Query(
        max_length=200,
        description="Words that must each be in its changes, or in the run's, instance's, shop's or method's name.",
    ),
]
STARTS_A_RUN: dict[str, Any] = {
    "status_code": 202,
    "response_model": Run,
    "response_description": "The run is stored. `Location` says where to ask for it.",
    "responses": {
        200: {"model": Run, "description": "The run ended within `wait`."},
        **BODY_ERRORS,
        **documented(404, 409, 429),
    },
}
EVENT_STREAM: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "Events named `status` and `makespan`. The `data` of each is an `Event`, as JSON.",
        "content": {"text/event-stream": {"schema": {"x-data": reference("Event")}}},
    },
    204: {"description": "The run has ended, and has no event after `Last-Event-ID`."},
    **documented(404),
}


@router.post("", **STARTS_A_RUN, openapi_extra=json_body("RunIn", examples=examples.RUNS))
async def create_run(body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None) -> Answer:
    """Start a run, on a stored instance or on one that comes with the request."""
    return await accepted(
        await body.as_json(lambda document: submit(document, key, app.service, app.limits)), app, wait
    )


async def accepted(submission: Submission, app: Context, wait: float) -> Answer:
    """Return the answer to a request that started a run, once the run has ended or `wait` has passed."""
    run, replayed = submission
    run = await app.watcher.until_ended(run, wait)
    headers = stored_at(f"{router.prefix}/{run.id}", replayed=replayed)
    return Answer(Run.of(run), 200 if wait and run.status.ended else 202, headers)


@router.get("", response_model=RunList)
def list_runs(
    app: App,
    limit: Limit = DEFAULT_PAGE,
    offset: Offset = 0,
    instance_id: Annotated[str | None, Query(description="Only the runs of this instance.")] = None,
    status: Status | None = None,
    method: MethodName | None = None,
    kind: RunKind | None = None,
    based_on: Annotated[str | None, Query(description="Only the runs that came from this run.")] = None,
    search: Search = None,
) -> Answer:
    """Runs, newest first."""
    page = app.service.list_runs(
        limit=limit,
        offset=offset,
        instance_id=instance_id,
        status=status,
        method=method,
        kind=kind,
        based_on=based_on,
        search=search,
    )
    return Answer(RunList.of(page))


@router.get("/{id}", response_model=Run, responses=documented(404))
async def get_run(id: Id, app: App, wait: Wait = 0) -> Answer:
    """A run, without its schedule."""
    run = await to_thread.run_sync(app.service.get_run, id)
    return Answer(Run.of(await app.watcher.until_ended(run, wait)))


@router.patch(
    "/{id}",
    response_model=Run,
    responses=BODY_ERRORS | documented(404),
    openapi_extra=json_body("RunNameIn", example={"name": "Week 12, final"}),
)
async def rename_run(id: Id, body: RequestBody, app: App) -> Answer:
    """Give a run a name, or another. Nothing else of it can change."""

    def rename(document: object) -> Answer:
        name = read_optional_name(read_object(document, Place(), "a change to a run", ["name"]), Place())
        return Answer(Run.of(app.service.rename_run(id, name)))

    return await body.as_json(rename)


@router.post("/{id}/cancel", response_model=Run, responses=documented(403, 404))
async def cancel_run(id: Id, app: App) -> Answer:
    """Stop a run. Its best schedule so far stays available, and a run that has ended stays as it is."""
    return Answer(Run.of(await app.lanes.cancelling.run(lambda: app.service.cancel_run(id))))


@router.get("/{id}/events", response_class=Response, responses=EVENT_STREAM)
async def stream_events(id: Id, app: App, after: LastEventId = 0) -> Response:
    """Server-sent events: each change of status and each better schedule, from the first until the run ends."""
    run = await to_thread.run_sync(app.service.get_run, id)
    if run.status.ended and after >= run.revision:
        return Response(status_code=204)  # the one answer after which a browser's EventSource does not ask again
    return EventSourceResponse(_sent(app.watcher.events(id, min(after, run.revision))), ping=PING_SECONDS, sep="\n")


@router.delete("/{id}", status_code=204, responses=documented(403, 404, 409))
def delete_run(id: Id, app: App, cascade: Cascade = False) -> None:
    """Delete a run and its schedule. One that has not ended is stopped. The runs that came from it stay whole."""
    app.service.delete_run(id)


async def _sent(events: AsyncIterator[EventRecord]) -> AsyncIterator[ServerSentEvent]:
    async for event in events:
        yield ServerSentEvent(to_json(Event.of(event)).decode(), event=event.kind, id=str(event.number), sep="\n")
