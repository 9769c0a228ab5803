"""What the page's chart asks for: the part of a schedule that is in view, and one copy's path.

The rows are the machines, then the people and then the tools. They, job types and orders are indices into the
instance's lists, and times are floats in the shop's unit. An answer's size depends only on the view.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from app.formats.writing.closed_time import Spans, closed_spans, downtime_spans
from app.formats.writing.lanes import Slices, Summary, by_machine, changeover_shares, lots_by_machine, summarise
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, Selection
from app.shop.arrays import Floats, Ints
from app.shop.assignments import Assignments
from app.shop.calendars import ALWAYS_OPEN, duty_times
from app.shop.errors import InputError
from app.shop.hours import Hours
from app.shop.schedule import identify

MAX_ROWS = 200
MAX_SLICES = 2_000
# Over all rows.
MOST_SLICES, MOST_OPERATIONS, MOST_LOTS = 12_000, 24_000, 8_000
# A view is too dense once some row has more operations, or lots, than this for each slice.
DENSEST, DENSEST_LOTS = 6, 2
SHARE_DECIMALS = 3
# In ticks. No operation is shorter than one.
NARROWEST = 1e-3


def window(
    report: Report,
    start: float,
    end: float,
    first_row: int = 0,
    rows: int = 50,
    slices: int = 400,
    picked: Sequence[int] = (),
) -> dict[str, Any]:
    """Return each of these rows between two times: its `operations` or `assignments`, or their `summary`.

    Unless the instance is plain, a machine also has its `lots` where those are few enough. Otherwise its summary has
    the share of `changeover`, and `picked` is the summary of those orders alone. An oven has no `operations`, since
    they overlap. A row's `closed` is an index into the answer's, which rows with the same hours share.
    """
    shop = report.shop
    span = Selection(start, end).within(report.instance)
    left, right = float(span.start), float(span.end)
    if right - left < NARROWEST:
        raise InputError.at("invalid_filter", "to", '"to" must be after "from", and after 0.')
    asked = range(len(shop.machines) + len(shop.resources))[first_row : first_row + min(rows, MAX_ROWS)]
    machines = range(len(shop.machines))[asked.start : asked.stop]
    slices = min(slices, MAX_SLICES, MOST_SLICES // max(1, len(asked)))
    hours = list(Hours(report.instance, math.ceil(right)).by_machine)
    if len(asked) > len(machines):
        hours += duty_times(report.instance, math.ceil(right))
        hours += [ALWAYS_OPEN] * (len(shop.resources) - len(shop.people))
    cuts = [Slices(left, right, slices, hours[row]) for row in asked]

    in_view = Filter(span.start, span.end, machines if len(machines) < len(shop.machines) else ())
    found = _machine_rows(report, in_view, machines, cuts, picked) if machines else []
    found += [_resource_row(report, row, cut) for row, cut in list(zip(asked, cuts, strict=True))[len(machines) :]]
    patterns = list(dict.fromkeys(hours[row] for row in asked if not hours[row].always))
    downtime = downtime_spans(report.instance, left, right, slices)
    for row, content in zip(asked, found, strict=True):
        if not hours[row].always:
            content["closed"] = patterns.index(hours[row])
        if row in downtime:
            content["downtime"] = _spans(report, downtime[row])
    return {
        "from": left / shop.ticks_per_unit,
        "to": right / shop.ticks_per_unit,
        "closed": [_spans(report, closed_spans(pattern, left, right, slices)) for pattern in patterns],
        "rows": found,
    }


def _machine_rows(
    report: Report, in_view: Filter, machines: range, cuts: list[Slices], picked: Sequence[int]
) -> list[dict[str, Any]]:
    slices = cuts[0].number
    is_oven = [report.shop.machines[machine].capacity is not None for machine in machines]
    lanes = list(by_machine(report, in_view.places(report), machines))
    is_dense = _too_many(
        [lane for lane, oven in zip(lanes, is_oven, strict=True) if not oven], MOST_OPERATIONS, DENSEST * slices
    )
    lots = [] if report.is_plain else lots_by_machine(report, in_view.lots(report), machines)
    shows_lots = not report.is_plain and not _too_many(lots, MOST_LOTS, DENSEST_LOTS * slices)
    picks = bool(picked) and not shows_lots
    is_picked = np.isin([cohort.order for cohort in report.instance.cohorts] if picks else [], picked)

    def row(index: int, machine: int) -> dict[str, Any]:
        places, cut = lanes[index], cuts[index]
        found: dict[str, Any] = {"machine": machine, "count": len(places)}
        if is_oven[index] and lots:
            found["summary"] = _summary(_loads_summary(report, lots[index], cut))
            if picks:
                own = lots[index][np.isin(report.lots.order[lots[index]], picked)]
                found["picked"] = _summary(_loads_summary(report, own, cut))
        # Rows change together, which is calmer to look at. Only one with less than an operation a slice gains nothing.
        elif not is_dense or len(places) <= slices:
            found["operations"] = _operations(report, places)
        else:
            found["summary"] = _summary(summarise(report, places, cut))
            if lots and not shows_lots and (shares := changeover_shares(report, lots[index], cut)).any():
                found["summary"]["changeover"] = shares.round(SHARE_DECIMALS).tolist()
            if picks:
                own = places[np.repeat(is_picked, report.cohort_counts(places))]
                found["picked"] = _summary(summarise(report, own, cut))
        if shows_lots:
            found["lots"] = _lots(report, lots[index]) | (_loads(report, lots[index]) if is_oven[index] else {})
        return found

    return [row(index, machine) for index, machine in enumerate(machines)]


def _resource_row(report: Report, row: int, cut: Slices) -> dict[str, Any]:
    rows = _assignments_of(report, row)
    rows = rows[(rows.end > cut.start) & (rows.start < cut.end)]
    found: dict[str, Any] = {"machine": row, "count": len(rows)}
    if len(rows) > DENSEST_LOTS * cut.number:
        owner, piece_slice, length = cut.cut(rows.start, rows.end)
        busy = np.bincount(piece_slice, length * rows.share[owner], cut.number).astype(np.float64)
        return found | {"summary": _summary(Summary(busy, piece_slice[:0], piece_slice[:0], busy[:0]))}
    rows, unit = rows[np.argsort(rows.start, kind="stable")], report.shop.ticks_per_unit
    columns = {"at_machine": rows.machine, "share": rows.share, "start": rows.start / unit, "end": rows.end / unit}
    roles = [report.shop.roles[role] for role in rows.role.tolist()]
    return found | {"assignments": {key: column.tolist() for key, column in columns.items()} | {"role": roles}}


def _assignments_of(report: Report, row: int) -> Assignments:
    assignments = report.schedule.assignments
    return assignments[assignments.resource == row - len(report.shop.machines)]


def beside(report: Report, row: int, time: float, forward: bool) -> dict[str, float | None]:
    """Return the middle of a row's next operation or assignment after a time, or of its last before that time."""
    schedule, unit = report.schedule, report.shop.ticks_per_unit
    if row < len(report.shop.machines):
        start, end = (column[schedule.machine == row] for column in (schedule.start, schedule.end))
    else:
        rows = _assignments_of(report, row)
        start, end = rows.start, rows.end
    middle = (start + end) / 2
    found = middle[middle > time * unit] if forward else middle[middle < time * unit]
    return {"time": float(found.min() if forward else found.max()) / unit if len(found) else None}


def copy_path(report: Report, job_type: int, copy: int, order: int | None = None) -> dict[str, Any]:
    """Return the machine, start and end of each step that a copy has left. `copy` counts from 1 within its order.

    With no `order`, it is the job type's first.
    """
    instance = report.instance
    if not 0 <= job_type < len(instance.multiplicities):
        message = f"The shop's job types are 0 to {len(instance.multiplicities) - 1}, and {job_type} is not one."
        raise InputError.at("unknown_job_type", "job_type", message)
    if order is None:
        order = next((index for index, each in enumerate(instance.orders) if each.job_type == job_type), -1)
    for first, cohort in zip(instance.first_operations, instance.cohorts, strict=False):
        if (cohort.order, cohort.job_type) == (order, job_type) and 0 < copy - cohort.first_copy <= cohort.copies:
            places = first + (copy - 1 - cohort.first_copy) * cohort.steps + np.arange(cohort.steps)
            which = {"job_type": job_type, "order": order, "copy": copy, "first_step": cohort.first_step + 1}
            return {**which, "machine": report.schedule.machine[places].tolist(), **_times(report, places)}
    message = f'The schedule has no copy {copy} of job type "{instance.shop.job_types[job_type].name}" in that order.'
    raise InputError.at("unknown_copy", "copy", message)


def _too_many(lanes: list[Ints], in_all: int, in_one: int) -> bool:
    return sum(map(len, lanes)) > in_all or any(len(lane) > in_one for lane in lanes)


def _operations(report: Report, places: Ints) -> dict[str, Any]:
    places = places[np.argsort(report.schedule.start[places], kind="stable")]
    job_type, copy, step, order = identify(report.instance, places)
    which = {"job_type": job_type, "order": order, "copy": copy + 1, "step": step + 1}
    return {key: column.tolist() for key, column in which.items()} | _times(report, places)


def _lots(report: Report, chosen: Ints) -> dict[str, Any]:
    lots, unit, moved = report.lots[chosen], report.shop.ticks_per_unit, report.moved
    columns = {"order": lots.order, "job_type": lots.job_type, "step": lots.step + 1, "quantity": lots.quantity}
    spans = ("start", "end", "busy", "changeover", "changeover_start", "changeover_end")
    times = {key: getattr(lots, key) / unit for key in spans}
    flags = {} if moved is None else {"moved": moved[chosen].tolist()}
    return {key: column.tolist() for key, column in (columns | times).items()} | flags


def _loads(report: Report, chosen: Ints) -> dict[str, Any]:
    """Return the further columns of an oven's lots. `part` is the lot's own share of the capacity."""
    lots = report.lots[chosen]
    return {
        "load_number": lots.load_number.tolist(),
        "fill": lots.fill.tolist(),
        "part": _parts(report, chosen).tolist(),
    }


def _parts(report: Report, chosen: Ints) -> Floats:
    lots, shop = report.lots[chosen], report.shop
    sizes = [
        float(shop.job_types[job_type].steps[step].size / (shop.machines[machine].capacity or 1))
        for job_type, step, machine in zip(
            lots.job_type.tolist(), lots.step.tolist(), lots.machine.tolist(), strict=True
        )
    ]
    return np.array(sizes, np.float64) * lots.quantity


def _loads_summary(report: Report, chosen: Ints, cut: Slices) -> Summary:
    """An oven is as busy as it is full."""
    lots, types = report.lots[chosen], len(report.shop.job_types)
    owner, piece_slice, length = cut.cut(lots.start, lots.end)
    filled = length * _parts(report, chosen)[owner]
    keys, which = np.unique(piece_slice * types + lots.job_type[owner], return_inverse=True)
    busy = np.bincount(piece_slice, filled, cut.number).astype(np.float64)
    return Summary(busy, keys // types, keys % types, np.bincount(which, filled).astype(np.float64))


def _spans(report: Report, spans: Spans) -> dict[str, Any]:
    unit = report.shop.ticks_per_unit
    return {"start": (spans[0] / unit).tolist(), "end": (spans[1] / unit).tolist()}


def _times(report: Report, places: Ints) -> dict[str, Any]:
    schedule, unit = report.schedule, report.shop.ticks_per_unit
    return {"start": (schedule.start[places] / unit).tolist(), "end": (schedule.end[places] / unit).tolist()}


def _summary(summary: Summary) -> dict[str, Any]:
    return {
        "busy": summary.busy.round(SHARE_DECIMALS).tolist(),
        "slice": summary.slice.tolist(),
        "job_type": summary.job_type.tolist(),
        "share": summary.share.round(SHARE_DECIMALS).tolist(),
    }
