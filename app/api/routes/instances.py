"""Instances, and what can be said of one without a run."""

import re
from typing import Annotated, Any, cast

from fastapi import APIRouter, Query
from starlette.responses import Response

from app.api import examples
from app.api.answers import Answer, stored_at
from app.api.dependencies import DEFAULT_PAGE, App, Cascade, Id, IdempotencyKey, Limit, Offset, RequestBody
from app.api.models.checks import Verdict
from app.api.models.cycle import Cycle
from app.api.models.fluid import Fluid
from app.api.models.gains import Gains
from app.api.models.shops import Instance, InstanceList, InstanceSummary
from app.api.problems import BODY_ERRORS, documented
from app.api.schemas import json_body, reference
from app.api.submissions import idempotency_of
from app.fluid.cycle import parse_growth
from app.formats.reading.documents import read_instance
from app.formats.reading.fields import without_nulls
from app.formats.reading.operations import read_operations
from app.formats.writing.exports import LONGEST_STEM, Export
from app.formats.writing.instance_workbook import MEDIA_TYPE, instance_workbook
from app.formats.writing.instances import floor_state, instance_document
from app.shop import model
from app.shop.errors import InputError
from app.store.records import InstanceRecord

router = APIRouter(prefix="/v1/instances", tags=["instances"])

WORKBOOK: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}}
}

Growth = Annotated[
    str | None,
    Query(description="The paper's b: a count for each job type, with commas between. By default, as in the order."),
]
MaxScale = Annotated[
    int | None, Query(ge=1, description="The largest scale to build. By default, one of about 100,000 slots.")
]


@router.post(
    "",
    status_code=201,
    response_model=Instance,
    responses=BODY_ERRORS | documented(404),
    openapi_extra=json_body("InstanceIn", example=examples.INSTANCE),
)
async def create_instance(body: RequestBody, app: App, key: IdempotencyKey = None) -> Answer:
    """Store an instance, of a stored shop or of one that comes with it. It never changes afterwards."""

    def store(document: object) -> Answer:
        instance = read_instance(document, app.limits, load_shop=app.service.load_shop)
        given = without_nulls(cast("dict[str, Any]", document))
        return created(app.service.add_instance(instance, given.get("shop_id"), idempotency_of(key, given)), instance)

    return await body.as_json(store)


@router.get("", response_model=InstanceList)
def list_instances(
    app: App,
    limit: Limit = DEFAULT_PAGE,
    offset: Offset = 0,
    shop_id: Annotated[str | None, Query(description="Only the instances of this shop.")] = None,
) -> Answer:
    """Instances, newest first, without their orders and spans."""
    return Answer(InstanceList.of(app.service.list_instances(limit=limit, offset=offset, shop_id=shop_id)))


@router.get("/{id}", response_model=Instance, responses=documented(404))
def get_instance(id: Id, app: App) -> Answer:
    """An instance, without its shop."""
    record = app.service.get_instance(id)
    return Answer(whole(record, app.service.load_instance(id) if record.detailed else None))


@router.get(
    "/{id}/document",
    response_model=None,
    responses={200: {"content": {"application/json": {"schema": reference("InstanceIn")}}}, **documented(404)},
)
async def get_document(id: Id, app: App) -> Answer:
    """The instance and its shop as a body for `POST /v1/instances`, to change and send again. It has no fixed past."""
    return await app.lanes.exports.run(lambda: Answer(instance_document(app.service.load_instance(id))))


@router.get("/{id}/workbook", response_class=Response, responses=WORKBOOK | documented(404))
async def get_workbook(id: Id, app: App) -> Response:
    """The instance and its shop as a workbook, to change and import again. It has no fixed past."""

    def write() -> Response:
        instance = app.service.load_instance(id)
        return workbook_answer(instance_workbook(instance), instance.name or "instance")

    return await app.lanes.exports.run(write)


@router.delete("/{id}", status_code=204, responses=documented(403, 404, 409))
def delete_instance(id: Id, app: App, cascade: Cascade = False) -> None:
    """Delete an instance. One that has runs needs `cascade`, which stops and deletes them. Its shop stays."""
    app.service.delete_instance(id, cascade=cascade)


@router.get("/{id}/fluid", response_model=Fluid, responses=documented(404))
async def get_fluid(id: Id, app: App) -> Answer:
    """The fluid bound, the allocation that attains it, and the machines, people or tools that hold it up."""

    def describe() -> Answer:
        instance = app.service.load_instance(id)
        return Answer(Fluid.for_instance(instance, app.service.fluid(instance)))

    return await app.lanes.analysis.run(describe)


@router.get("/{id}/gains", response_model=Gains, responses=documented(404))
async def get_gains(id: Id, app: App) -> Answer:
    """How far one more machine, person or tool would lower the fluid bound, where they are busiest."""

    def describe() -> Answer:
        instance = app.service.load_instance(id)
        return Answer(Gains.in_shop(instance.shop, app.service.gains(instance)))

    return await app.lanes.analysis.run(describe)


@router.get("/{id}/cycle", response_model=Cycle, responses=documented(404))
async def get_cycle(id: Id, app: App, growth: Growth = None, max_scale: MaxScale = None) -> Answer:
    """A repeating schedule at the fluid rate or, where that is too large to build, the best smaller one found."""
    counts = None if growth is None else parse_growth(growth)
    return await app.lanes.cycles.run(
        lambda: Answer(app.service.cycle(app.service.load_instance(id), counts, max_scale))
    )


@router.post(
    "/{id}/check",
    response_model=Verdict,
    responses=BODY_ERRORS | documented(404),
    openapi_extra=json_body("CheckIn", example=examples.OPERATIONS),
)
async def check_schedule(id: Id, body: RequestBody, app: App) -> Answer:
    """Check a schedule from anywhere. The JSON of one of ours can be sent as it is."""

    def check(document: object) -> Answer:
        record = app.service.get_instance(id)
        if record.operation_count > (most := app.limits.max_operations):
            message = f"The instance has {record.operation_count:,} operations, and a schedule may have {most:,}."
            raise InputError.at("too_many_operations", "operations", message)
        return Answer(Verdict.on(*read_operations(document, app.service.load_instance(id)), record.fluid_bound))

    return await body.as_json(check, app.lanes.large_bodies)


def created(record: InstanceRecord, instance: model.Instance, **further_fields: object) -> Answer:
    headers = stored_at(f"{router.prefix}/{record.id}", replayed=record.replayed)
    return Answer(whole(record, instance) | further_fields, 201, headers)


def whole(record: InstanceRecord, instance: model.Instance | None) -> dict[str, object]:
    """Return the fields of an `Instance`. The instance itself is needed only where the record is `detailed`."""
    return vars(InstanceSummary.of(record)) | (floor_state(instance) if instance else {})


def workbook_answer(workbook: bytes, name: str) -> Response:
    stem = "-".join(re.findall(r"\w+", name))[:LONGEST_STEM] or "instance"
    file = Export(MEDIA_TYPE, f"{stem}.xlsx", iter(()))
    return Response(workbook, headers={"Content-Disposition": file.content_disposition}, media_type=MEDIA_TYPE)
