"""Moves of one node, or of a few that follow each other on a machine. Each only fills in a proposal."""

import math

from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.lots.graph.editing import Proposal, propose
from app.solvers.lots.graph.nodes import Graph, locate
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop, option_on

# How far along a machine a move looks for a node of the same family.
FAMILY_REACH = 48


@inlined
def random_way(random: RandomState) -> int:
    """Return 1 for later or -1 for earlier."""
    return 1 if uniform(random) < 0.5 else -1


@inlined
def geometric(random: RandomState, mean: float) -> int:
    """Return a count from 1 up, each a fixed share less likely than the one before, with about this mean."""
    return 1 + int(-math.log(1 - uniform(random)) * (mean - 0.5))


@inlined
def neighbour(graph: Graph, index: int, way: int) -> int:
    """Return the machine successor for the way 1, or the machine predecessor for -1. It may be NONE."""
    return int(graph.nodes[index].machine_successor if way > 0 else graph.nodes[index].machine_predecessor)


@inlined
def walk(graph: Graph, index: int, way: int, hops: int) -> int:
    """Return the node so many places along the machine, or the last one that way."""
    while hops and neighbour(graph, index, way) != NONE:
        index, hops = neighbour(graph, index, way), hops - 1
    return index


@inlined
def any_option(shop: LotShop, node: Record, random: RandomState) -> int:
    """Return a random option of the node's step, which may be its own."""
    step = shop.steps[shop.options[node.option].step]
    return int(step.first_option + randrange(random, step.options))


@inlined
def other_option(shop: LotShop, node: Record, random: RandomState) -> int:
    """Return another option of the node's step, or its own if it has no other."""
    step = shop.steps[shop.options[node.option].step]
    hop = 1 + randrange(random, step.options - 1)
    return int(step.first_option + (node.option - step.first_option + hop) % step.options)


@inlined
def family_of(shop: LotShop, graph: Graph, index: int) -> int:
    """Return the number of a node's family."""
    return int(shop.options[graph.nodes[index].option].family)


@inlined
def nearest(graph: Graph, node: Record, machine: int, way: int) -> int:
    """Return the first node on a machine that is later, or earlier, than this one. It may be NONE."""
    if machine == node.machine:
        return neighbour(graph, node.index, way)
    before, after = locate(graph, machine, node.key)
    return after if way > 0 else before


@inlined
def find_kin(shop: LotShop, graph: Graph, node: Record, machine: int, random: RandomState, same_step: bool) -> int:
    """Return a nearby node on the machine that has this one's family, or its very step, or NONE."""
    way, skip, own = random_way(random), geometric(random, 1.6), shop.options[node.option]
    index, found = nearest(graph, node, machine, way), NONE
    for _ in range(FAMILY_REACH):
        if index == NONE or not skip:
            break
        option = shop.options[graph.nodes[index].option]
        if option.step == own.step if same_step else option.family == own.family:
            found, skip = index, skip - 1
        index = neighbour(graph, index, way)
    return found


@inlined
def shift_node(graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Insertion on the node's own machine. One place is the swap of a critical arc (van Laarhoven et al., 1992)."""
    draw, step = uniform(random), graph.tally[0].key_step
    way = 1 if draw < 0.2 or node.machine_predecessor == NONE else -1
    other = graph.nodes[walk(graph, node.index, way, geometric(random, 1.8))]
    if other.index == node.index:
        return
    if draw < 0.6:
        propose(proposal, node.index, node.option, other.key + way * step)
    else:
        propose(proposal, other.index, other.option, node.key - way * step)


@inlined
def reassign_node(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """To another machine, at about the same time or as soon as its sublot is there."""
    option, key, way = other_option(shop, node, random), node.key, random_way(random)
    if option == node.option:
        return
    if uniform(random) < 0.5:
        other = nearest(graph, node, shop.options[option].machine, way)
        if other != NONE:
            other = walk(graph, other, way, geometric(random, 1.3) - 1)
            key = graph.nodes[other].key + way * graph.tally[0].key_step
    elif node.job_predecessor != NONE:
        key -= uniform(random) * (key - graph.nodes[node.job_predecessor].key)
    propose(proposal, node.index, option, key)


@inlined
def exchange_nodes(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Swap places with a nearby node, on any machine that both can use."""
    option, way = any_option(shop, node, random), random_way(random)
    index = nearest(graph, node, shop.options[option].machine, way)
    if index == NONE:
        return
    other = graph.nodes[walk(graph, index, way, geometric(random, 1.8) - (option != node.option))]
    theirs = option_on(shop, other, node.machine)
    if theirs == NONE:
        theirs = other_option(shop, other, random)
    if other.sublot != node.sublot:
        propose(proposal, node.index, option, other.key)
        propose(proposal, other.index, theirs, node.key)


@inlined
def join_family(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Next to a node of its family, on any of its machines, which saves a changeover."""
    option = any_option(shop, node, random)
    kin = find_kin(shop, graph, node, shop.options[option].machine, random, False)
    if kin != NONE:
        propose(proposal, node.index, option, graph.nodes[kin].key + random_way(random) * graph.tally[0].key_step)


@inlined
def move_run(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> None:
    """Move the whole run of the node's family, or else a few nodes in a row (Or-opt), here or to another machine."""
    first = last = node.index
    family, length, way = family_of(shop, graph, first), 1, random_way(random)
    while neighbour(graph, first, -1) != NONE and family_of(shop, graph, neighbour(graph, first, -1)) == family:
        first, length = neighbour(graph, first, -1), length + 1
    while neighbour(graph, last, 1) != NONE and family_of(shop, graph, neighbour(graph, last, 1)) == family:
        last, length = neighbour(graph, last, 1), length + 1
    if length == 1:
        last = walk(graph, last, 1, geometric(random, 1.5))
    move_block(shop, graph, proposal, node, first, last, way, random)


@inlined
def move_block(
    shop: LotShop, graph: Graph, proposal: Proposal, node: Record, first: int, last: int, way: int, random: RandomState
) -> None:
    """Move the nodes from `first` to `last` on a machine a few places this way, or to another machine."""
    edge, machine = graph.nodes[last if way > 0 else first], shop.options[any_option(shop, node, random)].machine
    other, key = nearest(graph, edge, machine, way), edge.key
    if other != NONE:
        key = graph.nodes[walk(graph, other, way, geometric(random, 2.5) - 1)].key
        way = way if machine == node.machine else random_way(random)
    elif machine == node.machine:
        return
    place_block(shop, graph, proposal, first, last, machine, key, way)


@inlined
def place_block(
    shop: LotShop, graph: Graph, proposal: Proposal, first: int, last: int, machine: int, key: float, way: int
) -> None:
    """Put nodes in a row just after a key, or for the way -1 just before, on this machine where they can use it."""
    index, step = first if way > 0 else last, graph.tally[0].key_step
    while True:
        moved, key = graph.nodes[index], key + way * step
        option = option_on(shop, moved, machine)
        propose(proposal, index, moved.option if option == NONE else option, key)
        if index == (last if way > 0 else first):
            break
        index = neighbour(graph, index, way)
