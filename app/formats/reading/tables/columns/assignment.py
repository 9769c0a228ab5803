"""Giving the columns of all an import's tables their roles, in the order in which they depend on each other."""

from app.formats.reading.messages import printable, quoted
from app.formats.reading.tables.cells.name_lists import needs_in
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.evidence import holds_ticks
from app.formats.reading.tables.columns.factory_columns import assign_factory_columns, assign_labels, titled_columns
from app.formats.reading.tables.columns.further_sheets import assign_calendar_names, assign_further_columns, kind_named
from app.formats.reading.tables.columns.layout import ask_about_an_unread_file
from app.formats.reading.tables.columns.order_columns import assign_order_columns, settle_missing_quantity
from app.formats.reading.tables.columns.record_sheets import assign_record_columns
from app.formats.reading.tables.columns.roles import SHEETS, Kind
from app.formats.reading.tables.columns.routing_columns import assign_routing_columns
from app.formats.reading.tables.columns.table import Choice, Table

_FURTHER: tuple[Kind, ...] = ("machines", "changeovers", "shifts", "holidays", "downtime", "overtime")


def of_kind(tables: list[Table], *kinds: Kind) -> list[Table]:
    return [table for table in tables if table.kind in kinds]


def assign_columns(routing: Table, tables: list[Table]) -> None:
    kinds, orders = {table.kind for table in tables}, of_kind(tables, "orders")
    records = [table for table in tables if table.kind and SHEETS[table.kind].required]
    has_ovens = bool(routing.find_all("load_time") or titled_columns(routing, "load_time"))
    for table in records:
        assign_record_columns(table)
    for table in of_kind(tables, "machines") + of_kind(tables, "orders", "bom", "items", *_FURTHER[1:]):
        assign_factory_columns(table, kinds, has_ovens=has_ovens)
        has_ovens |= table.find("capacity") is not None
    apart = any(table.free("quantity", "lot_size") or table.find_all("quantity") for table in orders)
    assign_routing_columns(routing, kinds, orders_apart=apart, has_ovens=has_ovens)
    for table in orders:
        assign_order_columns(table, *(set(routing.values(routing.find(role))) for role in ("job_type", "order")))
        if not (apart or routing.find_all("quantity") or routing.context.copies is not None):
            settle_missing_quantity(table)
    machines = {cell for at in routing.find_all("machine", "alternative_machine") for cell in routing.values(at)}
    machines |= {routing.title(column).bare for column in routing.find_all("machine_time")}
    for table in of_kind(tables, *_FURTHER) + records:
        assign_labels(table)
    for table in of_kind(tables, *_FURTHER, "operators"):
        assign_further_columns(table, machines)
    assign_calendar_names(tables)
    _assign_skill_ticks(tables)
    _assign_families(routing, tables)
    _ask_about_covered_orders(orders)
    for table in tables:
        ask_about_an_unread_file(table)
    routing.context.findings.raise_faults()


def _assign_skill_ticks(tables: list[Table]) -> None:
    """A skills matrix has a column of ticks for each skill that some step or machine needs."""
    cells = {
        cell for each in tables for at in each.find_all("operators", "setup_operators") for cell in each.values(at)
    }
    needed = {role for cell in cells for role in needs_in(cell)}
    for table in of_kind(tables, "operators"):
        for column, title in enumerate(table.header.cells):
            if title in needed and column not in table.columns and holds_ticks(table, column):
                table.claim(column, "skill")


def _assign_families(routing: Table, tables: list[Table]) -> None:
    """The family is the column that holds the changeovers' names, such as "Colour", of a step, an order or an item."""
    holders = [routing, *of_kind(tables, "orders", "items")]
    for table in of_kind(tables, "changeovers"):
        # A table of distances looks like one of changeovers, but names nothing that the others have.
        named = _families_named(table)
        known = any(not named.isdisjoint(each.values(at)) for each in holders for at in range(each.width))
        if named and not (known or table.is_strict() or kind_named(table.sheet.name or "") == "changeovers"):
            table.kind, table.columns = None, {}
    families = {family for table in of_kind(tables, "changeovers") for family in _families_named(table)}
    for table in holders:
        free = [column for column in range(len(table.header.cells)) if column not in table.columns]
        matches = {column: len(families.intersection(table.values(column))) for column in free}
        if table.find("family") is None and any(matches.values()):
            best = max(matches, key=matches.__getitem__)
            titled = "famil" in title_words(table.header.cells[best][:100])
            table.claim(best, "family", guess=None if titled else "the family that the changeovers name")
        table.choose(
            "family",
            {at: 0 for at, rank in table.free("family").items() if rank < 2 and table.values(at)},
            any_will_do=True,
        )
        families -= set(table.values(table.find("family")))


def _families_named(table: Table) -> set[str]:
    titles = {table.header.cell(column) for column in table.find_all("to_family")}
    return titles | {cell for column in table.find_all("from", "to") for cell in table.values(column)}


def _ask_about_covered_orders(tables: list[Table]) -> None:
    """Sales orders beside the work orders that were opened for them would be made twice."""
    for table in tables:
        names, name = set(table.values(table.find("order"))), table.sheet.name
        for other in (each for each in tables if each.sheet is not table.sheet):
            columns = [at for at in range(other.width) if other.is_unread(at) or at in other.find_all("reference")]
            covered = any(not cell.isdigit() and cell in names for at in columns for cell in other.values(at))
            if covered and name and table.context.options.kind_for(table.sheet) is None:
                choices = [
                    Choice(f"Make only {quoted(other.sheet.name or '')}", {"sheets": {printable(name): "ignore"}}),
                    Choice("Make both", {"sheets": {printable(name): "orders"}}),
                ]
                text = (
                    f"{quoted(other.sheet.name or '')} has orders for these, so the work may be counted twice. "
                    f'In "sheets", set {quoted(name)} to "ignore", or to "orders" if both are to be made'
                )
                error = table.place(table.header).error("ambiguous_table", text)
                table.context.findings.refuse(table.context.ask(error, table.sheet, None, choices))
