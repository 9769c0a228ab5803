"""One chain of simulated annealing: its graph, the prices that stand for the objective, and its choice of moves."""

import numpy as np

from app.fluid.bounds.floor import FloorBounds
from app.shop.arrays import Floats, Ints
from app.solvers.kernels.randomness import new_random_state
from app.solvers.lots.construction.pegging import PEG, pegs_in
from app.solvers.lots.construction.resource_prices import ResourcePrices
from app.solvers.lots.graph.critical_paths import new_critical_trees
from app.solvers.lots.graph.editing import new_proposal
from app.solvers.lots.graph.layout import active_nodes, load_plan, new_graph, plan_of, snapshot_of
from app.solvers.lots.graph.listing import new_listing
from app.solvers.lots.graph.pegs import index_pegs
from app.solvers.lots.graph.retiming import load_list
from app.solvers.lots.moves.kinds import Move, Settings
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.search.annealing import MOVE_RECORD, RECORD, Chain, FactoryChain, anneal
from app.solvers.lots.search.tuning import FOR_MAKESPAN, Tuning

# The results are not sensitive to these.
SHORTEST_SHIFT, LONGEST_SHIFT = 0.2, 0.5  # of a sublot in time: in mean nodes, and as a share of the makespan
IDLE_THRESHOLD, REPAIR_PRUNING_FACTOR = 0.8, 0.4  # see `active_repair` and `propagate`
TRACE_EVERY = 2.5  # the flows are traced again after this much work for each node
SMOOTHED_UNTIL, BY_CLOCK_FROM = 0.5, 0.9  # between these points of a cooling, lateness goes over to the clock
UNDATED_FLOW_WEIGHT = 0.1  # what an order with no due date weighs in `flow_price`
MEMORY = 0.95  # what is remembered of each move's record after an iteration
LEAST_MOVE_WORK = 15  # a move that comes to nothing counts as this much, or it would be drawn again and again
MISS_PRICE = 30.0  # a tick by which a pin or a deadline is missed, in the dearest ticks of the objective
# A list change costs at least so many temperatures, without a price and with one. Heat would otherwise shuffle the
# lists, and few moves lead back to just what they were.
LEAST_CHANGE_PRICE, LEAST_CHANGE_PRICE_IF_PRICED = 0.5, 3.0
LIST_PRUNING_FACTOR = 0.7  # see `retime`
# Each move's part of the work, before its record counts. A move that is not named has 1.
EXTRA_WORK = {
    Move.EXCHANGE_NODES: 2.0,
    Move.REINSERT_SUBLOT: 1.5,
    Move.ALIGN_SUBLOT: 1.3,
    Move.SPLIT_SUBLOT: 0.7,
    Move.SPLIT_AND_ROUTE: 0.7,
    Move.PASS_BLOCKER: 2.0,
    Move.SORT_BY_START: 0.5,
}


class Annealer:
    """`begin` takes a plan, `run` works on it, and `fresh_plan` gives the best since."""

    def __init__(
        self, shop: LotShop, slots: Ints, by_tardiness: bool, bounds: FloorBounds | None, rng: np.random.Generator
    ) -> None:
        self._shop, self._by_tardiness, self._bounds, self._tuning = shop, by_tardiness, bounds, FOR_MAKESPAN
        self.graph = graph = new_graph(shop, slots)
        kinds = [move for move in Move if shop.factory or move < Move.PASS_BLOCKER]
        self.chain = Chain(
            trees=new_critical_trees(graph),
            proposal=new_proposal(graph),
            moves=np.zeros(2 * len(kinds), MOVE_RECORD),
            best=snapshot_of(graph),
            record=np.zeros(1, RECORD),
            random=new_random_state(rng),
        )
        self._factory, self._prices = None, ResourcePrices(shop) if shop.factory else None
        if shop.factory:
            pegs = index_pegs(np.zeros(0, PEG), len(shop.orders))
            self._factory = FactoryChain(shop.factory, new_listing(shop, graph), pegs)
        self._machines, self._orders = graph.machines[: len(shop.machines)], graph.orders[: len(shop.orders)]
        self._clock_per_open_tick = float(self._machines["clock_per_open_tick"][shop.options["machine"]].mean())
        weights = shop.orders["weight"]
        self._mean_weight = float(weights[weights > 0].mean()) if weights.any() else 1.0
        self._weights = weights / self._mean_weight
        self._extra_work = np.repeat([EXTRA_WORK.get(move, 1.0) for move in kinds], 2)
        self._is_stuck = False  # with a plan that can be followed only if it is timed batch by batch
        self._mean_node = 1.0  # its time by the clock, which is the unit of the temperature

    def begin(self, plan: Plan, tuning: Tuning) -> None:
        """Start a cooling from this plan, with these prices and temperatures."""
        self._tuning, graph = tuning, self.graph
        self._price_machines(plan)
        self.emphasise(1.0)
        graph.tally["miss_price"] = MISS_PRICE * max(tuning.end_price, tuning.late_price * self._weights.max())
        self.load(plan)
        self._mean_node = max(1.0, self._prices.mean_visit(plan) if self._prices else self._mean_time())
        graph.tally["softness"] = tuning.softness * self._mean_node

    def _mean_time(self) -> float:
        graph = self.graph
        nodes = graph.nodes[active_nodes(graph)]
        options, sublots = self._shop.options[nodes["option"]], graph.sublots[nodes["sublot"]]
        work = (sublots["batches"] * sublots["size"] + sublots["rest"]) * options["time"] + options["first_changeover"]
        return float(np.mean(work * self._machines["clock_per_open_tick"][nodes["machine"]]))

    def load(self, plan: Plan) -> None:
        """Go on from another plan, and forget the best so far."""
        shop, factory = self._shop, self._factory
        if factory:
            self._is_stuck = not load_list(shop, self.graph, factory.listing, factory.pegs, plan)
            self._factory = factory._replace(pegs=index_pegs(pegs_in(shop, factory.tables, plan), len(shop.orders)))
        else:
            load_plan(shop, self.graph, plan)
        self.forget_best()

    def forget_best(self) -> None:
        """Let the plans from here on count as the best, however good an earlier one was."""
        self.chain.record[0] = (*[np.inf] * 5, 0, False)

    def emphasise(self, factors: Floats | float) -> None:
        """Price each order at so many times what its weight says."""
        tuning = self._tuning
        self._orders["late_price"] = tuning.late_price * self._weights * factors
        if tuning.is_for_tardiness:
            self._orders["flow_price"] = tuning.flow_price * np.maximum(self._weights, UNDATED_FLOW_WEIGHT)
        else:
            self._orders["flow_price"] = tuning.flow_price / len(self._orders) * factors

    def want_slack(self, ticks: int) -> None:
        """Have orders done so long before they are due, where that is cheap."""
        self.graph.tally["wanted_slack"] = ticks

    def focus(self, factors: Floats | float) -> None:
        """Start so many times as many moves from each order."""
        self._orders["focus"] = factors

    def tardiness(self) -> Ints:
        """Return how late each order is in the plan in hand."""
        return np.asarray(np.maximum(0, self._orders["done"] - self._shop.orders["due"]) * (self._weights > 0))

    def _price_machines(self, plan: Plan) -> None:
        """A machine's load costs more where the fluid LP finds it scarce, in the whole shop and in its work centre."""
        tuning, bounds = self._tuning, self._bounds
        if self._factory and self._prices:
            by_machine, work, changeover = (
                tuning.load_price * each for each in self._prices.of(plan, tuning.even_share)
            )
            prices, self._machines["price"] = self._factory.listing.prices, by_machine
            prices["work"], prices["changeover"] = work * self._shop.options["time"], changeover
            return
        shares = np.full(len(self._machines), 1 / len(self._machines))
        if bounds and bounds.centre_prices.any():
            scarcity = (bounds.prices + bounds.centre_prices / bounds.centre_prices.sum()) / 2
            shares = tuning.even_share * shares + (1 - tuning.even_share) * scarcity
        self._machines["price"] = tuning.load_price * shares * self._machines["clock_per_open_tick"]

    def run(self, progress: float, work: int) -> int:
        """Do so much work at the temperature for this point of the cooling, from 0 to 1. Return the moves tried."""
        tuning, tally, moves = self._tuning, self.graph.tally, self.chain.moves
        temperature = float(self._mean_node * tuning.hot * (tuning.cold / tuning.hot) ** progress)
        key_unit = 1.0 if tally["by_curves"][0] else self._clock_per_open_tick
        settings = Settings(
            temperature=temperature,
            sublot_penalty=tuning.sublot_penalty * temperature,
            end_weight=float(tuning.end_price),
            pruning_factor=LIST_PRUNING_FACTOR if self._factory else 1 / self._clock_per_open_tick,
            repair_pruning_factor=REPAIR_PRUNING_FACTOR / (1.0 if self._factory else self._clock_per_open_tick),
            idle_threshold=IDLE_THRESHOLD,
            critical_share=float(tuning.critical_share),
            shortest_shift=SHORTEST_SHIFT * self._mean_node / key_unit,
            longest_shift=max(self._mean_node, LONGEST_SHIFT * float(self._machines["end"].max())) / key_unit,
            by_tardiness=self._by_tardiness,
            list_price=float(self._shop.change_price),
            trace_every=TRACE_EVERY,
        )
        by_clock = (progress - SMOOTHED_UNTIL) / (BY_CLOCK_FROM - SMOOTHED_UNTIL) if tuning.is_smoothed else 1.0
        tally["warning_time"], tally["by_clock"] = tuning.warning_time * temperature, min(1.0, max(0.0, by_clock))
        objective_price = tuning.late_price / self._mean_weight if self._by_tardiness else tuning.end_price
        least = LEAST_CHANGE_PRICE_IF_PRICED if self._shop.change_price else LEAST_CHANGE_PRICE
        tally["change_price"] = max(objective_price * self._shop.change_price, least * temperature)
        self._share_work()
        before = int(moves["tried"].sum())
        if not self._is_stuck:
            anneal(self._shop.without_factory(), self.graph, self.chain, self._factory, settings, work)
        return int(moves["tried"].sum()) - before

    def _share_work(self) -> None:
        """Give each move a share of the work: half evenly, and half by how far it has lately moved the cost."""
        moves = self.chain.moves
        worth = moves["travel"] / (moves["work"] + 1000)
        share = (worth / (worth.sum() or 1) + 1 / len(moves)) * self._extra_work
        chance = np.cumsum(share / np.maximum(moves["work"] / (moves["tried"] + 1), LEAST_MOVE_WORK))
        moves["share"] = chance / chance[-1]
        for name in ("travel", "work", "tried"):
            moves[name] = MEMORY * moves[name]

    def fresh_plan(self) -> Plan | None:
        """Return the best plan so far, as the graph timed it, unless it has been returned before."""
        record = self.chain.record
        is_fresh, record["fresh"] = bool(record["fresh"][0]), False
        return plan_of(self._shop, self.graph, self.chain.best) if is_fresh else None
