"""A schedule's operations, lots or assignments as rows of text, a piece at a time, for the formats that list them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.formats.writing.lot_facts import crews, next_machines
from app.formats.writing.numbers import float_texts, time_texts, whole_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, RowKind
from app.shop.arrays import Ints
from app.shop.clock import Clock
from app.shop.schedule import identifier

# A piece holds Python's lock for a few milliseconds, so that a server answers others in between.
PIECE_ROWS = 4096
# Long names make pieces shorter, so that one stays near this many characters of names.
PIECE_CHARACTERS = 2**20

NAME_LISTS = ("operators", "tools", "next_machines")
NAMES = ("machine", "order", "job_type", "operation", "number", "resource", "role", *NAME_LISTS)
TIMES = ("changeover", "changeover_start", "changeover_end", "start", "end")
# Numbers that only a lot on an oven has.
OF_LOADS = ("load_number", "fill")
_OPERATION_COLUMNS = ("job_type", "copy", "step", "operation", "machine", "start", "end")
_LOT_COLUMNS = ("machine", "order", "job_type", "step", "operation", "quantity")


class Spelling(NamedTuple):
    """How a format writes a name, a list of names, dates, and a number that may be missing."""

    name: Callable[[str | None], str]
    names: Callable[[Sequence[str]], str]
    dates: Callable[[Clock, Ints], list[str]]
    optional: Callable[[str | None], str]


def columns_of(report: Report, rows: RowKind, *, every: bool = False) -> tuple[str, ...]:
    """Return the names of the columns. Those that end in `_at` are dates. A new one goes last, for older readers.

    A lot has the columns of a whole factory only in one, unless `every` column is asked for.
    """

    def dates(*keys: str) -> list[str]:
        return [f"{key}_at" for key in keys if report.clock]

    if rows == "assignments":
        return ("resource", "role", "machine", "share", "start", "end", *dates("start", "end"))
    if rows == "operations":
        return _OPERATION_COLUMNS if report.is_plain else (*_OPERATION_COLUMNS, "order", *dates("start", "end"))
    moments = ("changeover_start", "start", "end")
    further = ("changeover_end", *dates("changeover_end"), "operators", "tools", *OF_LOADS, "next_machines")
    return (*_LOT_COLUMNS, "changeover", *moments, *dates(*moments), "number", *further * (every or report.is_factory))


def fill(template: str, columns: Mapping[str, list[str]]) -> str:
    """Repeat a template for each row, with every `$name` taken from that column. No Python runs for a single row."""
    parts = re.split(r"\$(\w+)", template)
    text = parts * len(next(iter(columns.values())))
    for place in range(1, len(parts), 2):
        text[place :: len(parts)] = columns[parts[place]]
    return "".join(text)


def in_order_of_start(report: Report, kept: Filter) -> Ints:
    """Return the rows that are kept. Steps of one copy that start together stay in their order."""
    if kept.rows == "lots":
        lots = kept.lots(report)
        return lots[np.lexsort((report.lots.step[lots], report.lots.start[lots]))]
    if kept.rows == "assignments":
        rows = kept.assignments(report)
        return rows[np.argsort(report.schedule.assignments.start[rows], kind="stable")]
    places = kept.places(report)
    return places[np.argsort(report.schedule.start[places], kind="stable")]


class WorkList:
    """Gives rows whose names are already in a format's own spelling, so that each name is escaped only once."""

    def __init__(self, report: Report, rows: RowKind, spelling: Spelling, *, every: bool = False) -> None:
        self._report, self._rows, self._spelling = report, rows, spelling
        self.columns, shop = columns_of(report, rows, every=every), report.shop
        steps = [step for job_type in shop.job_types for step in job_type.steps]
        given: dict[str, Sequence[str | None]] = {
            "machine": shop.machine_names,
            "order": [order.name for order in report.instance.orders],
            "job_type": [job_type.name for job_type in shop.job_types],
            "operation": [step.name for step in steps],
            "number": [step.number for step in steps],
            "resource": [each.name for each in shop.resources],
            "role": shop.roles,
        }
        self._names = {
            key: np.array(list(map(spelling.name, given[key])), object) for key in given.keys() & self.columns
        }
        self._which: dict[str, Ints] = {}
        if "operators" in self.columns:
            found = crews(report, tools=False), crews(report, tools=True), next_machines(report)
            for key, (lists, which) in zip(NAME_LISTS, found, strict=True):
                self._names[key], self._which[key] = np.array(list(map(spelling.names, lists)), object), which
        self._first_step = np.cumsum([0, *(len(job_type.steps) for job_type in shop.job_types)])
        self._identify = identifier(report.instance)
        self.widest = sum(max(map(len, names), default=0) for names in self._names.values())

    @cached_property
    def is_ascii(self) -> bool:
        return all(name.isascii() for names in self._names.values() for name in names)

    def pieces(self, chosen: Ints) -> Iterator[dict[str, list[str]]]:
        """Yield these rows, as a list of text for each column."""
        return map(self.texts, self.split(chosen))

    def split(self, chosen: Ints) -> Iterator[Ints]:
        size = min(PIECE_ROWS, 1 + PIECE_CHARACTERS // (1 + self.widest))
        return (chosen[first : first + size] for first in range(0, len(chosen), size))

    def texts(self, chosen: Ints) -> dict[str, list[str]]:
        """Return one piece."""
        values, report = self._values(chosen), self._report

        def column(key: str) -> list[str]:
            if key in NAMES:
                return list(self._names[key][values[key]].tolist())
            if key.endswith("_at") and report.clock:
                return self._spelling.dates(report.clock, values[key.removesuffix("_at")])
            if key in TIMES:
                return time_texts(report.shop, values[key])
            if key in OF_LOADS:
                texts, on_ovens = [self._spelling.optional(None)] * len(chosen), np.flatnonzero(values["load_number"])
                for at, text in zip(on_ovens.tolist(), float_texts(1.0 * values[key][on_ovens]), strict=True):
                    texts[at] = self._spelling.optional(text.removesuffix(".0"))
                return texts
            if key == "share":
                return [text.removesuffix(".0") for text in float_texts(values[key])]
            return whole_texts(values[key])

        return {key: column(key) for key in self.columns}

    def _values(self, chosen: Ints) -> dict[str, Any]:
        schedule = self._report.schedule
        if self._rows == "assignments":
            return vars(schedule.assignments[chosen])
        if self._rows == "lots":
            values = vars(self._report.lots[chosen]) | {key: which[chosen] for key, which in self._which.items()}
        else:
            values = self._identify(chosen)._asdict()
            values |= {key: getattr(schedule, key)[chosen] for key in ("machine", "start", "end")}
            values["copy"] += 1
        route_step = self._first_step[values["job_type"]] + values["step"]
        return values | {"operation": route_step, "number": route_step, "step": values["step"] + 1}
