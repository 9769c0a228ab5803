"""`fluidshop load`: how loaded a saved plan's work centres and roles are, day by day or week by week."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import cast, get_args

from app.cli.failing import BAD_INPUT, fail, failing_on
from app.cli.flags import Basis, Reading
from app.cli.inputs import read_before, read_instance_file
from app.cli.reading import refusal_text
from app.formats.reading.messages import Place, listed, printable, quoted, shortened
from app.formats.writing.load import load_document, loads_of
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, Selection
from app.formats.writing.words import day_in_words
from app.settings import SettingsError, load_settings
from app.shop.errors import InputError
from app.shop.load import Bucket

_COLUMNS, _WIDTH = 7, 12


def show_load(file: Path, plan: Path, bucket: str, selection: Selection, *, as_json: bool) -> None:
    """Print the load as a table for people, or as the API's document."""
    with failing_on(SettingsError, status=BAD_INPUT):
        limits = load_settings().limits
    try:
        if bucket not in get_args(Bucket):
            text = f"--bucket must be {listed(get_args(Bucket), 'or')}, not {quoted(bucket)}"
            raise Place("--bucket").error("invalid_value", text)
        report = read_before(Basis(plan, "replan"), read_instance_file(Reading(file), limits)[0], limits)
        asked = report, cast("Bucket", bucket), selection.within(report.instance)
        output = dumps(load_document(*asked)) if as_json else "\n".join(map(printable, _table(*asked))).encode()
    except InputError as error:
        fail(refusal_text(error, with_reading=False), BAD_INPUT)
    for notice in report.notices:
        print(f"Warning: {notice.message}", file=sys.stderr)
    sys.stdout.buffer.write(output + b"\n")


def _table(report: Report, bucket: Bucket, kept: Filter) -> Iterator[str]:
    loads, clock = loads_of(report, bucket, kept), report.clock
    rows = [(shortened(each.name), each) for each in (*loads.work_centres, *loads.roles)]
    width = max(len(name) for name, _ in rows)
    titles = [
        day_in_words(clock.date_at(edge)) if clock else f"from {report.shop.to_decimal(edge):,f}"
        for edge in loads.edges[:-1].tolist()
    ]
    yield f"Work and changeovers as a share of open time, by {bucket}"
    for first in range(0, len(titles), _COLUMNS):
        shown = slice(first, first + _COLUMNS)
        yield ""
        yield " " * width + "".join(f" {title:>{_WIDTH}}" for title in titles[shown])
        for name, each in rows:
            pairs = zip((each.busy + each.changeover_time)[shown], each.open[shown], strict=True)
            shares = (f"{used / on_hand:.0%}" if on_hand else "closed" for used, on_hand in pairs)
            yield name.ljust(width) + "".join(f" {share:>{_WIDTH}}" for share in shares)
