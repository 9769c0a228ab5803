"""A workbook's sheet of orders: when each is done, how late, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from app.formats.writing.causes import largest_causes
from app.formats.writing.dates import date_serials, due_serials
from app.formats.writing.figures import changes_of
from app.formats.writing.selection import Filter
from app.formats.writing.words import duration_in_words
from app.formats.writing.xlsx.sheets import TITLE_ROWS, Book, Column, width_of

MOST_EXPLAINED = 200  # of the orders at the top
LATE = "#B42318"

# A column with its value for each order.
Filled = tuple[Column, Sequence[object]]


def add_orders(book: Book, kept: Filter) -> None:
    """List the late orders first, the latest at the top, and then the others as they are done."""
    figures = book.report.figures.orders
    listed = np.flatnonzero(kept.kept_orders(book.report.instance)).tolist()
    listed.sort(key=lambda index: (-(figures[index].tardiness or 0), figures[index].done or 0))
    explained = set() if book.report.is_plain else set(listed[:MOST_EXPLAINED])
    filled = [
        (column, values) for column, values in _columns(book, explained) if any(value is not None for value in values)
    ]
    columns = [column for column, _ in filled] or [Column("order", "Order", "text", 13)]
    sheet = book.add_table("Orders", columns, len(listed), ("Orders", book.byline()))
    for row, index in enumerate(listed, TITLE_ROWS + 1):
        for at, (column, values) in enumerate(filled):
            is_marked = figures[index].tardiness and column.key in ("order", "late", "tardiness")
            style = book.ruled(column.kind, font_color=LATE, bold=True) if is_marked else book.ruled(column.kind)
            book.write(sheet, row, at, values[index], style)


def _columns(book: Book, explained: set[int]) -> Iterator[Filled]:
    """Yield every column that there may be. One with no value at all is left out."""
    report, shop = book.report, book.report.shop
    orders, figures = report.instance.orders, report.figures.orders

    def texts(key: str, title: str, values: Sequence[str | None]) -> Filled:
        return Column(key, title, "text", width_of(values)), values

    def moments(title: str, ticks: Sequence[int | None]) -> Filled:
        if not report.clock:
            times = [None if each is None else shop.to_time(each) for each in ticks]
            return Column(title, f"{title}{book.unit}", "time", 16), times
        to_serials = due_serials if title == "Due" else date_serials
        serials = to_serials(report.clock, np.array([each or 0 for each in ticks], np.int64)).tolist()
        dates = [None if each is None else serial for each, serial in zip(ticks, serials, strict=True)]
        return Column(title, title, "date", 23), dates

    yield texts("order", "Order", [order.name for order in orders])
    yield texts("customer", "Customer", [order.customer for order in orders])
    yield texts("reference", "Reference", [order.reference for order in orders])
    yield texts("for_order", "For order", [order.for_order for order in orders])
    if report.instance.given_orders is not None:
        yield texts("job_type", "Job type", [shop.job_types[order.job_type].name for order in orders])
    yield Column("quantity", "Quantity", "whole", 12), [order.quantity for order in orders]
    yield moments("Begins", [each.begun for each in figures])
    yield moments("Done", [each.done for each in figures])
    yield moments("Due", [order.due.ticks if order.due else None for order in orders])
    if shop.time_unit:
        late = [duration_in_words(shop, each.tardiness) if each.tardiness else None for each in figures]
        yield texts("late", "Late by", late)
    tardiness = [None if each.tardiness is None else shop.to_time(each.tardiness) for each in figures]
    yield Column("tardiness", f"Tardiness{book.unit}", "time", 13), tardiness
    changes = changes_of(report)
    yield moments("Done before the replan", [each.before and each.before.done for each in changes])
    yield texts("change", "Change", [each.change for each in changes])
    causes = [largest_causes(report, at) or None if at in explained else None for at in range(len(orders))]
    yield Column("waited", "Largest causes", "text", 90), causes
