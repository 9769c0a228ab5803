"""Shops and instances from JSON documents. `location` says where in a larger document one stands."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from app.formats.reading.changeovers import read_set_up_for, warn_of_families
from app.formats.reading.definitions.instances import INSTANCE
from app.formats.reading.fields import (
    entry,
    inside,
    order_place,
    read_name,
    read_optional_name,
    require_known,
    without_nulls,
)
from app.formats.reading.json_syntax import parse_json
from app.formats.reading.materials import read_receipts, read_stock, with_supply
from app.formats.reading.messages import BadValueError, Findings, Place, counted, listed, quoted, shown, suggestion
from app.formats.reading.moments import Timeline, read_start
from app.formats.reading.open_time import admit_work
from app.formats.reading.orders import read_orders, with_known_after
from app.formats.reading.pins import read_pins
from app.formats.reading.shops import read_shop
from app.formats.reading.spans import read_spans
from app.formats.reading.values import as_count
from app.shop.limits import Limits
from app.shop.model import Instance, Shop, sum_orders
from app.shop.orders import Order
from app.shop.replanning.running import with_standing

__all__ = ["INSTANCE_FIELDS", "parse_json", "read_instance", "read_multiplicities", "read_shop"]

INSTANCE_FIELDS = tuple(INSTANCE.fields)


def read_instance(
    document: object,
    limits: Limits,
    *,
    location: str = "",
    load_shop: Callable[[str], Shop] | None = None,
    earlier_orders: Collection[str] = (),
) -> Instance:
    """Return the instance, netted, and with its shop's warnings. `load_shop` gives the stored shop of a `shop_id`.

    The instance's dates may need a finer tick than the shop has by itself, and its `shop` is then on that tick.
    `earlier_orders` are those of a plan that it follows: `after` and pins may name one that it no longer has.
    """
    place, findings = Place(location), Findings()
    fields = without_nulls(INSTANCE.open(document, place))
    if "orders" not in fields and "multiplicities" not in fields:
        text = 'an instance needs the field "multiplicities", or "orders"'
        raise inside(place, "multiplicities").error("missing_field", text)
    name, shop = read_optional_name(fields, place), _shop(fields, place, limits, load_shop)
    timeline = Timeline(shop, read_start(fields.get("start"), inside(place, "start"), shop), fields, place)
    orders = read_orders(fields, place, timeline, limits, findings) if "orders" in fields else None
    set_up_for = read_set_up_for(fields, place, shop, findings)
    downtime, overtime = (read_spans(fields, key, place, timeline, findings) for key in ("downtime", "overtime"))
    scope = timeline.scope(limits, findings)
    stock, receipts = read_stock(fields, place, shop, scope), read_receipts(fields, place, shop, scope)
    added = read_orders(fields, place, timeline, limits, findings, key="added_orders")
    findings.raise_faults()
    shop = warn_of_families(timeline.shop, set_up_for, inside(place, "shop"))
    instance = Instance(
        shop=shop,
        multiplicities=_multiplicities(fields, place, shop, orders, limits),
        name=name,
        warnings=shop.warnings + findings.warnings,
        given_orders=orders,
        start=timeline.start,
        set_up_for=set_up_for,
        downtime=downtime,
        overtime=overtime,
        stock=stock,
        receipts=receipts,
        added_orders=added,
    )
    _admit_added_orders(instance, place)
    instance = with_supply(instance, place)
    known = with_known_after(instance.orders, fields, place, earlier_orders)
    given = len(known) - len(instance.added_orders)
    pins = read_pins(fields, place, shop, scope, known, earlier_orders)
    findings.raise_faults()
    instance = replace(
        instance,
        given_orders=None if orders is None else known[:given],
        added_orders=known[given:],
        pins=tuple(pin for pin in pins if not pin.removes),
        unpinned=tuple(pin for pin in pins if pin.removes),
    )
    admit_work(instance, place, inside(place, "shop") if "shop" in fields else None)
    if instance.operation_count > limits.max_operations:  # no run can have it, so its copies need no places
        return instance
    return with_standing(
        instance, lambda name: order_place(place, instance, [it.name for it in known].index(name)).location
    )


def _admit_added_orders(instance: Instance, place: Place) -> None:
    """Each must have a name of its own, and be for an order that comes before it."""
    given = instance.orders[: len(instance.orders) - len(instance.added_orders)] if instance.added_orders else ()
    known = dict.fromkeys(order.name for order in given)
    for index, order in enumerate(instance.added_orders):
        at = Place(entry(inside(place, "added_orders"), index).location, f"order {quoted(order.name)}")
        if order.name in known:
            raise inside(at, "name").error("duplicate_name", "this name is given twice")
        require_known(order.for_order or "", inside(at, "for_order"), known, "order")
        known[order.name] = None


def _shop(fields: dict[str, Any], place: Place, limits: Limits, load_shop: Callable[[str], Shop] | None) -> Shop:
    if ("shop" in fields) == ("shop_id" in fields):
        raise inside(place, "shop").error("invalid_value", 'an instance needs exactly one of "shop" and "shop_id"')
    if "shop" in fields:
        return read_shop(fields["shop"], limits, location=inside(place, "shop").location)
    if load_shop is None:
        raise inside(place, "shop_id").error("invalid_value", 'a file must hold its "shop", and not a "shop_id"')
    return load_shop(read_name(fields["shop_id"], inside(place, "shop_id"), '"shop_id"'))


def _multiplicities(
    fields: dict[str, Any], place: Place, shop: Shop, orders: tuple[Order, ...] | None, limits: Limits
) -> tuple[int, ...]:
    """Beside orders, multiplicities are taken only if they are the sums, as they are in an instance's answer."""
    at = inside(place, "multiplicities")
    if "multiplicities" not in fields:
        return sum_orders(shop, orders or ())
    given = read_multiplicities(fields["multiplicities"], shop, limits, location=at.location)
    if orders is not None and given != sum_orders(shop, orders):
        raise at.error(
            "invalid_value", 'an instance has "orders" or "multiplicities", and this has both. Leave one out'
        )
    return given


def read_multiplicities(
    value: object, shop: Shop, limits: Limits, *, location: str = "multiplicities"
) -> tuple[int, ...]:
    """Return a count for each job type, from a map by name or a list in the types' order."""
    place, findings = Place(location), Findings()
    counts = dict.fromkeys((job_type.name for job_type in shop.job_types), 0)
    if isinstance(value, list):
        if len(value) != len(counts):
            text = f"the multiplicities list {counted(len(value), 'count')} for {counted(len(counts), 'job type')}"
            raise place.error("invalid_value", f"{text}: {listed(list(counts))}")
    elif not isinstance(value, dict):
        text = f"the multiplicities must be a map from job type to count, or a list, not {shown(value)}"
        raise place.error("invalid_value", text)
    given = value.items() if isinstance(value, dict) else zip(list(counts), value, strict=True)
    for index, (name, count) in enumerate(given):
        if name not in counts:
            text = f"the multiplicities name the unknown job type {quoted(name)}. {suggestion(name, counts)}"
            raise inside(place, name).error("unknown_job_type", text)
        try:
            counts[name] = as_count(count, limits.max_copies, code="too_many_copies")
        except BadValueError as cause:
            where = inside(place, name).location if isinstance(value, dict) else f"{location}[{index}]"
            findings.refuse(Place(where, f"job type {quoted(name)}").refusal("the number of copies", cause))
    findings.raise_faults()
    return tuple(counts.values())
