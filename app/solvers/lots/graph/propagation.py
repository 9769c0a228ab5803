"""What a move costs: time again only the nodes that it reaches, and give up as soon as it is known to cost too much.

The cost is the orders' weighted tardiness, a soft maximum of the machines' ends, and a price on the machines' load.
But for calendars it is convex in the nodes' times. So the delays on the arcs that are yet to be followed, each times
its flow in `critical_paths`, bound what the rest of the graph will add. That bound is `remaining_delta`.
"""

import math

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.active_repair import postpone, should_postpone
from app.solvers.lots.graph.nodes import (
    Graph,
    dequeue,
    edit_machine,
    edit_node,
    edit_order,
    edit_sublot,
    enqueue,
    logged,
)
from app.solvers.lots.graph.streaming import machine_ready, time_by_curve, time_by_ends
from app.solvers.lots.plan.open_time import span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import Record
from app.solvers.lots.plan.tables import LotShop

# Past this exponent a machine's term in the soft maximum grows in a straight line, so that it cannot overflow.
STEEPEST = 4.0
# A tick of slack is worth this share of a tick of tardiness.
SLACK_SHARE = 0.15
# A move that needs more repairs than this is not worth them.
MOST_REPAIRS = 30


@inlined
def time_node(shop: LotShop, graph: Graph, node: Record) -> None:
    """Time a node from its two predecessors, and count its load and its changeover."""
    option, tally, sublot = shop.options[node.option], graph.tally[0], graph.sublots[node.sublot]
    free, changeover = machine_ready(shop, graph, node.machine_predecessor, option)
    if tally.by_curves:
        time_by_curve(shop, graph, node, option, free + changeover)
        tally.work += 1 + node.segments
    else:
        time_by_ends(graph, node, option, free + changeover)
    tally.work += 1
    changes_family = False
    if node.machine_predecessor >= 0:
        before = graph.nodes[node.machine_predecessor]
        node.key = max(node.key, before.key + tally.key_step)
        changes_family = shop.options[before.option].family != option.family
    if node.job_predecessor >= 0:
        node.key = max(node.key, graph.nodes[node.job_predecessor].key + tally.key_step)
    load = graph.machines[node.machine].price * (
        changeover + (sublot.batches * sublot.size + sublot.rest) * option.time
    )
    tally.delta += load - node.load
    tally.changeovers += changes_family - node.changes_family
    node.load, node.changes_family = load, changes_family


@inlined
def propagate(shop: LotShop, graph: Graph, threshold: float, pruning_factor: float, idle_threshold: float) -> bool:
    """Time the moved nodes and all that they change. Return whether `tally.delta`, the cost, is within the threshold.

    If it is not, the graph may be half timed, and the move must be undone. A remaining delta above zero counts times
    `pruning_factor`. With a `idle_threshold` above zero, nodes are postponed by `active_repair`.
    """
    nodes, tally = graph.nodes, graph.tally[0]
    for entry in range(tally.saved_nodes):
        node = nodes[logged(nodes, entry).index]
        if node.moved and graph.sublots[node.sublot].batches:
            enqueue(graph, node)
    moved_left, repairs_left, remaining_delta = int(tally.queued), MOST_REPAIRS, 0.0
    while tally.queued:
        queued_at, node = graph.queue_key[1], dequeue(graph)
        if idle_threshold:
            if node.key > queued_at:  # it was dragged while it waited
                enqueue(graph, node)
                continue
            if repairs_left and should_postpone(shop, graph, node, idle_threshold):
                moved_left, repairs_left = moved_left + postpone(graph, node), repairs_left - 1
                continue
        key, first, last, end, checksum, moved = node.key, node.first, node.last, node.end, node.checksum, node.moved
        remaining_delta, moved_left = remaining_delta - node.pending_delta, moved_left - moved
        node.pending_delta, node.moved = 0.0, False
        time_node(shop, graph, node)
        clock_per_open_tick = graph.machines[node.machine].clock_per_open_tick
        if node.machine_successor < 0:
            set_machine_end(graph, node.machine, end_of(shop, graph, node))
        elif node.end != end or node.key >= nodes[node.machine_successor].key:
            remaining_delta += _pass_on(
                graph, node.machine_successor, clock_per_open_tick * node.machine_flow * (node.end - end)
            )
        retimed = node.end != end or node.first != first or node.last != last or node.checksum != checksum
        if moved or retimed or node.key > key:
            if node.job_successor < 0:
                set_sublot_done(shop, graph, node.sublot, done_of(shop, graph, node))
            else:
                delay = node.first_flow * (node.first - first) + node.last_flow * (node.end - end)
                remaining_delta += _pass_on(graph, node.job_successor, clock_per_open_tick * delay)
        if not moved_left and tally.delta + min(remaining_delta, pruning_factor * remaining_delta) > threshold:
            return False
    return bool(tally.delta <= threshold)


@inlined
def _pass_on(graph: Graph, index: int, remaining_delta: float) -> float:
    successor = edit_node(graph, index)
    successor.pending_delta += remaining_delta
    enqueue(graph, successor)
    return remaining_delta


@inlined
def end_of(shop: LotShop, graph: Graph, node: Record) -> float:
    """Return a node's end by the clock or, where all machines are open alike, by a clock that runs evenly."""
    if graph.tally[0].by_curves:
        return float(node.leaves_last - shop.options[node.option].lag)
    return float(node.end * graph.machines[node.machine].clock_per_open_tick)


@inlined
def done_of(shop: LotShop, graph: Graph, node: Record) -> int:
    """Return when a node's last batch has ended and waited, by the clock."""
    if graph.tally[0].by_curves:
        return int(node.leaves_last)
    node.span = span_ending(shop.spans, shop.machines[node.machine], node.span, node.leaves_last)
    return to_clock(shop.spans[node.span], node.leaves_last)


@inlined
def end_cost(tally: Record, end: float) -> float:
    """Return a machine's term in the soft maximum of the machines' ends."""
    exponent = (end - tally.reference) / tally.softness
    return float(tally.end_price * math.exp(min(exponent, STEEPEST)) * (1 + max(0.0, exponent - STEEPEST)))


@inlined
def set_machine_end(graph: Graph, index: int, end: float) -> None:
    """Record when a machine's last node ends, and count what that does to the soft maximum."""
    if graph.machines[index].end != end:
        machine, tally = edit_machine(graph, index), graph.tally[0]
        cost = end_cost(tally, end)
        tally.delta += cost - machine.cost
        machine.end, machine.cost = end, cost


@inlined
def set_sublot_done(shop: LotShop, graph: Graph, index: int, done: int) -> None:
    """Record when a sublot is done, or 0 for an empty slot, and count what that does to its order."""
    sublots, tally = graph.sublots, graph.tally[0]
    was, order, given = sublots[index].done, graph.orders[sublots[index].order], shop.orders[sublots[index].order]
    edit_sublot(graph, index).done = done
    if done < order.done:
        if was < order.done:
            return
        done = given.settled
        for sublot in range(order.first_sublot, order.end_sublot):
            done = max(done, sublots[sublot].done)
    edit_order(graph, order.index)
    tally.tardiness += given.weight * (max(done, given.due) - max(order.done, given.due))
    if given.firm:
        missed = max(done, given.due) - max(order.done, given.due)
        tally.misses, tally.delta = tally.misses + missed, tally.delta + tally.miss_price * missed
    tally.delta -= _order_cost(shop, graph, order)
    order.span = span_at(shop.spans, tally, order.span, done)
    order.done, order.open_done = done, to_open(shop.spans[order.span], done)
    tally.delta += _order_cost(shop, graph, order)


@inlined
def lateness(shop: LotShop, graph: Graph, order: Record) -> float:
    """Return how late an order is, or below zero how early.

    By the clock, that jumps at every night and weekend, and an annealing would stick at each jump. So it counts for
    the share `by_clock` only, and the rest is by open time, stretched to the clock's pace.
    """
    tally = graph.tally[0]
    evenly = tally.clock_per_open_tick * (order.open_done - order.open_due)
    return float(evenly + tally.by_clock * (order.done - shop.orders[order.index].due - evenly))


@inlined
def _order_cost(shop: LotShop, graph: Graph, order: Record) -> float:
    """The price of a tick rises evenly over the `warning_time` before the due date, so slack is worth something.

    Each tick by which an order lacks the `wanted_slack` costs a little besides.
    """
    late, warning = lateness(shop, graph, order), graph.tally[0].warning_time
    cushion = SLACK_SHARE * order.late_price * min(0.0, max(late, -graph.tally[0].wanted_slack))
    near = min(warning, max(0.0, late + warning))
    return float(order.late_price * (max(0.0, late) + 0.5 * near * near / warning) + order.flow_price * late + cushion)


@inlined
def order_price(shop: LotShop, graph: Graph, order: Record) -> float:
    """Return what one more tick of an order costs."""
    late, tally = lateness(shop, graph, order), graph.tally[0]
    urgency = min(1.0, max(0.0, 1 + late / tally.warning_time)) + SLACK_SHARE * (-tally.wanted_slack < late < 0)
    given = shop.orders[order.index]
    missing = graph.tally[0].miss_price if given.firm and order.done > given.due else 0.0
    return float(order.flow_price + order.late_price * urgency + missing)
