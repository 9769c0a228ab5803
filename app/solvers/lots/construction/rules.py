"""The priority rules that `dispatching` follows, and the ways to cut cohorts into sublots for them."""

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.lots.construction.dispatching import Rule
from app.solvers.lots.graph.layout import ranks_within, set_sublots
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.tables import LotShop

# An order with no due date has this share of the least weight, so that it takes what the others leave.
UNDATED_WEIGHT = 1e-9


def cut_evenly(shop: LotShop, graph: Graph, sublots: Ints | int) -> None:
    """Empty the graph, and give each cohort so many like sublots, or as many as it has batches or slots."""
    slots = np.bincount(graph.sublots["cohort"][: len(graph.sublots) // 2], minlength=len(shop.cohorts))
    counts = np.minimum(np.minimum(sublots, slots), shop.cohorts["batches"])
    cohort, rank = np.repeat(np.arange(len(counts)), counts), ranks_within(counts)
    each, extra = np.divmod(shop.cohorts["batches"][cohort], counts[cohort])
    set_sublots(shop, graph, cohort, each + (rank < extra), rank == counts[cohort] - 1)


class Estimates:
    """By node, what its step takes on an average one of its machines, for the sublots that the graph holds now."""

    def __init__(self, shop: LotShop, graph: Graph) -> None:
        nodes = graph.nodes[: len(graph.lifted)]
        self._shop, self._sublot, self._step = (
            shop,
            graph.sublots[nodes["sublot"]],
            shop.options["step"][nodes["option"]],
        )
        clock_per_open_tick = graph.machines["clock_per_open_tick"][shop.options["machine"]]
        time, setup = (
            self._mean(shop.options["time"] * clock_per_open_tick),
            self._mean(typical_changeovers(shop) * clock_per_open_tick),
        )
        self.in_use = self._sublot["batches"] > 0
        self.order = shop.orders[self._sublot["order"]]
        self.work: Floats = time * (self._sublot["batches"] * self._sublot["size"] + self._sublot["rest"])
        self.setup: Floats = setup
        self.pace: Floats = time * self._sublot["size"]

    def _mean(self, by_option: Floats) -> Floats:
        steps = self._shop.steps
        return np.asarray(
            (np.bincount(self._shop.options["step"], by_option, len(steps)) / np.maximum(1, steps["options"]))[
                self._step
            ]
        )

    def onward(self, by_node: Floats) -> Floats:
        """Return the sum over each node and those after it on its route."""
        total = np.r_[np.cumsum(by_node[::-1])[::-1], 0.0]
        return np.asarray(total[:-1] - total[self._sublot["first_node"] + self._sublot["stages"]])

    def lead_time(self) -> Floats:
        """Return about how long from a node's start until its sublot is done, if it meets no queue."""
        streamed = self.work - self.pace
        slowest = np.maximum.reduceat(streamed, np.unique(self._sublot["first_node"]))
        lags = self._shop.steps["lag"][self._step]
        return np.asarray(self.onward(self.pace + self.setup + lags) + slowest[self._sublot["index"]])


def typical_changeovers(shop: LotShop) -> Floats:
    """Return, by option, the mean changeover into it from a sample of the other families on its machine."""
    options, by_machine = shop.options, np.argsort(shop.options["machine"], kind="stable")
    first = np.searchsorted(options["machine"][by_machine], options["machine"])
    count = np.bincount(options["machine"])[options["machine"]]
    total, others = options["first_changeover"].astype(np.float64), np.ones(len(options))
    for share in (0.1, 0.35, 0.6, 0.85):
        before = options[by_machine[first + (share * count).astype(np.int64)]]
        differs = before["family"] != options["family"]
        total += differs * (options["setup"] + shop.rule_times[before["row"] + options["column"]])
        others += differs
    return total / others


def earliest_due_date(shop: LotShop, graph: Graph) -> Rule:
    """EDD. Orders with no due date come last, and ties go to the order that is listed first."""
    due = np.where(shop.orders["weight"] > 0, shop.orders["due"], np.iinfo(np.int64).max)
    rank = np.argsort(np.argsort(due, kind="stable"))
    base = -rank[graph.sublots["order"][graph.nodes["sublot"][: len(graph.lifted)]]].astype(np.float64)
    return Rule(base=base, latest_start=np.zeros(len(base)))


def apparent_tardiness_cost(estimates: Estimates, look_ahead: float, setup_scale: float, foresight: float = 0) -> Rule:
    """ATCS (Lee, Bhaskaran and Pinedo, 1997): weight over time, discounted by slack and by the changeover.

    `look_ahead` and `setup_scale` are its k1 and k2. The time is the step's own, plus `foresight` times the rest of
    the route's.
    """
    weight, in_use = estimates.order["weight"], estimates.in_use
    dated = weight > 0
    weight = np.where(dated, weight, UNDATED_WEIGHT * weight[dated].min() if dated.any() else 1.0)
    work = estimates.work + estimates.setup * (estimates.work == 0)
    time = np.maximum(1.0, work + foresight * (estimates.onward(work) - work))
    return Rule(
        base=np.log(weight / time),
        latest_start=np.where(dated, estimates.order["due"] - estimates.lead_time(), 0.0),
        slack_rate=1 / (look_ahead * max(1.0, float(work[in_use].mean()))),
        setup_rate=1 / (setup_scale * max(1.0, float(estimates.setup[in_use].mean()))),
    )
