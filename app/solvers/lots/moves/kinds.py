"""The kinds of move, and the call that makes one of each."""

import math
from enum import IntEnum
from typing import NamedTuple

from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.randomness import RandomState, uniform
from app.solvers.lots.graph.editing import Proposal, propose
from app.solvers.lots.graph.listing import Listing
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.graph.pegs import Pegs
from app.solvers.lots.moves.factory_moves import move_load, pass_blocker, shift_tree, sort_by_start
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
from app.solvers.lots.plan.records import Record
from app.solvers.lots.plan.tables import LotShop


class Move(IntEnum):
    """The kinds of move. Each has two records in a chain: alone, and with `active_repair` or `list_repair`."""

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
    # Only in a factory.
    PASS_BLOCKER = 14
    SHIFT_TREE = 15
    SHIFT_IN_LIST = 16
    SORT_BY_START = 17
    MOVE_LOAD = 18
    TOGGLE_EAGER = 19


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
    list_price: float  # what a list change adds to the objective
    trace_every: float  # flows are traced again after this much work for each node


@inlined
def propose_move(
    shop: LotShop, graph: Graph, proposal: Proposal, settings: Settings, kind: int, node: Record, random: RandomState
) -> None:
    """Fill in the proposal with a move of this kind from this node. It may come to nothing."""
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
def propose_factory_move(
    shop: LotShop,
    graph: Graph,
    listing: Listing,
    pegs: Pegs,
    proposal: Proposal,
    settings: Settings,
    kind: int,
    node: Record,
    random: RandomState,
) -> None:
    """The same, for the kinds that only a factory has."""
    if kind == Move.PASS_BLOCKER:
        pass_blocker(graph, listing, proposal, node, random)
    elif kind == Move.SHIFT_TREE:
        shift = random_shift(random, settings.shortest_shift, settings.longest_shift)
        shift_tree(shop, graph, pegs, proposal, node, shift, random)
    elif kind == Move.SHIFT_IN_LIST:
        shift = random_shift(random, settings.shortest_shift, 20 * settings.shortest_shift)
        propose(proposal, node.index, node.option, node.key + shift)
    elif kind == Move.SORT_BY_START:
        sort_by_start(graph, listing, proposal, node, random)
    elif kind == Move.MOVE_LOAD:
        if graph.machines[node.machine].is_oven:
            move_load(shop, graph, proposal, node, random)
    elif graph.sublots[node.sublot].batches + graph.sublots[node.sublot].rest > 1:
        propose(proposal, node.index, node.option, node.key)
        proposal.edits[0].toggles = True
