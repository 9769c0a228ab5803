"""Writing a schedule to files, so that neither it nor what a file held before is lost."""

import json
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, cast, get_args

from app.cli.flags import Writing
from app.formats.reading.messages import Place, listed, quoted
from app.formats.writing.exports import MEDIA_TYPES, ExportFormat, Report, RowKind, Selection, export
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.model import Instance

_FORMATS: dict[str, ExportFormat] = {f".{name}": name for name in MEDIA_TYPES}


class NotWrittenError(Exception):
    """A file could not be written. The message says why, and where the schedule went instead."""


def check_outputs(writing: Writing, sources: list[Path]) -> None:
    """Raise an InputError now for a file that could not be written after a long run."""
    place = Place("--output")
    if writing.rows not in get_args(RowKind):
        text = f"--rows must be {listed(get_args(RowKind), 'or')}, not {quoted(writing.rows)}"
        raise Place("--rows").error("invalid_value", text)
    saved: list[Path] = []
    for flag, path in (("--save-plan", writing.save_plan), ("--save-instance", writing.save_instance)):
        taken = map(os.path.realpath, (*writing.files, *saved))
        if path and (path.suffix.lower() != ".json" or os.path.realpath(path) in taken):
            raise place.error("invalid_output", f'{flag} needs a ".json" file of its own, and "{path}" is not one')
        saved += [path] if path else []
    for path in (*writing.files, *saved):
        if path.suffix.lower() not in _FORMATS:
            raise place.error("invalid_output", f'the output "{path}" must end in {listed(list(_FORMATS), "or")}')
        try:
            target = path.resolve()
            if target.exists() and any(each.exists() and target.samefile(each) for each in sources):
                raise place.error("invalid_output", f'the output "{path}" is the input file. Choose another name')
            if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
                raise place.error("invalid_output", f'the output "{path}" is read-only, or is not a file')
            trial = _beside(target)
            trial.touch(exist_ok=False)
            trial.unlink()
        except (OSError, RuntimeError) as error:  # the second is a loop of links
            cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else _cause(error)
            raise place.error("invalid_output", f'cannot write "{path}": {cause}') from None


def write_output(path: Path, report: Report, rows: str = "operations") -> None:
    _write(path, "schedule", lambda: _pieces(report, _FORMATS[path.suffix.lower()], rows))


def write_plan(path: Path, report: Report, saved: dict[str, object]) -> None:
    """Write every operation as JSON, and last what a later command needs to go on from them."""

    def pieces() -> Iterator[bytes]:
        for piece, following in pairwise(chain(_pieces(report, "json", "operations"), [b""])):
            yield piece if following else piece.rstrip().removesuffix(b"}") + b',\n"saved":' + dumps(saved) + b"}\n"

    _write(path, "schedule", pieces)


def write_instance(path: Path, instance: Instance) -> None:
    _write(path, "instance", lambda: [dumps(instance_document(instance)), b"\n"])


def write_mapping(path: Path, mapping: dict[str, Any] | None) -> None:
    """Write a mapping for people to edit, before any solving. A failure is an InputError."""
    place = Place("--save-mapping")
    if mapping is None or path.suffix.lower() != ".json":
        raise place.error("invalid_output", '--save-mapping needs tables to read, and a ".json" file to write')
    queries = {kind: query.split("\n") if "\n" in query else query for kind, query in mapping["queries"].items()}
    text = json.dumps(
        {name: value for name, value in (mapping | {"queries": queries}).items() if value}, indent=2, ensure_ascii=False
    )
    try:
        _replace(path.resolve(), [text.encode(), b"\n"])
    except (OSError, RuntimeError) as error:
        raise place.error("invalid_output", f'cannot write "{path}": {_cause(error)}') from None


def print_output(kind: ExportFormat, report: Report, rows: str) -> None:
    """Write the schedule to standard output. A reader that stops early is no fault, and raises BrokenPipeError."""
    try:
        sys.stdout.buffer.writelines(_pieces(report, kind, rows))
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), sys.stdout.fileno())  # or what is left in the buffer would fail again
        failure = f"Cannot write to standard output: {_cause(error)}."
        raise _rescue(failure, f"plan.{kind}", "schedule", _pieces(report, kind, rows)) from None


def _pieces(report: Report, kind: ExportFormat, rows: str) -> Iterable[bytes]:
    return export(report, kind, Selection(rows=cast("RowKind", rows))).pieces


def _write(path: Path, noun: str, pieces: Callable[[], Iterable[bytes]]) -> None:
    """Replace the file in one step."""
    try:
        _replace(path.resolve(), pieces())
    except OSError as error:
        raise _rescue(f'Cannot write "{path}": {_cause(error)}.', path.name, noun, pieces()) from None


def _rescue(failure: str, name: str, noun: str, pieces: Iterable[bytes]) -> NotWrittenError:
    """Keep what could not be written in the temporary folder, and return the error that says so."""
    try:
        kept = Path(tempfile.mkdtemp(prefix="fluidshop-")) / name
        _replace(kept, pieces)
    except OSError:
        return NotWrittenError(failure)
    return NotWrittenError(f'{failure} The {noun} is in "{kept}" instead.')


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    partial = _beside(target)
    try:
        with partial.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _beside(target: Path) -> Path:
    return target.with_name(f".fluidshop-{secrets.token_hex(6)}.part")


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
