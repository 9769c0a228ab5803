"""`fluidshop solve`, `replan` and `what-if`, from the flags to the files."""

import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

from app.cli.failing import BAD_INPUT, FAILED, INTERRUPTED, fail, failing_on, leave_now, on_interrupt
from app.cli.flags import Flags, Writing
from app.cli.inputs import read_instance_file
from app.cli.json_summary import summary_document
from app.cli.outputs import NotWrittenError, print_output, write_instance, write_output, write_plan
from app.cli.reading import columns_text, preview_document, preview_text, reading_document, refusal_text
from app.cli.request import Request, read_request
from app.cli.saved_instances import saved_document
from app.cli.summary import summary_text
from app.formats.reading.tables.report import Reading
from app.formats.writing.exports import Report
from app.formats.writing.numbers import dumps
from app.settings import SettingsError, load_settings
from app.shop.errors import InputError, Notice
from app.shop.model import Instance
from app.shop.schedule import fluid_time

if TYPE_CHECKING:
    from app.cli.search import Search
    from app.solvers.solving import Result


def solve_file(flags: Flags) -> None:
    with failing_on(SettingsError, status=BAD_INPUT):
        settings = load_settings()
    try:
        if flags.reading.dry_run:
            _preview(*read_instance_file(flags.reading, settings.limits), flags.writing.as_json)
            return
        request = read_request(flags, settings.limits)
    except InputError as error:
        fail(refusal_text(error, with_reading=flags.reading.dry_run), BAD_INPUT)
    _warn(request.instance.warnings)

    from app.cli.compiling import compiling_as_needed
    from app.cli.search import Search

    search = Search(request, settings.grace_seconds, flags.writing.progress)
    try:
        with compiling_as_needed(request.method, request.instance):
            result = search.run()
    except Exception as error:
        status = _explain(error, request, search)
    else:
        with on_interrupt(lambda: None):  # one Ctrl-C too many must not cost the schedule
            status = _deliver(request, result, search, flags.writing)
    if search.abandoned:
        leave_now(status)
    raise SystemExit(status)


def _warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print(f"Warning: {notice.message}", file=sys.stderr)


def _preview(instance: Instance, reading: Reading | None, as_json: bool) -> None:
    _warn(instance.warnings)
    if as_json:
        sys.stdout.buffer.write(dumps(preview_document(instance, reading)) + b"\n")
    else:
        print(preview_text(instance, reading))


def _deliver(request: Request, result: "Result", search: "Search", writing: Writing) -> int:
    """Write the files before printing: a pipe that has closed must not stop them. Return the exit status."""
    shop = request.instance.shop
    bounds = fluid_time(result.fluid_bound, shop.decimals, shop.subdivision), shop.to_time(result.lower_bound)
    report = Report(
        request.instance,
        result.schedule,
        *bounds,
        request.method.name,
        planned_at=datetime.now(UTC),
        warnings=result.warnings,
    )
    written, errors = [], []
    writers = [(path, partial(write_output, path, report, writing.rows)) for path in writing.files]
    if path := writing.save_plan:
        margin = getattr(request.options, "start_margin", 0)
        saved = saved_document(request.instance, result.schedule, request.source, request.method.name, margin)
        writers.append((path, partial(write_plan, path, report, saved)))
    if path := writing.save_instance:
        writers.append((path, partial(write_instance, path, request.instance)))
    for path, write in writers:
        try:
            write()
            written.append(path)
        except NotWrittenError as error:
            errors.append(str(error))
    if writing.to_standard_output:
        try:
            print_output("json" if writing.as_json else "csv", report, writing.rows)
        except NotWrittenError as error:
            errors.append(str(error))
    if search.failure:
        errors.append(f"{_describe(search.failure, request)} Its best schedule until then is kept.")
    _warn(result.warnings)
    for message in errors:
        print(f"Error: {message}", file=sys.stderr)

    status = "failed" if search.failure else "cancelled" if search.interrupted else "succeeded"
    if writing.as_json and not writing.to_standard_output:
        summary = summary_document(request, result, report, status, search.yardsticks)
        sys.stdout.buffer.write(dumps(summary | {"reading": reading_document(request.reading)}) + b"\n")
    else:
        notes = [*columns_text(request.reading), *(f"Wrote {path}" for path in written)]
        print(
            summary_text(request, result, report, status, search.yardsticks),
            *notes,
            sep="\n",
            file=sys.stderr if writing.to_standard_output else sys.stdout,
        )
    sys.stdout.flush()
    return FAILED if errors else 0


def _explain(error: Exception, request: Request, search: "Search") -> int:
    """Say why there is no schedule, and return the exit status."""
    if search.interrupted:
        print("Stopped before there was any schedule.", file=sys.stderr)
        return INTERRUPTED
    print(f"Error: {_describe(error, request)}", file=sys.stderr)
    return BAD_INPUT if isinstance(error, InputError) else FAILED


def _describe(error: Exception, request: Request) -> str:
    from app.solvers.method import NoScheduleError

    method = f'The method "{request.method.name}"'
    match error:
        case InputError():
            return str(error)
        case NoScheduleError():
            return f'{method} found no schedule in {request.time_limit:g} s. Give it longer, or use "auto".'
        case MemoryError():
            return f"{method} ran out of memory."
    return f"{method} failed with {type(error).__name__}: {str(error).rstrip('.')}."
