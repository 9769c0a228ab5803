"""Putting the rows of one job type in the order of its route."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from itertools import combinations, groupby, pairwise

from app.formats.reading.messages import BadValueError, listed, quoted
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.cells.step_numbers import without_prefix
from app.formats.reading.tables.cells.words import plain_words, stem
from app.formats.reading.tables.columns.evidence import jobs_of
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.entities.machines import Entry, Line
from app.formats.reading.tables.entities.second_resources import SecondResources
from app.formats.reading.tables.files.sheets import Number, Row

# Words that tell one way to do a thing from another.
_METHOD = re.compile(
    r"laser|plasma|water|jet|cnc|nc|manu|hand|auto|robot|semi|axis|achs|old|new|fast|slow|high|speed|large|small|big|"
    r"vertical|horizontal|machine|masch|cell|line|mig$|tig$|konvent|convent|alt$|neu$|on$|in$|the$|with$|by$|auf$|mit$|.$"
)
_ONE_AFTER_ANOTHER = re.compile(r"rough|finish|final|first|second|side|schrupp|schlicht|ebauche|finit|desbast|acabad")
_ALTERNATIVE = re.compile(r"\balt\b|alternat|ausweich|backup")
_SAME_NUMBER = {
    "step:sequence": "all are done, in the order of their rows",
    "step:alternatives": "only one of them is done",
}


@dataclass(slots=True)
class RouteStep:
    name: str | None
    number: str | None
    entries: list[Entry]
    repeats: list[Row] = field(default_factory=list)  # rows that say it again, for another component or job card
    key: str = ""  # its cell in the column of steps, by which other tables name it

    @property
    def rows(self) -> list[Row]:
        return [*{entry.row.number: entry.row for entry in self.entries}.values(), *self.repeats]


class StepColumns:
    """`key` is the column that orders the steps, by number or by name, and `label` the one that names them."""

    def __init__(self, table: Table, notation: Notation) -> None:
        self._table, self._notation, self._findings = table, notation, table.context.findings
        self.key, self.label = table.find("step"), table.find("operation")
        if self.key is None and self.label is not None and table.title(self.label).meaning in ("operation", "job"):
            self.key, self.label = self.label, None
        self._shown = table.find("step_number")
        self._choice = table.argument(self.key)
        self._across = None if (across := table.argument(table.find("job_type"))) == "routed_only" else across
        self._one_machine_a_row = table.layout == "long" and len(table.find_all("machine")) == 1
        self._may_repeat = bool(table.find_all("component", "job_card"))
        self._second_resources = SecondResources(table, self.key)

    def route(self, job_type: str, lines: list[Line]) -> list[RouteStep]:
        if self.key is None:
            if self._one_machine_a_row and self._across == "alternatives":
                return [self._step(job_type, lines, None)]
            if self._across or self._table.layout == "matrix":
                return self._along_the_row(job_type, lines)
            return [self._step(job_type, step, None) for step in self._by_row(job_type, lines)]
        self._fill_down(lines, self.key)
        numbers = [self._number(line) for line in lines]
        if all(number is None for number in numbers):
            return [
                RouteStep(self._table.name(step[0].row, self.key, "the step"), None, *self._entries(job_type, step))
                for step in self._by_name(job_type, lines)
            ]
        numbered = self._by_number(lines, numbers)
        steps = [step for same in numbered for step in self._operations(job_type, same, whole=len(numbered) == 1)]
        labels = [_number_shown(step[0].step) for step in steps]
        telling = len(set(labels)) == len(numbered) and labels != [str(at + 1) for at in range(len(labels))]
        telling = telling and (len(numbered) > 1 or len(steps) == 1)
        return [
            self._step(job_type, step, label if telling else None) for step, label in zip(steps, labels, strict=True)
        ]

    def _step(self, job_type: str, lines: list[Line], number: str | None) -> RouteStep:
        name = None
        for line in lines:
            if name is None and self.label is not None and line.row.cell(self.label):
                name = self._table.name(line.row, self.label, "the step's name")
        if self._shown is not None:
            row = lines[0].row
            number = self._table.name(row, self._shown, "the step's number") if row.cell(self._shown) else None
        return RouteStep(name, number, *self._entries(job_type, lines), key=lines[0].step)

    def _fill_down(self, lines: list[Line], key: int) -> None:
        """Merged cells leave a step's number on its first row only. A row that names other work is not such a row."""
        for above, line in zip([None, *lines], lines, strict=False):
            line.step = line.row.cell(key)
            if line.step:
                continue
            place = self._table.place(line.row, key)
            label = line.row.cell(self.label)
            if not above or self._table.layout == "wide" or label not in ("", above.row.cell(self.label)):
                raise place.error("invalid_value", "the step is missing")
            line.step = above.step
            self._findings.warn(place, "step_assumed", f"this was read as another machine for step {quoted(line.step)}")

    def _number(self, line: Line) -> int | Decimal | None:
        cell = line.step
        if not isinstance(cell, Number) and not (cell.isascii() and cell.isdigit()):
            cell = without_prefix(cell)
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

    def _operations(self, job_type: str, lines: list[Line], whole: bool) -> list[list[Line]]:
        """Return the steps that rows with one number make. `whole` says that the route has no other number."""
        lines = self._second_resources.without(lines)
        if len(lines) == 1 or self._choice == "alternatives" or self.key is None:
            return [lines]
        by_name: dict[str, list[Line]] = {}
        name = next(filter(None, (line.row.cell(self.label) for line in lines)), "").casefold()
        for line in lines:
            name = line.row.cell(self.label).casefold() or name
            by_name.setdefault(name, []).append(line)
        # A sequence is left at its default, 0 or 100, for operations that simply follow each other.
        sequence = self._table.title(self.key).key.startswith("sequence")
        unset = whole and (lines[0].step == "0" or (sequence and lines[0].step == "100"))
        if len(by_name) == 1:
            if self._choice == "sequence" and not name:
                return [list(row) for _, row in groupby(lines, key=lambda line: line.row.number)]
            if unset and sequence and not name and len(lines) > 1:
                text = f"all the rows of {quoted(job_type)} have the step {quoted(lines[0].step)}"
                raise self._table.ask(self.key, text, _SAME_NUMBER, lines[1].row, "ambiguous_step")
            return [lines]
        groups = list(by_name.values())
        if self._choice == "sequence":
            return groups
        second = groups[1][0]
        names, place = (
            [group[0].row.cell(self.label) or name for group in groups],
            self._table.place(second.row, self.label),
        )
        machines = [entry.machine for line in lines for entry in line.entries]
        if all(name.isdigit() for name in names):
            text = (
                f"step {quoted(second.step)} has the operations {listed(names)}. Keep one column for the order of steps"
            )
            raise place.error("ambiguous_step", text)
        repeats = len(set(machines)) < len(machines)
        alike = all(_are_alike(one, other, self.label) for one, other in combinations(groups[:10], 2))
        # A description may be that of the machine, as in Business Central.
        titled = interpret(self._table.header.cell(self.label)).meaning
        describes = titled in ("description", "name") and len(set(map(stem, machines))) == 1
        alike = alike or (describes and not _ONE_AFTER_ANOTHER.search(plain_words(" ".join(names)[:1000])))
        if not repeats and alike and not unset:
            text = f"{listed(names)} have the same step number, so they were read as alternatives: only one is done"
            self._findings.warn(place, "step_assumed", text)
            return [lines]
        if not alike and unset:
            text = f"{listed(names)} have the same step number. All are done, in the order of their rows"
            self._findings.warn(place, "step_assumed", text)
            return groups
        text = f"in {quoted(job_type)}, {listed(names)} have the same step number"
        raise self._table.ask(self.key, text, _SAME_NUMBER, second.row, "ambiguous_step")

    def _by_name(self, job_type: str, lines: list[Line]) -> list[list[Line]]:
        """In a wide table each row is a step. In a long one, a name that comes back later could be either."""
        key = self.key or 0
        text = f"the steps of {quoted(job_type)} have no numbers, so they were taken in the order of their rows"
        self._findings.warn(self._table.place(lines[0].row, key), "order_assumed", text)
        if self._table.layout == "wide":
            return [[line] for line in lines]
        steps: list[list[Line]] = []
        first: dict[str, list[Line]] = {}
        for name, group in groupby(lines, key=lambda line: line.step):
            step = self._second_resources.without(list(group))
            if first.setdefault(name, step) is step or self._choice == "sequence":
                steps.append(step)
            elif self._choice == "alternatives":
                first[name] += step
            else:
                text = f"{quoted(name)} could be a second visit, or another machine for the first. Number the steps"
                answers = {"step:sequence": "it is a second visit", "step:alternatives": "it is another machine"}
                raise self._table.ask(key, text, answers, step[0].row, "ambiguous_step")
        return steps

    def _by_row(self, job_type: str, lines: list[Line]) -> list[list[Line]]:
        for above, line in pairwise(lines):
            if (label := line.row.cell(self.label)) and label == above.row.cell(self.label):
                text = f"{quoted(label)} could be the next step, or another machine for this one"
                answers = {"step": "rows with the same name are alternatives", "ignore": "each row is the next step"}
                raise self._table.ask(self.label or 0, text, answers, line.row, "ambiguous_step")
        self._doubt_alternatives(job_type, lines)
        text = f'there is no column "step", so each row of {quoted(job_type)} was read as its next step'
        self._findings.warn(self._table.place(lines[0].row), "order_assumed", text)
        return [[line] for line in lines]

    def _doubt_alternatives(self, job_type: str, lines: list[Line]) -> None:
        """Rows with no step, on machines with like names, may say which machines can make a product."""
        table, machines = self._table, [entry.machine for line in lines for entry in line.entries]
        product, column = table.find("job_type") or 0, table.find("machine") or 0
        alike = len(set(map(stem, machines))) == 1 and len(set(machines)) == len(machines) > 1
        if self.label is not None or not self._one_machine_a_row or not alike or product in table.doubted:
            return
        text = f"with no column of steps, {listed(machines)} could be the route of {quoted(job_type)}, or alternatives"
        answers = {
            "job_type:sequence": "each row is the next step",
            "job_type:alternatives": "a product needs only one of its rows",
        }
        if column < product and self._machines_in_one_order:  # as in a list of what each machine can do
            raise table.ask(product, text, answers, lines[1].row, "ambiguous_step")
        table.doubt(product, f"{text}. They were read as its route", answers, lines[1].row)

    @cached_property
    def _machines_in_one_order(self) -> bool:
        table = self._table
        rank = {name: at for at, name in enumerate(table.values(table.find("machine")))}
        rows = zip(jobs_of(table), (rank.get(row.cell(table.find("machine")), 0) for row in table.rows), strict=True)
        return all(job != next_job or at <= next_at for (job, at), (next_job, next_at) in pairwise(rows))

    def _along_the_row(self, job_type: str, lines: list[Line]) -> list[RouteStep]:
        """Return the route of a product whose row has all its machines."""
        if len(lines) > 1 and self._table.layout == "matrix":
            text = f"job type {quoted(job_type)} has a row already, in {self._table.place(lines[0].row).words}"
            advice = 'Give each row a "step" or an "order"'
            raise self._table.place(lines[1].row).error("duplicate_name", f"{text}. {advice}")

        def step_of(entry: Entry) -> object:
            if self._across == "sequence":
                return entry.row.number, entry.column
            return entry.row.number, stem(entry.machine) if self._across == "grouped" else None

        steps = groupby((entry for line in lines for entry in line.entries), key=step_of)
        return [RouteStep(None, None, *self._entries(job_type, [Line(lines[0].row, list(each))])) for _, each in steps]

    def _entries(self, job_type: str, step: list[Line]) -> tuple[list[Entry], list[Row]]:
        by_machine: dict[str, Entry] = {}
        repeats: dict[int, Row] = {}
        for line in step:
            for entry in line.entries:
                first = by_machine.setdefault(entry.machine, entry)
                if first is not entry and self._may_repeat and entry.cell == first.cell:
                    repeats[entry.row.number] = entry.row
                elif first is not entry:
                    text = (
                        f"job type {quoted(job_type)}, step {quoted(line.step)} is given twice on machine "
                        f"{quoted(entry.machine)}: as {quoted(entry.cell)} here, and as {quoted(first.cell)} in "
                        f"{self._table.place(first.row).words}"
                    )
                    raise self._table.place(entry.row, entry.column).error("duplicate_name", text)
        return list(by_machine.values()), list(repeats.values())


def _number_shown(cell: str) -> str:
    return re.sub(r"[.,]0$", "", cell)


def _are_alike(one: list[Line], other: list[Line], label: int | None) -> bool:
    """Whether two names differ only in how the work is done: "Mill (3-axis)" and "Milling on the DMG".

    "Rough mill" and "Finish mill" are not alike, and neither are "Cut legs" and "Cut seat".
    """
    names = [plain_words(lines[0].row.cell(label)[:200]) for lines in (one, other)]
    if any(map(_ALTERNATIVE.search, names)):
        return True
    machines = plain_words(" ".join(entry.machine for line in (*one, *other)[:20] for entry in line.entries)).split()
    words = [{word[:4]: word for word in re.findall(r"[^\W\d]+", name)} for name in names]
    differing = [word for own, rest in (words, words[::-1]) for root, word in own.items() if root not in rest]
    shared = [root for root in words[0].keys() & words[1].keys() if not _METHOD.match(words[0][root])]
    return bool(shared) and all(word in machines or _METHOD.match(word) for word in differing)
