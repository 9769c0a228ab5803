"""A run's warnings of the pins that start late and the firm orders that end late, each with its cause."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from app.shop.arrays import Ints
from app.shop.causes.paths import CriticalPaths
from app.shop.causes.words import cause_in_words
from app.shop.clock import length_text, moment_text
from app.shop.errors import Notice
from app.shop.layout import Layout
from app.shop.model import Instance
from app.shop.outcome import deadline_misses, order_done, pin_misses
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences

MISS_CODES = ("pin_missed", "deadline_missed")
MOST_WARNINGS = 20


def miss_warnings(instance: Instance, schedule: Schedule) -> tuple[Notice, ...]:
    """Return the warnings `pin_missed` and `deadline_missed` of a feasible schedule, up to MOST_WARNINGS of each."""
    sequences = Sequences(Layout(instance), schedule)
    return tuple(chain(islice(_pins(sequences), MOST_WARNINGS), islice(_deadlines(sequences), MOST_WARNINGS)))


def _pins(sequences: Sequences) -> Iterator[Notice]:
    layout, instance, start = sequences.layout, sequences.instance, sequences.schedule.start
    for pin, places, late in zip(
        instance.pins, layout.pinned_places, pin_misses(layout, sequences.schedule), strict=True
    ):
        if late and pin.at:
            first = places[start[places] == pin.at.ticks + late][:1]
            message = (
                f'Step {pin.step + 1} of order "{pin.order}" is pinned at {moment_text(instance, pin.at.ticks)}, and '
                f"starts {length_text(instance, late)} later, since {_why_not_sooner(sequences, first, pin.at.ticks)}."
            )
            yield Notice("pin_missed", "pins", message)


def _why_not_sooner(sequences: Sequences, first: Ints, wanted: int) -> str:
    """Of all that an operation has to wait for, name what comes last. `first` holds its place."""
    layout, instance, schedule = sequences.layout, sequences.instance, sequences.schedule
    machine, start, stage = int(schedule.machine[first[0]]), int(schedule.start[first[0]]), layout.stage[first[0]]
    name, order = instance.shop.machine_names[machine], instance.orders[layout.stages.order[stage]]
    arrives = int(layout.arrivals(schedule.end, first)[0])
    done = dict(zip((each.name for each in instance.orders), order_done(instance, schedule), strict=True))
    waits = [
        (instance.now, "the plan is made only at {}"),
        (order.earliest_start, "the order is released at {}"),
        (arrives, "its copies come from the step before at {}"),
        *((done[other] or 0, f'it comes after order "{_safe(other)}", which is done at {{}}') for other in order.after),
    ]
    lane = np.arange(*sequences.edges[machine : machine + 2])
    for ahead in lane[(sequences.end[lane] <= start) & (sequences.start[lane] < start)][-1:]:
        other = instance.orders[layout.stages.order[sequences.stage[ahead]]].name
        waits.append((int(sequences.end[ahead]), f'"{_safe(name)}" is busy with order "{_safe(other)}" until {{}}'))
    ready, cause = max(waits, key=lambda wait: wait[0])
    causes = [cause.format(moment_text(instance, ready))] * (ready > wanted)

    hours, since = sequences.hours.by_machine[machine], max(ready, wanted)
    if (idle := hours.worked(start) - hours.worked(since)) < start - since:
        spans = (each for each in instance.downtime if each.machine == machine)
        is_down = any(each.begins.ticks < start and each.ends.ticks > since for each in spans)
        causes.append(f'"{name}" is {"down" if is_down else "closed"}')
    own = lane[sequences.start[lane] == start]
    if (changeover := int(sequences.changeover[own].sum())) and idle:
        causes.append(f"its changeover takes {length_text(instance, changeover)}")
    if idle > changeover:
        step = layout.steps[layout.stages.route_step[stage]]
        needs = (*instance.shop.changeover_needs(step, machine), *instance.shop.work_needs(step, machine))
        lacking = dict.fromkeys((*(item for item, _ in step.consumes), *step.tools, *(role for role, _ in needs)))
        waits_for = " or ".join(f'"{each}"' for each in lacking)
        causes.append(f"it waits for {waits_for}" if lacking else "it needs a longer stretch of open time")
    return ", and ".join(causes)


def _safe(name: str) -> str:
    return name.replace("{", "{{").replace("}", "}}")


def _deadlines(sequences: Sequences) -> Iterator[Notice]:
    instance, paths = sequences.instance, None
    misses = deadline_misses(instance, order_done(instance, sequences.schedule))
    for index, (order, late) in enumerate(zip(instance.orders, misses, strict=True)):
        if late and order.due:
            paths = paths or CriticalPaths(sequences)
            causes = [f"{cause_in_words(it)} ({length_text(instance, it.time)})" for it in paths.causes(index)[:2]]
            why = f"Most of its time goes to {' and '.join(causes)}" if causes else "It has no work left"
            message = (
                f'Order "{order.name}" must be done by {moment_text(instance, order.due.ticks)}, and is done '
                f"{length_text(instance, late)} later. {why}."
            )
            yield Notice("deadline_missed", "orders", message)
