"""`fluidshop promise` and `fluidshop remedies`: the questions about a saved plan that need a search."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from app.cli.failing import BAD_INPUT, FAILED, fail, failing_on, on_interrupt
from app.cli.flags import Basis, Reading, Writing
from app.cli.inputs import input_files, moment_of, read_before_and_saved, read_instance_file
from app.cli.outputs import NotWrittenError, check_outputs, print_output, write_instance, write_output, write_plan
from app.cli.reading import refusal_text
from app.cli.saved_instances import saved_document
from app.cli.times import duration_text, moment_text, rounded_text
from app.formats.reading.choices import read_seed, read_time_limit
from app.formats.reading.fields import without_nulls
from app.formats.reading.messages import counted, printable, shortened
from app.formats.reading.questions import QUESTIONS
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.selection import order_named
from app.settings import SettingsError, load_settings
from app.shop.causes.words import cause_in_words
from app.shop.errors import InputError
from app.shop.schedule import fluid_time

if TYPE_CHECKING:
    from app.runs.questions import Answered

CAUSES_SHOWN = 3


def ask(kind: Literal["promise", "remedies"], file: Path, plan: Path, given: dict[str, Any], writing: Writing) -> None:
    """Answer a question, given as the fields of the API's request. Ctrl-C stops early, with the answer so far."""
    with failing_on(SettingsError, status=BAD_INPUT):
        limits = load_settings().limits
    fields, stopped = without_nulls(given | {"at": given["at"] and moment_of(given["at"])}), list[bool]()
    try:
        check_outputs(writing, [*input_files(Reading(file)), plan])
        instance = read_instance_file(Reading(file), limits)[0]
        before, saved = read_before_and_saved(Basis(plan, "replan"), instance, limits)
        asked = QUESTIONS[kind].read(fields, before.instance, before.schedule, limits)
        seconds = read_time_limit(fields.get("time_limit", min(QUESTIONS[kind].seconds, limits.max_time_limit)), limits)

        from app.cli.compiling import compiling_as_needed  # these are slow, so bad input is refused before them
        from app.runs.questions import Searcher, answer
        from app.solvers.registry import DEFAULT_METHOD, METHODS

        method, margin = METHODS[DEFAULT_METHOD], float(saved.start_margin if saved else 0)
        options, seed = method.options(start_margin=margin), read_seed(fields["seed"])
        with compiling_as_needed(method, asked.instance), on_interrupt(lambda: stopped.append(True)):
            searcher = Searcher(method, options, seconds, seed, "tardiness", lambda: bool(stopped))
            answered = answer(asked.question, asked.instance, before.schedule, searcher)
    except InputError as error:
        fail(refusal_text(error, with_reading=False), BAD_INPUT)
    result, instance = answered.result, answered.instance or asked.instance
    shop = instance.shop
    bounds = fluid_time(result.fluid_bound, shop.decimals, shop.subdivision), shop.to_time(result.lower_bound)
    report = Report(
        instance, result.schedule, *bounds, method.name, planned_at=datetime.now(UTC), warnings=result.warnings
    )
    with failing_on(NotWrittenError, status=FAILED):
        _write(report, writing, margin)
    notices = (*instance.warnings, *result.warnings)
    for notice in notices:
        print(f"Warning: {notice.message}", file=sys.stderr)
    if writing.as_json and not writing.to_standard_output:
        document = {"changes": asked.changes, "result": answered.fields, "warnings": list(map(asdict, notices))}
        sys.stdout.buffer.write(dumps(document) + b"\n")
    else:
        lines = _promise(report, asked.question[kind]) if kind == "promise" else _remedies(report, answered)
        print(*map(printable, lines), sep="\n", file=sys.stderr if writing.to_standard_output else sys.stdout)


def _write(report: Report, writing: Writing, margin: float) -> None:
    for path in writing.files:
        write_output(path, report, writing.rows)
    if writing.save_plan:
        write_plan(
            writing.save_plan,
            report,
            saved_document(report.instance, report.schedule, None, report.method or "", margin),
        )
    if writing.save_instance:
        write_instance(writing.save_instance, report.instance)
    if writing.to_standard_output:
        print_output("json" if writing.as_json else "csv", report, writing.rows)


def _promise(report: Report, name: str) -> Iterator[str]:
    instance, order = report.instance, order_named(report.instance, name)
    when = moment_text(instance, report.figures.orders[order].done or 0)
    yield f"{shortened(name)} can be promised for {when}, with no harm to any other order. Most of that time goes to:"
    for cause in report.critical_paths.causes(order)[:CAUSES_SHOWN]:
        yield f"  {duration_text(instance, cause.time):>18}  {cause_in_words(cause)}"


def _remedies(report: Report, answered: "Answered") -> Iterator[str]:
    shop, tried = report.shop, answered.result.details["tried"]
    if not answered.fields["remedies"]:
        yield (
            f"None of the {tried} remedies tried helps."
            if tried
            else "No lateness has a cause that these remedies reach."
        )
    for number, remedy in enumerate(answered.fields["remedies"], 1):
        saved, late = rounded_text(shop, remedy["saved"] * shop.ticks_per_unit), counted(remedy["late_orders"], "order")
        yield f"{number}. {remedy['description']}"
        yield f"   It saves {saved} of tardiness for {remedy['hours_added']:,g} h, and leaves {late} late."
