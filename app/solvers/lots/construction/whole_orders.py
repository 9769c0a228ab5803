"""Plans with one sublot for each cohort, by a priority rule."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from app.shop.arrays import Ints
from app.solvers.lots.construction.dispatching import dispatch
from app.solvers.lots.construction.factory_dispatching import FactoryDispatcher
from app.solvers.lots.construction.queues import Rule
from app.solvers.lots.construction.rules import Estimates, cut_evenly
from app.solvers.lots.graph.layout import new_graph, plan_of, snapshot_of
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

RuleMaker = Callable[[Estimates], Rule]


class WholeOrders:
    """Follows one rule after another on the same tables."""

    def __init__(self, shop: LotShop) -> None:
        self._shop, self._graph = shop, new_graph(shop, np.ones(len(shop.cohorts), np.int64))
        cut_evenly(shop, self._graph, 1)
        self.estimates = Estimates(shop, self._graph) if self._graph.size else None

    @cached_property
    def _dispatcher(self) -> FactoryDispatcher | None:
        if self._shop.factory and self.estimates:
            return FactoryDispatcher(self._shop, self._graph, self.estimates.pegging)
        return None

    def done(self, rule: Rule) -> Ints:
        """Follow a rule, and return about when each order is done."""
        if self._dispatcher:
            self._dispatcher.dispatch(rule)
            return self._dispatcher.state.orders["done"]
        cut_evenly(self._shop, self._graph, 1)
        dispatch(self._shop, self._graph, rule)
        return self._graph.orders["done"][: len(self._shop.orders)]

    def plan(self, make_rule: RuleMaker) -> Plan:
        """Return the plan that a rule makes."""
        if self.estimates:
            self.done(make_rule(self.estimates))
        return (
            self._dispatcher.plan() if self._dispatcher else plan_of(self._shop, self._graph, snapshot_of(self._graph))
        )


def dispatch_whole_orders(make_rule: RuleMaker, shop: LotShop) -> Plan:
    """Return the plan that one rule makes."""
    return WholeOrders(shop).plan(make_rule)
