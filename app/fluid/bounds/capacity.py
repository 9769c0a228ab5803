"""How much work each machine can hold in a schedule of a given makespan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.fluid.bounds.plain import TOLERANCE
from app.fluid.bounds.routes import Visits
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Flags, Floats, Ints
from app.shop.calendars import FOR_EVER


@dataclass(frozen=True)
class Capacity:
    """Each machine's open time between a head and a tail. It never falls as the makespan grows."""

    work: FloorWork
    lost: list[int]  # by machine: the open ticks that pass before it can be of use
    tail: list[int]  # by machine: the least of `Visits.tail`
    work_tail: list[int]  # and of `Visits.work_tail`

    @classmethod
    def open_time(cls, work: FloorWork) -> Self:
        """Return all the open time from when each machine comes free."""
        nothing = [0] * work.machine_count
        return cls(work, work.spent.tolist(), nothing, nothing)

    @classmethod
    def between_heads_and_tails(cls, work: FloorWork, visits: Visits, counted: Flags, credit: Ints) -> Self:
        """Return the room for the counted options.

        A machine may change over for its first operation while it waits for it. So `credit`, by option, gives back
        whatever is charged for that changeover.
        """
        head, tail, work_tail = (
            _least(visits.step, column, len(work.keys))[work.step]
            for column in (visits.head, visits.tail, visits.work_tail)
        )
        pairs = zip(work.machine.tolist(), head.tolist(), strict=True)
        arrived = np.array([work.hours[machine].worked(moment) for machine, moment in pairs], np.int64)
        lost = np.maximum(arrived, work.spent[work.machine] + work.lead) - credit
        by_machine = (
            _least(work.machine[counted], column[counted], work.machine_count).tolist()
            for column in (lost, tail, work_tail)
        )
        return cls(work, *by_machine)

    def of(self, machine: int, makespan: int) -> int:
        """Return a machine's room, in open ticks."""
        deadline = makespan - self.tail[machine]
        if self.work_tail[machine]:
            shop_hours = self.work.shop_hours
            if (worked := shop_hours.worked(makespan) - self.work_tail[machine]) < 0:
                return 0
            deadline = min(deadline, shop_hours.start_after(worked))
        return max(0, self.work.hours[machine].worked(deadline) - self.lost[machine])

    def between_ticks(self, machines: Sequence[int], makespan: float) -> Floats:
        """Return these machines' room at a makespan that need not be whole."""
        tick = math.floor(makespan)
        below, above = (np.array([self.of(machine, at) for machine in machines], float) for at in (tick, tick + 1))
        return np.asarray(below + (makespan - tick) * (above - below))

    def priced(self, machines: Sequence[int], prices: Sequence[float], makespan: int) -> float:
        """Return what these machines' room is worth."""
        return math.fsum(price * self.of(machine, makespan) for machine, price in zip(machines, prices, strict=True))

    def first_tick(self, machines: Sequence[int], prices: Sequence[float], worth: float, known: int = 0) -> int:
        """Return the least makespan, from `known` on, at which the machines' room is worth so much."""
        return first_true(lambda tick: self.priced(machines, prices, tick) >= worth * (1 - TOLERANCE), known)

    def first_moment(self, machines: Sequence[int], prices: Sequence[float], worth: float) -> float:
        """Return the same as `first_tick`, but not rounded up."""
        if not (tick := self.first_tick(machines, prices, worth)):
            return 0.0
        below, above = (self.priced(machines, prices, at) for at in (tick - 1, tick))
        return tick - 1 + min(1.0, (worth - below) / (above - below)) if above > below else float(tick)


def first_true(holds: Callable[[int], bool], low: int) -> int:
    """Return the least tick from `low` on at which a condition holds that, once true, stays true."""
    high, stride = low, 1
    while high < FOR_EVER and not holds(high):
        low, high, stride = high + 1, high + stride, 16 * stride
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return high


def _least(index: Ints, values: Ints, count: int) -> Ints:
    least = np.full(count, FOR_EVER)
    np.minimum.at(least, index, values)
    return least
