"""The filters on a schedule's operations, lots and assignments."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from typing import Literal

import numpy as np

from app.formats.writing.report import Report
from app.shop.arrays import Flags, Ints, groups
from app.shop.calendars import OpenTime
from app.shop.clock import Clock
from app.shop.errors import InputError
from app.shop.limits import MAX_DECIMALS, MAX_HORIZON
from app.shop.model import Instance, Shop

# A number in the shop's unit, or text: such a number, or an ISO date.
Time = Decimal | float | int | str
RowKind = Literal["operations", "lots", "assignments"]

# Later than any operation, in ticks.
NEVER = 2 * MAX_HORIZON

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# The "+" of an offset arrives as a space unless it was escaped.
_LOST_PLUS = re.compile(r"(?<=:\d\d) (?=\d\d:?\d\d$)")


@dataclass(frozen=True)
class Selection:
    """Filters as a user gives them: moments and names. One that is not given keeps everything."""

    start: Time | None = None
    end: Time | None = None
    machines: Sequence[str] = ()
    job_types: Sequence[str] = ()
    orders: Sequence[str] = ()
    rows: RowKind = "operations"
    resources: Sequence[str] = ()

    def within(self, instance: Instance) -> "Filter":
        """Return the selection in this instance's own terms, or raise an InputError."""
        shop, start, end = instance.shop, _time(instance, self.start, "from"), _time(instance, self.end, "to")
        if start is not None and end is not None and start > end:
            raise InputError.at("invalid_filter", "to", f'"to" is {self.end}, which is before "from", {self.start}.')
        return Filter(
            Decimal(0) if start is None else _ticks(shop, start),
            Decimal(NEVER) if end is None else _ticks(shop, end),
            _indices(self.machines, shop.machine_names, "machine"),
            _indices(self.job_types, [job_type.name for job_type in shop.job_types], "job_type"),
            _indices(self.orders, [order.name for order in instance.orders], "order"),
            self.rows,
            self._resources(shop),
        )

    def _resources(self, shop: Shop) -> list[int]:
        """The name of an entry, such as "Setter", stands for all of its people or tools."""
        names = list(dict.fromkeys(name for each in shop.resources for name in (each.name, each.pool)))
        asked = {names[index] for index in _indices(self.resources, names, "resource")}
        return [index for index, each in enumerate(shop.resources) if each.name in asked or each.pool in asked]


@dataclass(frozen=True)
class Filter:
    """Keeps what overlaps [start, end), in ticks. No indices mean every machine, job type, order or resource."""

    start: Decimal
    end: Decimal
    machines: Sequence[int] = ()
    job_types: Sequence[int] = ()
    orders: Sequence[int] = ()
    rows: RowKind = "operations"
    resources: Sequence[int] = ()

    def places(self, report: Report) -> Ints:
        """Return where the operations that are kept stand in the schedule's columns."""
        schedule, instance = report.schedule, report.instance
        kept = self._on_machines(report, schedule.machine, schedule.start, schedule.end)
        if self.job_types or self.orders:
            by_cohort = self.kept_orders(instance)[[cohort.order for cohort in instance.cohorts]]
            kept &= np.repeat(by_cohort, np.diff(instance.first_operations))
        if self.resources:
            kept &= self._with_resources(report)
        return np.flatnonzero(kept)

    def lots(self, report: Report) -> Ints:
        """Return the indices of the lots that are kept. A lot's changeover counts as part of it."""
        lots = report.lots
        kept = self._on_machines(report, lots.machine, lots.changeover_start, lots.end)
        kept |= self._on_machines(report, lots.machine, lots.start, lots.end)
        if self.job_types or self.orders:
            kept &= self.kept_orders(report.instance)[lots.order]
        if self.resources:
            kept &= np.isin(np.arange(len(lots)), report.tasks.lot[np.isin(report.tasks.resource, self.resources)])
        return np.flatnonzero(kept)

    def assignments(self, report: Report) -> Ints:
        """Return the indices of the assignments that are kept. One is an order's if it has a task for it."""
        rows = report.schedule.assignments
        kept = self._on_machines(report, rows.machine, rows.start, rows.end)
        kept &= _flags(self.resources, len(report.shop.resources))[rows.resource]
        if len(rows) and (self.job_types or self.orders):
            kept &= np.isin(np.arange(len(rows)), report.tasks.row[self.tasks(report)])
        return np.flatnonzero(kept)

    def tasks(self, report: Report) -> Ints:
        """Return the indices of the tasks that are kept."""
        tasks, lots = report.tasks, report.lots
        kept = self._on_machines(report, lots.machine[tasks.lot], tasks.start, tasks.end)
        kept &= _flags(self.resources, len(report.shop.resources))[tasks.resource]
        return np.flatnonzero(kept & self.kept_orders(report.instance)[lots.order[tasks.lot]])

    def kept_orders(self, instance: Instance) -> Flags:
        """Tell for each order whether the filters by order and by job type keep it."""
        by_type = _flags(self.job_types, len(instance.shop.job_types))[[order.job_type for order in instance.orders]]
        return _flags(self.orders, len(instance.orders)) & by_type

    def _with_resources(self, report: Report) -> Flags:
        """Tell for each operation whether one of the resources works on it."""
        schedule, tasks = report.schedule, report.tasks
        tasks, found = tasks[np.isin(tasks.resource, self.resources) & ~tasks.is_changeover], schedule.end < 0
        for machine, own in groups(report.lots.machine[tasks.lot]):
            there, places = OpenTime.of(tasks.start[own], tasks.end[own]), np.flatnonzero(schedule.machine == machine)
            found[places] = there.worked(schedule.end[places]) > there.worked(schedule.start[places])
        return found

    def _on_machines(self, report: Report, machine: Ints, start: Ints, end: Ints) -> Flags:
        # What takes no time overlaps nothing, so it counts where it starts.
        kept = (end > math.floor(self.start)) | (start >= math.ceil(self.start))
        kept &= start < math.ceil(self.end)
        if self.machines:
            kept &= _flags(self.machines, len(report.shop.machines))[machine]
        return kept


def order_named(instance: Instance, name: str) -> int:
    """Return an order's index, or raise an InputError."""
    return _indices([name], [order.name for order in instance.orders], "order")[0]


def _time(instance: Instance, given: Time | None, parameter: str) -> Decimal | None:
    """Return a moment in the shop's unit."""
    if given is None:
        return None
    try:
        exact = Decimal(str(given))  # 0.1 means a tenth, and not the float nearest to it
    except InvalidOperation:
        return _time_of_date(instance, str(given).strip(), parameter)
    if not exact.is_finite():
        raise InputError.at("invalid_filter", parameter, f'"{parameter}" must be a finite number, and is {given}.')
    return exact


def _time_of_date(instance: Instance, text: str, parameter: str) -> Decimal:
    """A date alone is the day's end in `to`, and its beginning in `from`."""
    try:
        date = datetime.fromisoformat(_LOST_PLUS.sub("+", text))
        date = date.replace(year=min(max(date.year, 1900), 9996))  # no plan comes near these, and both are safe
        date += timedelta(days=parameter == "to" and bool(_DAY.fullmatch(text)))
    except ValueError:
        message = f'"{parameter}" must be a number or an ISO date such as 2027-01-04T06:00, and is "{text[:60]}".'
        raise InputError.at("invalid_filter", parameter, message) from None
    if not (clock := Clock.of(instance)):
        message = f'"{parameter}" is a date, but the instance has no "start". Give a number.'
        raise InputError.at("invalid_filter", parameter, message)
    time = clock.ticks_at(date) / instance.shop.ticks_per_unit
    return Decimal(time.numerator) / time.denominator


def _ticks(shop: Shop, time: Decimal) -> Decimal:
    """A number that is how an answer shows a subdivided tick, as 0.333333 shows a third, means that tick."""
    ticks = (min(max(time, Decimal(0)), Decimal(NEVER)) * shop.ticks_per_unit).min(NEVER)
    nearest = ticks.to_integral_value()
    is_tick = shop.subdivision > 1 and 2 * abs(ticks - nearest) * 10**MAX_DECIMALS <= shop.ticks_per_unit
    return nearest if is_tick else ticks


def _indices(asked: Sequence[str], names: Sequence[str], parameter: str) -> list[int]:
    index_of = {name: index for index, name in enumerate(names)} if asked else {}
    for name in asked:
        if name not in index_of:
            hint = "".join(f' Did you mean "{near}"?' for near in get_close_matches(name, names, 1))
            owner = "instance" if parameter == "order" else "shop"
            message = f'The {owner} has no {parameter.replace("_", " ")} "{name}".{hint}'
            raise InputError.at(f"unknown_{parameter}", parameter, message)
    return sorted({index_of[name] for name in asked})


def _flags(indices: Sequence[int], count: int) -> Flags:
    """No indices stand for all."""
    flags = np.full(count, not indices)
    flags[list(indices)] = True
    return flags
