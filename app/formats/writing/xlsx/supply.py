"""A workbook's sheets of what the plan asks for: its purchases, and its load on work centres and roles."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from app.formats.writing.dates import date_serials
from app.formats.writing.load import loads_of
from app.formats.writing.selection import Filter
from app.formats.writing.xlsx.sheets import TITLE_ROWS, Book, Column, width_of
from app.shop.errors import InputError
from app.shop.load import Bucket

# Of the weeks, and as many of the days. Past it they are left out.
MOST_LOAD_ROWS = 5_000
MOST_ORDERS_NAMED = 5


def add_purchases(book: Book) -> None:
    """List what must be bought, the most urgent first, with the last moment at which it can be ordered."""
    report, instance = book.report, book.report.instance
    if not instance.purchases:
        return
    takers: list[list[str]] = [[] for _ in instance.purchases]
    for order, figures in zip(instance.orders, report.figures.orders, strict=True):
        for supply in figures.supplied_by:
            if supply.source.kind == "purchase":
                takers[supply.source.number].append(order.name)
    lead_times, rows = dict(report.shop.lead_times), []
    for each, needed, names in zip(instance.purchases, report.figures.needed, takers, strict=True):
        order_by = None if needed is None else needed - lead_times.get(each.item, 0)
        more = f" and {len(names) - MOST_ORDERS_NAMED:,} more" * (len(names) > MOST_ORDERS_NAMED)
        moments = _moment(book, order_by), _moment(book, needed)
        rows.append((each.item, float(each.quantity), *moments, ", ".join(names[:MOST_ORDERS_NAMED]) + more))
    columns = [
        Column("item", "Item", "text", width_of(each.item for each in instance.purchases)),
        Column("quantity", "Quantity", "amount", 14),
        _moment_column(book, "Order by"),
        _moment_column(book, "Needed"),
        Column("orders", "For orders", "note", 50),
    ]
    _add(book, "Purchases", columns, sorted(rows, key=lambda row: np.inf if row[2] is None else row[2]))


def add_load(book: Book, kept: Filter) -> None:
    """List each work centre's and role's load by week, and then by day."""
    if book.report.clock and (rows := [*_load_rows(book, "week", kept), *_load_rows(book, "day", kept)]):
        columns = [
            Column("bucket", "By", "text", 9),
            Column("kind", "Of", "text", 15),
            Column("name", "Name", "text", width_of(str(row[2]) for row in rows)),
            _moment_column(book, "From"),
            *(Column(title, f"{title}{book.unit}", "time", 15) for title in ("Open", "Busy", "Changeovers")),
            Column("load", "Load", "percent", 11),
        ]
        _add(book, "Load", columns, rows)


def _load_rows(book: Book, bucket: Bucket, kept: Filter) -> Iterator[tuple[object, ...]]:
    shop = book.report.shop
    with suppress(InputError):  # too many to list
        loads = loads_of(book.report, bucket, kept, MOST_LOAD_ROWS)
        starts = [_moment(book, edge) for edge in loads.edges[:-1].tolist()]
        for kind, each in (*(("Work centre", at) for at in loads.work_centres), *(("Role", at) for at in loads.roles)):
            times = np.column_stack((each.open, each.busy, each.changeover_time)) / shop.ticks_per_unit
            for start, (on_hand, busy, changing) in zip(starts, times.tolist(), strict=True):
                share = (busy + changing) / on_hand if on_hand else None
                yield bucket.capitalize(), kind, each.name, start, on_hand, busy, changing, share


def _moment_column(book: Book, title: str) -> Column:
    return Column(title, title, "date", 23) if book.report.clock else Column(title, f"{title}{book.unit}", "time", 16)


def _moment(book: Book, ticks: int | None) -> float | None:
    if ticks is None:
        return None
    clock = book.report.clock
    return float(date_serials(clock, np.array([ticks]))[0]) if clock else book.report.shop.to_time(ticks)


def _add(book: Book, name: str, columns: Sequence[Column], rows: Sequence[Sequence[object]]) -> None:
    sheet, styles = (
        book.add_table(name, columns, len(rows), (name, book.byline())),
        [book.ruled(at.kind) for at in columns],
    )
    for row, values in enumerate(rows, TITLE_ROWS + 1):
        for index, (value, style) in enumerate(zip(values, styles, strict=True)):
            book.write(sheet, row, index, value, style)
