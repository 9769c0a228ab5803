"""Reports from the floor: reading one against a plan, and turning those that wait into a replan's news."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

from app.formats.reading.fields import indices, look_up, read_count, read_name, read_object, without_nulls
from app.formats.reading.messages import Findings, Place, quoted, suggestion
from app.formats.reading.moments import Timeline
from app.formats.reading.spans import read_spans
from app.formats.writing.moments import moment_field
from app.shop.clock import Clock
from app.shop.errors import Fault, InputError, Notice
from app.shop.limits import Limits
from app.shop.model import Instance, MachineSpan
from app.shop.orders import Moment
from app.shop.reported_progress import Count, ReportedProgress
from app.shop.schedule import Schedule

_PROGRESS_FIELDS = ("order", "step", "completed")
_DOWNTIME_ONLY = {"from", "to", "operator"}
MOST_WARNINGS = 20


class NewReport(NamedTuple):
    """A report to store. A later plan may start on another day, so `dates` has its moments as dates, where it can.

    A plan that starts after `holds_until` knows better than the report.
    """

    given: dict[str, Any]
    dates: dict[str, str]
    holds_until: datetime | None


class StoredReport(Protocol):
    """What is kept of a report. `number` gives the order of arrival."""

    @property
    def number(self) -> int: ...
    @property
    def received_at(self) -> datetime: ...
    @property
    def given(self) -> Mapping[str, Any]: ...
    @property
    def dates(self) -> Mapping[str, str]: ...


class News(NamedTuple):
    """A replan's fields with the reports in them. `skipped` numbers the reports of a moment after its `at`."""

    fields: dict[str, Any]
    skipped: list[int]
    warnings: list[Notice]


class _Progress(NamedTuple):
    """A report of progress. Its indices count from 0, and `at` is None if it gave no moment."""

    order: int
    step: int
    completed: int
    machine: int | None
    at: int | None


def read_report(document: object, instance: Instance, limits: Limits, now: datetime) -> NewReport:
    """Check a report of progress or of downtime against the published plan's instance."""
    report = _Reader(instance, limits).read(document)
    fields = without_nulls(document) if isinstance(document, dict) else {}
    given = {key: _plain(value) for key, value in fields.items()}
    if not (clock := Clock.of(instance)):
        return NewReport(given, {}, None)
    if isinstance(report, MachineSpan):
        moments = {"from": report.begins.ticks, "to": report.ends.ticks}
    else:
        moments = {} if report.at is None else {"at": report.at}
    last = min(max(0, *moments.values()), clock.limit) if moments else None
    dates = {key: clock.date_at(ticks).isoformat() for key, ticks in moments.items() if not isinstance(given[key], str)}
    return NewReport(given, dates, max(clock.start, now) if last is None else clock.date_at(last))


def with_reports(
    fields: dict[str, Any],
    reports: Sequence[StoredReport],
    instance: Instance,
    schedule: Schedule,
    limits: Limits,
    now: datetime,
) -> News:
    """Add reports to the fields of a replan of this schedule. What the fields say of an order's progress wins.

    With no `at`, the replan is from now, or from the latest report if that is later.
    """
    reader, warnings = _Reader(instance, limits), []
    progress: list[tuple[StoredReport, _Progress]] = []
    downtime: dict[MachineSpan, dict[str, Any]] = {}
    for stored in reports:
        try:
            report = reader.read(own := {**stored.given, **stored.dates})
        except InputError as error:
            text = f"Report {stored.number} no longer fits the plan, and is left out. {error}"
            warnings.append(Notice("report_ignored", "orders", text))
            continue
        if isinstance(report, _Progress):
            progress.append((stored, report))
        elif report not in instance.downtime:
            downtime[report] = own
    if "at" not in fields:
        moments = [report.at for _, report in progress] + [reader.ticks_of(now)]
        if known := [moment for moment in moments if moment is not None]:
            fields = fields | {"at": moment_field(instance, max(reader.now, *known))}
    if "at" not in fields or not all(isinstance(fields.get(key, []), list) for key in ("orders", "downtime")):
        return News(fields, [], [])  # the replan's reader refuses these
    at = reader.moment(fields, "at")
    if set_aside := {stored.number for stored, report in progress if (report.at or 0) > at}:
        text = f'Reports of a moment after "at" go on waiting: {len(set_aside):,}, from number {min(set_aside)}.'
        warnings.insert(0, Notice("report_ignored", "orders", text))
    standing = _standing(
        [(stored, report) for stored, report in progress if stored.number not in set_aside], at, reader
    )
    orders = _orders_at(at, standing, reader, ReportedProgress(instance, schedule, downtime))
    spans = [*fields.get("downtime", []), *downtime.values()]
    news = {"orders": _merged(fields.get("orders", []), orders), "downtime": spans}
    return News(fields | news, sorted(set_aside), warnings[:MOST_WARNINGS])


class _Reader:
    """Reads reports and moments on the tick of one instance. `now` is the tick from which that instance was planned."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance, self.now = instance, instance.replan.at if instance.replan else 0
        self._clock, self._most_copies = Clock.of(instance), limits.max_copies
        self._orders = indices([order.name for order in instance.orders])
        self._machines = indices(instance.shop.machine_names)

    def read(self, document: object) -> _Progress | MachineSpan:
        fields = without_nulls(document) if isinstance(document, dict) else document
        if isinstance(fields, dict) and "order" not in fields and fields.keys() & _DOWNTIME_ONLY:
            return self._downtime(fields)
        return self._progress(read_object(fields, Place(), "a report", _PROGRESS_FIELDS, ("machine", "at")))

    def moment(self, fields: dict[str, Any], key: str) -> int:
        timeline = Timeline(self.instance.shop, self.instance.start, {key: fields[key]}, Place())
        return self._on_own_tick(timeline.read(fields, key, Place(), quoted(key)), timeline).ticks

    def ticks_of(self, date: datetime) -> int | None:
        """Return the last tick that is not after a date, or None if the instance has no start."""
        return None if self._clock is None else math.floor(self._clock.ticks_at(date))

    def _progress(self, fields: dict[str, Any]) -> _Progress:
        if (name := read_name(fields["order"], Place("order"), "the order")) not in self._orders:
            text = f"the plan has no order {quoted(name)}. {suggestion(name, self._orders)}"
            raise Place("order").error("unknown_order", text)
        route = self.instance.shop.job_types[self.instance.orders[self._orders[name]].job_type].steps
        step = read_count(fields["step"], Place("step"), f"the step of order {quoted(name)}", len(route), least=1) - 1
        completed = read_count(fields["completed"], Place("completed"), 'the count in "completed"', self._most_copies)
        machine = (
            look_up(fields["machine"], Place("machine"), self._machines, "machine") if "machine" in fields else None
        )
        if machine is not None and machine not in dict(route[step].times):
            text = f"the machine {quoted(fields['machine'])} cannot do step {step + 1} of order {quoted(name)}"
            raise Place("machine").error("invalid_value", text)
        at = self.moment(fields, "at") if "at" in fields else None
        return _Progress(self._orders[name], step, completed, machine, at)

    def _downtime(self, fields: dict[str, Any]) -> MachineSpan:
        """Read it as the one entry of a list of downtime, and take that list out of any fault's place."""
        listed, findings = {"downtime": [fields]}, Findings()
        timeline = Timeline(self.instance.shop, self.instance.start, listed, Place())
        spans = read_spans(listed, "downtime", Place(), timeline, findings)
        try:
            findings.raise_faults()
        except InputError as error:
            faults = (
                Fault(each.location.partition("].")[2], each.message.replace("Downtime 1", "Downtime", 1))
                for each in error.faults
            )
            raise InputError(error.code, faults) from None
        begins, ends = (self._on_own_tick(moment, timeline) for moment in (spans[0].begins, spans[0].ends))
        return replace(spans[0], begins=begins, ends=ends)

    def _on_own_tick(self, moment: Moment, timeline: Timeline) -> Moment:
        factor = timeline.shop.ticks_per_unit // self.instance.shop.ticks_per_unit
        return replace(moment, ticks=moment.ticks // factor)


def _standing(reports: list[tuple[StoredReport, _Progress]], at: int, reader: _Reader) -> list[_Progress]:
    """Return each step's latest report, in order of time.

    One that gave no moment is of when it was received, if the plan was running then. Otherwise its moment stays
    unknown, and it ranks after all that arrived before it.
    """
    ranked, furthest = [], reader.now
    for stored, given in reports:
        received = reader.ticks_of(stored.received_at)
        was_running = received is not None and reader.now <= received <= at
        report = given._replace(at=received) if given.at is None and was_running else given
        furthest = max(furthest, report.at or 0)
        ranked.append((furthest if given.at is None else given.at, stored.number, report))
    latest = {(report.order, report.step): (number, report) for _, number, report in sorted(ranked)}
    in_time = sorted((at if report.at is None else report.at, number, report) for number, report in latest.values())
    return [report for *_, report in in_time]


def _orders_at(at: int, reports: list[_Progress], reader: _Reader, progress: ReportedProgress) -> list[dict[str, Any]]:
    """Return an entry of a replan's `orders` for each order that has a report."""
    shop, by_order, entries = reader.instance.shop, defaultdict[int, list[_Progress]](list), []
    for report in reports:
        by_order[report.order].append(report)
    last_on = {report.machine: report for report in reports if report.machine is not None}
    for index, own in by_order.items():
        order = reader.instance.orders[index]
        counts = [Count(at if each.at is None else each.at, each.step, each.completed) for each in own]
        completed = progress.completed(index, counts, at)
        entry: dict[str, Any] = {"name": order.name, "completed": completed}
        ended = {
            each.step: each.at for each in own if each.at is not None and 0 < each.completed == completed[each.step]
        }
        if ended:
            entry["completed_at"] = [
                moment_field(reader.instance, ended[step]) if step in ended else None for step in range(len(completed))
            ]
        # A machine is news only while copies stand before the step, and the plan does not have it there anyway.
        running = [
            {"step": each.step + 1, "machine": shop.machine_names[machine]}
            for each in own
            if (machine := each.machine) is not None
            and last_on[machine] is each
            and shop.machines[machine].capacity is None
            and completed[each.step] < min([order.quantity, *completed[: each.step]])
            and machine not in progress.machines_at(index, each.step, at)
        ]
        entries.append(entry | {"running": running} if running else entry)
    return entries


def _merged(given: list[Any], reported: list[dict[str, Any]]) -> list[Any]:
    """The request's orders keep their places, so that a fault in one is found where it was written."""
    rest = {order["name"]: order for order in reported}

    def with_report(order: object) -> object:
        if not isinstance(order, dict) or not isinstance(order.get("name"), str):
            return order
        report = rest.pop(order["name"], {})
        return report | without_nulls(order) if order.get("completed") is None else order

    return [*list(map(with_report, given)), *rest.values()]


def _plain(value: object) -> object:
    """Return a number as JSON can store it."""
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return value
