"""What to make: quantities, or orders with their dates, from the routing's own columns or from a table of orders."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass, field

from app.formats.reading.messages import BadValueError, Place, quoted, suggestion
from app.formats.reading.tables.cells.numerals import Notation
from app.formats.reading.tables.columns.statuses import kept_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.trimmings import is_note, is_total
from app.formats.reading.tables.entities.records import count_in, notation_of
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.entities.versions import Block
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError


@dataclass(eq=False)
class Demand:
    """Copies to make by a block's route. `rows` are the rows of tables of orders that speak of them."""

    block: Block
    name: str | None
    place: Place
    quantity: int | None = None
    rows: list[tuple[Table, Row]] = field(default_factory=list)
    job_type: str = ""  # its name in the document


class Demands:
    """Gathers the demands. `given` says whether the tables have any quantity."""

    def __init__(self, routing: Routing) -> None:
        self._routing, self._findings = routing, routing.table.context.findings
        self._own = {block: Demand(block, block.order, block.place) for block in routing.routes}
        self._listed: dict[Block, list[Demand]] = defaultdict(list)
        self._in_order_of_rows: list[Demand] = []
        self._by_type: dict[str, list[Block]] = defaultdict(list)
        self._by_order: dict[str | None, list[Block]] = defaultdict(list)
        self._first_rows: dict[tuple[Table, Block], Row] = {}
        self._closed_blocks = set[Block]()
        self._notations: dict[Table, Notation] = {}
        self.given = False
        self.closed = set(routing.closed_orders)  # the names of orders that are done, cancelled or filtered out
        for block in routing.routes:
            self._by_type[block.job_type].append(block)
            self._by_order[block.order].append(block)
        self._read_own_quantities()

    def notation(self, table: Table) -> Notation:
        if table not in self._notations:
            self._notations[table] = notation_of(table, self._routing.table, self._routing.notation)
        return self._notations[table]

    def _read_own_quantities(self) -> None:
        table, column = self._routing.table, self._routing.table.find("quantity")
        for block in self._routing.stepless:
            if block.rows_with(column) and block.job_type not in self._by_type:
                self._findings.refuse(
                    block.place.error("invalid_value", f"job type {quoted(block.job_type)} has no steps")
                )
            elif block.rows_with(column) and block.order is not None:  # a further order by the same route
                demand = Demand(
                    self._by_type[block.job_type][0], block.order, block.place, rows=[(table, block.rows[0])]
                )
                self._set_quantity(demand, table, block.rows[0], column)
                self._own[block] = demand
            else:
                text = f"{quoted(block.job_type)} has no steps, so it was taken for a note"
                self._findings.warn(block.place, "unused_row", text)
        for block in self._routing.routes:
            last = None
            for row in block.rows_with(column):
                try:
                    if row.cell(column) != last:  # most tables repeat the quantity in each row
                        self._set_quantity(self._own[block], table, row, column)
                    last = row.cell(column)
                except InputError as error:
                    self._findings.refuse(error)

    def _set_quantity(self, demand: Demand, table: Table, row: Row, column: int | None) -> None:
        """A quantity may be repeated, but not changed."""
        if column is None or not row.cell(column):
            return
        noun = f"order {quoted(demand.name)}" if demand.name else f"job type {quoted(demand.block.job_type)}"
        try:
            count = count_in(table, row, column, self.notation(table))
        except BadValueError as cause:
            raise table.place(row, column).refusal(f"the quantity of {quoted(demand.block.job_type)}", cause) from None
        if demand.quantity is None:
            demand.quantity, demand.place, self.given = count, table.place(row, column), True
        elif demand.quantity != count:
            text = f"{noun} has two quantities: {count} here, and {demand.quantity} in {demand.place.words}"
            raise table.place(row, column).error("conflicting_quantities", text)

    def add_table(self, table: Table) -> None:
        types, names, counts = (table.find(role) for role in ("job_type", "order", "quantity"))
        kept = {row.number for row in kept_rows(table)}
        self.given |= counts is not None and len(kept) < len(table.rows)
        for row in table.rows:
            if row.number not in kept or row.cell(names) in self._routing.closed_orders:
                self._close(row.cell(names), row.cell(types))
                continue
            known = row.cell(types) in self._by_type or row.cell(names) in self._by_order or table.context.exact_names
            if not known and (is_total(row, types) or is_note(row, counts, table.find("due"))):
                self._findings.warn(table.place(row), "unused_row", "this row is a total or a note, and was not used")
                continue
            if not known and table.argument(types) == "routed_only":
                self.closed.add(row.cell(names))
                text = f"{quoted(row.cell(types))} has no routing, so this line was skipped"
                self._findings.warn(table.place(row, types), "unused_row", text)
                continue
            try:
                name = table.name(row, names, "the order") if names is not None and row.cell(names) else None
                demand = self._demand(table, row, name)
                demand.rows.append((table, row))
                self._set_quantity(demand, table, row, counts)
            except InputError as error:
                if counts is None:
                    table.leave_out(error, "this row")
                else:
                    self._findings.refuse(error)

    def _close(self, name: str, product: str) -> None:
        """An order that is left out takes its own rows of the routing with it, unless another line is open."""
        self.closed.add(name or product)
        own = [block for block in self._by_order.get(name, ()) if product in ("", block.job_type)]
        self._closed_blocks.update(own or (block for block in self._by_type.get(product, ()) if block.order is None))

    def _demand(self, table: Table, row: Row, name: str | None) -> Demand:
        """Return the demand that a row speaks of: the routing's own, or a new one."""
        types, counts = table.find("job_type"), table.find("quantity")
        job_type = None if types is None else table.name(row, types, "the job type")
        if name is not None and (
            blocks := [each for each in self._by_order.get(name, ()) if job_type in (None, each.job_type)]
        ):
            return self._own[blocks[0]]
        if job_type is None:
            text = (
                f"the order {quoted(name or '')} has no routing. {suggestion(name or '', filter(None, self._by_order))}"
            )
            raise table.place(row, table.find("order")).error("unknown_job_type", text)
        if job_type not in self._by_type:
            text = f"the job type {quoted(job_type)} has no routing. {suggestion(job_type, self._by_type)}"
            if types is None or table.context.exact_names:
                raise table.place(row, types).error("unknown_job_type", text)
            answers = {"job_type:routed_only": "lines with no routing, such as freight, are to be skipped"}
            raise table.ask(types, text.rstrip("."), answers, row, "unknown_job_type")
        block = self._by_type[job_type][0]
        if name is None and (counts is None or not table.find_all("order", "due", "release")):
            if (first := self._first_rows.setdefault((table, block), row)) is not row:
                text = (
                    f"job type {quoted(job_type)} is listed twice: with {quoted(row.cell(counts))} here, and with "
                    f"{quoted(first.cell(counts))} in {table.place(first).words}. Give its total in one row, "
                    'or add a column "order"'
                )
                raise table.place(row, counts).error("conflicting_quantities", text)
            if len(self._by_type[job_type]) == 1:
                return self._own[block]
        demand = Demand(block, name, table.place(row, types))
        self._listed[block].append(demand)
        self._in_order_of_rows.append(demand)
        return demand

    def all(self, copies: int, components: Container[str]) -> list[Demand]:
        """Return every demand with its quantity. `copies` is for tables that have no quantity at all.

        `components` are made as they are needed, and so want no quantity of their own.
        """
        own = [
            demand
            for block, demand in self._own.items()
            if block not in self._listed
            and (demand.rows or block not in self._closed_blocks)
            and (demand.rows or demand.name or demand.quantity is not None or block.job_type not in components)
        ]
        for block, listed in self._listed.items():
            total, there = sum(demand.quantity or 0 for demand in listed), self._own[block]
            if there.quantity is not None and len(listed) == 1 and listed[0].quantity is None:
                listed[0].quantity = there.quantity
            elif there.quantity not in (None, total):
                text = f"job type {quoted(block.job_type)} has two quantities: {total} in its orders"
                text += f", and {there.quantity} in {there.place.words}"
                self._findings.refuse(listed[0].place.error("conflicting_quantities", text))
        self._findings.raise_faults()
        demands = [*self._in_order_of_rows, *own]
        if self._routing.table.context.exact_names:
            return [demand for demand in demands if demand.quantity is not None]
        for demand in demands:
            if not self.given:
                demand.quantity = copies
            elif demand.quantity is None:
                noun = f"order {quoted(demand.name)}" if demand.name else f"job type {quoted(demand.block.job_type)}"
                self._findings.warn(demand.place, "no_quantity", f"{noun} has no quantity, so none is made")
        return [demand for demand in demands if demand.quantity is not None]


def order_names(demands: list[Demand]) -> list[str]:
    """Return a name for each, all different. An order of several products has the product after its name."""
    names = [demand.name or demand.job_type for demand in demands]
    products: dict[str, set[str]] = defaultdict(set)
    for name, demand in zip(names, demands, strict=True):
        products[name].add(demand.block.job_type)
    names = [
        f"{name}/{demand.block.job_type}" if len(products[name]) > 1 else name
        for name, demand in zip(names, demands, strict=True)
    ]
    uses, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        while uses[names[index]] > (names[index] == name):
            seen[name] += 1
            names[index] = f"{name}/{seen[name]}"
    return names
