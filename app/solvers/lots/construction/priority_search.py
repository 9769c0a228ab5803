"""A search over the priorities of whole orders, each try being one pass of the dispatcher.

In a large shop that is overloaded, most of the tardiness is settled by which orders go first, and moving a few visits
at a time changes that too slowly. This is problem-space search (Storer, Wu and Vaccari, 1992), from the priorities of
bottleneck dynamics (Morton and Pentico, 1993): an order's weight over what its remaining work costs at scarce
resources.
"""

import numpy as np

from app.shop.arrays import Floats
from app.solvers.lots.construction.queues import Rule
from app.solvers.lots.construction.resource_prices import ResourcePrices
from app.solvers.lots.construction.rules import UNDATED_WEIGHT
from app.solvers.lots.construction.whole_orders import WholeOrders
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# The rule's settings: where each begins, and the spread of a step in its logarithm.
SETTINGS = {
    "look_ahead": (4.0, 0.6),
    "setup_scale": (2.0, 0.6),
    "foresight": (2.0, 0.8),  # the odds of the whole remaining work against the step's own
    "allowance": (1.5, 0.4),  # a lead time is so many times that of an empty shop
    "tool_aversion": (3.0, 1.0),
    "load_aversion": (1.0, 1.0),
    "fill_rate": (1.0, 0.7),
}
# The first tries vary only those, and so many of the later ones do too.
OPENING_TRIES, SETTINGS_SHARE = 40, 0.1
EVEN_SHARE = 0.25  # of the prices, how much falls on all machines alike
# A try changes the priorities of about this share of the orders at most, each by about this much in its logarithm.
MOST_CHANGED, STEP = 0.04, 0.7


class PrioritySearch:
    """`step` tries other priorities, and keeps them unless they are worse. An order shares its root's."""

    def __init__(self, shop: LotShop, first: Plan, rng: np.random.Generator) -> None:
        self._orders, self._whole, self._rng, self._tries = shop.orders, WholeOrders(shop), rng, 0
        assert self._whole.estimates
        self._estimates = estimates = self._whole.estimates
        weight, root = estimates.weight[estimates.order], estimates.root[estimates.order]
        dated = weight > 0
        own = estimates.priced(*ResourcePrices(shop).of(first, EVEN_SHARE)[1:]) + 1e-9
        self._weight = np.log(np.where(dated, weight, UNDATED_WEIGHT * weight[dated].min()))
        self._own, self._remaining = np.log(own), np.log(estimates.onward(own) + estimates.related(own))
        self._due = np.where(dated, shop.orders["due"][root], 0.0)
        self._lead = np.where(dated, self._due - estimates.due[estimates.order] + estimates.lead_time(), 0.0)
        self._root, self._roots = root, np.unique(root)
        self._size = np.bincount(root, own, len(shop.orders))[self._roots]
        self._mean_work, self._mean_setup = (max(1.0, float(each.mean())) for each in (estimates.work, estimates.setup))
        self._settings, self._boosts = (
            np.log([start for start, _ in SETTINGS.values()]),
            np.zeros((2, len(shop.orders))),
        )
        self._cost, self._lateness = (np.inf, np.inf), np.zeros(len(shop.orders))

    def step(self) -> bool:
        """Make one try, and return whether it was better."""
        settings, boosts, rng = self._settings.copy(), self._boosts.copy(), self._rng
        if self._tries >= OPENING_TRIES and rng.random() > SETTINGS_SHARE:
            self._boost_some(boosts)
        elif self._tries:
            spreads = np.array([spread for _, spread in SETTINGS.values()])
            settings += spreads * rng.standard_normal(len(spreads)) * (rng.random(len(spreads)) < 0.5)
        self._tries += 1
        late = self._whole.done(self._rule(settings, boosts)) - self._orders["due"]
        tardy = np.maximum(0, late)
        cost = float(tardy @ self._orders["firm"]), float(tardy @ self._orders["weight"])
        is_better = cost < self._cost
        if cost <= self._cost:
            self._settings, self._boosts, self._cost, self._lateness = settings, boosts, cost, late
        return is_better

    def _boost_some(self, boosts: Floats) -> None:
        """Late orders go up by what they cost, and any go down by their size. Or they count as due sooner or later."""
        rng, roots = self._rng, self._roots
        count = int(max(1.0, MOST_CHANGED * len(roots)) ** rng.random() + rng.random())
        costs = self._orders["weight"][roots] * np.maximum(0, self._lateness[roots]) + 1e-9
        for way, odds in ((1, np.sqrt(costs)), (-1, self._size)):
            chosen = roots[
                np.searchsorted(np.cumsum(odds), rng.random(rng.binomial(count, 0.6)) * odds.sum() * 0.999999)
            ]
            boosts[int(rng.random() < 0.3), chosen] += way * STEP * rng.exponential(size=len(chosen))

    def _rule(self, settings: Floats, boosts: Floats) -> Rule:
        look_ahead, setup_scale, foresight, allowance, tools, load, fill = np.exp(np.clip(settings, -9, 9)).tolist()
        time = (self._own + foresight * self._remaining) / (1 + foresight)
        return Rule(
            base=self._weight - time + boosts[0, self._root],
            latest_start=self._due - allowance * self._lead - look_ahead * self._mean_work * boosts[1, self._root],
            slack_rate=1 / (look_ahead * self._mean_work),
            setup_rate=1 / (setup_scale * self._mean_setup),
            tool_aversion=tools,
            load_aversion=load,
            fill_rate=fill,
        )

    def best_plan(self) -> Plan:
        """Return the plan of the best priorities so far."""
        return self._whole.plan(lambda _: self._rule(self._settings, self._boosts))
