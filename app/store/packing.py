"""Shops and schedules as bytes. A format never changes: a new one takes a new number, and the old stays readable.

A document is pieces, each after its length in bytes (u32). The first is JSON in zlib, as `named_fields.py` writes it,
with times in ticks. An array stands there as its place among the other pieces, which are columns of differences.

Shop, format 3: a document. Formats 1 and 2 are its JSON in zlib alone.

Schedule, format 1: the count of operations (u64), then blocks of BLOCK operations. A block holds three columns: the
machine, the start less the one before it in the block, and the duration. A column is its length in bytes (u32) and
then, in zlib, its zigzag-coded numbers as planes: all lowest bytes first, and only as many planes as are needed.
Format 2 has two more pieces: documents of the assignments and of the `turns`. Everything is little-endian.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.assignments import Assignments
from app.shop.errors import Notice
from app.shop.model import Shop
from app.shop.schedule import Schedule
from app.store.errors import UnknownFormatError
from app.store.named_fields import decode, encode

SHOP_FORMAT, SCHEDULE_FORMAT = 3, 2
BLOCK = 2**16
FASTEST = 1


class Packed(NamedTuple):
    format: int
    data: bytes


def pack_notices(notices: Iterable[Notice]) -> list[list[str]]:
    return [[notice.code, notice.location, notice.message] for notice in notices]


def unpack_notices(packed: list[list[str]] | None) -> tuple[Notice, ...]:
    return tuple(Notice(*notice) for notice in packed or ())


def pack_document(document: object) -> bytes:
    columns: list[bytes] = []

    def plain(value: object) -> object:
        if not isinstance(value, np.ndarray):
            return encode(value)
        whole = value.astype(np.float64).view(np.int64) if value.dtype.kind == "f" else value.astype(np.int64)
        columns.append(_pack_column(np.diff(whole, prepend=0)))
        return {"$column": len(columns) - 1, "size": len(value), "type": value.dtype.name}

    text = json.dumps(document, separators=(",", ":"), default=plain)
    return join_pieces([zlib.compress(text.encode(), FASTEST), *columns])


def unpack_document(data: bytes | memoryview) -> tuple[dict[str, Any], list[memoryview]]:
    """Return the JSON with its arrays, and the pieces after it."""
    text, *pieces = split_pieces(memoryview(data))

    def with_arrays(value: dict[str, Any]) -> object:
        if "$column" not in value:
            return value
        whole = np.cumsum(_unpack_column(pieces[value["$column"]], value["size"]))
        return (whole.view(np.float64) if "float" in value["type"] else whole).astype(value["type"], copy=False)

    return json.loads(zlib.decompress(text), object_hook=with_arrays if pieces else None), pieces


def pack_shop(shop: Shop) -> Packed:
    return Packed(SHOP_FORMAT, pack_document(shop))


def unpack_shop(packed: Packed) -> Shop:
    require_format(packed, SHOP_FORMAT, "shop")
    return decode(Shop, unpack_document(packed.data if packed.format > 2 else join_pieces([packed.data]))[0])


def pack_schedule(schedule: Schedule) -> Packed:
    pieces: list[bytes] = []
    for block in _blocks(len(schedule)):
        start = schedule.start[block].astype(np.int64)
        columns = schedule.machine[block], np.diff(start, prepend=0), schedule.end[block] - start
        pieces += map(_pack_column, columns)
    format = SCHEDULE_FORMAT if len(schedule.assignments) or len(schedule.turns) else 1
    if format > 1:
        pieces += pack_document(schedule.assignments), pack_document({"turns": schedule.turns})
    return Packed(format, len(schedule).to_bytes(8, "little") + join_pieces(pieces))


def unpack_schedule(packed: Packed) -> Schedule:
    require_format(packed, SCHEDULE_FORMAT, "schedule")
    size, columns = int.from_bytes(packed.data[:8], "little"), split_pieces(memoryview(packed.data)[8:])
    machine, start, end = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size, np.int64)
    for block in _blocks(size):
        count = block.stop - block.start
        machine[block] = _unpack_column(next(columns), count)
        start[block] = np.cumsum(_unpack_column(next(columns), count))
        end[block] = start[block] + _unpack_column(next(columns), count)
    if packed.format == 1:
        return Schedule(machine, start, end)
    rows, further = (unpack_document(piece)[0] for piece in columns)
    return Schedule(machine, start, end, assignments=decode(Assignments, rows), turns=further["turns"])


def require_format(packed: Packed, latest: int, what: str) -> None:
    if packed.format > latest:
        raise UnknownFormatError(f"This {what} is in format {packed.format}, which needs a later version of Fluidshop.")


def _blocks(size: int) -> Iterator[slice]:
    return (slice(first, min(first + BLOCK, size)) for first in range(0, size, BLOCK))


def join_pieces(pieces: Iterable[bytes]) -> bytes:
    """Put each piece after its length in bytes (u32)."""
    return b"".join(part for piece in pieces for part in (len(piece).to_bytes(4, "little"), piece))


def split_pieces(data: memoryview) -> Iterator[memoryview]:
    while data:
        end = 4 + int.from_bytes(data[:4], "little")
        yield data[4:end]
        data = data[end:]


def _pack_column(column: Ints) -> bytes:
    signed = column.astype(np.int64)
    zigzag = ((signed << 1) ^ (signed >> 63)).astype("<u8")
    planes = (int(zigzag.max(initial=0)).bit_length() + 7) // 8
    return zlib.compress(zigzag.view(np.uint8).reshape(-1, 8)[:, :planes].T.tobytes(), FASTEST)


def _unpack_column(data: memoryview, count: int) -> Ints:
    planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(-1, count or 1)
    whole = np.zeros((count, 8), np.uint8)
    for index, plane in enumerate(planes):
        whole[:, index] = plane
    zigzag = whole.view("<u8").ravel()
    signed: Ints = (zigzag >> 1).astype(np.int64) ^ -(zigzag & 1).astype(np.int64)
    return signed
