"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on a graph of sublots: the search's inner loop."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.lots.graph.critical_paths import CriticalTrees, latest_end, trace_flows
from app.solvers.lots.graph.editing import Proposal, carry_out
from app.solvers.lots.graph.layout import Snapshot, copy_into
from app.solvers.lots.graph.nodes import Graph, begin_move, undo_move
from app.solvers.lots.graph.propagation import propagate
from app.solvers.lots.moves.node_moves import exchange_nodes, join_family, move_run, reassign_node, shift_node
from app.solvers.lots.moves.sublot_moves import (
    align_sublot,
    begin_split,
    move_batches,
    place_beside,
    random_shift,
    reinsert_sublot,
    shift_order,
    shift_sublot,
)
from app.solvers.lots.plan.records import Record, Records, record_type
from app.solvers.lots.plan.tables import LotShop


class Move(IntEnum):
    """The kinds of move. Each has two records in a chain: alone, and with `active_repair`."""

    SHIFT_NODE = 0
    REASSIGN_NODE = 1
    EXCHANGE_NODES = 2
    JOIN_FAMILY = 3
    MOVE_RUN = 4
    SHIFT_SUBLOT = 5
    SHIFT_ORDER = 6
    ALIGN_SUBLOT = 7
    SWAP_SUBLOTS = 8
    REINSERT_SUBLOT = 9
    SPLIT_SUBLOT = 10
    MOVE_BATCHES = 11
    MERGE_SUBLOTS = 12
    SPLIT_AND_ROUTE = 13


# `share` is the running sum of the moves' chances. `travel` sums the sizes of the changes in cost that were accepted.
MOVE_RECORD = record_type(floats="share travel", times="tried work")
# The best plan so far as the graph timed it: what is minimised first, second and third. `fresh` says that the
# snapshot has changed since Python last looked.
RECORD = record_type(floats="first second third", times="copied_at", flags="fresh")


class Settings(NamedTuple):
    """What one call of `anneal` works with. Costs are in the objective's unit, and times in that of the keys."""

    temperature: float
    sublot_penalty: float  # what one more sublot costs. Without it they multiply, as there are many more ways to split
    end_weight: float  # the cost of a tick of makespan
    pruning_factor: float  # see `propagate`
    repair_pruning_factor: float  # the same, for a move whose nodes are postponed by `active_repair`
    idle_threshold: float  # see `should_postpone`
    critical_share: float  # of the moves, how many start from a node with flow
    shortest_shift: float
    longest_shift: float
    by_tardiness: bool
    trace_every: float  # flows are traced again after this much work for each node


class Chain(NamedTuple):
    """All that an annealing keeps between calls, besides its graph."""

    trees: CriticalTrees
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
    tally, header, trees, random = graph.tally[0], chain.proposal.header[0], chain.trees, chain.random
    until, traced_at, stale = tally.work + work, -(1 << 60), True
    while tally.work < until:
        if stale and tally.work - traced_at >= settings.trace_every * trees.size[0]:
            trace_flows(shop, graph, trees, settings.end_weight)
            traced_at, stale = tally.work, False
        began, kind, draw = tally.work, 0, uniform(random)
        while kind < len(chain.moves) - 1 and chain.moves[kind].share <= draw:
            kind += 1
        move, node = chain.moves[kind], graph.nodes[_pick_node(trees, settings.critical_share, random)]
        header.edits = header.batches = 0
        tally.work += 1
        if graph.sublots[node.sublot].batches:
            _propose(shop, graph, chain.proposal, settings, kind >> 1, node, random)
        if header.edits or header.batches:
            threshold = -settings.temperature * math.log(1 - uniform(random))
            if header.batches:
                more_sublots = (graph.sublots[header.taker].batches == 0) - (
                    graph.sublots[header.giver].batches == header.batches
                )
                threshold -= settings.sublot_penalty * more_sublots
            begin_move(graph)
            carry_out(shop, graph, chain.proposal)
            idle_threshold = (kind & 1) * settings.idle_threshold * (0.1 + uniform(random))
            if propagate(
                shop,
                graph,
                threshold,
                settings.repair_pruning_factor if idle_threshold else settings.pruning_factor,
                idle_threshold,
            ):
                move.travel, stale = move.travel + abs(tally.delta), True
                _keep_if_best(graph, chain, settings.by_tardiness, trees.size[0])
            else:
                undo_move(graph)
        move.tried, move.work = move.tried + 1, move.work + tally.work - began
    _keep_if_best(graph, chain, settings.by_tardiness, 0)


@inlined
def _pick_node(trees: CriticalTrees, critical_share: float, random: RandomState) -> int:
    count = trees.size[0]
    if uniform(random) >= critical_share:
        return int(trees.nodes[randrange(random, count)])
    return int(trees.nodes[_first_above(trees.pick_weights, count, uniform(random) * trees.pick_weights[count - 1])])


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
    if kind == Move.SHIFT_NODE:
        shift_node(graph, proposal, node, random)
    elif kind == Move.REASSIGN_NODE:
        reassign_node(shop, graph, proposal, node, random)
    elif kind == Move.EXCHANGE_NODES:
        exchange_nodes(shop, graph, proposal, node, random)
    elif kind == Move.JOIN_FAMILY:
        join_family(shop, graph, proposal, node, random)
    elif kind == Move.MOVE_RUN:
        move_run(shop, graph, proposal, node, random)
    elif kind in (Move.ALIGN_SUBLOT, Move.SWAP_SUBLOTS):
        align_sublot(shop, graph, proposal, node, kind == Move.SWAP_SUBLOTS, random)
    elif kind in (Move.MOVE_BATCHES, Move.MERGE_SUBLOTS):
        move_batches(graph, proposal, node, kind == Move.MERGE_SUBLOTS, random)
    else:
        shift = random_shift(random, settings.shortest_shift, settings.longest_shift)
        if kind == Move.SHIFT_SUBLOT:
            shift_sublot(graph, proposal, node, shift, random)
        elif kind == Move.SHIFT_ORDER:
            shift_order(graph, proposal, node, shift)
        elif kind == Move.REINSERT_SUBLOT or begin_split(graph, proposal, node, random):
            if kind == Move.SPLIT_SUBLOT:
                place_beside(shop, graph, proposal, node, shift, random)
            else:
                order = graph.orders[graph.sublots[node.sublot].order]
                price = order.late_price + order.flow_price + 0.2 * settings.end_weight
                reinsert_sublot(shop, graph, proposal, node, shift, price * math.exp(1 - 3 * uniform(random)), random)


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
