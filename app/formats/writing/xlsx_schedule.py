"""A schedule as a workbook: a summary, and a work list on as many sheets as it needs.

XlsxWriter makes the workbook with its work list empty, and the rows are put in while the archive is being sent.
The library could write them too, but a cell at a time, and nothing could be sent until the last.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from app.formats.writing.numbers import whole_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import WorkList, fill, in_order_of_start
from app.formats.writing.xlsx_layout import CELL_CHARACTERS, LAST_COLUMN, empty_workbook
from app.shop.arrays import Ints

# A sheet has 2^20 rows, and the first is the header.
SHEET_ROWS = 2**20 - 1
# More than a row's tags and numbers can take.
ROW_BYTES = 400

_ROW = (
    '<row r="$row"><c r="A$row"$job_type<c r="B$row"><v>$copy</v></c><c r="C$row"><v>$step</v></c>'
    '<c r="D$row"$operation<c r="E$row"$machine<c r="F$row"><v>$start</v></c><c r="G$row"><v>$end</v></c></row>'
)

# What XML cannot hold is spelt _xHHHH_, and so is the underscore of any text that already looks like that.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class _Outlet(io.RawIOBase):
    """A file that keeps what is written only until it is taken."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._written += data
        return len(data)

    def take(self) -> bytes:
        taken = bytes(self._written)
        self._written.clear()
        return taken


def write_xlsx(report: Report, kept: Filter) -> Iterator[bytes]:
    places, work_list = in_order_of_start(report, kept), WorkList(report, _text_cell)
    sheets = [places[first : first + SHEET_ROWS] for first in range(0, len(places) or 1, SHEET_ROWS)]
    to_fill = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 2)}
    outlet = _Outlet()
    with (
        zipfile.ZipFile(empty_workbook(report, kept, [len(sheet) for sheet in sheets])) as empty,
        zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive,
    ):
        for name in empty.namelist():
            if (sheet := to_fill.get(name)) is None:
                archive.writestr(name, empty.read(name))
                continue
            # Not every spreadsheet opens ZIP64, so only a sheet that may need it gets it.
            huge = len(sheet) * (ROW_BYTES + 4 * work_list.widest) > zipfile.ZIP64_LIMIT
            with archive.open(name, "w", force_zip64=huge) as member:
                for xml in _filled(empty.read(name).decode(), work_list, sheet):
                    member.write(xml.encode())
                    if piece := outlet.take():
                        yield piece
    yield outlet.take()


def _filled(empty: str, work_list: WorkList, places: Ints) -> Iterator[str]:
    head, closing, tail = empty.partition("</sheetData>")
    yield re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{LAST_COLUMN}{len(places) + 1}"', head)
    row = 2
    for rows in work_list.pieces(places):
        yield fill(_ROW, row=whole_texts(row + np.arange(len(rows.start))), **rows._asdict())
        row += len(rows.start)
    yield closing + tail


def _text_cell(name: str | None) -> str:
    """Return all of a cell that follows its address. A cell of this type is never read as a formula or a number."""
    if not name:
        return "/>"
    text = escape(_UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", name[:CELL_CHARACTERS]))
    spacing = ' xml:space="preserve"' if name != name.strip() else ""
    return f' t="inlineStr"><is><t{spacing}>{text}</t></is></c>'
