"""A plan's load by day or by week, as a document in the shop's own unit."""

import math
from dataclasses import dataclass
from typing import Any

from app.formats.writing.dates import date_texts
from app.formats.writing.numbers import exact_time, shared_time
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.shop.arrays import Ints
from app.shop.clock import SECONDS
from app.shop.errors import InputError
from app.shop.layout import Layout
from app.shop.load import Bucket, Load, bucket_edges, machine_loads, role_loads, work_centre_loads
from app.shop.sequences import Sequences

# Of buckets times machines and roles. That is 500 machines by day for five years.
MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Loads:
    """`edges` are the ticks at which the buckets begin, and last where they end."""

    edges: Ints
    machines: list[Load]
    work_centres: list[Load]
    roles: list[Load]


def loads_of(report: Report, bucket: Bucket, kept: Filter, most_cells: int = MOST_CELLS) -> Loads:
    """Return the loads in the buckets that hold the filter's part of the plan, or raise an InputError."""
    instance, shop, makespan = report.instance, report.shop, report.schedule.makespan
    if shop.time_unit is None:
        raise InputError.at("missing_time_unit", "bucket", 'The shop has no "time_unit", so it has no days or weeks.')
    start, end = min(math.floor(kept.start), makespan), min(math.ceil(kept.end), makespan)
    days = (end - start) * SECONDS[shop.time_unit] / shop.ticks_per_unit / 86_400
    if (buckets := days // (7 if bucket == "week" else 1)) * (len(shop.machines) + len(shop.roles)) > most_cells:
        message = f'{buckets:,} {bucket}s are too many for a shop of this size. Ask for fewer, with "from" and "to".'
        raise InputError.at("too_many_buckets", "bucket", message)
    edges = bucket_edges(instance, bucket, start, end)
    machines = machine_loads(Sequences(Layout(instance), report.schedule), edges)
    roles = role_loads(instance, report.schedule.assignments, report.tasks, edges) if shop.resources else []
    return Loads(edges, machines, work_centre_loads(shop, machines), roles)


def load_document(report: Report, bucket: Bucket, kept: Filter) -> dict[str, Any]:
    """Return the answer of `/load`."""
    shop, loads = report.shop, loads_of(report, bucket, kept)
    times = [exact_time(shop, edge) for edge in loads.edges.tolist()]
    dates = date_texts(report.clock, loads.edges) if report.clock else [None] * len(times)

    def entry(load: Load, members: str | None = None) -> dict[str, object]:
        columns = {"open": load.open, "busy": load.busy, "changeover_time": load.changeover_time}
        figures = {key: [shared_time(shop, ticks) for ticks in column.tolist()] for key, column in columns.items()}
        return {"name": load.name, **({members: load.members} if members else {}), **figures}

    return {
        "bucket": bucket,
        "time_unit": shop.time_unit,
        "buckets": [
            {"start": times[at], "end": times[at + 1], "start_at": dates[at], "end_at": dates[at + 1]}
            for at in range(len(times) - 1)
        ],
        "machines": [entry(load) for load in loads.machines],
        "work_centres": [entry(load, "machines") for load in loads.work_centres],
        "roles": [entry(load, "resources") for load in loads.roles],
    }
