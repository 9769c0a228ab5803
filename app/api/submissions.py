"""The bodies that start a run: the method, its options, and what to run it on."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal, Overflow
from typing import Any

from app.api.inheritance import inherited
from app.formats.reading.amendments import TERMS_FIELDS, read_stability
from app.formats.reading.choices import is_whole, read_method, read_objective, read_options, read_seed, read_time_limit
from app.formats.reading.documents import INSTANCE_FIELDS, read_instance
from app.formats.reading.fields import read_name, read_object, read_optional_name, without_nulls
from app.formats.reading.messages import Place, shown
from app.formats.reading.plans import carry_over, read_plan
from app.formats.reading.replans import read_following
from app.runs.service import Service
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.objective import Objective
from app.shop.replanning.following import orders_known_to
from app.shop.schedule import Schedule
from app.solvers.method import AnyMethod, Options
from app.solvers.registry import DEFAULT_METHOD, METHODS, admit
from app.store.records import Idempotency, Label, Submission

RUN_FIELDS = ("name", "method", "objective", "time_limit", "seed", "options")

_START_FROM = Place("start_from")


@dataclass(frozen=True)
class Choices:
    """The RUN_FIELDS of a request."""

    name: str | None
    method: AnyMethod
    options: Options
    objective: Objective | None
    time_limit: float | None
    seed: int

    @classmethod
    def read(cls, given: Mapping[str, Any], limits: Limits) -> "Choices":
        method = read_method(given.get("method", DEFAULT_METHOD), METHODS)
        return cls(
            name=read_optional_name(dict(given), Place()),
            method=method,
            options=read_options(given.get("options", {}), method.options, method.name),
            objective=read_objective(given.get("objective")),
            time_limit=read_time_limit(given["time_limit"], limits) if "time_limit" in given else None,
            seed=read_seed(given.get("seed", 0)),
        )

    def submit(self, service: Service, instance: Instance | str, label: Label, **more: Any) -> Submission:
        """Queue the run. `more` is for `Service.submit`."""
        return service.submit(
            instance,
            self.method,
            self.options,
            time_limit=self.time_limit,
            seed=self.seed,
            objective=self.objective,
            label=label._replace(name=self.name),
            **more,
        )


def submit(document: object, key: str | None, service: Service, limits: Limits) -> Submission:
    """Queue the run that the body of `POST /v1/runs` asks for."""
    given = without_nulls(_fields(document))
    idempotency = idempotency_of(key, given)
    if idempotency and (run := service.replay(idempotency)):  # before the run to start from is needed: it may be gone
        return Submission(run, replayed=True)
    if "follows" in given:
        return _submit_following(given, idempotency, service, limits)
    if "freeze" in given:
        raise Place("freeze").error("invalid_value", '"freeze" needs a plan to freeze, in "follows"')
    choices, start = Choices.read(given, limits), given.get("start_from")
    based_on = read_name(start, _START_FROM, '"start_from"') if isinstance(start, str) else None
    if based_on and not given.keys() & {"instance", "instance_id"}:
        given = given | {"instance_id": service.get_run(based_on).instance_id}
    instance = _instance(given, service, limits)
    if "stability" in given:  # it has no plan to keep to, and only hands this on
        whole = service.load_instance(instance) if isinstance(instance, str) else instance
        instance = replace(whole, stability=read_stability(given, whole.stability))
    return choices.submit(
        service,
        instance,
        Label(based_on=based_on),
        start_from=None if start is None else _starting_schedule(start, instance, choices, service, limits),
        shop_id=_shop_id(given, service),
        idempotency=idempotency,
    )


def _submit_following(
    given: dict[str, Any], idempotency: Idempotency | None, service: Service, limits: Limits
) -> Submission:
    if "start_from" in given:
        raise _START_FROM.error("invalid_value", 'a run that "follows" a plan starts from that. Leave out "start_from"')
    first = service.schedule(service.followed_run(read_name(given["follows"], Place("follows"), '"follows"')))
    choices = Choices.read(inherited(first, given, DEFAULT_METHOD), limits)
    subject = _instance(given, service, limits, orders_known_to(first.instance))
    fresh = service.load_instance(subject) if isinstance(subject, str) else subject
    instance, changes, _ = read_following(given, fresh, first.instance, first.schedule, limits, choices.objective)
    label = Label(based_on=first.run.id, changes=changes)
    return choices.submit(service, instance, label, shop_id=_shop_id(given, service), idempotency=idempotency)


def _shop_id(given: Mapping[str, Any], service: Service) -> str | None:
    """Return the stored shop of the run's instance, if it has one."""
    return (
        service.get_instance(given["instance_id"]).shop_id
        if "instance_id" in given
        else given["instance"].get("shop_id")
    )


def _fields(document: object) -> dict[str, Any]:
    for name in INSTANCE_FIELDS:
        if isinstance(document, dict) and name in document and name not in RUN_FIELDS:
            raise Place(name).error("unknown_field", f'a run has no field "{name}". It belongs inside "instance"')
    return read_object(
        document,
        Place(),
        "a run",
        optional=("instance", "instance_id", "start_from", "follows", *TERMS_FIELDS, *RUN_FIELDS),
    )


def _instance(
    given: Mapping[str, Any], service: Service, limits: Limits, earlier_orders: Collection[str] = ()
) -> Instance | str:
    if ("instance" in given) == ("instance_id" in given):
        raise Place("instance").error("invalid_value", 'a run needs exactly one of "instance" and "instance_id"')
    if "instance_id" in given:
        return read_name(given["instance_id"], Place("instance_id"), '"instance_id"')
    return read_instance(
        given["instance"], limits, location="instance", load_shop=service.load_shop, earlier_orders=earlier_orders
    )


def _starting_schedule(
    start: object, subject: Instance | str, choices: Choices, service: Service, limits: Limits
) -> Schedule:
    """Return the schedule in the request, or that of the run whose id it gives."""
    instance = service.load_instance(subject) if isinstance(subject, str) else subject
    admit(instance, choices.method, choices.options, limits)  # before anything is laid out for each operation
    if isinstance(start, dict):
        return read_plan(start, instance, _START_FROM)
    if not isinstance(start, str):
        text = f'"start_from" must be the id of a run, or a schedule with its "operations", not {shown(start)}'
        raise _START_FROM.error("invalid_value", text)
    stored = service.schedule(start)
    if stored.run.instance_id == subject:
        return stored.schedule
    return carry_over(stored.schedule, stored.instance, instance, _START_FROM)


def idempotency_of(key: str | None, request: object) -> Idempotency | None:
    """Pair a key with a digest that spacing, the order of keys and the spelling of numbers do not change."""
    if key is None:
        return None

    def number(value: Decimal) -> object:
        try:
            return int(value) if is_whole(value) else {"decimal": str(value.normalize())}
        except Overflow:  # no field takes such a number, and its reader will say so
            return str(value)

    try:
        text = json.dumps(request, sort_keys=True, default=number)
    except RecursionError:
        raise Place().error("invalid_json", "the JSON is nested too deeply") from None
    return Idempotency(key, hashlib.sha256(text.encode()).hexdigest())
