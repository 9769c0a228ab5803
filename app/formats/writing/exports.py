"""A schedule as a file to download, in any format."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote

from app.formats.writing.csv_schedule import write_csv
from app.formats.writing.json_schedule import write_json
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, RowKind, Selection
from app.formats.writing.svg.chart import write_svg
from app.formats.writing.xlsx.workbook import write_xlsx

__all__ = ["MEDIA_TYPES", "Export", "ExportFormat", "Report", "RowKind", "Selection", "export"]

ExportFormat = Literal["json", "csv", "xlsx", "svg"]

MEDIA_TYPES: Mapping[ExportFormat, str] = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
}
_WRITERS: Mapping[ExportFormat, Callable[[Report, Filter], Iterator[bytes]]] = {
    "json": write_json,
    "csv": write_csv,
    "xlsx": write_xlsx,
    "svg": write_svg,
}

# At four bytes a character, this stays inside the 255 bytes that file systems allow.
LONGEST_STEM = 50


@dataclass(frozen=True)
class Export:
    """`pieces` does its work as it is read, a little for each piece."""

    media_type: str
    file_name: str
    pieces: Iterator[bytes]

    @property
    def content_disposition(self) -> str:
        """The header of RFC 6266: the name in ASCII for old clients and, where that differs, in full."""
        plain = unicodedata.normalize("NFKD", self.file_name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[^\w.]+", "-", plain).lstrip("-.")
        full = "" if plain == self.file_name else f"; filename*=UTF-8''{quote(self.file_name)}"
        return f'attachment; filename="{plain}"{full}'


def export(report: Report, export_format: ExportFormat, selection: Selection | None = None) -> Export:
    """Return the file. A selection that does not fit the instance raises an InputError now, before anything is sent."""
    kept = (selection or Selection()).within(report.instance)
    ending, shop = f"{'schedule' if kept.rows == 'operations' else kept.rows}.{export_format}", report.shop
    owners = [shop.resources[at].name for at in kept.resources] or [shop.machine_names[at] for at in kept.machines]
    owner = owners[0] if kept.rows != "operations" and len(owners) == 1 else ""
    names = [_stem(name, LONGEST_STEM // (1 + bool(owner))) for name in (report.name or "", owner)]
    file_name = "-".join(filter(None, [*names, ending]))
    return Export(MEDIA_TYPES[export_format], file_name, _WRITERS[export_format](report, kept))


def _stem(name: str, longest: int) -> str:
    """Keep the letters, accents and digits of any script, which mean nothing to a shell, a header or a file system."""
    text = unicodedata.normalize("NFC", name)[: 4 * LONGEST_STEM]
    words = "".join(character if unicodedata.category(character)[0] in "LMN" else " " for character in text).split()
    return "-".join(words)[:longest].rstrip("-")
