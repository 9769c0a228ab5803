"""What the page's chart asks for: the part of a schedule that is in view, and one copy's path.

Machines, job types and orders are indices into the instance's lists, and times are floats in the shop's unit. An
answer's size depends on the view, and not on the schedule.
"""

import math
from typing import Any

import numpy as np

from app.formats.writing.closed_time import Spans, closed_spans, downtime_spans
from app.formats.writing.lanes import Slices, Summary, by_machine, changeover_shares, lots_by_machine, summarise
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, Selection
from app.shop.arrays import Ints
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
    report: Report, start: float, end: float, first_row: int = 0, rows: int = 50, slices: int = 400
) -> dict[str, Any]:
    """Return a row for each of these machines: its `operations` between two times, or their `summary`.

    Unless the instance is plain, a row also has its `lots` where those are few enough, or else its summary has the
    share of `changeover`. A row's `closed` is an index into the answer's, which machines with the same hours share.
    """
    shop = report.shop
    span = Selection(start, end).within(report.instance)
    left, right = float(span.start), float(span.end)
    if right - left < NARROWEST:
        raise InputError.at("invalid_filter", "to", '"to" must be after "from", and after 0.')
    machines = range(len(shop.machines))[first_row : first_row + min(rows, MAX_ROWS)]
    slices = min(slices, MAX_SLICES, MOST_SLICES // max(1, len(machines)))

    in_view = Filter(span.start, span.end, machines if len(machines) < len(shop.machines) else ())
    lanes = list(by_machine(report, in_view.places(report), machines))
    is_dense = _too_many(lanes, MOST_OPERATIONS, DENSEST * slices)
    lots = [] if report.is_plain else lots_by_machine(report, in_view.lots(report), machines)
    shows_lots = not report.is_plain and not _too_many(lots, MOST_LOTS, DENSEST_LOTS * slices)
    hours = Hours(report.instance, math.ceil(right)).by_machine
    patterns = list(dict.fromkeys(hours[machine] for machine in machines if not hours[machine].always))
    downtime = downtime_spans(report.instance, left, right, slices)

    def row(index: int, machine: int) -> dict[str, Any]:
        places, cut = lanes[index], Slices(left, right, slices, hours[machine])
        found: dict[str, Any] = {"machine": machine, "count": len(places)}
        # Rows change together, which is calmer to look at. Only one with less than an operation a slice gains nothing.
        if not is_dense or len(places) <= slices:
            found["operations"] = _operations(report, places)
        else:
            found["summary"] = _summary(summarise(report, places, cut))
            if lots and not shows_lots and (shares := changeover_shares(report, lots[index], cut)).any():
                found["summary"]["changeover"] = shares.round(SHARE_DECIMALS).tolist()
        if shows_lots:
            found["lots"] = _lots(report, lots[index])
        if not hours[machine].always:
            found["closed"] = patterns.index(hours[machine])
        if machine in downtime:
            found["downtime"] = _spans(report, downtime[machine])
        return found

    return {
        "from": left / shop.ticks_per_unit,
        "to": right / shop.ticks_per_unit,
        "closed": [_spans(report, closed_spans(pattern, left, right, slices)) for pattern in patterns],
        "rows": [row(index, machine) for index, machine in enumerate(machines)],
    }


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
    times = {key: getattr(lots, key) / unit for key in ("start", "end", "busy", "changeover", "changeover_start")}
    flags = {} if moved is None else {"moved": moved[chosen].tolist()}
    return {key: column.tolist() for key, column in (columns | times).items()} | flags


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
