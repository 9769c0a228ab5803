"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on a graph of lots: the search's inner loop."""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.lots.graph.critical_paths import Survey, latest_end, trace_flows
from app.solvers.lots.graph.editing import Proposal, carry_out
from app.solvers.lots.graph.layout import Snapshot, copy_into
from app.solvers.lots.graph.nodes import Graph, begin_move, undo_move
from app.solvers.lots.graph.propagation import propagate
from app.solvers.lots.moves.lot_moves import (
    align_lot,
    begin_split,
    place_beside,
    pour_lot,
    random_shift,
    reinsert_lot,
    shift_lot,
    shift_order,
)
from app.solvers.lots.moves.node_moves import exchange_nodes, join_family, move_run, reassign_node, shift_node
from app.solvers.lots.plan.records import Record, Records, record_type
from app.solvers.lots.plan.tables import LotShop

# In the order of `_propose`'s branches. Each has two records: alone, and with the repair in `giving_way`.
MOVES = (
    *("shift node", "reassign node", "exchange nodes", "join family", "move run"),
    *(
        "shift lot",
        "shift order",
        "align lot",
        "swap lots",
        "reinsert lot",
        "split lot",
        "pour lot",
        "merge lots",
        "split and route",
    ),
)
# `share` is the running sum of the moves' chances. `travel` sums the sizes of the changes in cost that were accepted.
MOVE_RECORD = record_type(floats="share travel", times="tried accepted work")
# The best plan so far as the graph timed it: what is minimised first, second and third. `fresh` says that the
# snapshot has changed since Python last looked.
RECORD = record_type(floats="first second third", times="copied_at", flags="fresh")


class Settings(NamedTuple):
    """What one call of `anneal` works with. Costs are in the objective's unit, and times in that of the keys."""

    temperature: float
    lot_toll: float  # what one more lot costs. Without it they multiply, as there are many more ways to split
    end_weight: float  # the cost of a tick of makespan
    trust: float  # see `propagate`
    repair_trust: float  # the same, for a move whose nodes give way
    patience: float  # see `should_give_way`
    critical_share: float  # of the moves, how many start from a node with flow
    shortest_shift: float
    longest_shift: float
    by_tardiness: bool
    trace_every: float  # flows are traced again after this much work for each node


class Chain(NamedTuple):
    """All that an annealing keeps between calls, besides its graph."""

    survey: Survey
    proposal: Proposal
    moves: Records
    best: Snapshot
    record: Records  # one record
    random: RandomState


@kernel
def anneal(shop: LotShop, graph: Graph, chain: Chain, settings: Settings, work: int) -> None:
    """Try moves until so much work is done. A unit of work is about one node timed."""
    _anneal(shop, graph, chain, settings, work)  # the loop is inlined code, which counts no references


@inlined
def _anneal(shop: LotShop, graph: Graph, chain: Chain, settings: Settings, work: int) -> None:
    tally, header, survey, random = graph.tally[0], chain.proposal.header[0], chain.survey, chain.random
    until, traced_at, stale = tally.work + work, -(1 << 60), True
    while tally.work < until:
        if stale and tally.work - traced_at >= settings.trace_every * survey.size[0]:
            trace_flows(shop, graph, survey, settings.end_weight)
            traced_at, stale = tally.work, False
        began, kind, draw = tally.work, 0, uniform(random)
        while kind < len(chain.moves) - 1 and chain.moves[kind].share <= draw:
            kind += 1
        move, node = chain.moves[kind], graph.nodes[_pick_node(survey, settings.critical_share, random)]
        header.edits = header.batches = 0
        tally.work += 1
        if graph.lots[node.lot].batches:
            _propose(shop, graph, chain.proposal, settings, kind >> 1, node, random)
        if header.edits or header.batches:
            threshold = -settings.temperature * math.log(1 - uniform(random))
            if header.batches:
                more_lots = (graph.lots[header.taker].batches == 0) - (
                    graph.lots[header.giver].batches == header.batches
                )
                threshold -= settings.lot_toll * more_lots
            begin_move(graph)
            carry_out(shop, graph, chain.proposal)
            patience = (kind & 1) * settings.patience * (0.1 + uniform(random))
            if propagate(shop, graph, threshold, settings.repair_trust if patience else settings.trust, patience):
                move.accepted, move.travel, stale = move.accepted + 1, move.travel + abs(tally.delta), True
                _keep_if_best(graph, chain, settings.by_tardiness, survey.size[0])
            else:
                undo_move(graph)
        move.tried, move.work = move.tried + 1, move.work + tally.work - began
    _keep_if_best(graph, chain, settings.by_tardiness, 0)


@inlined
def _pick_node(survey: Survey, critical_share: float, random: RandomState) -> int:
    count = survey.size[0]
    if uniform(random) >= critical_share:
        return int(survey.nodes[randrange(random, count)])
    return int(survey.nodes[_first_above(survey.appeal, count, uniform(random) * survey.appeal[count - 1])])


@inlined
def _first_above(rising: Floats, count: int, value: float) -> int:
    low = 0
    while count > 1:
        half = count >> 1
        low, count = low + half * (rising[low + half - 1] <= value), count - half
    return low


@inlined
def _propose(
    shop: LotShop, graph: Graph, proposal: Proposal, settings: Settings, kind: int, node: Record, random: RandomState
) -> None:
    if kind == 0:
        shift_node(graph, proposal, node, random)
    elif kind == 1:
        reassign_node(shop, graph, proposal, node, random)
    elif kind == 2:
        exchange_nodes(shop, graph, proposal, node, random)
    elif kind == 3:
        join_family(shop, graph, proposal, node, random)
    elif kind == 4:
        move_run(shop, graph, proposal, node, random)
    elif kind in (7, 8):
        align_lot(shop, graph, proposal, node, kind == 8, random)
    elif kind in (11, 12):
        pour_lot(graph, proposal, node, kind == 12, random)
    else:
        shift = random_shift(random, settings.shortest_shift, settings.longest_shift)
        if kind == 5:
            shift_lot(graph, proposal, node, shift, random)
        elif kind == 6:
            shift_order(graph, proposal, node, shift)
        elif kind == 9 or begin_split(graph, proposal, node, random):
            if kind == 10:
                place_beside(shop, graph, proposal, node, shift, random)
            else:
                order = graph.orders[graph.lots[node.lot].order]
                price = order.late_price + order.flow_price + 0.2 * settings.end_weight
                reinsert_lot(shop, graph, proposal, node, shift, price * math.exp(1 - 3 * uniform(random)), random)


@inlined
def _keep_if_best(graph: Graph, chain: Chain, by_tardiness: bool, least_work: int) -> None:
    """Copy the plan if it beats the record, but only when enough work has been done since the last copy to pay for it.

    The order of the three figures is that of `Score.rank`, which has the last word once the plan is timed exactly.
    """
    tally, record = graph.tally[0], chain.record[0]
    if tally.work - record.copied_at < least_work or (by_tardiness and tally.tardiness > record.first):
        return
    makespan, changeovers = latest_end(graph), np.float64(tally.changeovers)
    figures = (tally.tardiness, makespan, changeovers) if by_tardiness else (makespan, changeovers, tally.tardiness)
    if figures < (record.first, record.second, record.third):
        record.first, record.second, record.third = figures
        record.copied_at, record.fresh = tally.work, True
        copy_into(chain.best, graph)
