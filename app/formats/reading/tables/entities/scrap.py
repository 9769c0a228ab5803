"""Scrap, which raises quantities: enough pieces are started for the good ones to fill the order."""

import math
from collections import defaultdict
from collections.abc import Container
from decimal import Decimal

from app.formats.reading.messages import MOST_LISTED, shortened
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.order_book import OrderBook, Reader
from app.formats.reading.tables.entities.records import Record
from app.formats.reading.tables.entities.written import Written


class Scrap:
    """`good` has, by job type, the share of the pieces started that are good at the end."""

    def __init__(self, routing: Table, job_types: dict[str, Written], items: dict[str, Record], read: Reader) -> None:
        self._read = read
        self.good: dict[str, Decimal] = {}
        self._tables: dict[str, Table] = {}  # where each job type's scrap stands
        for name, job_type in job_types.items():
            steps = job_type.route if routing.find_all("scrap", "yield") else ()
            good = math.prod(
                (min(_good(Record(read(routing), row)) for row in step.rows) for step in steps), start=Decimal(1)
            )
            item = items.get(job_type.product)
            if good < 1:
                self.good[name], self._tables[name] = good, routing
            elif item and (good := _good(item)) < 1:
                self.good[name], self._tables[name] = good, item.table

    def raise_quantities(self, book: OrderBook, components: Container[str]) -> None:
        """An order whose first step is done has started all the pieces that it will.

        One that makes a component for a parent order allows for scrap already, or else netting adds what it lacks.
        """
        raised: dict[Table, list[str]] = defaultdict(list)
        for order in book.orders:
            name, quantity = order.demand.job_type, order.fields["quantity"]
            good, table = self.good.get(name, Decimal(1)), self._tables.get(name)
            for each, row in order.demand.rows:
                if each.kind == "orders" and (own := _good(Record(self._read(each), row))) < 1:
                    good, table = own, each
            parents = (row.cell(each.find("parent")) for each, row in order.demand.rows)
            planned = order.job_type.product in components and not all(map(is_blank, parents))
            if table and not planned and quantity > next(iter(order.fields.get("completed", ())), 0):
                order.fields["quantity"] = math.ceil(round(quantity / max(good, Decimal("1e-6")), 9))
                raised[table].append(
                    f"{shortened(order.fields['name'])} from {quantity:,} to {order.fields['quantity']:,}"
                )
        for table, changes in raised.items():
            more = f", and {len(changes) - MOST_LISTED:,} more" * (len(changes) > MOST_LISTED)
            text = f"quantities were raised for scrap: {', '.join(changes[:MOST_LISTED])}{more}"
            table.note(
                table.find_all("scrap", "yield")[0],
                "scrap_used",
                f"{text}. If they allow for it already, ignore this column",
            )


def _good(record: Record) -> Decimal:
    with record.or_left_out("this scrap", "scrap"):
        return record.good_share()
    return Decimal(1)
