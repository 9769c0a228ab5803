"""Moves that only a factory has, and the dragging along of the orders that are pegged to a moved one."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.randomness import RandomState, uniform
from app.solvers.lots.graph.editing import Proposal, drag_route, lift, propose
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.graph.retiming import Listing
from app.solvers.lots.moves.node_moves import any_option, find_kin, geometric, move_block, place_block, random_way
from app.solvers.lots.plan.records import NONE, Record, Records
from app.solvers.lots.plan.tables import LotShop

# How many visits in a row a sorting takes, on average. A tree that is shifted has no more orders than the second.
SORTED_AT_ONCE, LARGEST_TREE = 24.0, 64


class Pegs(NamedTuple):
    """Each order's pegs: as a consumer from first[order] on, and as a supplier from first[orders + order] on."""

    pegs: Records
    first: Ints
    tree: Ints  # scratch


def index_pegs(pegs: Records, orders: int) -> Pegs:
    """Return pegs in the form that the moves look them up in."""
    owner = np.r_[pegs["consumer"], orders + pegs["supplier"]]
    return Pegs(
        pegs=np.r_[pegs, pegs][np.argsort(owner, kind="stable")],
        first=np.r_[0, np.cumsum(np.bincount(owner, minlength=2 * orders))],
        tree=np.zeros(LARGEST_TREE, np.int64),
    )


@inlined
def drag_pegged(shop: LotShop, graph: Graph, pegs: Pegs, with_parts: bool) -> None:
    """Keep each lifted node after the orders that it must follow and, `with_parts`, after those that supply it.

    The timing finds any that are still out of turn, and may also find other parts.
    """
    nodes, tally, entry = graph.nodes, graph.tally[0], 0
    while entry < tally.lifted and len(pegs.pegs):
        node, entry = nodes[graph.lifted[entry]], entry + 1
        own, step = np.int64(graph.sublots[node.sublot].order), shop.options[node.option].step
        for side in range(1 + (node.job_successor == NONE)):
            way, row = 2 * side - 1, own + side * len(shop.orders)
            for number in range(pegs.first[row], pegs.first[row + 1]):
                peg = pegs.pegs[number]
                is_here = side or (node.job_predecessor == NONE if peg.step == NONE else peg.step == step)
                order = graph.orders[peg.consumer if side else peg.supplier]
                for slot in range(
                    order.first_sublot, order.end_sublot * (is_here and (with_parts or peg.step == NONE))
                ):
                    sublot = graph.sublots[slot]
                    stage = 0 if peg.step == NONE else peg.step - shop.cohorts[sublot.cohort].first_step
                    index = sublot.first_node + (stage if side else sublot.stages - 1)
                    if sublot.batches and (stage >= 0 or not side) and (nodes[index].key - node.key) * way <= 0:
                        lift(graph, index).key = node.key + way * tally.key_step
                        drag_route(graph, index, way)


@inlined
def pass_blocker(graph: Graph, listing: Listing, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Go before the visit that held this one up, by its machine, a person or a tool, or have that one come after."""
    parent = listing.events[2 * node.index + 1].parent
    if parent >> 1 == node.index or uniform(random) < 0.5:
        parent = listing.events[2 * node.index].parent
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
