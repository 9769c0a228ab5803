"""What a move costs in a factory: the exact timing, from the first visit that the move changes.

People, tools, loads and stock tie together visits that no arc joins, so a delay cannot be followed along arcs as in
`propagation`. The nodes are kept in a list by key instead, with the floor's state saved at every so many, and a move is
timed from the last state before it. Each start and end has the one event that it waited for as its parent. The costs of
delay flow back along that tree, which gives the same estimate of what is yet to come, and the same early refusals.
"""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.graph.critical_paths import CriticalTrees, centre_soft_maximum
from app.solvers.lots.graph.factory_layout import describe, most_pieces_of, visits_and_state
from app.solvers.lots.graph.layout import nodes_for
from app.solvers.lots.graph.nodes import Graph, begin_move, edit_node
from app.solvers.lots.graph.propagation import order_price, set_machine_end, set_sublot_done
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.open_time import span_at, to_open
from app.solvers.lots.plan.records import NONE, Record, Records, record_type
from app.solvers.lots.plan.state import FloorState, copy_state
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.plan.visit_records import copies_of
from app.solvers.lots.plan.visits import time_visits

# Visits are timed so many at a time. The state is saved after as many of those runs as its copy costs no more than a
# tenth of, where timing a visit is about as dear as copying so many words.
RUN, WORDS_PER_VISIT = 8, 1_000
# Keys are at least so many of their least steps apart, which leaves room for moves between any two.
KEY_SPACING = 128

# A node's start or end, `at` a moment that is `open_at` in the usual open time. A tick of its delay costs `flow`, of
# which `own_flow` is for its order or its pin. `last_child` is the rank of the last node that waits for it. `delay`
# is of the move `timed`, and `detached` is the flow of children that the move `changed` has taken elsewhere.
EVENT = record_type(
    floats="flow own_flow delay detached", times="at open_at timed changed", indices="parent last_child"
)
# `moved` is the stamp of the last move that took the node from its `rank` in the list.
PLACE = record_type(times="moved leaves first_leaves", indices="rank")
# What an option's work costs for each copy or load, and its changeover for each tick.
PRICE = record_type(floats="work changeover")
LIST_HEADER = record_type(times="size most_pieces saved_every pin_misses", indices="span")


class Listing(NamedTuple):
    """The graph's nodes in order of key, and what timing them comes to. `trial` is the list of the move in hand."""

    header: Records  # one record
    sequence: Ints
    keys: Floats  # by rank
    trial: Ints
    places: Records  # this and the next by node
    visits: Records
    events: Records
    prices: Records  # by option
    state: FloorState
    buffer: Ints
    saved: Ints  # two rows for each saved state: `bank` says which is the list's, and the other is for the trial
    bank: Ints
    output: Output


def new_listing(shop: LotShop, graph: Graph) -> Listing:
    """Return an empty list with room for every node of the graph."""
    size, (visits, state, buffer) = len(graph.lifted), visits_and_state(shop, graph)
    header, events = np.zeros(1, LIST_HEADER), np.zeros(2 * size, EVENT)
    every = RUN * math.ceil(10 * len(buffer) / WORDS_PER_VISIT / RUN)
    header["most_pieces"], header["saved_every"], events["at"] = most_pieces_of(shop), every, NONE
    saved = np.zeros((2 * (size // every + 1), len(buffer)), np.int64)
    saved[0] = buffer
    return Listing(
        header=header,
        sequence=np.zeros(size, np.int64),
        keys=np.zeros(size),
        trial=np.zeros(size, np.int64),
        places=np.zeros(size, PLACE),
        visits=visits,
        events=events,
        prices=np.zeros(len(shop.options), PRICE),
        state=state,
        buffer=buffer,
        saved=saved,
        bank=np.zeros(len(saved) // 2, np.int64),
        output=new_output(),
    )


def load_list(shop: LotShop, graph: Graph, listing: Listing, plan: Plan) -> bool:
    """Make the graph and the list hold this plan, and time it. Return whether it can be followed."""
    assert shop.factory
    nodes, own = nodes_for(shop, graph, plan), graph.nodes
    own["option"][nodes], own["key"][nodes], own["last"] = plan.option, np.arange(len(nodes)), NONE
    own["machine"][nodes] = machine = shop.options["machine"][plan.option]
    own["eager"][nodes] = plan.eager if len(plan.eager) else False
    in_turn = nodes[np.argsort(machine, kind="stable")]
    follows = own["machine"][in_turn[1:]] == own["machine"][in_turn[:-1]]
    own["machine_predecessor"][in_turn] = np.r_[NONE, np.where(follows, in_turn[:-1], NONE)]
    own["machine_successor"][in_turn] = np.r_[np.where(follows, in_turn[1:], NONE), NONE]
    graph.machines["cursor"][machine], graph.lifted[: len(nodes)] = nodes, nodes
    listing.header["size"] = listing.header["pin_misses"] = 0
    return _load(shop.without_factory(), shop.factory, graph, listing, len(nodes))


@shared_kernel
def _load(shop: LotShop, factory: Factory, graph: Graph, listing: Listing, size: int) -> bool:
    begin_move(graph)
    graph.tally[0].lifted = size
    first, end = retime(shop, factory, graph, listing, np.int64(NONE), np.inf, 1.0)
    if first != NONE:
        keep_trial(shop, graph, listing, first, end)
    return first != NONE


@inlined
def _take_out(graph: Graph, listing: Listing, index: int) -> tuple[int, int]:
    """Mark a node as leaving its place. Return its rank, and the last rank at which that is felt directly."""
    place, stamp, size = listing.places[index], graph.tally[0].stamp, listing.header[0].size
    first, last, place.moved = size, 0, stamp
    if place.rank < size and listing.sequence[place.rank] == index:
        first = last = place.rank
        for number in (2 * index, 2 * index + 1):
            event = listing.events[number]
            last = max(last, event.last_child)
            if event.parent != NONE:
                parent = listing.events[event.parent]
                parent.detached, parent.changed = parent.detached * (parent.changed == stamp) + event.flow, stamp
    return first, last


@shared_kernel
def retime(
    shop: LotShop,
    factory: Factory,
    graph: Graph,
    listing: Listing,
    emptied: int,
    threshold: float,
    pruning_factor: float,
) -> tuple[int, int]:
    """Time the list with the lifted nodes at their new keys, and without those of the sublot that was `emptied`.

    Return the ranks between which the trial was timed, or NONE if it cannot be followed or costs more than the
    threshold. A remaining delta above zero counts times `pruning_factor`.
    """
    nodes, tally, header, state = graph.nodes, graph.tally[0], listing.header[0], listing.state
    lifted, sequence, trial = graph.lifted, listing.sequence, listing.trial
    first, last = _sort_lifted(graph, listing, emptied)
    saved = first // header.saved_every
    first = source = end = saved * header.saved_every
    copy_state(listing.saved[2 * saved + listing.bank[saved]], listing.buffer)
    taken, remaining, tally.work = 0, 0.0, tally.work + 2 + len(listing.buffer) // WORDS_PER_VISIT
    while True:
        begin = end
        while end < begin + RUN:
            while source < header.size and listing.places[sequence[source]].moved == tally.stamp:
                source += 1
            if taken < tally.lifted and (source == header.size or nodes[lifted[taken]].key < listing.keys[source]):
                trial[end], taken = lifted[taken], taken + 1
            elif source < header.size:
                trial[end], source = sequence[source], source + 1
            else:
                break
            node = nodes[np.uint32(trial[end])]
            describe(listing.visits[node.index], node, graph.sublots[node.sublot], header.most_pieces)
            end += 1
        time_visits(shop, factory, state, listing.output, listing.visits, trial, begin, end)
        tally.work += 2 * (end - begin)
        if state.totals[0].broken:
            return NONE, NONE
        for rank in range(begin, end):
            remaining += _count(shop, factory, graph, listing, nodes[np.uint32(trial[rank])])
        if end < begin + RUN:
            break
        if (
            taken == tally.lifted
            and source > last
            and tally.delta + min(remaining, pruning_factor * remaining) > threshold
        ):
            return NONE, NONE
        if end % header.saved_every == 0:
            saved = end // header.saved_every
            copy_state(listing.buffer, listing.saved[2 * saved + 1 - listing.bank[saved]])
    for machine in range(len(shop.machines)):
        set_machine_end(graph, machine, float(state.machines[machine].free_at * (state.machines[machine].turns > 0)))
    tally.changeovers, tally.misses = (
        state.totals[0].changeovers,
        tally.misses + state.totals[0].pin_misses - header.pin_misses,
    )
    return (NONE, NONE) if state.totals[0].owed or state.totals[0].makespan > shop.horizon else (first, end)


@inlined
def _sort_lifted(graph: Graph, listing: Listing, emptied: int) -> tuple[int, int]:
    """Sort the lifted nodes by key. Return the first rank that the move changes, and the last that it does directly."""
    nodes, lifted, size = graph.nodes, graph.lifted, listing.header[0].size
    first, last = size, 0
    gone = graph.sublots[max(emptied, 0)]
    for entry in range(graph.tally[0].lifted + gone.stages * (emptied != NONE)):
        is_lifted = entry < graph.tally[0].lifted
        index = np.int64(lifted[entry]) if is_lifted else gone.first_node + entry - graph.tally[0].lifted
        rank, felt = _take_out(graph, listing, index)
        first, last, at = min(first, rank), max(last, felt), entry
        while is_lifted and at and nodes[lifted[at - 1]].key > nodes[index].key:
            lifted[at], lifted[at - 1], at = lifted[at - 1], index, at - 1
    if graph.tally[0].lifted:
        low, key = 0, nodes[lifted[0]].key
        while low < first:
            middle = (low + first) >> 1
            low, first = (middle + 1, first) if listing.keys[middle] <= key else (low, middle)
    return first, last


@inlined
def _open_at(shop: LotShop, graph: Graph, header: Record, moment: int) -> int:
    header.span = span_at(shop.spans, graph.tally[0], header.span, moment)
    return to_open(shop.spans[header.span], moment)


@inlined
def _count(shop: LotShop, factory: Factory, graph: Graph, listing: Listing, node: Record) -> float:
    """Add what a node that was just timed costs to the delta. Return what it adds to the estimate of the rest."""
    tally, visit, price, remaining = graph.tally[0], listing.visits[node.index], listing.prices[node.option], 0.0
    units = visit.loads if factory.modes[node.option].capacity else copies_of(visit, shop.cohorts[visit.cohort])
    load = price.work * units + price.changeover * visit.changeover + tally.miss_price * visit.miss
    if load != node.load or visit.loads != node.loads or visit.joined != node.joined:
        edit_node(graph, node.index)
        tally.delta += load - node.load
        node.load, node.loads, node.joined = load, visit.loads, visit.joined
    if node.job_successor < 0 and visit.leaves != graph.sublots[node.sublot].done:
        set_sublot_done(shop, graph, node.sublot, visit.leaves)
    if listing.places[node.index].moved != tally.stamp:
        for side in range(2):
            event, moment = listing.events[np.uint32(2 * node.index + side)], visit.end if side else visit.start
            if event.flow:
                if moment != event.at:
                    ticks = _open_at(shop, graph, listing.header[0], moment) - event.open_at
                    event.delay, event.timed = ticks * tally.clock_per_open_tick, tally.stamp
                    passed_on = event.flow - event.own_flow - event.detached * (event.changed == tally.stamp)
                    remaining += passed_on * event.delay
                if event.parent >= 0 and listing.events[event.parent].timed == tally.stamp:
                    remaining -= event.flow * listing.events[event.parent].delay
    return remaining


@inlined
def keep_trial(shop: LotShop, graph: Graph, listing: Listing, first: int, end: int) -> None:
    """Make the trial that was timed between these ranks the list. It must be traced before the next move."""
    header = listing.header[0]
    header.size, header.pin_misses = end, listing.state.totals[0].pin_misses
    for saved in range(first // header.saved_every + 1, end // header.saved_every + 1):
        listing.bank[saved] = 1 - listing.bank[saved]
    for rank in range(first, end):
        index = listing.sequence[rank] = listing.trial[rank]
        visit, place = listing.visits[index], listing.places[index]
        place.rank, place.leaves, place.first_leaves = rank, visit.leaves, visit.first_leaves
        for side in range(2):
            event, moment = listing.events[2 * index + side], visit.end if side else visit.start
            event.parent = (
                (2 * index if visit.ended_after == NONE else visit.ended_after) if side else visit.started_after
            )
            if moment != event.at:
                event.at, event.open_at = moment, _open_at(shop, graph, header, moment)


@inlined
def trace_list(shop: LotShop, graph: Graph, listing: Listing, trees: CriticalTrees, end_weight: float) -> None:
    """Work out every event's flow, and give the nodes the keys and times that the moves go by.

    The list need not be in order of start, so the keys are the starts sorted.
    """
    nodes, tally, events, keys, size = graph.nodes, graph.tally[0], listing.events, listing.keys, listing.header[0].size
    centre_soft_maximum(graph, end_weight)
    for rank in range(size):
        index, at = listing.sequence[rank], rank
        start, end = events[2 * index], events[2 * index + 1]
        start.flow = end.flow = 0.0
        start.last_child = end.last_child = 0
        while at and keys[at - 1] > start.at:
            keys[at], at = keys[at - 1], at - 1
        keys[at] = start.at
    for rank in range(1, size):
        keys[rank] = max(keys[rank], keys[rank - 1] + KEY_SPACING * tally.key_step)
    pick_weight = 0.0
    for rank in range(size - 1, -1, -1):
        node = nodes[np.uint32(listing.sequence[rank])]
        start, end, sublot = events[2 * node.index], events[2 * node.index + 1], graph.sublots[node.sublot]
        order, earliest = graph.orders[sublot.order], listing.visits[node.index].earliest
        end.own_flow = order_price(shop, graph, order) if node.job_successor < 0 and sublot.done == order.done else 0.0
        start.own_flow = tally.miss_price if earliest >= 0 and start.at > earliest else 0.0
        if node.machine_successor < 0:
            end.flow += graph.machines[node.machine].cost / tally.softness
        for event in (end, start):
            event.flow += event.own_flow
            if event.parent >= 0:
                parent = events[event.parent]
                parent.flow, parent.last_child = parent.flow + event.flow, max(parent.last_child, rank)
        blocked = start.parent >= 0 and start.parent >> 1 != node.job_predecessor
        pick_weight += order.focus * math.sqrt(start.flow * blocked + 0.1 * max(start.flow, end.flow))
        trees.nodes[size - 1 - rank], trees.pick_weights[size - 1 - rank] = node.index, pick_weight
        node.key, node.start_flow, place = keys[rank], start.flow, listing.places[node.index]
        if node.last != start.at + end.at or node.checksum != node.option:
            node.last, node.checksum, hours = start.at + end.at, node.option, shop.machines[node.machine]
            node.span = span_at(shop.spans, hours, node.span, start.at)
            node.first = to_open(shop.spans[node.span], start.at) + sublot.size * shop.options[node.option].time
            node.end = to_open(shop.spans[span_at(shop.spans, hours, node.span, end.at)], end.at)
        node.leaves_first, node.leaves_last = place.first_leaves, place.leaves
    trees.size[0] = size
    tally.work += size // 2
