"""Moves of a whole sublot or order, and of batches between sublots. Each only fills in a proposal."""

import math

import numpy as np

from app.solvers.kernels.compiling import inlined
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.lots.graph.editing import Proposal, propose
from app.solvers.lots.graph.nodes import Graph, locate
from app.solvers.lots.graph.streaming import machine_ready
from app.solvers.lots.moves.node_moves import any_option, find_kin, geometric, other_option, random_way, walk
from app.solvers.lots.plan.open_time import span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop, changeover

# How many steps apart two sublots may meet on a machine, for one to be aligned with the other there.
ALIGNMENT_REACH = 10
# How many places on each machine a reinsertion weighs, from where the sublot arrives.
INSERTION_PLACES = 5


@inlined
def random_shift(random: RandomState, shortest: float, longest: float) -> float:
    """Return a time of either sign, whose size is as likely in any octave between these two."""
    return random_way(random) * shortest * math.exp(uniform(random) * math.log(longest / shortest))


@inlined
def shift_sublot(graph: Graph, proposal: Proposal, node: Record, shift: float, random: RandomState) -> None:
    """Move the sublot in time: all of it, or its steps up to this one or from it on. Its queues may shrink."""
    sublot, draw = graph.sublots[node.sublot], uniform(random)
    first = node.index if draw < 0.2 else sublot.first_node
    end = node.index + 1 if draw > 0.8 else sublot.first_node + sublot.stages
    squeeze = 1.0 if uniform(random) < 0.6 else 0.05 + 0.95 * uniform(random)
    for index in range(first, end):
        key = node.key + shift + squeeze * (graph.nodes[index].key - node.key)
        propose(proposal, index, graph.nodes[index].option, key)


@inlined
def shift_order(graph: Graph, proposal: Proposal, node: Record, shift: float) -> None:
    """Move all the sublots of the node's order in time."""
    order = graph.orders[graph.sublots[node.sublot].order]
    for slot in range(order.first_sublot, order.end_sublot):
        sublot = graph.sublots[slot]
        for index in range(sublot.first_node, sublot.first_node + sublot.stages * (sublot.batches > 0)):
            propose(proposal, index, graph.nodes[index].option, graph.nodes[index].key + shift)


@inlined
def align_sublot(
    shop: LotShop, graph: Graph, proposal: Proposal, node: Record, swap: bool, random: RandomState
) -> None:
    """Put the sublot just before or after another wherever they share a machine, or with `swap` in its place.

    In a flow shop these are the insertion and the interchange of jobs. Sublots of one product share their machines too.
    """
    index, side = NONE, random_way(random)
    if uniform(random) < 0.4:
        index = find_kin(shop, graph, node, shop.options[any_option(shop, node, random)].machine, random, True)
    if index == NONE:
        index = walk(graph, node.index, side, geometric(random, 1.5 if uniform(random) < 0.6 else 8.0))
    other = graph.nodes[index]
    if other.sublot == node.sublot:
        return
    for turn in range(1 + swap):
        moving, model = (other, node) if turn else (node, other)
        _follow(shop, graph, proposal, moving, model, 0.0 if swap else side * graph.tally[0].key_step)


@inlined
def _follow(shop: LotShop, graph: Graph, proposal: Proposal, node: Record, model: Record, offset: float) -> None:
    sublot, other, shift, earliest = (
        graph.sublots[node.sublot],
        graph.sublots[model.sublot],
        model.key - node.key,
        -np.inf,
    )
    for index in range(sublot.first_node, sublot.first_node + sublot.stages):
        own, level = graph.nodes[index], np.int64(model.index) + np.int64(index) - node.index
        option, key = own.option, own.key + shift
        for hop in range(2 * ALIGNMENT_REACH):
            match = level + ((hop + 1) >> 1) * (1 - 2 * (hop & 1))
            if other.first_node <= match < other.first_node + other.stages:
                twin = graph.nodes[match]
                same_step = shop.options[twin.option].step == shop.options[option].step
                if same_step or twin.machine == own.machine:
                    option, key = twin.option if same_step else option, twin.key + offset
                    break
        earliest = max(key, earliest + graph.tally[0].key_step)
        propose(proposal, index, option, earliest)


@inlined
def reinsert_sublot(
    shop: LotShop, graph: Graph, proposal: Proposal, node: Record, shift: float, price: float, random: RandomState
) -> None:
    """Route the sublot anew, from this step on or from a shifted start, at each step in the cheapest-looking place.

    A place costs the sublot's own wait at `price` for a tick, and the delay to the node behind it at that node's flow.
    """
    nodes, tally, sublot = graph.nodes, graph.tally[0], graph.sublots[node.sublot]
    first, copies, renumber = (
        node.index if uniform(random) < 0.3 else sublot.first_node,
        sublot.batches * sublot.size + sublot.rest,
        0,
    )
    if proposal.header[0].batches:  # it is the new sublot of a split that is routed, and its parent stays
        copies = proposal.header[0].batches * sublot.size
        renumber = graph.sublots[proposal.header[0].taker].first_node - np.int64(sublot.first_node)
        for index in range(sublot.first_node, first):
            propose(proposal, index + renumber, nodes[index].option, nodes[index].key + tally.key_step)
    if first == sublot.first_node:
        arrives_first = arrives_last = max(graph.segments[sublot.curve].time, int(nodes[first].key + shift))
    else:
        arrives_first, arrives_last = nodes[first - 1].leaves_first, nodes[first - 1].leaves_last
    idle_price = 0.3 * price * uniform(random)
    for index in range(first, sublot.first_node + sublot.stages):
        step = shop.steps[shop.options[nodes[index].option].step]
        own = -2 if renumber else index
        least, best, best_key, leaves_first, leaves_last = np.inf, 0, 0.0, 0, 0
        for choice in range(step.first_option, step.first_option + step.options):
            option = shop.options[choice]
            state, pace, work = graph.machines[option.machine], sublot.size * option.time, copies * option.time
            there_first = _to_open(shop, graph, option.machine, arrives_first)
            there_last = _to_open(shop, graph, option.machine, arrives_last)
            before, after = locate(graph, option.machine, float(arrives_first))
            before = nodes[before].machine_predecessor if before == own else before
            for _ in range(INSERTION_PLACES):
                after = nodes[after].machine_successor if after == own else after
                free, setup = machine_ready(shop, graph, before, option)
                start = max(free + setup, there_first)
                end, pushed = max(start + work, there_last + pace), 0.0
                if after != NONE:
                    behind, then = nodes[after], shop.options[nodes[after].option]
                    next_setup, its_start = (
                        changeover(shop, option, then),
                        behind.first - graph.sublots[behind.sublot].size * then.time,
                    )
                    pushed = max(0, end + next_setup - its_start) * (behind.start_flow + idle_price)
                    setup += next_setup - machine_ready(shop, graph, before, then)[1]
                waited = 0.3 * (start + pace - there_first) + 0.7 * (end - there_last)
                cost = state.clock_per_open_tick * (price * waited + pushed) + state.price * (setup + work)
                if cost < least:
                    least, best, leaves_first, leaves_last = cost, choice, start + pace, end
                    best_key = max(float(arrives_first), nodes[before].key + tally.key_step if before != NONE else 0.0)
                    best_key = min(best_key, nodes[after].key - tally.key_step) if after != NONE else best_key
                if after == NONE or not pushed:
                    break
                before, after = after, nodes[after].machine_successor
            tally.work += 3
        propose(proposal, index + renumber, best, best_key)
        arrives_first = _to_clock(shop, graph, shop.options[best].machine, leaves_first) + step.lag
        arrives_last = _to_clock(shop, graph, shop.options[best].machine, leaves_last) + step.lag


@inlined
def _to_open(shop: LotShop, graph: Graph, machine: int, moment: int) -> int:
    if not graph.tally[0].by_curves:
        return moment
    return to_open(shop.spans[span_at(shop.spans, shop.machines[machine], NONE, moment)], moment)


@inlined
def _to_clock(shop: LotShop, graph: Graph, machine: int, open_ticks: int) -> int:
    if not graph.tally[0].by_curves:
        return open_ticks
    return to_clock(shop.spans[span_ending(shop.spans, shop.machines[machine], NONE, open_ticks)], open_ticks)


@inlined
def _random_share(batches: int, random: RandomState) -> int:
    """Return from one batch up to all but one, often a large share and as often a trim."""
    scale = 1.0 if uniform(random) < 0.4 else math.exp(-uniform(random) * math.log(batches))
    return 1 + int(uniform(random) * scale * (batches - 1))


@inlined
def begin_split(graph: Graph, proposal: Proposal, node: Record, random: RandomState) -> bool:
    """Propose to make a new sublot of some of this one's batches, if there is room. Its nodes are yet to be placed."""
    sublot, header = graph.sublots[node.sublot], proposal.header[0]
    for slot in range(sublot.first_sibling, sublot.first_sibling + sublot.siblings * (sublot.batches > 1)):
        if not graph.sublots[slot].batches:
            header.giver, header.taker, header.batches = sublot.index, slot, _random_share(sublot.batches, random)
            return True
    return False


@inlined
def place_beside(
    shop: LotShop, graph: Graph, proposal: Proposal, node: Record, shift: float, random: RandomState
) -> None:
    """Keep the new sublot of a split beside its parent, but for other machines, another time, or both."""
    sublot, slot = graph.sublots[node.sublot], proposal.header[0].taker
    option = other_option(shop, node, random) if uniform(random) < 0.75 else node.option
    shift = shift if option == node.option or uniform(random) < 0.25 else 0.0
    beside, only_one_side = math.copysign(graph.tally[0].key_step, shift or random_way(random)), uniform(random) < 0.6
    spread = 0.5 if uniform(random) < 0.3 else 0.0
    for stage in range(sublot.stages):
        parent = graph.nodes[sublot.first_node + stage]
        stays = only_one_side and (np.int64(parent.index) - node.index) * shift < 0
        own = other_option(shop, parent, random) if uniform(random) < spread else parent.option
        key = parent.key + beside + (0.0 if stays else shift)
        propose(proposal, graph.sublots[slot].first_node + stage, option if parent.index == node.index else own, key)


@inlined
def move_batches(graph: Graph, proposal: Proposal, node: Record, whole: bool, random: RandomState) -> None:
    """Move some of the sublot's batches to a sibling or, with `whole`, merge the two."""
    sublot, header, found, sibling = graph.sublots[node.sublot], proposal.header[0], 0, NONE
    for slot in range(sublot.first_sibling, sublot.first_sibling + sublot.siblings):
        if graph.sublots[slot].batches and slot != sublot.index:
            found += 1
            sibling = slot if randrange(random, found) == 0 else sibling
    if found:
        header.giver, header.taker = (sublot.index, sibling) if uniform(random) < 0.7 else (sibling, sublot.index)
        batches = graph.sublots[header.giver].batches
        header.batches = batches if whole else _random_share(batches, random)
