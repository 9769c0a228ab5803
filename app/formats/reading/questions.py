"""The requests that ask a plan when an order can be promised, and what would help its late orders."""

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from app.formats.reading.fields import indices, look_up, read_count, read_name, read_optional_name
from app.formats.reading.messages import Place, quoted, suggestion
from app.formats.reading.moments import Timeline
from app.formats.reading.replans import read_replan
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.schedule import Schedule

# The searches' default time limits. Reading the request and checking the plan come on top.
PROMISE_SECONDS, REMEDIES_SECONDS = 1.25, 8.0


class Asked(NamedTuple):
    """A question for `app.runs.questions`, as JSON, with the instance that it is about and the request in sentences."""

    question: dict[str, Any]
    instance: Instance
    changes: list[str]


def read_promise(fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits) -> Asked:
    """Return the replan of a schedule with one order more. With no `at`, it keeps the plan's own past and freeze."""
    for key in ("job_type", "quantity"):
        if key not in fields:
            raise Place(key).error("missing_field", f"a promise needs the field {quoted(key)}")
    look_up(fields["job_type"], Place("job_type"), indices([each.name for each in first.shop.job_types]), "job type")
    read_count(
        fields["quantity"], Place("quantity"), "the quantity", limits.max_copies, least=1, code="too_many_copies"
    )
    taken, name = {order.name for order in first.orders}, read_optional_name(fields, Place(), "order")
    if name in taken:
        raise Place("order").error(
            "duplicate_name", f"the plan has an order {quoted(name or '')}, and a promise adds one"
        )
    name = name or next(free for number in count(1) if (free := f"Promise {number}") not in taken)
    at, freeze = map(first.shop.to_decimal, (first.now, first.replan.freeze if first.replan else 0))
    moments = {"at": fields["at"]} if "at" in fields else {"at": at, "freeze": freeze}
    # What is promised to a customer is not there for other orders to consume.
    order = {"name": name, "job_type": fields["job_type"], "quantity": fields["quantity"], "to_stock": False}
    try:
        amendment = read_replan(moments | {"orders": [order]}, first, schedule, limits)
    except InputError as error:  # all that can be wrong with the order by now is that it is too much
        faults = (Fault("at" if each.location == "at" else "quantity", each.message) for each in error.faults)
        raise InputError(error.code, faults) from None
    return Asked({"promise": name}, amendment.instance, amendment.changes)


def read_remedies(fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits) -> Asked:
    """Return the question of what would help all late orders, or one. `at` becomes a tick of the plan's instance."""
    orders = {order.name: order for order in first.orders}
    if (name := fields.get("order")) is not None:
        if read_name(name, Place("order"), "the order") not in orders:
            text = f"the plan has no order {quoted(name)}. {suggestion(name, orders)}"
            raise Place("order").error("unknown_order", text)
        if orders[name].due is None:
            raise Place("order").error("no_due_date", f"the order {quoted(name)} has no due date, so it is never late")
    at = first.now
    if "at" in fields:
        read_replan({"at": fields["at"]}, first, schedule, limits)  # to refuse a moment that no what-if could have
        timeline = Timeline(first.shop, first.start, {"at": fields["at"]}, Place())
        finer = timeline.shop.ticks_per_unit // first.shop.ticks_per_unit
        at = -(-timeline.read(fields, "at", Place(), '"at"').ticks // finer)
    sentence = f"Remedies for {'the late orders' if name is None else name}."
    return Asked({"remedies": {"at": at, "order": name}}, first, [sentence])


class Question(NamedTuple):
    """How a kind of question is read, and its search's default time limit. `noun` names its request in a message."""

    noun: str
    fields: tuple[str, ...]
    read: Callable[[dict[str, Any], Instance, Schedule, Limits], Asked]
    seconds: float


QUESTIONS = {
    "promise": Question("a promise", ("job_type", "quantity", "order", "at"), read_promise, PROMISE_SECONDS),
    "remedies": Question("a request for remedies", ("at", "order"), read_remedies, REMEDIES_SECONDS),
}
