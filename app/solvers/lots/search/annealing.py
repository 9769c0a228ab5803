"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on a graph of sublots: the search's inner loop."""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.lots.graph.critical_paths import CriticalTrees, latest_end, trace_flows
from app.solvers.lots.graph.editing import Proposal, carry_out, lift, put_down
from app.solvers.lots.graph.layout import Snapshot, copy_into
from app.solvers.lots.graph.listing import Listing, break_ties, keep_trial, trace_list
from app.solvers.lots.graph.near_lists import recount_all, recount_changed
from app.solvers.lots.graph.nodes import Graph, begin_move, undo_move
from app.solvers.lots.graph.pegs import Pegs, drag_pegged
from app.solvers.lots.graph.propagation import propagate
from app.solvers.lots.graph.retiming import retime
from app.solvers.lots.moves.kinds import Move, Settings, propose_factory_move, propose_move
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Record, Records, record_type
from app.solvers.lots.plan.tables import LotShop

# `share` is the running sum of the moves' chances. `travel` sums the sizes of the changes in cost that were accepted.
MOVE_RECORD = record_type(floats="share travel", times="tried work")
# The best plan so far as the graph timed it: the five figures that are minimised in turn. `fresh` says that the
# snapshot has changed since Python last looked.
RECORD = record_type(floats="misses cost list_changes fourth fifth", times="copied_at", flags="fresh")


class Chain(NamedTuple):
    """All that an annealing keeps between calls, besides its graph."""

    trees: CriticalTrees
    proposal: Proposal
    moves: Records
    best: Snapshot
    record: Records  # one record
    random: RandomState


class FactoryChain(NamedTuple):
    """What it needs besides in a factory, where moves are timed by `retiming` and not by `propagation`."""

    tables: Factory
    listing: Listing
    pegs: Pegs


@shared_kernel
def anneal(
    shop: LotShop, graph: Graph, chain: Chain, factory: FactoryChain | None, settings: Settings, work: int
) -> None:
    """Try moves until so much work is done. A unit of work is about one node timed by `propagation`."""
    tally, header, trees, random = graph.tally[0], chain.proposal.header[0], chain.trees, chain.random
    until, traced_at, stale = tally.work + work, -(1 << 60), True
    begin_move(graph)
    recount_all(shop, graph)
    _keep_if_best(graph, chain, settings, 0 if len(shop.near_lines) else 1 << 60)
    while tally.work < until:
        if factory is not None:
            if stale:
                trace_list(shop, graph, factory.listing, trees, settings.end_weight)
                stale = False
        elif stale and tally.work - traced_at >= settings.trace_every * trees.size[0]:
            trace_flows(shop, graph, trees, settings.end_weight)
            traced_at, stale = tally.work, False
        began, kind, draw = tally.work, 0, uniform(random)
        while kind < len(chain.moves) - 1 and chain.moves[kind].share <= draw:
            kind += 1
        move, node = chain.moves[kind], graph.nodes[_pick_node(trees, settings.critical_share, random)]
        header.edits = header.batches = 0
        tally.work += 1
        if graph.sublots[node.sublot].batches and kind >> 1 < Move.PASS_BLOCKER:
            propose_move(shop, graph, chain.proposal, settings, kind >> 1, node, random)
        elif factory is not None:
            propose_factory_move(
                shop, graph, factory.listing, factory.pegs, chain.proposal, settings, kind >> 1, node, random
            )
        if header.edits or header.batches:
            threshold, emptied = -settings.temperature * math.log(1 - uniform(random)), NONE
            if header.batches:
                emptied = header.giver if graph.sublots[header.giver].batches == header.batches else NONE
                threshold -= settings.sublot_penalty * ((graph.sublots[header.taker].batches == 0) - (emptied != NONE))
            begin_move(graph)
            carry_out(shop, graph, chain.proposal)
            idle_threshold = (kind & 1) * settings.idle_threshold * (0.1 + uniform(random))
            if factory is None:
                accepted = _try_by_arcs(shop, graph, settings, threshold, idle_threshold)
            else:
                factory.listing.header[0].matters = kind >> 1 == Move.SORT_BY_START or header.batches > 0
                accepted = _try_by_list(
                    shop, graph, factory, header, settings, threshold, idle_threshold, emptied, uniform(random) < 0.7
                )
            if accepted:
                move.travel, stale = move.travel + abs(tally.delta), True
                _keep_if_best(graph, chain, settings, trees.size[0] if factory is None else 0)
            else:
                undo_move(graph)
        move.tried, move.work = move.tried + 1, move.work + tally.work - began
    _keep_if_best(graph, chain, settings, 0)


@inlined
def _try_by_arcs(shop: LotShop, graph: Graph, settings: Settings, threshold: float, idle_threshold: float) -> bool:
    put_down(graph, 0)
    recount_changed(shop, graph, False)
    pruning_factor = settings.repair_pruning_factor if idle_threshold else settings.pruning_factor
    if not propagate(shop, graph, threshold, pruning_factor, idle_threshold):
        return False
    if idle_threshold:
        recount_changed(shop, graph, False)
    return bool(graph.tally[0].delta <= threshold)


@inlined
def _try_by_list(
    shop: LotShop,
    graph: Graph,
    factory: FactoryChain,
    header: Record,
    settings: Settings,
    threshold: float,
    idle_threshold: float,
    emptied: int,
    with_parts: bool,
) -> bool:
    """All the nodes of sublots whose batches change count as moved."""
    if header.batches:
        giver = graph.sublots[header.giver]
        for slot in range(giver.first_sibling, giver.first_sibling + giver.siblings):
            sublot = graph.sublots[slot]
            if sublot.batches and (slot in (header.giver, header.taker) or giver.segments > 1):
                for index in range(sublot.first_node, sublot.first_node + sublot.stages):
                    lift(graph, index)
    drag_pegged(shop, graph, factory.pegs, with_parts and not header.batches, 0, -np.inf)
    break_ties(graph, 0)
    put_down(graph, 0)
    recount_changed(shop, graph, False)
    pruning_factor = settings.repair_pruning_factor if idle_threshold else settings.pruning_factor
    first, end = retime(
        shop,
        factory.tables,
        graph,
        factory.listing,
        factory.pegs,
        emptied + 0,
        threshold,
        pruning_factor,
        idle_threshold,
    )
    if first == NONE:
        return False
    recount_changed(shop, graph, True)
    if graph.tally[0].delta > threshold:
        return False
    keep_trial(shop, graph, factory.listing, first, end)
    return True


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
def _keep_if_best(graph: Graph, chain: Chain, settings: Settings, least_work: int) -> None:
    """Copy the plan if it beats the record, but only when enough work has been done since the last copy to pay for it.

    The order of the figures is that of `Score.rank`, which has the last word once the plan is timed exactly.
    """
    tally, record = graph.tally[0], chain.record[0]
    misses, changes = np.float64(tally.misses), np.float64(tally.list_changes)
    cost = tally.tardiness + changes * settings.list_price
    if tally.work - record.copied_at < least_work or (
        settings.by_tardiness and (misses, cost) > (record.misses, record.cost)
    ):
        return
    makespan, changeovers = latest_end(graph), np.float64(tally.changeovers)
    if settings.by_tardiness:
        figures = misses, cost, changes, makespan, changeovers
    else:
        figures = misses, makespan + changes * settings.list_price, changes, changeovers, tally.tardiness
    if figures < (record.misses, record.cost, record.list_changes, record.fourth, record.fifth):
        record.misses, record.cost, record.list_changes, record.fourth, record.fifth = figures
        record.copied_at, record.fresh = tally.work, True
        copy_into(chain.best, graph)
