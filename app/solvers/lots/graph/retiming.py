"""What a move costs in a factory: the exact timing, from the first visit that the move changes.

People, tools, loads and stock tie together visits that no arc joins, so a delay cannot be followed along arcs as in
`propagation`. The floor's state is saved at every so many visits of the `listing` instead, and a move is timed from the
last state before it. The flows give the same estimate of what is yet to come, and so the same early refusals.
"""

import numpy as np

from app.solvers.kernels.compiling import inlined, shared_kernel
from app.solvers.lots.graph.editing import put_down
from app.solvers.lots.graph.factory_layout import describe
from app.solvers.lots.graph.layout import nodes_for
from app.solvers.lots.graph.list_repair import UNKNOWN, fill_load, postpone, postponed_to
from app.solvers.lots.graph.listing import RUN, WORDS_PER_VISIT, Listing, break_ties, keep_trial, open_at
from app.solvers.lots.graph.nodes import Graph, begin_move, edit_node
from app.solvers.lots.graph.pegs import Pegs, drag_pegged
from app.solvers.lots.graph.propagation import MOST_REPAIRS, set_machine_end, set_sublot_done
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.state import copy_state
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.timing import Plan
from app.solvers.lots.plan.visit_records import copies_of
from app.solvers.lots.plan.visits import time_visits


def load_list(shop: LotShop, graph: Graph, listing: Listing, pegs: Pegs, plan: Plan) -> bool:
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
    listing.header["matters"], tables = True, shop.without_factory()
    _lift_first(graph, len(nodes))
    first, end = retime(tables, shop.factory, graph, listing, pegs, NONE, np.inf, 1.0, 0.0)
    if first != NONE:
        keep_trial(tables, graph, listing, first, end)
    return first != NONE


@shared_kernel
def _lift_first(graph: Graph, count: int) -> None:
    begin_move(graph)
    graph.tally[0].lifted = count


@shared_kernel
def retime(
    shop: LotShop,
    factory: Factory,
    graph: Graph,
    listing: Listing,
    pegs: Pegs,
    emptied: int,
    threshold: float,
    pruning_factor: float,
    idle_threshold: float,
) -> tuple[int, int]:
    """Time the list with the lifted nodes at their new keys, and without those of the sublot that was `emptied`.

    Return the ranks between which the trial was timed, or NONE if it cannot be followed, changes nothing that
    matters, or costs more than the threshold. A remaining delta above zero counts times `pruning_factor`. With an
    `idle_threshold`, `list_repair` acts.
    """
    nodes, tally, header, state = graph.nodes, graph.tally[0], listing.header[0], listing.state
    lifted, sequence, trial = graph.lifted, listing.sequence, listing.trial
    header.first_changed, header.last_felt, header.remaining = header.size, 0, 0.0
    for stage in range(graph.sublots[emptied].stages if emptied != NONE else 0):
        _take_out(graph, listing, graph.sublots[emptied].first_node + stage)
    _sort_in(graph, listing, 0, 0)
    saved = _first_changed(graph, listing) // header.saved_every
    first = source = end = saved * header.saved_every
    copy_state(listing.saved[2 * saved + listing.bank[saved]], listing.buffer)
    taken, repairs, tally.work = (
        0,
        MOST_REPAIRS * (idle_threshold > 0),
        tally.work + 2 + len(listing.buffer) // WORDS_PER_VISIT,
    )
    while True:
        begin, limit, later, index = end, end - end % RUN + RUN, NONE, NONE
        while end < limit:
            while source < header.size and listing.places[sequence[source]].moved == tally.stamp:
                source += 1
            is_lifted = taken < tally.lifted and (
                source == header.size or nodes[lifted[taken]].key < listing.keys[source]
            )
            if not is_lifted and source == header.size:
                break
            index = np.int64(lifted[taken]) if is_lifted else sequence[source]  # type: ignore[assignment]
            node = nodes[np.uint32(index)]
            if repairs and end >= header.first_changed:
                later = postponed_to(shop, factory, graph, listing, node, first, idle_threshold)
                if later != NONE and (later != UNKNOWN or end > begin):
                    break
            trial[end], end, taken, source, later = index, end + 1, taken + is_lifted, source + (not is_lifted), NONE
            describe(listing.visits[node.index], node, graph.sublots[node.sublot], header.most_pieces)
            if repairs and graph.machines[node.machine].is_oven:
                break
        if end > begin:
            time_visits(shop, factory, state, listing.output, listing.visits, trial, begin, end)
            tally.work += 2 * (end - begin)
            if state.totals[0].broken:
                return NONE, NONE
            for rank in range(begin, end):
                _count(shop, factory, graph, listing, nodes[np.uint32(trial[rank])])
            if end % header.saved_every == 0:
                saved = end // header.saved_every
                copy_state(listing.buffer, listing.saved[2 * saved + 1 - listing.bank[saved]])
        elif later == NONE:
            break
        before, node = tally.lifted + 0, nodes[np.uint32(index)]
        if end == begin:
            timed_until = node.key
            postpone(graph, node, later)
            drag_pegged(shop, graph, pegs, True, before, timed_until)
        elif repairs and later == NONE and graph.machines[node.machine].is_oven and _is_changed(graph, listing, node):
            fill_load(shop, factory, graph, listing, node, first)
        if tally.lifted > before:
            break_ties(graph, before)
            put_down(graph, before)
            _sort_in(graph, listing, taken, before)
            repairs -= 1
        is_past_move = taken == tally.lifted and source > header.last_felt
        if is_past_move and not header.matters and not tally.delta and source < header.size:
            return NONE, NONE
        if is_past_move and tally.delta + min(header.remaining, pruning_factor * header.remaining) > threshold:
            return NONE, NONE
    for machine in range(len(shop.machines)):
        set_machine_end(graph, machine, float(state.machines[machine].free_at * (state.machines[machine].turns > 0)))
    tally.changeovers, tally.misses = (
        state.totals[0].changeovers,
        tally.misses + state.totals[0].pin_misses - header.pin_misses,
    )
    return (NONE, NONE) if state.totals[0].owed or state.totals[0].makespan > shop.horizon else (first, end)


@inlined
def _take_out(graph: Graph, listing: Listing, index: int) -> None:
    """Mark a node as leaving its place in the list, and take its flows off the events that it waited for."""
    place, stamp, header = listing.places[index], graph.tally[0].stamp, listing.header[0]
    if place.moved != stamp and place.rank < header.size and listing.sequence[place.rank] == index:
        header.first_changed, header.last_felt = (
            min(header.first_changed, place.rank),
            max(header.last_felt, place.rank),
        )
        for number in (2 * index, 2 * index + 1):
            event = listing.events[number]
            header.last_felt = max(header.last_felt, event.last_child)
            if event.parent != NONE:
                parent = listing.events[event.parent]
                parent.detached, parent.changed = parent.detached * (parent.changed == stamp) + event.flow, stamp
                header.remaining -= event.flow * parent.delay * (parent.timed == stamp)
    place.moved = stamp


@inlined
def _sort_in(graph: Graph, listing: Listing, taken: int, newly: int) -> None:
    """Sort the lifted nodes from `newly` on among those from `taken` on, which are yet to be timed."""
    nodes, lifted, tally = graph.nodes, graph.lifted, graph.tally[0]
    end = newly
    for entry in range(newly, tally.lifted):
        index = lifted[entry]
        if listing.places[index].moved == tally.stamp:  # it was lifted before, and has another key now
            kept = taken
            for each in range(taken, end):
                lifted[kept], kept = lifted[each], kept + (lifted[each] != index)
            end = kept
        _take_out(graph, listing, np.int64(index))  # type: ignore[arg-type]
        lifted[end], end = index, end + 1
    tally.lifted = end
    for entry in range(taken + 1, end):
        index, at = lifted[entry], entry
        while at > taken and nodes[lifted[at - 1]].key > nodes[index].key:
            lifted[at], at = lifted[at - 1], at - 1
        lifted[at] = index


@inlined
def _first_changed(graph: Graph, listing: Listing) -> int:
    """Return the first rank that a lifted node has left or comes to."""
    header, low = listing.header[0], 0
    while graph.tally[0].lifted and low < header.first_changed:
        middle = (low + header.first_changed) >> 1
        if listing.keys[middle] <= graph.nodes[graph.lifted[0]].key:
            low = middle + 1
        else:
            header.first_changed = middle
    return int(header.first_changed)


@inlined
def _is_changed(graph: Graph, listing: Listing, node: Record) -> bool:
    """Tell whether the move has touched a node that was just timed, or its neighbours."""
    return bool(
        node.stamp == graph.tally[0].stamp or listing.visits[node.index].start != listing.events[2 * node.index].at
    )


@inlined
def _count(shop: LotShop, factory: Factory, graph: Graph, listing: Listing, node: Record) -> None:
    """Add what a node that was just timed costs to the delta. Add the rest of its effect to the estimate."""
    tally, visit, price = graph.tally[0], listing.visits[node.index], listing.prices[node.option]
    header, listing.places[node.index].timed = listing.header[0], tally.stamp
    header.matters |= (
        visit.start != listing.events[2 * node.index].at or visit.end != listing.events[2 * node.index + 1].at
    )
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
                    ticks = open_at(shop, graph, header, moment) - event.open_at
                    event.delay, event.timed = ticks * tally.clock_per_open_tick, tally.stamp
                    passed_on = event.flow - event.own_flow - event.detached * (event.changed == tally.stamp)
                    header.remaining += passed_on * event.delay
                if event.parent >= 0 and listing.events[event.parent].timed == tally.stamp:
                    header.remaining -= event.flow * listing.events[event.parent].delay
