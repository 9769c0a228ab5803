"""The flags of `fluidshop solve`, read and checked before any solving."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from app.cli.outputs import check_outputs
from app.formats.reading.choices import read_method, read_options, read_seed, read_time_limit
from app.formats.reading.documents import parse_json
from app.formats.reading.files import FileFormat, read_file
from app.formats.reading.messages import Place, quoted
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Instance

if TYPE_CHECKING:
    from app.solvers.method import AnyMethod, Options

STANDARD_INPUT = Path("-")


@dataclass(frozen=True)
class Flags:
    file: Path
    format: str | None
    encoding: str | None
    copies: int | None
    method: str | None
    time_limit: float | None
    seed: int
    options: list[str]
    outputs: list[Path]


@dataclass(frozen=True)
class Request:
    instance: Instance
    method: "AnyMethod"
    options: "Options"
    time_limit: float
    seed: int


def read_request(flags: Flags, limits: Limits) -> Request:
    """Raise an InputError for anything that would stop the run, or the writing of its schedule."""
    data = _read_bytes(flags.file, limits)
    check_outputs(flags.outputs, flags.file)
    instance = read_file(
        data,
        limits,
        filename=None if flags.file == STANDARD_INPUT else flags.file.name,
        format=cast("FileFormat | None", flags.format),
        copies=flags.copies,
        encoding=flags.encoding,
    )

    from app.solvers.registry import DEFAULT_METHOD, METHODS, admit  # slow, so a bad file is refused before it

    method = read_method(DEFAULT_METHOD if flags.method is None else flags.method, METHODS)
    options = read_options(_options(flags.options), method.options, method.name)
    default = min(method.default_time_limit, limits.max_time_limit)
    time_limit = read_time_limit(default if flags.time_limit is None else flags.time_limit, limits)
    admit(instance, method, options, limits)
    return Request(instance, method, options, time_limit, read_seed(flags.seed))


def _read_bytes(path: Path, limits: Limits) -> bytes:
    """One byte past the limit is enough for the reader to refuse the file."""
    try:
        if path == STANDARD_INPUT:
            return sys.stdin.buffer.read(limits.max_body_bytes + 1)
        with path.open("rb") as file:
            return file.read(limits.max_body_bytes + 1)
    except OSError as error:
        raise Place("FILE").error("invalid_file", f'cannot read "{path}": {error.strerror}') from None


def _options(pairs: list[str]) -> dict[str, object]:
    """A value is JSON if it can be, such as 500, true or [1, 2]. Otherwise it is text."""
    options: dict[str, object] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in options:
            cause = "is given twice" if equals else "needs a value, as in max_iterations=500"
            raise Place("--option").error("invalid_options", f"the option {quoted(name)} {cause}")
        try:
            options[name] = parse_json(text)
        except InputError:
            options[name] = text
    return options
