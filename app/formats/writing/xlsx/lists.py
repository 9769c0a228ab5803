"""A workbook's lists of operations and lots: which sheets there are, their columns, and their rows as XML."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.sax.saxutils import escape

import numpy as np

from app.formats.writing.dates import date_serials, due_serials
from app.formats.writing.lanes import lots_by_machine
from app.formats.writing.numbers import float_texts, whole_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, RowKind
from app.formats.writing.work_list import NAMES, TIMES, WorkList, fill, in_order_of_start
from app.formats.writing.xlsx.sheets import CELL_CHARACTERS, TITLE_ROWS, CellKind, Column, sheet_names, width_of
from app.shop.arrays import Ints
from app.shop.clock import Clock

# A sheet has 2^20 rows, and the first is the header.
SHEET_ROWS = 2**20 - 1
# Past these, a list for each machine would be thousands of pages.
MOST_MACHINE_LISTS, MOST_LISTED_LOTS = 300, 100_000
# More than a row's tags and numbers can take.
_ROW_BYTES = 1_000

_TITLES = {"start_at": "Start date", "end_at": "End date", "changeover_start_at": "Changeover date"}
# What XML cannot hold is spelt _xHHHH_, and so is the underscore of any text that already looks like that.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class ListSheet:
    """A sheet of these operations or lots. With a `machine` it is that machine's list, which is made to be printed."""

    name: str
    rows: RowKind
    columns: Sequence[Column]
    chosen: Ints
    machine: int | None = None

    @property
    def header_rows(self) -> int:
        return 1 if self.machine is None else TITLE_ROWS + 1


class Lists:
    def __init__(self, report: Report, kept: Filter) -> None:
        self.report, self.kept = report, kept
        self._work_lists: dict[RowKind, WorkList] = {}
        self.chosen = in_order_of_start(report, kept)

    @cached_property
    def by_machine(self) -> list[ListSheet] | None:
        """A sheet for each machine that has work, or None where that would be too much."""
        report, kept = self.report, self.kept
        # A plain plan can have millions of lots, about one for each changeover, and is spared the search for them.
        is_huge = min(len(self.chosen), report.figures.changeovers) > MOST_LISTED_LOTS
        if report.is_plain and kept.rows == "operations" and is_huge:
            return None
        lots = kept.lots(report)
        machines = kept.machines or np.unique(report.lots.machine[lots]).tolist()
        if len(machines) > MOST_MACHINE_LISTS or len(lots) > MOST_LISTED_LOTS:
            return None
        names = sheet_names(report.shop.machine_names[machine] for machine in machines)
        return [
            ListSheet(name, "lots", self._printed_columns(own), own, machine)
            for name, machine, own in zip(names, machines, lots_by_machine(report, lots, machines), strict=True)
        ]

    @cached_property
    def whole(self) -> list[ListSheet]:
        """All rows in order of start, with the columns of the CSV. One machine's lots need only its own list."""
        rows = self.kept.rows
        if rows == "lots" and len(self.kept.machines) == 1 and self.by_machine:
            return []
        name, columns = (
            "Lots" if rows == "lots" else "Work list",
            list(map(self._column, self._work_list(rows).columns)),
        )
        return [
            ListSheet(
                name if number == 1 else f"{name} {number}", rows, columns, self.chosen[first : first + SHEET_ROWS]
            )
            for number, first in enumerate(range(0, len(self.chosen) or 1, SHEET_ROWS), 1)
        ]

    def most_bytes(self, sheet: ListSheet) -> int:
        return len(sheet.chosen) * (_ROW_BYTES + 4 * self._work_list(sheet.rows).widest)

    def xml(self, sheet: ListSheet, styles: Sequence[str]) -> Iterator[str]:
        """Yield a sheet's rows, a piece at a time. `styles` has the number of each column's cell format."""
        cells = (
            f'<c r="{chr(ord("A") + index)}$row" s="{style}"'
            + (f"><v>${key}</v></c>" if kind != "text" and sheet.machine is None else f"${key}")
            for index, ((key, _, kind, _), style) in enumerate(zip(sheet.columns, styles, strict=True))
        )
        height = "" if sheet.machine is None else ' ht="20" customHeight="1"'
        template, work_list = f'<row r="$row"{height}>{"".join(cells)}</row>', self._work_list(sheet.rows)
        row = sheet.header_rows + 1
        for chosen, texts in zip(work_list.split(sheet.chosen), work_list.pieces(sheet.chosen), strict=True):
            filled = texts if sheet.machine is None else self._printed_cells(sheet, chosen, texts)
            yield fill(template, filled | {"row": whole_texts(row + np.arange(len(chosen)))})
            row += len(chosen)

    def _work_list(self, rows: RowKind) -> WorkList:
        if rows not in self._work_lists:
            self._work_lists[rows] = WorkList(self.report, rows, _text_cell, _serial_texts)
        return self._work_lists[rows]

    def _column(self, key: str) -> Column:
        title, unit = _TITLES.get(key) or key.replace("_", " ").capitalize(), self.report.shop.time_unit
        if key in NAMES:
            return Column(key, title, "text", self._widths[key])
        if key in TIMES:
            title = f"{title} ({unit})" if unit else title
            return Column(key, title, "time", max(16, len(title) + 5))
        return Column(key, title, "date", 23) if key.endswith("_at") else Column(key, title, "whole", 12)

    @cached_property
    def _widths(self) -> dict[str, int]:
        shop = self.report.shop
        steps = [step for job_type in shop.job_types for step in job_type.steps]
        return {
            "machine": width_of(shop.machine_names),
            "order": width_of(order.name for order in self.report.instance.orders),
            "job_type": width_of(job_type.name for job_type in shop.job_types),
            "operation": width_of(step.name for step in steps),
            "number": width_of((step.number for step in steps), 11),
        }

    def _printed_columns(self, chosen: Ints) -> list[Column]:
        """Return what an operator needs, by the clock where there is one, and a box to write in."""
        report, lots = self.report, self.report.lots[chosen]
        orders, unit = report.instance.orders, f" ({report.shop.time_unit})" if report.shop.time_unit else ""

        def moment(key: str, title: str) -> Column:
            kind: CellKind = "date" if report.clock else "time"
            return Column(f"{key}_at", title, kind, 23) if report.clock else Column(key, f"{title}{unit}", kind, 16)

        changeover = [
            moment("changeover_start", "Change over at"),
            Column("changeover", f"Changeover{unit}", "time", 15),
        ]
        work = set(zip(lots.job_type.tolist(), lots.step.tolist(), strict=True))
        is_named = any(report.shop.job_types[job_type].steps[step].name for job_type, step in work)
        return [
            *changeover * bool(lots.changeover.any()),
            moment("start", "Start"),
            moment("end", "End"),
            *[self._column("order")] * (report.instance.given_orders is not None),
            self._column("job_type"),
            Column("number", "Step", "whole", self._widths["number"]),
            *[self._column("operation")] * is_named,
            self._column("quantity"),
            *[moment("due", "Order due")] * any(orders[order].due for order in set(lots.order.tolist())),
            Column("blank", "Made", "text", 12),
        ]

    def _printed_cells(self, sheet: ListSheet, chosen: Ints, texts: dict[str, list[str]]) -> dict[str, list[str]]:
        """Return all of each cell that follows its format, since here a number's cell may be empty too."""
        report, lots = self.report, self.report.lots[chosen]
        dues = [report.instance.orders[order].due for order in lots.order.tolist()]
        ticks = np.array([due.ticks if due else 0 for due in dues], np.int64)
        due_texts = float_texts(
            due_serials(report.clock, ticks) if report.clock else ticks / report.shop.ticks_per_unit
        )
        texts = texts | {"due": due_texts, "due_at": due_texts, "blank": ["/>"] * len(lots)}
        given = {"changeover": lots.changeover.tolist(), "due": dues}
        cells = {}
        for key, _, kind, _ in sheet.columns:
            if key == "number":  # the planner's own where there is one
                pairs = zip(texts["number"], texts["step"], strict=True)
                cells[key] = [f"><v>{step}</v></c>" if number == "/>" else number for number, step in pairs]
            elif kind == "text":
                cells[key] = texts[key]
            else:
                shown = zip(texts[key], given.get(key.partition("_")[0], [True] * len(lots)), strict=True)
                cells[key] = [f"><v>{text}</v></c>" if is_given else "/>" for text, is_given in shown]
        return cells


def _serial_texts(clock: Clock, ticks: Ints) -> list[str]:
    return float_texts(date_serials(clock, ticks))


def _text_cell(name: str | None) -> str:
    """Return all of a cell that follows its format. A cell of this type is never read as a formula or a number."""
    if not name:
        return "/>"
    text = escape(_UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", name[:CELL_CHARACTERS]))
    spacing = ' xml:space="preserve"' if name != name.strip() else ""
    return f' t="inlineStr"><is><t{spacing}>{text}</t></is></c>'
