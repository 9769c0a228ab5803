"""Which schedules a model holds: how late each batch step may end, and whether that model is too large to build."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np

from app.fluid.bounds.divisor import floor_time_divisor
from app.shop.calendars import OpenTime
from app.shop.objective import TARDINESS_TOLERANCE
from app.solvers.cp_sat.floor.batches import NONE, BatchShop
from app.solvers.cp_sat.size import MAX_INTERVALS, MAX_SUM

# The literals that say which batch step follows which, and on which side of a break each lies.
MAX_LITERALS = 150_000
# Weights are made whole by a factor of at most this, and rounded down if they need a larger one.
MAX_WEIGHT_FACTOR = 10**6

Goal = Literal["misses", "tardiness", "makespan", "changeovers"]


@dataclass(frozen=True)
class FloorScope:
    """The schedules with a makespan from `earliest` to `latest` and, unless it is None, at most this tardiness."""

    shop: BatchShop
    goal: Goal
    earliest: int
    latest: int
    most_tardiness: float | None = None

    @cached_property
    def unit(self) -> int:
        """The model's unit of time, in ticks."""
        instance = self.shop.instance
        moments = [order.due.ticks for order in instance.orders if order.due and self.most_tardiness is not None]
        settled = instance.resumption.order_done if instance.resumption and moments else ()
        return math.gcd(floor_time_divisor(instance, self.shop.open_times), *moments, *settled)

    @cached_property
    def weight_factor(self) -> int:
        """What the weights are multiplied by."""
        exact = math.lcm(*(Fraction(str(order.weight)).denominator for order in self.shop.instance.orders))
        return min(exact, MAX_WEIGHT_FACTOR)

    @cached_property
    def weights(self) -> list[int]:
        """By order: its whole weight, or 0 if its tardiness is of no account here."""
        return [
            math.floor(Fraction(str(order.weight)) * self.weight_factor)
            if order.due and self.most_tardiness is not None
            else 0
            for order in self.shop.instance.orders
        ]

    @cached_property
    def windows(self) -> list[tuple[int, int]]:
        """By batch step: the earliest start and the latest end that its route leaves it, in ticks."""
        steps, done_by = self.shop.steps, deadlines(self.shop, self.most_tardiness)
        least = list(map(self.shop.least_time, steps))
        heads, ends = [0] * len(steps), [0] * len(steps)
        for index, step in enumerate(steps):
            heads[index] = (
                step.arrival if step.is_first else heads[index - 1] + least[index - 1] + steps[index - 1].wait
            )
        for index, step in reversed(list(enumerate(steps))):
            if step.is_last:
                ends[index] = int(min(self.latest, done_by[step.order] - step.wait))
            else:
                ends[index] = ends[index + 1] - least[index + 1] - step.wait
        return list(zip(heads, ends, strict=True))

    @cached_property
    def turns(self) -> dict[int, list[int]]:
        """By machine: the batch steps that may take a turn on it."""
        turns = defaultdict(list)
        for index, step in enumerate(self.shop.steps):
            for machine in step.takes_turn:
                turns[machine].append(index)
        return dict(sorted(turns.items()))

    @cached_property
    def sequenced(self) -> set[int]:
        """The machines on which it matters which batch step follows which."""
        return {machine for machine, turns in self.turns.items() if self._needs_sequence(machine, turns)}

    @cached_property
    def largest_sum(self) -> int:
        """No constraint's terms sum to more than this."""
        overdue = max([0, *(-order.due.ticks for order in self.shop.instance.orders if order.due)])
        longest = self.latest + overdue + max(step.wait for step in self.shop.steps)
        return (4 + sum(self.weights)) * (longest // self.unit + 1)

    def fits(self) -> bool:
        """Return whether the model is small enough to build, and its numbers small enough for CP-SAT."""
        shop, intervals = self.shop, sum(map(len, self.turns.values()))
        literals = sum(len(self.turns[machine]) ** 2 for machine in self.sequenced)
        windows = np.array(self.windows)
        for hours, members in _by_calendar(shop).items():
            literals += 2 * int(np.sum(np.diff(np.searchsorted(hours.opens, windows[members]))))
        copies = sum(step.size * len(step.times) for step in shop.steps if step.uninterrupted)
        ranges = 4 * (2 * intervals + copies + len(shop.steps)) * (self.latest // self.unit + 1) + self.largest_sum
        return intervals + copies <= MAX_INTERVALS and literals <= MAX_LITERALS and ranges < MAX_SUM

    def _needs_sequence(self, machine: int, turns: list[int]) -> bool:
        shop = self.shop
        kinds = list({(shop.steps[index].job_type, shop.steps[index].step): index for index in turns}.values())
        if not all(shop.steps[index].times[machine] for index in kinds):
            return True
        if len({shop.changeover(machine, NONE, index) for index in kinds}) > 1:
            return True
        families = {shop.steps[index].family for index in kinds}
        if len(families) == 1 or self.goal == "changeovers":
            return len(families) > 1
        setups = (shop.changeovers.setup(machine, shop.steps[each].job_type, shop.steps[each].step) for each in kinds)
        return any(setups) or any(shop.changeovers.rules_on(machine).values())


def deadlines(shop: BatchShop, most_tardiness: float | None) -> list[float]:
    """Return when each order must be done if it alone is not to pass this tardiness. That may be never."""
    if most_tardiness is None:
        return [math.inf] * len(shop.instance.orders)
    allowed = most_tardiness * (1 + TARDINESS_TOLERANCE)
    return [
        order.due.ticks + math.floor(allowed / order.weight) if order.due and order.weight else math.inf
        for order in shop.instance.orders
    ]


def safe_horizon(shop: BatchShop, most_tardiness: float) -> int | None:
    """Return a makespan within which some schedule has the least tardiness, or None if it would pass `shop.until`.

    In such a schedule, some orders are done by their deadlines. Whatever of the others is unfinished by the last of
    those can be done after it, one batch step at a time, so long as that makes none of them late.
    """
    orders, done_by = shop.instance.orders, deadlines(shop, most_tardiness)
    settled = max([*shop.free, *(step.arrival for step in shop.steps)])
    longest_wait = max(step.wait for step in shop.steps)
    longest_rule = max((rule.time for rule in shop.instance.shop.changeovers), default=0)
    for moment in sorted({0, *(int(each) for each in done_by if each <= shop.until)}):
        rest = {index for index, each in enumerate(done_by) if each > moment}
        dues = [order.due.ticks for index in rest if (order := orders[index]).due and order.weight]
        now, limit = max(moment, settled) + longest_wait, min([shop.until, *dues])
        for index, step in enumerate(shop.steps):
            if now > limit:
                break
            if step.order in rest:
                longest = {at: longest_rule + shop.changeovers.setup(at, step.job_type, step.step) for at in step.times}
                now = step.wait + min(shop.place(index, at, now, now, ticks).end for at, ticks in longest.items())
        if now <= limit:
            return now
    return None


def _by_calendar(shop: BatchShop) -> dict[OpenTime, list[int]]:
    """Return the batch steps that may take a turn under each calendar."""
    members = defaultdict(list)
    for index, step in enumerate(shop.steps):
        for hours in {shop.hours[machine] for machine in step.takes_turn}:
            members[hours].append(index)
    return members
