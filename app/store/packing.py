"""Shops and schedules as bytes. A format never changes: a new one takes a new number, and the old stays readable.

Shop, format 1: JSON in zlib, with times in ticks. Format 2 adds members to its objects and entries to its lists.

Schedule, format 1: the count of operations (u64), then blocks of BLOCK operations. A block holds three columns: the
machine, the start less the one before it in the block, and the duration. A column is its length in bytes (u32) and
then, in zlib, its zigzag-coded numbers as planes: all lowest bytes first, and only as many planes as are needed.
Everything is little-endian.
"""

import json
import operator
import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.errors import Notice
from app.shop.model import Calendar, ChangeoverRule, JobType, Shift, Shop, Step
from app.shop.resources import machines_named
from app.shop.schedule import Schedule
from app.store.errors import UnknownFormatError

SHOP_FORMAT, SCHEDULE_FORMAT = 2, 1
BLOCK = 2**16
FASTEST = 1


class Packed(NamedTuple):
    format: int
    data: bytes


def pack_notices(notices: Iterable[Notice]) -> list[list[str]]:
    return [[notice.code, notice.location, notice.message] for notice in notices]


def unpack_notices(packed: list[list[str]] | None) -> tuple[Notice, ...]:
    return tuple(Notice(*notice) for notice in packed or ())


def pack_json(document: object) -> bytes:
    text = json.dumps(document, separators=(",", ":"), default=operator.index)  # the default is for NumPy's integers
    return zlib.compress(text.encode(), FASTEST)


def pack_shop(shop: Shop) -> Packed:
    document = {
        "name": shop.name,
        "time_unit": shop.time_unit,
        "time_zone": shop.time_zone,
        "decimals": shop.decimals,
        "subdivision": shop.subdivision,
        "warnings": pack_notices(shop.warnings),
        "machines": shop.machine_names,
        "job_types": [[each.name, list(map(_pack_step, each.steps)), each.transfer_batch] for each in shop.job_types],
        "changeovers": [[rule.time, rule.machines, rule.from_family, rule.to_family] for rule in shop.changeovers],
        "calendars": list(map(_pack_calendar, shop.calendars)),
    }
    return Packed(SHOP_FORMAT, pack_json(document))


def unpack_shop(packed: Packed) -> Shop:
    require_format(packed, SHOP_FORMAT, "shop")
    document = json.loads(zlib.decompress(packed.data))
    job_types = (
        JobType(name, tuple(_unpack_step(*step) for step in steps), *transfer_batch)
        for name, steps, *transfer_batch in document["job_types"]
    )
    changeovers = (
        ChangeoverRule(time, machines and tuple(machines), from_family, to_family)
        for time, machines, from_family, to_family in document.get("changeovers", ())
    )
    return Shop(
        machines=machines_named(document["machines"]),
        job_types=tuple(job_types),
        decimals=document["decimals"],
        name=document["name"],
        time_unit=document["time_unit"],
        warnings=unpack_notices(document["warnings"]),
        time_zone=document.get("time_zone"),
        changeovers=tuple(changeovers),
        calendars=tuple(_unpack_calendar(*calendar) for calendar in document.get("calendars", ())),
        subdivision=document.get("subdivision", 1),
    )


def _pack_step(step: Step) -> list[object]:
    rules = step.setups, step.family, step.wait, step.uninterrupted, step.number
    return [step.name, step.times, *(rules if any(rules) else ())]


def _unpack_step(name: str | None, times: list[Any], *rules: Any) -> Step:
    if not rules:
        return Step(tuple(map(tuple, times)), name)
    setups, family, wait, uninterrupted, number = rules
    return Step(tuple(map(tuple, times)), name, tuple(map(tuple, setups)), family, wait, uninterrupted, number)


def _pack_calendar(calendar: Calendar) -> list[object]:
    shifts = [[shift.days, shift.begins, shift.ends] for shift in calendar.shifts]
    return [calendar.name, shifts, calendar.machines, [day.isoformat() for day in calendar.closed]]


def _unpack_calendar(name: str | None, shifts: list[Any], machines: list[int] | None, closed: list[str]) -> Calendar:
    return Calendar(
        name=name,
        shifts=tuple(Shift(tuple(days), begins, ends) for days, begins, ends in shifts),
        machines=None if machines is None else tuple(machines),
        closed=tuple(map(date.fromisoformat, closed)),
    )


def pack_schedule(schedule: Schedule) -> Packed:
    pieces: list[bytes] = []
    for block in _blocks(len(schedule)):
        start = schedule.start[block].astype(np.int64)
        columns = schedule.machine[block], np.diff(start, prepend=0), schedule.end[block] - start
        pieces += map(_pack_column, columns)
    return Packed(SCHEDULE_FORMAT, len(schedule).to_bytes(8, "little") + join_pieces(pieces))


def unpack_schedule(packed: Packed) -> Schedule:
    require_format(packed, SCHEDULE_FORMAT, "schedule")
    size, columns = int.from_bytes(packed.data[:8], "little"), split_pieces(memoryview(packed.data)[8:])
    machine, start, end = np.empty(size, np.int32), np.empty(size, np.int64), np.empty(size, np.int64)
    for block in _blocks(size):
        count = block.stop - block.start
        machine[block] = _unpack_column(next(columns), count)
        start[block] = np.cumsum(_unpack_column(next(columns), count))
        end[block] = start[block] + _unpack_column(next(columns), count)
    return Schedule(machine, start, end)


def require_format(packed: Packed, latest: int, what: str) -> None:
    if packed.format > latest:
        raise UnknownFormatError(f"This {what} is in format {packed.format}, which needs a later version of Fluidshop.")


def _blocks(size: int) -> Iterator[slice]:
    return (slice(first, min(first + BLOCK, size)) for first in range(0, size, BLOCK))


def join_pieces(pieces: Iterable[bytes]) -> bytes:
    """Put each piece after its length in bytes (u32)."""
    return b"".join(part for piece in pieces for part in (len(piece).to_bytes(4, "little"), piece))


def split_pieces(data: memoryview) -> Iterator[memoryview]:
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
