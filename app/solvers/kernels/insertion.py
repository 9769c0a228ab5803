"""Earliest-gap insertion: put an operation into the first idle gap of its machine that can hold it.

A machine's idle gaps are kept sorted by time, in blocks of at most BLOCK, like the leaves of a B-tree. A search bisects
the blocks and then one block, and a new gap shifts at most one block, so the rate holds however long the schedule
grows.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.solvers.kernels.compiling import NEVER, inlined, kernel

BLOCK = 64  # gaps: few enough that shifting a block costs about as little as finding it
AT_THE_END = -1  # the slot of an operation that goes after everything on its machine


class Timeline(NamedTuple):
    """The idle gaps of every machine."""

    # By machine.
    free: Ints  # when its last operation ends
    last_close: Ints  # no gap closes later than this
    shortest: Ints  # a gap shorter than this is of no use, and is dropped
    first_entry: Ints  # its blocks are directory[first_entry[machine]:end_entry[machine]], in order of time
    end_entry: Ints
    directory: Ints
    # By block. Its gaps are opens[block * BLOCK + i] to closes[block * BLOCK + i], for i below its size.
    size: Ints
    longest: Ints  # no gap in it is longer than this
    opens: Ints
    closes: Ints
    blocks_used: Ints  # one number
    # By option: it cannot start from `full_from` until `full_until`. Gaps only shrink, so that stays true.
    full_from: Ints
    full_until: Ints


@kernel
def new_timeline(shop: FlatShop) -> Timeline:
    """Return idle machines, with room for every operation of the shop."""
    machines = shop.machine_count
    shortest, eligible = np.full(machines, NEVER), np.zeros(machines, np.int64)
    for option in range(len(shop.step)):
        machine = shop.machine[option]
        shortest[machine] = min(shortest[machine], shop.time[option])
        eligible[machine] += shop.copies[shop.step[option]]
    # An operation adds at most one gap, and a block splits only after it has gained half its size.
    first_entry = np.zeros(machines + 1, np.int64)
    for machine in range(machines):
        first_entry[machine + 1] = first_entry[machine] + 2 * eligible[machine] // BLOCK + 1
    blocks = 2 * shop.first_operation[-1] // BLOCK + machines
    timeline = Timeline(
        free=np.empty(machines, np.int64),
        last_close=np.empty(machines, np.int64),
        shortest=shortest,
        first_entry=first_entry,
        end_entry=np.empty(machines, np.int64),
        directory=np.empty(first_entry[-1], np.int64),
        size=np.empty(blocks, np.int64),
        longest=np.empty(blocks, np.int64),
        opens=np.empty(blocks * BLOCK, np.int64),
        closes=np.empty(blocks * BLOCK, np.int64),
        blocks_used=np.empty(1, np.int64),
        full_from=np.empty(len(shop.step), np.int64),
        full_until=np.empty(len(shop.step), np.int64),
    )
    clear(timeline)
    return timeline


@inlined
def clear(timeline: Timeline) -> None:
    """Make every machine idle again."""
    for machine in range(len(timeline.free)):
        timeline.free[machine] = timeline.last_close[machine] = 0
        timeline.directory[timeline.first_entry[machine]] = machine
        timeline.end_entry[machine] = timeline.first_entry[machine] + 1
        timeline.size[machine] = timeline.longest[machine] = 0
    timeline.blocks_used[0] = len(timeline.free)
    for option in range(len(timeline.full_from)):
        timeline.full_from[option] = timeline.full_until[option] = 0


@inlined
def earliest_start(shop: FlatShop, timeline: Timeline, option: int, ready: int) -> tuple[int, int]:
    """Return the earliest start of an option at or after `ready`, and the slot to hand to `occupy`."""
    machine, time = shop.machine[option], shop.time[option]
    known_full = timeline.full_from[option] <= ready <= timeline.full_until[option]
    earliest = timeline.full_until[option] if known_full else ready
    if timeline.last_close[machine] < earliest + time:
        return max(ready, timeline.free[machine]), AT_THE_END
    start, slot = _search_gaps(timeline, machine, time, earliest)
    if not known_full:
        timeline.full_from[option] = ready
    timeline.full_until[option] = start
    return start, slot


@inlined
def earliest_completion(shop: FlatShop, timeline: Timeline, step: int, ready: int) -> tuple[int, int, int]:
    """Return the option, start and slot that finish a step first (ECT).

    Ties go to the earlier start, and then to the lower machine, as in the paper.
    """
    best_option, best_start, best_slot, best_end = -1, NEVER, AT_THE_END, NEVER
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        if ready + shop.time[option] > best_end:
            continue
        start, slot = earliest_start(shop, timeline, option, ready)
        end = start + shop.time[option]
        if end < best_end or (end == best_end and start < best_start):
            best_option, best_start, best_slot, best_end = option, start, slot, end
    return best_option, best_start, best_slot


@inlined
def occupy(shop: FlatShop, timeline: Timeline, option: int, start: int, slot: int) -> int:
    """Book the start and slot that a search has just returned, and return the operation's end."""
    machine, end = shop.machine[option], start + shop.time[option]
    useful = timeline.shortest[machine]
    if slot == AT_THE_END:
        opens, closes = timeline.free[machine], start
        timeline.free[machine] = end
        if closes - opens < useful:
            return int(end)
        timeline.last_close[machine] = closes
        entry = timeline.end_entry[machine] - 1
        index = timeline.size[timeline.directory[entry]]
    else:
        entry, index = slot // BLOCK, slot % BLOCK
        gap = timeline.directory[entry] * BLOCK + index
        opens, closes = end, timeline.closes[gap]
        if start - timeline.opens[gap] < useful:
            if closes - opens < useful:
                _remove_gap(timeline, machine, entry, index)
            else:
                timeline.opens[gap] = opens
            return int(end)
        timeline.closes[gap] = start
        if closes - opens < useful:
            return int(end)
        index += 1
    _add_gap(timeline, machine, entry, index, opens, closes)
    return int(end)


@inlined
def _search_gaps(timeline: Timeline, machine: int, time: int, ready: int) -> tuple[int, int]:
    """Return the start and slot in the first gap that holds `time` from `ready` on, or else at the machine's end."""
    entry, top = timeline.first_entry[machine], timeline.end_entry[machine] - 1
    # Most searches end in the last block, so try that before bisecting.
    if entry < top and timeline.opens[timeline.directory[top] * BLOCK] <= ready:
        entry = top
    while entry < top:
        middle = (entry + top + 1) >> 1
        if timeline.opens[timeline.directory[middle] * BLOCK] <= ready:
            entry = middle
        else:
            top = middle - 1
    block = timeline.directory[entry]
    index, span = 0, timeline.size[block]
    while span > 1:
        half = span >> 1
        index += half if timeline.closes[block * BLOCK + index + half - 1] < ready + time else 0
        span -= half

    while entry < timeline.end_entry[machine]:
        block = timeline.directory[entry]
        if timeline.longest[block] >= time:
            longest = 0
            for gap in range(block * BLOCK + index, block * BLOCK + timeline.size[block]):
                start = max(ready, timeline.opens[gap])
                if start + time <= timeline.closes[gap]:
                    return start, entry * BLOCK + gap - block * BLOCK
                longest = max(longest, timeline.closes[gap] - timeline.opens[gap])
            if index == 0:
                timeline.longest[block] = longest
        entry, index = entry + 1, 0
    return max(ready, timeline.free[machine]), AT_THE_END


@inlined
def _add_gap(timeline: Timeline, machine: int, entry: int, index: int, opens: int, closes: int) -> None:
    block = timeline.directory[entry]
    if timeline.size[block] == BLOCK:
        half, upper = BLOCK // 2, timeline.blocks_used[0]
        timeline.blocks_used[0] += 1
        for offset in range(half):
            timeline.opens[upper * BLOCK + offset] = timeline.opens[block * BLOCK + half + offset]
            timeline.closes[upper * BLOCK + offset] = timeline.closes[block * BLOCK + half + offset]
        timeline.size[block] = timeline.size[upper] = half
        timeline.longest[upper] = timeline.longest[block]
        for later in range(timeline.end_entry[machine], entry + 1, -1):
            timeline.directory[later] = timeline.directory[later - 1]
        timeline.directory[entry + 1] = upper
        timeline.end_entry[machine] += 1
        if index > half:
            block, index = upper, index - half
    base = block * BLOCK
    for gap in range(base + timeline.size[block], base + index, -1):
        timeline.opens[gap], timeline.closes[gap] = timeline.opens[gap - 1], timeline.closes[gap - 1]
    timeline.opens[base + index], timeline.closes[base + index] = opens, closes
    timeline.size[block] += 1
    timeline.longest[block] = max(timeline.longest[block], closes - opens)


@inlined
def _remove_gap(timeline: Timeline, machine: int, entry: int, index: int) -> None:
    block = timeline.directory[entry]
    timeline.size[block] -= 1
    for gap in range(block * BLOCK + index, block * BLOCK + timeline.size[block]):
        timeline.opens[gap], timeline.closes[gap] = timeline.opens[gap + 1], timeline.closes[gap + 1]
    # Only a machine's one and only block may be empty.
    if timeline.size[block] == 0 and timeline.end_entry[machine] - timeline.first_entry[machine] > 1:
        timeline.end_entry[machine] -= 1
        for later in range(entry, timeline.end_entry[machine]):
            timeline.directory[later] = timeline.directory[later + 1]
