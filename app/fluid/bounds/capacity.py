"""How much work each machine or team can hold in a schedule of a given makespan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.fluid.bounds.plain import TOLERANCE
from app.fluid.bounds.routes import Visits
from app.fluid.bounds.staff import Staff
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Flags, Floats, Ints
from app.shop.calendars import FOR_EVER


@dataclass(frozen=True)
class Capacity:
    """Each provider's open time between a head and a tail. It never falls as the makespan grows."""

    work: FloorWork
    lost: list[int]  # by provider: the open ticks that pass before it can be of use
    tail: list[int]  # by provider: the least of `Visits.tail`
    work_tail: list[int]  # and of `Visits.work_tail`

    @classmethod
    def open_time(cls, work: FloorWork) -> Self:
        """Return all the open time from when each provider comes free."""
        nothing = [0] * len(work.hours)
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
        columns = [
            _least(work.machine[counted], column[counted], len(work.hours)) for column in (lost, tail, work_tail)
        ]
        if work.staff:
            teams = slice(work.machine_count, None)
            first, columns[1][teams], columns[2][teams] = _team_margins(work, work.staff, head, tail, work_tail)
            pairs = zip(range(work.machine_count, len(work.hours)), first.tolist(), strict=True)
            columns[0][teams] = [max(work.hours[team].worked(moment), work.spent[team]) for team, moment in pairs]
        return cls(work, *(column.tolist() for column in columns))

    def of(self, machine: int, makespan: int) -> int:
        """Return a provider's room, in open ticks."""
        deadline = makespan - self.tail[machine]
        if self.work_tail[machine]:
            shop_hours = self.work.shop_hours
            if (worked := shop_hours.worked(makespan) - self.work_tail[machine]) < 0:
                return 0
            deadline = min(deadline, shop_hours.start_after(worked))
        return int(self.work.count[machine]) * max(0, self.work.hours[machine].worked(deadline) - self.lost[machine])

    def between_ticks(self, machines: Sequence[int], makespan: float) -> Floats:
        """Return these machines' room at a makespan that need not be whole."""
        tick = math.floor(makespan)
        below, above = (np.array([self.of(machine, at) for machine in machines], float) for at in (tick, tick + 1))
        return np.asarray(below + (makespan - tick) * (above - below))

    def priced(self, machines: Sequence[int], prices: Sequence[float], makespan: int) -> float:
        """Return what these machines' room is worth."""
        pairs = zip(machines, prices, strict=True)
        return math.fsum(price * self.of(machine, makespan) for machine, price in pairs if price)

    def first_tick(self, machines: Sequence[int], prices: Sequence[float], worth: float, known: int = 0) -> int:
        """Return the least makespan, from `known` on, at which the machines' room is worth so much."""
        return first_true(lambda tick: self.priced(machines, prices, tick) >= worth * (1 - TOLERANCE), known)

    def first_moment(self, machines: Sequence[int], prices: Sequence[float], worth: float) -> float:
        """Return the same as `first_tick`, but not rounded up."""
        if not (tick := self.first_tick(machines, prices, worth)):
            return 0.0
        below, above = (self.priced(machines, prices, at) for at in (tick - 1, tick))
        return tick - 1 + min(1.0, (worth - below) / (above - below)) if above > below else float(tick)


def _team_margins(work: FloorWork, staff: Staff, head: Ints, tail: Ints, work_tail: Ints) -> list[Ints]:
    """Return each team's head, tail and tail on machines, given those of the options.

    The changeover into a family may come before any copy does. After it come an operation, and all the work that only
    that machine can do in the family.
    """
    confined, copies = np.zeros_like(work.time), work.copies[work.step]
    np.add.at(confined, work.group, work.time * copies * (work.sole & (work.turns == copies)))  # not shared loads
    role, option = (staff.work + staff.loading.multiply(work.loading)).nonzero()
    changing_role, changed = staff.entering.multiply(work.cheapest_changeover).nonzero()
    margins = [(head, np.zeros_like(head))]
    for column in (tail, work_tail):
        after_all = (confined + _least(work.group, column, len(confined)))[work.group]
        margins.append((column, np.maximum(column + work.time, after_all)))
    roles, teams = np.r_[role, changing_role], work.serving_team - work.machine_count
    by_role = (_least(roles, np.r_[own[option], before[changed]], len(staff.roles)) for own, before in margins)
    return [_least(teams, column[work.served_role], len(work.teams)) for column in by_role]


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
