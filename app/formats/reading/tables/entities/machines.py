"""Which machines a row gives times for. This is all that differs between a long table and a wide one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from app.formats.reading.messages import quoted
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.machine_lists import list_parts, machine_lists
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.trimmings import says_total
from app.formats.reading.tables.columns.vocabulary import machine_titled
from app.formats.reading.tables.files.sheets import Row, is_text

_DASHES = frozenset({"", "-", "--", "---", "–", "—", "−", "/", "."})
_ZERO = re.compile(r"0[0.,:]*")
_BETWEEN_TIMES = re.compile(r" ?[;|/] ?|, |(?<=\d),(?=\d+[,.])|(?<=[,.]\d),")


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
        if (len(names) > 1 or cell[:1] == "[") and is_text(cell):
            parts = list_parts(_BETWEEN_TIMES, cell)
            if len(parts) == len(names) and all(part[:1].isdigit() for part in parts):
                return list(parts)
            if self._table.sheet.separator == "," and cell.count(",") + 1 == len(names):
                text = f"{quoted(cell)} could be one time, or one for each machine. Part several with semicolons"
                raise self._table.place(row, column).error("ambiguous_number", text)
        return [None] * len(names)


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
