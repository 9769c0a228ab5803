"""When each machine is open: its calendar's shifts, plus overtime, less downtime."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from app.shop.arrays import Ints
from app.shop.clock import Clock, seconds_between
from app.shop.model import Calendar, Instance, MachineSpan, Shop
from app.shop.zones import clock_changes

# Later than any moment of a schedule: when a machine with no calendar closes, and the answer for what never happens.
FOR_EVER = 1 << 60

_DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)  # a Thursday


@dataclass(frozen=True, eq=False)
class OpenTime:
    """The spans in which a machine is open or a person on duty, from time 0: in order, not empty, and not touching.

    `a | b`, `a & b`, `a - b` and `~a` combine them as sets. The conversions between moments and open ticks take an
    array, or one int, for which they avoid NumPy: that is ten times as fast.
    """

    opens: Ints
    closes: Ints

    @classmethod
    def of(cls, opens: ArrayLike, closes: ArrayLike) -> Self:
        """Return the union of any spans, from time 0 on."""
        begins, ends = np.maximum(np.asarray(opens, np.int64), 0), np.asarray(closes, np.int64)
        kept = np.flatnonzero(ends > begins)
        kept = kept[np.argsort(begins[kept], kind="stable")]
        begins, reach = begins[kept], np.maximum.accumulate(ends[kept])
        apart = np.flatnonzero(begins[1:] > reach[:-1])
        return cls(np.concatenate((begins[:1], begins[apart + 1])), np.concatenate((reach[apart], reach[-1:])))

    @classmethod
    def at_least(cls, count: int, times: Collection["OpenTime"]) -> Self:
        """Return when `count` or more of these are open. With a count of 1, that is their union."""
        if len(times) < count:
            return cls.of((), ())
        # With the edges sorted apart, so many are open from an opening until the closing `count - 1` places before it.
        opens = np.sort(np.concatenate([time.opens for time in times]))[count - 1 :]
        return cls.of(opens, np.sort(np.concatenate([time.closes for time in times]))[: len(opens)])

    def __or__(self, other: "OpenTime") -> Self:
        return self.at_least(1, (self, other))

    def __and__(self, other: "OpenTime") -> Self:
        return self.at_least(2, (self, other))

    def __invert__(self) -> Self:
        return self.of(np.append(0, self.closes), np.append(self.opens, FOR_EVER))

    def __sub__(self, other: "OpenTime") -> Self:
        return self & ~other

    def open_from(self, moment: int) -> Self:
        """Return the same up to this moment, and open for ever after."""
        return self | OpenTime.of([min(moment, FOR_EVER - 1)], [FOR_EVER])

    @property
    def always(self) -> bool:
        """Whether it never closes."""
        return len(self.opens) == 1 and bool(self.opens[0] == 0 and self.closes[0] == FOR_EVER)

    @cached_property
    def before(self) -> Ints:
        """The open ticks before each span, and last those of all spans."""
        return np.concatenate(([0], np.cumsum(self.closes - self.opens)))

    @overload
    def worked(self, until: int) -> int: ...
    @overload
    def worked(self, until: Ints | Sequence[int]) -> Ints: ...
    def worked(self, until: Any) -> Any:
        """Return the open ticks from time 0 to each of these moments."""
        if isinstance(until, int):
            opens, closes, before = self._views
            begun = bisect_right(opens, until)
            return before[begun] - max(closes[begun - 1] - until, 0) if begun else 0
        spans = np.searchsorted(self.opens, until, side="right")
        return self.before[spans] - np.maximum(np.append(0, self.closes)[spans] - np.maximum(until, 0), 0)

    @overload
    def start_after(self, worked: int) -> int: ...
    @overload
    def start_after(self, worked: Ints | Sequence[int]) -> Ints: ...
    def start_after(self, worked: Any) -> Any:
        """Return the moment at which work goes on after so many open ticks, or FOR_EVER. It is in open time."""
        if isinstance(worked, int):
            opens, _, before = self._views
            span = max(bisect_right(before, worked) - 1, 0)
            return opens[span] + worked - before[span] if span < len(opens) else FOR_EVER
        spans = np.maximum(np.searchsorted(self.before, worked, side="right") - 1, 0)
        return np.minimum(np.append(self.opens, FOR_EVER)[spans] + (worked - self.before[spans]), FOR_EVER)

    @overload
    def end_after(self, worked: int) -> int: ...
    @overload
    def end_after(self, worked: Ints | Sequence[int]) -> Ints: ...
    def end_after(self, worked: Any) -> Any:
        """Return the first moment by which it has been open for so long, or FOR_EVER: the end of the last such tick."""
        if isinstance(worked, int):
            return min(self.start_after(worked - 1) + 1, FOR_EVER) if worked > 0 else 0
        ticks = np.asarray(worked)
        return np.where(ticks > 0, np.minimum(self.start_after(ticks - 1) + 1, FOR_EVER), 0)

    def first_fit(self, worked: int, time: int) -> int:
        """Return the open ticks, from `worked` on, after which it first stays open for `time`: all, if never."""
        before = self._views[2]
        span = bisect_right(before, worked)
        while span < len(before) and worked + time > before[span]:
            worked, span = before[span], span + 1
        return worked

    def run(self, ready: int, time: int, uninterrupted: bool = False) -> tuple[int, int]:
        """Return the earliest start and end of an operation, or FOR_EVER for both. One of time 0 may be at a close."""
        if not time:
            start = max(ready, self.start_after(self.worked(ready - 1)))
            return start, start
        worked = self.first_fit(self.worked(ready), time) if uninterrupted else self.worked(ready)
        end = self.end_after(worked + time)
        return (self.start_after(worked), end) if end < FOR_EVER else (FOR_EVER, FOR_EVER)

    @cached_property
    def _views(self) -> tuple[Sequence[int], Sequence[int], Sequence[int]]:
        return self.opens.data, self.closes.data, self.before.data


ALWAYS_OPEN = OpenTime(np.array([0]), np.array([FOR_EVER]))


def calendar_of(instance: Instance) -> list[Calendar | None]:
    """Return the calendar that each machine follows, or None for one that is always open."""
    calendars = instance.shop.calendars
    followed = [next((each for each in calendars if each.is_default), None)] * len(instance.shop.machines)
    for calendar in calendars:
        for machine in calendar.machines or ():
            followed[machine] = calendar
    return followed


def open_times(instance: Instance, until: int = FOR_EVER) -> list[OpenTime]:
    """Return each machine's open time. Machines that are open alike by one calendar share an object.

    It is right up to the tick `until`, or for 50 years if that is sooner; past that, shifts may be missing. Ask for no
    more than is needed, since 50 years of shifts take about a megabyte for each machine with downtime of its own.
    """
    return _laid_out(instance, [(each, (machine,)) for machine, each in enumerate(calendar_of(instance))], until)


def duty_calendars(shop: Shop) -> list[Calendar | None]:
    """Return the calendar that each person follows: the one that names them, else their pool, else the default one."""
    named = {name: calendar for calendar in shop.calendars for name in calendar.operators or ()}
    default = next((each for each in shop.calendars if each.is_default), None)
    return [named.get(each.name, named.get(each.pool, default)) for each in shop.people]


def duty_times(instance: Instance, until: int = FOR_EVER) -> list[OpenTime]:
    """Return when each of the shop's `people` is on duty, as `open_times` does for machines."""
    names = ({each.name, each.pool} for each in instance.shop.people)
    return _laid_out(instance, list(zip(duty_calendars(instance.shop), names, strict=True)), until)


def overtime_worked(instance: Instance, span: MachineSpan) -> OpenTime:
    """Return what is left of a span of overtime once the downtime of its machine or operator is taken out."""
    names = {span.operator, *(each.pool for each in instance.shop.people if each.name == span.operator)}
    lost = [each for each in instance.downtime if each.machine == span.machine and each.operator in names]
    whole = OpenTime.of([span.begins.ticks], [span.ends.ticks])
    return whole - OpenTime.of([each.begins.ticks for each in lost], [each.ends.ticks for each in lost])


def _laid_out(
    instance: Instance, followers: Sequence[tuple[Calendar | None, Collection[int | str]]], until: int
) -> list[OpenTime]:
    """Each follower is its calendar, and the machine or the names by which downtime and overtime mean it."""
    clock, weekly = Clock.of(instance), {id(None): ALWAYS_OPEN}
    unworked = instance.replan.unworked if instance.replan else ()
    overtime, downtime = _by_owner(instance.overtime), _by_owner(instance.downtime + unworked)
    known: dict[object, OpenTime] = {}
    times = []
    for followed, owners in followers:
        if followed is not None and id(followed) not in weekly:
            if clock is None:
                raise ValueError("A calendar needs a start and a time unit")
            weekly[id(followed)] = _shifts(followed, clock, min(until, clock.limit))
        extra, lost = (tuple(span for owner in owners for span in spans[owner]) for spans in (overtime, downtime))
        if (key := (id(followed), extra, lost)) not in known:
            known[key] = _amended(weekly[id(followed)], extra, lost)
        times.append(known[key])
    return times


def _by_owner(spans: tuple[MachineSpan, ...]) -> dict[int | str | None, list[tuple[int, int]]]:
    grouped = defaultdict[int | str | None, list[tuple[int, int]]](list)
    for span in spans:
        grouped[span.operator or span.machine].append((span.begins.ticks, span.ends.ticks))
    return grouped


def _amended(usual: OpenTime, extra: tuple[tuple[int, int], ...], lost: tuple[tuple[int, int], ...]) -> OpenTime:
    if extra:
        usual |= OpenTime.of(*np.array(extra).T)
    return usual - OpenTime.of(*np.array(lost).T) if lost else usual


def _shifts(calendar: Calendar, clock: Clock, until: int) -> OpenTime:
    start = seconds_between(_EPOCH, clock.start)
    first_day = math.floor(start / _DAY) - 2  # a night shift may have begun, and in a zone far from UTC
    days = math.ceil(until / clock.ticks_per_second / _DAY) + 5
    changes, offsets = clock_changes(clock.zone, first_day, 1 << days.bit_length())
    # By the wall clock. A time that it skips, or shows twice, takes the offset from before the change.
    changes = changes + np.maximum(offsets[1:], offsets[:-1])
    weekday, begins, ends = np.array(_weekly_spans(calendar)).T
    # A row for each week and a column for each shift, so that they come in order of time.
    day = np.arange(first_day - (first_day + 3) % 7, first_day + days, 7)[:, None] + weekday
    worked = (day >= first_day) & (day < first_day + days)
    if calendar.closed:
        worked &= ~np.isin(day, [(each - date(1970, 1, 1)).days for each in calendar.closed])
    wall = np.array([(day * _DAY + begins)[worked], (day * _DAY + ends)[worked]])
    opens, closes = _to_ticks(wall - offsets[np.searchsorted(changes, wall, side="right")], start, clock)
    return OpenTime.of(opens, closes)


def _weekly_spans(calendar: Calendar) -> list[tuple[int, int, int]]:
    """Return (weekday, begins, ends) for each shift, in seconds from that day's midnight, and at least one."""
    spans = {
        (day, 60 * shift.begins, 60 * shift.ends + _DAY * (shift.ends <= shift.begins))
        for shift in calendar.shifts
        for day in shift.days
    }
    return sorted(spans) or [(0, 0, 0)]


def _to_ticks(seconds: Ints, start: Fraction, clock: Clock) -> Ints:
    """Turn seconds since 1970 into ticks. `clock.shift_times` has seen to it that these are whole."""
    rate, whole = clock.ticks_per_second, math.floor(start)
    return ((seconds - whole) * rate.numerator - round((start - whole) * rate.numerator)) // rate.denominator
