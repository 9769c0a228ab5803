"""Period-shifted slot linking (the paper's section 4.2): from whole amounts to a schedule that repeats."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop, with_copies


@dataclass(frozen=True, eq=False)
class Cycle:
    """One period of a repeating schedule. Times are in ticks.

    A *slot* is an operation of `shop`, and its place among its step's operations is its *lane*. The job that enters
    a lane in period g takes that lane's slot of each step in period g + shift.
    """

    shop: FlatShop  # with the copies of one period
    scale: int  # y
    period: int  # T
    # By slot. Times are Python's integers where int64 could not hold them.
    option: Ints
    start: Ints  # φ
    end: Ints
    shift: Ints  # z

    @property
    def rate(self) -> Fraction:
        """The ticks that one repeat of the growth takes."""
        return Fraction(self.period, self.scale)

    @cached_property
    def queues(self) -> Ints:
        """By step: the jobs that wait for it when a period ends. One waits in each lane where the shift goes up."""
        shifts = np.add.reduceat(self.shift, self.shop.first_operation[:-1])
        return np.where(self.shop.previous == NO_STEP, 0, shifts - shifts[self.shop.previous])


def routes_of(shop: FlatShop) -> Iterator[tuple[int, slice]]:
    """Yield each job type that has work, with its steps."""
    firsts, lasts = np.flatnonzero(shop.previous == NO_STEP), np.flatnonzero(shop.following == NO_STEP)
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        yield int(shop.job_type[first]), slice(first, last + 1)


def by_lane(shop: FlatShop, column: Ints, steps: slice) -> Ints:
    """Return a view of one route's part of a column, with a row for each step and a column for each copy or lane."""
    return column[shop.first_operation[steps.start] : shop.first_operation[steps.stop]].reshape(
        steps.stop - steps.start, -1
    )


def link_slots(unit: FlatShop, scale: int, counts: Ints) -> Cycle:
    """Return the cycle in which each option is used `counts` times in a period, for `scale` repeats of `unit`."""
    shop = with_copies(unit, unit.copies * scale)
    option = np.repeat(np.arange(len(counts)), counts)
    times = shop.time[option]
    if len(times) * int(times.max()) >= 2**63:
        times = times.astype(object)
    end = _pack(shop.machine[option], times)
    start, shift = end - times, np.zeros(len(option), np.int64)
    for _, steps in routes_of(shop):
        # Every slot ends within its period, so a job that misses its next slot gets it one period later.
        missed = by_lane(shop, start, steps)[1:] < by_lane(shop, end, steps)[:-1]
        by_lane(shop, shift, steps)[1:] = missed.cumsum(axis=0)
    return Cycle(shop, scale, int(end.max()), option, start, end, shift)


def _pack(machine: Ints, times: Ints) -> Ints:
    """Return the slots' ends, when each machine does its slots in order from time 0 without a break."""
    by_machine = np.argsort(machine, kind="stable")
    elapsed = times[by_machine].cumsum()
    first_on_machine = np.searchsorted(machine[by_machine], machine[by_machine])
    end = np.empty_like(times)
    end[by_machine] = elapsed - (elapsed - times[by_machine])[first_on_machine]
    return end
