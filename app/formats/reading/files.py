"""A file of any format to an instance. The content tells the format; the file's name only names the instance."""

import re
from dataclasses import replace
from typing import Literal, get_args

from app.formats.reading.benchmark_text import read_benchmark
from app.formats.reading.benchmark_tokens import looks_like_benchmark
from app.formats.reading.documents import INSTANCE_FIELDS, parse_json, read_instance, read_shop
from app.formats.reading.drafts import Draft
from app.formats.reading.encodings import decode
from app.formats.reading.messages import BadValueError, Findings, Place, listed, printable, quoted
from app.formats.reading.tables.delimited import is_table, read_delimited, sample
from app.formats.reading.tables.layout import read_sheets
from app.formats.reading.values import as_count
from app.shop.limits import Limits
from app.shop.model import Instance, Shop

FileFormat = Literal["json", "csv", "tsv", "xlsx", "flexible", "job-shop", "taillard"]

MOST_NAME_CHARACTERS = 200

_ZIP = b"PK\x03\x04"
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password. Save it as .xlsx, without a password",
    b"%PDF-": "a PDF. Give the table itself, as XLSX or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
}
# The second form is JSON after a comment or a code fence, which is best refused as JSON.
_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))|.{0,4096}?"job_types"\s*:', re.DOTALL)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)

# An instance, and whether its quantities are the file's own.
_Contents = tuple[Instance, bool]


def read_file(
    data: bytes,
    limits: Limits,
    *,
    filename: str | None = None,
    format: FileFormat | None = None,
    copies: int | None = None,
    encoding: str | None = None,
) -> Instance:
    """Return the instance, with every warning. `copies` is for a file without quantities, and is 1 by default."""
    _admit(data, limits, format, copies)
    findings = Findings()
    each = 1 if copies is None else copies
    instance, has_quantities = _read(data, limits, format, encoding, findings, each)
    shop, warnings = instance.shop, tuple(dict.fromkeys(findings.warnings + instance.warnings))
    shop_warnings = tuple(dict.fromkeys(findings.warnings + shop.warnings))
    shop = replace(shop, name=shop.name or _title(filename), warnings=shop_warnings)
    if has_quantities and copies is not None:
        warnings += (Place("copies").notice("copies_unused", 'the file has quantities, so "copies" was not used'),)
    return replace(instance, shop=shop, name=instance.name or shop.name, warnings=warnings)


def _admit(data: bytes, limits: Limits, format: str | None, copies: int | None) -> None:
    if format is not None and format not in get_args(FileFormat):
        text = f"there is no format {quoted(format)}. Use {listed(get_args(FileFormat), 'or')}"
        raise Place("format").error("unknown_format", text)
    try:
        as_count(copies or 0, limits.max_copies, code="too_many_copies")
    except BadValueError as cause:
        raise Place("copies").refusal("the number of copies", cause) from None
    if len(data) > limits.max_body_bytes:
        raise Place().error("body_too_large", f"the file is larger than the limit, {limits.max_body_bytes:,} bytes")
    for signature, advice in _OTHER_FILES.items():
        if data.startswith(signature):
            raise Place().error("unknown_format", f"the file is {advice}")
    if format is not None and data.startswith(_ZIP) != (format == "xlsx"):
        what = "not an XLSX workbook" if format == "xlsx" else f"a workbook or an archive, not {quoted(format)}"
        raise Place("format").error("invalid_file", f"the file is {what}")


def _read(
    data: bytes, limits: Limits, format: FileFormat | None, encoding: str | None, findings: Findings, copies: int
) -> _Contents:
    if data.startswith(_ZIP):
        from app.formats.reading.tables.workbooks import read_workbook  # openpyxl is slow to import

        return _plain(*read_sheets(read_workbook(data, limits, findings), limits, findings), copies)
    text = decode(data, findings, encoding)
    if not text or text.isspace():
        raise Place().error("invalid_file", "the file is empty")
    if _MARKUP.match(text):
        raise Place().error("unknown_format", "the file is XML or a web page. Open it in Excel, and save it as .xlsx")
    if format == "json" or (format is None and _JSON.match(text)):
        return _read_json(parse_json(text, limits), limits, copies)
    grammar = format if format in ("flexible", "job-shop", "taillard") else None
    if not grammar:
        beginning = sample(text)
        if format or is_table(beginning) or not looks_like_benchmark(text):
            return _plain(*read_sheets([read_delimited(text, beginning, limits)], limits, findings), copies)
    draft = Draft(findings)
    read_benchmark(text, limits, draft, grammar)
    return _plain(draft.finish(), None, copies)


def _plain(shop: Shop, quantities: tuple[int, ...] | None, copies: int) -> _Contents:
    counts = (copies,) * len(shop.job_types) if quantities is None else quantities
    return Instance(shop, counts, None, shop.warnings), quantities is not None


def _read_json(document: object, limits: Limits, copies: int) -> _Contents:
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
        return _plain(shop, None, copies)
    if document.keys() & {"multiplicities", "orders"}:
        return read_instance(document, limits), True
    job_types = document["shop"].get("job_types") if isinstance(document.get("shop"), dict) else None
    counts = [copies] * len(job_types) if isinstance(job_types, list) else []
    return read_instance(document | {"multiplicities": counts}, limits), False


def _title(filename: str | None) -> str | None:
    """Return a file's name without its folder and extension."""
    name = re.split(r"[/\\]", filename or "")[-1]
    return printable(name.rpartition(".")[0] or name)[:MOST_NAME_CHARACTERS].strip() or None
