"""The rules that tie a plan to the work that is under way, and a replan to the plan before it."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import groups
from app.shop.attendance import reaching, well_formed
from app.shop.check.subject import Subject, Violation
from app.shop.model import Hold


def fixed_past(subject: Subject) -> Iterator[Violation]:
    """An operation that has begun keeps its machine, its start and its end. An interrupted one may be done again."""
    if not (replan := subject.instance.replan) or not subject.commitments:
        return
    schedule, past = subject.schedule, subject.commitments.past
    moved = (
        (schedule.machine != replan.machine) | (schedule.start != replan.start) | (schedule.end != replan.end) & past
    )
    places = np.flatnonzero(subject.present & (replan.hold == Hold.BEGUN) & moved)
    for place in places[~(subject.planned[places] & subject.may_move(places))] if len(places) else ():
        what = (
            f"{subject.runs(place)} on {subject.machine(place)}, but began at {subject.time(replan.start[place])} "
            f'on machine "{subject.shop.machine_names[replan.machine[place]]}"'
            f"{f', to end at {subject.time(replan.end[place])}' * bool(past[place])}"
        )
        yield subject.violation("fixed_past", place, what)


def past_assignments(subject: Subject) -> Iterator[Violation]:
    """People and tools were where they were."""
    if not (replan := subject.instance.replan) or not len(past := replan.past_assignments):
        return
    rows, width = subject.schedule.assignments, len(subject.shop.machines)
    rows = rows[well_formed(subject.instance, rows)]
    stays = reaching(rows.resource * width + rows.machine, rows.start, rows.end, np.ones_like(rows.start), 1)
    for key, own in groups(past.resource * width + past.machine):
        opens, closes = (column[slice(*np.searchsorted(stays.key, [key, key + 1]))] for column in stays[1:])
        until = np.append(-1, closes)[np.searchsorted(opens, past.start[own], "right")]
        for row in own[(until < past.end[own]) & (past.start[own] < past.end[own])]:
            yield subject.misassigned("fixed_past", past, row, "this schedule does not have that part of the past")


def under_way(subject: Subject) -> Iterator[Violation]:
    """What is under way goes on first on its machine, as one turn, for the time that remains of it."""
    if not subject.instance.under_way:
        return
    sequences, resumed = subject.sequences, {each.machine: positions for each, positions in subject.sequences.resumed}
    for each in subject.instance.under_way:
        positions, name = resumed.get(each.machine, sequences.places[:0]), subject.shop.machine_names[each.machine]
        others = np.setdiff1d(each.places, sequences.places[positions])
        for place in others[subject.present[others] & ~(subject.planned[others] & subject.may_move(others))]:
            what = f'{subject.starts(place)} on {subject.machine(place)}, but is running, and so next, on "{name}"'
            yield subject.violation("running", place, what)
        paused = positions[sequences.start[positions] < subject.now]
        times, end = sequences.work_times, sequences.end[paused]
        worked = times.between(times.index[paused], np.full(len(paused), subject.now), end)
        for at in np.flatnonzero((worked != each.remaining) | (times.between(times.index[paused], end - 1, end) == 0)):
            what = (
                f"{subject.runs(place := sequences.places[paused[at]])}, but ends when it has been worked on for "
                f"{subject.time(each.remaining)} since {subject.time(subject.now)}"
            )
            yield subject.violation("fixed_past", place, what)


def started_batches(subject: Subject) -> Iterator[Violation]:
    """A transfer batch that has begun a step ends it on the same machine, before any other work is taken up there."""
    if not (commitments := subject.commitments):
        return
    batch_step, schedule = subject.layout.batch_step, subject.schedule
    is_started = commitments.started[batch_step]
    rest = np.flatnonzero(is_started & subject.planned & ~commitments.under_way)
    rest = rest[~subject.may_move(rest)] if len(rest) else rest
    for machine, own in groups(commitments.machine[batch_step[rest]]):
        places, name = rest[own], subject.shop.machine_names[machine]
        for place in places[schedule.machine[places] != machine]:
            what = f'is on {subject.machine(place)}, but its transfer batch has begun on machine "{name}"'
            yield subject.violation("transfer_batch", place, what)
        places, sequences = places[schedule.machine[places] == machine], subject.sequences
        lane = sequences.places[slice(*sequences.edges[machine : machine + 2])]
        ahead = lane[subject.planned[lane] & (schedule.start[lane] < schedule.start[places].max(initial=-1))]
        for other in ahead[~np.isin(schedule.start[ahead], schedule.start[ahead[is_started[ahead]]])][:1]:
            place = places[schedule.start[places].argmax()]
            what = f"is parted from its transfer batch on {subject.machine(place)} by {subject.operation(other)}"
            yield subject.violation("transfer_batch", place, what)


def starts_in_the_past(subject: Subject) -> Iterator[Violation]:
    """Yield the operations of a replan that had not begun, and yet start before its moment."""
    if not (replan := subject.instance.replan):
        return
    for place in np.flatnonzero(subject.planned & (subject.schedule.start < replan.at)):
        what = f"{subject.starts(place)}, but had not begun at {subject.time(replan.at)}, when the plan was made again"
        yield subject.violation("in_the_past", place, what)


def frozen(subject: Subject) -> Iterator[Violation]:
    """Frozen operations keep their machines, and on each their sequence among themselves."""
    if not (replan := subject.instance.replan):
        return
    is_frozen, stays = subject.present & (replan.hold == Hold.FROZEN), subject.schedule.machine == replan.machine
    for place in np.flatnonzero(is_frozen & ~stays):
        own = subject.shop.machine_names[replan.machine[place]]
        what = f'is on {subject.machine(place)}, but is frozen on machine "{own}"'
        yield subject.violation("frozen", place, what)
    places = np.flatnonzero(is_frozen & stays & subject.sequences.takes_turn)
    # Twice the middle of an operation: operations that do not overlap are in its order, and tie only at one instant.
    before, now = (replan.start + replan.end)[places], (subject.schedule.start + subject.schedule.end)[places]
    sequence = np.lexsort((now, before, replan.machine[places]))
    places, now = places[sequence], now[sequence]
    for index in np.flatnonzero((now[1:] < now[:-1]) & (np.diff(replan.machine[places]) == 0)):
        place, other = places[index + 1], subject.operation(places[index])
        what = f"{subject.starts(place)}, but is frozen after {other} on {subject.machine(place)}"
        yield subject.violation("frozen", place, what)
