"""Bills of materials, stock and receipts from JSON, and the netting of an instance that has been read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from graphlib import CycleError
from itertools import pairwise
from types import MappingProxyType
from typing import Any

from app.formats.reading.definitions.instances import INSTANCE, RECEIPT
from app.formats.reading.definitions.records import Scope
from app.formats.reading.fields import inside, order_place, read_each, step_place
from app.formats.reading.messages import Findings, Place, listed, loosely, nearest, quoted
from app.shop.bills import Link, cycle_of_orders, levels_of
from app.shop.errors import Fault, InputError
from app.shop.limits import MAX_ITEMS, MAX_LEVELS
from app.shop.model import Instance, Receipt, Shop
from app.shop.netting import netted

_MOST_LINKS_NAMED = 12


def admit_bills(shop: Shop, place: Place, findings: Findings) -> None:
    """Refuse a bill of materials that has a cycle or is too large, and warn of names that seem to be mistyped."""
    first_uses: dict[str, tuple[int, int]] = {}
    for index, job_type in enumerate(shop.job_types):
        for number, step in enumerate(job_type.steps):
            for item, _ in step.consumes:
                first_uses.setdefault(item, (index, number))
    within, made = inside(place, "job_types"), {job_type.name: index for index, job_type in enumerate(shop.job_types)}
    if len(first_uses) > MAX_ITEMS:
        raise within.error("too_many_items", f"the steps consume {len(first_uses):,} items, and may {MAX_ITEMS:,}")
    try:
        levels = levels_of(shop) if first_uses else {}
    except CycleError as error:
        user, item = error.args[1][:2]
        steps = shop.job_types[made[user]].steps
        at = step_place(place, shop, made[user], next(k for k, step in enumerate(steps) if item in dict(step.consumes)))
        chain = _chain([f"consumes {quoted(name)}" for name in error.args[1][1:]])
        text = f"the bill of materials has a cycle: {quoted(user)} {chain}"
        raise inside(inside(at, "consumes"), item).error("cycle", text) from None
    if levels and levels[lowest := max(levels, key=levels.__getitem__)] > MAX_LEVELS:
        text = (
            f"the bill of materials has {levels[lowest]:,} levels down to {quoted(lowest)}, and may have {MAX_LEVELS}"
        )
        raise within.error("bill_too_deep", text)

    alike = {loosely(name): name for name in made} if first_uses else {}
    for item, use in first_uses.items():
        if item not in made and (meant := alike.get(loosely(item))):
            at = inside(inside(step_place(place, shop, *use), "consumes"), item)
            findings.warn(
                at, "item_bought", f"{quoted(item)} is no job type, so it is bought. Did you mean {quoted(meant)}?"
            )
    if own := [item for item, _ in shop.lead_times if item in made]:
        text = f"a job type is made and not bought, so the lead time of {listed(own)} has no effect"
        findings.warn(inside(inside(place, "lead_times"), own[0]), "lead_time_unused", text)
    _warn_of_unused([item for item, _ in shop.lead_times], shop, inside(place, "lead_times"), "lead time", findings)


def read_stock(fields: dict[str, Any], place: Place, shop: Shop, scope: Scope) -> tuple[tuple[str, Decimal], ...]:
    """Return the field `stock`. A count of 0 is kept, since in a replan it is news."""
    stock: tuple[tuple[str, Decimal], ...] = INSTANCE.read({"stock": fields.get("stock")}, place, scope).get(
        "stock", ()
    )
    _warn_of_unused([item for item, _ in stock], shop, inside(place, "stock"), "stock", scope.findings)
    return stock


def read_receipts(fields: dict[str, Any], place: Place, shop: Shop, scope: Scope) -> tuple[Receipt, ...]:
    """Return the field `receipts`. Faults in single ones go to the findings.

    A name may stand on several, as that of a purchase order does on its lines.
    """

    def read(value: object, at: Place) -> Receipt:
        if isinstance(value, dict) and isinstance(name := value.get("name"), str) and name.strip():
            at = Place(at.location, f"receipt {quoted(name)}")
        return Receipt(**RECEIPT.read(RECEIPT.open(value, at), at, scope))

    within = inside(place, "receipts")
    receipts = read_each(INSTANCE.entries("receipts", fields, place), within, "receipt", read, scope.findings)
    _warn_of_unused([receipt.item for receipt in receipts], shop, within, "receipt", scope.findings)
    return receipts


def with_supply(
    instance: Instance, place: Place, *, now: int = 0, least: Mapping[str, int] = MappingProxyType({})
) -> Instance:
    """Return the instance as `netted` does, with a warning of the orders that adds. Refuse a cycle of orders."""
    location = inside(place, "multiplicities" if instance.given_orders is None else "orders").location
    try:
        supplied = netted(instance, now=now, least=least)
    except InputError as error:
        raise InputError(error.code, (Fault(location, fault.message) for fault in error.faults)) from None
    if cycle := cycle_of_orders(supplied):
        at = order_place(place, supplied, [order.name for order in supplied.orders].index(cycle[0].name))
        chain = _chain([_link(*pair) for pair in pairwise(cycle)])
        raise inside(at, "after").error("cycle", f"it waits for itself, in a cycle: {quoted(cycle[0].name)} {chain}")
    warnings = [notice for notice in instance.warnings if notice.code != "orders_added"]
    if names := [order.name for order in supplied.added_orders if order.quantity]:
        added = "an order was added" if len(names) == 1 else f"{len(names):,} orders were added"
        text = f"too few parts are in stock and on order, so {added}"
        warnings.append(Place(location).notice("orders_added", f"{text}: {listed(names)}"))
    return replace(supplied, warnings=tuple(warnings))


def _link(waiting: Link, awaited: Link) -> str:
    verb = "consumes" if awaited.is_item else "is made by order" if waiting.is_item else "comes after"
    return f"{verb} {quoted(awaited.name)}"


def _chain(links: list[str]) -> str:
    if (more := len(links) - _MOST_LINKS_NAMED) > 0:
        links = [*links[: _MOST_LINKS_NAMED - 1], f"leads through {more:,} more to one", links[-1]]
    return ", which ".join(links)


def _warn_of_unused(items: list[str], shop: Shop, place: Place, what: str, findings: Findings) -> None:
    """One warning stands for all, since an ERP's list has many items that this shop never uses."""
    steps: Iterable[Any] = (step for job_type in shop.job_types for step in job_type.steps) if items else ()
    consumed = dict.fromkeys(item for step in steps for item, _ in step.consumes)
    if unused := [item for item in dict.fromkeys(items) if item not in consumed]:
        text = (
            f"no step consumes {listed(unused, 'or')}, so {'its' if len(unused) == 1 else 'their'} {what} has no effect"
        )
        given = set(items)
        lacking = [item for item in consumed if item not in given]
        meant = next(((item, near) for item in unused[:8] if (near := nearest(item, lacking, cutoff=0.8))), None)
        hint = f". Did you mean {quoted(meant[1])} by {quoted(meant[0])}?" if meant else ""
        findings.warn(place, "item_unused", text + hint)
