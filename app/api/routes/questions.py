"""A planner's questions that are answered by a run: when an order can be promised, and what would help."""

from dataclasses import replace
from functools import partial
from typing import Literal

from fastapi import APIRouter

from app.api import examples
from app.api.answers import Answer
from app.api.dependencies import App, Context, Id, IdempotencyKey, RequestBody, Wait
from app.api.routes.runs import STARTS_A_RUN, accepted
from app.api.schemas import json_body
from app.api.submissions import Choices, idempotency_of
from app.formats.reading.fields import read_object, without_nulls
from app.formats.reading.messages import Place
from app.formats.reading.questions import QUESTIONS
from app.solvers.registry import DEFAULT_METHOD
from app.store.records import Label, Submission

router = APIRouter(prefix="/v1/runs/{id}", tags=["runs"])

_RUN_FIELDS = ("name", "time_limit", "seed")


@router.post("/promise", **STARTS_A_RUN, openapi_extra=json_body("PromiseIn", example=examples.PROMISE))
async def promise_order(id: Id, body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None) -> Answer:
    """A what-if with one order more, done as early as can be found without harm to another. Publish it to accept."""
    return await accepted(await body.as_json(partial(_ask, "promise", id, key=key, app=app)), app, wait)


@router.post("/remedies", **STARTS_A_RUN, openapi_extra=json_body("RemediesIn", example=examples.REMEDIES))
async def find_remedies(id: Id, body: RequestBody, app: App, wait: Wait = 0, key: IdempotencyKey = None) -> Answer:
    """A run that tries overtime, a person or a tool more, and an earlier receipt, and lists those that help."""
    return await accepted(await body.as_json(partial(_ask, "remedies", id, key=key, app=app)), app, wait)


def _ask(
    kind: Literal["promise", "remedies"], run_id: str, document: object, key: str | None, app: Context
) -> Submission:
    """Queue the run that answers a question about another. It searches by `auto`, with that run's `start_margin`."""
    (noun, fields, read, seconds), service = QUESTIONS[kind], app.service
    given = without_nulls(read_object(document, Place(), noun, optional=(*fields, *_RUN_FIELDS)))
    idempotency = idempotency_of(key, [kind, run_id, given])
    if idempotency and (run := service.replay(idempotency)):
        return Submission(run, replayed=True)
    first = service.schedule(run_id)
    margin = first.run.options.get("start_margin", 0) if first.run.method == DEFAULT_METHOD else 0
    choices = Choices.read(given | {"options": {"start_margin": margin, "threads": 1}}, app.limits)
    choices = replace(choices, time_limit=choices.time_limit or min(seconds, app.limits.max_time_limit))
    question, instance, changes = read(given, first.instance, first.schedule, app.limits)
    more = {"question": question, "idempotency": idempotency}
    if kind == "remedies":
        label = Label(kind="remedies", based_on=run_id, changes=changes)
        return choices.submit(service, first.run.instance_id, label, start_from=first.schedule, **more)
    shop_id = service.get_instance(first.run.instance_id).shop_id
    label = Label(kind="what_if", based_on=run_id, changes=changes)
    return replace(choices, objective="tardiness").submit(service, instance, label, shop_id=shop_id, **more)
