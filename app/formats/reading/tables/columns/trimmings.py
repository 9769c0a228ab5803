"""The rows of a report that are not data: totals and notes."""

import re

from app.formats.reading.tables.files.sheets import Row

_TOTAL = re.compile(r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|gesamtsumme|zwischensumme)\b", re.IGNORECASE)


def says_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.rstrip(": ")) is not None


def is_total(row: Row, *columns: int | None) -> bool:
    """Whether the row is called a total, in its first cell or in one of these."""
    first = next(filter(None, row.cells), "")
    return any(_TOTAL.match(cell) for cell in (first, *map(row.cell, columns)))


def is_note(row: Row, *data_columns: int | None) -> bool:
    """Whether the row is a comment, or has nothing in the columns that hold data."""
    return row.cells[0].startswith(("# ", "//")) or not any(map(row.cell, data_columns))


def is_footer(row: Row) -> bool:
    """Whether a row of a list is its total, or only a rule of dashes or the like."""
    return says_total(next(filter(None, row.cells), "")) or not any(map(str.isalnum, "".join(row.cells)))
