"""What a replan and a what-if share: changed orders and further spans, and the instance that they make of another."""

from dataclasses import replace
from typing import Any, NamedTuple

from app.formats.reading.messages import Findings, Place
from app.formats.reading.moments import Timeline
from app.formats.reading.open_time import admit_work
from app.formats.reading.orders import read_orders
from app.formats.reading.spans import read_spans
from app.shop.clock import refine
from app.shop.errors import Fault, InputError
from app.shop.limits import MAX_SPANS, Limits
from app.shop.model import Instance, sum_orders
from app.shop.replanning.remainder import work_left
from app.shop.schedule import Schedule

NEWS_FIELDS = ("orders", "downtime", "overtime")


class Amendment(NamedTuple):
    """An instance that was made of another, what changed in sentences, and a schedule to start from, if one fits."""

    instance: Instance
    changes: list[str]
    start_from: Schedule | None = None


def with_news(first: Instance, fields: dict[str, Any], timeline: Timeline, limits: Limits) -> Instance:
    """Return the instance on the timeline's tick, with the fields `orders`, `downtime` and `overtime` merged in."""
    first, findings = refine(first, timeline.shop.decimals, timeline.shop.subdivision), Findings()
    orders = read_orders(fields, Place(), timeline, limits, findings, known=first.orders)
    spans = {key: getattr(first, key) + read_spans(fields, key, Place(), timeline, findings) for key in NEWS_FIELDS[1:]}
    findings.raise_faults()
    for key, together in spans.items():
        if len(together) > MAX_SPANS:
            raise Place(key).error(
                "too_many_spans", f"there would be more than {MAX_SPANS:,} spans of {key}, the limit"
            )
    # The first instance's warnings still hold, but for those that point into the request that made it.
    kept = tuple(notice for notice in first.warnings if not notice.location.startswith(NEWS_FIELDS))
    of_shop = tuple(notice for notice in first.shop.warnings if notice.code != "unknown_family" or notice in kept)
    amended = replace(
        first,
        shop=replace(first.shop, warnings=of_shop),
        multiplicities=sum_orders(first.shop, orders),
        given_orders=None,
        warnings=kept + findings.warnings,
        **spans,
    )
    if first.given_orders is not None or amended.orders != orders:
        amended = replace(amended, given_orders=orders)
    if amended.operation_count > limits.max_operations:
        text = f"there would be {amended.operation_count:,} operations, and a run may have {limits.max_operations:,}"
        raise Place("orders").error("too_many_operations", text)
    return amended


def reported_orders(fields: dict[str, Any]) -> set[str]:
    """Return the names of the orders whose `completed` is given, in fields that have been read without fault."""
    return {order["name"] for order in fields.get("orders", ()) if order.get("completed") is not None}


def admit_amended(instance: Instance, fields: dict[str, Any]) -> None:
    """Refuse changes after which the work that is left cannot be done, and point at the likeliest of them."""
    try:
        admit_work(work_left(instance), Place())
    except InputError as error:
        location = next((key for key in ("downtime", "steps", "orders") if fields.get(key)), "")
        raise InputError(error.code, (Fault(location, fault.message) for fault in error.faults)) from None
