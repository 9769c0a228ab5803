"""An Excel 97 workbook (.xls) to sheets, through xlrd."""

from functools import lru_cache
from io import StringIO
from typing import Any

import xlrd

from app.formats.reading.messages import Findings, Place
from app.formats.reading.tables.files.cell_formats import DAYS_TO_1904, CellFormat, cell_format, number_cell
from app.formats.reading.tables.files.grids import MOST_SHEETS, Grid, Merged, warn_of_hidden_sheet
from app.formats.reading.tables.files.sheets import Row, Sheet, error_cell, text_cell
from app.shop.errors import InputError
from app.shop.limits import Limits

# How an encrypted XLSX workbook, which is a file of the same family, names its contents.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, limits: Limits, findings: Findings) -> list[Sheet]:
    """Return the sheets that are not hidden."""
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=StringIO()
        )
        return _sheets(book, Grid(limits), findings)
    except InputError:
        raise
    except Exception as error:  # on a damaged file, xlrd fails with whatever its next step raises
        locked = _ENCRYPTED in data or "encrypted" in str(error)
        cause = (
            "it has a password. Save it without one" if locked else "it is damaged, or no workbook. Save it as .xlsx"
        )
        raise Place().error("invalid_file", f"the workbook cannot be read: {cause}") from None


def _sheets(book: Any, grid: Grid, findings: Findings) -> list[Sheet]:
    if book.nsheets > MOST_SHEETS:
        raise Place().error("invalid_file", f"the workbook has more than {MOST_SHEETS:,} sheets")
    codes = {key: each.format_str for key, each in book.format_map.items()}
    formats = [
        cell_format(str(each.format_key), codes.get(each.format_key), DAYS_TO_1904 * book.datemode)
        for each in book.xf_list
    ]
    sheets = []
    for index in range(book.nsheets):
        source = book.sheet_by_index(index)
        if source.visibility:
            warn_of_hidden_sheet(source.name, findings)
        else:
            sheets.append(_sheet(source, formats, grid))
        book.unload_sheet(index)
    return sheets


def _sheet(source: Any, formats: list[CellFormat], grid: Grid) -> Sheet:
    sheet, number = Sheet(name=source.name), lru_cache(2**14)(number_cell)
    sheet.hidden_rows = sorted(index + 1 for index, info in source.rowinfo_map.items() if info.hidden)
    for index in range(source.nrows):
        row = Row(index + 1, [])
        for column, (kind, value) in enumerate(zip(source.row_types(index), source.row_values(index), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                cell = number(repr(value), formats[source.cell_xf_index(index, column)])
            elif kind == xlrd.XL_CELL_ERROR:
                cell = error_cell(xlrd.error_text_from_code.get(value, "#N/A"))
            else:
                cell = ("TRUE" if value else "FALSE") if kind == xlrd.XL_CELL_BOOLEAN else text_cell(value)
            if cell:
                grid.put(row, column, cell)
        grid.add(sheet, row)
    grid.merge(sheet, (Merged(top + 1, bottom, left, right - 1) for top, bottom, left, right in source.merged_cells))
    return sheet
