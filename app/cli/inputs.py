"""The files that a command reads: an instance, an earlier schedule of it, and changes to it."""

import os
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from app.cli.earlier_plans import read_earlier_plan, read_saved_plan
from app.cli.flags import Basis, Flags, Reading
from app.cli.outputs import write_mapping
from app.cli.saved_instances import Saved, read_saved
from app.formats.reading.documents import parse_json
from app.formats.reading.fields import read_list, read_object, without_nulls
from app.formats.reading.files import File, FileFormat, read_files
from app.formats.reading.messages import Place, printable, quoted
from app.formats.reading.plans import read_plan
from app.formats.reading.replans import REPLAN_FIELDS
from app.formats.reading.tables import report
from app.formats.reading.tables.mapping.document import MOST_MAPPING_BYTES, ImportOptions, Mapping, read_mapping
from app.formats.reading.values import to_decimal
from app.formats.reading.what_ifs import WHAT_IF_FIELDS
from app.formats.writing.exports import Report
from app.shop.errors import Fault, InputError
from app.shop.limits import Limits
from app.shop.model import Instance, Shop
from app.shop.schedule import Schedule

T = TypeVar("T")

STANDARD_INPUT = Path("-")
# An operation takes about this much of a schedule's JSON, besides its names.
BYTES_PER_OPERATION = 400

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def read_instance_file(
    reading: Reading, limits: Limits, earlier_orders: Collection[str] = ()
) -> tuple[Instance, report.Reading | None]:
    """Return the instance and, for tables, how they were read. Write their mapping, if that was asked for."""
    tables = ImportOptions.of(
        _read_mapping(reading.mapping) if reading.mapping else None,
        reading.start,
        reading.strict,
        columns=_pairs(reading.columns, "--column", "Run Time=time:h"),
        sheets=_pairs(reading.sheets, "--sheet", "Old=ignore"),
        renamed=_pairs(reading.renamed, "--renamed", "orders!Qty=Quantity"),
        time_zone=reading.time_zone,
        date_order=reading.date_order,
    )
    paths = input_files(reading)
    instance, found = read_files(
        [
            File(_read_bytes(path, limits.max_body_bytes), None if path == STANDARD_INPUT else path.name)
            for path in paths
        ],
        limits,
        format=cast("FileFormat | None", reading.format),
        copies=reading.copies,
        encoding=reading.encoding,
        tables=tables,
        earlier_orders=earlier_orders,
    )
    if found and paths[0] != reading.file and instance.name == paths[0].stem:
        name = printable(reading.file.resolve().name)
        instance = replace(instance, name=name, shop=replace(instance.shop, name=name))
    if reading.save_mapping:
        write_mapping(reading.save_mapping, found.mapping if found else None)
    return instance, found


def input_files(reading: Reading) -> list[Path]:
    """Return the files to read. A folder stands for its tables, without hidden files and Excel's lock files."""
    paths = []
    for path in (reading.file, *reading.further_files):
        inside = sorted(path.glob("[!.~]*")) if os.path.isdir(path) else []  # noqa: PTH112
        paths += [each for each in inside if each.suffix.lower() in _TABLE_SUFFIXES] or [path]
    return paths


def _read_mapping(path: Path) -> Mapping:
    data = _read_bytes(path, 4 * MOST_MAPPING_BYTES)
    try:
        return read_mapping(parse_json(data))
    except InputError as error:
        raise _in_file(path, error) from None


def _pairs(texts: list[str], flag: str, example: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise Place(flag).error("invalid_parameter", f"{flag} needs the form {quoted(example)}, not {quoted(text)}")
    return {key: value for key, _, value in (text.rpartition("=") for text in texts)}


def read_start_from(basis: Basis, instance: Instance, limits: Limits) -> Schedule:
    """Return the schedule to start from, which need not be feasible."""
    return _with_plan(basis.plan, instance, limits, lambda document: read_plan(document, instance, Place()))


def read_before(basis: Basis, instance: Instance, limits: Limits) -> Report:
    """Return the plan that a replan or a what-if comes from."""
    return read_before_and_saved(basis, instance, limits)[0]


def read_before_and_saved(basis: Basis, instance: Instance, limits: Limits) -> tuple[Report, Saved | None]:
    def read(document: object) -> tuple[Report, Saved | None]:
        return read_earlier_plan(document, instance, limits, followed=basis.kind == "replan"), read_saved(document)

    return _with_plan(basis.plan, instance, limits, read)


def read_followed(basis: Basis, limits: Limits) -> tuple[Report, Saved]:
    """Return the plan that a fresh instance follows. Its own instance was saved with it."""

    def read(document: object) -> tuple[Report, Saved]:
        if (saved := read_saved(document)) is None:
            raise Place().error("invalid_file", "--follows needs a plan that --save-plan wrote, which has its instance")
        return read_saved_plan(document, saved), saved

    return _in_plan(basis.plan, limits.max_operations, limits, read)


def _with_plan(path: Path, instance: Instance, limits: Limits, read: Callable[[object], T]) -> T:
    if instance.operation_count > limits.max_operations:
        text = f"the instance has {instance.operation_count:,} operations, and a run may have {limits.max_operations:,}"
        raise Place("FILE").error("too_many_operations", text)
    return _in_plan(path, instance.operation_count, limits, read)


def _in_plan(path: Path, operations: int, limits: Limits, read: Callable[[object], T]) -> T:
    most = limits.max_body_bytes + BYTES_PER_OPERATION * operations
    data = _read_bytes(path, min(most, path.stat().st_size) if os.path.isfile(path) else most)  # noqa: PTH113
    try:
        if not data[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            raise Place().error("invalid_file", "this is no schedule in JSON. Write one with --save-plan plan.json")
        return read(parse_json(data))
    except InputError as error:
        raise _in_file(path, error) from None


def read_fields(flags: Flags, shop: Shop, limits: Limits) -> dict[str, Any]:
    """Return what the flags ask of a plan that comes of another, as the fields of the API's request."""
    basis, fields = flags.basis, {}
    if basis:
        noun, known = ("the news", REPLAN_FIELDS) if basis.kind == "replan" else ("a what-if", WHAT_IF_FIELDS)
        fields = _fields(basis, noun, known, shop, limits)
    if flags.stability is not None:
        times = {key: moment_of(text) for key, text in flags.stability.items() if text}
        fields["stability"] = given | times if isinstance(given := fields.get("stability", {}), dict) else given
    return fields


def _fields(basis: Basis, noun: str, known: tuple[str, ...], shop: Shop, limits: Limits) -> dict[str, Any]:
    """Join the JSON and the single flags. A flag's list is added to the JSON's, and any other flag replaces it."""
    path = next(iter(basis.changes_file), None)
    data = _read_bytes(path, limits.max_body_bytes) if path else basis.changes or "{}"
    try:
        fields = without_nulls(read_object(parse_json(data), Place(), noun, optional=known))
    except InputError as error:
        raise (_in_file(path, error) if path else error) from None
    for name, value in without_nulls(basis.fields).items():
        if isinstance(value, list):
            added = map(
                partial(_span, shop) if name in ("downtime", "overtime") else lambda like: {"like": like}, value
            )
            fields[name] = [*(read_list(fields, name, Place()) if name in fields else ()), *added]
        else:
            fields[name] = moment_of(str(value))
    return fields


def moment_of(text: str) -> object:
    return to_decimal(text) if _NUMBER.fullmatch(text := text.strip()) else text


def _span(shop: Shop, text: str) -> dict[str, object]:
    machine, _, times = text.rpartition("=")
    if not machine or times.count("/") != 1:
        example = '"Mill 2=2027-01-05T10:00/2027-01-05T16:00" or "Saw=120/180"'
        raise Place("MACHINE=FROM/TO").error("invalid_value", f"{quoted(text)} must be like {example}")
    begins, ends = map(moment_of, times.split("/"))
    name = machine.strip()
    is_person = name not in shop.machine_names and any(name in (each.name, each.pool) for each in shop.people)
    return {"operator" if is_person else "machine": name, "from": begins, "to": ends}


def _in_file(path: Path, error: InputError) -> InputError:
    return InputError(error.code, (Fault(fault.location, f"{path}: {fault.message}") for fault in error.faults))


def _read_bytes(path: Path, most: int) -> bytes:
    """One byte past the limit is enough for a reader to refuse the file."""
    try:
        if path == STANDARD_INPUT:
            return sys.stdin.buffer.read(most + 1)
        with path.open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise Place("FILE").error("invalid_file", f'cannot read "{path}": {error.strerror}') from None
