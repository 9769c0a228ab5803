"""Which machines a row gives times for. This is all that differs between a long table and a wide one."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables import lexicon
from app.formats.reading.tables.sheets import Row, Unusable, is_text
from app.formats.reading.tables.table import Table
from app.formats.reading.tables.trimmings import says_total
from app.formats.reading.tables.vocabulary import machine_titled
from app.formats.reading.tables.words import is_blank, plain_words, stem
from app.formats.reading.values import as_name

_DASHES = frozenset({"", "-", "--", "---", "–", "—", "−", "/", "."})
_ZERO = re.compile(r"0[0.,:]*")
_OR = re.compile(r" ?[;|] ?| (?:or|oder|ou|o|oppure) ", re.IGNORECASE)
_COMMA = re.compile(r" ?, ?(?![^(]*\))")
_SLASH = re.compile(r" ?/ ?")
_AND = re.compile(r" ?[+&] ?| (?:and|und|et|y|e) ")
_ANY_JOINT = re.compile("|".join(each.pattern for each in (_OR, _COMMA, _SLASH)), re.IGNORECASE)
_LISTING_TITLE = re.compile(
    r"\b(?:machines|resources|workstations|stations|cent(?:er|re)s|workcenters|maschinen|postes|"
    r"ressourcen|arbeitsplatze|maquinas|macchine|alternatives?|eligible|allowed|possible|s)\b"
)


class Entry(NamedTuple):
    """A machine's time for a step, as it stands in the table. `text` is its part of a cell that lists several."""

    row: Row
    column: int
    machine: str
    text: str | None = None

    @property
    def cell(self) -> str:
        return self.text or self.row.cell(self.column)


@dataclass(slots=True)
class Line:
    """A row that gives times, with the cell that says which step they are for."""

    row: Row
    entries: list[Entry]
    step: str = ""


class LongColumns:
    """A column of machines and one of times, or several such pairs: "Machine 1", "Time 1", "Machine 2", "Time 2"."""

    def __init__(self, table: Table) -> None:
        self._table = table
        machines, times = table.find_all("machine"), table.find_all("time", "order_time", "rate")
        self._pairs: list[tuple[int, list[int]]] = []
        for index, machine in enumerate(machines):
            own = [time for time in times if table.title(time).group == table.title(machine).group]
            if len(machines) == len(times) > 1 and len(own) != 1:
                own = [times[index]]
            if not own:
                raise table.place(table.header, machine).error(
                    "missing_column", "these machines have no column of times"
                )
            self._pairs.append((machine, own))
        self._alternatives = table.find_all("alternative_machine")
        self._lists = {column: machine_lists(table, column) for column in (*machines, *self._alternatives)}

    def names_a_machine(self, row: Row) -> bool:
        return any(row.cell(machine) and not says_total(row.cell(machine)) for machine, _ in self._pairs)

    def entries(self, row: Row) -> Iterator[Entry]:
        for index, (machine, times) in enumerate(self._pairs):
            time = times[0] if len(times) == 1 else next((at for at in times if not is_blank(row.cell(at))), times[0])
            blank = _DASHES if index else ("",)
            if row.cell(machine) in blank and row.cell(time) in blank:
                continue
            names = self._names(row, machine)
            yield from (
                Entry(row, time, name, text) for name, text in zip(names, self._texts(row, time, names), strict=True)
            )
            for column in self._alternatives if index == 0 else ():
                if not is_blank(row.cell(column)):
                    yield from (Entry(row, time, name) for name in self._names(row, column) if name not in names)

    def _names(self, row: Row, column: int) -> list[str]:
        name = self._table.name(row, column, "the machine")
        return self._lists[column].get(name) or [name]

    def _texts(self, row: Row, column: int, names: list[str]) -> list[str | None]:
        """A list of machines may have a list of times."""
        cell = row.cell(column)
        if len(names) > 1 and is_text(cell):
            parts = re.split(r" ?[;|/] ?|, |(?<=\d),(?=\d+[,.])|(?<=[,.]\d),", cell)
            if len(parts) == len(names) and all(part[:1].isdigit() for part in parts):
                return list(parts)
            if self._table.sheet.separator == "," and cell.count(",") + 1 == len(names):
                text = f"{quoted(cell)} could be one time, or one for each machine. Part several with semicolons"
                raise self._table.place(row, column).error("ambiguous_number", text)
        return [None] * len(names)


def machine_lists(table: Table, column: int) -> dict[str, list[str]]:
    """Return the machines in each cell of a column that lists alternatives. A name may have a comma or a slash too."""
    values = [cell for cell in table.values(column) if not isinstance(cell, Unusable)]
    choice = table.argument(column)
    if choice == "single" or (table.context.exact_names and not choice):
        return {}
    titled = choice == "list" or _LISTING_TITLE.search(plain_words(table.header.cell(column)[:100]))
    joints = [joint for joint in (_OR, _COMMA, _SLASH) if _parts_machines(joint, values, bool(titled), bool(choice))]
    pattern = re.compile("|".join(joint.pattern for joint in joints) or "$^", re.IGNORECASE)
    lists = {cell: parts for cell in values if len(parts := _split(pattern, cell)) > 1}
    if not choice:
        _doubt_joined_names(table, column, [cell for cell in values if cell not in lists], values)
    if lists and not titled:
        first = next(iter(lists))
        table.claim(
            column,
            table.columns[column].setting.role,
            "list" * (table.find_all("machine").count(column)) or None,
            guess=f"lists of alternatives, such as {listed(lists[first], 'or')}",
        )
    return lists


def _split(joint: re.Pattern[str], cell: str) -> list[str]:
    parts = joint.split(cell.strip("[]{}") if cell[:1] in "[{" else cell)
    return list(
        dict.fromkeys(
            as_name(name) for part in parts if (name := part.strip("'\" ")) and len(cell) < 1000 and name.isprintable()
        )
    )


def _parts_machines(joint: re.Pattern[str], values: list[str], titled: bool, given: bool) -> bool:
    """Whether the cells show that this mark parts machines: "Mill 1/Mill 2", or parts that also stand elsewhere."""
    lists = [(cell, parts) for cell in values if len(parts := _split(joint, cell)) > 1]
    if given or not lists or joint is _OR or (titled and joint is _COMMA):
        return given or bool(lists)
    alone, positions = set(values), defaultdict[str, set[int]](set)
    for cell, parts in lists:
        if all(part in alone for part in parts) or (
            len({stem(part) for part in parts}) == 1 and (stem(parts[0]) or titled or len(parts) > 2)
        ):
            return True
        named = all(part[0].isupper() for part in parts)
        if named and joint is _COMMA and (", " not in cell or any(part in alone for part in parts)):
            return True
        for position, part in enumerate(parts):
            positions[part].add(position)
    # "Hall 1/Saw" and "Hall 1/Mill" share a part too, but in the same position.
    return any(len(found) > 1 and not part.isdigit() for part, found in positions.items()) or (
        titled and all(min(map(len, parts)) > 2 for _, parts in lists)
    )


def _doubt_joined_names(table: Table, column: int, names: list[str], values: list[str]) -> None:
    alone = set(values)
    for name in names:
        either, both = _split(_ANY_JOINT, name), _split(_AND, name)
        row = next(row for row in table.rows if row.cell(column) == name) if len(either) + len(both) > 2 else None
        if row is None:
            continue
        people = any(lexicon.PEOPLE_OR_TOOLS.fullmatch(stem(part)) for part in both[1:])
        if len(either) > 1 and any(part in alone and part[0].isupper() for part in either) and either[1][0].isupper():
            answers = {"machine:list": "it lists alternatives", "machine:single": "it is the name of one machine"}
            raise table.ask(column, f"{quoted(name)} could be one machine or several", answers, row)
        if len(both) > 1 and (people or any(part in alone for part in both) or len({stem(part) for part in both}) == 1):
            text = f"{quoted(name)} was read as a machine of its own. A step cannot hold two resources at once"
            table.context.findings.warn(table.place(row, column), "similar_names", text)
        elif (
            len(either) > 1
            and (all(part[0].isupper() for part in either) or either[1].isdigit())
            and min(map(len, either[:1])) > 2
        ):
            text = f'{quoted(name)} was read as one machine. If it lists several, set the column to "machine:list"'
            table.context.findings.warn(table.place(row, column), "similar_names", text)


class WideColumns:
    """A column for each machine. An empty cell or a dash says that the machine cannot do the step."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.names: dict[int, str] = {}
        seen = set[str]()
        for column in table.find_all("machine_time"):
            name = machine_titled(table.name(table.header, column, "the machine's name"))[0]
            if name in seen:
                text = f"the machine {quoted(name)} has two columns"
                raise table.place(table.header, column).error("duplicate_name", text)
            seen.add(name)
            self.names[column] = name
        if table.argument(table.find("job_type")) != "sequence":
            self._doubt_zeros()

    def names_a_machine(self, row: Row) -> bool:
        return False

    def entries(self, row: Row) -> Iterator[Entry]:
        cells = enumerate(row.cells)
        return (
            Entry(row, at, self.names[at]) for at, cell in cells if cell and at in self.names and not is_blank(cell)
        )

    def _doubt_zeros(self) -> None:
        """Some write 0 for "cannot". Read as a time, that would give the step to this machine for nothing."""
        rows = [entries for row in self._table.rows if (entries := list(self.entries(row)))]
        doubtful = []
        for entries in rows:
            zeros = [entry for entry in entries if _ZERO.fullmatch(entry.cell)]
            if 0 < len(zeros) < len(entries):
                doubtful.append(zeros[0])
        advice = "Where a machine cannot do a step, leave the cell empty"
        if 2 * len(doubtful) > len(rows) and all(len(entries) == len(self.names) for entries in rows):
            place = self._table.place(doubtful[0].row, doubtful[0].column)
            raise place.error("ambiguous_number", f'0 could be a time or could mean "cannot". {advice}')
        for entry in doubtful:
            text = f"0 was read as a time, so {quoted(entry.machine)} does this step at once. {advice}"
            self._table.context.findings.warn(self._table.place(entry.row, entry.column), "zero_time", text)


def setup_machine(table: Table, column: int) -> int | None:
    """Return the column of the machine that a wide table's setup is for, as "Saw setup" is for "Saw"."""

    def words(at: int) -> str:
        title = plain_words(machine_titled(table.header.cell(at))[0])
        return " ".join(lexicon.TIME_WORD.sub("", lexicon.SETUP_WORD.sub("", title)).removesuffix(" run").split())

    return next((at for at in table.find_all("machine_time") if words(at) == words(column) != ""), None)
