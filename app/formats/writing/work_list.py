"""A schedule's operations or lots as rows of text, a piece at a time, for the formats that list them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from app.formats.writing.numbers import time_texts, whole_texts
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter, RowKind
from app.shop.arrays import Ints
from app.shop.clock import Clock
from app.shop.schedule import identify

# A piece holds Python's lock for a few milliseconds, so that a server answers others in between.
PIECE_ROWS = 4096
# Long names make pieces shorter, so that one stays near this many characters of names.
PIECE_CHARACTERS = 2**20

NAMES = ("machine", "order", "job_type", "operation", "number")
TIMES = ("changeover", "changeover_start", "start", "end")
_OPERATION_COLUMNS = ("job_type", "copy", "step", "operation", "machine", "start", "end")
_LOT_COLUMNS = ("machine", "order", "job_type", "step", "operation", "quantity", *TIMES)


def columns_of(report: Report, rows: RowKind) -> tuple[str, ...]:
    """Return the names of the columns. Those that end in `_at` are dates. A new one goes last, for older readers."""
    dates = ("start_at", "end_at") if report.clock else ()
    if rows == "lots":
        return (*_LOT_COLUMNS, *(("changeover_start_at", *dates) if dates else ()), "number")
    return _OPERATION_COLUMNS if report.is_plain else (*_OPERATION_COLUMNS, "order", *dates)


def fill(template: str, columns: Mapping[str, list[str]]) -> str:
    """Repeat a template for each row, with every `$name` taken from that column. No Python runs for a single row."""
    parts = re.split(r"\$(\w+)", template)
    text = parts * len(next(iter(columns.values())))
    for place in range(1, len(parts), 2):
        text[place :: len(parts)] = columns[parts[place]]
    return "".join(text)


def in_order_of_start(report: Report, kept: Filter) -> Ints:
    """Return the operations or lots that are kept. Steps of one copy that start together stay in their order."""
    if kept.rows == "lots":
        lots = kept.lots(report)
        return lots[np.lexsort((report.lots.step[lots], report.lots.start[lots]))]
    places = kept.places(report)
    return places[np.argsort(report.schedule.start[places], kind="stable")]


class WorkList:
    """Gives rows whose names are already in a format's own spelling, so that each name is escaped only once."""

    def __init__(
        self,
        report: Report,
        rows: RowKind,
        spell: Callable[[str | None], str],
        spell_dates: Callable[[Clock, Ints], list[str]],
    ) -> None:
        self._report, self._rows, self._spell_dates = report, rows, spell_dates
        self.columns, shop = columns_of(report, rows), report.shop
        steps = [step for job_type in shop.job_types for step in job_type.steps]
        given: dict[str, Sequence[str | None]] = {
            "machine": shop.machine_names,
            "order": [order.name for order in report.instance.orders],
            "job_type": [job_type.name for job_type in shop.job_types],
            "operation": [step.name for step in steps],
            "number": [step.number for step in steps],
        }
        self._names = {key: np.array(list(map(spell, given[key])), object) for key in NAMES if key in self.columns}
        self._first_step = np.cumsum([0, *(len(job_type.steps) for job_type in shop.job_types)])
        self.widest = sum(max(map(len, names), default=0) for names in self._names.values())

    @cached_property
    def is_ascii(self) -> bool:
        return all(name.isascii() for names in self._names.values() for name in names)

    def pieces(self, chosen: Ints) -> Iterator[dict[str, list[str]]]:
        """Yield these operations or lots, as a list of text for each column."""
        return (self._texts(self._values(piece)) for piece in self.split(chosen))

    def split(self, chosen: Ints) -> Iterator[Ints]:
        size = min(PIECE_ROWS, 1 + PIECE_CHARACTERS // (1 + self.widest))
        return (chosen[first : first + size] for first in range(0, len(chosen), size))

    def _values(self, chosen: Ints) -> dict[str, Ints]:
        if self._rows == "lots":
            values = dict(vars(self._report.lots[chosen]))
        else:
            schedule = self._report.schedule
            values = identify(self._report.instance, chosen)._asdict()
            values |= {key: getattr(schedule, key)[chosen] for key in ("machine", "start", "end")}
            values["copy"] += 1
        route_step = self._first_step[values["job_type"]] + values["step"]
        return values | {"operation": route_step, "number": route_step, "step": values["step"] + 1}

    def _texts(self, values: dict[str, Ints]) -> dict[str, list[str]]:
        def column(key: str) -> list[str]:
            if key in NAMES:
                return list(self._names[key][values[key]].tolist())
            if key.endswith("_at") and self._report.clock:
                return self._spell_dates(self._report.clock, values[key.removesuffix("_at")])
            return time_texts(self._report.shop, values[key]) if key in TIMES else whole_texts(values[key])

        return {key: column(key) for key in self.columns}
