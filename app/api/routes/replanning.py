"""Runs that come from another run, and how two runs compare."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query

from app.api import examples
from app.api.answers import Answer
from app.api.dependencies import App, Id, IdempotencyKey, RequestBody, Wait
from app.api.derived_runs import derive
from app.api.models.comparisons import Comparison
from app.api.problems import documented
from app.api.routes.runs import STARTS_A_RUN, accepted
from app.api.routes.schedules import report_of
from app.api.schemas import json_body
from app.formats.writing.comparison import comparison_document
from app.shop.errors import InputError

router = APIRouter(prefix="/v1/runs/{id}", tags=["runs"])

Other = Annotated[
    str | None, Query(alias="with", description="The id of the run to compare with. By default, its `based_on`.")
]


@router.post("/replan", **STARTS_A_RUN, openapi_extra=json_body("ReplanIn", example=examples.REPLAN))
async def replan_run(id: Id, body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None) -> Answer:
    """Plan again from a moment on, with the news. What had begun by then stays, and so does the first run."""
    submit = partial(derive, "replan", id, key=key, service=app.service, limits=app.limits)
    return await accepted(await body.as_json(submit), app, wait)


@router.post("/what-if", **STARTS_A_RUN, openapi_extra=json_body("WhatIfIn", example=examples.WHAT_IF))
async def run_what_if(id: Id, body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None) -> Answer:
    """Plan the same work with a machine, a person or a shift more, or with other times or orders, to compare."""
    submit = partial(derive, "what_if", id, key=key, service=app.service, limits=app.limits)
    return await accepted(await body.as_json(submit), app, wait)


@router.get("/comparison", response_model=Comparison, responses=documented(404, 409))
async def compare_runs(id: Id, app: App, other: Other = None) -> Answer:
    """The best schedules of two runs side by side, in their figures and order by order. Their instances may differ."""

    def compare() -> Answer:
        if (before := other or app.service.get_run(id).based_on) is None:
            raise InputError.at("invalid_parameter", "with", 'This run came from no other, so "with" must name one.')
        document = comparison_document(report_of(before, app), report_of(id, app))
        sides = {side: {"run_id": run} | document[side] for side, run in (("before", before), ("after", id))}
        result = app.service.get_run(id).result
        return Answer(document | sides | {"baseline": result and result.baseline, "shifted": result and result.shifted})

    return await app.lanes.exports.run(compare)
