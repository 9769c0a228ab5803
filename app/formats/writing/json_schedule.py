"""A schedule as JSON."""

from collections.abc import Iterator

from app.formats.writing.dates import date_texts
from app.formats.writing.figures import figures_document
from app.formats.writing.numbers import dumps
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import WorkList, fill, in_order_of_start


def write_json(report: Report, kept: Filter) -> Iterator[bytes]:
    yield dumps(figures_document(report)).removesuffix(b"}") + f',"{kept.rows}":['.encode()
    work_list = WorkList(report, kept.rows, lambda name: dumps(name).decode(), date_texts)
    members = (f'"{key}":"${key}"' if key.endswith("_at") else f'"{key}":${key}' for key in work_list.columns)
    template = ",\n{" + ",".join(members) + "}"
    for number, rows in enumerate(work_list.pieces(in_order_of_start(report, kept))):
        piece = fill(template, rows).encode()
        yield piece if number else piece.removeprefix(b",")
    yield b"]}\n"
