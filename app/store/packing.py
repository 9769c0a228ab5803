"""Shops and schedules as bytes. A format never changes: a new one takes a new number, and the old stays readable.

Shop, format 1: JSON in zlib, with times in ticks.

Schedule, format 1: the count of operations (u64), then blocks of BLOCK operations. A block holds three columns: the
machine, the start less the one before it in the block, and the duration. A column is its length in bytes (u32) and
then, in zlib, its zigzag-coded numbers as planes: all lowest bytes first, and only as many planes as are needed.
Everything is little-endian.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.errors import Notice
from app.shop.model import JobType, Shop, Step
from app.shop.schedule import Schedule
from app.store.errors import UnknownFormatError

SHOP_FORMAT = SCHEDULE_FORMAT = 1
BLOCK = 2**16
FASTEST = 1


class Packed(NamedTuple):
    format: int
    data: bytes


def pack_notices(notices: Iterable[Notice]) -> list[list[str]]:
    return [[notice.code, notice.location, notice.message] for notice in notices]


def unpack_notices(packed: list[list[str]] | None) -> tuple[Notice, ...]:
    return tuple(Notice(*notice) for notice in packed or ())


def pack_shop(shop: Shop) -> Packed:
    document = {
        "name": shop.name,
        "time_unit": shop.time_unit,
        "decimals": shop.decimals,
        "warnings": pack_notices(shop.warnings),
        "machines": shop.machines,
        "job_types": [[each.name, [[step.name, step.times] for step in each.steps]] for each in shop.job_types],
    }
    return Packed(SHOP_FORMAT, zlib.compress(json.dumps(document, separators=(",", ":")).encode(), FASTEST))


def unpack_shop(packed: Packed) -> Shop:
    _require(packed, SHOP_FORMAT, "shop")
    document = json.loads(zlib.decompress(packed.data))
    job_types = (
        JobType(name, tuple(Step(tuple(map(tuple, times)), step_name) for step_name, times in steps))
        for name, steps in document["job_types"]
    )
    return Shop(
        machines=tuple(document["machines"]),
        job_types=tuple(job_types),
        decimals=document["decimals"],
        name=document["name"],
        time_unit=document["time_unit"],
        warnings=unpack_notices(document["warnings"]),
    )


def pack_schedule(schedule: Schedule) -> Packed:
    pieces = [len(schedule).to_bytes(8, "little")]
    for block in _blocks(len(schedule)):
        start = schedule.start[block].astype(np.int64)
        for column in (schedule.machine[block], np.diff(start, prepend=0), schedule.end[block] - start):
            data = _pack_column(column)
            pieces += [len(data).to_bytes(4, "little"), data]
    return Packed(SCHEDULE_FORMAT, b"".join(pieces))


def unpack_schedule(packed: Packed) -> Schedule:
    _require(packed, SCHEDULE_FORMAT, "schedule")
    size, columns = int.from_bytes(packed.data[:8], "little"), _pieces(memoryview(packed.data)[8:])
    machine, start, end = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size, np.int64)
    for block in _blocks(size):
        count = block.stop - block.start
        machine[block] = _unpack_column(next(columns), count)
        start[block] = np.cumsum(_unpack_column(next(columns), count))
        end[block] = start[block] + _unpack_column(next(columns), count)
    return Schedule(machine, start, end)


def _require(packed: Packed, known: int, what: str) -> None:
    if packed.format != known:
        raise UnknownFormatError(f"This {what} is in format {packed.format}, which needs a later version of Fluidshop.")


def _blocks(size: int) -> Iterator[slice]:
    return (slice(first, min(first + BLOCK, size)) for first in range(0, size, BLOCK))


def _pieces(data: memoryview) -> Iterator[memoryview]:
    while True:
        end = 4 + int.from_bytes(data[:4], "little")
        yield data[4:end]
        data = data[end:]


def _pack_column(column: Ints) -> bytes:
    signed = column.astype(np.int64)
    zigzag = ((signed << 1) ^ (signed >> 63)).astype("<u8")
    planes = (int(zigzag.max()).bit_length() + 7) // 8
    return zlib.compress(zigzag.view(np.uint8).reshape(-1, 8)[:, :planes].T.tobytes(), FASTEST)


def _unpack_column(data: memoryview, count: int) -> Ints:
    planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(-1, count)
    whole = np.zeros((count, 8), np.uint8)
    for index, plane in enumerate(planes):
        whole[:, index] = plane
    zigzag = whole.view("<u8").ravel()
    signed: Ints = (zigzag >> 1).astype(np.int64) ^ -(zigzag & 1).astype(np.int64)
    return signed
