"""What `--save-plan` writes beside a schedule, so that a later command goes on from it exactly as the API would.

It is the field `saved`: the instance as the store packs it, with its past, its pins and its stability, and how it was
searched. `files` has digests of the instance documents that stand for it.
"""

import base64
import hashlib
import struct
import zlib
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from app.formats.reading.messages import Place
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.model import Instance
from app.shop.schedule import Schedule
from app.store.errors import StoreError
from app.store.packed_plans import pack_plan, unpack_plan


class Saved(NamedTuple):
    instance: Instance
    schedule: Schedule | None
    files: list[str]
    method: str
    start_margin: int | Decimal

    def stands_for(self, instance: Instance) -> bool:
        """Tell whether this instance, as a file gave it, is the one that was saved."""
        return _digest(instance) in self.files

    def with_turns(self, schedule: Schedule) -> Schedule:
        """Return a schedule that was read from the operations with the turns that those lack, unless it was edited."""
        is_same = self.schedule is not None and np.array_equal(self.schedule.start, schedule.start)
        return replace(schedule, turns=self.schedule.turns) if self.schedule is not None and is_same else schedule


def saved_document(
    instance: Instance, schedule: Schedule, source: Instance | None, method: str, start_margin: float
) -> dict[str, object]:
    """`source` is the instance as its file has it, if the command has added no news to that."""
    return {
        "instance": base64.b64encode(pack_plan(instance, schedule if len(schedule.turns) else None)).decode(),
        "files": [_digest(each) for each in (instance, source) if each],
        "method": method,
        "start_margin": start_margin,
    }


def read_saved(document: object) -> Saved | None:
    """Return the field `saved` of a schedule, or None if it has none."""
    fields: Any = document.get("saved") if isinstance(document, dict) else None
    if fields is None:
        return None
    try:
        instance, schedule = unpack_plan(base64.b64decode(fields["instance"], validate=True))
        return Saved(instance, schedule, list(fields["files"]), fields["method"], fields["start_margin"])
    except (ValueError, LookupError, TypeError, StopIteration, struct.error, zlib.error, StoreError):
        text = 'its field "saved" is damaged, or is of a later release. Write the plan again with --save-plan'
        raise Place("saved").error("invalid_file", text) from None


def _digest(instance: Instance) -> str:
    """Names do not count, and nor do the added orders, which reading a file makes anew."""
    bare = replace(instance, name=None, shop=replace(instance.shop, name=None), added_orders=())
    return hashlib.sha256(dumps(instance_document(bare))).hexdigest()[:32]
