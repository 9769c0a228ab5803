"""The rules for a machine: one operation at a time, in open time, with its changeovers."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.shop.check.subject import Subject, Violation
from app.shop.features import Feature


def overlaps(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that start while their machine is busy."""
    if not subject.features & (Feature.CHANGEOVERS | Feature.OVENS) and _are_disjoint(subject):
        return
    sequences = subject.sequences
    for machine in np.unique(sequences.machine[_early(subject)]):
        lane = slice(*sequences.edges[machine : machine + 2])
        places, busy_until = sequences.places[lane], np.maximum.accumulate(sequences.end[lane])
        for index in np.flatnonzero((sequences.start[lane][1:] < busy_until[:-1]) & sequences.leads[lane][1:]):
            place, other = places[index + 1], places[np.searchsorted(busy_until, busy_until[index])]
            what = (
                f"{subject.starts(place)} on {subject.machine(place)}, which is busy "
                f"with {subject.operation(other)} until {subject.time(busy_until[index])}"
            )
            yield subject.violation("overlap", place, what)


def _early(subject: Subject) -> Ints:
    """Return the positions of the turns that start before the one before has ended."""
    sequences = subject.sequences
    early = np.flatnonzero((sequences.start[1:] < sequences.end[:-1]) & sequences.leads[1:]) + 1
    return np.setdiff1d(early, sequences.firsts)


def _are_disjoint(subject: Subject) -> bool:
    """Tell whether no two operations that take time overlap. This is faster than finding their sequences."""
    start, end, machines = subject.schedule.start, subject.schedule.end, len(subject.shop.machines)
    machine = np.where(subject.on_known_machine & (end > start), subject.schedule.machine, -1)
    if machines < 2**15:
        machine = machine.astype(np.int16)  # NumPy sorts this width in linear time
    by_machine = np.argsort(machine, kind="stable")
    edges = np.searchsorted(machine[by_machine], np.arange(machines + 1))
    lanes = (by_machine[edges[index] : edges[index + 1]] for index in np.flatnonzero(np.diff(edges) > 1))
    # Intervals are disjoint exactly when the k-th end comes no later than the next start, for every k.
    return not any((np.sort(start[places])[1:] < np.sort(end[places])[:-1]).any() for places in lanes)


def closed_time(subject: Subject) -> Iterator[Violation]:
    """An operation's first and last ticks are open. One of time zero needs an open tick on either side."""
    if Feature.CALENDARS not in subject.features:
        return
    sequences = subject.sequences
    elapsed = sequences.end - sequences.start
    suspects = np.flatnonzero((elapsed == 0) | (sequences.open_end - sequences.open_start != elapsed))
    suspects = suspects[subject.planned[sequences.places[suspects]]]
    machine, instant = sequences.machine[suspects], elapsed[suspects] == 0
    starts_open = sequences.hours.worked(machine, sequences.start[suspects] + 1) > sequences.open_start[suspects]
    ends_open = sequences.hours.worked(machine, sequences.end[suspects] - 1) < sequences.open_end[suspects]
    for index in np.flatnonzero(~np.where(instant, starts_open | ends_open, starts_open & ends_open)):
        place = sequences.places[suspects[index]]
        edge = f"ends at {subject.time(subject.schedule.end[place])}" if starts_open[index] else subject.starts(place)
        yield subject.violation("closed", place, f"{edge}, when {subject.machine(place)} is closed")


def interruptions(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that pause though their step may not."""
    if not subject.features & (Feature.CALENDARS | Feature.OPERATORS):
        return
    paused = np.flatnonzero(subject.planned & (subject.worked != subject.schedule.end - subject.schedule.start))
    for place in paused[subject.layout.uninterrupted[subject.layout.stage[paused]] & ~subject.short_handed[paused]]:
        stops = "is closed or unattended" if subject.people(place) else "closes"
        what = f"{subject.runs(place)} and may not pause, but {subject.machine(place)} {stops} in between"
        yield subject.violation("interrupted", place, what)


def changeovers(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that have too little open time before them for their changeover."""
    if Feature.CHANGEOVERS not in subject.features and not subject.instance.resumption:
        return
    sequences, replan = subject.sequences, subject.instance.replan
    short = (sequences.changeover > sequences.room) | (sequences.gap < 0)
    short[_early(subject)] = False  # an overlap is a violation of its own kind
    if replan:
        short &= subject.planned[sequences.places]
    for position in np.flatnonzero(short & (sequences.start >= 0)):
        place, room = sequences.places[position], max(0, int(sequences.room[position]))
        is_first = position == sequences.edges[sequences.machine[position]]
        after = "" if is_first else f" after {subject.operation(sequences.places[position - 1])}"
        people = subject.people(place, changing_over=True)
        what = (
            f"{subject.starts(place)} on {subject.machine(place)}, which needs "
            f"{subject.time(sequences.changeover[position])} to change over{after} and has {subject.time(room)}"
            f"{f' with {people}' * bool(people)}"
        )
        if Feature.TOOLS in subject.features and 0 < (came := sequences.tools_came[position]) < FOR_EVER:
            what += f", counting from no earlier than {subject.time(came)}, when the last of its tools came"
        if sequences.gap[position] < 0:
            what = f"{subject.starts(place)}, before {subject.machine(place)} is free"
        yield subject.violation("changeover", place, what)
