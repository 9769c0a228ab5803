"""Rows for an operator or a tool that a step needs as well as its machine. They are no alternatives to it."""

import re
from functools import cached_property, lru_cache

from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.machines import Line

_SECONDARY = re.compile(r"(?:second(?:ary|aire|ario|aria)|sekundar|secundari[oa]|auxiliary|simultaneous)( ?\d)?")
_MAIN = re.compile(
    r"prim[a-z]+|princip[a-z]+|main|machines?|maschinen?|maquinas?|macchin[ae]|equipment|work cent(?:er|re)"
)
_PERSON = re.compile(r"human resources?|\b(?:machinist|technician|setter|inspector|employee)\b")
_MACHINE = re.compile(r"\b(?:station|bench|room|shop|cell|line|grinder|press|machine|cent(?:er|re))\b")


class SecondResources:
    def __init__(self, table: Table, step_column: int | None) -> None:
        self._table, self._step = table, step_column
        self._choice = table.argument(step_column)

    @cached_property
    def _markers(self) -> list[int]:
        """The columns that say whether a row's resource is the main one, such as "Priority" or "Resource type"."""
        table = self._table
        return [
            column
            for column in range(len(table.header.cells))
            if table.is_unread(column)
            and len(words := [plain_words(cell[:50]) for cell in table.values(column)]) < 20
            and any(map(_MAIN.fullmatch, words))
        ]

    def without(self, lines: list[Line]) -> list[Line]:
        """Return the rows of one step without those of second resources. Ask where that is not clear."""
        table = self._table
        if (
            len(lines) == 1 == len(lines[0].entries)
            or table.layout != "long"
            or self._choice == "alternatives"
            or self._step is None
            or table.context.exact_names
        ):
            return lines
        if not self._markers and not any(_is_named_so(entry.machine) for line in lines for entry in line.entries):
            return lines
        whole, lines = lines, [Line(line.row, [entry], line.step) for line in lines for entry in line.entries]
        evidence = [self._evidence(line) for line in lines]
        kept = [line for line, weight in zip(lines, evidence, strict=True) if not weight]
        if not kept and any(self._marks(line) for line in lines):  # even a main resource may be a person
            kept = [line for line in lines if not any(map(_is_second, self._marks(line)))]
        if len(kept) in (0, len(lines)):
            return whole
        stay = set(map(id, kept))
        second = [(line, weight) for line, weight in zip(lines, evidence, strict=True) if id(line) not in stay]
        names = listed([entry.machine for line, _ in second for entry in line.entries])
        machine, row = quoted(kept[0].entries[0].machine), second[0][0].row
        if self._choice != "machines_only" and (
            table.context.options.strict or any(weight == 1 for _, weight in second)
        ):
            answers = {
                "step:machines_only": "it is needed as well, and can be left out of the plan",
                "step:alternatives": "it can do the step instead",
            }
            text = f"{names} could be an alternative to {machine}, or a second resource"
            raise table.ask(self._step, text, answers, row, "ambiguous_step")
        text = f"{names} is needed as well as {machine}, and was left out: the plan takes it to be always free"
        table.context.findings.warn(table.place(row), "second_resource", text)
        return kept

    def _marks(self, line: Line) -> list[str]:
        return [plain_words(line.row.cell(column)[:50]) for column in self._markers]

    def _evidence(self, line: Line) -> int:
        """Return 2 if the row is surely a second resource, 1 if it may be, and 0 if nothing says so."""
        marks = self._marks(line)
        by_name = _is_named_so(line.entries[0].machine)
        if any(
            _is_person_or_tool(mark) or ((found := _SECONDARY.fullmatch(mark)) and (found[1] or by_name))
            for mark in marks
        ):
            return 2
        return int(by_name or any(map(_SECONDARY.fullmatch, marks)))


@lru_cache(2**13)
def _is_named_so(resource: str) -> bool:
    """Whether a resource has the name of a person's job or of a tool, unlike "Tool room" or "Operator station"."""
    name = plain_words(resource[:100])
    return _is_person_or_tool(name) and not _MACHINE.search(name)


def _is_person_or_tool(words: str) -> bool:
    return bool(lexicon.PEOPLE_OR_TOOLS.search(re.sub(r"\d", "", words)) or _PERSON.search(words))


def _is_second(mark: str) -> bool:
    return bool(_SECONDARY.fullmatch(mark)) or _is_person_or_tool(mark)
