"""A workbook's long lists as XML, which is written without the library so that it can be sent as it is made.

A *cell* here is all of one that follows its format.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from xml.sax.saxutils import escape

import numpy as np

from app.formats.writing.dates import date_serials
from app.formats.writing.numbers import float_texts, whole_texts
from app.formats.writing.report import Report
from app.formats.writing.work_list import NAME_LISTS, NAMES, OF_LOADS, TIMES, Spelling, WorkList, fill
from app.formats.writing.xlsx.sheets import CELL_CHARACTERS, TITLE_ROWS, Column, width_of
from app.shop.arrays import Ints

EMPTY = "/>"
# More than a row's tags and numbers can take.
_ROW_BYTES = 2_000

_TITLES = {
    "start_at": "Start date",
    "end_at": "End date",
    "changeover_start_at": "Changeover date",
    "changeover_end_at": "Changeover end date",
}
# What XML cannot hold is spelt _xHHHH_, and so is the underscore of any text that already looks like that.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

# Given some rows, their cells by column.
Cells = Callable[[Ints], dict[str, list[str]]]


def text_cell(name: str | None) -> str:
    """Return a cell that is never read as a formula or a number."""
    if not name:
        return EMPTY
    text = escape(_UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", name[:CELL_CHARACTERS]))
    spacing = ' xml:space="preserve"' if name != name.strip() else ""
    return f' t="inlineStr"><is><t{spacing}>{text}</t></is></c>'


def number_cells(texts: Iterable[str], shown: Iterable[object] | None = None) -> list[str]:
    """Return cells of these numbers, which are empty where they are not `shown`."""
    pairs = zip(texts, repeat(True) if shown is None else shown, strict=False)
    return [f"><v>{text}</v></c>" if is_shown else EMPTY for text, is_shown in pairs]


SPELLING = Spelling(
    name=text_cell,
    names=lambda names: text_cell(", ".join(names)),
    dates=lambda clock, ticks: float_texts(date_serials(clock, ticks)),
    optional=lambda number: f"><v>{number}</v></c>" if number else EMPTY,
)


@dataclass(frozen=True)
class ListSheet:
    """A sheet of the chosen rows of a work list. One with a `title` is made to be printed, and has `cells` of its own.

    `further` is the most characters that those add to a row.
    """

    name: str
    columns: Sequence[Column]
    chosen: Ints
    work_list: WorkList
    cells: Cells | None = None
    title: str | None = None
    further: int = 0

    @property
    def header_rows(self) -> int:
        """The rows above the first of the list."""
        return 1 if self.title is None else TITLE_ROWS + 1

    @property
    def most_bytes(self) -> int:
        """More than its XML can take."""
        return len(self.chosen) * (_ROW_BYTES + 4 * (self.work_list.widest + self.further))

    def xml(self, styles: Sequence[str]) -> Iterator[str]:
        """Yield its rows, a piece at a time. `styles` has the number of each column's cell format."""
        cells = (
            f'<c r="{chr(ord("A") + index)}$row" s="{style}"'
            + (f"${key}" if self.cells or key in NAMES or key in OF_LOADS else f"><v>${key}</v></c>")
            for index, ((key, *_), style) in enumerate(zip(self.columns, styles, strict=True))
        )
        # A spreadsheet makes a row as high as its wrapped text needs, unless the row has a height of its own.
        is_fixed = self.title is not None and all(column.kind != "note" for column in self.columns)
        height = ' ht="20" customHeight="1"' * is_fixed
        template, row = f'<row r="$row"{height}>{"".join(cells)}</row>', self.header_rows + 1
        for chosen in self.work_list.split(self.chosen):
            filled = (self.cells or self.work_list.texts)(chosen)
            yield fill(template, filled | {"row": whole_texts(row + np.arange(len(chosen)))})
            row += len(chosen)


def columns_for(report: Report) -> Callable[[str], Column]:
    """Return what gives the title, kind and width of each column of this report's work lists."""
    shop = report.shop
    steps = [step for job_type in shop.job_types for step in job_type.steps]
    widths = dict.fromkeys(NAME_LISTS, 24) | {
        "machine": width_of(shop.machine_names),
        "order": width_of(order.name for order in report.instance.orders),
        "job_type": width_of(job_type.name for job_type in shop.job_types),
        "operation": width_of(step.name for step in steps),
        "number": width_of((step.number for step in steps), 11),
        "resource": width_of(each.name for each in shop.resources),
        "role": width_of(shop.roles),
    }

    def column(key: str) -> Column:
        title = _TITLES.get(key) or key.replace("_", " ").capitalize()
        if key in NAMES:
            return Column(key, title, "text", widths[key])
        if key in TIMES:
            title = f"{title} ({shop.time_unit})" if shop.time_unit else title
            return Column(key, title, "time", max(16, len(title) + 5))
        if key.endswith("_at"):
            return Column(key, title, "date", 23)
        return Column(key, title, "percent" if key in ("share", "fill") else "whole", 12)

    return column
