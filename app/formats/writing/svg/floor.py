"""What the shop floor adds to the chart: lots, changeovers, closed time, due dates and a replan's past."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from app.formats.writing.closed_time import Spans, closed_spans, downtime_spans
from app.formats.writing.palette import colour, ink_on
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.svg.marks import CLOSED, FAINT, INK, LATE, Frame, box, columns_of, paths, safe_text
from app.formats.writing.words import counted, duration_in_words, moment_in_words
from app.shop.arrays import Floats, Ints
from app.shop.hours import Hours
from app.shop.lots import Lots

CHANGEOVER, DOWNTIME = "url(#changeover)", "url(#downtime)"
# Over all rows.
MOST_SPANS = 4_000
# In pixels: the width of a label's character, and how near two due dates must be to share a mark.
SMALL_CHARACTER, NEAREST_DUE = 6.4, 11


class Floor:
    """Draws into a row whose bars reach from 0 down to the frame's `bar`. `keys` gathers what the legend needs."""

    def __init__(self, report: Report, frame: Frame) -> None:
        self.report, self.frame, self.keys = report, frame, dict[str, str]()
        self.has_gaps = self.has_loads = False
        self.hours = Hours(report.instance, max(math.ceil(frame.end), report.schedule.makespan)).by_machine
        self._most = min(frame.pixels // 3, MOST_SPANS // max(1, frame.rows))
        self._downtime = downtime_spans(report.instance, frame.start, frame.end, self._most)

    def patterns(self) -> Iterator[str]:
        for name, ground, line in (("changeover", "#d5dae1", INK), ("downtime", "#fbe9e7", LATE)):
            if f"url(#{name})" in self.keys.values():
                yield (
                    f'<pattern id="{name}" width="4" height="4" patternUnits="userSpaceOnUse">'
                    f'<path d="M0 0h4v4h-4z" fill="{ground}"/><path d="M-1 5l6-6" stroke="{line}" stroke-width=".8"/>'
                    "</pattern>"
                )

    def lots(self, chosen: Ints) -> Iterator[str]:
        """A lot that waits for its copies is solid only as high as it is busy."""
        frame, lots, outlines, pale = self.frame, self.report.lots[chosen], defaultdict(list), defaultdict(list)
        tops, heights = _in_loads(lots)
        for index, share in enumerate(self._busy_shares(chosen)):
            x, width = frame.extent(lots.start[index], lots.end[index])
            fill, solid = colour(int(lots.job_type[index])), max(1, round(frame.bar * share))
            if lots.start[index] >= frame.end:
                continue  # only its changeover is in view
            if lots.load_number[index]:
                self.has_loads = True
                outlines[fill].append(box(x, frame.bar * tops[index], width, max(1, frame.bar * heights[index])))
                continue
            if solid < frame.bar:
                self.has_gaps = True
                pale[fill].append(box(x, 0, width, frame.bar - solid))
            outlines[fill].append(box(x, frame.bar - solid, width, solid))
        yield from paths(outlines)
        yield from (path.replace("<path ", '<path opacity=".45" ') for path in paths(pale))
        yield from self.changeovers(chosen)
        yield from self._lateness(chosen)

    def changeovers(self, chosen: Ints) -> Iterator[str]:
        lots = self.report.lots[chosen[self.report.lots.changeover[chosen] > 0]]
        yield from self._spans(
            (lots.changeover_start, lots.changeover_end), "Changeover", CHANGEOVER, 0, self.frame.bar
        )

    def closed(self, machine: int) -> Iterator[str]:
        """Bars run across closed time, since an operation may pause. They show faintly through it."""
        frame = self.frame
        spans, top = (
            closed_spans(self.hours[machine], frame.start, frame.end, self._most),
            (frame.bar - frame.pitch) // 2,
        )
        for path in self._spans(spans, "Closed", CLOSED, top, frame.pitch):
            yield path.replace("<path ", '<path opacity=".78" ')
        if machine in self._downtime:
            yield from self._spans(self._downtime[machine], "Downtime", DOWNTIME, 0, frame.bar)

    def labels(self, chosen: Ints, *, with_tooltips: bool) -> Iterator[str]:
        """A label has its lot's colour behind it, so that it can be read across closed time."""
        frame, lots = self.frame, self.report.lots[chosen]
        for index in np.flatnonzero(np.diff(lots.load_number, append=-1) | (lots.load_number == 0)):
            x, width = frame.extent(lots.start[index], lots.end[index])
            name, quantity = self.report.instance.orders[lots.order[index]].name, f"× {lots.quantity[index]:,}"
            if (load := lots.load_number[index]) and (others := np.count_nonzero(lots.load_number == load) - 1):
                name, quantity = f"{name} and {others:,} more", f"({lots.fill[index]:.0%} full)"
            fitting = (text for text in (f"{name} {quantity}", name, quantity) if _width(text) + 6 <= width)
            if label := next(fitting, None):
                job_type, middle = int(lots.job_type[index]), frame.bar // 2
                yield f'<path d="{box(x, middle - 6, _width(label) + 6, 13)}" fill="{colour(job_type)}"/>'
                yield (
                    f'<text x="{x + 3:.1f}" y="{middle + 4}" font-size="11" fill="{ink_on(job_type)}">'
                    f"{safe_text(label, 200)}</text>"
                )
            if with_tooltips:
                yield (
                    f'<rect x="{x:.1f}" width="{width:.1f}" height="{frame.bar}" fill-opacity="0">'
                    f"<title>{self._tooltip(int(chosen[index]))}</title></rect>"
                )

    def due_dates(self, kept: Filter) -> Iterator[str]:
        """Marks above the rows: filled where an order is late, and hollow where all are on time."""
        report, frame = self.report, self.frame
        orders, marks = report.instance.orders, list[tuple[float, list[int]]]()
        dues = ((orders[index].due, index) for index in np.flatnonzero(kept.kept_orders(report.instance)).tolist())
        for ticks, index in sorted((max(0, due.ticks), index) for due, index in dues if due):
            if frame.start <= ticks <= frame.end:
                if not marks or frame.x(ticks) - marks[-1][0] >= NEAREST_DUE:
                    marks.append((frame.x(ticks), []))
                marks[-1][1].append(index)
        for (x, due), before in zip(marks, [frame.left - 5, *(x for x, _ in marks)], strict=False):
            late, y = sum(bool(report.figures.orders[index].tardiness) for index in due), frame.top - 9
            ink, count = (LATE, f"{late:,} late") if late else (FAINT, f"{len(due):,} due")
            tip = "; ".join(self._verdict(index) for index in due[:5]) + "; …" * (len(due) > 5)
            yield (
                f'<path d="M{x - 5:.1f} {y - 4}h10l-5 9z" fill="{LATE if late else "#fff"}" stroke="{ink}">'
                f"<title>{tip}</title></path>"
            )
            label = count if len(due) > 1 else orders[due[0]].name
            if _width(label) <= x - before - 18:
                text = safe_text(label, 200)
                yield f'<text x="{x - 9:.1f}" y="{y + 4}" font-size="11" text-anchor="end" fill="{ink}">{text}</text>'
        if marks:
            yield f'<text x="{frame.left - 8}" y="{frame.top - 5}" text-anchor="end" fill="{FAINT}">Due</text>'

    def past(self) -> Iterator[str]:
        frame, replan = self.frame, self.report.instance.replan
        if replan and replan.at > frame.start:
            x, height = frame.x(replan.at), frame.bottom - frame.top
            yield f'<path d="{box(frame.left, frame.top, x - frame.left, height)}" fill="#fff" opacity=".55"/>'
            if replan.at <= frame.end:
                yield f'<path d="M{x:.1f} {frame.top}v{height}" stroke="{INK}" stroke-width="1.5"/>'

    def _busy_shares(self, chosen: Ints) -> list[float]:
        lots = self.report.lots[chosen]
        if not len(lots):
            return []
        hours = self.hours[lots.machine[0]]
        return list(((lots.busy + 1e-9) / (hours.worked(lots.end) - hours.worked(lots.start) + 1e-9)).tolist())

    def _lateness(self, chosen: Ints) -> Iterator[str]:
        lots, orders = self.report.lots[chosen], self.report.instance.orders
        dues = np.array([due.ticks if (due := orders[order].due) else 2**62 for order in lots.order], np.int64)
        late = lots.end > dues
        spans = np.maximum(dues, lots.start)[late], lots.end[late]
        yield from self._spans(spans, "Past its due date", LATE, self.frame.bar + 1, 2)

    def _spans(self, spans: Spans | tuple[Ints, Ints], key: str, fill: str, top: int, height: int) -> Iterator[str]:
        edges = [(self.frame.x(start), self.frame.x(end)) for start, end in zip(*spans, strict=True)]
        if boxes := [box(left, top, right - left, height) for left, right in edges if right - left >= 0.05]:
            self.keys[key] = fill
            yield from paths({fill: boxes})

    def _tooltip(self, index: int) -> str:
        report, lots = self.report, self.report.lots
        order, step = report.instance.orders[lots.order[index]], int(lots.step[index])
        given = report.shop.job_types[order.job_type].steps[step]
        start, end = (moment_in_words(report, int(column[index])) for column in (lots.start, lots.end))
        name = f" ({safe_text(given.name, 24)})" if given.name else ""
        number = safe_text(given.number or str(step + 1), 12)
        return f"{safe_text(order.name, 24)} × {lots.quantity[index]:,}, step {number}{name}: {start} to {end}"

    def _verdict(self, index: int) -> str:
        tardiness = self.report.figures.orders[index].tardiness
        verdict = f"{duration_in_words(self.report.shop, tardiness)} late" if tardiness else "on time"
        return f"{safe_text(self.report.instance.orders[index].name, 24)} {verdict}"


def lateness_in_words(report: Report) -> str | None:
    if (late := report.figures.late_orders) is None:
        return None
    dated = sum(order.due is not None for order in report.instance.orders)
    return f"{late:,} of {counted(dated, 'order')} late" if late else "No order is late"


def _in_loads(lots: Lots) -> tuple[Floats, Floats]:
    """Return the top and the height of each of an oven's lots, as shares of the row, which a full load fills."""
    copies = np.bincount(lots.load_number, lots.quantity)
    heights = lots.fill * lots.quantity / copies[lots.load_number]
    so_far = np.cumsum(heights)
    return 1 - so_far + (so_far - heights)[np.searchsorted(lots.load_number, lots.load_number)], heights


def _width(label: str) -> float:
    return SMALL_CHARACTER * columns_of(label[:200])
