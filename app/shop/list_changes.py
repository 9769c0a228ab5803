"""The machines' work lists, and how far a new plan departs from those that the floor has."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.model import Line, NearLists
from app.shop.sequences import Sequences

# Naming the changes to a list takes memory that grows with the square of its length. Counting them does not.
MOST_LINES_NAMED = 5_000


class ChangedLine(NamedTuple):
    """A line that is struck out of a machine's list, or written in."""

    machine: int
    line: Line
    change: Literal["struck", "written"]


def lists_of(sequences: Sequences, chosen: Flags) -> list[list[Line]]:
    """Return each machine's list, of the operations that are `chosen` by position.

    A line is a lot, or an oven's load. Lots of one order and step that follow each other are one line.
    """
    stages, stage = sequences.layout.stages, sequences.stage[chosen]
    turn = np.cumsum(sequences.leads, dtype=np.int64)[chosen]
    return lines_by_machine(sequences.is_oven, sequences.machine[chosen], turn, stages.order[stage], stages.step[stage])


def lines_by_machine(is_oven: Flags, machine: Ints, turn: Ints, order: Ints, step: Ints) -> list[list[Line]]:
    """Return the lists of operations that come in order of machine and time. Those of a load share a `turn`."""
    width = int(step.max(initial=0)) + 1
    work = order.astype(np.int64) * width + step
    goes_on = np.where(is_oven[machine], np.diff(turn, prepend=-1), np.diff(work, prepend=-1)) == 0
    firsts = np.flatnonzero(~goes_on | (np.diff(machine, prepend=-1) != 0))
    lists: list[list[Line]] = [[] for _ in is_oven]
    for at, least in zip(machine[firsts].tolist(), np.minimum.reduceat(work, firsts).tolist(), strict=True):
        lists[at].append(divmod(least, width))
    return lists


def near_lists_of(sequences: Sequences) -> NearLists | None:
    """Return the lists that a schedule's instance is held to, if any."""
    state = sequences.instance.resumption or sequences.instance.replan
    return state.near_lists if state else None


def list_changes(sequences: Sequences) -> int:
    """Return the fewest lines to strike out or write in, so that each near list becomes a beginning of the new list."""
    return sum(closest_beginning(near, new)[1] for _, near, new in _pairs(sequences))


def changed_lines(sequences: Sequences) -> Iterator[ChangedLine]:
    """Yield those lines, machine by machine and in sequence, but for a machine with a very long list."""
    for machine, near, new in _pairs(sequences):
        if len(near) > MOST_LINES_NAMED:
            continue
        rows, found = list(_common_lengths(near, new)), []
        row, column = len(near), closest_beginning(near, new)[0]
        while row or column:
            if row and column and near[row - 1] == new[column - 1]:
                row, column = row - 1, column - 1
            elif column and rows[row] >> (column - 1) & 1:
                found.append(ChangedLine(machine, new[column := column - 1], "written"))
            else:
                found.append(ChangedLine(machine, near[row := row - 1], "struck"))
        yield from reversed(found)


def closest_beginning(lines: Sequence[Line], other: Sequence[Line]) -> tuple[int, int]:
    """Return the length of the beginning of `other` that the fewest changes make of `lines`, and their number.

    Of beginnings that tie, it is the longest.
    """
    pairs = enumerate(zip(lines, other, strict=False))
    same = next((index for index, (one, two) in pairs if one != two), min(len(lines), len(other)))
    lines, other = lines[same:], other[same : same + 2 * (len(lines) - same)]
    for row in _common_lengths(lines, other):  # noqa: B007
        pass
    bits = np.unpackbits(np.frombuffer(row.to_bytes(len(other) // 8 + 1, "little"), np.uint8), bitorder="little")
    changes = len(lines) + np.append(0, np.cumsum(2 * bits[: len(other)].astype(np.int64) - 1))
    length = len(other) - int(changes[::-1].argmin())
    return same + length, int(changes[length])


def _pairs(sequences: Sequences) -> Iterator[tuple[int, Sequence[Line], Sequence[Line]]]:
    if not (near := near_lists_of(sequences)) or not any(near.lines):
        return
    now = sequences.instance.now
    lists = lists_of(sequences, (sequences.end > now) | (sequences.start >= now))
    for machine, (lines, new) in enumerate(zip(near.lines, lists, strict=False)):
        yield machine, lines, new[: 2 * len(lines)]  # a longer beginning costs more than striking out every line


def _common_lengths(lines: Sequence[Line], other: Sequence[Line]) -> Iterator[int]:
    """Yield the rows of the table of longest common subsequences, one for each beginning of `lines`, as bits.

    Bit j is 0 where `other[j]` makes the subsequence longer. This is the bit-vector method of Crochemore and others.
    """
    masks: dict[Line, int] = {}
    for index, line in enumerate(other):
        masks[line] = masks.get(line, 0) | 1 << index
    row = full = (1 << len(other)) - 1
    yield row
    for line in lines:
        matches = row & masks.get(line, 0)
        row = ((row + matches) | (row - matches)) & full
        yield row
