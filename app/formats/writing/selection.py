"""The filters on a schedule's operations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches

import numpy as np

from app.formats.writing.report import Report
from app.shop.arrays import Flags, Ints
from app.shop.errors import InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Shop

Time = Decimal | float | int

# Later than any operation, in ticks.
NEVER = 2 * MAX_HORIZON


@dataclass(frozen=True)
class Selection:
    """Filters as a user gives them: times in the shop's unit, and names. One that is not given keeps everything."""

    start: Time | None = None
    end: Time | None = None
    machines: Sequence[str] = ()
    job_types: Sequence[str] = ()

    def within(self, shop: Shop) -> "Filter":
        """Return the selection in this shop's own terms, or raise an InputError."""
        start, end = _finite(self.start, "from"), _finite(self.end, "to")
        if start is not None and end is not None and start > end:
            raise InputError.at("invalid_filter", "to", f'"to" is {end}, which is before "from", {start}.')
        return Filter(
            Decimal(0) if start is None else _ticks(shop, start),
            Decimal(NEVER) if end is None else _ticks(shop, end),
            _indices(self.machines, shop.machines, "machine"),
            _indices(self.job_types, [job_type.name for job_type in shop.job_types], "job_type"),
        )


@dataclass(frozen=True)
class Filter:
    """Keeps the operations that overlap [start, end), in ticks. No indices mean every machine, or every job type."""

    start: Decimal
    end: Decimal
    machines: Sequence[int] = ()
    job_types: Sequence[int] = ()

    def places(self, report: Report) -> Ints:
        """Return where the operations that are kept stand in the schedule's columns."""
        schedule, shop = report.schedule, report.shop
        # An operation of time zero overlaps nothing, so it counts where it starts.
        kept = (schedule.end > math.floor(self.start)) | (schedule.start >= math.ceil(self.start))
        kept &= schedule.start < math.ceil(self.end)
        if self.machines:
            kept &= _flags(self.machines, len(shop.machines))[schedule.machine]
        if self.job_types:
            kept &= np.repeat(
                _flags(self.job_types, len(shop.job_types)), np.diff(report.instance.first_operations_by_type)
            )
        return np.flatnonzero(kept)


def _finite(time: Time | None, parameter: str) -> Decimal | None:
    if time is None:
        return None
    exact = Decimal(str(time))  # 0.1 means a tenth, and not the float nearest to it
    if not exact.is_finite():
        raise InputError.at("invalid_filter", parameter, f'"{parameter}" must be a finite number, and is {time}.')
    return exact


def _ticks(shop: Shop, time: Decimal) -> Decimal:
    return min(max(time, Decimal(0)), Decimal(NEVER)).scaleb(shop.decimals).min(NEVER)


def _indices(asked: Sequence[str], names: Sequence[str], parameter: str) -> list[int]:
    index_of = {name: index for index, name in enumerate(names)} if asked else {}
    for name in asked:
        if name not in index_of:
            hint = "".join(f' Did you mean "{near}"?' for near in get_close_matches(name, names, 1))
            message = f'The shop has no {parameter.replace("_", " ")} "{name}".{hint}'
            raise InputError.at(f"unknown_{parameter}", parameter, message)
    return sorted({index_of[name] for name in asked})


def _flags(indices: Sequence[int], count: int) -> Flags:
    flags = np.zeros(count, np.bool_)
    flags[list(indices)] = True
    return flags
