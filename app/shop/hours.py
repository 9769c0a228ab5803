"""Open time for many machines at once: between moments and the open ticks that a machine has had by then."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Self

import numpy as np

from app.shop.arrays import Ints, groups
from app.shop.calendars import ALWAYS_OPEN, FOR_EVER, OpenTime, open_times
from app.shop.clock import Clock
from app.shop.model import Instance

_LONG_RUN = 1_000


class OpenTimes:
    """Several open times. Each method takes a column that says `which` of them, and columns of as many values."""

    def __init__(self, times: Sequence[OpenTime]) -> None:
        self.patterns = list(dict.fromkeys(times))
        self.always_open = self.patterns == [ALWAYS_OPEN]
        number = {pattern: index for index, pattern in enumerate(self.patterns)}
        self.pattern = np.array([number[each] for each in times], np.min_scalar_type(-len(number) - 1))

    def worked(self, which: Ints, until: Ints) -> Ints:
        """Return the open ticks from time 0 to each moment."""
        return self._each(OpenTime.worked, which, until)

    def between(self, which: Ints, start: Ints, end: Ints) -> Ints:
        """Return the open ticks from each start to its end."""
        if self.always_open:
            return end - start
        return self._each(lambda time, first, last: time.worked(last) - time.worked(first), which, start, end)

    def start_after(self, which: Ints, worked: Ints) -> Ints:
        """Return the moments at which work goes on after so many open ticks."""
        return self._each(OpenTime.start_after, which, worked)

    def end_after(self, which: Ints, worked: Ints) -> Ints:
        """Return the first moments by which there has been so much open time."""
        return self._each(OpenTime.end_after, which, worked)

    def _each(self, convert: Callable[..., Ints], which: Ints, *columns: Ints) -> Ints:
        if self.always_open:
            return columns[0]
        if len(self.patterns) == 1:
            return convert(self.patterns[0], *columns)
        converted, pattern = np.empty(len(which), np.int64), self.pattern[which]
        # A column by machine has long runs of one pattern, which need no sorting and no copying.
        edges = [0, *(np.flatnonzero(pattern[1:] != pattern[:-1])[: len(which) // _LONG_RUN] + 1).tolist(), len(which)]
        is_in_runs = len(edges) - 2 < len(which) // _LONG_RUN
        runs = ((int(pattern[first]), slice(first, last)) for first, last in pairwise(edges))
        for number, own in runs if is_in_runs else groups(pattern):
            time, values = self.patterns[number], [column[own] for column in columns]
            converted[own] = values[0] if time.always and len(values) == 1 else convert(time, *values)
        return converted


class Hours(OpenTimes):
    """The machines' open times, by machine. They are right up to the tick `until`."""

    def __init__(self, instance: Instance, until: int = FOR_EVER) -> None:
        closes, machines = bool(instance.shop.calendars or instance.downtime), len(instance.shop.machines)
        self.by_machine = open_times(instance, max(0, until)) if closes else [ALWAYS_OPEN] * machines
        super().__init__(self.by_machine)

    @classmethod
    def for_delays(cls, instance: Instance, latest: int) -> Self:
        """Return hours that reach a good way past this moment and all downtime, and a year if there are dates."""
        year = clock.limit // 50 if (clock := Clock.of(instance)) else 0
        return cls(instance, max(year, horizons(instance, latest)[0]))


def horizons(instance: Instance, latest: int) -> tuple[int, int]:
    """Return how far to look when work that ended by `latest` is delayed: a good way on, then as far as a plan may go.

    Shifts for 50 years are dear, and seldom needed.
    """
    far = clock.limit + 1 if (clock := Clock.of(instance)) else FOR_EVER
    return min(4 * max([latest, *(span.ends.ticks for span in instance.downtime)]) + 1, far), far
