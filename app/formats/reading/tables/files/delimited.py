"""CSV and TSV text to a sheet."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from app.formats.reading.drafts import admit_pairs
from app.formats.reading.messages import Place, line_place
from app.formats.reading.tables.files.sheets import MANY_ROWS, MOST_COLUMNS, Row, Sheet, admit_cells, error_cell, tidy
from app.shop.errors import InputError
from app.shop.limits import Limits

SEPARATORS = ("\t", ";", ",", "|")
SAMPLE_CHARACTERS = 2**18

_DECLARED = re.compile(r'\s{0,100}"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_LINE_WITH_A_DIGIT = re.compile(r"[0-9][^\n]*")
# A spreadsheet's errors in its many languages: #N/A, #NV, #DIV/0!, #¡VALOR!, #NAME?, or a column too narrow to show.
_ERROR = re.compile(r"#(?:N/[ABD]|N\.?V\.?|SAKNAS|YOK|[¡¿]?[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я/0_.]+[!?]|#{3,})|Err:[57]\d\d")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how an export stops a spreadsheet from dropping leading zeros


def beginnings(text: str, most_rows: int) -> Iterator[Sheet]:
    """Yield the first rows, as each separator that the text may have would part them."""
    declared = _DECLARED.match(text)
    for separator in [declared[1]] if declared and declared[1] != '"' else SEPARATORS:
        sheet = Sheet(separator=separator)
        try:
            for row in islice(_rows(text[:SAMPLE_CHARACTERS], separator), most_rows):
                sheet.rows.append(row)
        except InputError:
            pass  # with the right separator, it is raised again when the whole file is read
        yield sheet


def read_delimited(text: str, beginning: Sheet, header: int, limits: Limits) -> Sheet:
    """Return all the rows, parted as the `beginning` is. `header` is the number of the header's line."""
    separator = beginning.separator or ","
    end = text.find("\n", len(text.rstrip(f"{separator}\n ")))
    text = text if end < 0 else text[:end]  # a spreadsheet may save a million empty rows
    admit_cells(text.count(separator) + 10 * text.count("\n"), limits, Place())
    if text.count("\n") > max(MANY_ROWS, limits.max_pairs):
        lines = sum(1 for _ in islice(_LINE_WITH_A_DIGIT.finditer(text), 2 * limits.max_pairs + len(beginning.rows)))
        titles = sum(any(map(_LINE_WITH_A_DIGIT.search, row.cells)) for row in beginning.rows if row.number <= header)
        admit_pairs(lines - titles, limits, Place())
    return Sheet(list(_rows(text, separator)), separator=separator)


def _rows(text: str, separator: str) -> Iterator[Row]:
    finished = False

    def lines() -> Iterator[str]:
        nonlocal finished
        yield from (found[0] for found in _LINE.finditer(text))
        finished = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=separator != " ")
    clean, number = lru_cache(2**14)(_clean), 1
    try:
        for record in reader:
            if finished:  # the reader only asks past the last line from inside quotes
                raise line_place(number).error("invalid_file", "a double quote opens here, and is never closed")
            if len(record) > MOST_COLUMNS:
                raise line_place(number).error("too_many_values", f"the line has more than {MOST_COLUMNS:,} cells")
            if reader.line_num > number:
                _refuse_swallowed_rows(record, separator, number)
            cells = [clean(cell) if cell else "" for cell in record]
            if any(cells) and not (number == 1 and _DECLARED.match(text)):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise line_place(number).error(
            "invalid_file", "a cell is too long, or a double quote is never closed"
        ) from None


def _refuse_swallowed_rows(record: list[str], separator: str, number: int) -> None:
    """A cell may have line breaks. But two stray quotes make one cell of every row between them."""
    for cell in record:
        if "\n" in cell and cell.count(separator) >= max(3, len(record) - 1) and re.search(r"\d[,;\t|]\d", cell):
            text = "a double quote opens here and closes on a later line, so the rows between would be lost"
            raise line_place(number).error("invalid_file", text)


def _clean(cell: str) -> str:
    cell = tidy(cell)
    if _ERROR.fullmatch(cell):
        return error_cell(cell)
    return found[1] if (found := _KEPT_AS_TEXT.fullmatch(cell)) else cell
