"""First plans for the makespan: the fluid plan, cut into rounds of sublots.

With large changeovers one round is best, and as they shrink the best plan tends to the fluid one. The first and last
rounds are small, so that the shop fills and drains quickly.
"""

from typing import NamedTuple

import numpy as np

from app.fluid.bounds.fluid import Shares
from app.shop.arrays import Floats, Ints
from app.shop.model import Instance
from app.solvers.lots.construction.dispatching import dispatch
from app.solvers.lots.construction.queues import Rule
from app.solvers.lots.construction.rules import Estimates, typical_changeovers
from app.solvers.lots.graph.layout import active_nodes, set_sublots
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.plan.records import ranks_within
from app.solvers.lots.plan.tables import LotShop


class Rounds(NamedTuple):
    """How to cut the work, and how to rank the sublots."""

    number: int
    taper: float  # 0 for like rounds, and more for smaller ones at both ends
    look_ahead: float  # how far work that remains on a sublot's route brings it forward
    setup_aversion: float  # how far, in rounds, a changeover of the usual length puts it back
    noise: float  # in rounds


def option_shares(instance: Instance, shop: LotShop, shares: Shares) -> Floats:
    """Return the fluid plan's share of each option in its step."""
    pairs = zip(instance.cohorts, shop.cohorts["entry"].tolist(), strict=True)
    first_steps = {entry - cohort.first_step: cohort.job_type for cohort, entry in pairs}
    positions = shop.steps["position"][shop.options["step"]]
    rows = zip(
        (shop.options["step"] - positions).tolist(), positions.tolist(), shop.options["machine"].tolist(), strict=True
    )
    return np.array(
        [shares.get((first_steps[first], position), {}).get(machine, 0.0) for first, position, machine in rows]
    )


def economic_rounds(shop: LotShop, shares: Floats) -> float:
    """Return the square root of work over changeovers, which balances them against the time to fill the shop."""
    copies = np.zeros(len(shop.steps) + 1)
    np.add.at(copies, shop.cohorts["entry"], shop.cohorts["batches"] * shop.cohorts["size"])
    np.subtract.at(
        copies, shop.cohorts["entry"] + shop.cohorts["steps"], shop.cohorts["batches"] * shop.cohorts["size"]
    )
    work = (np.cumsum(copies)[shop.options["step"]] * shares) @ shop.options["time"]
    return float(np.sqrt(work / max(1.0, shares @ typical_changeovers(shop))))


def dispatch_rounds(shop: LotShop, graph: Graph, shares: Floats, rounds: Rounds, rng: np.random.Generator) -> None:
    """Fill the graph with a plan in these rounds, or in as many as its slots allow."""
    slots = np.bincount(graph.sublots["cohort"][: len(graph.sublots) // 2], minlength=len(shop.cohorts))
    cohort, batches, progress = _cut(shop, np.minimum(slots, rounds.number), rounds.taper)
    slot = set_sublots(shop, graph, cohort, batches, np.diff(cohort, append=-1) != 0)
    _allot_machines(shop, graph, shares)
    estimates, by_slot = Estimates(shop, graph), np.zeros(len(graph.sublots))
    by_slot[slot] = progress + rounds.noise / rounds.number * rng.standard_normal(len(slot))
    nodes = graph.nodes[: graph.size]
    # Work is for a whole cohort here, so that all of its sublots look equally far ahead.
    share = (
        graph.sublots["batches"][nodes["sublot"]] / shop.cohorts["batches"][graph.sublots["cohort"][nodes["sublot"]]]
    )
    remaining = estimates.onward(estimates.work) / np.maximum(share, 1e-9)
    span = estimates.work[estimates.in_use].sum() / len(np.unique(shop.options["machine"])) + 1.0
    base = rounds.look_ahead / rounds.number * remaining / span - by_slot[nodes["sublot"]]
    setup_rate = rounds.setup_aversion / rounds.number / max(1.0, float(estimates.setup[estimates.in_use].mean()))
    dispatch(shop, graph, Rule(base, latest_start=np.zeros(len(base)), setup_rate=setup_rate, fixed_machines=True))


def _cut(shop: LotShop, counts: Ints, taper: float) -> tuple[Ints, Ints, Floats]:
    """Return the sublots' cohorts, their batches, and the share of its cohort that comes before the middle of each."""
    cohort, rank = np.repeat(np.arange(len(counts)), counts), ranks_within(counts)
    total = shop.cohorts["batches"][cohort]
    along = np.stack([rank, rank + 1]) / counts[cohort]
    rising, falling = along ** (1 + taper), (1 - along) ** (1 + taper)
    first, last = np.rint(total * rising / (rising + falling)).astype(np.int64)
    kept = last > first
    return cohort[kept], (last - first)[kept], ((first + last) / (2 * total))[kept]


def _allot_machines(shop: LotShop, graph: Graph, shares: Floats) -> None:
    """Give each node an option. Where a step is shared, the largest sublots go first, each where most is left to do."""
    nodes, steps = active_nodes(graph), shop.steps
    step = shop.options["step"][graph.nodes["option"][nodes]]
    favourite = np.lexsort((shop.options["time"], -shares, shop.options["step"]))
    graph.nodes["option"][nodes] = favourite[steps["first_option"][step]]
    sublots = graph.sublots[graph.nodes["sublot"][nodes]]
    copies = sublots["batches"] * sublots["size"] + sublots["rest"]
    for shared in np.flatnonzero(np.bincount(shop.options["step"], shares > 0) > 1):
        own, first = np.flatnonzero(step == shared), steps["first_option"][shared]
        left = (shares[first : first + steps["options"][shared]] * copies[own].sum()).tolist()
        for index in own[np.argsort(-copies[own], kind="stable")].tolist():
            choice = left.index(max(left))
            graph.nodes["option"][nodes[index]], left[choice] = first + choice, left[choice] - copies[index]
