"""Finding people for a machine, and booking them.

Work that has begun is not given up for other work. So a person is taken only if they are free until the work ends,
their shift ends or the machine closes, whichever is first.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import inlined, kernel, subroutine
from app.solvers.lots.plan.factory import MOST_SHARES, Staff
from app.solvers.lots.plan.open_time import span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record, Records, record_type

# A person's diary keeps so many steps. Older ones are merged, and count as busy if any part of them was.
BOOKINGS, MERGED = 16, 4
# From `at` until the next step, so much of the person is taken. `event` is what last gave some of them back at `at`.
# A diary counts only the ticks on duty, so that the same work on one day after another is one step.
BOOKING = record_type(times="at", indices="load event")
DIARY = record_type(indices="bookings span last_machine")
# A person who fills a seat. Adding `offset` turns the clock into their time on duty.
HELD_SEAT = record_type(times="offset", indices="person seat")


class Roster(NamedTuple):
    """Everybody's bookings, and the crew that was last found."""

    diaries: Records  # by person
    bookings: Records  # BOOKINGS for each person
    crew: Records


@subroutine
def find_crew(
    spans: Records, staff: Staff, roster: Roster, hours: Record, stint: Record, moment: int, work: int
) -> None:
    """Make the stint the first from `moment` on for which all seats can be filled, and put its people in the crew.

    They are wanted for so much `work`, and at least until `stint.wanted`. If there never is a crew, it begins FOR_EVER.
    Seats are filled in turn. One that fails because another has taken its only person is filled first next time.
    """
    first, later, event = 0, FOR_EVER, NONE
    while moment < FOR_EVER:
        stint.span = span_at(spans, hours, stint.span, moment)
        moment, closes = max(moment, spans[stint.span].opens), spans[stint.span].closes
        until, filled, contested = min(closes, max(moment + work, stint.wanted)), 0, False
        while filled < hours.seats:
            held, best = roster.crew[filled], -np.inf
            held.seat = hours.first_seat + first + filled - hours.seats * (first + filled >= hours.seats)
            seat, leaves, contested = staff.seats[held.seat], 0, False
            for candidate in range(seat.first_candidate, seat.first_candidate + seat.candidates):
                index, share = staff.candidates[candidate], seat.share
                for earlier in range(filled):
                    if roster.crew[earlier].person == index:
                        other = staff.seats[roster.crew[earlier].seat]
                        share, contested = share + other.share, contested or other.role != seat.role
                if share > MOST_SHARES:
                    continue
                person, diary = staff.people[index], roster.diaries[index]
                diary.span = span_at(spans, person, diary.span, moment)
                shift = spans[diary.span]
                if shift.opens > moment:
                    later = min(later, shift.opens)
                    continue
                offset = shift.before - shift.opens
                ends = min(closes, shift.closes) + offset
                free, at = _first_free(roster, index, share, moment + offset, work, stint.wanted + offset, ends)
                step = roster.bookings[at]
                if free == moment + offset:
                    stays = diary.last_machine == stint.machine and step.at == free
                    fit = (
                        4.0 * stays
                        + 2.0 * (step.load > 0)
                        + (1 + 1 / (2.0 + free - step.at)) / (1.0 + person.skills) ** 2
                    )
                    if fit > best:
                        best, held.person, held.offset, leaves = fit, index, offset, shift.closes
                elif best == -np.inf:
                    free = to_clock(spans[span_ending(spans, person, diary.span, free + 1)], free)
                    if free < later:
                        later, event = free, step.event
            if best == -np.inf:
                break
            filled, until = filled + 1, min(until, leaves)
        if filled == hours.seats:
            stint.begins, stint.ends, stint.until = moment, moment, until
            return
        first += 1
        if not contested or first == hours.seats:
            if later == FOR_EVER:
                later = closes
            first, moment, later, stint.waited_for = 0, later, FOR_EVER, stint.waited_for if event == NONE else event
    stint.begins = stint.ends = FOR_EVER


@inlined
def _first_free(
    roster: Roster, person: int, share: int, begin: int, work: int, wanted: int, ends: int
) -> tuple[int, int]:
    """Return from when on the person has this share free for the work, or until `ends`, and the diary's step there."""
    bookings, last = roster.bookings, np.uint32(person * BOOKINGS + roster.diaries[person].bookings - 1)
    at = last
    while bookings[at].at > begin:
        at = np.uint32(at - 1)
    found = at
    while at < last and begin < ends:
        following = np.uint32(at + 1)
        if bookings[at].load + share > MOST_SHARES:
            begin, found = bookings[following].at, following
        elif bookings[following].at >= min(ends, max(begin + work, wanted)):
            break
        at = following
    return begin, found  # type: ignore[return-value]


@subroutine
def book(roster: Roster, person: int, share: int, begin: int, end: int, event: int) -> None:
    """Take a share of a person between two moments of their time on duty."""
    bookings, diary, first = roster.bookings, roster.diaries[person], person * BOOKINGS
    if diary.bookings > BOOKINGS - 2:
        for at in range(first + 1, first + diary.bookings):
            if at <= first + MERGED:
                bookings[first].load = max(bookings[first].load, bookings[at].load)
            else:
                bookings[at - MERGED] = bookings[at]
        diary.bookings -= MERGED
    low, high = _step_at(bookings, diary, first, begin), _step_at(bookings, diary, first, end)
    for at in range(low, high):
        bookings[at].load += share
    bookings[high].event = event
    for at in (high, low):
        if at > first and bookings[at].load == bookings[at - 1].load:
            diary.bookings -= 1
            for later in range(at, first + diary.bookings):
                bookings[later] = bookings[later + 1]


@inlined
def _step_at(bookings: Records, diary: Record, first: int, moment: int) -> int:
    """Return the diary's step that begins at this moment, which is made if there is none."""
    last = at = first + diary.bookings - 1
    while bookings[at].at > moment:
        at -= 1
    if bookings[at].at < moment:
        for later in range(last, at - 1, -1):
            bookings[later + 1] = bookings[later]
        at, diary.bookings = at + 1, diary.bookings + 1
        bookings[at].at = moment
    return int(at)


@kernel
def book_rows(spans: Records, staff: Staff, roster: Roster, rows: Ints) -> None:
    """Book people by rows of person, machine, share, start and end."""
    for row in range(len(rows)):
        index, start, end = rows[row, 0], rows[row, 3], rows[row, 4]
        begin = to_open(spans[span_at(spans, staff.people[index], NONE, start)], start)
        until = to_open(spans[span_at(spans, staff.people[index], NONE, end)], end)
        roster.diaries[index].last_machine = rows[row, 1]
        if until > begin:
            book(roster, index, rows[row, 2], begin, until, NONE)
