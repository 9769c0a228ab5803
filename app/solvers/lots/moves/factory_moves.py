"""Moves that only a factory has. Each only fills in a proposal."""

import numpy as np

from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.randomness import RandomState, uniform
from app.solvers.lots.graph.editing import Proposal, propose
from app.solvers.lots.graph.listing import Listing
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.graph.pegs import Pegs
from app.solvers.lots.moves.node_moves import any_option, find_kin, geometric, move_block, place_block, random_way
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop

# How many visits in a row a sorting takes, on average.
SORTED_AT_ONCE = 24.0


@inlined
def pass_blocker(graph: Graph, listing: Listing, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Go before the visit that held this one up, by its machine, a person or a tool, or have that one come after."""
    parent = listing.events[2 * node.index + 1].parent
    if parent >> 1 == node.index or uniform(random) < 0.5:
        parent = listing.events[2 * node.index].parent
    while parent != NONE and graph.nodes[parent >> 1].joined and uniform(random) < 0.5:
        parent = listing.events[parent & ~1].parent  # on to the visit that began that load
    if parent != NONE and graph.nodes[parent >> 1].sublot != node.sublot:
        blocker, step = graph.nodes[parent >> 1], graph.tally[0].key_step
        if uniform(random) < 0.5:
            propose(proposal, node.index, node.option, blocker.key - step)
        else:
            propose(proposal, blocker.index, blocker.option, node.key + step)


@inlined
def shift_tree(
    shop: LotShop, graph: Graph, pegs: Pegs, proposal: Proposal, node: Record, shift: float, random: RandomState
) -> None:
    """Move an order in time with all that goes into it, after climbing to what it goes into itself, or not."""
    tree, root, orders = pegs.tree, np.int64(graph.sublots[node.sublot].order), len(shop.orders)
    while pegs.first[orders + root] < pegs.first[orders + root + 1] and uniform(random) < 0.9:
        root = pegs.pegs[pegs.first[orders + root]].consumer
    tree[0], size, done = root, 1, 0
    squeeze = 1.0 if uniform(random) < 0.6 else 0.05 + 0.95 * uniform(random)
    while done < size:
        order, done = graph.orders[tree[done]], done + 1
        for number in range(pegs.first[order.index], pegs.first[order.index + 1]):
            supplier, is_new = pegs.pegs[number].supplier, size < len(tree)
            for known in range(size):
                is_new &= tree[known] != supplier
            if is_new:
                tree[size], size = supplier, size + 1
        for slot in range(order.first_sublot, order.end_sublot):
            sublot = graph.sublots[slot]
            for index in range(sublot.first_node, sublot.first_node + sublot.stages * (sublot.batches > 0)):
                key = node.key + shift + squeeze * (graph.nodes[index].key - node.key)
                propose(proposal, index, graph.nodes[index].option, key)


@inlined
def sort_by_start(graph: Graph, listing: Listing, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Put some visits in a row in order of start, so that whoever comes first has the people and the parts."""
    first = listing.places[node.index].rank
    end, latest, is_sorted = min(listing.header[0].size, first + geometric(random, SORTED_AT_ONCE)), 0, True
    for rank in range(first, end):
        start = listing.events[2 * listing.sequence[rank]].at
        latest, is_sorted = max(latest, start), is_sorted and start >= latest
    for rank in range(first, first if is_sorted else end):
        other, turn = graph.nodes[listing.sequence[rank]], first
        for each in range(first, end):
            earlier = listing.events[2 * other.index].at - listing.events[2 * listing.sequence[each]].at
            turn += earlier > 0 or (earlier == 0 and each < rank)
        if turn != rank:
            propose(proposal, other.index, other.option, listing.keys[turn])


@inlined
def move_load(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Move all that share the node's load: beside another load of its family, which they may join, or anywhere near."""
    first = last = node.index + 0
    while graph.nodes[first].joined and graph.nodes[first].machine_predecessor != NONE:
        first = graph.nodes[first].machine_predecessor
    while graph.nodes[last].machine_successor != NONE and graph.nodes[graph.nodes[last].machine_successor].joined:
        last = graph.nodes[last].machine_successor
    if uniform(random) < 0.6:
        move_block(shop, graph, proposal, node, first, last, random_way(random), random)
        return
    machine = shop.options[any_option(shop, node, random)].machine
    kin = find_kin(shop, graph, graph.nodes[first if uniform(random) < 0.5 else last], machine, random, False)
    if kin != NONE:
        place_block(shop, graph, proposal, first, last, machine, graph.nodes[kin].key, random_way(random))
