"""The rules for people and tools: what their assignments may be, and that work has them."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import groups
from app.shop.attendance import TOLERANCE, WHOLE, reaching, well_formed, whole_shares
from app.shop.calendars import FOR_EVER, duty_times
from app.shop.check.subject import Subject, Violation
from app.shop.features import Feature


def wrong_assignments(subject: Subject) -> Iterator[Violation]:
    """Yield the assignments that are wrong in themselves, whatever else is planned."""
    shop, rows = subject.shop, subject.schedule.assignments
    if not len(rows):
        return
    sound = well_formed(subject.instance, rows)
    for row in np.flatnonzero(~sound):
        what = "must name a role and a machine, have a share above 0 and up to 1, and not end before it starts"
        yield Violation("assignment", None, None, None, f"Assignment {row + 1} {what}.", None)
    rows, number = rows[sound], {role: index for index, role in enumerate(shop.roles)}
    held = [index * len(number) + number[role] for index, each in enumerate(shop.resources) for role in each.roles]
    for row in np.flatnonzero(~np.isin(rows.resource * len(number) + rows.role, held)):
        yield subject.misassigned("assignment", rows, row, f'is no "{shop.roles[rows.role[row]]}"')
    for row in np.flatnonzero((rows.resource >= len(shop.people)) & (whole_shares(rows) != WHOLE)):
        yield subject.misassigned("assignment", rows, row, f"has a share of {rows.share[row]:g}, and a tool's is 1")
    earliest = subject.instance.resumption.now if subject.instance.resumption else 0
    for row in np.flatnonzero(rows.start < earliest):
        yield subject.misassigned("assignment", rows, row, f"nothing can be assigned before {subject.time(earliest)}")


def off_duty(subject: Subject) -> Iterator[Violation]:
    """Yield the assignments for which their person is not on duty throughout. A replan's past is a fact."""
    if not len(rows := subject.schedule.assignments):
        return
    rows = rows[well_formed(subject.instance, rows) & (rows.resource < len(subject.shop.people))]
    duties = duty_times(subject.instance, int(rows.end.max(initial=0)) + 1)
    for person, own in groups(rows.resource):
        duty, start, end = duties[person], np.maximum(rows.start[own], subject.now), rows.end[own]
        for index in np.flatnonzero(duty.worked(end) - duty.worked(start) < end - start):
            away = ~duty
            leaves = away.start_after(away.worked(int(start[index])))
            yield subject.misassigned("off_duty", rows, own[index], f"is off duty at {subject.time(leaves)}")


def overbooked(subject: Subject) -> Iterator[Violation]:
    """Yield the stretches in which a person's or a tool's shares sum past 1."""
    if not len(subject.schedule.assignments):
        return
    rows = subject.sequences.attendance.rows
    rows = rows[rows.end > subject.now]
    over = reaching(
        rows.resource, np.maximum(rows.start, subject.now), rows.end, whole_shares(rows), WHOLE + TOLERANCE + 1
    )
    for resource, begins, ends in zip(*over, strict=True):
        own = rows[(rows.resource == resource) & (rows.start <= begins) & (rows.end > begins)]
        places = " and ".join(
            f'{share:g} at machine "{subject.shop.machine_names[machine]}"'
            for share, machine in zip(own.share[:4], own.machine, strict=False)
        )
        message = (
            f"{subject.resource(resource)} is overbooked from {subject.time(begins)} to {subject.time(ends)}, "
            f"with shares of {places}{' and more' * (len(own) > 4)}."
        )
        yield Violation("overbooked", None, None, None, message, None, subject.shop.resources[resource].name)


def unattended(subject: Subject) -> Iterator[Violation]:
    """An operation has its people for all of its time, and in its first and last ticks."""
    if Feature.OPERATORS not in subject.features:
        return
    sequences = subject.sequences
    for place in np.flatnonzero(subject.short_handed):
        what = (
            f"{subject.runs(place)} on {subject.machine(place)}, which has {subject.people(place)} "
            f"for only {subject.time(subject.worked[place])} of the {subject.time(subject.needed[place])} that it takes"
        )
        yield subject.violation("unattended", place, what)
    suspects = np.flatnonzero(sequences.worked < sequences.open_end - sequences.open_start)
    places = sequences.places[suspects]
    suspects = suspects[subject.planned[places] & ~subject.short_handed[places]]
    crews, machine = sequences.work_times, sequences.machine[suspects]
    for edge, tick in (("starts", sequences.start[suspects]), ("ends", sequences.end[suspects] - 1)):
        is_open = sequences.hours.between(machine, tick, tick + 1)
        for index in np.flatnonzero(is_open > crews.between(crews.index[suspects], tick, tick + 1)):
            place, moment = sequences.places[suspects[index]], subject.time(tick[index] + (edge == "ends"))
            what = f"{edge} at {moment}, when {subject.machine(place)} lacks {subject.people(place)}"
            yield subject.violation("unattended", place, what)


def missing_tools(subject: Subject) -> Iterator[Violation]:
    """An operation has one tool of each entry from start to end. One of time zero needs them only to change over."""
    if Feature.TOOLS not in subject.features:
        return
    sequences, layout = subject.sequences, subject.layout
    lacking = np.flatnonzero(sequences.tools_came == FOR_EVER)
    needs_them = (sequences.end[lacking] > sequences.start[lacking]) | (sequences.changeover[lacking] > 0)
    for position in lacking[needs_them & subject.planned[sequences.places[lacking]]]:
        place, machine, own = (
            sequences.places[position],
            int(sequences.machine[position]),
            slice(position, position + 1),
        )
        for tool in layout.steps[layout.stages.route_step[sequences.stage[position]]].tools:
            if sequences.attendance.tool_arrivals(tool, machine, sequences.start[own], sequences.end[own]) == FOR_EVER:
                what = (
                    f'{subject.runs(place)} on {subject.machine(place)}, which does not have a tool "{tool}" throughout'
                )
                yield subject.violation("tool", place, what)
