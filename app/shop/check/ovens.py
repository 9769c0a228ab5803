"""The rules for an oven's loads. A load's time is in `Subject.needed`, and its changeover is checked as any other."""

from collections.abc import Iterator

import numpy as np

from app.shop.arrays import whole_amounts
from app.shop.check.subject import Subject, Violation
from app.shop.features import Feature


def mixed_loads(subject: Subject) -> Iterator[Violation]:
    """The operations of a load are of one family, and end together."""
    if Feature.OVENS not in subject.features:
        return
    sequences = subject.sequences
    other_family, other_end = (np.diff(column, prepend=0) != 0 for column in (sequences.family, sequences.end))
    for position in np.flatnonzero(~sequences.leads & (other_family | other_end)):
        if subject.planned[place := sequences.places[position]]:
            fault = (
                "is of another family"
                if other_family[position]
                else f"ends at {subject.time(sequences.end[position - 1])}"
            )
            other = subject.operation(sequences.places[position - 1])
            what = f"{subject.runs(place)} on {subject.machine(place)}, in one load with {other}, which {fault}"
            yield subject.violation("load", place, what)


def overfull_loads(subject: Subject) -> Iterator[Violation]:
    """The sizes in a load sum to no more than the oven's capacity."""
    if Feature.OVENS not in subject.features:
        return
    sequences, layout, machines = subject.sequences, subject.layout, subject.shop.machines
    loads, given = sequences.loads, [step.size for step in layout.steps] + [each.capacity or 0 for each in machines]
    amounts, unit = whole_amounts(given, [len(loads.positions)] * len(given))
    size = np.add.reduceat(amounts[layout.stages.route_step[sequences.stage[loads.positions]]], loads.firsts)
    capacity = amounts[len(layout.steps) + sequences.machine[loads.leaders]]
    for load in np.flatnonzero((size > capacity) & subject.planned[sequences.places[loads.leaders]]):
        place = sequences.places[loads.leaders[load]]
        sizes = (f"{(int(column[load]) * unit).normalize():f}" for column in (size, capacity))
        what = f"{subject.starts(place)} in a load of {next(sizes)}, but {subject.machine(place)} holds {next(sizes)}"
        yield subject.violation("capacity", place, what)


def early_loading(subject: Subject) -> Iterator[Violation]:
    """Loading counts only once all the load's copies are there."""
    if not (Feature.OVENS | Feature.CHANGEOVERS).within(subject.features):
        return
    sequences, layout = subject.sequences, subject.layout
    loads, leaders = sequences.loads, sequences.loads.leaders
    arrives = layout.arrivals(np.where(subject.present, subject.schedule.end, 0), sequences.places[loads.positions])
    there = np.maximum.reduceat(arrives, loads.firsts)
    room = sequences.room_for(leaders, not_before=there)
    # Too little time for the whole changeover, and a start before the copies are there, are violations of their own.
    short = (room < sequences.loading) & (sequences.room[leaders] >= sequences.changeover[leaders])
    for load in np.flatnonzero(short & (there <= sequences.start[leaders]) & ~sequences.set_up[leaders]):
        if subject.planned[place := sequences.places[leaders[load]]]:
            what = (
                f"{subject.starts(place)} on {subject.machine(place)}, which needs "
                f"{subject.time(sequences.loading[load])} to load once all copies are there, at "
                f"{subject.time(there[load])}, and has {subject.time(room[load])}"
            )
            yield subject.violation("loading", place, what)
