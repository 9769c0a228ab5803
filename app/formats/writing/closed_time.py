"""When machines are closed, as a chart shows it."""

from collections import defaultdict

import numpy as np

from app.shop.arrays import Floats
from app.shop.calendars import OpenTime
from app.shop.model import Instance

# Starts and ends, in ticks.
Spans = tuple[Floats, Floats]


def closed_spans(time: OpenTime, start: float, end: float, most: int) -> Spans:
    """Return the closed time between two moments. Where there are too many spans, keep the longest."""
    closed = ~time
    return _in_view(closed.opens.astype(np.float64), closed.closes.astype(np.float64), start, end, most)


def downtime_spans(instance: Instance, start: float, end: float, most: int) -> dict[int, Spans]:
    """Return the downtime between two moments, for each machine that has any."""
    given = defaultdict(list)
    for span in instance.downtime:
        if span.machine is not None and span.begins.ticks < end and span.ends.ticks > start:
            given[span.machine].append((span.begins.ticks, span.ends.ticks))
    columns = {machine: np.array(sorted(spans), np.float64) for machine, spans in given.items()}
    return {machine: _in_view(each[:, 0], each[:, 1], start, end, most) for machine, each in columns.items()}


def _in_view(begins: Floats, ends: Floats, start: float, end: float, most: int) -> Spans:
    begins, ends = np.maximum(begins, start), np.minimum(ends, end)
    kept = np.flatnonzero(ends > begins)
    kept = np.sort(kept[np.argsort((begins - ends)[kept], kind="stable")[:most]])
    return begins[kept], ends[kept]
