"""A sheet of cells, from CSV or from a workbook.

Every cell is text, as a person would see it, because names are text. A workbook knows more about some cells, and the
subclasses of `str` carry that.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from app.formats.reading.messages import Place, printable, quoted, shortened
from app.shop.limits import Limits

# A wide table is mostly empty cells, so it may have many more of those than the shop may have pairs.
CELLS_PER_PAIR = 40
LEAST_CELLS = 10**6
MOST_COLUMNS = 16_384  # a spreadsheet's
# Past this many, rows are counted before any is read, so that a table past the limit is refused at once.
MANY_ROWS = 100_000

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad]")


class Number(str):
    __slots__ = ("value",)
    value: Decimal


class Percentage(Number):
    """A number that a workbook shows in per cent. Its value is 0.02 for 2%."""

    __slots__ = ()


class Duration(str):
    __slots__ = ("seconds",)
    seconds: Decimal


class Unusable(str):
    """A date, an error, or a formula with no result. `reason` goes on from a subject: "is a date"."""

    __slots__ = ("reason",)
    reason: str


class Date(Unusable):
    """A workbook's date, as ISO text. It is neither a time nor a name, but serves where a date is wanted."""

    __slots__ = ()


class Untidy(str):
    """A workbook's text that had spaces or line breaks to tidy. `written` still has them."""

    __slots__ = ("written",)
    written: str


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Sheet:
    """The rows that are not empty. A text file has a `separator`, and a `name` only if it is one of several."""

    rows: list[Row] = field(default_factory=list)
    name: str | None = None
    separator: str | None = None
    hidden_rows: list[int] = field(default_factory=list)
    uploaded_as: str | None = None  # where `name` is a mapping's name for it

    def place(self, row: int, column: int | None = None, title: str = "") -> Place:
        name = self.uploaded_as or self.name
        if name is None or self.separator is not None:
            where = f"line {row}" if column is None else f"line {row}, column {quoted(title) if title else column + 1}"
            if name is None:
                return Place(where, where)
            return Place(f"{shortened(name)}!{where}", f"file {quoted(name)}, {where}")
        cell = f"{row}:{row}" if column is None else f"{column_letters(column)}{row}"
        words = f"row {row}" if column is None else f"cell {cell}"
        return Place(f"{shortened(name)}!{cell}", f"sheet {quoted(name)}, {words}")


def unusable(text: str, reason: str) -> Unusable:
    cell = Unusable(text)
    cell.reason = reason
    return cell


def error_cell(text: str) -> Unusable:
    """Return the cell of a spreadsheet's error, such as #N/A."""
    return unusable(text, f"is the error {printable(text[:30])}")


def admit_rows(count: int, name: str, limits: Limits) -> None:
    """Refuse a workbook's sheet of too many rows, before they are made."""
    if count > (most := max(MANY_ROWS, limits.max_pairs)) + 1:
        text = f"the sheet {quoted(name)} has more than {most:,} rows, which passes the limit on pairs"
        raise Place(shortened(name)).error("too_many_pairs", f"{text} of step and machine")


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def tidy(text: str) -> str:
    """Return a cell's text without the differences that nobody can see: padding, kinds of space, split accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text[:100_000]))
    return " ".join(text.split())


def is_text(cell: str) -> bool:
    return type(cell) in (str, Untidy)


def text_cell(text: str) -> str:
    """Return a workbook's text, tidied."""
    if (tidied := tidy(text)) == text:
        return text
    cell = Untidy(tidied)
    cell.written = text
    return cell


def most_cells(limits: Limits) -> int:
    return max(LEAST_CELLS, CELLS_PER_PAIR * limits.max_pairs)


def admit_cells(count: int, limits: Limits, place: Place) -> None:
    if count > most_cells(limits):
        text = f"the table has more than {most_cells(limits):,} cells. A row for each step and machine takes fewer"
        raise place.error("too_many_values", text)
