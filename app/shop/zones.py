"""Time zones, always from the `tzdata` package.

Python prefers the system's, by which a server and a worker could disagree on when a shift begins.
"""

from datetime import datetime, timedelta
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from app.shop.arrays import Ints

_DAY = 86_400
# No zone changes its clocks twice within this many seconds.
_CLOCK_CHANGES_APART = 4 * _DAY


class _PackagedZone(ZoneInfo):
    """A zone that was read from a file, and can still be sent to another process."""

    def __reduce__(self) -> tuple[Any, ...]:
        return zone_named, (self.key,)


@cache
def zone_names() -> frozenset[str]:
    """Return the IANA names."""
    return frozenset(files("tzdata").joinpath("zones").read_text("ascii").split()) - {"Factory"}


@cache
def zone_named(name: str | None) -> ZoneInfo:
    """Return one of `zone_names`, or UTC for None. A stored name that only the system knows is taken from there."""
    if (key := name or "UTC") not in zone_names():
        return ZoneInfo(key)
    with files("tzdata.zoneinfo").joinpath(key).open("rb") as file:
        return _PackagedZone.from_file(file, key)


@lru_cache(32)
def clock_changes(zone: ZoneInfo, first_day: int, days: int) -> tuple[Ints, Ints]:
    """Return the seconds since 1970 at which the zone's offset changes, and the offsets before, between and after."""

    def offset(second: int) -> int:
        return int((datetime.fromtimestamp(second, zone).utcoffset() or timedelta()).total_seconds())

    changes, offsets = [], [offset(first_day * _DAY)]
    for low in range(first_day * _DAY, (first_day + days) * _DAY, _CLOCK_CHANGES_APART):
        high = low + _CLOCK_CHANGES_APART
        if (after := offset(high)) != offsets[-1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            changes.append(high)
            offsets.append(after)
    return np.array(changes, np.int64), np.array(offsets, np.int64)
