"""A schedule as CSV (RFC 4180), in UTF-8."""

import codecs
import re
from collections.abc import Iterator

from app.formats.writing.dates import date_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import Spelling, WorkList, fill, in_order_of_start

# A spreadsheet takes such a cell for a formula, whether or not it is quoted. Some also take the full-width signs.
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f]*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[",;\x00-\x1f\x85\u2028\u2029]|^\s|\s$')


def write_csv(report: Report, kept: Filter) -> Iterator[bytes]:
    work_list = WorkList(report, kept.rows, Spelling(_cell, lambda names: _cell("; ".join(names)), date_texts, _cell))
    line = ",".join(f"${key}" for key in work_list.columns) + "\r\n"
    header = line.replace("$", "").encode()
    # Without the mark, Excel reads UTF-8 as a local code page. Plain ASCII reads alike in all, and is spared it.
    yield header if work_list.is_ascii else codecs.BOM_UTF8 + header
    for rows in work_list.pieces(in_order_of_start(report, kept)):
        yield fill(line, rows).encode()


def _cell(name: str | None) -> str:
    text = name or ""
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
