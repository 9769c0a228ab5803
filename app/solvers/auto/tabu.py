"""Tabu search on the critical path of a window.

An operation on the path may move to the best place on another of its machines (Mastrolilli and Gambardella), or within
its run of critical operations on one machine, to or from either end of that run (the neighbourhood N7).
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.auto.window import Window
from app.solvers.kernels.compiling import NEVER, inlined, kernel
from app.solvers.kernels.linked_lists import insert_after, unlink
from app.solvers.kernels.randomness import RandomState, randrange, uniform

# An operation passes at most so many others in one move, which keeps long runs affordable.
FURTHEST = 24
OPTION_WORK = 12
PAIR_BITS = 14


class Effort(NamedTuple):
    work: int  # each move costs 1 for every node, and OPTION_WORK for every option on the critical path
    good_enough: int
    tenure: int  # a move may not be undone for this long, and up to as long again
    thrift: Floats  # by option: added to the estimate of a move to it, and taken off for a move from it


class _Graph(NamedTuple):
    # By node. Each machine's operations form a ring with the node that stands for the rest of its work.
    end: Ints
    rest: Ints  # from its start to the makespan
    time: Ints
    earlier: Ints
    later: Ints
    # By operation.
    option: Ints
    before: Ints
    after: Ints
    rank: Ints  # its place in `order`
    order: Ints  # an order of the operations that agrees with every job and machine
    spare: Ints
    cursor: Ints  # by machine: how far along it the critical path has come


class _Memory(NamedTuple):
    settled_until: Ints  # by operation: it stays on its machine until this move
    barred_until: Ints  # by the hash of a pair: the first may not come before the second until this move


class _Move(NamedTuple):
    """An operation, its new option and the node that it will follow."""

    value: float
    operation: int
    option: int
    behind: int


@kernel
def search(shop: FlatShop, window: Window, effort: Effort, random: RandomState) -> tuple[int, Ints, Ints]:
    """Return the least makespan found, with the order of the nodes and their options. Later ties win."""
    graph, count = _build(shop, window), len(window.option)
    memory = _Memory(np.zeros(count, np.int64), np.zeros(1 << PAIR_BITS, np.int64))
    path, best_order, best_option, least = np.empty(count, np.int64), graph.order.copy(), graph.option.copy(), NEVER
    _retime(graph, 0, count - 1)
    turn = work = 0
    while True:
        makespan, length = _critical_path(graph, path, random)
        if makespan <= least:
            least = makespan
            for node in range(count):
                best_order[node], best_option[node] = graph.order[node], graph.option[node]
        if least <= max(effort.good_enough, window.floor) or work >= effort.work:
            break
        turn += 1
        work += count + shop.machine_count + OPTION_WORK * length * len(shop.step) // len(shop.copies)
        move = _best_move(shop, graph, memory, effort.thrift, path, length, least, turn, random)
        if move.operation >= 0:
            _remember(graph, memory, move, turn + effort.tenure + randrange(random, effort.tenure + 1))
            _make(shop, graph, move)
        elif move.value == np.inf:
            break
    return least, best_order, best_option


@kernel
def _build(shop: FlatShop, window: Window) -> _Graph:
    count, nodes = len(window.option), len(window.end)
    graph = _Graph(
        window.end.copy(),
        window.rest.copy(),
        np.zeros(nodes, np.int64),
        np.arange(0, nodes),
        np.arange(0, nodes),
        window.option.copy(),
        window.before,
        window.after,
        np.arange(0, count),
        np.arange(0, count),
        np.empty(count, np.int64),
        np.empty(shop.machine_count, np.int64),
    )
    for operation in range(count):
        graph.time[operation] = shop.time[window.option[operation]]
        insert_after(
            graph.earlier, graph.later, operation, graph.earlier[2 * count + shop.machine[window.option[operation]]]
        )
    return graph


@inlined
def _retime(graph: _Graph, first: int, last: int) -> None:
    """Work out ends and rests again, where the order has changed from place `first` to place `last`."""
    for place in range(first, len(graph.order)):
        node = graph.order[place]
        graph.end[node] = max(graph.end[graph.before[node]], graph.end[graph.earlier[node]]) + graph.time[node]
    for place in range(last, -1, -1):
        node = graph.order[place]
        graph.rest[node] = max(graph.rest[graph.after[node]], graph.rest[graph.later[node]]) + graph.time[node]


@inlined
def _critical_path(graph: _Graph, path: Ints, random: RandomState) -> tuple[int, int]:
    """Fill `path` with a longest path, chosen at random. Return the makespan and the path's length."""
    count, makespan, node, ties = len(graph.order), 0, -1, 0
    for source in range(count):
        if graph.before[source] >= count or graph.earlier[source] >= count:
            job, machine = graph.before[source], graph.earlier[source]
            release = max(graph.end[job] if job >= count else 0, graph.end[machine] if machine >= count else 0)
            through = release + graph.rest[source]
            if through >= makespan:
                ties = ties + 1 if through == makespan else 1
                makespan = through
                if ties == 1 or randrange(random, ties) == 0:
                    node = source
    length = 0
    while node < count:
        path[length] = node
        length += 1
        job, machine = graph.after[node], graph.later[node]
        by_job = graph.rest[job] > graph.rest[machine] or (
            graph.rest[job] == graph.rest[machine] and randrange(random, 2) == 0
        )
        node = job if by_job else machine
    return makespan, length


@inlined
def _best_move(
    shop: FlatShop,
    graph: _Graph,
    memory: _Memory,
    thrift: Floats,
    path: Ints,
    length: int,
    least: int,
    turn: int,
    random: RandomState,
) -> _Move:
    """Return the allowed move of least estimate, or else a barred one at random. Promising a record lifts a bar."""
    best, count = _Move(np.inf, -1, -1, -1), len(graph.order)
    for machine in range(shop.machine_count):
        graph.cursor[machine] = 2 * count + machine
    for place in range(length):
        operation = path[place]
        old = graph.option[operation]
        step = shop.step[old]
        for option in range(shop.first_option[step], shop.first_option[step + 1]):
            if option != old:
                estimate, behind = _best_place(graph, operation, shop.machine[option])
                estimate += shop.time[option]
                barred = memory.settled_until[operation] > turn and estimate >= least
                best = _better(best, estimate + thrift[option] - thrift[old], barred, operation, option, behind, random)

    front = 0
    while front < length:
        back = front
        while back + 1 < length and graph.later[path[back]] == path[back + 1]:
            back += 1
        # A run that starts when its machine opens cannot gain by another first operation, and likewise at the end.
        front_counts = front > 0 or graph.end[graph.before[path[0]]] > graph.end[graph.earlier[path[0]]]
        back_counts = back + 1 < length or graph.rest[graph.after[path[back]]] > graph.rest[graph.later[path[back]]]
        for other in range(front, back + 1):
            for at_front in range(0 if back_counts else 1, 2 if front_counts else 1):
                low, high = (front, other) if at_front else (other, back)
                if 0 < high - low <= FURTHEST and not (at_front and back_counts and other == back):
                    best = _reorder(graph, memory, best, path[low], path[high], least, turn, random)
        front = back + 1
    return best


@inlined
def _better(
    best: _Move, value: float, barred: bool, operation: int, option: int, behind: int, random: RandomState
) -> _Move:
    """Ties go by chance, and a barred move ranks after all others."""
    if barred:
        value = NEVER * (1 + uniform(random)) if best.value >= NEVER else np.inf
    elif value <= best.value:
        value -= uniform(random) / 2
    return _Move(value, operation, option, behind) if value < best.value else best


@inlined
def _best_place(graph: _Graph, operation: int, machine: int) -> tuple[int, int]:
    """Return the least head plus tail of an operation on another machine, and the node that it would follow.

    It looks both ways from the operation's present start, but not before one that ends by its job's ready time, nor
    after one with no more rest than its job's. No such place makes a cycle.
    """
    ready, remains = graph.end[graph.before[operation]], graph.rest[graph.after[operation]]
    ring, start = 2 * len(graph.order) + machine, graph.end[operation] - graph.time[operation]
    here = graph.cursor[machine]
    while graph.later[here] != ring and graph.end[graph.later[here]] <= start:
        here = graph.later[here]
    graph.cursor[machine] = chosen = behind = here
    least = max(ready, graph.end[here]) + max(remains, graph.rest[graph.later[here]])
    for _ in range(FURTHEST // 2):
        if behind == ring or graph.end[behind] <= ready:
            break
        ahead, behind = behind, graph.earlier[behind]
        estimate = max(ready, graph.end[behind]) + max(remains, graph.rest[ahead])
        if estimate < least:
            least, chosen = estimate, behind
    ahead = graph.later[here]
    for _ in range(FURTHEST // 2):
        if ahead == ring or graph.rest[ahead] <= remains:
            break
        behind, ahead = ahead, graph.later[ahead]
        estimate = max(ready, graph.end[behind]) + max(remains, graph.rest[ahead])
        if estimate < least:
            least, chosen = estimate, behind
    return least, chosen


@inlined
def _reorder(
    graph: _Graph, memory: _Memory, best: _Move, first: int, last: int, least: int, turn: int, random: RandomState
) -> _Move:
    """Try `first` just after `last`, and `last` just before `first`, where that surely makes no cycle."""
    count, follower, leader = len(graph.order), graph.after[first], graph.before[last]
    if follower >= count or (follower != last and graph.rest[follower] - graph.time[follower] < graph.rest[last]):
        estimate, until = _passing(graph, memory, first, last, True)
        best = _better(best, estimate, until > turn and estimate >= least, first, graph.option[first], last, random)
    if graph.later[first] != last and (
        leader >= count or (leader != first and graph.end[leader] - graph.time[leader] < graph.end[first])
    ):
        estimate, until = _passing(graph, memory, last, first, False)
        barred = until > turn and estimate >= least
        best = _better(best, estimate, barred, last, graph.option[last], graph.earlier[first], random)
    return best


@inlined
def _passing(graph: _Graph, memory: _Memory, mover: int, target: int, forward: bool) -> tuple[int, int]:
    """Return the longest path through a run once `mover` has passed `target`, and until when that is barred.

    Backwards is the same as forwards in the mirror, where ends and rests change roles.
    """
    heads, tails = (graph.end, graph.rest) if forward else (graph.rest, graph.end)
    comes_from, goes_to = (graph.before, graph.after) if forward else (graph.after, graph.before)
    behind, ahead = (graph.earlier, graph.later) if forward else (graph.later, graph.earlier)
    clock, longest, until, node = heads[behind[mover]], 0, 0, mover
    while node != target:
        node = ahead[node]
        clock = max(clock, heads[comes_from[node]]) + graph.time[node]
        longest = max(longest, clock + tails[goes_to[node]])
        until = max(until, memory.barred_until[_pair(node, mover) if forward else _pair(mover, node)])
    clock = max(clock, heads[comes_from[mover]]) + graph.time[mover]
    return max(longest, clock + max(tails[goes_to[mover]], tails[ahead[target]])), until


@inlined
def _pair(first: int, second: int) -> int:
    return (first * 0x9E3779B1 + second * 0x85EBCA77 >> 12) & ((1 << PAIR_BITS) - 1)


@inlined
def _remember(graph: _Graph, memory: _Memory, move: _Move, until: int) -> None:
    mover = node = move.operation
    if move.option != graph.option[mover]:
        memory.settled_until[mover] = until
    elif move.behind < len(graph.order) and graph.rank[move.behind] > graph.rank[mover]:
        while node != move.behind:
            node = graph.later[node]
            memory.barred_until[_pair(mover, node)] = until
    else:
        while graph.earlier[node] != move.behind:
            node = graph.earlier[node]
            memory.barred_until[_pair(node, mover)] = until


@inlined
def _make(shop: FlatShop, graph: _Graph, move: _Move) -> None:
    """Relink the operation. In the stretch of `order` that it crosses, what now waits for it goes after it."""
    mover, count = move.operation, len(graph.order)
    unlink(graph.earlier, graph.later, mover)
    insert_after(graph.earlier, graph.later, mover, move.behind)
    graph.option[mover], graph.time[mover] = move.option, shop.time[move.option]

    ahead = graph.later[mover]
    first = min(graph.rank[mover], graph.rank[ahead] if ahead < count else count)
    last = max(graph.rank[mover], graph.rank[move.behind] if move.behind < count else 0)
    graph.rank[mover], graph.spare[0], waiting, filled = -1, mover, 1, first
    for place in range(first, last + 1):
        node = graph.order[place]
        if node == mover:
            continue
        job, machine = graph.before[node], graph.earlier[node]
        if (job < count and graph.rank[job] < 0) or (machine < count and graph.rank[machine] < 0):
            graph.rank[node], graph.spare[waiting] = -1, node
            waiting += 1
        else:
            graph.rank[node], graph.order[filled] = filled, node
            filled += 1
    for place in range(waiting):
        graph.rank[graph.spare[place]], graph.order[filled + place] = filled + place, graph.spare[place]
    _retime(graph, first, last)
