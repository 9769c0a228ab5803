"""Which schedules of a factory a model holds, and whether that model is too large to build."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from app.fluid.bounds.divisor import floor_time_divisor
from app.shop.arrays import whole_amounts
from app.shop.calendars import OpenTime, duty_times
from app.shop.outcome import done_before
from app.solvers.cp_sat.floor.batches import BatchShop, BatchStep
from app.solvers.cp_sat.floor.scope import MAX_LITERALS, FloorScope
from app.solvers.cp_sat.size import MAX_SUM

# Pairs of an operation and one of its machines. Each has several variables and constraints.
MAX_TURNS = 12_000


@dataclass(frozen=True)
class FactoryScope(FloorScope):
    """The model cannot pause work by taking its people away. Where work that may pause needs people, it has two forms.

    - `relaxed`: that work needs nobody. Its bound holds for every schedule, and its solutions may be infeasible.
    - Otherwise that work holds its people from start to end. Its solutions are feasible, and it proves nothing.

    Unless it is None, pins and firm orders miss their moments by no more than `most_misses`.
    """

    relaxed: bool = False
    most_misses: int | None = None

    @cached_property
    def duties(self) -> list[OpenTime]:
        """By person: when they are on duty. As machines are open, all are on duty from `shop.until` on."""
        times = duty_times(self.shop.instance, self.shop.until)
        shared = {time: time.open_from(self.shop.until) for time in set(times)}
        return [shared[time] for time in times]

    @cached_property
    def unit(self) -> int:
        """The model's unit of time, in ticks."""
        instance = self.shop.instance
        dues = [
            each.due.ticks for each in instance.orders if each.due and (each.firm or self.most_tardiness is not None)
        ]
        settled = filter(None, done_before(instance))
        return math.gcd(floor_time_divisor(instance, [*self.duties, *self.shop.hours]), *dues, *settled)

    @cached_property
    def whole_lots(self) -> list[list[int]]:
        """The batch steps of each order and step that must be one lot, where they are more than one."""
        lots: dict[tuple[int, int], list[int]] = {}
        for index, step in enumerate(self.shop.steps):
            if step.pin or not self.shop.instance.orders[step.order].split:
                lots.setdefault((step.order, step.step), []).append(index)
        return [lot for lot in lots.values() if len(lot) > 1]

    @cached_property
    def sequenced(self) -> set[int]:
        """The machines, ovens aside, on which it matters which batch step follows which."""
        shop, whole = self.shop, {index for lot in self.whole_lots for index in lot}

        def matters(machine: int, index: int) -> bool:
            return index in whole or not shop.steps[index].times[machine] or shop.may_change_over(machine, index)

        plain = {machine: turns for machine, turns in self.turns.items() if not shop.capacity(machine)}
        return {machine for machine, turns in plain.items() if any(matters(machine, index) for index in turns)}

    @cached_property
    def largest_sum(self) -> int:
        """No constraint's terms sum to more than this: those of times, and those of sizes and of stock."""
        shop, instance = self.shop, self.shop.instance
        amounts = [(each.quantity, 1) for each in instance.receipts + instance.purchases]
        amounts += [(amount, 1) for amount in (*instance.opening_stock.values(), *map(shop.capacity, self.turns))]
        for step in shop.steps:
            amounts += [
                (amount, step.size) for amount in (Decimal(1), step.given.size, *dict(step.given.consumes).values())
            ]
        whole, _ = whole_amounts(*zip(*amounts, strict=True))
        in_amounts = sum(abs(each) * count for each, (_, count) in zip(whole.tolist(), amounts, strict=True))
        firm = [-order.due.ticks for order in instance.orders if order.firm and order.due]
        in_misses = (len(firm) + len(instance.pins)) * (self.latest + max([0, *firm])) // self.unit
        return max(super().largest_sum, int(in_amounts), in_misses)

    def pieces(self, step: BatchStep) -> int:
        """Return how many starts a batch step has: one for each copy, unless a gap between them could gain nothing."""
        shop, given = self.shop.instance.shop, step.given
        needs = any(
            shop.work_needs(given, at) or shop.changeover_needs(given, at) or self.shop.capacity(at)
            for at in step.times
        )
        return step.size if needs or given.tools or given.consumes or given.uninterrupted else 1

    def most_loads(self, oven: int) -> int:
        """Return how many loads an oven can run in the scope."""
        steps = [self.shop.steps[index] for index in self.turns[oven]]
        in_time = self.shop.hours[oven].worked(self.latest) // min(step.times[oven] for step in steps)
        return min(in_time, sum(step.size for step in steps))

    def fits(self) -> bool:
        """Return whether the model is small enough to build, and its numbers small enough for CP-SAT."""
        shop, turns, literals = self.shop, 0, 0
        for machine, able in self.turns.items():
            own = copies = sum(self.pieces(shop.steps[index]) for index in able)
            if shop.capacity(machine):
                own = self.most_loads(machine)
                literals += own * (4 * copies + len({shop.steps[index].family for index in able}) ** 2)
            breaks = int(shop.hours[machine].opens.searchsorted(self.latest, "right"))
            turns, literals = turns + own, literals + 4 * own * breaks + len(able) ** 2 * (machine in self.sequenced)
        draws = Counter[str]()
        for step in shop.steps:
            draws.update({item: step.size for item, _ in step.given.consumes})
            draws[shop.instance.shop.job_types[step.job_type].name] += step.is_last
        consumed = {item for step in shop.steps for item, _ in step.given.consumes}
        literals += sum(draws[item] ** 2 for item in consumed)
        ranges = 64 * (turns + len(shop.steps)) * (self.latest // self.unit + 1) + self.largest_sum
        return turns <= MAX_TURNS and literals <= MAX_LITERALS and ranges < MAX_SUM


def may_pause(shop: BatchShop) -> bool:
    """Tell whether any work or changeover needs people and may pause. The model is then not exact."""
    given = shop.instance.shop
    return any(
        (step.times[machine] and not step.uninterrupted and given.work_needs(step.given, machine))
        or (given.changeover_needs(step.given, machine) and shop.may_change_over(machine, index))
        for index, step in enumerate(shop.steps)
        for machine in step.takes_turn
    )


def serial_time(shop: BatchShop) -> int:
    """Return how long all copies take one after another, each with its wait and the longest changeover."""
    rule = max((rule.time for rule in shop.instance.shop.changeovers), default=0)
    return sum(
        step.size * (step.given.longest + step.wait + rule + max((ticks for _, ticks in step.given.setups), default=0))
        for step in shop.steps
    )
