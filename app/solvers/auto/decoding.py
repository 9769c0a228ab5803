"""Decode a sequence of options into a schedule by earliest-gap insertion: a serial schedule generation scheme."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.insertion import Timeline, earliest_start, new_timeline, occupy
from app.solvers.kernels.sorting import radix_argsort
from app.solvers.placement import Placement

# A step's ends are kept sorted, so that its copies go on first in, first out. Moving one back costs time, and only
# operations that overlap need it, so an end passes at most so many more than the step has machines.
MOST_OVERTAKEN = 16
NO_ENTRIES = np.zeros(0, np.int64)


class MachineChoice(NamedTuple):
    """Which operations may change machine as they are placed. Each takes the least `end + penalty`."""

    free_count: int  # so many, at the end of the sequence
    penalty: Floats  # by option
    stay_bonus: float  # taken off for the machine that the sequence names


def place(shop: FlatShop, sequence: Ints, choice: MachineChoice, entries: Ints = NO_ENTRIES) -> Placement:
    """Return the schedule of a sequence, in which no step may run ahead of its job predecessor.

    `entries` has a time for each place in the sequence. A route of several steps is not begun there before that time.
    """
    return Placement(*_place(shop, sequence, choice, entries))


def latest_first(placement: Placement) -> Ints:
    """Return the options by falling end. Placed in the mirrored shop, that sequence gives a schedule no longer."""
    return placement.option[radix_argsort(placement.makespan - placement.end)]


def reflect(shop: FlatShop, placement: Placement) -> Placement:
    """Return the schedule as it reads backwards in time."""
    return placement._replace(end=placement.makespan - placement.end + shop.time[placement.option])


@kernel
def _place(shop: FlatShop, sequence: Ints, choice: MachineChoice, entries: Ints) -> tuple[int, Ints, Ints]:
    """Each operation takes the copy that is first ready among those that earlier ones have left waiting."""
    size = len(sequence)
    options, ends = np.empty(size, np.int32), np.empty(size, np.int64)
    placed, timeline = np.zeros(len(shop.copies), np.int64), new_timeline(shop)
    for position in range(size):
        option = int(sequence[position])
        step = shop.step[option]
        previous, following = shop.previous[step], shop.following[step]
        ready = 0 if previous == NO_STEP else ends[shop.first_operation[previous] + placed[step]]
        if len(entries) and previous == NO_STEP and following != NO_STEP:
            ready = entries[position]
        start, slot = earliest_start(shop, timeline, option, ready)
        if position >= size - choice.free_count:
            option, start, slot = _choose(shop, timeline, choice, ready, option, start, slot)
        end = occupy(shop, timeline, option, start, slot)

        operation = shop.first_operation[step] + placed[step]
        placed[step] += 1
        if following != NO_STEP:
            reach = MOST_OVERTAKEN + shop.first_option[step + 1] - shop.first_option[step]
            front = max(shop.first_operation[step] + placed[following], operation - reach)
            while operation > front and ends[operation - 1] > end:
                options[operation], ends[operation] = options[operation - 1], ends[operation - 1]
                operation -= 1
        options[operation], ends[operation] = option, end
    return timeline.free.max(), options, ends


@inlined
def _choose(
    shop: FlatShop, timeline: Timeline, choice: MachineChoice, ready: int, named: int, start: int, slot: int
) -> tuple[int, int, int]:
    """Return the option, start and slot of least cost, given those of the option that the sequence names."""
    step, chosen = shop.step[named], named
    least = start + shop.time[named] + choice.penalty[named] - choice.stay_bonus
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        cost = shop.time[option] + choice.penalty[option]
        if option != named and ready + cost < least:
            other_start, other_slot = earliest_start(shop, timeline, option, ready)
            if other_start + cost < least:
                chosen, start, slot, least = option, other_start, other_slot, other_start + cost
    return chosen, start, slot
