"""Open time for many machines at once: between moments and the open ticks that a machine has had by then."""

from collections.abc import Callable

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import ALWAYS_OPEN, FOR_EVER, OpenTime, open_times
from app.shop.clock import Clock
from app.shop.model import Instance


class Hours:
    """Each method takes a column of machines, and a column of as many values. It is right up to the tick `until`."""

    def __init__(self, instance: Instance, until: int = FOR_EVER) -> None:
        self.always_open = not (instance.shop.calendars or instance.downtime)
        machines = len(instance.shop.machines)
        self.by_machine = [ALWAYS_OPEN] * machines if self.always_open else open_times(instance, max(0, until))
        self.patterns = list(dict.fromkeys(self.by_machine))
        number = {pattern: index for index, pattern in enumerate(self.patterns)}
        self.pattern = np.array([number[each] for each in self.by_machine], np.min_scalar_type(-len(number) - 1))

    def worked(self, machine: Ints, until: Ints) -> Ints:
        """Return the open ticks from time 0 to each moment."""
        return self._each(OpenTime.worked, machine, until)

    def start_after(self, machine: Ints, worked: Ints) -> Ints:
        """Return the moments at which work goes on after so many open ticks."""
        return self._each(OpenTime.start_after, machine, worked)

    def end_after(self, machine: Ints, worked: Ints) -> Ints:
        """Return the first moments by which the machines have been open for so long."""
        return self._each(OpenTime.end_after, machine, worked)

    def _each(self, convert: Callable[[OpenTime, Ints], Ints], machine: Ints, values: Ints) -> Ints:
        if self.always_open:
            return values
        if len(self.patterns) == 1:
            return convert(self.patterns[0], values)
        pattern, converted = self.pattern[machine], values.astype(np.int64)
        groups = np.split(np.argsort(pattern, kind="stable"), np.cumsum(np.bincount(pattern))[:-1])
        for open_time, group in zip(self.patterns, groups, strict=False):
            if len(group) and not open_time.always:
                converted[group] = convert(open_time, values[group])
        return converted


def horizons(instance: Instance, latest: int) -> tuple[int, int]:
    """Return how far to look when work that ended by `latest` is delayed: a good way on, then as far as a plan may go.

    Shifts for 50 years are dear, and seldom needed.
    """
    far = clock.limit + 1 if (clock := Clock.of(instance)) else FOR_EVER
    return min(4 * max([latest, *(span.ends.ticks for span in instance.downtime)]) + 1, far), far
