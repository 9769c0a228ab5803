"""One sweep through a schedule, which moves each operation in turn so as to shorten all the long paths near it.

A long, full schedule has many paths that are nearly critical, so few single moves shorten its makespan. Here every
maximum is a soft one, in which a path that is nearly the longest counts too. Then most moves gain or lose something,
and one pass can make thousands of them.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.auto.window import Linked, link, paste
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.linked_lists import insert_after, unlink
from app.solvers.kernels.randomness import RandomState, uniform
from app.solvers.placement import Placement

NONE = -1
# An operation passes at most so many others on a machine.
FURTHEST = 2
# In widths. It keeps rounding errors from counting as gains.
LEAST_GAIN = 1e-3


class Softness(NamedTuple):
    width: float  # in ticks: a path that is shorter than another by more than this does not count beside it
    noise: float  # in widths: a move may lose up to this much
    reach: int  # an operation goes back by at most so many places in the order
    thrift: Floats  # by option, in ticks: added for a move to it, and taken off for a move from it


class _Graph(NamedTuple):
    """Its `n` operations are numbered in order of start. Node `n` is none, and `n + 1 + m` closes machine m's ring.

    Times are in widths. While operation i has its turn, the first i places of `order` hold those before it.
    """

    # By node.
    end: Floats  # right for the operations that have had their turn
    rest: Floats  # from its start to the makespan. Right for the others. A move mends only those nearest to it
    time: Floats
    earlier: Ints
    later: Ints
    rank: Ints  # its place in `order`, or NONE
    # By operation.
    option: Ints
    before: Ints
    after: Ints
    order: Ints  # agrees with every job and machine
    last: Ints  # by machine: the last node on it that has had its turn


class _Move(NamedTuple):
    change: float
    option: int
    behind: int  # the node that the operation will follow
    returned: int  # in an exchange, the new option of that node, which takes the operation's place. Otherwise NONE


def sweep(shop: FlatShop, placement: Placement, softness: Softness, random: RandomState) -> Placement:
    """Operations only move back: to move them on, sweep the mirror."""
    linked = link(shop, placement)
    return paste(shop, placement, linked, 0, *_move_each(shop, placement.option, linked, softness, random))


@kernel
def _move_each(
    shop: FlatShop, option: Ints, linked: Linked, softness: Softness, random: RandomState
) -> tuple[Ints, Ints]:
    """Return the new order of the nodes, and their options."""
    graph, count = _build(shop, option, linked, softness.width), len(option)
    _set_rests(graph, 0, count - 1)
    for node in range(count):
        _set_ends(graph, node, node)
        move = _best_move(shop, graph, softness, node, softness.noise * uniform(random) ** 2 - LEAST_GAIN)
        if move.option == NONE:
            graph.last[shop.machine[graph.option[node]]] = node
        else:
            left = graph.earlier[node]
            place = _make(shop, graph, node, move, softness.width)
            _set_ends(graph, place, node)
            _set_rests(graph, place, node)
            for neighbour in (left, graph.earlier[node]):
                _set_rests(graph, max(0, graph.rank[neighbour]), graph.rank[neighbour])
    return graph.order, graph.option


@kernel
def _build(shop: FlatShop, option: Ints, linked: Linked, width: float) -> _Graph:
    count, nodes = len(option), len(option) + 1 + shop.machine_count
    graph = _Graph(
        np.zeros(nodes),
        np.zeros(nodes),
        np.zeros(nodes),
        np.arange(0, nodes),
        np.arange(0, nodes),
        np.full(nodes, NONE),
        np.empty(count, np.int64),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.arange(0, count),
        np.arange(count + 1, nodes),
    )
    number = np.full(count + 1, count, np.int32)
    for node in range(count):
        number[linked.order[node]] = graph.rank[node] = node
    for node in range(count):
        operation = linked.order[node]
        graph.before[node], graph.after[node] = number[linked.before[operation]], number[linked.after[operation]]
        _put(shop, graph, node, option[operation], graph.earlier[graph.last[shop.machine[option[operation]]]], width)
    return graph


@inlined
def _soft_max(one: float, other: float) -> float:
    """Near to log-sum-exp, which would add up all paths exactly, and much cheaper."""
    near = max(0.0, 1.0 - abs(one - other))
    return max(one, other) + near * near * 0.25


@inlined
def _set_ends(graph: _Graph, first: int, last: int) -> None:
    for place in range(first, last + 1):
        node = graph.order[place]
        graph.end[node] = _soft_max(graph.end[graph.before[node]], graph.end[graph.earlier[node]]) + graph.time[node]


@inlined
def _set_rests(graph: _Graph, first: int, last: int) -> None:
    for place in range(last, first - 1, -1):
        node = graph.order[place]
        graph.rest[node] = _soft_max(graph.rest[graph.after[node]], graph.rest[graph.later[node]]) + graph.time[node]


@inlined
def _through(graph: _Graph, node: int, behind: int, time: float, ahead: int) -> float:
    """Return the length of the paths through an operation, if it took this time between these two nodes."""
    head = _soft_max(graph.end[graph.before[node]], graph.end[behind])
    return head + time + _soft_max(graph.rest[graph.after[node]], graph.rest[ahead])


@inlined
def _best_move(shop: FlatShop, graph: _Graph, softness: Softness, node: int, most: float) -> _Move:
    """Weigh the paths that each move would make against those that it would end.

    The operation passes only those that are after its job's previous one in the order, so no move makes a cycle.
    """
    old, behind, ahead, per_tick = graph.option[node], graph.earlier[node], graph.later[node], 1 / softness.width
    barrier = max(graph.rank[graph.before[node]], node - softness.reach)
    present, closed = _through(graph, node, behind, graph.time[node], ahead), graph.end[behind] + graph.rest[ahead]
    best = _overtake(graph, node, barrier, present, _Move(most, NONE, NONE, NONE))
    for option in range(shop.first_option[shop.step[old]], shop.first_option[shop.step[old] + 1]):
        if option == old:
            continue
        time, cost = shop.time[option] * per_tick, (softness.thrift[option] - softness.thrift[old]) * per_tick
        other = here = graph.last[shop.machine[option]]
        for _ in range(FURTHEST + 1):
            made = _soft_max(_through(graph, node, here, time, graph.later[here]), closed)
            change = made - _soft_max(present, graph.end[here] + graph.rest[graph.later[here]]) + cost
            best = _Move(change, option, here, NONE) if change < best.change else best
            if graph.rank[here] <= barrier:
                break
            here = graph.earlier[here]

        if graph.rank[other] <= barrier or graph.after[other] <= node:
            continue
        given = graph.option[other]
        for returned in range(shop.first_option[shop.step[given]], shop.first_option[shop.step[given] + 1]):
            if shop.machine[returned] == shop.machine[old]:
                made = _soft_max(
                    _through(graph, node, graph.earlier[other], time, graph.later[other]),
                    _through(graph, other, behind, shop.time[returned] * per_tick, ahead),
                )
                change = made - _soft_max(present, graph.end[other] + graph.rest[other] - graph.time[other]) + cost
                change += (softness.thrift[returned] - softness.thrift[given]) * per_tick
                best = _Move(change, option, other, returned) if change < best.change else best
    return best


@inlined
def _overtake(graph: _Graph, node: int, barrier: int, present: float, best: _Move) -> _Move:
    """Try the operation earlier on its own machine."""
    passed, onward, bypassing = graph.earlier[node], graph.rest[graph.later[node]], -np.inf
    for _ in range(FURTHEST):
        if graph.rank[passed] <= barrier:
            break
        present = _soft_max(present, graph.end[passed] + graph.rest[graph.after[passed]])
        onward = _soft_max(onward, graph.rest[graph.after[passed]]) + graph.time[passed]
        bypassing = _soft_max(bypassing, graph.end[graph.before[passed]] + onward)
        passed = graph.earlier[passed]
        end = _soft_max(graph.end[graph.before[node]], graph.end[passed]) + graph.time[node]
        change = _soft_max(bypassing, end + _soft_max(graph.rest[graph.after[node]], onward)) - present
        best = _Move(change, graph.option[node], passed, NONE) if change < best.change else best
    return best


@inlined
def _make(shop: FlatShop, graph: _Graph, node: int, move: _Move, width: float) -> int:
    """Make the move, and return the operation's new place in the order."""
    old_machine, old_behind, machine = shop.machine[graph.option[node]], graph.earlier[node], shop.machine[move.option]
    unlink(graph.earlier, graph.later, node)
    _put(shop, graph, node, move.option, move.behind, width)
    if graph.last[machine] == move.behind:
        graph.last[machine] = node
    if move.returned != NONE:
        other, place = move.behind, graph.rank[move.behind]
        unlink(graph.earlier, graph.later, other)
        _put(shop, graph, other, move.returned, old_behind, width)
        graph.last[old_machine] = graph.order[node] = other
        graph.rank[other] = node
    else:
        place = graph.rank[graph.later[node]] if graph.later[node] < node else node
        for shifted in range(node, place, -1):
            graph.order[shifted] = graph.order[shifted - 1]
            graph.rank[graph.order[shifted]] = shifted
    graph.order[place], graph.rank[node] = node, place
    return int(place)


@inlined
def _put(shop: FlatShop, graph: _Graph, node: int, option: int, behind: int, width: float) -> None:
    graph.option[node], graph.time[node] = option, shop.time[option] / width
    insert_after(graph.earlier, graph.later, node, behind)
