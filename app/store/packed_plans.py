"""A whole instance, shop included, as one string of bytes, with a schedule if there is one.

It is pieces, each after its length: JSON with the other pieces' formats and the multiplicities, and then the shop, the
rest of the instance and the schedule. The last two may be empty. The instance's name and warnings are left out.
"""

import json

from app.shop.model import Instance
from app.shop.schedule import Schedule
from app.store.packed_instances import PackedInstance, pack_instance, unpack_instance
from app.store.packing import Packed, join_pieces, pack_schedule, pack_shop, split_pieces, unpack_schedule


def pack_plan(instance: Instance, schedule: Schedule | None = None) -> bytes:
    parts = pack_shop(instance.shop), pack_instance(instance), None if schedule is None else pack_schedule(schedule)
    head = {"formats": [part and part.format for part in parts], "multiplicities": instance.multiplicities}
    return join_pieces([json.dumps(head).encode(), *(part.data if part else b"" for part in parts)])


def unpack_plan(data: bytes) -> tuple[Instance, Schedule | None]:
    first, *pieces = map(bytes, split_pieces(memoryview(data)))
    head = json.loads(first)
    shop, rest, schedule = (Packed(number, piece) for number, piece in zip(head["formats"], pieces, strict=True))
    instance = unpack_instance(PackedInstance(shop, tuple(head["multiplicities"]), rest if rest.data else None))
    return instance, unpack_schedule(schedule) if schedule.data else None
