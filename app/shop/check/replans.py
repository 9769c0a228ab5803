"""The rules that tie a replan to the plan before it."""

from collections.abc import Iterator

import numpy as np

from app.shop.check.subject import Subject, Violation
from app.shop.model import Hold


def fixed_past(subject: Subject) -> Iterator[Violation]:
    """An operation that has begun keeps its machine, its start and its end."""
    if not (replan := subject.instance.replan):
        return
    schedule = subject.schedule
    moved = (schedule.machine != replan.machine) | (schedule.start != replan.start) | (schedule.end != replan.end)
    for place in np.flatnonzero(subject.present & (replan.hold == Hold.BEGUN) & moved):
        what = (
            f"{subject.runs(place)} on {subject.machine(place)}, but began at {subject.time(replan.start[place])} "
            f'on machine "{subject.shop.machine_names[replan.machine[place]]}", '
            f"to end at {subject.time(replan.end[place])}"
        )
        yield subject.violation("fixed_past", place, what)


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
