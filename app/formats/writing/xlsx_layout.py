"""A workbook's summary, and the headers and filters of its work list."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from xlsxwriter import Workbook

from app.formats.writing.json_schedule import job_type_document
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.words import describe_filter

CELL_CHARACTERS = 32_767
LAST_COLUMN = "G"
WIDEST_COLUMN = 50


def empty_workbook(report: Report, kept: Filter, sheet_rows: Sequence[int]) -> io.BytesIO:
    """Return a workbook whose sheets after the first are ready for this many rows each."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        layout = _Layout(book, report)
        layout.add_summary(describe_filter(report.shop, kept), sum(sheet_rows))
        for number, rows in enumerate(sheet_rows, 1):
            layout.add_work_list("Work list" if number == 1 else f"Work list {number}", rows)
    return file


class _Layout:
    def __init__(self, book: Any, report: Report) -> None:
        self.book, self.report, self.shop = book, report, report.shop
        self.unit = f" ({self.shop.time_unit})" if self.shop.time_unit else ""
        self.plain = book.add_format()
        self.title = book.add_format({"bold": True, "font_size": 14})
        self.right = book.add_format({"align": "right"})
        self.percent = book.add_format({"num_format": "0.00%"})
        self.mean = book.add_format({"num_format": "0.00"})
        header = {"bold": True, "bg_color": "#E4EBF2", "bottom": 1}
        self.header, self.right_header = book.add_format(header), book.add_format({**header, "align": "right"})

    def add_summary(self, filters: str, listed: int) -> None:
        report, shop, figures, unit = self.report, self.shop, self.report.figures, self.unit
        sheet = self.book.add_worksheet("Summary")
        sheet.set_column(0, 0, _width([*shop.machines, *(job_type.name for job_type in shop.job_types)], 28))
        sheet.set_column(1, 4, 21)
        facts = [
            (f"Makespan{unit}", shop.to_time(report.schedule.makespan), None),
            (f"Lower bound{unit}", report.lower_bound, None),
            (f"Fluid bound{unit}", report.fluid_bound, None),
            ("Fluid gap", report.fluid_gap_percent / 100, self.percent),
            ("Method", report.method, self.right),
            ("Jobs", report.instance.job_count, None),
            ("Operations", report.instance.operation_count, None),
            ("Peak work in progress", figures.work_in_progress.peak, None),
            ("Mean work in progress", figures.work_in_progress.mean, self.mean),
            ("Work list limited to", filters or None, None),
            ("Operations in the work list", listed if filters else None, None),
        ]
        rows: list[Iterable[tuple[object, Any]]] = [[(report.name or "Schedule", self.title)], []]
        rows += [[(label, None), (value, style)] for label, value, style in facts if value is not None]
        rows += [[], self._headers("Machine", f"Busy{unit}", "Utilisation")]
        rows += [
            [(machine.name, None), (shop.to_time(machine.busy), None), (machine.utilisation, self.percent)]
            for machine in figures.machines
        ]
        times = (f"{label}{unit}" for label in ("First done", "Last done", "Mean flow time"))
        rows += [[], self._headers("Job type", "Copies", *times)]
        rows += [
            zip(job_type_document(shop, job_type).values(), (None, None, None, None, self.mean), strict=True)
            for job_type in figures.job_types
        ]
        for row, cells in enumerate(rows):
            for column, (value, style) in enumerate(cells):
                self._write(sheet, row, column, value, style)

    def add_work_list(self, name: str, rows: int) -> None:
        job_types, sheet = self.shop.job_types, self.book.add_worksheet(name)
        widths = {
            "Job type": _width(job_type.name for job_type in job_types),
            "Copy": 10,
            "Step": 9,
            "Operation": _width(step.name or "" for job_type in job_types for step in job_type.steps),
            "Machine": _width(self.shop.machines),
            f"Start{self.unit}": 16,
            f"End{self.unit}": 16,
        }
        for column, (title, width) in enumerate(widths.items()):
            sheet.write_string(0, column, title, self.header)
            sheet.set_column(column, column, width)
        sheet.autofilter(0, 0, rows, len(widths) - 1)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)

    def _headers(self, first: str, *others: str) -> list[tuple[object, Any]]:
        return [(first, self.header), *((title, self.right_header) for title in others)]

    def _write(self, sheet: Any, row: int, column: int, value: object, style: Any) -> None:
        if not isinstance(value, str):
            if value is not None:
                sheet.write_number(row, column, value, style)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own markup and leave it unescaped. In two runs it is text.
            sheet.write_rich_string(row, column, value[0], self.plain, value[1 : CELL_CHARACTERS // 8])
        else:
            sheet.write_string(row, column, value[:CELL_CHARACTERS], style)


def _width(names: Iterable[str], least: int = 13) -> int:
    return min(WIDEST_COLUMN, max(least, 2 + max(map(len, names), default=0)))
