"""One chain of simulated annealing: its graph, the prices that stand for the objective, and its choice of moves."""

import numpy as np

from app.fluid.floor_bounds import FloorBounds
from app.shop.arrays import Ints
from app.solvers.kernels.randomness import new_random_state
from app.solvers.lots.annealing import MOVE_RECORD, MOVES, RECORD, Chain, Settings, anneal
from app.solvers.lots.critical_paths import new_survey
from app.solvers.lots.editing import new_proposal
from app.solvers.lots.layout import active_nodes, load_plan, new_graph, plan_of, snapshot_of
from app.solvers.lots.tables import LotShop
from app.solvers.lots.timing import Plan
from app.solvers.lots.tuning import FOR_MAKESPAN, Tuning

# A move shifts a lot by no less than this share of a typical node, and no more than this share of the makespan.
SHORTEST_SHIFT, LONGEST_SHIFT = 0.2, 0.5
# What is remembered of each move's record after an iteration.
MEMORY = 0.95
# A move that comes to nothing is counted as this much work, or it would be drawn again and again.
LEAST_MOVE_WORK = 15


class Annealer:
    """`begin` takes a plan, `run` works on it, and `fresh_plan` gives the best since."""

    def __init__(
        self, shop: LotShop, slots: Ints, by_tardiness: bool, bounds: FloorBounds | None, rng: np.random.Generator
    ) -> None:
        self._shop, self._by_tardiness, self._bounds, self._tuning = shop, by_tardiness, bounds, FOR_MAKESPAN
        self.graph = graph = new_graph(shop, slots)
        self.chain = Chain(
            survey=new_survey(graph),
            proposal=new_proposal(graph),
            moves=np.zeros(2 * len(MOVES), MOVE_RECORD),
            best=snapshot_of(graph),
            record=np.zeros(1, RECORD),
            random=new_random_state(rng),
        )
        self._machines = graph.machines[: len(shop.machines)]
        self._stretch = float(self._machines["stretch"][shop.options["machine"]].mean())
        self.typical = 1.0  # the clock time of a mean node, which is the unit of the temperature

    def begin(self, plan: Plan, tuning: Tuning) -> None:
        self._tuning = tuning
        self._set_prices()
        self.load(plan)
        graph = self.graph
        nodes = graph.nodes[active_nodes(graph)]
        options, lots = self._shop.options[nodes["option"]], graph.lots[nodes["lot"]]
        work = (lots["batches"] * lots["size"] + lots["rest"]) * options["time"] + options["first_changeover"]
        self.typical = max(1.0, float(np.mean(work * self._machines["stretch"][nodes["machine"]])))
        graph.tally["softness"] = tuning.softness * self.typical

    def load(self, plan: Plan) -> None:
        """Go on from another plan, and forget the best so far."""
        load_plan(self._shop, self.graph, plan)
        self.chain.record[0] = (np.inf, np.inf, np.inf, 0, False)

    def _set_prices(self) -> None:
        """Price each order by its weight, and each machine's load by how scarce the fluid LP finds it."""
        tuning, bounds, weights = self._tuning, self._bounds, self._shop.orders["weight"]
        orders = self.graph.orders[: len(weights)]
        weights = weights / weights[weights > 0].mean() if weights.any() else weights
        orders["late_price"] = tuning.late_price * weights
        orders["flow_price"] = tuning.flow_price * (np.maximum(weights, 0.1) if tuning.late_price else 1 / len(weights))
        shares = np.full(len(self._machines), 1 / len(self._machines))
        if bounds and bounds.centre_prices.any():
            scarcity = (
                1 - tuning.centre
            ) * bounds.prices + tuning.centre * bounds.centre_prices / bounds.centre_prices.sum()
            shares = tuning.even_share * shares + (1 - tuning.even_share) * scarcity
        self._machines["price"] = tuning.load_price * shares * self._machines["stretch"]

    def run(self, progress: float, work: int) -> int:
        """Do so much work at the temperature for this point of the cooling, from 0 to 1. Return the moves tried."""
        tuning, tally, moves = self._tuning, self.graph.tally, self.chain.moves
        temperature = self.typical * tuning.hot * (tuning.cold / tuning.hot) ** progress
        trust, key_unit = self._stretch**-tuning.trust, 1.0 if tally["by_curves"][0] else self._stretch
        settings = Settings(
            temperature=temperature,
            lot_toll=tuning.toll * temperature,
            end_weight=float(tuning.end_weight),
            trust=trust,
            repair_trust=trust * tuning.repair_trust,
            patience=float(tuning.patience),
            critical_share=float(tuning.critical_share),
            shortest_shift=SHORTEST_SHIFT * self.typical / key_unit,
            longest_shift=max(self.typical, LONGEST_SHIFT * float(self._machines["end"].max())) / key_unit,
            by_tardiness=self._by_tardiness,
            trace_every=float(tuning.trace_every),
        )
        tally["warning_time"] = tuning.warning * temperature
        tally["by_clock"] = (
            1.0
            if tuning.clock_from < 0
            else min(1.0, max(0.0, (progress - tuning.clock_from) / (0.9 - tuning.clock_from)))
        )
        self._share_work()
        before = int(moves["tried"].sum())
        anneal(self._shop, self.graph, self.chain, settings, work)
        return int(moves["tried"].sum()) - before

    def _share_work(self) -> None:
        """Give each move a share of the work: partly even, and partly by how far it has lately moved the cost."""
        moves, tuning = self.chain.moves, self._tuning
        worth = moves["travel"] / (moves["work"] + 1000)
        share = (worth / (worth.sum() or 1) + tuning.floor / len(moves)) * np.outer(
            tuning.mix, (1, tuning.repair)
        ).ravel()
        chance = np.cumsum(share / np.maximum(moves["work"] / (moves["tried"] + 1), LEAST_MOVE_WORK))
        moves["share"] = chance / chance[-1]
        for name in ("travel", "work", "tried", "accepted"):
            moves[name] = MEMORY * moves[name]

    def fresh_plan(self) -> Plan | None:
        """Return the best plan so far, as the graph timed it, unless it has been returned before."""
        record = self.chain.record
        is_fresh, record["fresh"] = bool(record["fresh"][0]), False
        return plan_of(self._shop, self.graph, self.chain.best) if is_fresh else None
