"""A workbook to sheets. This module reads XLSX, and hands the other formats on.

openpyxl's streaming mode shows neither merged cells nor that a formula has no saved result, and its other mode makes
an object for every cell of a merged range, however large. So the parts are streamed here, and openpyxl only says what
a number format means.
"""

import posixpath
import zipfile
import zlib
from io import BytesIO
from typing import IO

from app.formats.reading.messages import Findings, Place, quoted
from app.formats.reading.tables.files.cell_formats import DAYS_TO_1904, CellFormat, cell_format
from app.formats.reading.tables.files.grids import MOST_SHEETS, Grid, warn_of_hidden_sheet
from app.formats.reading.tables.files.ods import OpenDocumentReader
from app.formats.reading.tables.files.sheets import Sheet, admit_rows, most_cells
from app.formats.reading.tables.files.worksheets import Shared, SheetReader
from app.formats.reading.tables.files.xls import read_xls
from app.formats.reading.tables.files.xml_parts import CHUNK_BYTES, BadPartError, Budget, PartReader, TextReader
from app.shop.limits import Limits

_ROW_END = b"</c></row>"
_MANIFEST = "meta-inf/manifest.xml"
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary workbook (.xlsb). Save it as .xlsx",
    "index/document.iwa": "a Numbers file. Export it as .xlsx",
}


def read_workbook(data: bytes, limits: Limits, findings: Findings) -> list[Sheet]:
    """Return the sheets that are not hidden."""
    if data.startswith(b"\xd0\xcf"):
        return read_xls(data, limits, findings)
    try:
        # Opening an archive makes an object for each entry, and a workbook has few.
        if data.count(b"PK\x01\x02") > 100 * MOST_SHEETS:
            raise BadPartError("it has too many parts")
        with zipfile.ZipFile(BytesIO(data)) as archive:
            return _Workbook(archive, limits).sheets(findings)
    except BadPartError as error:
        cause = str(error)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, OverflowError):
        cause = "it is damaged or cut short"
    except ValueError as error:
        if type(error) not in (ValueError, UnicodeDecodeError):
            raise
        cause = "it is damaged"
    raise Place().error("invalid_file", f"the workbook cannot be read: {cause}")


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        self._archive, self._limits = archive, limits
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self._grid = Grid(limits)
        self._budget = Budget(most_cells(limits))
        # zipfile gives no more of a part than its stated size, so this sum holds even where the archive lies.
        if sum(part.file_size for part in archive.infolist()) > limits.max_body_bytes:
            text = f"once unpacked, the workbook is larger than the limit, {limits.max_body_bytes:,} bytes"
            raise Place().error("body_too_large", text)
        for name, advice in _OTHER_ARCHIVES.items():
            if name in self._parts:
                raise Place().error("unknown_format", f"the file is {advice}")

    def sheets(self, findings: Findings) -> list[Sheet]:
        if self._has_a_password():
            raise BadPartError("it has a password. Save it without one")
        if "content.xml" in self._parts:
            document = OpenDocumentReader(self._grid, findings)
            self._read("content.xml", document)
            return document.finish()
        main = next(
            (path for kind, path in self._relations("").values() if kind == "officeDocument"), "xl/workbook.xml"
        )
        book = self._elements(main, "sheet", "calcPr", "workbookPr") if main in self._parts else {}
        listed = book.get("sheet")
        if not listed:
            raise Place().error(
                "unknown_format", "the file is a ZIP archive, but not an XLSX workbook. Unpack it first"
            )
        relations = self._relations(main)
        by_kind = dict(relations.values())
        from_1904 = any(entry.get("date1904") in ("1", "true") for entry in book["workbookPr"])
        strings = self._strings(by_kind.get("sharedStrings"))
        formats = self._formats(by_kind.get("styles"), DAYS_TO_1904 * from_1904)
        if len(listed) > MOST_SHEETS:
            raise BadPartError(f"it has more than {MOST_SHEETS:,} sheets")
        stale = any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in book["calcPr"])
        sheets, seen = [], set[str]()
        for entry in listed:
            name, (kind, path) = entry.get("name", ""), relations.get(entry.get("id", ""), ("worksheet", ""))
            if entry.get("state", "visible") != "visible":
                warn_of_hidden_sheet(name, findings)
            elif kind == "worksheet" and path not in seen:
                seen.add(path)
                self._admit_rows(name, path)
                reader = SheetReader(Sheet(name=name), Shared(strings, formats, stale), self._grid)
                self._read(path, reader)
                sheets.append(reader.finish())
        return sheets

    def _has_a_password(self) -> bool:
        """An OpenDocument file's manifest says how each part is encrypted, and is not so itself."""
        if _MANIFEST not in self._parts:
            return False
        with self._open(_MANIFEST) as stream:  # not as XML, since older ones declare a document type
            return b":encryption-data" in stream.read(CHUNK_BYTES)

    def _admit_rows(self, name: str, path: str) -> None:
        """Count the rows that end in a value, which is far faster than reading them."""
        rows, tail = 0, b""
        with self._open(path) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                rows += (tail + chunk).count(_ROW_END)
                tail = chunk[1 - len(_ROW_END) :]
        admit_rows(rows, name, self._limits)

    def _relations(self, path: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        entries = self._elements(listing, "Relationship")["Relationship"] if listing in self._parts else []
        return {
            entry.get("Id", ""): (
                entry.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, entry.get("Target", ""))).lstrip("/").lower(),
            )
            for entry in entries
        }

    def _strings(self, path: str | None) -> list[str]:
        reader = _Strings()
        if path in self._parts:
            self._read(path or "", reader)
        return reader.strings

    def _formats(self, path: str | None, day_zero: int) -> list[CellFormat]:
        if path is None or path not in self._parts:
            return []
        found = self._elements(path, "numFmts/numFmt", "cellXfs/xf")
        codes = {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in found["numFmts/numFmt"]}
        numbers = [entry.get("numFmtId", "0") for entry in found["cellXfs/xf"]]
        formats = {number: cell_format(number, codes.get(number), day_zero) for number in set(numbers)}
        return [formats[number] for number in numbers]

    def _elements(self, path: str, *wanted: str) -> dict[str, list[dict[str, str]]]:
        reader = _Elements(wanted)
        self._read(path, reader)
        return reader.found

    def _read(self, path: str, reader: PartReader) -> None:
        with self._open(path) as stream:
            reader.parse(stream, self._budget)

    def _open(self, path: str) -> IO[bytes]:
        part = self._parts.get(path)
        if part is None:
            raise BadPartError(f"its part {quoted(path)} is missing")
        # The other methods unpack a whole block at once, whatever size the part claims.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise BadPartError("it is compressed in a way that workbooks are not")
        return self._archive.open(part)


class _Elements(PartReader):
    """Gathers the attributes of some elements, each asked for as "name" or "parent/name"."""

    MOST = 100_000

    def __init__(self, wanted: tuple[str, ...]) -> None:
        super().__init__()
        self.found: dict[str, list[dict[str, str]]] = {name: [] for name in wanted}
        self._parents = [""]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        kept = self.found.get(tag, self.found.get(f"{self._parents[-1]}/{tag}"))
        if kept is not None:
            kept.append({name.rpartition(":")[2]: value for name, value in attributes.items()})
            if len(kept) > self.MOST:
                raise BadPartError("it has too many sheets or styles")
        self._parents.append(tag)

    def end(self, tag: str) -> None:
        self._parents.pop()


class _Strings(TextReader):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        if tag == "si":
            self.strings.append(self.take_text())
        else:
            super().end(tag)
