"""Mend the sequence of a plan that was made without the factory's rules in mind."""

import heapq
from collections import defaultdict

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.supplies import ROUNDING
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan


def in_feasible_order(shop: LotShop, plan: Plan) -> Plan:
    """Return the plan with each visit put off until it can be timed, and no further.

    A visit waits for the visits that make its parts, and for the orders that it must follow. The visits of a bundle
    go together, once all can, and on one machine. One whose machine is never attended for it takes another.
    """
    factory = shop.factory
    if factory is None:
        return plan
    plan = plan._replace(option=_usable_options(shop, factory)[plan.option])
    if not (factory.items or len(factory.after) or (factory.stages["bundle"] != NONE).any()):
        return plan
    sequencer = _Sequencer(shop, factory, plan)
    sequence = np.array(sequencer.sequence(), np.int64)
    option, eager = np.array(sequencer.option, np.int64), plan.eager[sequence] if len(plan.eager) else plan.eager
    return plan._replace(sublot=plan.sublot[sequence], option=option[sequence], eager=eager)


def _usable_options(shop: LotShop, factory: Factory) -> Ints:
    """Return for each option itself or, if its machine cannot do it within the horizon, the quickest that can."""
    spans, options = shop.spans, shop.options
    lengths = np.where(spans["opens"] < min(shop.horizon, FOR_EVER // 2), spans["closes"] - spans["opens"], 0)
    firsts = np.flatnonzero(np.r_[True, spans["closes"][:-1] == FOR_EVER])
    longest = np.maximum.reduceat(lengths, firsts)[np.searchsorted(firsts, factory.attendances["first_span"])]
    usable = longest[factory.modes["work"]] >= np.where(options["uninterrupted"], options["time"], options["time"] > 0)
    usable &= (longest[factory.modes["changeover"]] > 0) | (options["first_changeover"] + options["setup"] == 0)
    best = np.lexsort((options["time"], ~usable, options["step"]))[shop.steps["first_option"][options["step"]]]
    return np.where(usable | ~usable[best], np.arange(len(options)), best)


class _Sequencer:
    """A *group* is the visits that are placed together. It is known by the first of them."""

    def __init__(self, shop: LotShop, factory: Factory, plan: Plan) -> None:
        cohort, step = plan.cohort[plan.sublot], shop.options["step"][plan.option]
        cohorts, links = shop.cohorts[cohort], factory.links[cohort]
        stages = factory.stages[links["first_stage"] + step - cohorts["entry"]]
        copies = plan.batches[plan.sublot] * cohorts["size"] + plan.has_rest[plan.sublot] * cohorts["rest"]
        by_sublot, following = np.argsort(plan.sublot, kind="stable"), np.full(len(step), NONE)
        goes_on = np.diff(plan.sublot[by_sublot]) == 0
        following[by_sublot[:-1][goes_on]] = by_sublot[1:][goes_on]
        self._factory, self._parts, self._options = factory, factory.parts.tolist(), shop.options
        self.option, self._following, self._copies = plan.option.tolist(), following.tolist(), copies.tolist()
        self._order, self._links, self._bundle = cohorts["order"].tolist(), links, stages["bundle"].tolist()
        self._is_first = (step == cohorts["first_step"]).tolist()
        self._uses = factory.modes[["first_part", "parts"]][plan.option].tolist()
        self._stock = np.bincount(factory.supplies["item"], factory.supplies["amount"], factory.items).tolist()
        self._unfinished = np.bincount(cohorts["order"], following == NONE, len(shop.orders)).tolist()
        self._members, self._arrived = defaultdict[int, list[int]](list), defaultdict[int, int](int)
        for visit in np.flatnonzero(stages["bundle"] != NONE).tolist():
            self._members[self._bundle[visit]].append(visit)
        for members in self._members.values():
            self._take_one_machine(shop, members, int(stages["on_machine"][members[0]]))
        self._ready = list[int]()
        self._waiting = defaultdict[tuple[str, int], list[int]](list)

    def _take_one_machine(self, shop: LotShop, members: list[int], pinned: int) -> None:
        option = self.option[members[0]]
        first, count = shop.steps[["first_option", "options"]][shop.options["step"][option]].tolist()
        chosen = next((each for each in range(first, first + count) if shop.options["machine"][each] == pinned), option)
        for visit in members:
            self.option[visit] = chosen

    def sequence(self) -> list[int]:
        """Return the visits in sequence. Any that can never be timed come last."""
        placed, retried_at = list[int](), NONE
        for visit, is_first in enumerate(self._is_first):
            if is_first:
                self._arrive(visit)
        while self._ready or retried_at < len(placed):
            if not self._ready:  # those that a supply woke may have waited for something else, and left it unused
                retried_at, self._ready = len(placed), sorted(each for own in self._waiting.values() for each in own)
                self._waiting.clear()
                continue
            group = self._group(heapq.heappop(self._ready))
            if lack := self._lack(group):
                heapq.heappush(self._waiting[lack], group[0])
            else:
                placed += group
                for visit in group:
                    self._place(visit)
        return placed + sorted(set(range(len(self.option))).difference(placed))

    def _group(self, visit: int) -> list[int]:
        return [visit] if self._bundle[visit] == NONE else self._members[self._bundle[visit]]

    def _arrive(self, visit: int) -> None:
        group = self._group(visit)
        self._arrived[group[0]] += 1
        if self._arrived[group[0]] == len(group):
            heapq.heappush(self._ready, group[0])

    def _parts_of(self, group: list[int]) -> list[tuple[int, float]]:
        (first, count), copies = self._uses[group[0]], sum(self._copies[visit] for visit in group)
        return [(item, amount * copies) for amount, item in self._parts[first : first + count]]

    def _lack(self, group: list[int]) -> tuple[str, int] | None:
        """Return an order or an item that the group must wait for, if any."""
        if len(self._factory.after) and any(self._is_first[visit] for visit in group):
            links = self._links[group[0]]
            for order in self._factory.after[links["first_after"] :][: links["afters"]].tolist():
                if self._unfinished[order]:
                    return "order", order
        short = (item for item, amount in self._parts_of(group) if self._stock[item] < amount * (1 - ROUNDING))
        return next((("item", item) for item in short), None)

    def _place(self, visit: int) -> None:
        for item, amount in self._parts_of([visit]):
            self._stock[item] -= amount
        if self._following[visit] != NONE:
            self._arrive(self._following[visit])
            return
        order, links = self._order[visit], self._links[visit]
        self._unfinished[order] -= 1
        for waiter in () if self._unfinished[order] else self._waiting.pop(("order", order), ()):
            heapq.heappush(self._ready, waiter)
        if (item := int(links["item"])) != NONE:
            self._stock[item] += float(links["amount"]) * self._copies[visit]
            waiting, left = self._waiting["item", item], self._stock[item]
            while waiting and (left := left - dict(self._parts_of(self._group(waiting[0])))[item]) >= 0:
                heapq.heappush(self._ready, heapq.heappop(waiting))
