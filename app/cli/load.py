"""`fluidshop load`: how loaded a saved plan's work centres and roles are, day by day or week by week."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast, get_args

from app.cli.failing import BAD_INPUT, fail
from app.cli.saved_plans import answer
from app.formats.reading.messages import listed, quoted, shortened
from app.formats.writing.load import load_document, loads_of
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, Selection
from app.formats.writing.words import day_in_words
from app.shop.load import Bucket

_COLUMNS, _WIDTH = 7, 12


def show_load(file: Path, plan: Path, bucket: str, selection: Selection, *, as_json: bool) -> None:
    """Print the load as a table for people, or as the API's document."""
    if bucket not in get_args(Bucket):
        fail(f"--bucket must be {listed(get_args(Bucket), 'or')}, not {quoted(bucket)}.", BAD_INPUT)
    shown = load_document if as_json else _table
    answer(file, plan, lambda report: shown(report, cast("Bucket", bucket), selection.within(report.instance)))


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
