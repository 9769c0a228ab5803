"""Finding the header of a routing table, or of a table of orders, among the rows of a sheet."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Literal

from app.formats.reading.messages import Place, listed
from app.formats.reading.tables.cells.units import measure_named
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.options import TableOptions
from app.formats.reading.tables.columns.roles import Kind
from app.formats.reading.tables.columns.table import Import, Layout, Table, titles_of
from app.formats.reading.tables.columns.vocabulary import GUESSED, TIMES, Title, interpret, is_extra
from app.formats.reading.tables.files.sheets import Row, Sheet
from app.shop.errors import InputError

Shape = Layout | Literal["orders"]

MOST_TITLE_ROWS = 100
MOST_TABLES = 10
_NO_TIME_UNIT = re.compile(
    r"[(\[]?(?:[-–—=:#]*|pcs?|pieces|units|ea|stk|stück|kg|%|no|nr|text)\.?[)\]]?", re.IGNORECASE
)
_EXAMPLE = (
    "A routing table has the columns job_type, step, machine and time, or else one column for each machine. "
    '"columns" can say which is which'
)
_PRODUCTS: frozenset[Meaning] = frozenset({"job_type", "job", "order", "route", "type", "name", "family"})
_BASIC: dict[Meaning | None, str] = {
    **dict.fromkeys(_PRODUCTS, "job_type"),
    **dict.fromkeys(TIMES, "time"),
    **{name: name for name in ("step", "operation", "description", "machine", "quantity", "time_unit")},
    "lot_size": "quantity",
}
# In a wide table, a column with one of these meanings may still be a machine: "Line", "Cooling time", "Saw (min)".
_MAY_BE_MACHINES: frozenset[Meaning | None] = frozenset({None, "timed", "place", "machine_time"})


def roles(titles: Iterable[Title]) -> set[str]:
    """The basic roles that titles name. "Machine 2" may be a machine's own name, so it counts only beside "Time 2"."""
    titles = list(titles)
    timed = {title.group for title in titles if title.meaning in TIMES}
    return {_BASIC[each.meaning] for each in titles if each.meaning in _BASIC and each.group in ("", *timed)}


def shape_of(cells: Sequence[str], titles: Sequence[Title], *, lenient: bool = False) -> Shape | None:
    """Return the shape of the table that has this header, or None if it is not one.

    `lenient` also takes titles that only hint at a routing. That is for an import in which no table says so clearly.
    """
    found, meanings = roles(titles), {title.meaning for title in titles}
    if "job_type" not in found:
        return None
    has_steps = bool(found & {"step", "operation"})
    if "machine_time" in meanings:
        return "wide" if has_steps else "matrix"
    candidates = [at for at in machine_columns(cells, titles) if titles[at].meaning in (None, "machine")]
    # Beside columns that may be machines and no time, a "Machine group" is only a remark.
    groups_only = all(each.rank in range(6, GUESSED) for each in titles if each.meaning == "machine" and not each.group)
    remark = groups_only and "time" not in found and len(candidates) > 1
    has_machine = "machine" in found and not remark
    timed = "time" in found or sum(title.meaning == "timed" and title.unit is not None for title in titles) == 1
    if ("time" in found and has_machine) or (
        timed and not has_machine and "place" in meanings and len(candidates) < 2 and (has_steps or lenient)
    ):
        return "long"
    if has_machine:
        named = sum(title.meaning == "machine" for title in titles)
        return "long" if lenient and (meanings & {"timed", "fixed"} or named > 1) else None
    if has_steps:
        return "wide" if machine_columns(cells, titles) else None
    if lenient and len(machine_columns(cells, titles)) > 1:
        return "matrix"
    return "orders" if "quantity" in found or "due" in meanings else None


def machine_columns(cells: Sequence[str], titles: Sequence[Title]) -> list[int]:
    """The columns of a wide table whose titles could be machines."""
    named_times = sum(title.meaning == "time" and title.rank >= GUESSED for title in titles)
    return [
        column
        for column, (cell, title) in enumerate(zip(cells, titles, strict=True))
        if title.meaning == "machine_time"
        or (
            cell
            and not is_extra(cell)
            and (
                title.meaning in _MAY_BE_MACHINES
                or (title.meaning == "machine" and title.group)
                or (title.meaning == "time" and title.rank >= GUESSED and named_times > 1)
            )
        )
    ]


def find_tables(sheet: Sheet, context: Import, *, lenient: bool = False) -> list[Table]:
    """Return the tables of a sheet: one under its header, and perhaps a table of orders above or below that."""

    def shape(row: Row, *, first: bool = True) -> Shape | None:
        titles = titles_of(row.cells, sheet, context.options, by_position=first)
        return shape_of(row.cells, titles, lenient=lenient and first)

    def table(header: Row, found: Shape) -> Table:
        if found == "orders":
            return Table(context, sheet, header, "orders")
        return Table(context, sheet, header, "routing", found)

    def later_header(row: Row) -> Shape | None:
        """Machines may be called "Station" and parts "Product", but a row of data also has a number in it."""
        return None if any(cell[:1].isdigit() for cell in row.cells) else shape(row, first=False)

    start = _first_header(sheet.rows, partial(titles_of, sheet=sheet, options=context.options), shape, later_header)
    if start is None:
        return []
    tables = [table(*start[1:])]
    for row in sheet.rows[start[0] + 1 :]:
        if row.cells == tables[-1].header.cells:
            continue  # printed again on each page, or for each product
        if other := later_header(row):
            if len(tables) >= MOST_TABLES:
                raise sheet.place(row.number).error("ambiguous_table", "the sheet has too many headers. Keep only one")
            tables.append(table(row, other))
        else:
            tables[-1].rows.append(row)
    # A line of a title block can pass for a header, but has no table under it.
    return [each for each in tables if each.rows] or tables[-1:]


def _first_header(
    rows: list[Row],
    titles: Callable[[list[str]], list[Title]],
    shape: Callable[[Row], Shape | None],
    later_header: Callable[[Row], Shape | None],
) -> tuple[int, Row, Shape] | None:
    found: list[tuple[int, Row, Shape]] = []
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if "job_type" not in roles(titles(row.cells)):
            continue
        below = rows[index + 1] if index + 1 < len(rows) else None
        joined = below and (_with_units(row, below) or _joined(row, below, titles(row.cells)))
        if joined and (kind := shape(joined)):
            found.append((index + 1, joined, kind))
        elif kind := shape(row):
            found.append((index, row, kind))
        else:
            continue
        # A title such as "Part, step, times, week 12" is followed by the true header, and not by numbers.
        index = found[-1][0]
        if index + 1 == len(rows) or not later_header(rows[index + 1]):
            return found[-1]
    return found[-1] if found else None


def _with_units(row: Row, below: Row) -> Row | None:
    """Return the header with the units that a row of their own gives, if the row below is one."""
    measures = [measure_named(cell) for cell in below.cells]
    if not all(found or _NO_TIME_UNIT.fullmatch(cell) for cell, found in zip(below.cells, measures, strict=True)):
        return None
    cells = list(row.cells)
    for column, measure in enumerate(measures[: len(cells)]):
        if cells[column] and measure and measure.unit != interpret(cells[column]).unit:
            plain = measure.pieces == 1 and not measure.rate
            cells[column] += f" ({measure.unit if plain else below.cells[column].strip('()[]')})"
    return Row(row.number, cells)


def table_under(header: Row, sheet: Sheet, context: Import, kind: Kind) -> Table:
    """Return a further table, without its row of units and the header's repeats."""
    rows = [row for row in sheet.rows if row.number > header.number and row.cells != header.cells]
    if rows and not rows[0].cells[0] and (joined := _with_units(header, rows[0])):
        return Table(context, sheet, joined, kind, rows=rows[1:])
    return Table(context, sheet, header, kind, rows=rows)


def _joined(row: Row, below: Row, titles: list[Title]) -> Row | None:
    """Return a header of two rows as one: "Minutes" over the machines' names."""
    keys = [
        column for column, title in enumerate(titles) if _BASIC.get(title.meaning) in ("job_type", "step", "quantity")
    ]
    if below.number != row.number + 1 or any(below.cell(column) not in ("", row.cells[column]) for column in keys):
        return None
    cells, unit = [], ""
    for column in range(max(len(row.cells), len(below.cells))):
        upper, lower = row.cell(column), below.cell(column)
        if upper:
            measure = interpret(upper).measure
            per = f"/{measure.pieces}" * (measure.pieces > 1)
            unit = "" if not measure.unit else f"pcs/{measure.unit}" if measure.rate else f"{measure.unit}{per}"
        if lower and lower != upper:
            cells.append(f"{lower} ({unit})" if unit and not _ends_in_a_unit(lower) else lower)
        else:
            cells.append(upper)
    return Row(below.number, cells)


def _ends_in_a_unit(cell: str) -> bool:
    title = interpret(cell)
    return title.unit is not None and (title.meaning != "timed" or title.bare != cell)


def nearest_header(sheet: Sheet, options: TableOptions | None = None) -> tuple[int, Row | None]:
    """Return how many roles the likeliest header names, and that row."""
    counts = [
        (len(roles(titles_of(row.cells, sheet, options or TableOptions(), by_position=False))), row)
        for row in sheet.rows[:MOST_TITLE_ROWS]
    ]
    return max(counts, key=lambda each: each[0], default=(0, None))


def unread_table(sheet: Sheet, context: Import) -> Table:
    """Return a sheet that holds no known table, under its likeliest header, so that the user can see and settle it."""
    count, header = nearest_header(sheet, context.options)
    if not count or header is None:
        header = max(sheet.rows[:10], key=lambda row: sum(map(bool, row.cells)))
    return Table(context, sheet, header, None, rows=[row for row in sheet.rows if row.number > header.number])


def missing_header(tables: list[Table]) -> InputError:
    """Return the error for an import with no routing table, which says what its likeliest header lacks."""
    table = max(tables, key=lambda each: len(roles(each.titles)), default=None)
    if table is None:
        return Place().error("invalid_file", "the file is empty")
    found = roles(table.titles)
    row = table.header if found else table.sheet.rows[0]
    place, titles = table.place(row), listed([cell for cell in row.cells if cell])
    if not found:
        return place.error("unknown_format", f"there is no header. The file begins with {titles}. {_EXAMPLE}")
    needed = ["job_type", "machine", "time"] if found & {"machine", "time"} else ["job_type", "step"]
    lacking = [role for role in needed if role not in found] or ["machine", "time"]
    return place.error("missing_column", f"the header has {titles}, but no column {listed(lacking, 'or')}. {_EXAMPLE}")
