"""One chain of simulated annealing: its graph, the prices that stand for the objective, and its choice of moves."""

from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.randomness import new_random_state
from app.solvers.lots.annealing import MOVE_RECORD, MOVES, RECORD, Chain, Settings, anneal
from app.solvers.lots.critical_paths import new_survey
from app.solvers.lots.editing import new_proposal
from app.solvers.lots.layout import active_nodes, load_plan, new_graph, plan_of, snapshot_of
from app.solvers.lots.tables import LotShop
from app.solvers.lots.timing import Plan


@dataclass(frozen=True)
class Tuning:
    hot: float
    cold: float
    end_weight: float
    softness: float
    late_price: float
    flow_price: float
    load_price: float
    even_share: float = 0.3
    toll: float = 3.0
    trust: float = 1.0
    critical_share: float = 0.6
    trace_every: float = 2.0
    floor: float = 0.25
    power: float = 1.0
    longest: float = 0.5


FOR_TARDINESS = Tuning(hot=0.3, cold=0.01, end_weight=0.02, softness=1.0, late_price=1, flow_price=0.02, load_price=0.3)
FOR_MAKESPAN = Tuning(hot=0.05, cold=0.002, end_weight=1, softness=0.5, late_price=0, flow_price=0.0, load_price=0.2)


class Annealer:
    def __init__(self, shop: LotShop, slots: Ints, by_tardiness: bool, rng: np.random.Generator) -> None:
        self.shop, self.graph, self.by_tardiness = shop, new_graph(shop, slots), by_tardiness
        self.chain = Chain(
            survey=new_survey(self.graph),
            proposal=new_proposal(self.graph),
            moves=np.zeros(len(MOVES), MOVE_RECORD),
            best=snapshot_of(self.graph),
            record=np.zeros(1, RECORD),
            random=new_random_state(rng),
        )
        self.moves_tried = 0

    def begin(self, plan: Plan, tuning: Tuning, machine_prices: Floats) -> None:
        shop, graph, self.tuning = self.shop, self.graph, tuning
        weights, machines = shop.orders["weight"], graph.machines[: len(shop.machines)]
        weights = weights / weights[weights > 0].mean() if weights.any() else weights
        graph.orders["late_price"][: len(weights)] = tuning.late_price * weights
        graph.orders["flow_price"][: len(weights)] = tuning.flow_price * (
            np.maximum(weights, 0.1) if tuning.late_price else 1 / len(weights)
        )
        shares = (1 - tuning.even_share) * machine_prices + tuning.even_share / len(machines)
        machines["price"] = tuning.load_price * shares * machines["stretch"]
        load_plan(shop, graph, plan)
        nodes = graph.nodes[active_nodes(graph)]
        options, lots = shop.options[nodes["option"]], graph.lots[nodes["lot"]]
        stretch = machines["stretch"][nodes["machine"]]
        work = (lots["batches"] * lots["size"] + lots["rest"]) * options["time"] + options["first_changeover"]
        self.typical = max(1.0, float(np.mean(work * stretch)))
        self.size = len(nodes)
        self._stretch = float(stretch.mean())
        unit = 1.0 if graph.tally["by_curves"][0] else self._stretch
        self._shifts = 0.2 * self.typical / unit, max(self.typical, tuning.longest * machines["end"].max()) / unit
        graph.tally["softness"] = tuning.softness * self.typical
        self.chain.record[0] = (np.inf, np.inf, np.inf, 0, False)
        self.run(0.0, 0)

    def run(self, progress: float, work: int) -> None:
        tuning, moves = self.tuning, self.chain.moves
        temperature = self.typical * tuning.hot * (tuning.cold / tuning.hot) ** progress
        settings = Settings(
            temperature=temperature,
            lot_toll=tuning.toll * temperature,
            end_weight=float(tuning.end_weight),
            trust=self._stretch**-tuning.trust,
            critical_share=tuning.critical_share,
            shortest_shift=float(self._shifts[0]),
            longest_shift=float(self._shifts[1]),
            by_tardiness=self.by_tardiness,
            trace_every=float(tuning.trace_every),
        )
        self._share_work()
        before = int(moves["tried"].sum())
        anneal(self.shop, self.graph, self.chain, settings, work)
        self.moves_tried += int(moves["tried"].sum()) - before

    def _share_work(self) -> None:
        moves = self.chain.moves
        worth = (moves["travel"] / (moves["work"] + 1000)) ** self.tuning.power
        cost = (moves["work"] + 30) / (moves["tried"] + 1)
        share = worth / (worth.sum() or 1) + self.tuning.floor / len(moves)
        chance = np.cumsum(share / np.maximum(cost, 15))
        moves["share"] = chance / chance[-1]
        for name in ("travel", "work", "tried", "accepted"):
            moves[name] = 0.95 * moves[name]

    def best_plan(self) -> Plan:
        return plan_of(self.shop, self.graph, self.chain.best)
