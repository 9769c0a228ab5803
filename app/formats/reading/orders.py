"""An instance's orders, from JSON."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from app.formats.reading.definitions.instances import INSTANCE, ORDER
from app.formats.reading.definitions.records import Scope
from app.formats.reading.fields import entry, indices, inside, look_up, read_count, read_each, read_list, read_name
from app.formats.reading.messages import Findings, Place, counted, quoted, suggestion
from app.formats.reading.moments import Timeline
from app.shop.limits import MAX_ORDERS, Limits
from app.shop.model import sum_orders
from app.shop.orders import Order


def read_orders(
    fields: dict[str, Any],
    place: Place,
    timeline: Timeline,
    limits: Limits,
    findings: Findings,
    known: Sequence[Order] | None = None,
) -> tuple[Order, ...]:
    """Return the field `orders`. Faults in single orders are noted in the findings.

    With `known` orders, which must be on the timeline's tick, the field holds changes: an order of a known name takes
    the fields that are given and keeps its place, and any other comes after the known ones.
    """
    entries = INSTANCE.entries("orders", fields, place)
    within, reader = inside(place, "orders"), _OrderReader(timeline, limits, known)
    given = read_each(entries, within, "order", reader.read, findings)
    orders = tuple({order.name: order for order in (*(known or ()), *given)}.values())
    if len(orders) > MAX_ORDERS:
        raise within.error("too_many_orders", f"there would be {len(orders):,} orders, and there may be {MAX_ORDERS:,}")
    for job_type, copies in zip(timeline.shop.job_types, sum_orders(timeline.shop, orders), strict=True):
        if copies > limits.max_copies:
            text = f"the orders come to {copies:,} copies of {quoted(job_type.name)}"
            raise within.error("too_many_copies", f"{text}, and there may be {limits.max_copies:,}")
    return orders


class _OrderReader:
    def __init__(self, timeline: Timeline, limits: Limits, known: Sequence[Order] | None) -> None:
        self._most, self._shop = limits.max_copies, timeline.shop
        self._scope = Scope(limits, indices(self._shop.machine_names), read_moment=timeline.read)
        self._job_types = indices([each.name for each in self._shop.job_types])
        self._known = None if known is None else {order.name: order for order in known}
        self._seen: set[str] = set()

    def read(self, value: object, place: Place) -> Order:
        if isinstance(value, dict) and "name" in value:
            place = Place(place.location, f"order {quoted(read_name(value['name'], inside(place, 'name')))}")
        fields = ORDER.open_changes(value, place)
        if fields["name"] in self._seen:
            raise inside(place, "name").error("duplicate_name", "this name is given twice")
        self._seen.add(fields["name"])
        order = self._before(fields, place)
        changes = ORDER.read(fields, place, self._scope)
        completed = self._completed(fields, place, order, changes.get("quantity", order.quantity))
        return replace(order, completed=completed, **changes)

    def _before(self, fields: dict[str, Any], place: Place) -> Order:
        """Return the known order that the fields change, or else an empty one of their name and job type."""
        name, at = fields["name"], inside(place, "job_type")
        if self._known and name in self._known:
            order = self._known[name]
            if "job_type" in fields and look_up(fields["job_type"], at, self._job_types, "job type") != order.job_type:
                text = f"its job type is {quoted(self._shop.job_types[order.job_type].name)}, which cannot change"
                raise at.error("invalid_value", f"{text}. Lower its quantity, and add another order")
            return order
        if self._known is not None and "job_type" not in fields:
            text = f'the plan has no such order. {suggestion(name, self._known)} A new order needs a "job_type"'
            raise inside(place, "name").error("unknown_order", f'{text} and a "quantity"')
        ORDER.open(fields, place)
        return Order(name, look_up(fields["job_type"], at, self._job_types, "job type"), 0)

    def _completed(self, fields: dict[str, Any], place: Place, order: Order, quantity: int) -> tuple[int, ...]:
        if "completed" not in fields:
            if order.completed and order.completed[0] > quantity:
                text = f"the quantity is {quantity:,}, and {order.completed[0]:,} have finished the first step already"
                raise inside(place, "quantity").error("quantity_below_begun", text)
            return order.completed
        given, within = read_list(fields, "completed", place), inside(place, "completed")
        job_type = self._shop.job_types[order.job_type]
        if len(given) > len(job_type.steps):
            text = f'"completed" has {counted(len(given), "count")}, and job type {quoted(job_type.name)} has only'
            raise within.error("invalid_value", f"{text} {counted(len(job_type.steps), 'step')}")
        counts = tuple(
            read_count(count, entry(within, index), f'the count in "completed" for step {index + 1}', self._most)
            for index, count in enumerate(given)
        )
        for index, (before, count) in enumerate(pairwise((quantity, *counts))):
            if count > before:
                ceiling = f"only {before:,} for step {index}" if index else f"the quantity is only {before:,}"
                text = f'"completed" has {count:,} for step {index + 1}, and {ceiling}'
                hint = ". Each count is of all the copies that have finished that step, so the list cannot rise"
                raise entry(within, index).error("invalid_value", text + hint * bool(index))
        return counts
