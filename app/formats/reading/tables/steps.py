"""Putting the rows of one job type in the order of its route."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import groupby, pairwise

from app.formats.reading.messages import BadValueError, Findings, listed, quoted
from app.formats.reading.tables.headers import Table
from app.formats.reading.tables.machines import name_in
from app.formats.reading.tables.numerals import Notation, readings
from app.formats.reading.tables.sheets import Number, Row
from app.formats.reading.tables.times import Entry

_PREFIX = re.compile(r"(?:op|oper|operation|step|seq|stage|ag|avo|schritt|[os#])[ ._-]{0,2}(?=\d)", re.IGNORECASE)


@dataclass(slots=True)
class Line:
    """A row that gives times, with the cell that says which step they are for."""

    row: Row
    entries: list[Entry]
    step: str = ""


class StepColumns:
    def __init__(self, table: Table, notation: Notation, findings: Findings) -> None:
        self._table, self._notation, self._findings = table, notation, findings
        step, operation = table.column("step", findings), table.column("operation", findings)
        if step is not None and not any(row.cell(step) for row in table.rows):
            table.used.discard(step)
            step = None
        self.key = operation if step is None else step
        self.label = table.column("operation", findings) if step is None else operation
        if self.label is None:
            self.label = table.column("description", findings)

    def route(self, job_type: str, lines: list[Line]) -> list[tuple[str | None, list[Entry]]]:
        """Return each step's name and entries."""
        if self.key is None:
            steps = self._by_row(job_type, lines)
        else:
            self._fill_down(lines, self.key)
            numbers = [self._number(line) for line in lines]
            if all(number is None for number in numbers):
                return [
                    (name_in(self._table, step[0].row, self.key, "the step"), self._entries(job_type, step))
                    for step in self._by_name(job_type, lines)
                ]
            steps = self._by_number(lines, numbers)
        return [(self._name(step), self._entries(job_type, step)) for step in steps]

    def _fill_down(self, lines: list[Line], key: int) -> None:
        """Merged cells leave a step's number on its first row only. A row that names other work is not such a row."""
        for above, line in zip([None, *lines], lines, strict=False):
            line.step = line.row.cell(key)
            if line.step:
                continue
            place = self._table.place(line.row, key)
            label = line.row.cell(self.label)
            if not above or self._table.kind == "wide" or label not in ("", above.row.cell(self.label)):
                raise place.error("invalid_value", "the step is missing")
            line.step = above.step
            self._findings.warn(place, "step_assumed", f"this was read as another machine for step {quoted(line.step)}")

    def _number(self, line: Line) -> int | Decimal | None:
        cell = line.step
        if not isinstance(cell, Number) and not (cell.isascii() and cell.isdigit()):
            cell = cell[found.end() :] if (found := _PREFIX.match(cell)) else cell
            if not readings(cell):
                return None
        place = partial(self._table.place, line.row, self.key)
        try:
            return self._notation.number(cell, place, whole=True)
        except BadValueError as cause:
            raise place().refusal("the step", cause) from None

    def _by_number(self, lines: list[Line], numbers: list[int | Decimal | None]) -> list[list[Line]]:
        steps: dict[int | Decimal, list[Line]] = {}
        for line, number in zip(lines, numbers, strict=True):
            if number is None:
                text = f"the step is {quoted(line.step)}, among steps that are numbers, so its place is not known"
                raise self._table.place(line.row, self.key).error("invalid_value", text)
            step = steps.setdefault(number, [])
            if step and step[0].step != line.step and isinstance(number, Decimal) and number != number.to_integral():
                text = f"the steps {listed([step[0].step, line.step])} are the same number. Use whole numbers"
                raise self._table.place(line.row, self.key).error("ambiguous_step", text)
            step.append(line)
        return [steps[number] for number in sorted(steps)]

    def _by_name(self, job_type: str, lines: list[Line]) -> list[list[Line]]:
        """In a wide table each row is a step. In a long one, a name that comes back later could be either."""
        text = f"the steps of {quoted(job_type)} have no numbers, so they were taken in the order of their rows"
        self._findings.warn(self._table.place(lines[0].row, self.key), "order_assumed", text)
        if self._table.kind == "wide":
            return [[line] for line in lines]
        steps: dict[str, list[Line]] = {}
        for name, group in groupby(lines, key=lambda line: line.step):
            step = list(group)
            if steps.setdefault(name, step) is not step:
                text = f"{quoted(name)} could be a second visit, or another machine for the first. Number the steps"
                raise self._table.place(step[0].row, self.key).error("ambiguous_step", text)
        return list(steps.values())

    def _by_row(self, job_type: str, lines: list[Line]) -> list[list[Line]]:
        for above, line in pairwise(lines):
            if (label := line.row.cell(self.label)) and label == above.row.cell(self.label):
                text = f'{quoted(label)} could be the next step, or another machine for this one. Add a column "step"'
                raise self._table.place(line.row, self.label).error("ambiguous_step", text)
        text = f'there is no column "step", so each row of {quoted(job_type)} was read as its next step'
        self._findings.warn(self._table.place(lines[0].row), "order_assumed", text)
        return [[line] for line in lines]

    def _name(self, step: list[Line]) -> str | None:
        if self.label is None:
            return None
        named = [line for line in step if line.row.cell(self.label)]
        names = [name_in(self._table, line.row, self.label, "the step's name") for line in named]
        for line, name in zip(named, names, strict=True):
            if name != names[0]:
                place, both = self._table.place(line.row, self.label), listed([names[0], name])
                if name.isdigit() and names[0].isdigit():
                    text = f"step {quoted(line.step)} has the operations {both}. Keep one column for the order of steps"
                    raise place.error("ambiguous_step", text)
                text = f"{both} have the same step number, so they were read as alternatives: only one is done"
                self._findings.warn(place, "step_assumed", text)
        return names[0] if names else None

    def _entries(self, job_type: str, step: list[Line]) -> list[Entry]:
        by_machine: dict[str, Entry] = {}
        for line in step:
            for entry in line.entries:
                first = by_machine.setdefault(entry.machine, entry)
                if first is not entry:
                    text = (
                        f"job type {quoted(job_type)}, step {quoted(line.step)} is given twice on machine "
                        f"{quoted(entry.machine)}: as {quoted(entry.cell)} here, and as {quoted(first.cell)} in "
                        f"{self._table.place(first.row).words}"
                    )
                    raise self._table.place(entry.row, entry.column).error("duplicate_name", text)
        return list(by_machine.values())
