"""Build a plan by a priority rule: whenever a machine falls free, it takes the most urgent sublot that waits for it."""

import numpy as np

from app.shop.arrays import Flags, Ints
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.heaps import new_heaps, pop_min, push
from app.solvers.lots.construction.queues import MOST_CANDIDATES, Queues, Rule, choices, join, leave, new_queues
from app.solvers.lots.graph.layout import active_nodes, append, try_last
from app.solvers.lots.graph.nodes import Graph, begin_move
from app.solvers.lots.graph.streaming import machine_ready
from app.solvers.lots.plan.open_time import span_ending, to_clock
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.tables import LotShop


def dispatch(shop: LotShop, graph: Graph, rule: Rule) -> None:
    """Schedule the sublots that `set_sublots` has put in the graph."""
    nodes = active_nodes(graph)
    queues = new_queues(shop, graph.nodes["option"][nodes])
    firsts = nodes[graph.nodes["job_predecessor"][nodes] == NONE]
    urgency = rule.base[firsts] - rule.slack_rate * rule.latest_start[firsts]
    _dispatch(shop, graph, rule, queues, firsts[np.argsort(-urgency, kind="stable")])


@kernel
def _dispatch(shop: LotShop, graph: Graph, rule: Rule, queues: Queues, firsts: Ints) -> None:
    """An event is a node that becomes ready or, as ~machine and half a tick later, a machine that looks for work."""
    nodes, machine_count = graph.nodes, len(shop.machines)
    events = new_heaps(np.array([0, len(firsts) + machine_count]))
    placed, looking = np.zeros(len(graph.nodes) // 2, np.bool_), np.zeros(machine_count, np.bool_)
    free, entries = np.zeros(machine_count), 0
    begin_move(graph)
    for rank in range(len(firsts)):
        ready = graph.segments[graph.sublots[nodes[firsts[rank]].sublot].curve].time
        push(events, 0, ready + 0.4 * rank / len(firsts), firsts[rank])
    while events.size[0]:
        now, item = np.floor(events.key[0]), events.item[0]
        pop_min(events, 0)
        if item >= 0:
            low, high = choices(shop, nodes[item].option, rule.fixed_machines)
            for option in range(low, high):
                machine = int(np.int64(shop.options[option].machine))
                join(queues, machine, entries, item, option)
                entries += 1
                if not looking[machine]:
                    looking[machine] = True
                    push(events, 0, max(now, free[machine]) + 0.5, ~machine)
            continue
        machine = ~item
        if free[machine] <= now:
            chosen = _most_urgent(shop, graph, rule, queues, placed, machine, now)
            if chosen == NONE:
                looking[machine] = False
                continue
            node, placed[chosen] = nodes[chosen], True
            low, high = choices(shop, node.option, rule.fixed_machines)
            best, best_end = low, 1 << 62
            for option in range(low, high + (high - low > 1)):  # the last round is on the best of the others
                try_last(shop, graph, node, option if option < high else best)
                if node.leaves_last < best_end:
                    best, best_end = option, node.leaves_last
            append(shop, graph, node)
            free[node.machine] = node.leaves_last - shop.options[node.option].lag
            if node.job_successor != NONE:
                ready = max(now, node.leaves_first, node.leaves_last - _least_time(shop, graph, node.job_successor))
                push(events, 0, np.floor(ready), int(np.int64(node.job_successor)))
        push(events, 0, max(now, free[machine]) + 0.5, item)


@inlined
def _least_time(shop: LotShop, graph: Graph, index: int) -> float:
    """Return about how long a node's batches but the last take. Started sooner before that, it would starve."""
    node = graph.nodes[index]
    sublot, option = graph.sublots[node.sublot], shop.options[node.option]
    clock_per_open_tick = graph.machines[option.machine].clock_per_open_tick if graph.tally[0].by_curves else 1.0
    return float((sublot.batches - (sublot.rest == 0)) * sublot.size * option.time * clock_per_open_tick)


@inlined
def _most_urgent(
    shop: LotShop, graph: Graph, rule: Rule, queues: Queues, placed: Flags, machine: int, now: float
) -> int:
    """Return the waiting node with the highest priority, or NONE. Entries of placed nodes are dropped on the way."""
    if not graph.tally[0].by_curves:
        now = to_clock(shop.spans[span_ending(shop.spans, shop.machines[machine], NONE, int(now))], int(now))
    best, highest, seen, before, entry = NONE, -np.inf, 0, NONE, queues.head[machine]
    while entry != NONE and seen < MOST_CANDIDATES:
        node, following = queues.node[entry], queues.following[entry]
        if not placed[node]:
            _, changeover = machine_ready(
                shop, graph, graph.machines[machine].cursor, shop.options[queues.option[entry]]
            )
            slack = max(0.0, rule.latest_start[node] - now)
            priority = rule.base[node] - rule.slack_rate * slack - rule.setup_rate * changeover
            if priority > highest:
                best, highest = node, priority
            before, seen = entry, seen + 1
        else:
            leave(queues, machine, before, following)
        entry = following
    return best
