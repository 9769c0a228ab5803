"""A routing table's rows to routes."""

import re
from collections import Counter
from collections.abc import Iterable

from app.formats.reading.drafts import Draft, admit_machines, admit_pairs
from app.formats.reading.messages import Place, listed, quoted
from app.formats.reading.tables.headers import Table
from app.formats.reading.tables.machines import LongColumns, WideColumns, name_in
from app.formats.reading.tables.numerals import Notation
from app.formats.reading.tables.quantities import Quantities
from app.formats.reading.tables.sheets import Row
from app.formats.reading.tables.steps import Line, StepColumns
from app.formats.reading.tables.times import Entry, read_times
from app.formats.reading.tables.trimmings import is_note, is_total, says_total
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import TimeUnit

_JOINT = re.compile(r" ?[,;/|+&] ?| or | oder ")


class Routing:
    """Reads one table into a draft. `starts` says where each job type begins."""

    def __init__(self, table: Table, quantities: Quantities, limits: Limits, draft: Draft) -> None:
        self._table, self._quantities, self._limits, self._draft = table, quantities, limits, draft
        self._findings = findings = draft.findings
        self._job_type = table.column("job_type", findings) or 0
        self._quantity = table.column("quantity", findings)
        self._machines = LongColumns(table, draft) if table.kind == "long" else WideColumns(table, draft, limits)
        numeric = {*self._machines.time_columns, self._quantity}
        cells = (cell for row in table.rows for column, cell in enumerate(row.cells) if cell and column in numeric)
        self.notation = Notation(cells, table.sheet.separator, findings)
        self._steps = StepColumns(table, self.notation, findings)
        self._step_uses = Counter(row.cell(self._steps.key) for row in table.rows)
        self._lines: dict[str, list[Line]] = {}
        self._current: str | None = None
        self._pairs = 0
        self.starts: dict[str, Place] = {}

    def read(self) -> TimeUnit | None:
        for row in self._table.rows:
            try:
                self._take(row)
            except InputError as error:
                if error.code in ("too_many_pairs", "too_many_machines"):
                    raise
                self._findings.refuse(error)
        self._findings.raise_faults()
        routes = self._routes()
        entries = [entry for route in routes.values() for _, step in route for entry in step]
        parts, unit = read_times(self._table, entries, self.notation, self._draft)
        times, index = iter(parts), self._draft.machines
        for name, route in routes.items():
            self._draft.routes[name] = [
                (label, {index[entry.machine]: next(times) for entry in step}) for label, step in route
            ]
        self._doubt_names(entries)
        return unit

    def _take(self, row: Row) -> None:
        if self._is_trimming(row):
            self._findings.warn(self._table.place(row), "unused_row", "this row is a total or a note, and was not used")
            return
        # A name stands for the rows under it, as merged cells and reports leave it.
        if row.cell(self._job_type) != self._current and (row.cell(self._job_type) or self._current is None):
            self._current = name_in(self._table, row, self._job_type, "the job type")
            if self._current not in self._lines:
                self._lines[self._current] = []
                self.starts[self._current] = self._table.place(row, self._job_type)
        job_type = self._current or ""
        if entries := list(self._machines.entries(row)):
            self._lines[job_type].append(Line(row, entries))
            self._count(entries)
        elif row.cell(self._steps.key) or (row.cell(self._steps.label) and not row.cell(self._job_type)):
            text = f"a step of job type {quoted(job_type)} has no machine that can do it"
            raise self._table.place(row).error("invalid_value", text)
        if self._quantity is not None:
            self._quantities.add(job_type, self._table, row, self._quantity, self.notation)

    def _is_trimming(self, row: Row) -> bool:
        """A job type may be called "Total" or "# 7", so a row that names a step or a machine is always data."""
        step = row.cell(self._steps.key)
        if sum(map(bool, row.cells)) == 1 and row.cells[0]:
            return row.cells[0].startswith(("#", "//")) or (self._job_type > 0 and " " in row.cells[0])
        if says_total(row.cell(self._job_type)) and not self._machines.names_a_machine(row):
            # A spreadsheet sums the step numbers too, which gives a number that no step has.
            return not step or self._step_uses[step] == 1
        if step[:1].isdigit() or (step and row.cell(self._job_type)) or self._machines.names_a_machine(row):
            return False
        return is_total(row, self._job_type, self._steps.key, self._steps.label) or is_note(row, *self._table.used)

    def _count(self, entries: list[Entry]) -> None:
        self._pairs += len(entries)
        self._draft.add_machines(entry.machine for entry in entries)
        if self._pairs > self._limits.max_pairs or len(self._draft.machines) > self._limits.max_machines:
            admit_machines(len(self._draft.machines), self._limits, self._table.place(entries[0].row))
            admit_pairs(self._pairs, self._limits, self._table.place(entries[0].row))

    def _routes(self) -> dict[str, list[tuple[str | None, list[Entry]]]]:
        routes = {}
        for name, lines in self._lines.items():
            try:
                if lines:
                    routes[name] = self._steps.route(name, lines)
                elif name in self._quantities:
                    raise self.starts[name].error("invalid_value", f"job type {quoted(name)} has no steps")
                else:
                    text = f"{quoted(name)} has no steps, so it was taken for a note"
                    self._findings.warn(self.starts.pop(name), "unused_row", text)
            except InputError as error:
                self._findings.refuse(error)
        self._findings.raise_faults()
        if not routes:
            raise self._table.place(self._table.header).error("invalid_file", "there are no steps under this header")
        return routes

    def _doubt_names(self, entries: list[Entry]) -> None:
        """Names are taken as they stand. Say where that is probably not what was meant."""
        rows = {entry.machine: entry.row for entry in reversed(entries)}
        self._doubt_twins("job types", self.starts.items())
        self._doubt_twins("machines", ((name, self._table.place(row)) for name, row in rows.items()))
        for name, row in rows.items():
            parts = _JOINT.split(name)
            if len(parts) > 1 and (any(part in rows for part in parts) or len({part[:1] for part in parts}) == 1):
                text = f"{quoted(name)} was read as one machine. Alternative machines need a row each"
                self._findings.warn(self._table.place(row), "similar_names", text)

    def _doubt_twins(self, noun: str, places: Iterable[tuple[str, Place]]) -> None:
        seen: dict[str, str] = {}
        for name, place in places:
            twin = seen.setdefault(name.casefold().replace(" ", ""), name)
            if twin != name:
                self._findings.warn(place, "similar_names", f"{listed([twin, name])} were read as two {noun}")
