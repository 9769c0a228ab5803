"""Doing work in stints: unbroken stretches of time in which a machine is open and has one crew."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import inlined, subroutine
from app.solvers.lots.plan.factory import Staff
from app.solvers.lots.plan.open_time import span_at
from app.solvers.lots.plan.records import Record, Records, record_type
from app.solvers.lots.plan.staffing import Roster, book, find_crew

# The stint in hand has been used from `begins` to `ends`, and may go on `until`. Its people are `wanted` at least to
# that moment. `event` is the work's own, and `waited_for` the last that kept it waiting. `rows` counts assignments.
STINT = record_type(times="begins ends until wanted rows", indices="machine span event waited_for", flags="unmanned")
ROW = record_type(times="start end", indices="resource role machine share")


class Output(NamedTuple):
    """Where a schedule is written. The arrays are empty where only the score is wanted.

    Assignments past the end of `rows` are only counted.
    """

    machine: Ints
    start: Ints
    end: Ints
    rows: Records
    stint: Records  # one record


def new_output(operations: int = 0, rows: int = 0) -> Output:
    """Return room for so many operations and assignments. An operation that is not timed has machine -1."""
    return Output(
        machine=np.full(operations, -1, np.int32),
        start=np.zeros(operations, np.int64),
        end=np.zeros(operations, np.int64),
        rows=np.zeros(rows, ROW),
        stint=np.zeros(1, STINT),
    )


@inlined
def assign(rows: Records, stint: Record, resource: int, role: int, share: int, start: int, end: int) -> None:
    """Write an assignment to the stint's machine."""
    if stint.rows < len(rows):
        row = rows[stint.rows]
        row.resource, row.role, row.machine, row.share = resource, role, stint.machine, share
        row.start, row.end = start, end
    stint.rows += 1


@subroutine
def end_stint(staff: Staff | None, roster: Roster, rows: Records, hours: Record, stint: Record) -> None:
    """Book the crew for as much of the stint as was used."""
    if staff is not None and stint.ends > stint.begins:
        for filled in range(hours.seats):
            held = roster.crew[filled]
            seat, offset, person = staff.seats[held.seat], held.offset, np.int64(held.person)
            book(
                roster,
                person,  # type: ignore[arg-type]
                np.int64(seat.share),  # type: ignore[arg-type]
                stint.begins + offset,
                stint.ends + offset,
                np.int64(stint.event),  # type: ignore[arg-type]
            )
            roster.diaries[person].last_machine = stint.machine
            assign(rows, stint, person, seat.role, seat.share, stint.begins, stint.ends)  # type: ignore[arg-type]
    stint.begins = stint.ends = stint.until = 0


@inlined
def _next_stint(
    spans: Records,
    staff: Staff | None,
    roster: Roster,
    rows: Records,
    hours: Record,
    stint: Record,
    moment: int,
    left: int,
) -> int:
    """Begin the first stint from this moment on, for so much work that is `left`. Return when."""
    if staff is not None and hours.seats:
        end_stint(staff, roster, rows, hours, stint)
        find_crew(spans, staff, roster, hours, stint, moment, left)
        if stint.begins < FOR_EVER:
            return int(stint.begins)
        stint.unmanned = True
    stint.span = span_at(spans, hours, stint.span, moment)
    stint.begins = stint.ends = max(moment, spans[stint.span].opens)
    stint.until = spans[stint.span].closes
    return int(stint.begins)


@inlined
def work(
    spans: Records,
    staff: Staff | None,
    roster: Roster,
    rows: Records,
    hours: Record,
    stint: Record,
    moment: int,
    ticks: int,
    left: int,
) -> tuple[int, int]:
    """Do so many ticks of the work that is `left`, from this moment on, with pauses. Return their start and end."""
    start = FOR_EVER
    while ticks:
        if moment >= stint.until:
            moment = _next_stint(spans, staff, roster, rows, hours, stint, moment, max(left, ticks))
        start, done = min(start, moment), min(ticks, stint.until - moment)
        moment, ticks, left = moment + done, ticks - done, left - done
        stint.ends = moment
    return min(start, moment), moment


@inlined
def unbroken_start(
    spans: Records,
    staff: Staff | None,
    roster: Roster,
    rows: Records,
    hours: Record,
    stint: Record,
    moment: int,
    ticks: int,
    left: int,
) -> int:
    """Return the first moment from this one on at which `work` does so many ticks with no pause.

    One crew may hand over to the next, so stints that touch count as one.
    """
    if moment + ticks <= stint.until:
        return moment
    reach = moment
    while reach < moment + ticks:
        found = _next_stint(spans, staff, roster, rows, hours, stint, reach, max(left, ticks) - (reach - moment))
        if found > reach > moment:
            moment = reach = found
        else:
            moment, reach = found if reach == moment else moment, stint.until
    if stint.begins > moment:
        stint.until = 0
    return moment
