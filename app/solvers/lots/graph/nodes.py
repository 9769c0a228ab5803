"""The search's solution: a disjunctive graph whose nodes are sublots at steps, with a log that can undo a move.

A node's `key` is its start. Keys rise along every route and every machine, so they are a topological order.
A move only gives nodes other keys and options, and so can never make a cycle.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.plan.records import NONE, Record, Records, record_type

# A curve holds at most this many segments. It is a power of two, since a node flips between two curves by one bit.
MOST_SEGMENTS = 16

# `first`, `last` and `end` are when its first batch, its last full one and its very last one end, in open time.
# The three flows are what a tick of delay costs: of its `first`, of its `end` to its sublot, and to its machine.
# `eager`, `loads` and `joined` are as in a visit.
NODE = record_type(
    floats="key load pending_delta start_flow first_flow last_flow machine_flow",
    times="first last end leaves_first leaves_last checksum stamp timed",
    indices="index sublot option machine job_predecessor job_successor machine_predecessor machine_successor "
    "curve segments span loads",
    flags="queued moved lifted waits_for_machine starved changes_family eager joined",
)
# A slot for a sublot, which is empty while it has no `batches`. Its nodes are consecutive. Its siblings, the slots of
# its cohort, are too. `offset` counts the batches in the slots before it.
SUBLOT = record_type(
    times="batches rest size offset done stamp",
    indices="index cohort order first_node stages first_sibling siblings curve segments",
)
# Its sublots lie in slots first_sublot:end_sublot. The objective gives it `late_price` for a tick past its due date,
# and `flow_price` for any tick. The two times named `open_` are in the open time of the usual calendar. Its nodes are
# picked for moves `focus` times as often as their flows say.
ORDER_STATE = record_type(
    floats="late_price flow_price focus",
    times="done open_done open_due stamp",
    indices="index first_sublot end_sublot span",
)
# `cursor` is any node on it, near the last that was looked for. `clock_per_open_tick` is the mean clock time of an open
# tick. Its near list is so many `lines` from `first_line` on, and its `list_changes` were last counted at `recounted`.
MACHINE_STATE = record_type(
    floats="price clock_per_open_tick end cost",
    times="stamp recounted",
    indices="index cursor first_line lines list_changes",
    flags="is_oven",
)
# From `batch` on, each batch ends `slope` after the one before, and the first at `time`.
SEGMENT = record_type(times="batch time slope")
# `first_span`, `last_span` and `clock_per_open_tick` are of the usual calendar, by which lateness is smoothed.
TALLY = record_type(
    floats="delta tardiness tardiness_before reference softness end_price warning_time by_clock key_step "
    "clock_per_open_tick miss_price change_price wanted_slack",
    times="stamp work changeovers changeovers_before misses misses_before list_changes list_changes_before recounts",
    indices="saved_nodes saved_sublots saved_orders saved_machines queued lifted first_span last_span",
    flags="by_curves",
)


class Graph(NamedTuple):
    """The second half of each of the first four arrays is the log: records as they were before the present move."""

    nodes: Records
    sublots: Records
    orders: Records
    machines: Records
    segments: Records
    queue_key: Floats  # this and the next are a binary heap of the nodes to time again, from entry 1 on
    queue_node: Ints
    lifted: Ints  # the nodes that the present move has taken off their machines. A repair may list one twice
    common_lengths: Ints  # scratch for `near_lists`
    tally: Records  # one record

    @property
    def size(self) -> int:
        """How many nodes it has room for."""
        return len(self.nodes) // 2


@inlined
def begin_move(graph: Graph) -> None:
    """Start an empty log, so that all changes from now on can be undone."""
    tally = graph.tally[0]
    tally.stamp += 1
    tally.saved_nodes = tally.saved_sublots = tally.saved_orders = tally.saved_machines = tally.queued = (
        tally.lifted
    ) = 0
    tally.delta, tally.tardiness_before, tally.changeovers_before = 0.0, tally.tardiness, tally.changeovers
    tally.misses_before, tally.list_changes_before = tally.misses, tally.list_changes


@inlined
def undo_move(graph: Graph) -> None:
    """Put back every record that has changed since `begin_move`."""
    tally = graph.tally[0]
    _restore(graph.nodes, tally.saved_nodes)
    _restore(graph.sublots, tally.saved_sublots)
    _restore(graph.orders, tally.saved_orders)
    _restore(graph.machines, tally.saved_machines)
    tally.tardiness, tally.changeovers = tally.tardiness_before, tally.changeovers_before
    tally.misses, tally.list_changes = tally.misses_before, tally.list_changes_before


@inlined
def logged(records: Records, entry: int) -> Record:
    """Return an entry of the log."""
    return records[np.uint32((len(records) >> 1) + entry)]


@inlined
def _restore(records: Records, saved: int) -> None:
    for entry in range(saved):
        before = logged(records, entry)
        records[before.index] = before


@inlined
def _save(records: Records, index: int, stamp: int, saved: int) -> int:
    if records[index].stamp == stamp:
        return saved
    records[np.uint32((len(records) >> 1) + saved)] = records[index]
    records[index].stamp = stamp
    return saved + 1


@inlined
def edit_node(graph: Graph, index: int) -> Record:
    """Return a node that may be changed, after logging it as it is."""
    tally = graph.tally[0]
    tally.saved_nodes = _save(graph.nodes, index, tally.stamp, tally.saved_nodes)
    return graph.nodes[index]


@inlined
def edit_sublot(graph: Graph, index: int) -> Record:
    """Return a sublot that may be changed."""
    tally = graph.tally[0]
    tally.saved_sublots = _save(graph.sublots, index, tally.stamp, tally.saved_sublots)
    return graph.sublots[index]


@inlined
def edit_order(graph: Graph, index: int) -> Record:
    """Return an order that may be changed."""
    tally = graph.tally[0]
    tally.saved_orders = _save(graph.orders, index, tally.stamp, tally.saved_orders)
    return graph.orders[index]


@inlined
def edit_machine(graph: Graph, index: int) -> Record:
    """Return a machine that may be changed."""
    tally = graph.tally[0]
    tally.saved_machines = _save(graph.machines, index, tally.stamp, tally.saved_machines)
    return graph.machines[index]


@inlined
def locate(graph: Graph, machine: int, key: float) -> tuple[int, int]:
    """Return the machine's last node with a key below this one, and the node after it. Either may be NONE."""
    nodes, after = graph.nodes, graph.machines[machine].cursor
    if after < 0:
        return NONE, NONE
    before = nodes[after].machine_predecessor
    while before >= 0 and nodes[before].key >= key:
        before, after = nodes[before].machine_predecessor, before
    while after >= 0 and nodes[after].key < key:
        before, after = after, nodes[after].machine_successor
    return before, after


@inlined
def unlink(graph: Graph, node: Record) -> None:
    """Take a node off its machine. It and both its neighbours are marked as moved, to be timed again."""
    before, after = node.machine_predecessor, node.machine_successor
    if before >= 0:
        neighbour = edit_node(graph, before)
        neighbour.machine_successor = after
        neighbour.moved |= after < 0  # it now sets the machine's end
    if after >= 0:
        neighbour = edit_node(graph, after)
        neighbour.machine_predecessor, neighbour.moved = before, True
    edit_machine(graph, node.machine).cursor = before if after < 0 else after


@inlined
def link(graph: Graph, node: Record) -> None:
    """Put a node on its machine, where its key belongs."""
    before, after = locate(graph, node.machine, node.key)
    node.machine_predecessor, node.machine_successor, node.moved = before, after, True
    if before >= 0:
        edit_node(graph, before).machine_successor = node.index
    if after >= 0:
        neighbour = edit_node(graph, after)
        neighbour.machine_predecessor, neighbour.moved = node.index, True
    edit_machine(graph, node.machine).cursor = node.index


@inlined
def enqueue(graph: Graph, node: Record) -> None:
    """Have a node timed again, if it is not waiting for that already. It must have come from `edit_node`."""
    if node.queued:
        return
    keys, items, tally, key = graph.queue_key, graph.queue_node, graph.tally[0], node.key
    node.queued = True
    tally.queued += 1
    place, parent = np.uint32(tally.queued), np.uint32(tally.queued >> 1)
    while keys[parent] > key:
        keys[place], items[place], place, parent = keys[parent], items[parent], parent, np.uint32(parent >> 1)
    keys[place], items[place] = key, node.index


@inlined
def dequeue(graph: Graph) -> Record:
    """Return the waiting node with the least key."""
    keys, items, tally = graph.queue_key, graph.queue_node, graph.tally[0]
    node, last = graph.nodes[items[1]], np.uint32(tally.queued)
    node.queued, tally.queued = False, last - 1
    key, place, child = keys[last], np.uint32(1), np.uint32(2)
    while child < last:
        child = np.uint32(child + np.int64(keys[child + 1] < keys[child]))  # the entry at `last` may be met, to no harm
        if keys[child] >= key:
            break
        keys[place], items[place], place, child = keys[child], items[child], child, np.uint32(2 * child)
    keys[place], items[place] = key, items[last]
    return node
