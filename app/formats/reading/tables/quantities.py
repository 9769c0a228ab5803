"""How many copies of each job type: from a column of the routing table, or from a table of their own."""

import re
from collections.abc import Collection
from functools import partial

from app.formats.reading.messages import BadValueError, Findings, Place, quoted, suggestion
from app.formats.reading.tables.headers import Table
from app.formats.reading.tables.machines import name_in
from app.formats.reading.tables.numerals import Notation
from app.formats.reading.tables.sheets import Row
from app.formats.reading.tables.trimmings import is_note, is_total
from app.formats.reading.values import as_count
from app.shop.errors import InputError
from app.shop.limits import Limits

_PIECES = re.compile(r" ?(?:pcs?|pieces|units|ea|stk|st|stück|x)\.?$", re.IGNORECASE)


class Quantities:
    def __init__(self, limits: Limits, findings: Findings) -> None:
        self._limits, self._findings = limits, findings
        self._given: dict[str, tuple[int, Place]] = {}

    def add(self, job_type: str, table: Table, row: Row, column: int, notation: Notation) -> None:
        """Take a cell's quantity, if it has one. A type's quantity may be repeated, but not changed."""
        cell = row.cell(column)
        if not cell:
            return
        place = partial(table.place, row, column)
        if type(cell) is str and not cell.isdigit():
            cell = _PIECES.sub("", cell) or cell
        try:
            count = as_count(notation.number(cell, place, whole=True), self._limits.max_copies, code="too_many_copies")
        except BadValueError as cause:
            raise place().refusal(f"the quantity of {quoted(job_type)}", cause) from None
        if job_type not in self._given:
            self._given[job_type] = count, place()
        before, there = self._given[job_type]
        if before != count:
            text = f"job type {quoted(job_type)} has two quantities: {count} here, and {before} in {there.words}"
            raise place().error("conflicting_quantities", text)

    def add_table(self, table: Table, known: Collection[str], notation: Notation) -> None:
        names, counts = table.column("job_type", self._findings), table.column("quantity", self._findings)
        if names is None or counts is None:
            return
        seen: dict[str, Row] = {}
        for row in table.rows:
            if row.cell(names) not in known and (is_total(row, names) or is_note(row, counts)):
                self._findings.warn(table.place(row), "unused_row", "this row is a total or a note, and was not used")
                continue
            try:
                name = name_in(table, row, names, "the job type")
                if name not in known:
                    text = f"the job type {quoted(name)} has no routing. {suggestion(name, known)}"
                    raise table.place(row, names).error("unknown_job_type", text)
                if (first := seen.setdefault(name, row)) is not row:
                    text = (
                        f"job type {quoted(name)} is listed twice: with {quoted(row.cell(counts))} here, and with "
                        f"{quoted(first.cell(counts))} in {table.place(first).words}. Give its total in one row"
                    )
                    raise table.place(row, counts).error("conflicting_quantities", text)
                self.add(name, table, row, counts, notation)
            except InputError as error:
                self._findings.refuse(error)

    def __contains__(self, job_type: str) -> bool:
        return job_type in self._given

    def of(self, job_types: dict[str, Place]) -> tuple[int, ...] | None:
        """Return the counts of these types, or None if the file has no quantities at all."""
        if not self._given:
            return None
        for name, place in job_types.items():
            if name not in self._given:
                self._findings.warn(place, "no_quantity", f"job type {quoted(name)} has no quantity, so none is made")
        return tuple(self._given[name][0] if name in self._given else 0 for name in job_types)
