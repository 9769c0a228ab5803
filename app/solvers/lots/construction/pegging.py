"""Pegging: which order's copies are meant for which. The timing takes parts first come first served, so this only
guides the priority rules and the moves."""

from collections import defaultdict, deque
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Records, record_type
from app.solvers.lots.plan.supplies import ROUNDING
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# The order `supplier` must be done for the order `consumer` to take this step, or with NONE its first.
PEG = record_type(indices="supplier consumer step")


class Pegging(NamedTuple):
    """`pegs` has each order's as a supplier before any as a consumer."""

    pegs: Records
    receipts: dict[tuple[int, int], int]  # by (order, step): when the receipts that it takes are there


def peg_by_due_date(shop: LotShop, factory: Factory) -> Pegging:
    """Serve the orders by due date, where one that supplies others has the earliest of theirs."""
    due = np.where(shop.orders["weight"] > 0, shop.orders["due"], FOR_EVER).tolist()
    demands, makers, befores = _demands(shop, factory), _makers(shop, factory), _befores(shop, factory)
    needs: dict[int, set[int]] = {order: set(own) for order, own in befores.items()}  # an item is ~item here
    for item, own in demands.items():
        needs[~item] = set(makers[item])
        for order, _ in own:
            needs.setdefault(order, set()).add(~item)
    pegs, receipts, coming = [], dict[tuple[int, int], int](), defaultdict[int, deque[list[float]]](deque)
    for amount, at, item in factory.supplies.tolist():
        coming[item].append([amount, at])
    for each in reversed(list(TopologicalSorter(needs).static_order())):
        found = [(before, each, NONE) for before in befores.get(each, ())]
        if each < 0:
            supply = _Supply(makers[~each], coming[~each])
            for (order, step), amount in sorted(demands[~each].items(), key=lambda row: due[row[0][0]]):
                suppliers, at = supply.take(amount, due[order])
                found += [(supplier, order, step) for supplier in suppliers]
                receipts[order, step] = max(at, receipts.get((order, step), 0))
        for supplier, consumer, _ in found:
            due[supplier] = min(due[supplier], due[consumer])
        pegs += found
    return Pegging(np.array(pegs, PEG), receipts)


def pegs_in(shop: LotShop, factory: Factory, plan: Plan) -> Records:
    """Return the pegs that a plan comes to if parts are taken in the sequence of its visits."""
    pegs = {(before, order, NONE) for order, own in _befores(shop, factory).items() for before in own}
    stock = defaultdict[int, deque[list[float]]](deque)
    for amount, _, item in factory.supplies.tolist():
        stock[item].append([amount, NONE])
    cohort, step, modes = plan.cohort[plan.sublot], shop.options["step"][plan.option], factory.modes[plan.option]
    cohorts, links, parts = shop.cohorts[cohort], factory.links[cohort], factory.parts.tolist()
    copies = plan.batches[plan.sublot] * cohorts["size"] + plan.has_rest[plan.sublot] * cohorts["rest"]
    made = np.where(shop.steps["next_step"][step] == NONE, links["item"], NONE)
    columns = cohorts["order"], step, copies, modes["first_part"], modes["parts"], made
    chosen = (modes["parts"] > 0) | (made != NONE)
    rows = zip(np.column_stack(columns)[chosen].tolist(), links["amount"][chosen].tolist(), strict=True)
    for (order, at, count, first, used, item), amount in rows:
        for each, part in parts[first : first + used]:
            pegs |= {(int(source), order, at) for source in _drawn(stock[part], each * count)[0] if source != NONE}
        stock[item].append([amount * count, order])
    return np.array(sorted(pegs), PEG)


def _drawn(queue: deque[list[float]], wanted: float, until: float = np.inf) -> tuple[list[float], float]:
    """Take from a queue of [amount, tag] while the tag is at most `until`. Return the tags, and what is lacking."""
    tags, enough = [], ROUNDING * wanted
    while queue and wanted > enough and queue[0][1] <= until:
        taken = min(wanted, queue[0][0])
        queue[0][0], wanted = queue[0][0] - taken, wanted - taken
        tags.append(queue[0][1])
        if queue[0][0] <= 0:
            queue.popleft()
    return tags, wanted if wanted > enough else 0.0


class _Supply:
    """What there is of one item. An order of just the amount that is wanted was probably made for it."""

    def __init__(self, makers: dict[int, float], receipts: deque[list[float]]) -> None:
        self._receipts, self._makers = receipts, deque([amount, order] for order, amount in makers.items())
        self._by_amount = defaultdict[float, deque[list[float]]](deque)
        for entry in self._makers:
            self._by_amount[entry[0]].append(entry)

    def take(self, wanted: float, due: int) -> tuple[list[int], int]:
        """Return the orders that supply so much, and when the receipts among it come."""
        moments, wanted = _drawn(self._receipts, wanted, due)
        while wanted and self._by_amount[wanted]:
            if (entry := self._by_amount[wanted].popleft())[0] == wanted:
                entry[0] = 0.0
                return [int(entry[1])], int(max(moments, default=0))
        orders = []
        while wanted and self._makers:
            first = deque([self._makers.popleft()])
            if first[0][0]:
                orders.append(int(first[0][1]))
                wanted = _drawn(first, wanted)[1]
                self._makers.extendleft(first)
        return orders, int(max([0, *moments, *_drawn(self._receipts, wanted)[0]]))


def _copies(shop: LotShop) -> Ints:
    return np.asarray(shop.cohorts["batches"] * shop.cohorts["size"] + shop.cohorts["rest"])


def _demands(shop: LotShop, factory: Factory) -> dict[int, dict[tuple[int, int], float]]:
    """Return by item how much each (order, step) consumes."""
    demands = defaultdict[int, dict[tuple[int, int], float]](lambda: defaultdict(float))
    uses, parts = factory.modes[["first_part", "parts"]][shop.steps["first_option"]].tolist(), factory.parts.tolist()
    rows = shop.cohorts[["order", "entry", "steps"]].tolist() if parts else []
    for (order, entry, steps), copies in zip(rows, _copies(shop).tolist(), strict=False):
        for step, (first, count) in enumerate(uses[entry : entry + steps], entry):
            for amount, item in parts[first : first + count]:
                demands[item][order, step] += amount * copies
    return demands


def _makers(shop: LotShop, factory: Factory) -> dict[int, dict[int, float]]:
    """Return by item how much each order makes: those that are furthest along first, and then by release."""
    makers, cohorts = defaultdict[int, dict[int, float]](lambda: defaultdict(float)), shop.cohorts
    in_turn = np.lexsort((cohorts["ready"], cohorts["steps"]))
    amounts = factory.links["amount"] * _copies(shop)
    columns = (each[in_turn].tolist() for each in (factory.links["item"], cohorts["order"], amounts))
    for item, order, amount in zip(*columns, strict=True):
        makers[item][order] += amount
    return makers


def _befores(shop: LotShop, factory: Factory) -> dict[int, list[int]]:
    rows = zip(shop.cohorts["order"].tolist(), factory.links[["first_after", "afters"]].tolist(), strict=True)
    return {order: factory.after[first : first + count].tolist() for order, (first, count) in rows if count}
