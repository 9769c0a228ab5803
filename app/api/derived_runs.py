"""The bodies that make a run of another: a replan, and a what-if."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

from app.api.submissions import RUN_FIELDS, Choices, idempotency_of
from app.formats.reading.fields import read_object, without_nulls
from app.formats.reading.messages import Place
from app.formats.reading.replans import REPLAN_FIELDS, read_replan
from app.formats.reading.what_ifs import SHOP_CHANGES, WHAT_IF_FIELDS, read_what_if
from app.runs.service import Service
from app.shop.errors import Notice
from app.shop.limits import Limits
from app.shop.objective import objective_of
from app.store.records import Idempotency, Label, RunRecord, Submission, TakenReports

Kind = Literal["replan", "what_if"]

_KINDS = {"replan": ("a replan", REPLAN_FIELDS, read_replan), "what_if": ("a what-if", WHAT_IF_FIELDS, read_what_if)}


class Published(NamedTuple):
    """What a published plan's replan has besides: the reports that are in its news, and warnings of those left out."""

    reports: TakenReports
    warnings: tuple[Notice, ...]


def derive(kind: Kind, run_id: str, document: object, key: str | None, service: Service, limits: Limits) -> Submission:
    """Store the instance that a document makes of a run's, and queue a run of it. The first run stays as it is."""
    given = read_fields(kind, document)
    idempotency = idempotency_of(key, [kind, run_id, given])
    if idempotency and (run := service.replay(idempotency)):  # before the first run is needed: it may be gone
        return Submission(run, replayed=True)
    return submit_derived(kind, run_id, given, idempotency, service, limits)


def read_fields(kind: Kind, document: object) -> dict[str, Any]:
    noun, fields, _ = _KINDS[kind]
    return without_nulls(read_object(document, Place(), noun, optional=(*fields, *RUN_FIELDS)))


def submit_derived(
    kind: Kind,
    run_id: str,
    given: dict[str, Any],
    idempotency: Idempotency | None,
    service: Service,
    limits: Limits,
    published: Published | None = None,
) -> Submission:
    """Queue the run that these fields make of another."""
    first, read = service.schedule(run_id), _KINDS[kind][2]
    choices = Choices.read(_like(first.run, given, limits) if kind == "what_if" else given, limits)
    # An objective that was only the default is not handed on: the news may bring the first due date.
    if choices.objective is None and first.run.objective != objective_of(first.instance):
        choices = replace(choices, objective=first.run.objective)
    instance, changes, start_from = read(given, first.instance, first.schedule, limits)
    if published:
        instance = replace(instance, warnings=instance.warnings + published.warnings)
    same_shop = not any(given.get(field) for field in SHOP_CHANGES)
    return choices.submit(
        service,
        instance,
        Label(kind=kind, based_on=run_id, changes=changes, reports=published.reports if published else None),
        start_from=start_from,
        shop_id=service.get_instance(first.run.instance_id).shop_id if same_shop else None,
        idempotency=idempotency,
    )


def _like(run: RunRecord, given: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """Fill in how a run was solved, so that a what-if differs from it only in what was asked."""
    if given.get("method", run.method) != run.method:
        return {"seed": run.seed} | given
    seconds = min(run.time_limit, limits.max_time_limit)
    return {"method": run.method, "options": dict(run.options), "time_limit": seconds, "seed": run.seed} | given
