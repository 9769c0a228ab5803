"""The plans that the search may start from."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from app.fluid.bounds.fluid import Shares
from app.shop.model import Instance
from app.solvers.lots.construction.rounds import Rounds, dispatch_rounds, economic_rounds, option_shares
from app.solvers.lots.construction.rules import apparent_tardiness_cost, earliest_due_date, most_work_remaining
from app.solvers.lots.construction.whole_orders import RuleMaker, WholeOrders, dispatch_whole_orders
from app.solvers.lots.graph.layout import new_graph, plan_of, snapshot_of
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan

# (k1, k2, foresight) of ATCS. The first is the method `atcs` with its defaults.
ATCS_SETTINGS = ((2, 1, 0), (1, 1, 1), (4, 1, 1), (2, 3, 1), (8, 0.5, 0.3), (4, 3, 0))
# A plan in rounds has no more visits than this, unless one round has.
MOST_VISITS = 2_500


def _atcs(look_ahead: float, setup_scale: float, foresight: float) -> RuleMaker:
    return partial(apparent_tardiness_cost, look_ahead=look_ahead, setup_scale=setup_scale, foresight=foresight)


def first_plan(shop: LotShop) -> Plan:
    """Return a fair plan at once, whatever the objective."""
    return dispatch_whole_orders(_atcs(*ATCS_SETTINGS[0]), shop)


def dispatched(shop: LotShop, *, with_first: bool = False) -> Iterator[Plan]:
    """Yield the plans of the other priority rules, and `with_first` that of `first_plan` too."""
    rules: list[RuleMaker] = [*(_atcs(*settings) for settings in ATCS_SETTINGS[not with_first :]), earliest_due_date]
    yield from map(WholeOrders(shop).plan, [*rules, most_work_remaining] if shop.factory else rules)


def in_rounds(instance: Instance, shop: LotShop, shares: Shares, rng: np.random.Generator) -> Iterator[Plan | None]:
    """Yield, without end, plans that follow the fluid plan's shares. A try that is no better yields None.

    The settings are drawn at random at first, and then more and more near the best so far.
    """
    by_option = option_shares(instance, shop, shares)
    affordable = MOST_VISITS // int(shop.cohorts["stages"].sum())
    most = max(1, min(math.ceil(4 * economic_rounds(shop, by_option)), affordable, int(shop.cohorts["batches"].max())))
    graph, best, least = new_graph(shop, np.minimum(most, shop.cohorts["batches"])), np.full(5, 0.5), math.inf
    for trial in range(2**62):
        point = np.clip(best + rng.standard_normal(5) * (0.5 if trial < 12 else 0.15), 0, 1)
        size, taper, look_ahead, aversion, noise = point.tolist()
        rounds = Rounds(round(most**size), 2 * taper, 0.5 * 40**look_ahead, 2 * aversion**2, 0.5 * noise**2)
        dispatch_rounds(shop, graph, by_option, rounds, rng)
        if (end := graph.machines["end"][: len(shop.machines)].max()) < least:
            best, least = point, end
            yield plan_of(shop, graph, snapshot_of(graph))
        else:
            yield None
