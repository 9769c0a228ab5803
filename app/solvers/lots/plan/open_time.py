"""Between the clock and a machine's open time, which counts only the ticks in which it is open.

In open time an operation ends exactly its time after it starts. Every look-up begins at a span that the caller last
used, and so costs a step or two.
"""

import numpy as np

from app.shop.calendars import FOR_EVER, OpenTime
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.plan.records import Record, Records, record_type

# A span lasts from `opens` to `closes` by the clock, and from `before` to `after` in open time.
SPAN = record_type(times="opens closes before after")
# When a machine can work: in the spans from `first_span` to `last_span`, which those that are open alike share. It is
# free from `free` in open time, which is `free_at` by the clock. Work that needs people has so many `seats` to fill.
HOURS = record_type(times="free free_at", indices="first_span last_span first_seat seats")


class SpanTable:
    """The spans of several open times, end to end."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self._blocks, self._size, self._known = list[Records](), 0, dict[OpenTime, dict[str, int]]()

    def add(self, time: OpenTime) -> dict[str, int]:
        """Return the `first_span` and the `last_span` of an open time, which is added unless it is there."""
        if time not in self._known:
            self._blocks.append(_spans_of(time, self.horizon))
            first, self._size = self._size, self._size + len(self._blocks[-1])
            self._known[time] = {"first_span": first, "last_span": self._size - 1}
        return self._known[time]

    def records(self) -> Records:
        """Return all the spans."""
        return np.concatenate(self._blocks)


def _spans_of(time: OpenTime, horizon: int) -> Records:
    """Return a machine's spans. Past the horizon it counts as open for ever, so that every look-up has an answer."""
    opens, closes = time.opens, time.closes
    if not len(closes) or closes[-1] < FOR_EVER:
        horizon = min(horizon, FOR_EVER // 2)
        kept = opens < horizon
        opens, closes = np.r_[opens[kept], horizon + 1], np.r_[np.minimum(closes[kept], horizon), FOR_EVER]
    spans = np.zeros(len(opens), SPAN)
    spans["opens"], spans["closes"], spans["after"] = opens, closes, np.cumsum(closes - opens)
    spans["before"] = spans["after"] - (closes - opens)
    return spans


@inlined
def span_at(spans: Records, machine: Record, near: int, moment: int) -> int:
    """Return the machine's first span that closes after this moment."""
    low, high = machine.first_span, machine.last_span
    span = near if low <= near <= high else low
    while low < high:
        if spans[span].closes <= moment:
            low = span + 1
        elif span > low and spans[span - 1].closes > moment:
            high = span - 1
        else:
            return span
        span = (low + high) >> 1 if span != near else min(max(near, low), high)
    return int(min(low, machine.last_span))


@inlined
def span_ending(spans: Records, machine: Record, near: int, open_ticks: int) -> int:
    """Return the machine's first span in which its open time reaches `open_ticks`."""
    low, high = machine.first_span, machine.last_span
    span = near if low <= near <= high else low
    while low < high:
        if spans[span].after < open_ticks:
            low = span + 1
        elif span > low and spans[span - 1].after >= open_ticks:
            high = span - 1
        else:
            return span
        span = (low + high) >> 1 if span != near else min(max(near, low), high)
    return int(min(low, machine.last_span))


@inlined
def to_open(span: Record, moment: int) -> int:
    """Return the open time at a moment, given its `span_at`."""
    return int(span.before + max(0, moment - span.opens))


@inlined
def to_clock(span: Record, open_ticks: int) -> int:
    """Return the moment at which the open time is `open_ticks`, given a span that holds it."""
    return int(span.opens + open_ticks - span.before)


@inlined
def fit_unbroken(spans: Records, span: int, begin: int, time: int) -> tuple[int, int]:
    """Return the first span from this one on that holds `time` without a pause, and the start there in open time."""
    while max(begin, spans[span].before) + time > spans[span].after:
        span += 1
    return span, max(begin, spans[span].before)


@inlined
def moment_before(spans: Records, machine: Record, near: int, moment: int, ticks: int) -> int:
    """Return the last moment from which the machine is open for so many ticks until this one."""
    span = span_at(spans, machine, near, moment)
    open_ticks = max(0, to_open(spans[span], moment) - ticks)
    return to_clock(spans[span_ending(spans, machine, span, open_ticks + 1)], open_ticks)
