"""Finding a table's header, and what each of its columns is for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from app.formats.reading.messages import Findings, Place, listed, quoted
from app.formats.reading.tables.sheets import Row, Sheet
from app.formats.reading.tables.vocabulary import GUESSED, Role, interpret, is_extra, unit_named
from app.shop.errors import InputError

Kind = Literal["long", "wide", "quantities"]

MOST_TITLE_ROWS = 100
MOST_TABLES = 10
MOST_COLUMNS_FOR_A_ROLE = 20
_NO_TIME_UNIT = re.compile(r"[(\[]?(?:[-–—=:#]*|pcs?|pieces|units|ea|stk|stück|kg|no|nr|text)\.?[)\]]?", re.IGNORECASE)
_EXAMPLE = "A routing table has the columns job_type, step, machine and time, or else one column for each machine"


@dataclass
class Table:
    """A header and the rows under it. `used` gathers the columns that are read, so that the rest can be reported."""

    sheet: Sheet
    header: Row
    kind: Kind
    rows: list[Row] = field(default_factory=list)
    used: set[int] = field(default_factory=set)

    def place(self, row: Row, column: int | None = None) -> Place:
        return self.sheet.place(row.number, column, self.header.cell(column))

    def column(self, role: Role, findings: Findings, group: str = "") -> int | None:
        """Return the best unused column for a role, and count it as used. Two that are equally likely must agree."""
        noun = role.replace("_", " ")
        ranks = {
            column: title.rank
            for column, title in enumerate(map(interpret, self.header.cells))
            if title.role == role and title.group == group and column not in self.used
        }
        if not ranks:
            return None
        if len(ranks) > MOST_COLUMNS_FOR_A_ROLE:
            text = f"{len(ranks):,} columns could be the {noun}. Keep only one"
            raise self.place(self.header).error("ambiguous_column", text)
        # An empty column, left over from a template, gives way to one that is filled in.
        filled = {column: rank for column, rank in ranks.items() if any(row.cell(column) for row in self.rows)} or ranks
        best, *rivals = (column for column, rank in filled.items() if rank == min(filled.values()))
        for rival in rivals:
            if role not in ("operation", "description") and not self._interchangeable(role, best, rival):
                titles = listed([self.header.cells[best], self.header.cells[rival]])
                text = f"the columns {titles} could both be the {noun}. Rename or remove one"
                raise self.place(self.header, rival).error("ambiguous_column", text)
        if ranks[best] == GUESSED:
            findings.warn(self.place(self.header, best), "column_assumed", f"this column was read as the {noun}")
        self.used.add(best)
        return best

    def _interchangeable(self, role: Role, one: int, other: int) -> bool:
        """Whether they are equal or, for names, go together one to one, as a part's number and its code do."""
        pairs = {(row.cell(one), row.cell(other)) for row in self.rows}
        if role in ("job_type", "machine"):
            return len(pairs) == len({first for first, _ in pairs}) == len({second for _, second in pairs})
        return all(first == second for first, second in pairs)

    def warn_of_unused_columns(self, findings: Findings) -> None:
        filled = {column for row in self.rows for column, cell in enumerate(row.cells) if cell}
        titled = {column for column, title in enumerate(self.header.cells) if title}
        for column in sorted((filled | titled) - self.used):
            title = self.header.cell(column)
            text = f"the column {quoted(title)} was not used" if title else "this column has no title, and was not used"
            findings.warn(self.place(self.header, column), "unused_column", text)


def roles(cells: Iterable[str]) -> set[Role]:
    """The roles that these titles name. "Machine 2" may be a machine's own name, so it counts only beside "Time 2"."""
    titles = [interpret(cell) for cell in cells if cell]
    timed = {title.group for title in titles if title.role == "time"}
    return {title.role for title in titles if title.role and (not title.group or title.group in timed)}


def kind_of(cells: list[str]) -> Kind | None:
    """Return the kind of table that has this header, or None if it is not one."""
    found = roles(cells)
    if "job_type" not in found:
        return None
    if "machine" in found:
        return "long" if "time" in found else None
    if found & {"step", "operation"}:
        return "wide" if machine_columns(cells) else None
    return "quantities" if "quantity" in found else None


def machine_columns(cells: list[str]) -> list[int]:
    """The columns of a wide table whose titles could be machines."""
    titles = ((column, cell, interpret(cell)) for column, cell in enumerate(cells) if cell)
    return [
        column
        for column, cell, title in titles
        if (title.role is None or (title.role == "machine" and title.group)) and not is_extra(cell)
    ]


def find_tables(sheet: Sheet) -> list[Table]:
    """Return the tables of a sheet: one under its header, and perhaps a table of quantities above or below that."""
    start = _first_header(sheet.rows)
    if start is None:
        return []
    index, header, kind = start
    tables = [Table(sheet, header, kind)]
    for row in sheet.rows[index + 1 :]:
        if row.cells == tables[-1].header.cells:
            continue  # printed again on each page, or for each product
        if other := _later_header(row):
            if len(tables) >= MOST_TABLES:
                raise sheet.place(row.number).error("ambiguous_table", "the sheet has too many headers. Keep only one")
            tables.append(Table(sheet, row, other))
        else:
            tables[-1].rows.append(row)
    # A line of a title block can pass for a header, but has no table under it.
    return [table for table in tables if table.rows] or tables[-1:]


def _later_header(row: Row) -> Kind | None:
    """Machines may be called "Station" and parts "Product", but a row of data also has a number in it."""
    return None if any(cell[:1].isdigit() for cell in row.cells) else kind_of(row.cells)


def _first_header(rows: list[Row]) -> tuple[int, Row, Kind] | None:
    found: list[tuple[int, Row, Kind]] = []
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if "job_type" not in roles(row.cells):
            continue
        below = rows[index + 1] if index + 1 < len(rows) else None
        if below and (joined := _with_units(row, below) or _joined(row, below)) and (kind := kind_of(joined.cells)):
            found.append((index + 1, joined, kind))
        elif kind := kind_of(row.cells):
            found.append((index, row, kind))
        else:
            continue
        # A title such as "Part, step, times, week 12" is followed by the true header, and not by numbers.
        index = found[-1][0]
        if index + 1 == len(rows) or not _later_header(rows[index + 1]):
            return found[-1]
    return found[-1] if found else None


def _with_units(row: Row, below: Row) -> Row | None:
    """Return the header with the units that a row of their own gives, if the row below is one."""
    units = [unit_named(cell) for cell in below.cells]
    if not all(unit or _NO_TIME_UNIT.fullmatch(cell) for cell, unit in zip(below.cells, units, strict=True)):
        return None
    titles = zip(row.cells, [*units, *[None] * len(row.cells)], strict=False)
    cells = [f"{cell} ({unit})" if cell and unit not in (None, interpret(cell).unit) else cell for cell, unit in titles]
    return Row(row.number, cells)


def _joined(row: Row, below: Row) -> Row | None:
    """Return a header of two rows as one: "Minutes" over the machines' names."""
    keys = [column for column, cell in enumerate(row.cells) if interpret(cell).role in ("job_type", "step", "quantity")]
    if below.number != row.number + 1 or any(below.cell(column) not in ("", row.cells[column]) for column in keys):
        return None
    cells, unit = [], ""
    for column in range(max(len(row.cells), len(below.cells))):
        upper, lower = row.cell(column), below.cell(column)
        if upper:
            unit = interpret(upper).unit or ""
        if lower and lower != upper:
            cells.append(f"{lower} ({unit})" if unit and not interpret(lower).unit else lower)
        else:
            cells.append(upper)
    return Row(below.number, cells)


def nearest_header(rows: Iterable[Row]) -> tuple[int, Row | None]:
    """Return the row that names the most roles, and how many."""
    best = max(rows, key=lambda row: len(roles(row.cells)), default=None)
    return (len(roles(best.cells)) if best else 0), best


def missing_header(sheets: list[Sheet]) -> InputError:
    """Return the error for a file with no routing table, which says what its likeliest header lacks."""
    nearest = [(*nearest_header(sheet.rows[:MOST_TITLE_ROWS]), sheet) for sheet in sheets]
    count, row, sheet = max(nearest, key=lambda each: each[0], default=(0, None, Sheet()))
    if row is None:
        return Place().error("invalid_file", "the file is empty")
    place, titles = sheet.place(row.number), listed([cell for cell in row.cells if cell])
    if not count:
        return place.error("unknown_format", f"there is no header. The file begins with {titles}. {_EXAMPLE}")
    found = roles(row.cells)
    needed = ["job_type", "machine", "time"] if found & {"machine", "time"} else ["job_type", "step"]
    lacking = [role for role in needed if role not in found] or ["machine", "time"]
    return place.error("missing_column", f"the header has {titles}, but no column {listed(lacking, 'or')}. {_EXAMPLE}")
