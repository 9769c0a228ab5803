"""What the page's chart asks for: the part of a schedule that is in view, and one copy's path.

Machines and job types are indices into the shop's lists, and times are floats in the shop's unit. An answer's size
depends on the view, and not on the schedule.
"""

from typing import Any

import numpy as np

from app.formats.writing.lanes import Summary, by_machine, summarise
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, Selection
from app.shop.arrays import Ints
from app.shop.errors import InputError
from app.shop.schedule import identify

MAX_ROWS = 200
MAX_SLICES = 2_000
# Over all rows.
MOST_SLICES, MOST_OPERATIONS = 12_000, 24_000
# A view is too dense once some row has more operations than this for each slice.
DENSEST = 6
SHARE_DECIMALS = 3
# In ticks. No operation is shorter than one.
NARROWEST = 1e-3


def window(
    report: Report, start: float, end: float, first_row: int = 0, rows: int = 50, slices: int = 400
) -> dict[str, Any]:
    """Return a row for each of these machines: its `operations` between two times, or their `summary`."""
    shop = report.shop
    span = Selection(start, end).within(shop)
    left, right = float(span.start), float(span.end)
    if right - left < NARROWEST:
        raise InputError.at("invalid_filter", "to", '"to" must be after "from", and after 0.')
    machines = range(len(shop.machines))[first_row : first_row + min(rows, MAX_ROWS)]
    slices = min(slices, MAX_SLICES, MOST_SLICES // max(1, len(machines)))

    in_view = Filter(span.start, span.end, machines if len(machines) < len(shop.machines) else ()).places(report)
    lanes = list(by_machine(report, in_view, machines))
    is_dense = sum(map(len, lanes)) > MOST_OPERATIONS or any(len(places) > DENSEST * slices for places in lanes)

    def row(machine: int, places: Ints) -> dict[str, Any]:
        # Rows change together, which is calmer to look at. Only one with less than an operation a slice gains nothing.
        if not is_dense or len(places) <= slices:
            return {"machine": machine, "count": len(places), "operations": _operations(report, places)}
        summary = summarise(report, places, left, right, slices)
        return {"machine": machine, "count": len(places), "summary": _summary(summary)}

    return {
        "from": left / shop.ticks_per_unit,
        "to": right / shop.ticks_per_unit,
        "rows": list(map(row, machines, lanes)),
    }


def copy_path(report: Report, job_type: int, copy: int) -> dict[str, Any]:
    """Return the machine, start and end of each step of a copy. `copy` counts from 1."""
    instance, schedule = report.instance, report.schedule
    if not 0 <= job_type < len(instance.multiplicities):
        message = f"The shop's job types are 0 to {len(instance.multiplicities) - 1}, and {job_type} is not one."
        raise InputError.at("unknown_job_type", "job_type", message)
    route, copies = instance.shop.job_types[job_type], instance.multiplicities[job_type]
    if not 1 <= copy <= copies:
        raise InputError.at(
            "unknown_copy", "copy", f'Job type "{route.name}" has {copies:,} copies, and no copy {copy}.'
        )
    places = instance.first_operations_by_type[job_type] + (copy - 1) * len(route.steps) + np.arange(len(route.steps))
    return {"job_type": job_type, "copy": copy, "machine": schedule.machine[places].tolist(), **_times(report, places)}


def _operations(report: Report, places: Ints) -> dict[str, Any]:
    places = places[np.argsort(report.schedule.start[places], kind="stable")]
    job_type, copy, step, _ = identify(report.instance, places)
    which = {"job_type": job_type.tolist(), "copy": (copy + 1).tolist(), "step": (step + 1).tolist()}
    return which | _times(report, places)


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
