"""The chart's rows of people and tools."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from app.formats.writing.closed_time import closed_spans
from app.formats.writing.palette import colour, ink_on
from app.formats.writing.report import Report
from app.formats.writing.svg.floor import CHANGEOVER, SMALL_CHARACTER
from app.formats.writing.svg.marks import CLOSED, OTHER_TYPES, RIGHT, Frame, box, columns_of, paths, safe_text
from app.formats.writing.words import moment_in_words
from app.shop.arrays import Ints
from app.shop.calendars import OpenTime
from app.shop.load import shares_in_buckets

# In pixels: the lowest bar that has room for a label, and the width of a slice of a dense row.
_LOWEST_LABELLED, _SLICE = 11, 8


def off_duty(frame: Frame, duty: OpenTime, most: int) -> Iterator[str]:
    """Shade the time in which a person is away."""
    extents = map(frame.extent, *closed_spans(duty, frame.start, frame.end, most))
    boxes = [box(x, (frame.bar - frame.pitch) // 2, width, frame.pitch) for x, width in extents]
    return paths({CLOSED: boxes} if boxes else {})


def task_bars(report: Report, frame: Frame, chosen: Ints, *, with_tooltips: bool) -> Iterator[str]:
    """Draw one person's or tool's tasks, each as high as its share, named by its machine where there is room."""
    tasks, lots, rows = report.tasks[chosen].once_a_load(), report.lots, report.schedule.assignments
    outlines, texts = defaultdict(list), []
    under_way: list[tuple[float, float, int]] = []  # the top, bottom and end of each bar
    for at in range(len(tasks)):
        lot, share, start, end = tasks.lot[at], rows.share[tasks.row[at]], int(tasks.start[at]), int(tasks.end[at])
        under_way, top = sorted(each for each in under_way if each[2] > start), 0.0
        for above, below, _ in under_way:
            top = max(top, below) if above < top + share - 1e-3 else top
        top = min(top, 1 - share)
        under_way.append((top, top + share, end))
        (x, width), y, height = frame.extent(start, end), frame.bar * top, frame.bar * share
        job_type, machine = int(lots.job_type[lot]), report.shop.machine_names[lots.machine[lot]]
        outlines[CHANGEOVER if tasks.is_changeover[at] else colour(job_type)].append(box(x, y, width, height))
        fits = height >= _LOWEST_LABELLED and SMALL_CHARACTER * columns_of(machine[:200]) + 6 <= width
        if fits and not tasks.is_changeover[at]:
            place = f'x="{x + 3:.1f}" y="{y + height / 2 + 4:.1f}"'
            texts.append(f'<text {place} font-size="11" fill="{ink_on(job_type)}">{safe_text(machine, 200)}</text>')
        if with_tooltips:
            order = safe_text(report.instance.orders[lots.order[lot]].name, 24)
            tip = (
                f"{safe_text(machine, 24)}, {'changing over for ' * bool(tasks.is_changeover[at])}{order}: "
                f"{moment_in_words(report, start)} to {moment_in_words(report, end)}"
            )
            texts.append(f'<path d="{box(x, y, width, height)}" fill-opacity="0"><title>{tip}</title></path>')
    yield from paths(outlines)
    yield from texts


def busy_slices(report: Report, frame: Frame, chosen: Ints, most: int) -> Iterator[str]:
    """Draw tasks that are too many to tell apart as slices of time, each as high as it is assigned."""
    rows = report.schedule.assignments[np.unique(report.tasks.row[chosen])]
    count = max(1, min(frame.pixels // _SLICE, most))
    edges = np.unique(np.linspace(int(frame.start), int(frame.end) + 1, count + 1).astype(np.int64))
    heights = frame.bar * shares_in_buckets(rows.start, rows.end, rows.share, edges) / np.diff(edges)
    xs = np.linspace(frame.left, RIGHT, len(edges))
    boxes = [box(xs[at], frame.bar - tall, xs[at + 1] - xs[at], tall) for at, tall in enumerate(heights) if tall > 0.05]
    return paths({OTHER_TYPES: boxes} if boxes else {})
