"""An instance as bytes: all of it but its shop, its multiplicities, its name and its warnings.

Format 1: pieces, each after its length in bytes (u32). The first is JSON in zlib, with times in the instance's own
ticks, which may be finer than its shop's. A replan has two more: the plan before it, as a schedule of format 1, and
in zlib a byte for each operation's hold.
"""

import json
import zlib
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from app.shop.clock import refine_shop, zone_of
from app.shop.model import Family, Instance, MachineSpan, OrderBefore, Replan
from app.shop.orders import Moment, Order
from app.shop.schedule import Schedule
from app.store.packing import (
    FASTEST,
    Packed,
    join_pieces,
    pack_json,
    pack_schedule,
    require_format,
    split_pieces,
    unpack_schedule,
    unpack_shop,
)

INSTANCE_FORMAT = 1


class PackedInstance(NamedTuple):
    """All that a solver needs of a stored instance. `rest` is None for one that is only a shop and multiplicities."""

    shop: Packed
    multiplicities: tuple[int, ...]
    rest: Packed | None


def pack_instance(instance: Instance) -> Packed | None:
    """Return None if its shop and its multiplicities say it all."""
    parts = instance.start, instance.set_up_for, instance.downtime, instance.overtime, instance.replan
    if instance.given_orders is None and not any(parts):
        return None
    document = {
        "tick": [instance.shop.decimals, instance.shop.subdivision],
        "start": instance.start and instance.start.isoformat(),
        "orders": instance.given_orders and list(map(_pack_order, instance.given_orders)),
        "set_up_for": instance.set_up_for,
        "downtime": _pack_spans(instance.downtime),
        "overtime": _pack_spans(instance.overtime),
        "replan": instance.replan and _describe_replan(instance.replan),
    }
    pieces = [pack_json(document)]
    if replan := instance.replan:
        pieces.append(pack_schedule(Schedule(replan.machine, replan.start, replan.end)).data)
        pieces.append(zlib.compress(replan.hold.astype(np.uint8).tobytes(), FASTEST))
    return Packed(INSTANCE_FORMAT, join_pieces(pieces))


def unpack_instance(packed: PackedInstance) -> Instance:
    shop = unpack_shop(packed.shop)
    if packed.rest is None:
        return Instance(shop, packed.multiplicities)
    require_format(packed.rest, INSTANCE_FORMAT, "instance")
    pieces = split_pieces(memoryview(packed.rest.data))
    document = json.loads(zlib.decompress(next(pieces)))
    start, orders = document["start"], document["orders"]
    return Instance(
        shop=refine_shop(shop, *document["tick"]),
        multiplicities=packed.multiplicities,
        given_orders=None if orders is None else tuple(_unpack_order(*order) for order in orders),
        start=start and datetime.fromisoformat(start).astimezone(zone_of(shop)),
        set_up_for=tuple((machine, _unpack_family(family)) for machine, family in document["set_up_for"]),
        downtime=_unpack_spans(document["downtime"]),
        overtime=_unpack_spans(document["overtime"]),
        replan=document["replan"] and _unpack_replan(document["replan"], next(pieces), next(pieces)),
    )


def _describe_replan(replan: Replan) -> dict[str, object]:
    return {
        "at": replan.at,
        "freeze": replan.freeze,
        "changeovers_begun": replan.changeovers_begun,
        "orders_before": replan.orders_before,
    }


def _unpack_replan(described: dict[str, Any], plan: memoryview, holds: memoryview) -> Replan:
    before, begun = unpack_schedule(Packed(1, bytes(plan))), described["changeovers_begun"]
    return Replan(
        at=described["at"],
        freeze=described["freeze"],
        machine=before.machine.astype(np.int64),
        start=before.start,
        end=before.end,
        hold=np.frombuffer(zlib.decompress(holds), np.uint8).astype(np.int64),
        changeovers_begun=tuple((machine, _unpack_family(family), ticks) for machine, family, ticks in begun),
        orders_before=tuple(OrderBefore(*order) for order in described["orders_before"]),
    )


def _pack_moment(moment: Moment | None) -> list[object] | None:
    return None if moment is None else [moment.ticks, moment.written]


def _pack_order(order: Order) -> list[object]:
    moments = map(_pack_moment, (order.release, order.due))
    return [order.name, order.job_type, order.quantity, *moments, order.weight, order.completed]


def _unpack_order(
    name: str, job_type: int, quantity: int, release: Any, due: Any, weight: float, completed: list[int]
) -> Order:
    return Order(name, job_type, quantity, release and Moment(*release), due and Moment(*due), weight, tuple(completed))


def _pack_spans(spans: Iterable[MachineSpan]) -> list[object]:
    return [[span.machine, _pack_moment(span.begins), _pack_moment(span.ends)] for span in spans]


def _unpack_spans(spans: list[Any]) -> tuple[MachineSpan, ...]:
    return tuple(MachineSpan(machine, Moment(*begins), Moment(*ends)) for machine, begins, ends in spans)


def _unpack_family(family: str | list[int]) -> Family:
    return family if isinstance(family, str) else (family[0], family[1])
