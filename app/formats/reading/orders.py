"""An instance's orders, from JSON."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from app.formats.reading.definitions.instances import ADDED_ORDER, INSTANCE, ORDER, RUNNING
from app.formats.reading.definitions.records import Record, Scope
from app.formats.reading.fields import (
    entry,
    indices,
    inside,
    look_up,
    read_count,
    read_each,
    read_list,
    read_name,
    require_known,
    without_nulls,
)
from app.formats.reading.messages import Findings, Place, counted, listed, quoted, suggestion
from app.formats.reading.moments import Timeline
from app.shop.errors import InputError
from app.shop.limits import MAX_AFTER, MAX_ORDERS, Limits
from app.shop.model import Shop, sum_orders
from app.shop.orders import Moment, Order, Running


def read_orders(
    fields: dict[str, Any],
    place: Place,
    timeline: Timeline,
    limits: Limits,
    findings: Findings,
    known: Sequence[Order] | None = None,
    key: str = "orders",
) -> tuple[Order, ...]:
    """Return the field `orders`, or `added_orders`. Faults in single orders are noted in the findings.

    With `known` orders, which must be on the timeline's tick, the field holds changes: an order of a known name takes
    the fields that are given and keeps its place, and any other comes after the known ones.
    """
    entries, within = INSTANCE.entries(key, fields, place), inside(place, key)
    reader = _OrderReader(ORDER if key == "orders" else ADDED_ORDER, timeline, timeline.scope(limits, findings), known)
    given = read_each(entries, within, "order", reader.read, findings)
    orders = tuple({order.name: order for order in (*(known or ()), *given)}.values())
    if (count := sum(order.for_order is None for order in orders)) > MAX_ORDERS:
        raise within.error("too_many_orders", f"there would be {count:,} orders, and there may be {MAX_ORDERS:,}")
    if sum(len(order.after) for order in orders) > MAX_AFTER:
        raise within.error("too_many_orders", f'the orders have more than {MAX_AFTER:,} names in "after", the limit')
    for job_type, copies in zip(timeline.shop.job_types, sum_orders(timeline.shop, orders), strict=True):
        if copies > limits.max_copies:
            text = f"the orders come to {copies:,} copies of {quoted(job_type.name)}"
            raise within.error("too_many_copies", f"{text}, and there may be {limits.max_copies:,}")
    return orders


def with_known_after(
    orders: tuple[Order, ...], fields: dict[str, Any], place: Place, gone: Collection[str] = ()
) -> tuple[Order, ...]:
    """Return the orders without the `gone` ones in their `after`. Refuse a name there that no order has.

    `fields` are those from which `read_orders` has read them, without fault.
    """
    if not any(order.after for order in orders):
        return orders
    findings, known = Findings(), dict.fromkeys(order.name for order in orders)
    for key in ("orders", "added_orders"):
        for index, given in enumerate(fields.get(key) or ()):
            at = Place(f"{inside(place, key).location}[{index}].after", f"order {quoted(given['name'])}")
            for number, name in enumerate(given.get("after") or ()):
                try:
                    if name not in gone:
                        require_known(name, entry(at, number), known, "order")
                except InputError as error:
                    findings.refuse(error)
    findings.raise_faults()
    return tuple(
        replace(each, after=tuple(filter(known.__contains__, each.after))) if each.after else each for each in orders
    )


def read_step_on_machine(
    fields: dict[str, Any], place: Place, shop: Shop, scope: Scope, job_type: int
) -> tuple[int, int | None]:
    """Return the fields `step`, from 0, and `machine`, which must be able to do that step if it is given."""
    route, at = shop.job_types[job_type], inside(place, "machine")
    subject = f"the step of job type {quoted(route.name)}"
    number = read_count(fields["step"], inside(place, "step"), subject, len(route.steps), least=1)
    if fields.get("machine") is None:
        return number - 1, None
    step, machine = route.steps[number - 1], look_up(fields["machine"], at, scope.machines, "machine")
    if machine not in (able := [each for each, _ in step.times if shop.copies_at_once(step, each)]):
        others = listed([shop.machine_names[each] for each in able], "or")
        raise at.error(
            "invalid_value", f"the machine {quoted(fields['machine'])} cannot do step {number}. Use {others}"
        )
    return number - 1, machine


class _OrderReader:
    def __init__(self, record: Record, timeline: Timeline, scope: Scope, known: Sequence[Order] | None) -> None:
        self._record, self._timeline, self._scope = record, timeline, scope
        self._most, self._shop = scope.limits.max_copies, timeline.shop
        self._job_types = indices([each.name for each in self._shop.job_types])
        self._known = None if known is None else {order.name: order for order in known}
        self._seen: set[str] = set()

    def read(self, value: object, place: Place) -> Order:
        if isinstance(value, dict) and "name" in value:
            place = Place(place.location, f"order {quoted(read_name(value['name'], inside(place, 'name')))}")
        fields = self._record.open_changes(value, place)
        if fields["name"] in self._seen:
            raise inside(place, "name").error("duplicate_name", "this name is given twice")
        self._seen.add(fields["name"])
        order = self._before(fields, place)
        changes = self._record.read(fields, place, self._scope)
        if "completed" in fields:  # what was known of the order's progress is outdated
            changes |= {"running": None, "completed_at": ()}
        changes["completed"] = self._completed(fields, place, order, changes.get("quantity", order.quantity))
        if "completed_at" in fields:
            changes["completed_at"] = self._completed_at(fields, place, changes["completed"])
        if "running" in fields:
            entries, within = read_list(fields, "running", place), inside(place, "running")
            changes["running"] = tuple(self._running(each, entry(within, at), order) for at, each in enumerate(entries))
        order = replace(order, **changes)
        if order.due is None and "weight" in fields and order.weight not in (0, 1):
            text = "it has no due date, so it is never late and its weight has no effect"
            self._scope.findings.warn(inside(place, "weight"), "weight_unused", text)
        if order.due is None and fields.get("firm"):
            text = "it is firm, and has no due date to be its deadline"
            self._scope.findings.warn(inside(place, "firm"), "firm_unused", text)
        return order

    def _completed_at(self, fields: dict[str, Any], place: Place, counts: tuple[int, ...]) -> tuple[Moment | None, ...]:
        """Nulls at the end say nothing, so a client may send one for every step."""
        ends, within = list(read_list(fields, "completed_at", place)), inside(place, "completed_at")
        while ends and ends[-1] is None:
            ends.pop()
        if len(ends) > len(counts):
            text = f'"completed_at" has a moment for step {len(ends)}, and "completed" has no count for it'
            raise entry(within, len(ends) - 1).error("invalid_value", text)
        return tuple(
            None if end is None else self._timeline.read_value(end, entry(within, at), f"the end of step {at + 1}")
            for at, end in enumerate(ends)
        )

    def _running(self, value: object, place: Place, order: Order) -> Running:
        fields = RUNNING.open(without_nulls(value) if isinstance(value, dict) else value, place)
        step, machine = read_step_on_machine(fields, place, self._shop, self._scope, order.job_type)
        assert machine is not None
        running = Running(step, machine, **RUNNING.read(fields, place, self._scope))
        if "remaining" not in fields:
            return running
        return replace(
            running, remaining=self._timeline.read_duration(fields, "remaining", place, "the remaining time")
        )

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
        self._record.open(fields, place)
        return Order(name, look_up(fields["job_type"], at, self._job_types, "job type"), 0)

    def _completed(self, fields: dict[str, Any], place: Place, order: Order, quantity: int) -> tuple[int, ...]:
        if "completed" not in fields:
            return self._cut(order.completed, quantity, inside(place, "quantity"))
        given, within = read_list(fields, "completed", place), inside(place, "completed")
        job_type = self._shop.job_types[order.job_type]
        if len(given) > len(job_type.steps):
            text = f'"completed" has {counted(len(given), "count")}, and job type {quoted(job_type.name)} has only'
            raise within.error("invalid_value", f"{text} {counted(len(job_type.steps), 'step')}")
        counts = tuple(
            read_count(count, entry(within, index), f'the count in "completed" for step {index + 1}', self._most)
            for index, count in enumerate(given)
        )
        counts = counts if self._known is None else self._cut(counts, quantity, within)
        for index, (before, count) in enumerate(pairwise((quantity, *counts))):
            if count > before:
                ceiling = f"only {before:,} for step {index}" if index else f"the quantity is only {before:,}"
                text = f'"completed" has {count:,} for step {index + 1}, and {ceiling}'
                hint = ". Each count is of all the copies that have finished that step, so the list cannot rise"
                raise entry(within, index).error("invalid_value", text + hint * bool(index))
        return counts

    def _cut(self, counts: tuple[int, ...], quantity: int, place: Place) -> tuple[int, ...]:
        if (most := max(counts, default=0)) > quantity:
            text = f'"completed" has {most:,}, and the quantity is {quantity:,}, so the count is cut to that'
            self._scope.findings.warn(place, "count_cut", text)
        return tuple(min(count, quantity) for count in counts)
