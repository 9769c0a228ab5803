"""A whole schedule that a run starts from: one in a request or a file, or one of another instance."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from app.formats.reading.fields import indices
from app.formats.reading.messages import MOST_FAULTS, Place, quoted
from app.formats.reading.operations import read_operations
from app.shop.arrays import Ints
from app.shop.check import Violation, check_operations, check_schedule, in_columns
from app.shop.errors import Fault, InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Instance
from app.shop.replanning.plan_before import carried_assignments
from app.shop.schedule import Schedule

# With one of these, operations do not even say which machine does what.
_INCOMPLETE = ("missing", "doubled", "wrong_machine")


def read_plan(document: object, instance: Instance, place: Place) -> Schedule:
    """Read `{operations}` that give each of the instance's operations one of its machines. Its times may be wrong."""
    finer, schedule = read_exact_plan(document, instance, place)
    return on_tick(schedule, finer, instance, place)


def read_exact_plan(document: object, instance: Instance, place: Place) -> tuple[Instance, Schedule]:
    """Do the same with no rounding. The instance comes back on a finer tick if the schedule's times need one."""
    if isinstance(document, dict) and "lots" in document and "operations" not in document:
        raise place.error("unusable_schedule", 'this schedule has "lots", and its single "operations" are needed')
    try:
        finer, which, given = read_operations(document, instance)
    except InputError as error:
        faults = (Fault(".".join(filter(None, [place.location, each.location])), each.message) for each in error.faults)
        raise InputError(error.code, faults) from None
    _refuse([each for each in check_operations(finer, which, given) if each.kind in _INCOMPLETE], place)
    return finer, on_tick(in_columns(finer, which, given)[0], finer, finer, place)


def require_feasible(schedule: Schedule, instance: Instance, place: Place) -> None:
    _refuse(check_schedule(instance, schedule), place)


def carry_over(schedule: Schedule, source: Instance, target: Instance, place: Place) -> Schedule:
    """Return one instance's schedule in the terms of another with the same operations. Its times may be wrong."""
    if _operations(source) != _operations(target) or source.shop.time_unit != target.shop.time_unit:
        text = "that schedule is of other orders, quantities or routes than this instance has, or in another time unit"
        raise place.error("unusable_schedule", text)
    index = indices(target.shop.machine_names)
    if lost := [name for at in np.unique(schedule.machine) if (name := source.shop.machine_names[at]) not in index]:
        raise place.error(
            "unusable_schedule", f"that schedule uses the machine {quoted(lost[0])}, which this shop lacks"
        )
    machine = np.array([index.get(name, -1) for name in source.shop.machine_names])[schedule.machine]
    rows = carried_assignments(schedule.assignments, source.shop, target.shop)
    carried = on_tick(replace(schedule, machine=machine, assignments=rows), source, target, place)
    _refuse([each for each in check_schedule(target, carried) if each.kind in _INCOMPLETE], place)
    return carried


def _operations(instance: Instance) -> list[tuple[object, ...]]:
    return [
        (instance.orders[each.order].name, each.first_copy, each.copies, each.first_step, each.steps)
        for each in instance.cohorts
    ]


def on_tick(schedule: Schedule, source: Instance, target: Instance, place: Place) -> Schedule:
    """Round times down to the target's tick, which keeps their order and every duration that was right."""
    factor = Fraction(target.shop.ticks_per_unit, source.shop.ticks_per_unit)
    farthest = max(int(np.abs(column).max(initial=0)) for column in (schedule.start, schedule.end))
    if farthest * factor > MAX_HORIZON:
        raise place.error("horizon_too_large", "the schedule's times are too far from zero to be kept exact")

    def scaled(column: Ints) -> Ints:
        whole, rest = np.divmod(column, factor.denominator)
        return np.asarray(whole * factor.numerator + rest * factor.numerator // factor.denominator)

    if factor == 1:
        return schedule
    rows = replace(schedule.assignments, start=scaled(schedule.assignments.start), end=scaled(schedule.assignments.end))
    return replace(schedule, start=scaled(schedule.start), end=scaled(schedule.end), assignments=rows)


def _refuse(violations: list[Violation], place: Place) -> None:
    if violations:
        lead = "The schedule does not fit the instance."
        raise InputError(
            "unusable_schedule", [Fault(place.location, f"{lead} {each.message}") for each in violations[:MOST_FAULTS]]
        )
