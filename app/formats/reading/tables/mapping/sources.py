"""The uploaded tables as a mapping sees them: a name, titles and rows, whatever they hold."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from app.formats.reading.messages import Findings, Place, printable
from app.formats.reading.tables.columns.headers import MOST_TITLE_ROWS
from app.formats.reading.tables.columns.layout import find_all_tables
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.roles import Kind
from app.formats.reading.tables.columns.table import Import, Table
from app.formats.reading.tables.columns.vocabulary import LONGEST_TITLE, interpret
from app.formats.reading.tables.files.sheets import Row, Sheet
from app.shop.errors import InputError

UNNAMED = "data"  # a table that came as a request's whole body
_LIKELY_HEADER_ROWS = 10
_POSITION = re.compile(r"#\d+")


@dataclass(eq=False)
class Source:
    """`name` is the table's name in the mapping and in SQL. `guess` is the kind that its name and titles suggest."""

    name: str
    sheet: Sheet
    header: Row
    guess: Kind | None
    context: Import

    @cached_property
    def titles(self) -> list[str]:
        return titles_in(self.header)

    @cached_property
    def table(self) -> Table:
        """The rows under the header, with no kind and no roles."""
        header = self.header
        rows = [row for row in self.sheet.rows if row.number > header.number and row.cells != header.cells]
        table = Table(self.context, self.sheet, header, None, rows=rows)
        table.keys = [self.key(title) for title in self.titles]
        return table

    @cached_property
    def values(self) -> list[frozenset[str]]:
        """Each column's different cells, without the blank ones."""
        return [frozenset(self.table.values(column)) for column in range(len(self.titles))]

    def key(self, title: str) -> str:
        """Return a column's key in `columns`."""
        return title if self.sheet.name is None else f"{self.name}!{title}"

    def place(self, column: int | None = None) -> Place:
        return self.sheet.place(self.header.number, column, self.header.cell(column))

    def under(self, name: str, titles: list[str]) -> "Source":
        """Return the table under a mapping's name for it, with the header that is most like the mapping's."""
        known = set(map(folded, titles))
        rows = [self.header, *self.sheet.rows[:MOST_TITLE_ROWS]]
        header = max(rows, key=lambda row: len(known.intersection(map(folded, filter(None, row.cells)))))
        sheet = self.sheet
        if sheet.name is not None and sheet.name != name:
            sheet = replace(sheet, name=name, uploaded_as=sheet.uploaded_as or sheet.name)
        return Source(name, sheet, header, self.guess, self.context)


def titles_in(header: Row) -> list[str]:
    """Return each column's title, or its position, as "#3", where that is empty, repeated or unfit to be a name."""
    width = max((column + 1 for column, cell in enumerate(header.cells) if cell), default=0)
    titles: dict[str, str] = {}
    for column, cell in enumerate(header.cells[:width]):
        usable = (
            cell
            and len(cell) <= LONGEST_TITLE
            and cell == printable(cell)
            and not cell[1:].isdigit() * (cell[0] == "#")
        )
        title = str(cell) if usable and folded(cell) not in titles else f"#{column + 1}"
        titles[folded(title)] = title
    return list(titles.values())


def find_sources(sheets: list[Sheet], context: Import, file_name: str | None) -> list[Source]:
    """Return a table for each sheet with any rows. Its header is found with no help, so it is the same each day."""
    sources: dict[str, Source] = {}
    sheets = [sheet for sheet in sheets if sheet.rows]
    for sheet, found in zip(sheets, _known_tables(sheets, context), strict=True):
        name = own = " ".join(printable(sheet.name or file_name or UNNAMED).split()) or UNNAMED
        if folded(own) in sources:
            name = next(each for number in count(2) if folded(each := f"{own} {number}") not in sources)
        if sheet.name is not None and folded(sheet.name) != folded(name):
            sheet = replace(sheet, name=name, uploaded_as=sheet.name)
        header, kind = _first_full_row(sheet.rows), None
        if found and (found.header.number <= header.number or _known_titles(found.header) >= _known_titles(header)):
            header, kind = found.header, found.kind
        sources[folded(name)] = Source(name, sheet, header, kind, context)
    return list(sources.values())


def _known_tables(sheets: list[Sheet], context: Import) -> list[Table | None]:
    """Return the first table of each sheet, where its beginning shows one of a known kind."""
    beginnings = [replace(sheet, rows=sheet.rows[: 2 * MOST_TITLE_ROWS]) for sheet in sheets]
    try:
        tables = find_all_tables(beginnings, Import(context.limits, Findings()))
    except InputError:
        tables = []  # reading them will say why, unless a query reads them
    first = {id(table.sheet): table for table in reversed(tables) if table.kind}
    return [first.get(id(sheet)) for sheet in beginnings]


def _known_titles(row: Row) -> int:
    return sum(interpret(cell).meaning is not None for cell in row.cells)


def _first_full_row(rows: list[Row]) -> Row:
    """A heading above the header fills fewer cells than the table's rows. The header itself may lack a title."""
    filled = [sum(map(bool, row.cells)) for row in rows[:_LIKELY_HEADER_ROWS]]
    most = max(filled)
    return next(row for row, cells in zip(rows, filled, strict=False) if cells == most or cells == most - 1 > 1)
