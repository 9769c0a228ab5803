"""The bodies that make a run of another: a replan, and a what-if."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

from app.api.inheritance import inherited, solved_alike
from app.api.submissions import RUN_FIELDS, Choices, idempotency_of
from app.formats.reading.fields import read_object, without_nulls
from app.formats.reading.messages import Place
from app.formats.reading.replans import REPLAN_FIELDS, read_replan
from app.formats.reading.what_ifs import SHOP_CHANGES, WHAT_IF_FIELDS, read_baseline, read_what_if
from app.runs.service import Service
from app.shop.errors import Notice
from app.shop.limits import Limits
from app.solvers.registry import DEFAULT_METHOD
from app.store.packed_plans import pack_plan
from app.store.records import Idempotency, Label, Submission, TakenReports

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
    given = inherited(first, solved_alike(first, given, limits) if kind == "what_if" else given, DEFAULT_METHOD)
    choices = Choices.read(given, limits)
    asked = (
        {"stability": {}, **given} if published else given,
        first.instance,
        first.schedule,
        limits,
        choices.objective,
    )
    instance, changes, start_from = read(*asked)
    unchanged = read_baseline(*asked) if kind == "what_if" else None
    if published:
        instance = replace(instance, warnings=instance.warnings + published.warnings)
    same_shop = not any(given.get(field) for field in SHOP_CHANGES)
    return choices.submit(
        service,
        instance,
        Label(kind=kind, based_on=run_id, changes=changes, reports=published.reports if published else None),
        start_from=start_from,
        baseline=unchanged and pack_plan(unchanged.instance, unchanged.start_from),
        shop_id=service.get_instance(first.run.instance_id).shop_id if same_shop else None,
        idempotency=idempotency,
    )
