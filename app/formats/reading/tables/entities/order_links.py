"""What an order waits for, and its tick boxes and labels."""

from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.order_book import Booked, OrderBook, Reader, records_of
from app.formats.reading.tables.entities.records import Record

_TICKS: dict[Role, bool] = {"firm": False, "split": True, "to_stock": True}  # with their defaults
_LABELS: tuple[Role, ...] = ("customer", "reference", "for_order")


def write_order_links(book: OrderBook, routing: Table, tables: list[Table], read: Reader) -> None:
    """`tables` are those of orders."""
    roles = [
        role
        for role in (*_TICKS, *_LABELS, "after", "parent")
        if any(each.find_all(role) for each in (routing, *tables))
    ]
    known, links = {order.fields["name"] for order in book.orders}, set[tuple[int, int]]()
    for role in roles:
        for order in book.orders:
            for record in records_of(order.demand, routing, role, read):
                with record.or_left_out("it", role):
                    if role in ("after", "parent"):
                        _link(book, order, record, role, known, links)
                    elif (value := record.tick(role) if role in _TICKS else record.name(role)) not in (
                        None,
                        _TICKS.get(role),
                    ):
                        book.set(
                            order, role, value, record.place(role), None if record.table.is_strict() else f'"{role}"'
                        )


def _link(
    book: OrderBook, order: Booked, record: Record, role: Role, known: set[str], links: set[tuple[int, int]]
) -> None:
    """An export of open orders lacks those that are finished, so a name that is not there is no fault."""
    table, place = record.table, record.place(role)
    for name in record.names(role, known):
        others = [other for other in book.named(name) if other is not order]
        if not (book.named(name) or name in book.closed or name in table.context.earlier_orders or not name.strip("0")):
            if table.context.is_ours:
                raise place.error("unknown_order", book.unknown(name))
            table.context.findings.warn(place, "left_out", f"{book.unknown(name)} The plan does not wait for it")
        for later, earlier in ((order, other) if role == "after" else (other, order) for other in others):
            after = later.fields.get("after", [])
            if (later.at, earlier.at) not in links:
                links.add((later.at, earlier.at))
                after.append(earlier.fields["name"])
                book.set(later, "after", after, place, None if table.is_strict() else "what orders wait for")
