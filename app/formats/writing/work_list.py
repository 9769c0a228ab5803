"""A schedule's operations in order of start, a piece at a time, for the formats that list them."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.formats.writing.numbers import time_texts, whole_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.shop.arrays import Ints
from app.shop.schedule import identify

# A piece holds Python's lock for a few milliseconds, so that a server answers others in between.
PIECE_ROWS = 4096
# Long names make pieces shorter, so that one stays near this many characters of names.
PIECE_CHARACTERS = 2**20


class Rows(NamedTuple):
    """Some operations, as columns of text."""

    job_type: list[str]
    copy: list[str]
    step: list[str]
    operation: list[str]
    machine: list[str]
    start: list[str]
    end: list[str]


def fill(template: str, **columns: list[str]) -> str:
    """Repeat a template for each row, with every `$name` taken from that column. No Python runs for a single row."""
    parts = re.split(r"\$(\w+)", template)
    text = parts * len(next(iter(columns.values())))
    for place in range(1, len(parts), 2):
        text[place :: len(parts)] = columns[parts[place]]
    return "".join(text)


def in_order_of_start(report: Report, kept: Filter) -> Ints:
    """Return the places of the operations that are kept. Steps of one copy that start together stay in their order."""
    places = kept.places(report)
    return places[np.argsort(report.schedule.start[places], kind="stable")]


class WorkList:
    """Gives rows whose names are already in a format's own spelling, so that each name is escaped only once."""

    def __init__(self, report: Report, spell: Callable[[str | None], str]) -> None:
        self._report, shop = report, report.shop
        job_types = [spell(job_type.name) for job_type in shop.job_types]
        steps = [spell(step.name) for job_type in shop.job_types for step in job_type.steps]
        machines = [spell(name) for name in shop.machines]
        self._job_types, self._steps, self._machines = (
            np.array(names, object) for names in (job_types, steps, machines)
        )
        self._first_step = np.cumsum([0, *(len(job_type.steps) for job_type in shop.job_types)])
        self.widest = sum(max(map(len, names), default=0) for names in (job_types, steps, machines))
        self.is_ascii = all(name.isascii() for names in (job_types, steps, machines) for name in names)

    def pieces(self, places: Ints) -> Iterator[Rows]:
        size = min(PIECE_ROWS, 1 + PIECE_CHARACTERS // (1 + self.widest))
        return (self._rows(places[first : first + size]) for first in range(0, len(places), size))

    def _rows(self, places: Ints) -> Rows:
        shop, schedule = self._report.shop, self._report.schedule
        job_type, copy, step, _ = identify(self._report.instance, places)
        return Rows(
            self._job_types[job_type].tolist(),
            whole_texts(copy + 1),
            whole_texts(step + 1),
            self._steps[self._first_step[job_type] + step].tolist(),
            self._machines[schedule.machine[places]].tolist(),
            time_texts(shop, schedule.start[places]),
            time_texts(shop, schedule.end[places]),
        )
