"""A schedule as a Gantt chart in SVG. It has a budget of marks, so its size does not grow with the schedule."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from app.formats.writing.lanes import MOST_PARTS, Slices, by_machine, changeover_shares, lots_by_machine, summarise
from app.formats.writing.palette import colour
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.svg.axis import axis
from app.formats.writing.svg.floor import CHANGEOVER, Floor, lateness_in_words
from app.formats.writing.svg.marks import (
    CHARACTER,
    CLOSED,
    FAINT,
    INK,
    MARGIN,
    OTHER_TYPES,
    RIGHT,
    WIDTH,
    Frame,
    box,
    columns_of,
    paths,
    safe_text,
    shortened,
)
from app.formats.writing.svg.resources import busy_slices, off_duty, task_bars
from app.formats.writing.words import counted, describe_filter, moment_in_words, number, ticks_in_words
from app.shop.arrays import Ints
from app.shop.calendars import duty_times
from app.shop.figures import MachineFigures, ResourceFigures
from app.shop.schedule import identify

MOST_ROWS = 200
MOST_MARKS, MOST_LOTS = 12_000, 4_000
MOST_TOOLTIPS = 1_000
MOST_IN_LEGEND, MOST_DOUBTS = 24, 5
# The chart reaches past the makespan for due dates, up to this many times as far.
FURTHEST_DUE = 1.5

# In pixels.
TOP, DUE_DATES = 92, 18
THINNEST_BAR, THINNEST_SLICE = 1, 8
LEGEND_COLUMNS, LINE = 6, 20


def write_svg(report: Report, kept: Filter) -> Iterator[bytes]:
    yield "\n".join(_Chart(report, kept).elements()).encode()


class _Chart:
    def __init__(self, report: Report, kept: Filter) -> None:
        self.report, self.shop, self.kept = report, report.shop, kept
        self.places = kept.places(report)
        # A row is a machine or, for assignments, a person or a tool.
        self.by_resource = kept.rows == "assignments"
        self.figures: Sequence[MachineFigures | ResourceFigures] = (
            report.figures.resources if self.by_resource else report.figures.machines
        )
        self.asked = (kept.resources if self.by_resource else kept.machines) or range(len(self.figures))
        self.machines = sorted(sorted(self.asked, key=lambda row: -self.figures[row].busy)[:MOST_ROWS])
        self.frame = self._frame()
        self.floor = Floor(report, self.frame)
        self.summarised = False

    def _frame(self) -> Frame:
        makespan, dues = (
            self.report.schedule.makespan,
            [each.due.ticks for each in self.report.instance.orders if each.due],
        )
        latest = max([makespan, *(due for due in dues if due <= FURTHEST_DUE * makespan)])
        start, end = float(self.kept.start), min(float(self.kept.end), latest)
        if end - start < 1e-3:
            end = start + max(self.shop.ticks_per_unit, start / 1e3)
        widest = max((columns_of(shortened(self.figures[machine].name, 28)) for machine in self.machines), default=0)
        left, rows = MARGIN + 12 + CHARACTER * widest, len(self.machines)
        return Frame(start, end, left, TOP + DUE_DATES * bool(dues), 32 if rows <= 25 else 18, rows)

    def elements(self) -> Iterator[str]:
        rows, job_types = (
            list(self._resource_rows() if self.by_resource else self._rows()),
            self._job_types_in(self.places),
        )
        legend = [(self.shop.job_types[index].name, colour(index)) for index in job_types[:MOST_IN_LEGEND]]
        notes, legend_top = list(self._notes(len(job_types))), self.frame.bottom + 62
        keys_top = legend_top + LINE * math.ceil(len(legend) / LEGEND_COLUMNS)
        notes_top = keys_top + LINE * bool(self.floor.keys)
        height = notes_top + LINE * len(notes)
        yield (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
            f'role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">'
        )
        yield f"<title>{safe_text(self.report.name or 'Schedule', 200)}</title>"
        yield from self.floor.patterns()
        yield f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>'
        yield from self._heading()
        yield from axis(self.report, self.frame)
        yield from rows
        yield from self.floor.past()
        yield from self._bound()
        yield from self.floor.due_dates(self.kept)
        yield from self._legend(legend, legend_top)
        yield from self._legend(sorted(self.floor.keys.items()), keys_top)
        for line, note in enumerate(notes):
            yield f'<text x="{MARGIN}" y="{notes_top + LINE * line}" fill="{FAINT}">{safe_text(note, 180)}</text>'
        yield "</svg>\n"

    def _heading(self) -> Iterator[str]:
        report, unit, makespan = self.report, f" {self.shop.time_unit or ''}".rstrip(), self.report.schedule.makespan
        facts = [
            lateness_in_words(report),
            f"Ends {moment_in_words(report, makespan)}" if report.clock else None,
            f"Makespan {ticks_in_words(self.shop, makespan)}",
            f"fluid bound {number(report.fluid_bound, max(2, self.shop.decimals))}{unit}",
            f"gap {number(report.fluid_gap_percent, 3)}%",
            counted(len(report.schedule), "operation"),
            counted(report.figures.changeovers, "changeover"),
        ]
        title = safe_text(" · ".join(filter(None, [report.name or "Schedule", report.run_name])), 90)
        yield f'<text x="{MARGIN}" y="34" font-size="18" font-weight="600">{title}</text>'
        yield f'<text x="{MARGIN}" y="56" fill="{FAINT}">{" · ".join(filter(None, facts))}</text>'
        yield f'<text x="{WIDTH - MARGIN}" y="{self.frame.top - 8}" text-anchor="end" fill="{FAINT}">Busy</text>'

    def _bound(self) -> Iterator[str]:
        frame, bound = self.frame, self.report.fluid_bound * self.shop.ticks_per_unit
        if frame.start < bound <= frame.end * (1 + 1e-12):
            x = frame.x(bound)
            yield f'<path d="M{x:.1f} {TOP - 18}V{frame.bottom}" stroke="{INK}" stroke-dasharray="4 3"/>'
            yield f'<text x="{x - 5:.1f}" y="{TOP - 8}" text-anchor="end">Fluid bound</text>'

    def _rows(self) -> Iterator[str]:
        """Draw lots where they fit, unless the instance is plain and they were not asked for. Else draw operations."""
        report, frame, floor = self.report, self.frame, self.floor
        marks, lanes = MOST_MARKS // max(1, frame.rows), list(by_machine(report, self.places, self.machines))
        by_lot = self.kept.rows == "lots" or not report.is_plain
        none = [self.places[:0]] * frame.rows
        lots = lots_by_machine(report, self.kept.lots(report), self.machines) if by_lot else none
        by_lot = by_lot and self._fit(lots, MOST_LOTS)
        self.summarised = not by_lot and not self._fit(lanes, MOST_MARKS)
        for row, (machine, places, own_lots) in enumerate(zip(self.machines, lanes, lots, strict=True)):
            yield from self._open_row(row)
            if by_lot:
                yield from floor.lots(own_lots)
            elif len(self.places) <= MOST_TOOLTIPS and not self.summarised:
                yield from self._named_bars(places)
            elif not self.summarised or len(places) <= min(marks, frame.pixels / THINNEST_SLICE):
                yield from self._bars(places)
                yield from floor.changeovers(own_lots) if len(own_lots) else ()
            else:
                yield from self._slices(machine, places, own_lots, marks)
            yield from floor.closed(machine)
            if by_lot:
                yield from floor.labels(own_lots, with_tooltips=sum(map(len, lots)) <= MOST_TOOLTIPS)
            yield "</g>"

    def _resource_rows(self) -> Iterator[str]:
        report, frame, tasks = self.report, self.frame, self.kept.tasks(self.report)
        lanes, marks = (
            [tasks[report.tasks.resource[tasks] == at] for at in self.machines],
            MOST_LOTS // max(1, frame.rows),
        )
        self.summarised, duties = not self._fit(lanes, MOST_LOTS), duty_times(report.instance, math.ceil(frame.end) + 1)
        if not self.summarised and report.tasks.is_changeover[tasks].any():
            self.floor.keys["Changeover"] = CHANGEOVER
        for row, (resource, own) in enumerate(zip(self.machines, lanes, strict=True)):
            yield from self._open_row(row)
            if resource < len(duties) and not duties[resource].always:
                self.floor.keys["Off duty"] = CLOSED
                yield from off_duty(frame, duties[resource], min(marks, frame.pixels // 3))
            if self.summarised:
                yield from busy_slices(report, frame, own, marks)
            else:
                yield from task_bars(report, frame, own, with_tooltips=len(tasks) <= MOST_TOOLTIPS)
            yield "</g>"

    def _open_row(self, row: int) -> Iterator[str]:
        frame, figures = self.frame, self.figures[self.machines[row]]
        top = frame.top + frame.pitch * row
        baseline = top + frame.pitch // 2 + 4
        yield f'<text x="{frame.left - 8}" y="{baseline}" text-anchor="end">{safe_text(figures.name, 28)}</text>'
        yield f'<text x="{WIDTH - MARGIN}" y="{baseline}" text-anchor="end">{figures.utilisation:.1%}</text>'
        yield f'<g transform="translate(0 {top + (frame.pitch - frame.bar) // 2})">'

    def _fit(self, lanes: list[Ints], most: int) -> bool:
        return sum(map(len, lanes)) <= most and all(len(lane) <= self.frame.pixels / THINNEST_BAR for lane in lanes)

    def _extent(self, place: int) -> tuple[float, float]:
        return self.frame.extent(self.report.schedule.start[place], self.report.schedule.end[place])

    def _named_bars(self, places: Ints) -> Iterator[str]:
        schedule = self.report.schedule
        for place, job_type, copy, step, _ in zip(places, *identify(self.report.instance, places), strict=True):
            route, (x, width) = self.shop.job_types[job_type], self._extent(place)
            name = route.steps[step].name
            start, end = (ticks_in_words(self.shop, int(column[place])) for column in (schedule.start, schedule.end))
            tip = (
                f"{safe_text(route.name, 24)} #{copy + 1}, step {step + 1}{f' ({safe_text(name, 24)})' if name else ''}"
            )
            yield (
                f'<rect x="{x:.1f}" width="{width:.1f}" height="{self.frame.bar}" fill="{colour(job_type)}">'
                f"<title>{tip}: {start} to {end}</title></rect>"
            )

    def _bars(self, places: Ints) -> Iterator[str]:
        outlines = defaultdict(list)
        for place, job_type in zip(places, identify(self.report.instance, places).job_type, strict=True):
            x, width = self._extent(place)
            outlines[colour(job_type)].append(box(x, 0, width, self.frame.bar))
        return paths(outlines)

    def _slices(self, machine: int, places: Ints, lots: Ints, marks: int) -> Iterator[str]:
        """Stack each slice's job types from the foot of the row, and then its changeovers. The rest is idle time."""
        frame, parts = self.frame, min(len(self._job_types_in(places)), MOST_PARTS, max(1, marks // 60))
        slices = min(frame.pixels // THINNEST_SLICE, marks // (parts + 1 + bool(len(lots))))
        cut = Slices(frame.start, frame.end, slices, self.floor.hours[machine])
        summary = summarise(self.report, places, cut, parts)
        edges = np.linspace(frame.left, RIGHT, slices + 1).round()
        stacked, outlines = np.zeros(slices), defaultdict(list)

        def stack(index: int, share: float, fill: str) -> None:
            foot, head = (round(self.frame.bar * (1 - level), 1) for level in (stacked[index], stacked[index] + share))
            stacked[index] += share
            if foot > head:
                outlines[fill].append(box(edges[index], head, edges[index + 1] - edges[index], foot - head))

        for index, job_type, share in zip(summary.slice, summary.job_type, summary.share, strict=True):
            stack(index, share, colour(job_type))
        for index, rest in enumerate(summary.busy - stacked):
            stack(index, rest, OTHER_TYPES)
        for index, share in enumerate(changeover_shares(self.report, lots, cut) if len(lots) else ()):
            stack(index, share, CHANGEOVER)
        if CHANGEOVER in outlines:
            self.floor.keys["Changeover"] = CHANGEOVER
        return paths(outlines)

    def _job_types_in(self, places: Ints) -> list[int]:
        return sorted(set(self.report.cohort_types[self.report.cohort_counts(places) > 0].tolist()))

    def _legend(self, entries: Sequence[tuple[str, str]], top: int) -> Iterator[str]:
        for index, (name, fill) in enumerate(entries):
            line, column = divmod(index, LEGEND_COLUMNS)
            x, y = MARGIN + column * (WIDTH - 2 * MARGIN) // LEGEND_COLUMNS, top + LINE * line
            yield f'<path d="{box(x, y - 10, 12, 12)}" fill="{fill}"/>'
            yield f'<text x="{x + 18}" y="{y}">{safe_text(name, 24)}</text>'

    def _notes(self, job_types: int) -> Iterator[str]:
        yield from (f"Warning: {message}" for message in self.report.doubts[:MOST_DOUBTS])
        if job_types > MOST_IN_LEGEND:
            yield f"Job types not in the legend: {job_types - MOST_IN_LEGEND:,}. Colours repeat."
        if len(self.asked) > MOST_ROWS:
            noun = "resource" if self.by_resource else "machine"
            yield f"The {MOST_ROWS} busiest of {len(self.asked):,} {noun}s. Filter by {noun} for the others."
        if filters := describe_filter(self.report, self.kept):
            yield f"Limited to {filters}."
        if replan := self.report.instance.replan:
            yield f"Replanned at {moment_in_words(self.report, replan.at)}. The past is pale."
        if self.floor.has_gaps:
            yield "A lot that waits for its copies is solid only as high as it is busy."
        if self.floor.has_loads:
            yield "An oven's load is as high as it is full."
        if self.by_resource:
            yield "A bar is as high as its share of the person." if self.figures else "The shop has no people or tools."
        elif self.summarised:
            yield "In dense rows, height is a job type's share of the time. Grey is the lesser types together."
        if not len(self.places):
            yield "There are no operations to show."
