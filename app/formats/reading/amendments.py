"""What a replan and a what-if share: the news, and the instance that it makes of another."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from app.formats.reading.fields import (
    inside,
    read_bounded_list,
    read_each,
    read_object,
    without_nulls,
)
from app.formats.reading.materials import read_receipts, read_stock, with_supply
from app.formats.reading.messages import BadValueError, Findings, Place, quoted
from app.formats.reading.moments import Timeline
from app.formats.reading.open_time import admit_work
from app.formats.reading.orders import read_orders, with_known_after
from app.formats.reading.pins import read_pins
from app.formats.reading.shops import with_job_types
from app.formats.reading.spans import owners_of, read_owner, read_spans
from app.formats.reading.values import PARTS, as_time
from app.shop.calendars import overtime_worked
from app.shop.clock import refine
from app.shop.errors import Fault, InputError
from app.shop.limits import MAX_ORDERS, MAX_RECEIPTS, MAX_SPANS, Limits
from app.shop.model import Instance, MachineSpan, Stability, sum_orders
from app.shop.replanning.news import News
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.progress import planned_counts
from app.shop.replanning.remainder import work_left
from app.shop.schedule import Schedule

SPAN_FIELDS = ("downtime", "overtime")
NEWS_FIELDS = ("orders", *SPAN_FIELDS, "available", "pins", "job_types", "receipts", "stock")
# How a plan goes on from the one before.
TERMS_FIELDS = ("freeze", "stability")


class Amendment(NamedTuple):
    """An instance that was made of another, what changed in sentences, and a schedule to start from, if one fits."""

    instance: Instance
    changes: list[str]
    start_from: Schedule | None = None


def with_news(first: Instance, fields: dict[str, Any], timeline: Timeline, limits: Limits) -> tuple[Instance, News]:
    """Return the instance on the timeline's tick with the NEWS_FIELDS merged in, and what of them it cannot hold."""
    first, findings = refine(first, timeline.shop.decimals, timeline.shop.subdivision), Findings()
    timeline.shop = shop = with_job_types(first.shop, fields, limits)
    orders, scope = (
        read_orders(fields, Place(), timeline, limits, findings, known=first.orders),
        timeline.scope(limits, findings),
    )
    spans = {key: getattr(first, key) + read_spans(fields, key, Place(), timeline, findings) for key in SPAN_FIELDS}
    available = _read_available(fields, timeline, findings)
    stock, receipts = read_stock(fields, Place(), shop, scope), read_receipts(fields, Place(), shop, scope)
    findings.raise_faults()
    orders, pins = with_known_after(orders, fields, Place()), read_pins(fields, Place(), shop, scope, orders)
    findings.raise_faults()
    replaced = {each.name for each in receipts if each.name}
    receipts = (*(each for each in first.receipts if each.name not in replaced), *receipts)
    for key, together in spans.items():
        if len(together) > MAX_SPANS:
            raise Place(key).error(
                "too_many_spans", f"there would be more than {MAX_SPANS:,} spans of {key}, the limit"
            )
    if len(receipts) > MAX_RECEIPTS:
        raise Place("receipts").error("too_many_receipts", f"there would be more than {MAX_RECEIPTS:,}, the limit")

    # The first instance's warnings still hold, but for those that point into the request that made it.
    kept = tuple(notice for notice in first.warnings if not notice.location.startswith(NEWS_FIELDS))
    of_shop = tuple(notice for notice in shop.warnings if notice.code != "unknown_family" or notice in kept)
    given = tuple(order for order in orders if order.for_order is None)
    amended = replace(
        first,
        shop=replace(shop, warnings=of_shop),
        multiplicities=sum_orders(shop, given),
        given_orders=None,
        added_orders=tuple(order for order in orders if order.for_order is not None),
        receipts=receipts,
        stability=read_stability(fields, first.stability),
        replan=None,
        standing=None,
        **spans,
    )
    if first.given_orders is not None or amended.orders[: len(given)] != given or len(amended.orders) != len(orders):
        amended = replace(amended, given_orders=given)
    admit_size(amended, limits)
    _warn_of_idle_overtime(amended, len(first.overtime), findings)
    entries: list[dict[str, Any]] = fields.get("orders") or []
    paths = {each["name"]: f"orders[{index}]" for index, each in enumerate(entries)}
    news = News(
        reported={each["name"] for each in entries if each.get("completed") is not None},
        fixed={each["name"] for each in entries if each.get("quantity") is not None},
        pins=pins,
        available=available,
        stock=dict(stock),
        locate=lambda name: paths.get(name, "orders"),
    )
    return replace(amended, warnings=kept + findings.warnings), news


def with_planned_counts(fields: dict[str, Any], first: Instance, schedule: Schedule, at: int) -> dict[str, Any]:
    """Give the counts as planned to each order that has `running` or `completed_at` and none. `at` is in its ticks."""
    entries = read_bounded_list(fields, "orders", Place(), MAX_ORDERS, "too_many_orders")
    given = [without_nulls(each) if isinstance(each, dict) else {} for each in entries]
    lacking = [
        at for at, each in enumerate(given) if "completed" not in each and each.keys() & {"running", "completed_at"}
    ]
    if not lacking:
        return fields
    before, entries = PlanBefore(first, schedule, first.shop, at), list(entries)
    for index in lacking:
        if isinstance(name := given[index].get("name"), str) and (order := before.order(name)):
            entries[index] = given[index] | {"completed": list(planned_counts(before, order))}
    return fields | {"orders": entries}


def read_stability(fields: dict[str, Any], inherited: Stability | None) -> Stability | None:
    """Return the field `stability`. What it leaves out is inherited."""
    if "stability" not in fields:
        return inherited
    place, times = Place("stability"), {}
    given = read_object(fields["stability"], place, '"stability"', optional=("horizon", "price"))
    for key, value in without_nulls(given).items():
        try:
            times[key] = (Decimal(as_time(value)[0]) / PARTS).normalize()
        except BadValueError as cause:
            raise inside(place, key).refusal(f"the {key}", cause) from None
    return replace(inherited or Stability(), **times)


def read_freeze(fields: dict[str, Any], timeline: Timeline) -> int:
    return timeline.read_duration(fields, "freeze", Place(), '"freeze"') if "freeze" in fields else 0


def admit_size(instance: Instance, limits: Limits) -> None:
    """Refuse an instance that no run may have, before anything is laid out for each of its operations."""
    if instance.operation_count > limits.max_operations:
        text = f"there would be {instance.operation_count:,} operations, and a run may have {limits.max_operations:,}"
        raise Place("orders").error("too_many_operations", text)


def admitted(instance: Instance, given: Collection[str]) -> Instance:
    """Return the instance with its warning of added orders, or refuse changes after which its work cannot be done.

    A refusal points at the likeliest of the `given` fields.
    """
    try:
        warnings = with_supply(instance, Place(), now=instance.now).warnings
        admit_work(work_left(instance), Place())
    except InputError as error:
        location = next((key for key in ("downtime", "steps", "job_types", "pins", "orders") if key in given), "")
        raise InputError(error.code, (Fault(location, fault.message) for fault in error.faults)) from None
    return replace(instance, warnings=warnings)


def _read_available(fields: dict[str, Any], timeline: Timeline, findings: Findings) -> tuple[MachineSpan, ...]:
    owners = owners_of(timeline.shop)

    def read(value: object, place: Place) -> MachineSpan:
        given = read_object(value, place, 'an entry of "available"', ["from"], ["machine", "operator"])
        machine, operator = read_owner(given, place, '"available"', *owners)
        moment = timeline.read(given, "from", place, '"from"')
        return MachineSpan(machine, moment, moment, operator)

    entries = read_bounded_list(fields, "available", Place(), MAX_SPANS, "too_many_spans")
    return read_each(entries, Place("available"), "available", read, findings)


def _warn_of_idle_overtime(instance: Instance, known: int, findings: Findings) -> None:
    for index, span in enumerate(instance.overtime[known:][:1000]):
        if overtime_worked(instance, span).before[-1] < span.ends.ticks - max(0, span.begins.ticks):
            text = f"{quoted(span.owner(instance.shop))} has downtime then, in which its overtime is not worked"
            findings.warn(Place(f"overtime[{index}]"), "overtime_in_downtime", text)
