"""Unroll a circular stream: list its symbols in the order that they fire, skipping those whose queue is empty."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import inlined, kernel

# A word uses 32 of its bits, which keeps clear of the sign. The 32 powers of two all differ modulo 37, so a table
# gives the index of a lone bit.
_MODULUS = 37
_BIT_INDEX = np.zeros(_MODULUS, np.int64)
_BIT_INDEX[2 ** np.arange(32) % _MODULUS] = np.arange(32)


class _BitSet(NamedTuple):
    """A set of places in a stream, as bits. A bit of `summary` says that a word of `words` is not empty."""

    words: Ints
    summary: Ints


class _Queues(NamedTuple):
    """The queues and loads of a replay so far."""

    queue: Ints  # by step: the copies that wait for it
    change: Ints  # by step: room to count what one lap does to its queue, and otherwise zero
    loads: Ints  # by machine


@kernel
def unroll(shop: FlatShop, symbols: Ints, sequence: Ints) -> Ints:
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
    armed = _BitSet(words=np.zeros((size >> 5) + 1, np.int64), summary=np.zeros(((size + 32) >> 10) + 1, np.int64))
    queues = _Queues(
        queue=np.zeros(steps, np.int64), change=np.zeros(steps, np.int64), loads=np.zeros(shop.machine_count, np.int64)
    )
    for step in range(steps):
        if shop.previous[step] == NO_STEP:
            queues.queue[step] = shop.copies[step]
            _arm(armed, first[step])
    place, turn, lap_start = -1, 0, 0
    while turn < len(sequence):
        before, place = place, _take_next(armed, place + 1)
        if place <= before:
            turn = lap_start = _repeat_lap(shop, queues, sequence, lap_start, turn)
        option = sequence[turn] = symbols[place]
        turn += 1
        queues.loads[shop.machine[option]] += shop.time[option]
        step = shop.step[option]
        queues.queue[step] -= 1
        if queues.queue[step]:
            _arm(armed, again[place])
        if shop.following[step] != NO_STEP:
            queues.queue[shop.following[step]] += 1
            _arm(armed, onward[place])
    return queues.loads


@inlined
def _repeat_lap(shop: FlatShop, queues: _Queues, sequence: Ints, first: int, last: int) -> int:
    """Copy the lap `sequence[first:last]` as often as it would recur, and return where the sequence then ends.

    A lap that changes no queue but those of unstarted copies recurs until one of these is about to run out.
    """
    for turn in range(first, last):
        step = shop.step[sequence[turn]]
        queues.change[step] -= 1
        if shop.following[step] != NO_STEP:
            queues.change[shop.following[step]] += 1
    repeats = len(sequence)
    for turn in range(first, last):
        step = shop.step[sequence[turn]]
        if shop.previous[step] == NO_STEP:
            repeats = min(repeats, max(0, queues.queue[step] - 1) // -queues.change[step])
        elif queues.change[step]:
            repeats = 0
        if shop.following[step] != NO_STEP and queues.change[shop.following[step]]:
            repeats = 0
    for turn in range(first, last):
        option = sequence[turn]
        step = shop.step[option]
        queues.queue[step] += repeats * queues.change[step]
        queues.loads[shop.machine[option]] += repeats * shop.time[option]
        queues.change[step] = 0
        if shop.following[step] != NO_STEP:
            queues.change[shop.following[step]] = 0
    for turn in range(last, last + repeats * (last - first)):
        sequence[turn] = sequence[turn - (last - first)]
    return last + repeats * (last - first)


@inlined
def _arm(armed: _BitSet, place: int) -> None:
    armed.words[place >> 5] |= 1 << (place & 31)
    armed.summary[place >> 10] |= 1 << ((place >> 5) & 31)


@inlined
def _take_next(armed: _BitSet, place: int) -> int:
    """Remove and return the first armed place from this one on, round the circle. There must be one."""
    word = place >> 5
    bits = armed.words[word] & (-1 << (place & 31))
    if not bits:
        group = (word + 1) >> 5
        bits = armed.summary[group] & (-1 << ((word + 1) & 31))
        while not bits:
            group = group + 1 if group + 1 < len(armed.summary) else 0
            bits = armed.summary[group]
        word = (group << 5) + _lowest_bit(bits)
        bits = armed.words[word]
    armed.words[word] ^= bits & -bits
    if not armed.words[word]:
        armed.summary[word >> 5] ^= 1 << (word & 31)
    return (word << 5) + _lowest_bit(bits)


@inlined
def _lowest_bit(bits: int) -> int:
    return int(_BIT_INDEX[(bits & -bits) % _MODULUS])
