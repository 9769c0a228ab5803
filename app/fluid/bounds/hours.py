"""The machines' open time, only as far ahead as the bounds need it."""

from collections.abc import Sequence

import numpy as np

from app.shop.calendars import FOR_EVER, OpenTime, open_times
from app.shop.clock import Clock
from app.shop.model import Instance


def open_hours(instance: Instance, needed: Sequence[int], latest_start: int) -> list[OpenTime]:
    """Return each machine's hours, right for as long as it takes to be open for `needed` ticks after `latest_start`.

    From then on, and after 50 years in any case, a machine counts as open. That can only lower a bound, and it keeps a
    calendar that is almost never open from holding anything up.
    """
    clock = Clock.of(instance)
    if clock is None or not instance.shop.calendars:
        times = open_times(instance)
        until = FOR_EVER
    else:
        until = latest_start + 8 * max(needed) + instance.shop.ticks_per_unit
        while True:
            until = min(until, clock.limit)
            times = open_times(instance, until)
            had = (np.diff(time.worked([latest_start, until]))[0] for time in times)
            if until == clock.limit or all(ticks >= need for ticks, need in zip(had, needed, strict=True)):
                break
            until *= 8
        until -= until % instance.shop.ticks_per_unit
    shared = {time: time.open_from(until) for time in set(times)}
    return [shared[time] for time in times]
