"""An order's due date, release, weight and progress, from its own rows."""

import re
from functools import partial
from itertools import accumulate
from typing import Any

from app.formats.reading.messages import BadValueError, quoted
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.statuses import row_states
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.order_book import OrderBook, Reader
from app.formats.reading.tables.entities.orders import Demand
from app.formats.reading.tables.entities.records import count_in
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.files.sheets import Row, is_text
from app.shop.model import TimeUnit

# Each term's name in a message, and what the plan ignores without it.
_TERMS: dict[Role, tuple[str, str]] = {
    "due": ("due date", "the due dates"),
    "release": ("release", "the releases"),
    "weight": ("weight", "the weights"),
    "completed": ("count of completed pieces", "the work that is completed"),
}
_Found = tuple[Any, Table, Row, int]


class OrderTerms:
    def __init__(self, routing: Routing, dates: Dates, unit: TimeUnit | None, read: Reader) -> None:
        self._routing, self._dates, self._unit, self._read = routing, dates, unit, read
        self._warned = set[tuple[Table, int]]()
        self._states = row_states(routing.table)

    def write(self, book: OrderBook) -> None:
        for order in book.orders:
            for role, (_, words) in _TERMS.items():
                if found := self._term(order.demand, role):
                    value, table, row, column = found
                    book.set(order, role, value, table.place(row, column), None if table.is_strict(column) else words)

    def _term(self, demand: Demand, role: Role) -> _Found | None:
        """A table of orders has the last word. In the routing, an order's term may stand on any of its rows."""
        for table, row in reversed(demand.rows):
            if (column := table.find(role)) is not None and (found := self._cell(demand, table, row, column, role)):
                return found
        table = self._routing.table
        column = table.find(role)
        if role == "completed" and (column is not None or self._states):
            return self._progress(demand, column)
        if column is None:
            return None
        rows = {row.cell(column): row for row in reversed(demand.block.rows_with(column))}
        values = [found for row in rows.values() if (found := self._cell(demand, table, row, column, role))]
        if len({found[0] for found in values}) < 2:
            return values[-1] if values else None
        if len({isinstance(found[0], str) for found in values}) > 1:
            self._leave_out(
                table, values[0][2], column, role, BadValueError("is a date in one row, and a number in another")
            )
            return None
        # Where each step has a date, the order's is that of its last step, or for a release of its first.
        chosen = (min if role == "release" else max)(values, key=lambda found: found[0])
        text = f"the rows of {quoted(demand.name or demand.block.job_type)} differ in their {_TERMS[role][0]}"
        table.context.findings.warn(table.place(chosen[2], column), "value_assumed", f"{text}, and this one was used")
        return chosen

    def _cell(self, demand: Demand, table: Table, row: Row, column: int, role: Role) -> _Found | None:
        if is_blank(row.cell(column)):
            return None
        try:
            value = self._value(demand, table, row, column, role)
        except BadValueError as cause:
            self._leave_out(table, row, column, role, cause)
            return None
        if isinstance(value, str) and self._unit is None:
            self._lacks_a_unit(table, column, role)
            return None
        return None if value is None else (value, table, row, column)

    def _value(self, demand: Demand, table: Table, row: Row, column: int, role: Role) -> object:
        notation = self._read(table).notation
        if role == "weight":
            return notation.number(row.cell(column), partial(table.place, row, column))
        if role != "completed":
            return self._dates.moment(table, row, column, notation, self._unit)
        cell = row.cell(column)
        parts = re.split(r" ?[;|/] ?|, |,(?!\d{3}\b|0+$)", cell.strip("[]")) if is_text(cell) else [cell]
        counts = [count_in(table, row, column, notation, part) for part in parts if part]
        if len(parts) == 1 and counts:  # the order's finished goods
            return counts * len(self._routing.routes[demand.block]) if counts[0] else None
        return counts

    def _progress(self, demand: Demand, column: int | None) -> _Found | None:
        """In the routing, each step has the count that has finished it, or a status that says that all have."""
        table, counts, last = self._routing.table, list[int | None](), None
        cards = table.find("job_card")
        for step in self._routing.routes[demand.block]:
            rows = [row for row in step.rows if not is_blank(row.cell(column))]
            done = [row for row in step.rows if self._states.get(row.number) == "done"]
            try:
                by_card = dict[str, int]()
                for row in rows if column is not None else ():
                    count = count_in(table, row, column or 0, self._routing.notation)
                    by_card[row.cell(cards)] = max(count, by_card.get(row.cell(cards), 0))
            except BadValueError as cause:
                self._leave_out(table, rows[0], column or 0, "completed", cause)
                return None
            # One finished job card of several does not finish its step.
            finished = done and (cards is None or len(done) == len(step.rows))
            counts.append(demand.quantity if finished else sum(by_card.values()) if rows else None)
            last = next(iter(rows or done), last)
        if last is None or not any(counts):
            return None
        # A step that nobody reports on is as far as the next one that is.
        later = list(accumulate(reversed([count or 0 for count in counts]), max))[::-1]
        reached = [count or later[at] for at, count in enumerate(counts)]
        return reached, table, last, table.find_all("status")[0] if column is None else column

    def _leave_out(self, table: Table, row: Row, column: int, role: Role, cause: BadValueError) -> None:
        noun = _TERMS[role][0]
        table.leave_out(table.place(row, column).refusal(f"the {noun}", cause), f"this {noun}", column)

    def _lacks_a_unit(self, table: Table, column: int, role: Role) -> None:
        if (table, column) not in self._warned:
            self._warned.add((table, column))
            need_a_unit(self._routing.table, table, column, _TERMS[role][1])


def need_a_unit(routing: Table, table: Table, column: int | None, ignored: str) -> None:
    """Dates are of no use where nobody knows how long a step takes. Ask for the unit, or leave them out."""
    times = routing.find_all("time", "order_time", "rate", "machine_time")
    text = "dates need the unit of the steps' times"
    role = routing.columns[times[0]].setting.role
    if table.is_strict(column) and len(times) == 1:
        units = {"s": "seconds", "min": "minutes", "h": "hours"}
        answers = {f"{role}:{unit}": f"they are {words}" for unit, words in units.items()}
        table.context.findings.refuse(routing.ask(times[0], text, answers, code="missing_time_unit"))
    else:
        advice = f'End their title in "(min)", or set {quoted(routing.keys[times[0]])} to "{role}:min" in "columns"'
        place = table.place(table.header, column)
        table.leave_out(place.error("missing_time_unit", f"{text}. {advice}"), ignored, column)
