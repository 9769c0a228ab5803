"""Timing visits with their ovens' loads kept whole, and finding the sequence in which they got their people.

The exact timing serves visits in the sequence of a list, and a schedule does not say what that was. So it is rebuilt:
the next visit is one that comes out as planned. One that comes out sooner had waited for a visit that is yet to come.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.solvers.kernels.compiling import inlined, kernel, shared_kernel
from app.solvers.lots.plan.factory import Factory
from app.solvers.lots.plan.records import NONE, Records
from app.solvers.lots.plan.state import FloorState
from app.solvers.lots.plan.stints import Output
from app.solvers.lots.plan.tables import LotShop
from app.solvers.lots.plan.visits import time_visits

# The next visit is looked for among so many of those left, in order of start.
WINDOW = 100
AS_PLANNED, OTHER_PEOPLE, LATER, SOONER = range(4)
# By verdict, and then free or held: the lower, the better. Only the next in turn is taken if it is later or sooner.
RANKS, NO_RANK = (0, 2, 1, 3, 4, 5, 7, 6), 8


class Manned(NamedTuple):
    """When each machine has each person in the schedule, and as one more person anybody, by `key` and then by time.

    The key is `machine * (people + 1) + person`.
    """

    key: Ints
    opens: Ints
    closes: Ints


@shared_kernel
def time_in_loads(
    shop: LotShop,
    factory: Factory,
    state: FloorState,
    output: Output,
    visits: Records,
    planned: Records,
    sequence: Ints,
    first: int,
    end: int,
) -> None:
    """As `time_visits`, but a visit that opens a load first waits for the copies of all its members."""
    for at in range(first, end):
        if planned[sequence[at]].opens:
            _wait_for_members(shop, state, visits, planned, sequence[at])
        time_visits(shop, factory, state, output, visits, sequence, at, at + 1)
        if state.totals[0].broken:
            return


@inlined
def _wait_for_members(shop: LotShop, state: FloorState, visits: Records, planned: Records, leader: int) -> None:
    ready, event, member = 0, NONE, leader
    while member != NONE:
        other = visits[member]
        cohort = shop.cohorts[other.cohort]
        for rank in range(planned[member].first_pieces):
            piece = state.pieces[other.first_piece + rank]
            if planned[member].on_route == NONE:
                arrival = cohort.first_arrival + other.first_batch + rank
                piece.ready = cohort.ready if cohort.first_arrival == NONE else shop.arrivals[arrival]
            if piece.ready > ready:
                ready, event = piece.ready, piece.event
        member = planned[member].next_member
    visit = visits[leader]
    option, piece = shop.options[visit.option], state.pieces[visit.first_piece]
    state.machines[option.machine].room = -1.0
    if planned[leader].on_route != NONE:
        piece.ready, piece.event = ready, event
    elif ready > max(state.machines[option.machine].free_at, piece.ready):  # the timing sets a first step's pieces anew
        visit.earliest = max(visit.earliest, ready + option.setup)


@kernel
def rebuild_sequence(
    shop: LotShop,
    factory: Factory,
    state: FloorState,
    output: Output,
    visits: Records,
    planned: Records,
    manned: Manned,
    buffer: Ints,
    earliest: Ints,
    trials: int,
) -> Ints:
    """Return the visits in a sequence that gives the planned times, or comes close, and set which are `eager`.

    `earliest` gets the planned start of each visit that must be held for that. Once so many `trials` are spent, the
    rest go in order of start, with the `earliest` that they have.
    """
    count, saved, first = len(visits), buffer.copy(), 0
    sequence, placed = np.arange(count), np.zeros(count, np.bool_)
    for at in range(count):
        while placed[first]:
            first += 1
        best, chosen, is_eager, hold = NO_RANK, first, True, earliest[first]
        window = min(count, first + WINDOW) - first
        # Each visit of the window is tried eager and not, and only then each is tried with its start held.
        for attempt in range(4 * window if trials > 0 else 0):
            is_held, number = attempt >= 2 * window, first + attempt // 2 % window
            visit = visits[number]
            if best <= RANKS[int(is_held)]:
                break
            if not _may_come_next(planned, placed, number) or (attempt % 2 and visit.pieces == 1):
                continue
            held_to = planned[number].start if is_held and not planned[number].joins else 0
            sequence[at], visit.eager, visit.earliest, output.stint[0].rows = number, not attempt % 2, held_to, 0
            time_in_loads(shop, factory, state, output, visits, planned, sequence, at, at + 1)
            verdict, trials = _compared(factory, state, output, visits, planned, manned, number), trials - 1
            _copy(saved, buffer)
            rank = RANKS[2 * verdict + is_held]
            if rank < best and (verdict < LATER or number == first):
                best, chosen, is_eager, hold = rank, number, not attempt % 2, held_to
        sequence[at], visits[chosen].eager, visits[chosen].earliest, earliest[chosen] = chosen, is_eager, hold, hold
        time_in_loads(shop, factory, state, output, visits, planned, sequence, at, at + 1)
        placed[sequence[at]] = True
        if trials > 0:
            _copy(buffer, saved)
    return sequence


@inlined
def _may_come_next(planned: Records, placed: Flags, number: int) -> bool:
    if placed[number] or (planned[number].on_machine != NONE and not placed[planned[number].on_machine]):
        return False
    while number != NONE:
        if planned[number].on_route != NONE and not placed[planned[number].on_route]:
            return False
        number = planned[number].next_member
    return True


@inlined
def _compared(
    factory: Factory, state: FloorState, output: Output, visits: Records, planned: Records, manned: Manned, number: int
) -> int:
    """Compare a visit that has just been timed with the schedule, its changeover's people included."""
    visit, plan = visits[number], planned[number]
    if state.totals[0].broken or visit.start < plan.start or visit.end < plan.end:
        return SOONER
    if visit.start > plan.start or visit.end > plan.end:
        return LATER
    people, verdict = len(factory.staff.people), AS_PLANNED
    for index in range(min(output.stint[0].rows, len(output.rows))):
        row = output.rows[index]
        key = int(row.machine) * (people + 1)
        if row.resource < people and not _covers(manned, key + row.resource, row.start, row.end):
            if not _covers(manned, key + people, row.start, row.end):
                return SOONER
            verdict = OTHER_PEOPLE
    return verdict


@inlined
def _covers(manned: Manned, key: int, start: int, end: int) -> bool:
    low, high = 0, len(manned.key)
    while low < high:
        middle = (low + high) >> 1
        is_before = manned.key[middle] < key or (manned.key[middle] == key and manned.closes[middle] < end)
        low, high = (middle + 1, high) if is_before else (low, middle)
    return bool(low < len(manned.key) and manned.key[low] == key and manned.opens[low] <= start)


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
