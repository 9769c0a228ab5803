"""Replay: go round a stream until the whole order is placed.

Which symbol fires next depends on the lengths of the queues, and never on a time. So a replay first unrolls the
stream into a sequence of options, which gives every machine's load before anything is placed.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import NEVER, inlined, kernel
from app.solvers.kernels.insertion import (
    AT_THE_END,
    Timeline,
    clear,
    earliest_completion,
    earliest_start,
    new_timeline,
    occupy,
)
from app.solvers.placement import Placement


class Placing(IntEnum):
    APPEND = 0  # on the template's machine, after all that is there
    INSERT = 1  # on the template's machine, in the earliest gap
    EARLIEST_COMPLETION = 2  # in the earliest gap of the machine that finishes it first


class Replayer:
    """Replays streams on one shop. It keeps its working memory from one to the next."""

    def __init__(self, shop: FlatShop) -> None:
        self.shop = shop
        self._timeline = new_timeline(shop)
        self._sequence = np.empty(shop.operation_count, np.int32)
        self._option, self._end = self._new_columns()

    def replay(self, symbols: Ints, placing: Placing) -> Placement:
        placement = self.replay_below(NEVER, symbols, placing)
        assert placement is not None
        return placement

    def replay_below(self, cutoff: int, symbols: Ints, placing: Placing) -> Placement | None:
        """Return the stream's schedule, or None as soon as it is sure not to end before `cutoff`."""
        loads = _unroll(self.shop, symbols, self._sequence)
        if placing != Placing.EARLIEST_COMPLETION and loads.max() >= cutoff:
            return None
        makespan = _place(self.shop, self._timeline, self._sequence, int(placing), cutoff, self._option, self._end)
        if makespan >= cutoff:
            return None
        placement = Placement(makespan, self._option, self._end)
        self._option, self._end = self._new_columns()
        return placement

    def _new_columns(self) -> tuple[Ints, Ints]:
        return np.empty(len(self._sequence), np.int32), np.empty(len(self._sequence), np.int64)


@kernel
def _place(
    shop: FlatShop, timeline: Timeline, sequence: Ints, placing: int, cutoff: int, options: Ints, ends: Ints
) -> int:
    """Place a sequence of options, and return the makespan, or NEVER once a job cannot end before `cutoff`.

    The queues are first in, first out, so the k-th operation of a step follows the k-th of the step before it.
    """
    clear(timeline)
    unplaced = shop.first_operation.copy()
    makespan = 0
    for symbol in sequence:
        option, step = np.int64(symbol), shop.step[symbol]
        operation = unplaced[step]
        unplaced[step] += 1
        ready = 0 if shop.previous[step] == NO_STEP else ends[operation - shop.copies[step]]
        if placing == Placing.INSERT.value:
            start, slot = earliest_start(shop, timeline, int(option), ready)
        elif placing == Placing.APPEND.value:
            start, slot = max(ready, timeline.free[shop.machine[option]]), AT_THE_END
        else:
            option, start, slot = earliest_completion(shop, timeline, step, ready)
        end = occupy(shop, timeline, option, start, slot)
        if end + shop.tail[step] >= cutoff:
            return NEVER
        options[operation], ends[operation], makespan = option, end, max(makespan, end)
    return makespan


class _Armed(NamedTuple):
    """A set of places in a stream, as bits. A bit of `summary` says that a word of `words` is not empty."""

    words: Ints
    summary: Ints


@kernel
def _unroll(shop: FlatShop, symbols: Ints, sequence: Ints) -> Ints:
    """Fill `sequence` with the symbols that fire, and return the machines' loads.

    The next symbol of each step with a queue is armed, and no other, so empty queues cost nothing to pass.
    """
    size, steps = len(symbols), len(shop.copies)
    # By place: the next place, round the circle, of the same step and of the step after it.
    again, onward, first = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(steps, np.int64)
    for _ in range(2):
        for place in range(size - 1, -1, -1):
            step = shop.step[symbols[place]]
            again[place], onward[place] = first[step], first[shop.following[step]]
            first[step] = place
    armed = _Armed(np.zeros((size >> 6) + 1, np.int64), np.zeros(((size + 64) >> 12) + 1, np.int64))
    queue, loads = np.zeros(steps, np.int64), np.zeros(shop.machine_count, np.int64)
    for step in range(steps):
        if shop.previous[step] == NO_STEP:
            queue[step] = shop.copies[step]
            _arm(armed, first[step])
    place = -1
    for turn in range(len(sequence)):
        place = _take_next(armed, place + 1)
        option = sequence[turn] = symbols[place]
        loads[shop.machine[option]] += shop.time[option]
        step = shop.step[option]
        queue[step] -= 1
        if queue[step]:
            _arm(armed, again[place])
        if shop.following[step] != NO_STEP:
            queue[shop.following[step]] += 1
            _arm(armed, onward[place])
    return loads


@inlined
def _arm(armed: _Armed, place: int) -> None:
    armed.words[place >> 6] |= 1 << (place & 63)
    armed.summary[place >> 12] |= 1 << ((place >> 6) & 63)


@inlined
def _take_next(armed: _Armed, place: int) -> int:
    """Remove and return the first armed place from this one on, round the circle. There must be one."""
    word = place >> 6
    bits = armed.words[word] & (-1 << (place & 63))
    if not bits:
        group = (word + 1) >> 6
        bits = armed.summary[group] & (-1 << ((word + 1) & 63))
        while not bits:
            group = group + 1 if group + 1 < len(armed.summary) else 0
            bits = armed.summary[group]
        word = (group << 6) + trailing_zeros(bits)
        bits = armed.words[word]
    armed.words[word] ^= bits & -bits
    if not armed.words[word]:
        armed.summary[word >> 6] ^= 1 << (word & 63)
    return int((word << 6) + trailing_zeros(bits))
