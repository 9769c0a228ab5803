"""A sequence for operations of time zero that take their turn on one machine at one instant.

Only the first of them has time for a changeover, and the last decides the changeover that follows. So this is a
search for a Hamiltonian path along the changeovers that take no time, in which a stage may come again for as long as
it has transfer batches left: changeovers need not obey the triangle inequality.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints

# For a whole schedule. The problem is NP-hard, and a check must end. Real ties take a few steps each.
MOST_STEPS = 2_000_000


class Instant(NamedTuple):
    """The operations at one instant, with each transfer batch's side by side."""

    stage: Ints
    batch_step: Ints
    side: Ints  # -1 for one whose batch must come first, 1 for one whose batch must come last, else 0
    room: Ints  # the time that each has for its changeover if it is first


class _Kind(NamedTuple):
    """Transfer batches that can stand in for each other."""

    stage: int
    side: int
    room: int
    batches: list[Ints]


class TieBreaker:
    """Finds sequences for operations of time zero at one instant, within a limit on its steps."""

    def __init__(self, changeover: Callable[[int, int | None, int], int]) -> None:
        """`changeover` takes a machine, the stage before (None at the machine's start) and the stage after."""
        self._changeover = cache(changeover)
        self._steps_left = MOST_STEPS

    def sequences(self, machine: int, before: int | None, instants: Sequence[Instant]) -> list[Ints]:
        """Return a permutation for each of these successive instants such that all fit, or nothing if none is found."""
        reached: dict[int | None, list[Ints]] = {before: []}  # by the stage that ends them
        for instant in instants:
            kinds, onward = _kinds(instant), dict[int | None, list[Ints]]()
            self._steps_left -= len(kinds) * (len(kinds) + len(reached))
            if self._steps_left < 0:
                return []
            entries = {
                index: so_far
                for stage, so_far in reached.items()
                for index, kind in enumerate(kinds)
                if kind.side == kinds[0].side or kinds[0].side == 0
                if self._changeover(machine, stage, kind.stage) <= kind.room
            }
            free = [
                {index for index, to in enumerate(kinds) if not self._changeover(machine, kind.stage, to.stage)}
                for kind in kinds
            ]
            for last, kind in enumerate(kinds):
                may_end = kind.stage not in onward and (kind.side == 1 or kinds[-1].side != 1)
                if may_end and (path := self._path(set(entries), free, [len(each.batches) for each in kinds], last)):
                    onward[kind.stage] = [*entries[path[0]], _permutation(kinds, path)]
            reached = onward
        return next(iter(reached.values()), [])

    def _path(self, entries: set[int], free: list[set[int]], batches: list[int], last: int) -> list[int]:
        """Search depth first for a path from an entry to `last` through every kind, each at most once for a batch."""
        start = tuple(min(count, len(batches)) - (kind == last) for kind, count in enumerate(batches))
        stack: list[tuple[list[int], tuple[int, ...]]] = [([], start)]
        seen = set()
        while stack and self._steps_left > 0:
            path, left = stack.pop()
            self._steps_left -= len(batches)
            onward, unvisited = free[path[-1]] if path else entries, set(range(len(batches))) - {last, *path}
            if not unvisited and last in onward:
                return [*path, last]
            if not {last, *unvisited} <= _reachable(onward, free, left):
                continue
            for kind in sorted(onward - set(path[-1:]), key=lambda each: (each in unvisited, -each)):
                state = (kind, (*left[:kind], left[kind] - 1, *left[kind + 1 :]))
                if left[kind] and state not in seen:
                    seen.add(state)
                    stack.append(([*path, kind], state[1]))
        return []


def _kinds(instant: Instant) -> list[_Kind]:
    kinds: dict[tuple[int, int], _Kind] = {}
    for batch in np.split(np.arange(len(instant.stage)), np.flatnonzero(np.diff(instant.batch_step)) + 1):
        stage, side, room = (int(column[batch[0]]) for column in (instant.stage, instant.side, instant.room))
        kinds.setdefault((stage, side), _Kind(stage, side, room, [])).batches.append(batch)
    return list(kinds.values())


def _reachable(onward: set[int], free: list[set[int]], left: tuple[int, ...]) -> set[int]:
    reached, frontier = set(onward), list(onward)
    while frontier:
        if left[kind := frontier.pop()]:
            frontier += free[kind] - reached
            reached |= free[kind]
    return reached


def _permutation(kinds: list[_Kind], path: list[int]) -> Ints:
    """Each visit to a kind takes one of its batches, and the last visit all that are left."""
    taken, pieces = [0] * len(kinds), []
    for at, kind in enumerate(path):
        pieces += kinds[kind].batches[taken[kind] : taken[kind] + 1 if kind in path[at + 1 :] else None]
        taken[kind] += 1
    return np.concatenate(pieces)
