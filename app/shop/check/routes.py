"""The rules for a copy on its way along its route."""

from collections.abc import Iterator

import numpy as np

from app.shop.check.subject import Subject, Violation
from app.shop.features import Feature


def wrong_machines(subject: Subject) -> Iterator[Violation]:
    """Yield the operations on a machine that cannot do them."""
    for place in np.flatnonzero(subject.planned & (subject.needed < 0)):
        yield subject.violation("wrong_machine", place, f"is on {subject.machine(place)}, which cannot do it")


def wrong_times(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that start before time 0, or do not take their time."""
    start, end = subject.schedule.start, subject.schedule.end
    for place in np.flatnonzero(subject.present & (start < 0)):
        yield subject.violation("wrong_time", place, f"{subject.starts(place)}, before time 0")
    wrong = np.flatnonzero(subject.planned & (subject.needed >= 0) & (subject.worked != subject.needed))
    for place in wrong[~subject.short_handed[wrong]]:
        paused = subject.worked[place] != end[place] - start[place]
        time = f"{subject.time(subject.worked[place])} of {'attended' if subject.people(place) else 'open'} time"
        takes = "its load takes" if subject.shop.machines[subject.schedule.machine[place]].capacity else "takes"
        what = (
            f"{subject.runs(place)}{f', which is {time}' * bool(paused)}, "
            f"but {takes} {subject.time(subject.needed[place])} on {subject.machine(place)}"
        )
        yield subject.violation("wrong_time", place, what)


def precedence(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that start before the copy's step before has ended."""
    start, end = subject.schedule.start, subject.schedule.end
    for before in np.flatnonzero(subject.follows & (start[1:] < end[:-1])):
        what = f"{subject.starts(before + 1)}, before the step before it ends at {subject.time(end[before])}"
        yield subject.violation("precedence", before + 1, what)


def releases(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that start before their order is released."""
    firsts = subject.instance.first_operations
    for index, cohort in enumerate(subject.instance.cohorts):
        if not (cohort.ready or cohort.arrivals):
            continue
        places = np.arange(firsts[index], firsts[index + 1], cohort.steps)
        ready = np.repeat(cohort.arrivals or [cohort.ready] * cohort.batch_count, cohort.batch_size)[: cohort.copies]
        for copy in np.flatnonzero(subject.planned[places] & (subject.schedule.start[places] < ready)):
            what = f"{subject.starts(places[copy])}, before its release at {subject.time(ready[copy])}"
            yield subject.violation("release", places[copy], what)


def waits(subject: Subject) -> Iterator[Violation]:
    """Yield the operations that start before the copy has waited after the step before."""
    if Feature.WAITS not in subject.features:
        return
    start, end = subject.schedule.start[1:], subject.schedule.end[:-1]
    ready = end + subject.layout.wait[subject.layout.stage[:-1]]
    for before in np.flatnonzero(subject.follows & subject.planned[1:] & (end <= start) & (start < ready)):
        what = f"{subject.starts(before + 1)}, but must wait until {subject.time(ready[before])} after the step before"
        yield subject.violation("wait", before + 1, what)


def transfer_batches(subject: Subject) -> Iterator[Violation]:
    """Yield the operations whose transfer batch does not keep together."""
    if Feature.TRANSFER_BATCHES in subject.features:
        yield from _batches_on_two_machines(subject)
        yield from _batches_broken_up(subject)
        yield from _copies_ahead_of_their_batch(subject)


def _batches_on_two_machines(subject: Subject) -> Iterator[Violation]:
    layout, machine, places = subject.layout, subject.schedule.machine, np.flatnonzero(subject.on_known_machine)
    places = places[subject.planned[places]]
    leaders = layout.least_in_batch(places, places)[layout.batch_step[places]]
    apart = machine[places] != machine[leaders]
    for place, leader in zip(places[apart], leaders[apart], strict=True):
        what = (
            f"is on {subject.machine(place)}, but {subject.operation(leader)} "
            f"of the same transfer batch is on {subject.machine(leader)}"
        )
        yield subject.violation("transfer_batch", place, what)


def _batches_broken_up(subject: Subject) -> Iterator[Violation]:
    sequences = subject.sequences
    positions = np.flatnonzero(subject.planned[sequences.places] & ~sequences.set_up)
    for position in sequences.parted(positions, subject.layout.batch_step[sequences.places[positions]]):
        leader = position - int(sequences.leads[position::-1].argmax())
        place, between = sequences.places[position], sequences.places[leader - 1]
        what = f"is parted from its transfer batch on {subject.machine(place)} by {subject.operation(between)}"
        yield subject.violation("transfer_batch", place, what)


def _copies_ahead_of_their_batch(subject: Subject) -> Iterator[Violation]:
    layout, start, end = subject.layout, subject.schedule.start[1:], subject.schedule.end
    wait = layout.wait[layout.stage[:-1]]
    ready = layout.greatest_in_batch(np.where(subject.present, end, 0))[layout.batch_step[:-1]] + wait
    for before in np.flatnonzero(subject.follows & subject.planned[1:] & (end[:-1] + wait <= start) & (start < ready)):
        what = f"{subject.starts(before + 1)}, before its transfer batch moves on at {subject.time(ready[before])}"
        yield subject.violation("transfer_batch", before + 1, what)
    cohorts, firsts = subject.instance.cohorts, subject.instance.first_operations
    if joining := [np.arange(firsts[at], firsts[at + 1], each.steps) for at, each in enumerate(cohorts) if each.joins]:
        places = np.concatenate(joining)
        ready = layout.arrivals(np.where(subject.present, end, 0), places)
        for at in np.flatnonzero(subject.planned[places] & (subject.schedule.start[places] < ready)):
            what = f"{subject.starts(places[at])}, before its transfer batch moves on at {subject.time(ready[at])}"
            yield subject.violation("transfer_batch", places[at], what)
