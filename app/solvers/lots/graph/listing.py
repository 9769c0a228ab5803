"""A factory's nodes as one list in order of key, with the tree of what waited for what.

Each start and end has the one event that it waited for as its parent. The costs of delay flow back along that tree, as
they do along the arcs in `critical_paths`.
"""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.graph.critical_paths import CriticalTrees, centre_soft_maximum
from app.solvers.lots.graph.factory_layout import most_pieces_of, visits_and_state
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.graph.propagation import order_price
from app.solvers.lots.plan.open_time import span_at, to_open
from app.solvers.lots.plan.records import NONE, Record, Records, record_type
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output, new_output
from app.solvers.lots.plan.tables import LotShop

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
# `moved` is the stamp of the last move that took the node from its `rank` in the list, and `timed` of the last that
# timed it.
PLACE = record_type(times="moved timed leaves first_leaves", indices="rank")
# What an option's work costs for each copy or load, and its changeover for each tick.
PRICE = record_type(floats="work changeover")
# The move in hand changes the list from `first_changed` on, and its nodes' children end at `last_felt`. What it has
# not timed yet is estimated to add `remaining` to the cost. It `matters` once it has changed any time.
LIST_HEADER = record_type(
    floats="remaining",
    times="size most_pieces saved_every pin_misses first_changed last_felt",
    indices="span",
    flags="matters",
)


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
    size, (visits, state, buffer) = graph.size, visits_and_state(shop, graph)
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


@inlined
def open_at(shop: LotShop, graph: Graph, header: Record, moment: int) -> int:
    """Return a moment in the usual open time."""
    header.span = span_at(shop.spans, graph.tally[0], header.span, moment)
    return to_open(shop.spans[header.span], moment)


@inlined
def break_ties(graph: Graph, first: int) -> None:
    """Make the keys of the lifted nodes from this entry on unlike all others, so that machines and list agree."""
    for entry in range(first, graph.tally[0].lifted):
        graph.nodes[graph.lifted[entry]].key += graph.tally[0].key_step * (1 + graph.lifted[entry] % 509) / 16_384


@shared_kernel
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
                event.at, event.open_at = moment, open_at(shop, graph, header, moment)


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
