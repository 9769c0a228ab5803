"""A repair while a move is being timed: a node that has come to keep its machine waiting lets the next one go first.

Without it, a sublot that is held up at one step holds up every machine on its route, and a move of a whole order is
nearly always refused for that alone. With it the timing acts like the active schedules of Giffler and Thompson (1960).
"""

from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.nodes import Graph, edit_node, enqueue
from app.solvers.lots.plan.open_time import span_at, to_open
from app.solvers.lots.plan.records import Record
from app.solvers.lots.plan.tables import LotShop


@inlined
def should_postpone(shop: LotShop, graph: Graph, node: Record, idle_threshold: float) -> bool:
    """Tell whether the machine could do the share `idle_threshold` of its next node while it waits for this one."""
    if node.machine_successor < 0 or node.job_predecessor < 0:
        return False
    source, behind = graph.nodes[node.job_predecessor], graph.nodes[node.machine_successor]
    if source.leaves_last <= node.key or behind.sublot == node.sublot:
        return False
    ready = _ready(shop, graph, node)
    if ready + _work(shop, graph, node) <= node.end and not node.moved:
        return False  # its wait is not new
    free = graph.nodes[node.machine_predecessor].end if node.machine_predecessor >= 0 else 0
    return bool(ready - max(free, _ready(shop, graph, behind)) > idle_threshold * _work(shop, graph, behind))


@inlined
def _work(shop: LotShop, graph: Graph, node: Record) -> int:
    sublot = graph.sublots[node.sublot]
    return int((sublot.batches * sublot.size + sublot.rest) * shop.options[node.option].time)


@inlined
def _ready(shop: LotShop, graph: Graph, node: Record) -> int:
    """Return about the open time from which a node could run without starving."""
    sublot = graph.sublots[node.sublot]
    first = last = graph.segments[sublot.curve].time
    if node.job_predecessor >= 0:
        first, last = graph.nodes[node.job_predecessor].leaves_first, graph.nodes[node.job_predecessor].leaves_last
    if graph.tally[0].by_curves:
        span = span_at(shop.spans, shop.machines[node.machine], node.span, first)
        first = to_open(shop.spans[span], first)
        last = to_open(shop.spans[span_at(shop.spans, shop.machines[node.machine], span, last)], last)
    return int(max(first, last - _work(shop, graph, node) + sublot.size * shop.options[node.option].time))


@inlined
def postpone(graph: Graph, node: Record) -> int:
    """Put a node behind the next on its machine, and drag its route along. Return how many more nodes are now moved.

    Only nodes that are yet to be timed change places, and their keys are still a topological order.
    """
    nodes, step, marked = graph.nodes, graph.tally[0].key_step, 0
    key = nodes[node.machine_successor].key + step
    while True:
        node.key = key
        while node.machine_successor >= 0 and nodes[node.machine_successor].key <= key:
            passed = edit_node(graph, node.machine_successor)
            before, after = node.machine_predecessor, passed.machine_successor
            passed.machine_predecessor, passed.machine_successor = before, node.index
            node.machine_predecessor, node.machine_successor = passed.index, after
            if before >= 0:
                edit_node(graph, before).machine_successor = passed.index
            if after >= 0:
                edit_node(graph, after).machine_predecessor = node.index
                marked += _mark(graph, nodes[after])
            marked += _mark(graph, passed)
        marked += _mark(graph, node)
        graph.tally[0].work += 1
        if node.job_successor < 0 or nodes[node.job_successor].key > key:
            return marked
        node, key = edit_node(graph, node.job_successor), key + step


@inlined
def _mark(graph: Graph, node: Record) -> int:
    was_moved, node.moved = node.moved, True
    enqueue(graph, node)
    return int(not was_moved)
