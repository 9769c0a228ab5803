"""A schedule as a Gantt chart in SVG. It has a budget of marks, so its size does not grow with the schedule."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape

import numpy as np

from app.formats.writing.lanes import MOST_PARTS, by_machine, summarise
from app.formats.writing.palette import colour
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.words import describe_filter, number, ticks_in_words
from app.shop.arrays import Ints
from app.shop.schedule import identify

MOST_ROWS = 200
MOST_MARKS = 12_000
MOST_TOOLTIPS = 1_000
MOST_IN_LEGEND = 24

# In pixels.
WIDTH, MARGIN, TOP, RIGHT = 1200, 20, 92, 1120
CHARACTER = 7
THINNEST_BAR, THINNEST_SLICE = 1, 8
LEGEND_COLUMNS, LINE = 6, 20

INK, FAINT, GRID, OTHER_TYPES = "#1b2430", "#566273", "#e1e6ec", "#a9b2be"

# XML cannot hold most of these, and the rest would break a line or turn the text around them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def write_svg(report: Report, kept: Filter) -> Iterator[bytes]:
    yield "\n".join(_Chart(report, kept).elements()).encode()


class _Chart:
    def __init__(self, report: Report, kept: Filter) -> None:
        self.report, self.shop, self.kept = report, report.shop, kept
        self.places = kept.places(report)
        self.asked = kept.machines or range(len(self.shop.machines))
        busiest = sorted(self.asked, key=lambda machine: -report.figures.machines[machine].busy)
        self.machines = sorted(busiest[:MOST_ROWS])
        self.start = float(kept.start)
        self.end = min(float(kept.end), report.schedule.makespan)
        if self.end - self.start < 1e-3:
            self.end = self.start + max(self.shop.ticks_per_unit, self.start / 1e3)
        widest = max((_columns(_shortened(self.shop.machines[machine], 28)) for machine in self.machines), default=0)
        self.left = MARGIN + 12 + CHARACTER * widest
        self.pitch = 32 if len(self.machines) <= 25 else 18
        self.bar = self.pitch * 3 // 4
        self.bottom = TOP + self.pitch * len(self.machines)
        self.summarised = False

    def elements(self) -> Iterator[str]:
        rows, legend = list(self._rows()), self._legend_types()
        notes = list(self._notes(len(legend)))
        legend_top = self.bottom + 62
        notes_top = legend_top + LINE * math.ceil(min(len(legend), MOST_IN_LEGEND) / LEGEND_COLUMNS)
        height = notes_top + LINE * len(notes)
        yield (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
            f'role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">'
        )
        yield f"<title>{_text(self.report.name or 'Schedule', 200)}</title>"
        yield f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>'
        yield from self._heading()
        yield from self._axis()
        yield from rows
        yield from self._bound()
        yield from self._legend(legend[:MOST_IN_LEGEND], legend_top)
        for line, note in enumerate(notes):
            yield f'<text x="{MARGIN}" y="{notes_top + LINE * line}" fill="{FAINT}">{_text(note, 160)}</text>'
        yield "</svg>\n"

    def _x(self, ticks: float) -> float:
        share = (ticks - self.start) / (self.end - self.start)
        return self.left + (RIGHT - self.left) * min(max(share, 0), 1)

    def _heading(self) -> Iterator[str]:
        report, unit = self.report, f" {self.shop.time_unit or ''}".rstrip()
        facts = (
            f"Makespan {ticks_in_words(self.shop, report.schedule.makespan)} · "
            f"fluid bound {number(report.fluid_bound, max(2, self.shop.decimals))}{unit} · "
            f"gap {number(report.fluid_gap_percent, 3)}% · {len(report.schedule):,} operations"
        )
        title = _text(report.name or "Schedule", 90)
        yield f'<text x="{MARGIN}" y="34" font-size="18" font-weight="600">{title}</text>'
        yield f'<text x="{MARGIN}" y="56" fill="{FAINT}">{facts}</text>'
        yield f'<text x="{WIDTH - MARGIN}" y="{TOP - 8}" text-anchor="end" fill="{FAINT}">Busy</text>'

    def _axis(self) -> Iterator[str]:
        unit = self.shop.ticks_per_unit
        start, end = self.start / unit, self.end / unit
        least = (end - start) / (10 if end < 1e8 else 5)
        power = math.floor(math.log10(least))
        step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
        for index in range(math.ceil(start / step), math.floor(end / step) + 1):
            x, label = self._x(index * step * unit), number(index * step, max(0, -power))
            yield f'<path d="M{x:.1f} {TOP}V{self.bottom + 4}" stroke="{GRID}"/>'
            yield f'<text x="{x:.1f}" y="{self.bottom + 18}" text-anchor="middle" fill="{FAINT}">{label}</text>'
        title = f"Time ({self.shop.time_unit})" if self.shop.time_unit else "Time"
        middle = (self.left + RIGHT) // 2
        yield f'<text x="{middle}" y="{self.bottom + 36}" text-anchor="middle" fill="{FAINT}">{title}</text>'

    def _bound(self) -> Iterator[str]:
        bound = self.report.fluid_bound * self.shop.ticks_per_unit
        if self.start < bound <= self.end * (1 + 1e-12):
            x = self._x(bound)
            yield f'<path d="M{x:.1f} {TOP - 18}V{self.bottom}" stroke="{INK}" stroke-dasharray="4 3"/>'
            yield f'<text x="{x - 5:.1f}" y="{TOP - 8}" text-anchor="end">Fluid bound</text>'

    def _rows(self) -> Iterator[str]:
        marks = MOST_MARKS // max(1, len(self.machines))
        lanes = list(by_machine(self.report, self.places, self.machines))
        counts, pixels = [len(places) for places in lanes], RIGHT - self.left
        self.summarised = sum(counts) > MOST_MARKS or max(counts, default=0) > pixels / THINNEST_BAR
        for row, places in enumerate(lanes):
            machine, top = self.report.figures.machines[self.machines[row]], TOP + self.pitch * row
            baseline = top + self.pitch // 2 + 4
            yield f'<text x="{self.left - 8}" y="{baseline}" text-anchor="end">{_text(machine.name, 28)}</text>'
            yield f'<text x="{WIDTH - MARGIN}" y="{baseline}" text-anchor="end">{machine.utilisation:.1%}</text>'
            yield f'<g transform="translate(0 {top + (self.pitch - self.bar) // 2})">'
            if len(self.places) <= MOST_TOOLTIPS and not self.summarised:
                yield from self._named_bars(places)
            elif not self.summarised or len(places) <= min(marks, pixels / THINNEST_SLICE):
                yield from self._bars(places)
            else:
                yield from self._slices(places, marks)
            yield "</g>"

    def _extent(self, place: int) -> tuple[float, float]:
        """Return a bar's left edge and width, less a hairline that parts it from the next."""
        left, right = self._x(int(self.report.schedule.start[place])), self._x(int(self.report.schedule.end[place]))
        return left, max(0.5, right - left - (0.6 if right - left > 3 else 0))

    def _named_bars(self, places: Ints) -> Iterator[str]:
        schedule = self.report.schedule
        for place, job_type, copy, step, _ in zip(places, *identify(self.report.instance, places), strict=True):
            route, (x, width) = self.shop.job_types[job_type], self._extent(place)
            name = route.steps[step].name
            start, end = (ticks_in_words(self.shop, int(column[place])) for column in (schedule.start, schedule.end))
            tip = f"{_text(route.name, 24)} #{copy + 1}, step {step + 1}{f' ({_text(name, 24)})' if name else ''}"
            yield (
                f'<rect x="{x:.1f}" width="{width:.1f}" height="{self.bar}" fill="{colour(job_type)}">'
                f"<title>{tip}: {start} to {end}</title></rect>"
            )

    def _bars(self, places: Ints) -> Iterator[str]:
        outlines = defaultdict(list)
        for place, job_type in zip(places, identify(self.report.instance, places).job_type, strict=True):
            x, width = self._extent(place)
            outlines[colour(job_type)].append(_box(x, 0, width, self.bar))
        return _paths(outlines)

    def _slices(self, places: Ints, marks: int) -> Iterator[str]:
        """Stack each slice's job types from the foot of the row. What is left empty is idle time."""
        present = np.count_nonzero(np.diff(np.searchsorted(places, self.report.instance.first_operations_by_type)))
        parts = min(int(present), MOST_PARTS, max(1, marks // 60))
        slices = min((RIGHT - self.left) // THINNEST_SLICE, marks // (parts + 1))
        summary = summarise(self.report, places, self.start, self.end, slices, parts)
        edges = np.linspace(self.left, RIGHT, slices + 1).round()
        stacked, outlines = np.zeros(slices), defaultdict(list)

        def stack(index: int, share: float, fill: str) -> None:
            foot, head = (round(self.bar * (1 - level), 1) for level in (stacked[index], stacked[index] + share))
            stacked[index] += share
            if foot > head:
                outlines[fill].append(_box(edges[index], head, edges[index + 1] - edges[index], foot - head))

        for index, job_type, share in zip(summary.slice, summary.job_type, summary.share, strict=True):
            stack(index, share, colour(job_type))
        for index, rest in enumerate(summary.busy - stacked):
            stack(index, rest, OTHER_TYPES)
        return _paths(outlines)

    def _legend_types(self) -> list[int]:
        counts = np.diff(np.searchsorted(self.places, self.report.instance.first_operations_by_type))
        return [int(job_type) for job_type in np.flatnonzero(counts)]

    def _legend(self, job_types: Sequence[int], top: int) -> Iterator[str]:
        for index, job_type in enumerate(job_types):
            line, column = divmod(index, LEGEND_COLUMNS)
            x, y = MARGIN + column * (WIDTH - 2 * MARGIN) // LEGEND_COLUMNS, top + LINE * line
            yield f'<path d="{_box(x, y - 10, 12, 12)}" fill="{colour(job_type)}"/>'
            yield f'<text x="{x + 18}" y="{y}">{_text(self.shop.job_types[job_type].name, 24)}</text>'

    def _notes(self, job_types: int) -> Iterator[str]:
        if job_types > MOST_IN_LEGEND:
            yield f"Job types not in the legend: {job_types - MOST_IN_LEGEND:,}. Colours repeat."
        if len(self.asked) > MOST_ROWS:
            yield f"The {MOST_ROWS} busiest of {len(self.asked):,} machines. Filter by machine for the others."
        if filters := describe_filter(self.shop, self.kept):
            yield f"Limited to {filters}."
        if self.summarised:
            yield "In dense rows, height is a job type's share of the time. Grey is the lesser types together."
        if not len(self.places):
            yield "There are no operations to show."


def _box(x: float, y: float, width: float, height: float) -> str:
    x, y, width, height = (round(float(value), 1) for value in (x, y, width, height))
    return f"M{x:g} {y:g}h{width:g}v{height:g}h{-width:g}z"


def _paths(outlines: dict[str, list[str]]) -> Iterator[str]:
    return (f'<path fill="{fill}" d="{"".join(boxes)}"/>' for fill, boxes in outlines.items())


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _shortened(text: str, columns: int) -> str:
    if len(text) <= columns and _columns(text) <= columns:
        return text
    text = text[:columns]
    while _columns(text) >= columns:
        text = text[:-1]
    return f"{text}…"


def _text(text: str, columns: int) -> str:
    return escape(_UNPRINTABLE.sub(" ", _shortened(text, columns)))
