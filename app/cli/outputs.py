"""Writing a schedule to files, so that neither it nor what a file held before is lost."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from app.cli.flags import Writing
from app.formats.reading.messages import Place, listed
from app.formats.writing.exports import MEDIA_TYPES, ExportFormat, Report, export
from app.formats.writing.instances import instance_document
from app.formats.writing.numbers import dumps
from app.shop.model import Instance

_FORMATS: dict[str, ExportFormat] = {f".{name}": name for name in MEDIA_TYPES}


class NotWrittenError(Exception):
    """A file could not be written. The message says why, and where the schedule went instead."""


def check_outputs(writing: Writing, sources: list[Path]) -> None:
    """Raise an InputError now for a file that could not be written after a long run."""
    place = Place("--output")
    saved = [writing.save_instance] if writing.save_instance else []
    for path in saved:
        if path.suffix.lower() != ".json" or os.path.realpath(path) in map(os.path.realpath, writing.files):
            raise place.error("invalid_output", f'--save-instance needs a ".json" file of its own, and "{path}" is not')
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


def write_output(path: Path, report: Report) -> None:
    _write(path, "schedule", lambda: export(report, _FORMATS[path.suffix.lower()]).pieces)


def write_instance(path: Path, instance: Instance) -> None:
    _write(path, "instance", lambda: [dumps(instance_document(instance)), b"\n"])


def print_output(kind: ExportFormat, report: Report) -> None:
    """Write the schedule to standard output. A reader that stops early is no fault, and raises BrokenPipeError."""
    try:
        sys.stdout.buffer.writelines(export(report, kind).pieces)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), sys.stdout.fileno())  # or what is left in the buffer would fail again
        failure = f"Cannot write to standard output: {_cause(error)}."
        raise _rescue(failure, f"plan.{kind}", "schedule", export(report, kind).pieces) from None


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
