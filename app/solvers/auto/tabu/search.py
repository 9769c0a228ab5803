"""Tabu search on the critical path of a window.

A critical operation may move to its best place on another machine (Mastrolilli and Gambardella, 2000), or within its
critical block, to or from either end of the block (the neighbourhood N7 of Zhang, Li, Guan and Rao, 2007). A move is
judged by an estimate from heads and tails, without timing the schedule again.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.auto.tabu.window import Window
from app.solvers.kernels.compiling import NEVER, inlined, kernel
from app.solvers.kernels.linked_lists import insert_after, unlink
from app.solvers.kernels.randomness import RandomState, randrange, uniform

# An operation passes at most so many others in one move, which keeps long blocks affordable.
FURTHEST = 24
# Weighing one option takes about as long as timing so many nodes.
OPTION_WORK = 12
# The tabu arcs are a hash table of 2 ** PAIR_BITS entries. A collision only forbids a move for a while.
PAIR_BITS = 14


class TabuSettings(NamedTuple):
    """How long to search, and how."""

    work: int  # each move costs 1 for every node, and OPTION_WORK for every option on the critical path
    good_enough: int
    tenure: int  # a move may not be undone for this long, and up to as long again
    reduced_cost_penalty: Floats  # by option: added to the estimate of a move to it, and taken off for a move from it


class _Graph(NamedTuple):
    """The disjunctive graph, with every operation's end (its head plus its time) and tail."""

    # By node. Each machine's operations form a circular list with the node that stands for the rest of its work.
    end: Ints
    tail: Ints  # the longest path from its start, its own time included
    time: Ints
    machine_predecessor: Ints
    machine_successor: Ints
    # By operation.
    option: Ints
    job_predecessor: Ints
    job_successor: Ints
    rank: Ints  # its place in `sequence`
    sequence: Ints  # the operations, sorted topologically
    spare: Ints
    cursor: Ints  # by machine: how far along it the critical path has come


class _TabuList(NamedTuple):
    """The iteration until which each recent move may not be undone."""

    machine_tabu_until: Ints  # by operation: it stays on its machine until this move
    arc_tabu_until: Ints  # by the hash of a pair: the first may not come before the second until this move


class _Move(NamedTuple):
    """An operation, its new option and the node that it will follow."""

    value: float
    operation: int
    option: int
    behind: int


@kernel
def tabu_search(shop: FlatShop, window: Window, settings: TabuSettings, random: RandomState) -> tuple[int, Ints, Ints]:
    """Return the least makespan found, with a topological sequence of the nodes and their options. Later ties win."""
    graph, count = _build(shop, window), len(window.option)
    tabu = _TabuList(machine_tabu_until=np.zeros(count, np.int64), arc_tabu_until=np.zeros(1 << PAIR_BITS, np.int64))
    path, best_sequence, best_option, best_makespan = (
        np.empty(count, np.int64),
        graph.sequence.copy(),
        graph.option.copy(),
        NEVER,
    )
    _retime(graph, 0, count - 1)
    iteration = work = 0
    while True:
        makespan, length = _critical_path(graph, path, random)
        if makespan <= best_makespan:
            best_makespan = makespan
            for node in range(count):
                best_sequence[node], best_option[node] = graph.sequence[node], graph.option[node]
        if best_makespan <= max(settings.good_enough, window.bypass) or work >= settings.work:
            break
        iteration += 1
        work += count + shop.machine_count + OPTION_WORK * length * len(shop.step) // len(shop.copies)
        move = _best_move(
            shop, graph, tabu, settings.reduced_cost_penalty, path, length, best_makespan, iteration, random
        )
        if move.operation >= 0:
            _forbid_reversal(graph, tabu, move, iteration + settings.tenure + randrange(random, settings.tenure + 1))
            _apply(shop, graph, move)
        elif move.value == np.inf:
            break
    return best_makespan, best_sequence, best_option


@kernel
def _build(shop: FlatShop, window: Window) -> _Graph:
    count, nodes = len(window.option), len(window.end)
    graph = _Graph(
        end=window.end.copy(),
        tail=window.tail.copy(),
        time=np.zeros(nodes, np.int64),
        machine_predecessor=np.arange(0, nodes),
        machine_successor=np.arange(0, nodes),
        option=window.option.copy(),
        job_predecessor=window.job_predecessor,
        job_successor=window.job_successor,
        rank=np.arange(0, count),
        sequence=np.arange(0, count),
        spare=np.empty(count, np.int64),
        cursor=np.empty(shop.machine_count, np.int64),
    )
    for operation in range(count):
        graph.time[operation] = shop.time[window.option[operation]]
        insert_after(
            graph.machine_predecessor,
            graph.machine_successor,
            operation,
            graph.machine_predecessor[2 * count + shop.machine[window.option[operation]]],
        )
    return graph


@inlined
def _retime(graph: _Graph, first: int, last: int) -> None:
    """Work out ends and tails again, where the sequence has changed from place `first` to place `last`."""
    for place in range(first, len(graph.sequence)):
        node = graph.sequence[place]
        graph.end[node] = (
            max(graph.end[graph.job_predecessor[node]], graph.end[graph.machine_predecessor[node]]) + graph.time[node]
        )
    for place in range(last, -1, -1):
        node = graph.sequence[place]
        graph.tail[node] = (
            max(graph.tail[graph.job_successor[node]], graph.tail[graph.machine_successor[node]]) + graph.time[node]
        )


@inlined
def _critical_path(graph: _Graph, path: Ints, random: RandomState) -> tuple[int, int]:
    """Fill `path` with a longest path, chosen at random. Return the makespan and the path's length."""
    count, makespan, node, ties = len(graph.sequence), 0, -1, 0
    for source in range(count):
        if graph.job_predecessor[source] >= count or graph.machine_predecessor[source] >= count:
            job, machine = graph.job_predecessor[source], graph.machine_predecessor[source]
            head = max(graph.end[job] if job >= count else 0, graph.end[machine] if machine >= count else 0)
            through = head + graph.tail[source]
            if through >= makespan:
                ties = ties + 1 if through == makespan else 1
                makespan = through
                if ties == 1 or randrange(random, ties) == 0:
                    node = source
    length = 0
    while node < count:
        path[length] = node
        length += 1
        job, machine = graph.job_successor[node], graph.machine_successor[node]
        by_job = graph.tail[job] > graph.tail[machine] or (
            graph.tail[job] == graph.tail[machine] and randrange(random, 2) == 0
        )
        node = job if by_job else machine
    return makespan, length


@inlined
def _best_move(
    shop: FlatShop,
    graph: _Graph,
    tabu: _TabuList,
    reduced_cost_penalty: Floats,
    path: Ints,
    length: int,
    best_makespan: int,
    iteration: int,
    random: RandomState,
) -> _Move:
    """Return the allowed move of least estimate, or else a tabu one at random.

    Aspiration: a tabu move is allowed if its estimate beats the best makespan.
    """
    best, count = _Move(np.inf, -1, -1, -1), len(graph.sequence)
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
                is_tabu = tabu.machine_tabu_until[operation] > iteration and estimate >= best_makespan
                best = _better(
                    best,
                    estimate + reduced_cost_penalty[option] - reduced_cost_penalty[old],
                    is_tabu,
                    operation,
                    option,
                    behind,
                    random,
                )

    front = 0
    while front < length:
        back = front
        while back + 1 < length and graph.machine_successor[path[back]] == path[back + 1]:
            back += 1
        # A block that starts when its machine opens cannot gain by another first operation, and likewise at the end.
        front_counts = (
            front > 0 or graph.end[graph.job_predecessor[path[0]]] > graph.end[graph.machine_predecessor[path[0]]]
        )
        back_counts = (
            back + 1 < length
            or graph.tail[graph.job_successor[path[back]]] > graph.tail[graph.machine_successor[path[back]]]
        )
        for other in range(front, back + 1):
            for at_front in range(0 if back_counts else 1, 2 if front_counts else 1):
                low, high = (front, other) if at_front else (other, back)
                if 0 < high - low <= FURTHEST and not (at_front and back_counts and other == back):
                    best = _try_block_moves(graph, tabu, best, path[low], path[high], best_makespan, iteration, random)
        front = back + 1
    return best


@inlined
def _better(
    best: _Move, value: float, is_tabu: bool, operation: int, option: int, behind: int, random: RandomState
) -> _Move:
    """Ties go by chance, and a tabu move ranks after all others."""
    if is_tabu:
        value = NEVER * (1 + uniform(random)) if best.value >= NEVER else np.inf
    elif value <= best.value:
        value -= uniform(random) / 2
    return _Move(value, operation, option, behind) if value < best.value else best


@inlined
def _best_place(graph: _Graph, operation: int, machine: int) -> tuple[int, int]:
    """Return the least head plus tail of an operation on another machine, and the node that it would follow.

    It looks both ways from the operation's present start, but not before one that ends by its job's ready time, nor
    after one with no longer a tail than its job's. No such place makes a cycle.
    """
    ready, remains = graph.end[graph.job_predecessor[operation]], graph.tail[graph.job_successor[operation]]
    sentinel, start = 2 * len(graph.sequence) + machine, graph.end[operation] - graph.time[operation]
    here = graph.cursor[machine]
    while graph.machine_successor[here] != sentinel and graph.end[graph.machine_successor[here]] <= start:
        here = graph.machine_successor[here]
    graph.cursor[machine] = chosen = behind = here
    least = max(ready, graph.end[here]) + max(remains, graph.tail[graph.machine_successor[here]])
    for _ in range(FURTHEST // 2):
        if behind == sentinel or graph.end[behind] <= ready:
            break
        ahead, behind = behind, graph.machine_predecessor[behind]
        estimate = max(ready, graph.end[behind]) + max(remains, graph.tail[ahead])
        if estimate < least:
            least, chosen = estimate, behind
    ahead = graph.machine_successor[here]
    for _ in range(FURTHEST // 2):
        if ahead == sentinel or graph.tail[ahead] <= remains:
            break
        behind, ahead = ahead, graph.machine_successor[ahead]
        estimate = max(ready, graph.end[behind]) + max(remains, graph.tail[ahead])
        if estimate < least:
            least, chosen = estimate, behind
    return least, chosen


@inlined
def _try_block_moves(
    graph: _Graph,
    tabu: _TabuList,
    best: _Move,
    first: int,
    last: int,
    best_makespan: int,
    iteration: int,
    random: RandomState,
) -> _Move:
    """Try `first` just after `last`, and `last` just before `first`, where that surely makes no cycle."""
    count, follower, leader = len(graph.sequence), graph.job_successor[first], graph.job_predecessor[last]
    if follower >= count or (follower != last and graph.tail[follower] - graph.time[follower] < graph.tail[last]):
        estimate, until = _estimate_block_move(graph, tabu, first, last, True)
        best = _better(
            best, estimate, until > iteration and estimate >= best_makespan, first, graph.option[first], last, random
        )
    if graph.machine_successor[first] != last and (
        leader >= count or (leader != first and graph.end[leader] - graph.time[leader] < graph.end[first])
    ):
        estimate, until = _estimate_block_move(graph, tabu, last, first, False)
        is_tabu = until > iteration and estimate >= best_makespan
        best = _better(best, estimate, is_tabu, last, graph.option[last], graph.machine_predecessor[first], random)
    return best


@inlined
def _estimate_block_move(graph: _Graph, tabu: _TabuList, mover: int, target: int, forward: bool) -> tuple[int, int]:
    """Return the longest path through a block once `mover` has passed `target`, and until when that is tabu.

    Backwards is the same as forwards in the mirror, where ends and tails change roles.
    """
    heads, tails = (graph.end, graph.tail) if forward else (graph.tail, graph.end)
    comes_from, goes_to = (
        (graph.job_predecessor, graph.job_successor) if forward else (graph.job_successor, graph.job_predecessor)
    )
    behind, ahead = (
        (graph.machine_predecessor, graph.machine_successor)
        if forward
        else (graph.machine_successor, graph.machine_predecessor)
    )
    clock, longest, until, node = heads[behind[mover]], 0, 0, mover
    while node != target:
        node = ahead[node]
        clock = max(clock, heads[comes_from[node]]) + graph.time[node]
        longest = max(longest, clock + tails[goes_to[node]])
        until = max(until, tabu.arc_tabu_until[_pair(node, mover) if forward else _pair(mover, node)])
    clock = max(clock, heads[comes_from[mover]]) + graph.time[mover]
    return max(longest, clock + max(tails[goes_to[mover]], tails[ahead[target]])), until


@inlined
def _pair(first: int, second: int) -> int:
    return (first * 0x9E3779B1 + second * 0x85EBCA77 >> 12) & ((1 << PAIR_BITS) - 1)


@inlined
def _forbid_reversal(graph: _Graph, tabu: _TabuList, move: _Move, until: int) -> None:
    mover = node = move.operation
    if move.option != graph.option[mover]:
        tabu.machine_tabu_until[mover] = until
    elif move.behind < len(graph.sequence) and graph.rank[move.behind] > graph.rank[mover]:
        while node != move.behind:
            node = graph.machine_successor[node]
            tabu.arc_tabu_until[_pair(mover, node)] = until
    else:
        while graph.machine_predecessor[node] != move.behind:
            node = graph.machine_predecessor[node]
            tabu.arc_tabu_until[_pair(node, mover)] = until


@inlined
def _apply(shop: FlatShop, graph: _Graph, move: _Move) -> None:
    """Relink the operation. In the stretch of `sequence` that it crosses, what now waits for it goes after it."""
    mover, count = move.operation, len(graph.sequence)
    unlink(graph.machine_predecessor, graph.machine_successor, mover)
    insert_after(graph.machine_predecessor, graph.machine_successor, mover, move.behind)
    graph.option[mover], graph.time[mover] = move.option, shop.time[move.option]

    ahead = graph.machine_successor[mover]
    first = min(graph.rank[mover], graph.rank[ahead] if ahead < count else count)
    last = max(graph.rank[mover], graph.rank[move.behind] if move.behind < count else 0)
    graph.rank[mover], graph.spare[0], waiting, filled = -1, mover, 1, first
    for place in range(first, last + 1):
        node = graph.sequence[place]
        if node == mover:
            continue
        job, machine = graph.job_predecessor[node], graph.machine_predecessor[node]
        if (job < count and graph.rank[job] < 0) or (machine < count and graph.rank[machine] < 0):
            graph.rank[node], graph.spare[waiting] = -1, node
            waiting += 1
        else:
            graph.rank[node], graph.sequence[filled] = filled, node
            filled += 1
    for place in range(waiting):
        graph.rank[graph.spare[place]], graph.sequence[filled + place] = filled + place, graph.spare[place]
    _retime(graph, first, last)
