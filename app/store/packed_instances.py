"""An instance as bytes: all of it but its shop, its multiplicities, its name and its warnings.

Format 2 is a document, as `packing.py` describes it. Its times are in the instance's own `tick`, which may be finer
than its shop's. Format 1 has `orders` for `given_orders`. A replan has two more pieces there: the plan before it, as a
schedule of format 1, and in zlib a byte for each operation's hold.
"""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.shop.clock import refine_shop, zone_of
from app.shop.model import Instance
from app.store.named_fields import decode, encode
from app.store.packing import Packed, pack_document, require_format, unpack_document, unpack_schedule, unpack_shop

INSTANCE_FORMAT = 2


class PackedInstance(NamedTuple):
    """All that a solver needs of a stored instance. `rest` is None for one that is only a shop and multiplicities."""

    shop: Packed
    multiplicities: tuple[int, ...]
    rest: Packed | None


def pack_instance(instance: Instance) -> Packed | None:
    """Return None if its shop and its multiplicities say it all."""
    document = encode(instance, without=("shop", "multiplicities", "name", "warnings", "resumption"))
    tick = instance.shop.decimals, instance.shop.subdivision
    return Packed(INSTANCE_FORMAT, pack_document(document | {"tick": tick})) if document else None


def unpack_instance(packed: PackedInstance) -> Instance:
    shop = unpack_shop(packed.shop)
    if packed.rest is None:
        return Instance(shop, packed.multiplicities)
    require_format(packed.rest, INSTANCE_FORMAT, "instance")
    document, pieces = unpack_document(packed.rest.data)
    if packed.rest.format == 1:
        document["given_orders"] = document.pop("orders")
        if replan := document["replan"]:
            before, hold = unpack_schedule(Packed(1, bytes(pieces[0]))), np.frombuffer(zlib.decompress(pieces[1]), "u1")
            replan.update(machine=before.machine.astype(np.int64), start=before.start, end=before.end)
            replan.update(hold=hold.astype(np.int64))
    shop = refine_shop(shop, *document.pop("tick"))
    instance = decode(Instance, document, shop=shop, multiplicities=packed.multiplicities)
    return replace(instance, start=instance.start and instance.start.astimezone(zone_of(shop)))
