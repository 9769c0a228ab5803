"""An instance as a JSON document."""

from decimal import Decimal
from typing import Any

from app.formats.writing.numbers import exact_time
from app.formats.writing.shops import given, shop_document
from app.shop.model import Family, Instance, MachineSpan, Shop
from app.shop.orders import Moment, Order


def instance_document(instance: Instance) -> dict[str, Any]:
    """Return the document that reads back as this instance, shop included. A field that has its default is left out.

    A moment is a date if it was given as one, in the same words.
    """
    multiplicities = {job_type.name: copies for job_type, copies in instance.demand}
    return given(
        name=instance.name,
        shop=shop_document(instance.shop),
        start=instance.start and instance.start.isoformat(),
        multiplicities=multiplicities if instance.given_orders is None else None,
        **floor_state(instance),
    )


def floor_state(instance: Instance) -> dict[str, Any]:
    """Return those of the fields `orders`, `set_up_for`, `downtime` and `overtime` that the instance has."""
    shop, orders = instance.shop, instance.given_orders
    return given(
        orders=None if orders is None else [_order_document(shop, order) for order in orders],
        set_up_for={shop.machine_names[machine]: _family(shop, family) for machine, family in instance.set_up_for}
        or None,
        downtime=[_span_document(shop, span) for span in instance.downtime] or None,
        overtime=[_span_document(shop, span) for span in instance.overtime] or None,
    )


def _order_document(shop: Shop, order: Order) -> dict[str, Any]:
    return given(
        name=order.name,
        job_type=shop.job_types[order.job_type].name,
        quantity=order.quantity,
        release=order.release and written_moment(shop, order.release),
        due=order.due and written_moment(shop, order.due),
        weight=None if order.weight == 1 else order.weight,
        completed=list(order.completed) or None,
    )


def _family(shop: Shop, family: Family) -> str | dict[str, object]:
    return family if isinstance(family, str) else {"job_type": shop.job_types[family[0]].name, "step": family[1] + 1}


def _span_document(shop: Shop, span: MachineSpan) -> dict[str, Any]:
    begins, ends = (written_moment(shop, moment) for moment in (span.begins, span.ends))
    return {"operator" if span.operator else "machine": span.owner(shop), "from": begins, "to": ends}


def written_moment(shop: Shop, moment: Moment) -> str | int | float | Decimal:
    return moment.written or exact_time(shop, moment.ticks)
