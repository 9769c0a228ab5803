"""The machines' open time, as the bounds read it: one moment at a time, and only as far ahead as they need."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from app.shop.calendars import FOR_EVER, OpenTime, open_times
from app.shop.clock import Clock
from app.shop.model import Instance

# A run of uninterrupted operations is followed through so many open spans. Past them it is allowed to pause.
MOST_SPANS = 64


class OpenHours:
    """An `OpenTime` whose last span never closes, for single moments. NumPy would take ten times as long over each."""

    def __init__(self, spans: OpenTime) -> None:
        self.spans = spans
        self._opens, self._closes, self._before = spans.opens.data, spans.closes.data, spans.before.data
        self._last = len(spans.opens) - 1

    @classmethod
    def known_until(cls, time: OpenTime, moment: int) -> Self:
        """Return hours that follow `time` up to this moment, and are open from then on."""
        return cls(_union([time, OpenTime(np.array([min(moment, FOR_EVER - 1)]), np.array([FOR_EVER]))]))

    def worked(self, until: int) -> int:
        """Return the open ticks from time 0 to this moment."""
        span = bisect_right(self._opens, until) - 1
        return self._before[span] + min(until, self._closes[span]) - self._opens[span] if span >= 0 else 0

    def end_after(self, worked: int) -> int:
        """Return the first moment by which the machine has been open for so long."""
        span = min(bisect_left(self._before, worked) - 1, self._last)
        return self._opens[span] + worked - self._before[span] if span >= 0 else 0

    def start_after(self, worked: int) -> int:
        """Return the last moment by which the machine has been open for no longer than this, which is at least 0."""
        span = min(bisect_right(self._before, worked) - 1, self._last)
        return self._opens[span] + worked - self._before[span]

    def first_fit(self, worked: int, time: int) -> int:
        """Return the open ticks, from `worked` on, after which the machine first stays open for `time`."""
        span = bisect_right(self._before, worked)
        while span <= self._last and worked + time > self._before[span]:
            worked, span = self._before[span], span + 1
        return worked

    def run_end(self, worked: int, time: int, copies: int, uninterrupted: bool) -> int:
        """Return a moment before which these copies cannot end, if they begin after so many open ticks."""
        if uninterrupted and time:
            first = bisect_right(self._before, worked)
            for span in range(first, min(first + MOST_SPANS, self._last + 1)):
                if (room := (self._before[span] - worked) // time) >= copies:
                    break
                worked, copies = self._before[span], copies - room
        return self.end_after(worked + time * copies)


def open_hours(instance: Instance, needed: Sequence[int], latest_start: int) -> list[OpenHours]:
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
    shared = {time: OpenHours.known_until(time, until) for time in set(times)}
    return [shared[time] for time in times]


def any_open(hours: Iterable[OpenHours]) -> OpenHours:
    """Return the hours in which at least one of these machines is open."""
    first, *others = distinct = set(hours)
    return OpenHours(_union([each.spans for each in distinct])) if others else first


def _union(times: Sequence[OpenTime]) -> OpenTime:
    # With the edges sorted apart, a gap is where the next opening comes after as many closings as there were openings.
    opens = np.sort(np.concatenate([time.opens for time in times]))
    closes = np.sort(np.concatenate([time.closes for time in times]))
    gaps = opens[1:] > closes[:-1]
    return OpenTime(opens[np.r_[True, gaps]], closes[np.r_[gaps, True]])
