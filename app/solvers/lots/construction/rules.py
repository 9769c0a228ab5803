"""The priority rules that `dispatching` follows, and the ways to cut cohorts into sublots for them."""

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.solvers.lots.construction.pegging import peg_by_due_date
from app.solvers.lots.construction.queues import Rule
from app.solvers.lots.graph.layout import clock_per_open_tick, set_sublots
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.records import NONE, ranks_within
from app.solvers.lots.plan.tables import LotShop

# An order with no due date has this share of the least weight, so that it takes what the others leave.
UNDATED_WEIGHT = 1e-9
# A firm order has so many times the greatest weight.
FIRM_WEIGHT = 100


def cut_evenly(shop: LotShop, graph: Graph, sublots: Ints | int) -> None:
    """Empty the graph, and give each cohort so many like sublots, or as many as it has batches or slots."""
    slots = np.bincount(graph.sublots["cohort"][: len(graph.sublots) // 2], minlength=len(shop.cohorts))
    counts = np.minimum(np.minimum(sublots, slots), shop.cohorts["batches"])
    cohort, rank = np.repeat(np.arange(len(counts)), counts), ranks_within(counts)
    each, extra = np.divmod(shop.cohorts["batches"][cohort], counts[cohort])
    set_sublots(shop, graph, cohort, each + (rank < extra), rank == counts[cohort] - 1)


class Estimates:
    """By node, what its step takes on an average one of its machines, for the sublots that the graph holds now.

    On an oven, its `work` is its share of the loads. An order that supplies others takes over their urgency: `weight`
    and `due` are its own or theirs, `root` is the topmost of them, and `tail` is about how long they take afterwards.
    """

    def __init__(self, shop: LotShop, graph: Graph) -> None:
        nodes, factory = graph.nodes[: graph.size], shop.factory
        self._shop, self._sublot = shop, graph.sublots[nodes["sublot"]]
        self._step, copies = shop.options["step"][nodes["option"]], self._sublot["batches"] * self._sublot["size"]
        hours = factory.attendances[factory.modes["work"]] if factory else shop.machines[shop.options["machine"]]
        clock = clock_per_open_tick(shop, hours)
        time, copies = self._mean(shop.options["time"] * clock), copies + self._sublot["rest"]
        self.in_use, self.order = self._sublot["batches"] > 0, self._sublot["order"]
        self._turns: Floats = copies.astype(np.float64)
        self.setup: Floats = self._mean(typical_changeovers(shop) * clock)
        self.pace: Floats = time * self._sublot["size"]
        self.weight, self.due = shop.orders["weight"].copy(), shop.orders["due"].astype(np.float64)  # these by order
        self.weight[shop.orders["firm"]] = FIRM_WEIGHT * max(1.0, self.weight.max(initial=0))
        self.root, self.tail = np.arange(len(shop.orders)), np.zeros(len(shop.orders))
        if factory:
            modes, self.pegging = factory.modes, peg_by_due_date(shop, factory)
            is_oven = self._mean(modes["capacity"] > 0) > 0.5
            loads = copies * self._mean(modes["size"] / np.maximum(modes["capacity"], modes["size"] + 1e-9))
            self._turns = np.where(is_oven, loads, copies)
            self.pace = np.where(is_oven, time * np.ceil(loads - 1e-6), self.pace)
        self.work: Floats = time * self._turns
        if factory:
            self._inherit()

    def _inherit(self) -> None:
        leads, nodes = dict[tuple[int, int], float](), np.flatnonzero(self.in_use)
        columns = (each[nodes].tolist() for each in (self.order, self._step, self.lead_time()))
        for order, step, lead in zip(*columns, strict=True) if len(self.pegging.pegs) else ():
            leads[order, step], leads[order, NONE] = lead, max(lead, leads.get((order, NONE), 0.0))
        weight, due, root, tail = self.weight, self.due, self.root, self.tail
        for supplier, consumer, step in self.pegging.pegs.tolist():
            lead = leads.get((consumer, step), 0.0)
            tail[supplier] = max(tail[supplier], tail[consumer] + lead)
            if not weight[supplier] or (weight[consumer] and due[consumer] - lead < due[supplier]):
                due[supplier], root[supplier] = due[consumer] - lead, root[consumer]
            weight[supplier] = max(weight[supplier], weight[consumer])

    def _mean(self, by_option: Floats | Flags) -> Floats:
        steps = self._shop.steps
        sums = np.bincount(self._shop.options["step"], by_option, len(steps))
        return np.asarray((sums / np.maximum(1, steps["options"]))[self._step])

    def priced(self, work: Floats, changeover: Floats) -> Floats:
        """Return what each node costs, given the price of a tick of each option's work and of its changeover."""
        options = self._shop.options
        return self._mean(work * options["time"]) * self._turns + self._mean(
            changeover * typical_changeovers(self._shop)
        )

    def related(self, by_node: Floats) -> Floats:
        """Return, for a node of an order that supplies another, the sum over all the others under the same root."""
        by_order = np.bincount(self.order, by_node, len(self.root))
        others = np.bincount(self.root, by_order, len(self.root))[self.root] - by_order
        return np.asarray((others * (self.root != np.arange(len(self.root))))[self.order])

    def onward(self, by_node: Floats) -> Floats:
        """Return the sum over each node and those after it on its route."""
        total = np.r_[np.cumsum(by_node[::-1])[::-1], 0.0]
        return np.asarray(total[:-1] - total[self._sublot["first_node"] + self._sublot["stages"]])

    def lead_time(self) -> Floats:
        """Return about how long from a node's start until its sublot is done, if it meets no queue."""
        streamed = np.maximum(0, self.work - self.pace)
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


def earliest_due_date(estimates: Estimates) -> Rule:
    """EDD. Orders with no due date come last, and ties go to the order that is listed first."""
    due = np.where(estimates.weight > 0, estimates.due, np.inf)
    rank = np.argsort(np.argsort(due, kind="stable"))
    base = -rank[estimates.order].astype(np.float64)
    return Rule(base=base, latest_start=np.zeros(len(base)), fill_rate=0.0)


def most_work_remaining(estimates: Estimates, setup_scale: float = 1.0) -> Rule:
    """The longest way to the end goes first, through the orders that it supplies too. It is a rule for the makespan."""
    scale = max(1.0, float(estimates.work[estimates.in_use].mean()))
    base = (estimates.onward(estimates.work + estimates.setup) + estimates.tail[estimates.order]) / scale
    return Rule(base=base, latest_start=np.zeros(len(base)), setup_rate=_setup_rate(estimates, setup_scale))


def apparent_tardiness_cost(estimates: Estimates, look_ahead: float, setup_scale: float, foresight: float = 0) -> Rule:
    """ATCS (Lee, Bhaskaran and Pinedo, 1997): weight over time, discounted by slack and by the changeover.

    `look_ahead` and `setup_scale` are its k1 and k2. The time is the step's own, plus `foresight` times the rest of
    the route's, and of the other orders that go into the same product.
    """
    weight, in_use = estimates.weight[estimates.order], estimates.in_use
    dated = weight > 0
    weight = np.where(dated, weight, UNDATED_WEIGHT * weight[dated].min() if dated.any() else 1.0)
    work = estimates.work + estimates.setup * (estimates.work == 0)
    time = np.maximum(1.0, work + foresight * (estimates.onward(work) - work + estimates.related(work)))
    return Rule(
        base=np.log(weight / time),
        latest_start=np.where(dated, estimates.due[estimates.order] - estimates.lead_time(), 0.0),
        slack_rate=1 / (look_ahead * max(1.0, float(work[in_use].mean()))),
        setup_rate=_setup_rate(estimates, setup_scale),
    )


def _setup_rate(estimates: Estimates, setup_scale: float) -> float:
    return 1 / (setup_scale * max(1.0, float(estimates.setup[estimates.in_use].mean())))
