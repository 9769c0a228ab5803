"""A schedule from anywhere, as the feasibility check takes it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.formats.reading.fields import inside, read_list, read_name, read_object
from app.formats.reading.messages import BadValueError, Findings, Place, counted, quoted, shown, suggestion
from app.formats.reading.values import PARTS, as_count, as_number, to_parts
from app.shop.errors import InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Instance, JobType, Step
from app.shop.schedule import Identity, Schedule

_REQUIRED = ("job_type", "copy", "step", "machine", "start", "end")
# The rest of an exported schedule, so that one can be sent back as it is. These are worked out again, not trusted.
_EXPORTED = (
    *("makespan", "fluid_bound", "fluid_gap_percent", "lower_bound", "optimal"),
    *("time_unit", "machines", "job_types", "work_in_progress"),
)
# The check subtracts one time from another in 64 bits.
_MOST_TICKS = 2**61


class GivenOperations(NamedTuple):
    """The arguments of `check_operations`. Where the times are finer than the shop's, `instance` has a finer tick."""

    instance: Instance
    which: Identity
    given: Schedule


def read_operations(document: object, instance: Instance) -> GivenOperations:
    """Read `{operations}`. An operation or a machine that the instance does not have is an error, not a violation."""
    fields = read_object(document, Place(), "a schedule", ["operations"], _EXPORTED)
    unit = instance.shop.time_unit
    if unit and fields.get("time_unit") not in (None, unit):
        text = f"the shop's time unit is {quoted(unit)}, and the schedule's is {shown(fields['time_unit'])}"
        raise Place("time_unit").error("invalid_value", text)
    reader, findings, rows = _OperationReader(instance), Findings(), []
    for index, operation in enumerate(read_list(fields, "operations", Place())):
        try:
            rows.append(reader.read(operation, Place(f"operations[{index}]", f"operation {index + 1}")))
        except InputError as error:
            findings.refuse(error)
    findings.raise_faults()

    times = [parts for row in rows for parts in row[4:]]
    remainders = {parts % PARTS for parts in times}
    decimals = instance.shop.decimals
    while any(rest % (PARTS // 10**decimals) for rest in remainders):
        decimals += 1
    tick = PARTS // 10**decimals
    if max(map(abs, times), default=0) // tick > _MOST_TICKS:
        text = f"with {counted(decimals, 'decimal place')}, times as large as these cannot be checked exactly"
        raise Place("operations").error("horizon_too_large", text)
    job_type, copy, step, machine = (np.fromiter((row[at] for row in rows), np.int64, len(rows)) for at in range(4))
    start, end = np.fromiter((parts // tick for parts in times), np.int64, len(times)).reshape(-1, 2).T.copy()
    return GivenOperations(
        _refined(instance, decimals), Identity(job_type, copy, step, job_type), Schedule(machine, start, end)
    )


class _OperationReader:
    def __init__(self, instance: Instance) -> None:
        self._demand = instance.demand
        self._job_types = {job_type.name: index for index, job_type in enumerate(instance.shop.job_types)}
        self._machines = {name: index for index, name in enumerate(instance.shop.machines)}

    def read(self, operation: object, place: Place) -> tuple[int, ...]:
        """Return the job type, copy, step and machine, each from 0, and the start and end in PARTS."""
        fields = read_object(operation, place, "an operation", _REQUIRED, ["operation"])
        index = _look_up(fields, "job_type", self._job_types, place)
        job_type, copies = self._demand[index]
        return (
            index,
            _ordinal(fields, "copy", copies, job_type, place),
            _ordinal(fields, "step", len(job_type.steps), job_type, place),
            _look_up(fields, "machine", self._machines, place),
            _moment(fields, "start", place),
            _moment(fields, "end", place),
        )


def _look_up(fields: dict[str, Any], key: str, known: dict[str, int], place: Place) -> int:
    if isinstance(name := fields[key], str) and name in known:
        return known[name]
    noun, place = key.replace("_", " "), inside(place, key)
    name = read_name(name, place, f"the {noun}")
    raise place.error(f"unknown_{key}", f"the shop has no {noun} {quoted(name)}. {suggestion(name, known)}")


def _ordinal(fields: dict[str, Any], key: str, count: int, job_type: JobType, place: Place) -> int:
    if type(number := fields[key]) is int and 1 <= number <= count:
        return number - 1
    try:
        return as_count(number, count, least=1) - 1
    except BadValueError as cause:
        raise inside(place, key).refusal(f"the {key} of job type {quoted(job_type.name)}", cause) from None


def _moment(fields: dict[str, Any], key: str, place: Place) -> int:
    """Digits past the last decimal place that is kept are the noise of a client's floats, and are rounded away."""
    try:
        number = as_number(fields[key])
        if not -MAX_HORIZON <= number <= MAX_HORIZON:
            raise BadValueError(f"is {shown(number)}, which is too far from zero")
    except BadValueError as cause:
        raise inside(place, key).refusal(f"the {key}", cause) from None
    return to_parts(number)[0]


def _refined(instance: Instance, decimals: int) -> Instance:
    """Return the same instance, with its times to this many decimal places."""
    shop = instance.shop
    if decimals == shop.decimals:
        return instance
    factor = 10 ** (decimals - shop.decimals)

    def finer(step: Step) -> Step:
        return Step(tuple((machine, ticks * factor) for machine, ticks in step.times), step.name)

    job_types = tuple(JobType(job_type.name, tuple(map(finer, job_type.steps))) for job_type in shop.job_types)
    return replace(instance, shop=replace(shop, job_types=job_types, decimals=decimals))
