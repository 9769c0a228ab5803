"""What the commands share that answer a question about a saved plan."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from app.cli.failing import BAD_INPUT, fail, failing_on
from app.cli.flags import Basis, Reading
from app.cli.inputs import read_before, read_instance_file
from app.cli.reading import refusal_text
from app.formats.reading.messages import printable
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.settings import SettingsError, load_settings
from app.shop.errors import InputError


def answer(file: Path, plan: Path, ask: Callable[[Report], dict[str, object] | Iterator[str]]) -> None:
    """Read a plan, which must be feasible, and print what `ask` makes of it: a document as JSON, or lines."""
    with failing_on(SettingsError, status=BAD_INPUT):
        limits = load_settings().limits
    try:
        report = read_before(Basis(plan, "replan"), read_instance_file(Reading(file), limits)[0], limits)
        found = ask(report)
        output = dumps(found) if isinstance(found, dict) else "\n".join(map(printable, found)).encode()
    except InputError as error:
        fail(refusal_text(error, with_reading=False), BAD_INPUT)
    for notice in report.notices:
        print(f"Warning: {notice.message}", file=sys.stderr)
    sys.stdout.buffer.write(output + b"\n")
