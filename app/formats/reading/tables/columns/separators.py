"""Which separator a text table has: the one that gives it a header."""

from collections import Counter

from app.formats.reading.tables.columns.headers import MOST_TITLE_ROWS, nearest_header, roles, shape_of
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.files.delimited import beginnings
from app.formats.reading.tables.files.sheets import Row, Sheet


def sample(text: str) -> Sheet:
    """Return the first rows, parted by the separator that makes them most like a table."""
    return max(beginnings(text, MOST_TITLE_ROWS), key=lambda sheet: (_has_header(sheet), *_resemblance(sheet)))


def is_table(beginning: Sheet) -> bool:
    """Whether a header, whole or not, has rows of cells under it. A comment in benchmark text has none."""
    return any(
        (len(roles(map(interpret, row.cells))) > 2 or _is_header(row, lenient=True))
        and any(len(below.cells) > 2 for below in beginning.rows[index + 1 :][-3:])
        for index, row in enumerate(beginning.rows)
        if not row.cells[0].startswith(("# ", "%", "//"))
    )


def _has_header(sheet: Sheet) -> bool:
    return any(_is_header(row) for row in sheet.rows)


def _is_header(row: Row, *, lenient: bool = False) -> bool:
    return shape_of(row.cells, [interpret(cell) for cell in row.cells], lenient=lenient) is not None


def _resemblance(sheet: Sheet) -> tuple[int, int, int]:
    """Where no title is known, the separator is the one that gives most rows the same number of cells."""
    count, row = nearest_header(sheet)
    widths = Counter(len(row.cells) for row in sheet.rows if len(row.cells) > 1)
    width, rows = max(widths.items(), key=lambda each: (each[1], each[0]), default=(0, 0))
    return (count, len(row.cells), 0) if row and count and len(row.cells) > 1 else (0, rows, width)


def header_line(beginning: Sheet) -> int:
    """Return the number of the line that is the header, or 0 if none is known to be."""
    return next((row.number for row in beginning.rows if _is_header(row)), 0)
