"""What a tick of delay costs at each node: the late orders' weights, carried back along their critical paths.

These flows are the dual values of the timing, and the nodes that have any make up the critical trees (Kuhpfahl and
Bierwirth, 2016). Moves aim at those nodes, and `propagation` gives up on a move by their flows.
"""

import math
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined
from app.solvers.lots.graph.nodes import Graph
from app.solvers.lots.graph.propagation import end_cost, order_price
from app.solvers.lots.plan.records import Record
from app.solvers.lots.plan.tables import LotShop


class CriticalTrees(NamedTuple):
    """The nodes in use when the flows were last traced, successors first."""

    nodes: Ints
    pick_weights: Floats  # the running sum of how likely each is to be picked as critical
    waiting_for: Ints  # by node: scratch
    size: Ints  # one number


def new_critical_trees(graph: Graph) -> CriticalTrees:
    """Return empty trees with room for every node of the graph."""
    size = len(graph.nodes) // 2
    return CriticalTrees(
        nodes=np.zeros(size, np.uint32),
        pick_weights=np.zeros(size),
        waiting_for=np.zeros(size, np.int8),
        size=np.zeros(1, np.int64),
    )


@inlined
def trace_flows(shop: LotShop, graph: Graph, trees: CriticalTrees, end_weight: float) -> None:
    """Work out every node's flows, by Kahn's algorithm from the ends of the machines backwards."""
    nodes, tally, count = graph.nodes, graph.tally[0], 0
    centre_soft_maximum(graph, end_weight)
    for machine in range(len(shop.machines)):
        last = graph.machines[machine].cursor
        while last >= 0 and nodes[last].machine_successor >= 0:
            last = nodes[last].machine_successor
        if last >= 0 and nodes[last].job_successor < 0:
            trees.nodes[count], count = last, count + 1
    place, pick_weight = 0, 0.0
    while place < count:
        node = nodes[trees.nodes[place]]
        _set_flows(shop, graph, node)
        through = node.machine_flow + node.first_flow + node.last_flow
        blocked = node.waits_for_machine and node.machine_predecessor >= 0
        focus = graph.orders[graph.sublots[node.sublot].order].focus
        pick_weight += focus * math.sqrt(node.start_flow * blocked + 0.1 * through)
        trees.pick_weights[place], place = pick_weight, place + 1
        for index in (node.machine_predecessor, node.job_predecessor):
            if index >= 0:
                both = nodes[index].machine_successor >= 0 and nodes[index].job_successor >= 0
                trees.waiting_for[index] = both and not trees.waiting_for[index]
                if not trees.waiting_for[index]:
                    trees.nodes[count], count = index, count + 1
    trees.size[0] = count
    tally.work += count // 2


@inlined
def centre_soft_maximum(graph: Graph, end_weight: float) -> None:
    """Scale the machines' terms so that delaying all of them by a tick costs `end_weight`."""
    tally, machines = graph.tally[0], graph.machines
    tally.reference, tally.end_price, total = latest_end(graph), 1.0, 0.0
    for index in range(len(machines) >> 1):
        machines[index].cost = end_cost(tally, machines[index].end)
        total += machines[index].cost
    tally.end_price = end_weight * tally.softness / total
    for index in range(len(machines) >> 1):
        machines[index].cost *= tally.end_price


@inlined
def latest_end(graph: Graph) -> float:
    """Return the makespan, as the machines' ends have it."""
    latest = 0.0
    for index in range(len(graph.machines) >> 1):
        latest = max(latest, graph.machines[index].end)
    return latest


@inlined
def _set_flows(shop: LotShop, graph: Graph, node: Record) -> None:
    if node.machine_successor < 0:
        node.machine_flow = graph.machines[node.machine].cost / graph.tally[0].softness
    else:
        after = graph.nodes[node.machine_successor]
        node.machine_flow = after.start_flow * after.waits_for_machine
    if node.job_successor < 0:
        sublot = graph.sublots[node.sublot]
        order = graph.orders[sublot.order]
        node.first_flow, node.last_flow = 0.0, order_price(shop, graph, order) if sublot.done == order.done else 0.0
    else:
        after = graph.nodes[node.job_successor]
        node.first_flow = after.start_flow * (not after.waits_for_machine)
        node.last_flow = (after.machine_flow + after.last_flow) * after.starved
    node.start_flow = node.first_flow + (node.machine_flow + node.last_flow) * (not node.starved)
