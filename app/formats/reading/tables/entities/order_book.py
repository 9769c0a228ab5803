"""The document's orders while they are being written, and the names by which other tables know them."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from app.formats.reading.messages import MOST_FAULTS, Place, quoted, suggestion
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.document import Document, Part
from app.formats.reading.tables.entities.orders import Demand, Demands, order_names
from app.formats.reading.tables.entities.records import Record, Records
from app.formats.reading.tables.entities.written import Written

# Reads a table with the import's way of writing numbers, its dates and its unit of time.
Reader = Callable[[Table], Records]


class Booked(NamedTuple):
    at: int  # its place in the document's list
    fields: dict[str, Any]
    demand: Demand
    job_type: Written


class OrderBook:
    def __init__(
        self, document: Document, gathered: Demands, demands: list[Demand], job_types: dict[str, Written]
    ) -> None:
        self.document, self.closed = document, gathered.closed
        self.orders: list[Booked] = []
        self._job_types, self._unknown = job_types, 0
        self._by_name: dict[str, list[Booked]] = defaultdict(list)
        self._by_product: dict[str, list[Booked]] = defaultdict(list)
        demands = sorted(demands, key=lambda each: any(row.cell(table.find("for_order")) for table, row in each.rows))
        for index, (demand, name) in enumerate(zip(demands, order_names(demands), strict=True)):
            fields = {"name": name, "job_type": demand.job_type, "quantity": demand.quantity}
            self.orders.append(order := Booked(index, fields, demand, job_types[demand.job_type]))
            document.note(f"orders[{index}]", demand.place)
            for each in {name, demand.name or name}:
                self._by_name[each].append(order)
            self._by_product[demand.block.job_type].append(order)

    def named(self, name: str) -> list[Booked]:
        """Return the orders of a name, which may have several lines, or else those of a product."""
        by_product = not self.document.context.exact_names and name not in self.closed
        return self._by_name.get(name) or (self._by_product.get(name, []) if by_product else [])

    def of_row(self, record: Record) -> Booked | None:
        """Return the one order that a row names, or None if it is closed."""
        found = self.named(name := record.key("order"))
        if len(found) > 1:
            text = f"{quoted(name)} stands for several orders. Name one, such as {quoted(found[0].fields['name'])}"
            raise record.place("order").error("unknown_order", text)
        if not found and name not in self.closed:
            raise record.place("order").error("unknown_order", self.unknown(name))
        return found[0] if found else None

    def job_type_of_added(self, name: str) -> Written | None:
        """Return the job type of an order that netting may add, whose name is such as "SO-1/Rod"."""
        if "/" not in name or self.named(name) or name in self.closed:
            return None
        ends = {each: name.rfind(f"/{each}") + len(each) for each in self._job_types if f"/{each}" in name}
        return self._job_types[max(ends, key=lambda each: (ends[each], len(each)))] if ends else None

    def unknown(self, name: str) -> str:
        self._unknown += 1  # finding the nearest name is slow, and only the first warnings are shown
        hint = suggestion(name, self._by_name) if self._unknown <= MOST_FAULTS else "Check its name."
        return f"there is no order {quoted(name)}. {hint}"

    def set(self, order: Booked, key: str, value: object, place: Place, ignored: str | None) -> None:
        """Give an order a field. With `ignored`, a fault in it only takes that field off all the orders."""
        order.fields[key] = value
        part = Part(ignored, partial(self._remove, key)) if ignored else None
        self.document.note(f"orders[{order.at}].{key}", place, part)

    def _remove(self, key: str) -> None:
        for order in self.orders:
            for each in (key, "completed_at", "running") if key == "completed" else (key,):
                order.fields.pop(each, None)

    def write(self, *, as_orders: bool) -> None:
        """Write `orders` if asked to, or if any has more to it than a quantity. Otherwise write `multiplicities`."""
        given = [order for order in self.orders if "for_order" not in order.fields]
        orders = [order.fields for order in given]
        if len(given) < len(self.orders):  # a replan's download has the orders that netting added
            self.document.instance["added_orders"] = [each.fields for each in self.orders if "for_order" in each.fields]
            as_orders = any(order.demand.name for order in given)
            for index, order in enumerate(self.orders[len(given) :]):
                self.document.note(f"added_orders[{index}]", order.demand.place)
        if as_orders or any(len(order) > 3 or order["name"] != order["job_type"] for order in orders):
            self.document.instance["orders"] = orders
        else:
            self.document.instance["multiplicities"] = {order["name"]: order["quantity"] for order in orders}


def records_of(demand: Demand, routing: Table, role: Role, read: Reader) -> list[Record]:
    """Return the rows that give an order's field: those of a table of orders, or else those of the routing."""
    rows = [(table, row) for table, row in demand.rows if any(row.cell(at) for at in table.find_all(role))]
    if not rows and (column := routing.find(role)) is not None:
        rows = [(routing, row) for row in {row.cell(column): row for row in demand.block.rows_with(column)}.values()]
    return [Record(read(table), row) for table, row in rows]
