"""A schedule as JSON."""

from collections.abc import Iterator
from dataclasses import replace

from app.formats.writing.dates import date_texts
from app.formats.writing.figures import figures_document
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import Spelling, WorkList, fill, in_order_of_start

_SPELLING = Spelling(
    name=lambda name: dumps(name).decode(),
    names=lambda names: dumps(names).decode(),
    dates=date_texts,
    optional=lambda number: number or "null",
)


def write_json(report: Report, kept: Filter) -> Iterator[bytes]:
    """The assignments come with operations and lots too, so that the document is a whole schedule."""
    yield dumps(figures_document(report)).removesuffix(b"}")
    yield from _rows(report, replace(kept, rows="assignments"))
    if kept.rows != "assignments":
        yield from _rows(report, kept)
    yield b"}\n"


def _rows(report: Report, kept: Filter) -> Iterator[bytes]:
    yield f',"{kept.rows}":['.encode()
    if len(chosen := in_order_of_start(report, kept)):
        work_list = WorkList(report, kept.rows, _SPELLING, every=True)
        members = (f'"{key}":"${key}"' if key.endswith("_at") else f'"{key}":${key}' for key in work_list.columns)
        template = ",\n{" + ",".join(members) + "}"
        for number, rows in enumerate(work_list.pieces(chosen)):
            piece = fill(template, rows).encode()
            yield piece if number else piece.removeprefix(b",")
    yield b"]"
