"""Which machines a row gives times for. This is all that differs between a long table and a wide one."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

from app.formats.reading.drafts import Draft, admit_machines, admit_pairs
from app.formats.reading.messages import BadValueError, listed, quoted
from app.formats.reading.tables.headers import Table, machine_columns
from app.formats.reading.tables.sheets import MANY_ROWS, Row, Unusable, admit_cells
from app.formats.reading.tables.times import Entry
from app.formats.reading.tables.trimmings import says_total
from app.formats.reading.tables.vocabulary import interpret
from app.formats.reading.values import as_name
from app.shop.limits import Limits

_DASHES = frozenset({"", "-", "--", "---", "–", "—", "−", "/", "."})
_CANNOT = _DASHES | {"n/a", "na", "n.a.", "none", "null", "nan"}
_LIKE_A_TIME = re.compile(r"[-+−']?[.,]?\d|PT\d")
_LIKE_A_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}\b")
_ZERO = re.compile(r"0[0.,:]*")


def name_in(table: Table, row: Row, column: int, subject: str) -> str:
    cell = row.cell(column)
    try:
        if isinstance(cell, Unusable):
            raise BadValueError(cell.reason)
        return as_name(str(cell))
    except BadValueError as cause:
        raise table.place(row, column).refusal(subject, cause) from None


class LongColumns:
    """A column of machines and one of times, or several such pairs: "Machine 1", "Time 1", "Machine 2", "Time 2"."""

    def __init__(self, table: Table, draft: Draft) -> None:
        self._table = table
        titles = [interpret(cell) for cell in table.header.cells]
        self._pairs: list[tuple[int, int]] = []
        for group in dict.fromkeys(title.group for title in titles if title.role == "machine"):
            machine = table.column("machine", draft.findings, group)
            time = table.column("time", draft.findings, group)
            if machine is not None and time is None:
                text = f"this column of machines has no column of times to go with it, such as Time {group}".strip()
                raise table.place(table.header, machine).error("missing_column", text)
            if machine is not None and time is not None:
                self._pairs.append((machine, time))
        self.time_columns = [time for _, time in self._pairs]

    def names_a_machine(self, row: Row) -> bool:
        return any(row.cell(machine) and not says_total(row.cell(machine)) for machine, _ in self._pairs)

    def entries(self, row: Row) -> Iterator[Entry]:
        for index, (machine, time) in enumerate(self._pairs):
            blank = _DASHES if index else ("",)
            if row.cell(machine) not in blank or row.cell(time) not in blank:
                yield Entry(row, time, name_in(self._table, row, machine, "the machine"))


class WideColumns:
    """A column for each machine. An empty cell or a dash says that the machine cannot do the step."""

    def __init__(self, table: Table, draft: Draft, limits: Limits) -> None:
        self._table, self._findings = table, draft.findings
        self._names: dict[int, str] = {}
        filled, timed = Counter[int](), Counter[int]()
        admit_cells(len(table.rows) * max(len(row.cells) for row in table.rows), limits, table.place(table.header))
        for column, cells in enumerate(zip_longest(*(row.cells for row in table.rows), fillvalue="")):
            for cell, count in Counter(cells).items():
                if cell.lower() not in _CANNOT:
                    filled[column] += count
                    timed[column] += count * _like_a_time(cell)
        # A column of mostly words is notes. In one of mostly times, a word is a typo, and is refused later.
        candidates = machine_columns(table.header.cells)
        columns = [column for column in candidates if 2 * timed[column] >= filled[column]]
        admit_machines(len(columns), limits, table.place(table.header))
        if (pairs := sum(timed[column] for column in columns)) > MANY_ROWS:
            admit_pairs(pairs, limits, table.place(table.header))
        self._refuse_a_long_table([column for column in columns if filled[column]], len(candidates) > len(columns))
        for column in columns:
            self._add(column, draft)
            if not filled[column]:
                text = f"this column has no times, and was read as the idle machine {quoted(self._names[column])}"
                draft.findings.warn(table.place(table.header, column), "column_assumed", text)
        for column, count in timed.items():
            if count and column > columns[0] and not table.header.cell(column):
                text = "this column has times, but no machine's name above them"
                raise table.place(table.header, column).error("missing_column", text)
        self.time_columns = columns
        self._doubt_full_columns(filled)
        self._doubt_zeros()

    def names_a_machine(self, row: Row) -> bool:
        return False

    def entries(self, row: Row) -> Iterator[Entry]:
        return (Entry(row, column, self._names[column]) for column, _ in _filled(row) if column in self._names)

    def _add(self, column: int, draft: Draft) -> None:
        table = self._table
        name = name_in(table, table.header, column, "the machine's name")
        title = interpret(name)
        name = title.bare if title.unit or title.clock else name
        if name in draft.machines:
            raise table.place(table.header, column).error(
                "duplicate_name", f"the machine {quoted(name)} has two columns"
            )
        self._names[column] = name
        table.used.add(column)
        draft.add_machines([name])

    def _refuse_a_long_table(self, with_times: list[int], has_words: bool) -> None:
        """A long table with titles that we do not know must not pass for a wide one with one machine."""
        header = self._table.header
        has_time = any(interpret(cell).role == "time" for cell in header.cells)
        if not with_times or (has_words and (has_time or len(with_times) == 1)):
            text = (
                f"the header has {listed([cell for cell in header.cells if cell])}, but neither the columns "
                '"machine" and "time", nor a column of times for each machine'
            )
            raise self._table.place(header).error("missing_column", text)

    def _doubt_full_columns(self, filled: Counter[int]) -> None:
        """A column with a number for every step, where the others have gaps, may well not be a machine."""
        steps = sum(any(self.entries(row)) for row in self._table.rows)
        full = [column for column in self._names if filled[column] == steps]
        if steps > 2 and 2 * len(full) < len(self._names):
            for column in full:
                text = f"{quoted(self._names[column])} was read as a machine that can do every step"
                self._findings.warn(self._table.place(self._table.header, column), "column_assumed", text)

    def _doubt_zeros(self) -> None:
        """Some write 0 for "cannot". Read as a time, that would give the step to this machine for nothing."""
        rows = [entries for row in self._table.rows if (entries := list(self.entries(row)))]
        doubtful = []
        for entries in rows:
            zeros = [entry for entry in entries if _ZERO.fullmatch(entry.cell)]
            if 0 < len(zeros) < len(entries):
                doubtful.append(zeros[0])
        advice = "Where a machine cannot do a step, leave the cell empty"
        if 2 * len(doubtful) > len(rows) and all(len(entries) == len(self._names) for entries in rows):
            place = self._table.place(doubtful[0].row, doubtful[0].column)
            raise place.error("ambiguous_number", f'0 could be a time or could mean "cannot". {advice}')
        for entry in doubtful:
            text = f"0 was read as a time, so {quoted(entry.machine)} does this step at once. {advice}"
            self._findings.warn(self._table.place(entry.row, entry.column), "zero_time", text)


def _filled(row: Row) -> Iterator[tuple[int, str]]:
    return ((column, cell) for column, cell in enumerate(row.cells) if cell and cell.lower() not in _CANNOT)


def _like_a_time(cell: str) -> bool:
    if _LIKE_A_DATE.match(cell):
        return False
    return isinstance(cell, Unusable) or _LIKE_A_TIME.match(cell) is not None
