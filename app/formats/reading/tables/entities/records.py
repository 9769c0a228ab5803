"""A row whose cells are read by their columns' roles. A cell that is wrong raises an error that names it."""

import re
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property, partial
from typing import TypeVar

from app.formats.reading.messages import BadValueError, Place, quoted, shown
from app.formats.reading.tables.cells.name_lists import names_in, needs_in
from app.formats.reading.tables.cells.numerals import Notation, readings
from app.formats.reading.tables.cells.times import Number, Scale
from app.formats.reading.tables.cells.units import PIECE, counted_in
from app.formats.reading.tables.cells.words import is_blank, tick
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.factory_columns import share_form, share_in
from app.formats.reading.tables.columns.roles import SHEETS, Role
from app.formats.reading.tables.columns.statuses import kept_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.time_columns import RuleTimes
from app.formats.reading.tables.columns.trimmings import is_footer
from app.formats.reading.tables.files.sheets import Row, Untidy, Unusable, is_text
from app.formats.reading.values import EXACT, as_count, as_name
from app.shop.errors import InputError

T = TypeVar("T")

_PIECES = re.compile(rf" ?(?:{PIECE}|stück|x)\.?$", re.IGNORECASE)
_NO_NUMBERS: tuple[Role, ...] = ("ignore", "job_type", "order", "item", "component", "machine", "step", "receipt")
_SHARES: dict[Role, tuple[str, str]] = {"efficiency": ("0.01", "100"), "yield": ("0.01", "1"), "scrap": ("0", "0.99")}
_NOUNS: dict[Role, str] = {"job_type": "product", "completed": "count", "completed_at": "date", "after": "order"}


def count_in(table: Table, row: Row, column: int, notation: Notation, text: str | None = None) -> int:
    """Return a number of pieces, or raise a BadValueError."""
    cell = row.cell(column) if text is None else text
    if is_text(cell) and not cell.isdigit():
        cell = _PIECES.sub("", cell) or cell
    multiple = counted_in(table.header.cell(column))
    number = notation.number(cell, partial(table.place, row, column), whole=multiple == 1)
    if multiple > 1 and 0 < number < 10**15:
        number = EXACT.multiply(number, multiple)
    return as_count(number, table.context.limits.max_copies, code="too_many_copies")


def notation_of(table: Table, routing: Table, routings: Notation) -> Notation:
    """Return how a table writes numbers. Files with different separators come from different programs."""
    if table is routing or (table.kind == "orders" and table.sheet.separator == routing.sheet.separator):
        return routings
    columns = table.columns.keys() - table.find_all(*_NO_NUMBERS)
    cells = [cell for column in columns for cell in table.values(column) if readings(cell.removesuffix("%"))]
    for column in table.find_all("quantity", "stock") if table.sheet.separator == ";" else ():
        # Beside "500", the point of "1.000" parts thousands.
        values = table.values(column)
        if any(map(str.isdigit, values)) and all(cell.isdigit() or len(readings(cell)) > 1 for cell in values):
            cells += ["0,5"] * any("." in cell for cell in values)
    return Notation(cells, table.sheet.separator, table.context.findings)


class Records:
    """Reads one table's rows. `dates` and `scale` are needed only for moments and times."""

    def __init__(
        self, table: Table, notation: Notation, dates: Dates | None = None, scale: Scale | None = None
    ) -> None:
        self.table, self.notation, self.dates, self.scale = table, notation, dates, scale or Scale(None)
        self.columns: dict[Role, int] = {
            found.setting.role: at for at, found in sorted(table.columns.items(), reverse=True)
        }

    def __iter__(self) -> Iterator["Record"]:
        """Yield the rows that are in use, without totals and notes."""
        table = self.table
        required = [self.columns.get(role) for role in SHEETS[table.kind or "routing"].required]
        for row in kept_rows(table):
            alone = sum(map(bool, row.cells)) == 1 and (len(required) > 1 or not row.cell(required[0]))
            if not table.context.exact_names and (alone or is_footer(row)):
                table.context.findings.warn(
                    table.place(row), "unused_row", "this row is a total or a note, and was not used"
                )
            else:
                yield Record(self, row)

    @cached_property
    def times(self) -> RuleTimes:
        return RuleTimes(self.table, self.notation, self.scale, quiet=self.table.context.is_ours)

    @cached_property
    def share_forms(self) -> dict[int, str | None]:
        table = self.table
        return {
            at: table.argument(at) or share_form(table, at, table.columns[at].setting.role)
            for at in table.find_all("efficiency", "scrap", "yield")
        }


class Record:
    """Each method returns None, or nothing, for a blank cell and for a role that the table lacks."""

    __slots__ = ("_records", "row", "table")

    def __init__(self, records: Records, row: Row) -> None:
        self._records, self.table, self.row = records, records.table, row

    def place(self, role: Role | None = None) -> Place:
        return self.table.place(self.row, self._records.columns.get(role) if role else None)

    def cell(self, role: Role) -> str:
        return self._cell(self._records.columns.get(role))

    def _cell(self, column: int | None) -> str:
        cell = self.row.cell(column)
        return "" if is_blank(cell) and not self.table.context.exact_names else cell

    @contextmanager
    def or_left_out(self, ignored: str = "this row", role: Role | None = None) -> Iterator[None]:
        """Deal with a fault in this row as `Table.leave_out` does."""
        try:
            yield
        except InputError as error:
            if error.code == "ambiguous_date":
                raise
            self.table.leave_out(error, ignored, self._records.columns.get(role) if role else None)

    def _read(self, role: Role, read: Callable[[int], T], column: int | None = None) -> T | None:
        column = self._records.columns.get(role) if column is None else column
        if column is None or not self._cell(column):
            return None
        try:
            return read(column)
        except BadValueError as cause:
            noun = _NOUNS.get(role, role.replace("_", " "))
            raise self.table.place(self.row, column).refusal(f"the {noun}", cause) from None

    def required(self, role: Role, value: T | None) -> T:
        if value is None:
            raise self.place(role).error("invalid_value", f"the {_NOUNS.get(role, role.replace('_', ' '))} is missing")
        return value

    def _text(self, column: int) -> str:
        if isinstance(cell := self.row.cell(column), Unusable):
            raise BadValueError(cell.reason)
        return cell.written if self.table.context.exact_names and isinstance(cell, Untidy) else str(cell)

    def name(self, role: Role) -> str | None:
        return self._read(role, lambda column: as_name(self._text(column)))

    def key(self, role: Role) -> str:
        """Return a name that the row cannot do without."""
        return self.required(role, self.name(role))

    def names(self, role: Role, known: Container[str] = ()) -> list[str]:
        """Return the names in all the columns of a role."""
        lists = (self._read(role, lambda at: names_in(self._text(at), known), at) for at in self.table.find_all(role))
        return list(dict.fromkeys(name for names in lists for name in names or ()))

    def needs(self, role: Role, known: Container[str]) -> dict[str, Decimal | None] | None:
        known = () if self.table.context.exact_names else known  # a download's "none" is no role of that name
        return self._read(role, lambda column: needs_in(self._text(column), known))

    def tick(self, role: Role) -> bool | None:
        def read(column: int) -> bool:
            if (ticked := tick(self.row.cell(column))) is None:
                raise BadValueError(f'must be "yes" or "no", not {quoted(self.row.cell(column))}')
            return ticked

        return self._read(role, read)

    def count(self, role: Role) -> int | None:
        return self._read(role, lambda column: count_in(self.table, self.row, column, self._records.notation))

    def amount(self, role: Role, *, signed: bool = False) -> Number | None:
        def read(column: int) -> Number:
            cell = self.row.cell(column)
            cell = _PIECES.sub("", cell) or cell if is_text(cell) else cell
            number = self._records.notation.number(cell, partial(self.table.place, self.row, column))
            if not -(10**18) < number < 10**18 or (number < 0 and not signed):
                raise BadValueError(f"is {shown(number)}, which is {'negative' if number < 0 else 'too large'}")
            return number

        return self._read(role, read)

    def share(self, role: Role) -> Decimal | None:
        """Return an efficiency, a scrap or a yield as a fraction. ERP systems write 0 where there is none."""

        def read(column: int) -> Decimal | None:
            cell, form = self.row.cell(column), self._records.share_forms[column]
            if (share := share_in(cell)) is None:
                number = Decimal(self._records.notation.number(cell, partial(self.table.place, self.row, column)))
                share = number if form == "fraction" or not 0 < number < 10**6 else number / 100
            least, most = _SHARES[role]
            if share and not Decimal(least) <= share <= Decimal(most):
                raise BadValueError(f"is {quoted(cell)}, which is out of range")
            return share or None

        return self._read(role, read)

    def good_share(self) -> Decimal:
        """Return the share of the pieces that is not scrapped."""
        return (1 - (self.share("scrap") or 0)) * (self.share("yield") or Decimal(1))

    def moment(self, role: Role) -> str | Number | None:
        records = self._records

        def read(column: int) -> str | Number | None:
            dates = records.dates or Dates(self.table.context, [self.table])
            found = dates.moment(self.table, self.row, column, records.notation, records.scale.unit)
            if isinstance(found, str) and records.scale.unit is None:
                raise BadValueError('is a date, but the steps\' times have no unit. Give theirs, as in "Time (min)"')
            return found

        return self._read(role, read)

    def time(self, role: Role, noun: str) -> Number | None:
        return self._read(role, lambda column: self._records.times.read(self.row, column, noun))
