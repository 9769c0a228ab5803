"""A schedule from anywhere, as the feasibility check takes it."""

from bisect import bisect_right
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from app.formats.reading.fields import inside, read_list, read_name, read_object
from app.formats.reading.messages import BadValueError, Findings, Place, counted, quoted, shown, suggestion
from app.formats.reading.values import EXACT, PARTS, as_count, as_number
from app.shop.assignments import Assignments
from app.shop.clock import refine
from app.shop.errors import InputError
from app.shop.limits import MAX_DECIMALS, MAX_HORIZON
from app.shop.model import Instance
from app.shop.schedule import Identity, Schedule

_REQUIRED = ("copy", "step", "machine", "start", "end")
_OPTIONAL = ("operation", "start_at", "end_at")
# The rest of an exported schedule, so that one can be sent back as it is. These are worked out again, not trusted.
_EXPORTED = (
    *("makespan", "fluid_bound", "fluid_gap_percent", "lower_bound", "optimal"),
    *("time_unit", "machines", "job_types", "work_in_progress"),
    *("start", "time_zone", "tardiness", "late_orders", "changeovers", "changeover_time", "orders", "replan"),
    *("resources", "purchases", "saved"),
)
# The check subtracts one time from another in 64 bits.
_MOST_TICKS = 2**61


class GivenOperations(NamedTuple):
    """The arguments of `check_operations`. Where the times are finer than the shop's, `instance` has a finer tick."""

    instance: Instance
    which: Identity
    given: Schedule


def read_operations(document: object, instance: Instance) -> GivenOperations:
    """Read `{operations, assignments?}`. What the instance does not have is an error, not a violation."""
    fields = read_object(document, Place(), "a schedule", ["operations"], ("assignments", *_EXPORTED))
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
    assigned = []
    for index, row in enumerate(
        read_list(fields, "assignments", Place()) if fields.get("assignments") is not None else ()
    ):
        try:
            assigned.append(reader.assignment(row, Place(f"assignments[{index}]", f"assignment {index + 1}")))
        except InputError as error:
            findings.refuse(error)
    findings.raise_faults()

    times, shop = [parts for row in (*rows, *assigned) for parts in row[-2:]], instance.shop
    remainders, decimals = {parts % reader.parts_per_unit for parts in times}, shop.decimals
    while any(rest % 10 ** (reader.places - decimals) for rest in remainders):
        decimals += 1
    tick = 10 ** (reader.places - decimals)
    largest = max(map(abs, times), default=0) // tick
    if max(largest, _latest_moment(instance) * 10 ** (decimals - shop.decimals)) > _MOST_TICKS:
        text = f"with {counted(decimals, 'decimal place')}, times as large as these cannot be checked exactly"
        raise Place("operations").error("horizon_too_large", text)
    *which, machine = (np.fromiter((row[at] for row in rows), np.int64, len(rows)) for at in range(5))
    start, end = np.fromiter((parts // tick for parts in times), np.int64, len(times)).reshape(-1, 2).T.copy()
    resource, role, at = np.array([row[:3] for row in assigned], np.int64).reshape(-1, 3).T
    share, count = np.array([row[3] for row in assigned], np.float64), len(rows)
    assignments = Assignments(
        resource=resource, role=role, machine=at, share=share, start=start[count:], end=end[count:]
    )
    given = Schedule(machine, start[:count], end[:count], assignments=assignments)
    return GivenOperations(refine(instance, decimals, shop.subdivision), Identity(*which), given)


def _latest_moment(instance: Instance) -> int:
    """Return the furthest from zero of the moments that the check holds in 64 bits."""
    edges = (abs(edge.ticks) for span in instance.downtime + instance.overtime for edge in (span.begins, span.ends))
    arrivals = (each.at.ticks for each in instance.receipts + instance.purchases)
    pins = (abs(pin.at.ticks) for pin in instance.pins if pin.at)
    return max([0, *edges, *arrivals, *pins, *(order.earliest_start for order in instance.orders)])


class _OperationReader:
    """Holds a time as a whole number of *parts*: the shop's tick at the most decimal places that are kept."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._shop = instance, instance.shop
        self._job_types = {job_type.name: index for index, job_type in enumerate(instance.shop.job_types)}
        self._machines = {name: index for index, name in enumerate(instance.shop.machine_names)}
        self._orders = {order.name: index for index, order in enumerate(instance.orders)}
        self._resources = {each.name: index for index, each in enumerate(self._shop.resources)}
        self._roles = {name: index for index, name in enumerate(self._shop.roles)}
        self._orders_of: list[list[int]] = [[] for _ in self._job_types]
        for index, order in enumerate(instance.orders):
            self._orders_of[order.job_type].append(index)
        self.places = max(MAX_DECIMALS, self._shop.decimals)
        self.parts_per_unit = int(10**self.places) * self._shop.subdivision

    def read(self, operation: object, place: Place) -> tuple[int, ...]:
        """Return the job type, copy, step, order and machine, each from 0, and the start and end in parts."""
        has_order = isinstance(operation, dict) and operation.get("order") is not None
        named, other = ("order", "job_type") if has_order else ("job_type", "order")
        fields = read_object(operation, place, "an operation", (named, *_REQUIRED), (other, *_OPTIONAL))
        index = self._given_order(fields, place) if has_order else self._only_order(fields, place)
        order = self._instance.orders[index]
        owner = "job type" if self._instance.given_orders is None else "order", order.name
        copy = _ordinal(fields, "copy", self._instance.numbered_copies[index], owner, place)
        step = _ordinal(fields, "step", len(self._shop.job_types[order.job_type].steps), owner, place)
        if step < len(order.completed) and copy < order.completed[step]:
            text = f"copy {copy + 1} of order {quoted(order.name)} has completed step {step + 1} already. Leave it out"
            raise place.error("completed_operation", text)
        if self._instance.standing and not self._is_planned(index, copy, step):
            text = f"copy {copy + 1} of order {quoted(order.name)} has no step {step + 1} in this plan. Leave it out"
            raise place.error("invalid_value", text)
        machine = _look_up(fields, "machine", self._machines, place)
        start, end = self._moment(fields, "start", place), self._moment(fields, "end", place)
        return order.job_type, copy, step, index, machine, start, end

    def _is_planned(self, order: int, copy: int, step: int) -> bool:
        """A copy that was scrapped has only the steps that it had begun."""
        cohorts = self._instance.cohorts
        cohort = (
            cohorts[bisect_right(cohorts, (order, copy), key=lambda it: (it.order, it.first_copy)) - 1]
            if cohorts
            else None
        )
        is_own = cohort and cohort.order == order and 0 <= copy - cohort.first_copy < cohort.copies
        return bool(cohort and is_own and 0 <= step - cohort.first_step < cohort.steps)

    def assignment(self, row: object, place: Place) -> tuple[int, int, int, float, int, int]:
        """Return the resource, role and machine, each from 0, the share, and the start and end in parts."""
        required = ("resource", "role", "machine", "start", "end")
        fields = read_object(row, place, "an assignment", required, ("share", "start_at", "end_at"))
        resource, role = (
            _look_up(fields, "resource", self._resources, place),
            _look_up(fields, "role", self._roles, place),
        )
        try:
            if not 0 < (share := 1 if fields.get("share") is None else as_number(fields["share"])) <= 1:
                raise BadValueError(f"must be above 0 and at most 1, and is {shown(share)}")
        except BadValueError as cause:
            raise inside(place, "share").refusal("the share", cause) from None
        machine, start = _look_up(fields, "machine", self._machines, place), self._moment(fields, "start", place)
        return resource, role, machine, float(share), start, self._moment(fields, "end", place)

    def _given_order(self, fields: dict[str, Any], place: Place) -> int:
        index = _look_up(fields, "order", self._orders, place)
        own = self._instance.orders[index].job_type
        if fields.get("job_type") is not None and _look_up(fields, "job_type", self._job_types, place) != own:
            text = f"order {quoted(fields['order'])} is of job type {quoted(self._shop.job_types[own].name)}"
            raise inside(place, "job_type").error("invalid_value", f"{text}, not {quoted(fields['job_type'])}")
        return index

    def _only_order(self, fields: dict[str, Any], place: Place) -> int:
        orders = self._orders_of[_look_up(fields, "job_type", self._job_types, place)]
        if not orders:
            raise inside(place, "copy").error("invalid_value", f"job type {quoted(fields['job_type'])} has no copies")
        if len(orders) > 1:
            text = f'job type {quoted(fields["job_type"])} has {len(orders):,} orders, so an operation needs an "order"'
            raise inside(place, "order").error("missing_field", text)
        return orders[0]

    def _moment(self, fields: dict[str, Any], key: str, place: Place) -> int:
        """Digits past the last decimal place that is kept are the noise of a client's floats, and are rounded away.

        A number that is how an answer shows a subdivided tick, as 0.333333 shows a third, means that tick.
        """
        try:
            number = as_number(fields[key])
            if not -MAX_HORIZON <= number <= MAX_HORIZON:
                raise BadValueError(f"is {shown(number)}, which is too far from zero")
        except BadValueError as cause:
            raise inside(place, key).refusal(f"the {key}", cause) from None
        if isinstance(number, int):
            return number * self.parts_per_unit
        if (subdivision := self._shop.subdivision) > 1:
            per_unit = self._shop.ticks_per_unit
            ticks = EXACT.multiply(number, per_unit)
            if abs(EXACT.subtract(ticks, nearest := _rounded(ticks))) * PARTS <= per_unit:
                return nearest * (self.parts_per_unit // per_unit)
        return _rounded(number.scaleb(self.places, EXACT)) * subdivision


def _rounded(number: Decimal) -> int:
    return int(number.to_integral_value(context=EXACT))


def _look_up(fields: dict[str, Any], key: str, known: dict[str, int], place: Place) -> int:
    if isinstance(name := fields[key], str) and name in known:
        return known[name]
    noun, place = key.replace("_", " "), inside(place, key)
    name, owner = read_name(name, place, f"the {noun}"), "instance" if key == "order" else "shop"
    raise place.error(f"unknown_{key}", f"the {owner} has no {noun} {quoted(name)}. {suggestion(name, known)}")


def _ordinal(fields: dict[str, Any], key: str, count: int, owner: tuple[str, str], place: Place) -> int:
    if type(number := fields[key]) is int and 1 <= number <= count:
        return number - 1
    try:
        return as_count(number, count, least=1) - 1
    except BadValueError as cause:
        raise inside(place, key).refusal(f"the {key} of {owner[0]} {quoted(owner[1])}", cause) from None
