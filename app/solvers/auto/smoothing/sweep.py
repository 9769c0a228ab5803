"""One sweep through a schedule, which moves each operation in turn so as to shorten all the long paths near it.

A long, full schedule has many paths that are nearly critical, so few single moves shorten its makespan. Here every
maximum is a soft one, in which a path that is nearly the longest counts too. Then most moves gain or lose something,
and one pass can make thousands of them.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.auto.precedence import JobLinks, link_jobs, resequence
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.linked_lists import insert_after, unlink
from app.solvers.kernels.randomness import RandomState, uniform
from app.solvers.placement import Placement

NONE = -1
# An operation passes at most so many others on a machine.
FURTHEST = 2
# In widths. It keeps rounding errors from counting as gains.
LEAST_GAIN = 1e-3


class SweepSettings(NamedTuple):
    """How soft the maxima are, and how freely operations move."""

    width: float  # in ticks: a path that is shorter than another by more than this does not count beside it
    noise: float  # in widths: a move may lose up to this much
    reach: int  # an operation goes back by at most so many places in the sequence
    reduced_cost_penalty: Floats  # by option, in ticks: added for a move to it, and taken off for a move from it


class _Graph(NamedTuple):
    """Its `n` operations are numbered by start. Node `n` is none, and `n + 1 + m` closes machine m's list.

    Times are in widths. While operation i has its turn, the first i places of `sequence` hold those before it.
    """

    # By node.
    end: Floats  # right for the operations that have had their turn
    tail: Floats  # from its start to the makespan. Right for the others. A move mends only those nearest to it
    time: Floats
    machine_predecessor: Ints
    machine_successor: Ints
    rank: Ints  # its place in `sequence`, or NONE
    # By operation.
    option: Ints
    job_predecessor: Ints
    job_successor: Ints
    sequence: Ints  # agrees with every job and machine
    last: Ints  # by machine: the last node on it that has had its turn


class _Move(NamedTuple):
    """A new place for the operation whose turn it is, and by how much that lengthens the paths near it."""

    change: float
    option: int
    behind: int  # the node that the operation will follow
    returned: int  # in an exchange, the new option of that node, which takes the operation's place. Otherwise NONE


def sweep(shop: FlatShop, placement: Placement, settings: SweepSettings, random: RandomState) -> Placement:
    """Give every operation, from first to last, its best move, and return the new schedule.

    Operations only move back in time: to move them on, sweep the mirror.
    """
    links = link_jobs(shop, placement)
    return resequence(shop, placement, links, 0, *_move_each(shop, placement.option, links, settings, random))


@kernel
def _move_each(
    shop: FlatShop, option: Ints, links: JobLinks, settings: SweepSettings, random: RandomState
) -> tuple[Ints, Ints]:
    """Return the new topological sequence of the nodes, and their options."""
    graph, count = _build(shop, option, links, settings.width), len(option)
    _set_tails(graph, 0, count - 1)
    for node in range(count):
        _set_ends(graph, node, node)
        move = _best_move(shop, graph, settings, node, settings.noise * uniform(random) ** 2 - LEAST_GAIN)
        if move.option == NONE:
            graph.last[shop.machine[graph.option[node]]] = node
        else:
            left = graph.machine_predecessor[node]
            place = _apply(shop, graph, node, move, settings.width)
            _set_ends(graph, place, node)
            _set_tails(graph, place, node)
            for neighbour in (left, graph.machine_predecessor[node]):
                _set_tails(graph, max(0, graph.rank[neighbour]), graph.rank[neighbour])
    return graph.sequence, graph.option


@kernel
def _build(shop: FlatShop, option: Ints, links: JobLinks, width: float) -> _Graph:
    count, nodes = len(option), len(option) + 1 + shop.machine_count
    graph = _Graph(
        end=np.zeros(nodes),
        tail=np.zeros(nodes),
        time=np.zeros(nodes),
        machine_predecessor=np.arange(0, nodes),
        machine_successor=np.arange(0, nodes),
        rank=np.full(nodes, NONE),
        option=np.empty(count, np.int64),
        job_predecessor=np.empty(count, np.int32),
        job_successor=np.empty(count, np.int32),
        sequence=np.arange(0, count),
        last=np.arange(count + 1, nodes),
    )
    number = np.full(count + 1, count, np.int32)
    for node in range(count):
        number[links.sequence[node]] = graph.rank[node] = node
    for node in range(count):
        operation = links.sequence[node]
        graph.job_predecessor[node], graph.job_successor[node] = (
            number[links.job_predecessor[operation]],
            number[links.job_successor[operation]],
        )
        _put(
            shop,
            graph,
            node,
            option[operation],
            graph.machine_predecessor[graph.last[shop.machine[option[operation]]]],
            width,
        )
    return graph


@inlined
def _soft_max(one: float, other: float) -> float:
    """Near to log-sum-exp, which would add up all paths exactly, and much cheaper."""
    near = max(0.0, 1.0 - abs(one - other))
    return max(one, other) + near * near * 0.25


@inlined
def _set_ends(graph: _Graph, first: int, last: int) -> None:
    for place in range(first, last + 1):
        node = graph.sequence[place]
        graph.end[node] = (
            _soft_max(graph.end[graph.job_predecessor[node]], graph.end[graph.machine_predecessor[node]])
            + graph.time[node]
        )


@inlined
def _set_tails(graph: _Graph, first: int, last: int) -> None:
    for place in range(last, first - 1, -1):
        node = graph.sequence[place]
        graph.tail[node] = (
            _soft_max(graph.tail[graph.job_successor[node]], graph.tail[graph.machine_successor[node]])
            + graph.time[node]
        )


@inlined
def _through(graph: _Graph, node: int, behind: int, time: float, ahead: int) -> float:
    """Return the length of the paths through an operation, if it took this time between these two nodes."""
    head = _soft_max(graph.end[graph.job_predecessor[node]], graph.end[behind])
    return head + time + _soft_max(graph.tail[graph.job_successor[node]], graph.tail[ahead])


@inlined
def _best_move(shop: FlatShop, graph: _Graph, settings: SweepSettings, node: int, most: float) -> _Move:
    """Weigh the paths that each move would make against those that it would end.

    The operation passes only those that are after its job predecessor in the sequence, so no move makes a cycle.
    """
    old, behind, ahead, per_tick = (
        graph.option[node],
        graph.machine_predecessor[node],
        graph.machine_successor[node],
        1 / settings.width,
    )
    barrier = max(graph.rank[graph.job_predecessor[node]], node - settings.reach)
    present, closed = _through(graph, node, behind, graph.time[node], ahead), graph.end[behind] + graph.tail[ahead]
    best = _overtake(graph, node, barrier, present, _Move(most, NONE, NONE, NONE))
    for option in range(shop.first_option[shop.step[old]], shop.first_option[shop.step[old] + 1]):
        if option == old:
            continue
        time, cost = (
            shop.time[option] * per_tick,
            (settings.reduced_cost_penalty[option] - settings.reduced_cost_penalty[old]) * per_tick,
        )
        other = here = graph.last[shop.machine[option]]
        for _ in range(FURTHEST + 1):
            made = _soft_max(_through(graph, node, here, time, graph.machine_successor[here]), closed)
            change = made - _soft_max(present, graph.end[here] + graph.tail[graph.machine_successor[here]]) + cost
            best = _Move(change, option, here, NONE) if change < best.change else best
            if graph.rank[here] <= barrier:
                break
            here = graph.machine_predecessor[here]

        if graph.rank[other] <= barrier or graph.job_successor[other] <= node:
            continue
        given = graph.option[other]
        for returned in range(shop.first_option[shop.step[given]], shop.first_option[shop.step[given] + 1]):
            if shop.machine[returned] == shop.machine[old]:
                made = _soft_max(
                    _through(graph, node, graph.machine_predecessor[other], time, graph.machine_successor[other]),
                    _through(graph, other, behind, shop.time[returned] * per_tick, ahead),
                )
                change = made - _soft_max(present, graph.end[other] + graph.tail[other] - graph.time[other]) + cost
                change += (settings.reduced_cost_penalty[returned] - settings.reduced_cost_penalty[given]) * per_tick
                best = _Move(change, option, other, returned) if change < best.change else best
    return best


@inlined
def _overtake(graph: _Graph, node: int, barrier: int, present: float, best: _Move) -> _Move:
    """Try the operation earlier on its own machine."""
    passed, onward, bypassing = graph.machine_predecessor[node], graph.tail[graph.machine_successor[node]], -np.inf
    for _ in range(FURTHEST):
        if graph.rank[passed] <= barrier:
            break
        present = _soft_max(present, graph.end[passed] + graph.tail[graph.job_successor[passed]])
        onward = _soft_max(onward, graph.tail[graph.job_successor[passed]]) + graph.time[passed]
        bypassing = _soft_max(bypassing, graph.end[graph.job_predecessor[passed]] + onward)
        passed = graph.machine_predecessor[passed]
        end = _soft_max(graph.end[graph.job_predecessor[node]], graph.end[passed]) + graph.time[node]
        change = _soft_max(bypassing, end + _soft_max(graph.tail[graph.job_successor[node]], onward)) - present
        best = _Move(change, graph.option[node], passed, NONE) if change < best.change else best
    return best


@inlined
def _apply(shop: FlatShop, graph: _Graph, node: int, move: _Move, width: float) -> int:
    """Make the move, and return the operation's new place in the sequence."""
    old_machine, old_behind, machine = (
        shop.machine[graph.option[node]],
        graph.machine_predecessor[node],
        shop.machine[move.option],
    )
    unlink(graph.machine_predecessor, graph.machine_successor, node)
    _put(shop, graph, node, move.option, move.behind, width)
    if graph.last[machine] == move.behind:
        graph.last[machine] = node
    if move.returned != NONE:
        other, place = move.behind, graph.rank[move.behind]
        unlink(graph.machine_predecessor, graph.machine_successor, other)
        _put(shop, graph, other, move.returned, old_behind, width)
        graph.last[old_machine] = graph.sequence[node] = other
        graph.rank[other] = node
    else:
        place = graph.rank[graph.machine_successor[node]] if graph.machine_successor[node] < node else node
        for shifted in range(node, place, -1):
            graph.sequence[shifted] = graph.sequence[shifted - 1]
            graph.rank[graph.sequence[shifted]] = shifted
    graph.sequence[place], graph.rank[node] = node, place
    return int(place)


@inlined
def _put(shop: FlatShop, graph: _Graph, node: int, option: int, behind: int, width: float) -> None:
    graph.option[node], graph.time[node] = option, shop.time[option] / width
    insert_after(graph.machine_predecessor, graph.machine_successor, node, behind)
