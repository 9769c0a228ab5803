"""A workbook's first sheet: the run, its warnings, and the figures by machine and by job type."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from app.formats.writing.dates import date_serials
from app.formats.writing.figures import changes_of, job_type_document
from app.formats.writing.xlsx.sheets import Book, CellKind, planned_in_words, width_of

MOST_WARNINGS = 50
# The widths of the four columns after the first, and the height of a line in points.
_WIDTH, _LINE = 23, 15

Fact = tuple[str, object, CellKind]


def add_summary(book: Book, about_lists: Sequence[Fact]) -> None:
    """`about_lists` says what the workbook's lists leave out."""
    report, shop, unit, page = book.report, book.report.shop, book.unit, _Page(book)
    page.warnings("Warnings that may change the plan", report.doubts)
    page.facts(_results(book))
    page.facts([*_run(book), *about_lists])
    page.warnings("Warnings", list({each.message: None for each in report.notices if each.code != "may_change_plan"}))
    columns: list[tuple[str, CellKind]] = [("Machine", "text"), (f"Busy{unit}", "time"), ("Utilisation", "percent")]
    columns += [] if report.is_plain else [(f"Changeovers{unit}", "time"), (f"Open{unit}", "time")]
    page.table(
        columns,
        (
            (
                each.name,
                shop.to_time(each.busy),
                each.utilisation,
                *map(shop.to_time, (each.changeover_time, each.open)),
            )
            for each in report.figures.machines
        ),
    )
    if resources := list(zip(report.figures.resources, report.in_use, strict=True)):
        per_unit = shop.ticks_per_unit
        page.table(
            [("Person or tool", "text"), *columns[1:3], (f"In use{unit}", "time"), (f"On duty{unit}", "time")],
            (
                (each.name, each.busy / per_unit, each.utilisation, in_use / per_unit, shop.to_time(each.open))
                for each, in_use in resources
            ),
        )
    times: list[tuple[str, CellKind]] = [(f"First done{unit}", "time"), (f"Last done{unit}", "time")]
    page.table(
        [("Job type", "text"), ("Copies", "whole"), *times, (f"Mean flow time{unit}", "mean")],
        (job_type_document(shop, job_type).values() for job_type in report.figures.job_types),
    )


def _results(book: Book) -> list[Fact]:
    report, shop, figures, unit = book.report, book.report.shop, book.report.figures, book.unit
    replan, tardiness = report.instance.replan, figures.tardiness
    last = max((each.done or 0 for each in figures.orders), default=0)  # a wait may follow the last operation

    def date(ticks: int) -> float | None:
        return float(date_serials(report.clock, np.array([ticks]))[0]) if report.clock else None

    replanned: list[Fact] = []
    if replan:
        at: Fact = ("Replanned at", date(replan.at), "date")
        replanned.append(at if report.clock else (f"Replanned at{unit}", shop.to_time(replan.at), "time"))
        replanned.append(("Lots moved", sum(each.moved_lots for each in changes_of(report)), "whole"))
    return [
        ("Plan starts", date(0), "date"),
        ("Plan ends", date(report.schedule.makespan), "date"),
        ("Last order done", date(last) if last > report.schedule.makespan else None, "date"),
        ("Time zone", report.clock and report.clock.zone.key, "time"),
        *replanned,
        ("Orders", None if report.is_plain else len(figures.orders), "whole"),
        ("Orders added for parts", len(report.instance.added_orders) or None, "whole"),
        ("Purchases", len(report.instance.purchases) or None, "whole"),
        ("Late orders", figures.late_orders, "whole"),
        (f"Weighted tardiness{unit}", tardiness and tardiness / shop.ticks_per_unit, "time"),
        (f"Makespan{unit}", shop.to_time(report.schedule.makespan), "time"),
        (f"Lower bound{unit}", report.lower_bound, "time"),
        (f"Fluid bound{unit}", report.fluid_bound, "mean"),
        ("Fluid gap", report.fluid_gap_percent / 100, "percent"),
        ("Changeovers", figures.changeovers, "whole"),
        (f"Changeover time{unit}", shop.to_time(figures.changeover_time) or None, "time"),
        ("Jobs", report.instance.job_count, "whole"),
        ("Operations", report.instance.operation_count, "whole"),
        ("Peak work in progress", figures.work_in_progress.peak, "whole"),
        ("Mean work in progress", figures.work_in_progress.mean, "mean"),
    ]


def _run(book: Book) -> list[Fact]:
    report = book.report
    texts = {"Method": report.method, "Run": report.run_name, "Run id": report.run_id}
    return [(label, text, "text") for label, text in (texts | {"Planned": planned_in_words(report)}).items()]


class _Page:
    """Writes blocks one below the other, with an empty row between them."""

    def __init__(self, book: Book) -> None:
        shop = book.report.shop
        self.book, self.sheet, self.row = book, book.add_sheet("Summary", landscape=False), 1
        self.first_width = width_of([*shop.machine_names, *(job_type.name for job_type in shop.job_types)], 30)
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, self.first_width)
        self.sheet.set_column(1, 4, _WIDTH)
        self.sheet.set_row(0, 26)
        book.write(self.sheet, 0, 0, book.report.name or "Schedule", book.format(bold=True, font_size=16))

    def facts(self, facts: Iterable[Fact]) -> None:
        self.row += 1
        for label, value, kind in facts:
            if value is not None:
                self.book.write(self.sheet, self.row, 0, label, self.book.format())
                self.book.write(self.sheet, self.row, 1, value, self.book.format(kind))
                self.row += 1

    def warnings(self, heading: str, messages: Sequence[str]) -> None:
        if not messages:
            return
        self.table([(title, "text") for title in (heading, "", "", "", "")], [])
        more = [f"And {len(messages) - MOST_WARNINGS:,} more."] * (len(messages) > MOST_WARNINGS)
        style = self.book.ruled("text", text_wrap=True)
        for message in (*messages[:MOST_WARNINGS], *more):
            self.sheet.merge_range(self.row, 0, self.row, 4, "", style)
            self.sheet.set_row(self.row, 3 + _LINE * min(20, math.ceil(len(message) / (self.first_width + 4 * _WIDTH))))
            self.book.write(self.sheet, self.row, 0, message, style)
            self.row += 1

    def table(self, columns: Sequence[tuple[str, CellKind]], rows: Iterable[Iterable[object]]) -> None:
        self.row += 2
        for index, (title, kind) in enumerate(columns):
            self.book.write(self.sheet, self.row - 1, index, title or None, self.book.header(kind))
        for values in rows:
            for index, ((_, kind), value) in enumerate(zip(columns, values, strict=False)):
                self.book.write(self.sheet, self.row, index, value, self.book.ruled(kind))
            self.row += 1
