"""A file of any format to an instance. The content tells the format; the file's name only names the instance."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from app.formats.reading.benchmark_text import read_benchmark
from app.formats.reading.benchmark_tokens import looks_like_benchmark
from app.formats.reading.documents import INSTANCE_FIELDS, parse_json, read_instance, read_shop
from app.formats.reading.drafts import Draft
from app.formats.reading.encodings import decode
from app.formats.reading.materials import with_supply
from app.formats.reading.messages import BadValueError, Findings, Place, listed, printable, quoted
from app.formats.reading.tables.columns.separators import header_line, is_table, sample
from app.formats.reading.tables.columns.table import Import
from app.formats.reading.tables.files.delimited import read_delimited
from app.formats.reading.tables.files.sheets import Sheet
from app.formats.reading.tables.instances import Contents
from app.formats.reading.tables.mapping.document import ImportOptions
from app.formats.reading.tables.mapping.importing import read_tables
from app.formats.reading.tables.report import Reading
from app.formats.reading.values import as_count
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.model import Instance, Shop

FileFormat = Literal["json", "csv", "tsv", "xlsx", "xls", "ods", "flexible", "job-shop", "taillard"]

MOST_NAME_CHARACTERS = 200
MOST_FILES = 20

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOKS = ("xlsx", "xls", "ods")
_UNNAMED_SHEET = re.compile(r"(?:sheet|tabelle|feuille?|hoja|foglio) ?1?", re.IGNORECASE)
_OTHER_FILES = {
    b"%PDF-": "a PDF. Give the table itself, as XLSX or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
}
# The second form is JSON after a comment or a code fence, which is best refused as JSON.
_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))|.{0,4096}?"job_types"\s*:', re.DOTALL)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


class File(NamedTuple):
    data: bytes
    name: str | None = None


def read_file(
    data: bytes,
    limits: Limits,
    *,
    filename: str | None = None,
    format: FileFormat | None = None,
    copies: int | None = None,
    encoding: str | None = None,
    tables: ImportOptions | None = None,
) -> Instance:
    """Return the instance of one file, with every warning."""
    return read_files([File(data, filename)], limits, format=format, copies=copies, encoding=encoding, tables=tables)[0]


def read_files(
    files: Sequence[File],
    limits: Limits,
    *,
    format: FileFormat | None = None,
    copies: int | None = None,
    encoding: str | None = None,
    tables: ImportOptions | None = None,
    earlier_orders: Collection[str] = (),
) -> tuple[Instance, Reading | None]:
    """Return the instance and, for tables, how they were read. Several files are the sheets of one import.

    `copies` is for files without quantities, and is 1 by default. `earlier_orders` is as for `read_instance`.
    """
    _admit(files, limits, format, copies)
    tables = tables or ImportOptions()
    context = Import(limits, Findings(), copies=copies, strict=len(files) > 1, earlier_orders=earlier_orders)
    is_mapped = bool(tables.mapping.columns or tables.mapping.queries)
    found = [_read_one_of(files, file, context, format, encoding, is_mapped) for file in files]
    if isinstance(found[0], Contents):
        instance, has_quantities, reading = found[0]
        _warn_of_table_options(tables, context.findings)
    else:
        sheets = [sheet for each in found if isinstance(each, list) for sheet in each]
        instance, has_quantities, reading = read_tables(sheets, context, tables, _title(files[0].name))
    own, shop = context.findings.warnings, instance.shop
    warnings = tuple(dict.fromkeys(own + instance.warnings))
    shop = replace(shop, name=shop.name or _title(files[0].name), warnings=tuple(dict.fromkeys(own + shop.warnings)))
    if has_quantities and copies is not None:
        warnings += (Place("copies").notice("copies_unused", 'the file has quantities, so "copies" was not used'),)
    return replace(instance, shop=shop, name=instance.name or shop.name, warnings=warnings), reading


def _admit(files: Sequence[File], limits: Limits, format: str | None, copies: int | None) -> None:
    if format is not None and format not in get_args(FileFormat):
        text = f"there is no format {quoted(format)}. Use {listed(get_args(FileFormat), 'or')}"
        raise Place("format").error("unknown_format", text)
    try:
        as_count(copies or 0, limits.max_copies, code="too_many_copies")
    except BadValueError as cause:
        raise Place("copies").refusal("the number of copies", cause) from None
    if len(files) > MOST_FILES:
        raise Place("file").error("too_many_values", f"an import may have {MOST_FILES} files")
    if sum(len(file.data) for file in files) > limits.max_body_bytes:
        raise Place().error("body_too_large", f"the file is larger than the limit, {limits.max_body_bytes:,} bytes")


def _warn_of_table_options(tables: ImportOptions, findings: Findings) -> None:
    """A page sends its time zone with every file, so that alone is not worth a word."""
    given = tables.mapping.model_dump(include={"columns", "sheets", "queries"}) | {"start": tables.start}
    for name, value in given.items():
        if value:
            findings.warn(Place(name), "parameter_unused", f'"{name}" is for tables, and was not used')


def _read_one_of(
    files: Sequence[File], file: File, context: Import, format: FileFormat | None, encoding: str | None, is_mapped: bool
) -> Contents | list[Sheet]:
    """Where there are several files, each must be tables, and a fault names its file."""
    if len(files) == 1:
        return _read(file.data, context, format, encoding, is_mapped=is_mapped)
    name = _title(file.name) or f"file {next(at for at, each in enumerate(files, 1) if each is file)}"
    # The limits on cells and on unpacked bytes are for the whole import.
    share = replace(context, limits=replace(context.limits, max_body_bytes=context.limits.max_body_bytes // len(files)))
    try:
        sheets = _read(file.data, share, format, encoding, only_tables=True)
        if not isinstance(sheets, list):
            raise Place().error("unknown_format", "this is JSON, and only tables can be imported together")
    except InputError as error:
        faults = (
            Fault(f"{name}!{fault.location}".rstrip("!"), f"File {quoted(name)}: {fault.message}")
            for fault in error.faults
        )
        raise InputError(error.code, faults) from None
    for sheet in sheets:
        if sheet.name is None or (len(sheets) == 1 and _UNNAMED_SHEET.fullmatch(sheet.name)):
            sheet.name = name
    return sheets


def _read(
    data: bytes,
    context: Import,
    format: FileFormat | None,
    encoding: str | None,
    *,
    only_tables: bool = False,
    is_mapped: bool = False,
) -> Contents | list[Sheet]:
    limits, findings, copies = context.limits, context.findings, 1 if context.copies is None else context.copies
    for signature, advice in _OTHER_FILES.items():
        if data.startswith(signature):
            raise Place().error("unknown_format", f"the file is {advice}")
    is_workbook = data.startswith((_ZIP, _OLE))
    if format is not None and is_workbook != (format in _WORKBOOKS):
        what = f"a workbook or an archive, not {quoted(format)}" if is_workbook else f"not an {format.upper()} workbook"
        raise Place("format").error("invalid_file", f"the file is {what}")
    if is_workbook:
        from app.formats.reading.tables.files.workbooks import read_workbook  # openpyxl is slow to import

        return read_workbook(data, limits, findings)
    text = decode(data, findings, encoding)
    if not text or text.isspace():
        raise Place().error("invalid_file", "the file is empty")
    if _MARKUP.match(text):
        raise Place().error("unknown_format", "the file is XML or a web page. Open it in Excel, and save it as .xlsx")
    if format == "json" or (format is None and _JSON.match(text)):
        return _read_json(parse_json(text, limits), limits, copies, context.earlier_orders)
    grammar = format if format in ("flexible", "job-shop", "taillard") and not only_tables else None
    if not grammar:
        beginning = sample(text)
        if format or only_tables or is_mapped or is_table(beginning) or not looks_like_benchmark(text):
            return [read_delimited(text, beginning, header_line(beginning), limits)]
    draft = Draft(findings)
    read_benchmark(text, limits, draft, grammar)
    return _plain(draft.finish(), copies)


def _plain(shop: Shop, copies: int) -> Contents:
    instance = Instance(shop, (copies,) * len(shop.job_types), None, shop.warnings)
    return Contents(with_supply(instance, Place()), has_quantities=False)


def _read_json(document: object, limits: Limits, copies: int, earlier_orders: Collection[str]) -> Contents:
    """Read an instance, or a shop by itself. `copies` is for either, if it has no quantities."""
    if (
        not isinstance(document, dict)
        or "job_types" in document
        or not (document.keys() - {"name"}) & {*INSTANCE_FIELDS}
    ):
        shop = read_shop(document, limits)
        if shop.calendars:
            text = 'a shop with calendars needs a "start". Write {"shop": …, "start": "2027-01-04T06:00"}'
            raise Place("start").error("missing_start", text)
        return _plain(shop, copies)
    if document.keys() & {"multiplicities", "orders"}:
        return Contents(read_instance(document, limits, earlier_orders=earlier_orders), has_quantities=True)
    job_types = document["shop"].get("job_types") if isinstance(document.get("shop"), dict) else None
    counts = [copies] * len(job_types) if isinstance(job_types, list) else []
    return Contents(read_instance(document | {"multiplicities": counts}, limits), has_quantities=False)


def _title(filename: str | None) -> str | None:
    """Return a file's name without its folder and extension."""
    name = re.split(r"[/\\]", filename or "")[-1]
    return printable(name.rpartition(".")[0] or name)[:MOST_NAME_CHARACTERS].strip() or None
