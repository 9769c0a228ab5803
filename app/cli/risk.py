"""`fluidshop risk`: how likely each order of a saved plan is to be on time."""

import sys
from collections.abc import Iterator
from pathlib import Path

from app.cli.failing import BAD_INPUT, fail, failing_on
from app.cli.flags import Basis, Reading
from app.cli.inputs import read_before, read_instance_file
from app.cli.reading import refusal_text
from app.formats.reading.messages import printable, shortened
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.risk import risk_document
from app.formats.writing.words import moment_in_words
from app.settings import SettingsError, load_settings
from app.shop.errors import InputError
from app.shop.risk import Risk, Sampling
from app.solvers.lots.replay.risk import risk_of


def show_risk(file: Path, plan: Path, sampling: Sampling, *, as_json: bool) -> None:
    """Print the risk as a table for people, or as the API's document."""
    with failing_on(SettingsError, status=BAD_INPUT):
        limits = load_settings().limits
    try:
        report = read_before(Basis(plan, "replan"), read_instance_file(Reading(file), limits)[0], limits)
        risk = risk_of(report.instance, report.schedule, sampling)
    except InputError as error:
        fail(refusal_text(error, with_reading=False), BAD_INPUT)
    for notice in (*report.notices, *risk.warnings):
        print(f"Warning: {notice.message}", file=sys.stderr)
    table = "\n".join(map(printable, _table(report, risk))).encode()
    sys.stdout.buffer.write((dumps(risk_document(report.instance, risk)) if as_json else table) + b"\n")


def _table(report: Report, risk: Risk) -> Iterator[str]:
    """The orders that have work, the least sure first."""
    named = zip((order.name for order in report.instance.orders), risk.orders, strict=True)
    rows = [("Order", "On time", "Planned end", "Nine times in ten by")]
    for name, each in sorted(
        named, key=lambda pair: (pair[1].on_time_probability is None, pair[1].on_time_probability)
    ):
        if each.done is not None and each.done_p90 is not None:
            chance = "" if each.on_time_probability is None else f"{each.on_time_probability:.0%}"
            rows.append(
                (shortened(name), chance, moment_in_words(report, each.done), moment_in_words(report, each.done_p90))
            )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"With each lot's time off by up to {100 * risk.sampling.variation:g}%, in {risk.sampling.samples:,} samples"
    for name, chance, done, high in rows:
        yield f"{name:<{widths[0]}}  {chance:>{widths[1]}}  {done:<{widths[2]}}  {high}"
