"""An import's sheets to an instance: find the tables, give their columns roles, read them, and check the whole."""

from collections import Counter
from functools import cache
from typing import NamedTuple

from app.formats.reading.tables.cells.numerals import readings
from app.formats.reading.tables.columns.assignment import assign_columns, of_kind
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.doubts import report_what_is_unread
from app.formats.reading.tables.columns.further_sheets import assign_further_columns
from app.formats.reading.tables.columns.layout import (
    apply_settings,
    find_all_tables,
    refuse_shifted_cells,
    the_routing,
)
from app.formats.reading.tables.columns.roles import Kind
from app.formats.reading.tables.columns.statuses import report_states
from app.formats.reading.tables.columns.table import Import, Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.calendars import Calendars
from app.formats.reading.tables.entities.changeovers import write_changeovers
from app.formats.reading.tables.entities.families import write_families
from app.formats.reading.tables.entities.job_types import JobTypes
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.machine_properties import MachineProperties
from app.formats.reading.tables.entities.materials import Materials, components_named, items_by_name, write_sizes
from app.formats.reading.tables.entities.order_book import OrderBook
from app.formats.reading.tables.entities.order_links import write_order_links
from app.formats.reading.tables.entities.order_terms import OrderTerms, need_a_unit
from app.formats.reading.tables.entities.orders import Demand, Demands
from app.formats.reading.tables.entities.people import People
from app.formats.reading.tables.entities.progress import write_pins, write_progress, write_running
from app.formats.reading.tables.entities.records import Records
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.entities.scrap import Scrap
from app.formats.reading.tables.entities.settings import Settings
from app.formats.reading.tables.entities.spans import Owners, write_spans
from app.formats.reading.tables.entities.versions import Block
from app.formats.reading.tables.files.sheets import Sheet
from app.formats.reading.tables.report import Reading, TableError, sheet_reading
from app.shop.errors import InputError
from app.shop.model import Instance


class Contents(NamedTuple):
    """What a file holds. `has_quantities` says that they are its own, and `reading` is None unless it is tables."""

    instance: Instance
    has_quantities: bool
    reading: Reading | None = None


def read_sheets(sheets: list[Sheet], context: Import) -> Contents:
    """Return the instance, or raise a TableError. The tables' own warnings are in the context's findings."""
    tables: list[Table] = []
    try:
        tables += find_all_tables(sheets, context)
        instance, has_quantities = _Reader(tables, context).read()
    except InputError as error:
        messages = {fault.message for fault in error.faults}
        questions = list({each.message: each for each in context.questions if each.message in messages}.values())
        raise TableError(error.code, error.faults, Reading([*map(sheet_reading, tables)], questions)) from None
    start = f"{instance.start:%Y-%m-%dT%H:%M}" if instance.start else None
    zone = instance.shop.time_zone or (start and "UTC")
    return Contents(instance, has_quantities, Reading([*map(sheet_reading, tables)], [], start, zone))


class _Reader:
    def __init__(self, tables: list[Table], context: Import) -> None:
        self._tables, self._context, self._document = tables, context, Document(context)

    def _of(self, *kinds: Kind) -> list[Table]:
        return of_kind(self._tables, *kinds)

    def read(self) -> tuple[Instance, bool]:
        context, findings, document = self._context, self._context.findings, self._document
        apply_settings(self._tables, context)
        table = the_routing(self._tables)
        for each in self._tables:
            refuse_shifted_cells(each)
        settings = self._settings()
        assign_columns(table, self._tables)
        routing = Routing(table)
        routing.read()
        gathered, components = Demands(routing), components_named(self._of("routing", "bom"))
        demands = self._demands(gathered, components)
        quantities = Counter[Block]()
        for demand in demands if gathered.given else ():
            quantities[demand.block] += demand.quantity or 0

        job_types = JobTypes(routing, quantities, settings.time_unit)
        groups = MachineGroups(routing, self._of("machines"))
        properties, dates = MachineProperties(routing, groups), Dates(context, self._tables)
        read = cache(lambda each: Records(each, gathered.notation(each), dates, job_types.scale))
        if job_types.scale.unit:
            document.shop["time_unit"] = job_types.scale.unit
        groups.write(document)
        needed = {each.block for each in demands if each.quantity} | {
            each for each in routing.routes if each.job_type in components
        }
        names = job_types.write(document, groups, properties, needed)
        for demand in demands:
            demand.job_type = names[demand.block]
        properties.write(document)
        write_changeovers(document, self._of("changeovers"), groups, job_types.scale, settings.time_unit is not None)
        items, written = items_by_name(self._of("items"), read), job_types.written
        write_families(document, written, demands, items, read)
        write_sizes(document, table, written, items, read)
        people = People(document, self._of("operators"), self._of("tools"), read)
        people.write(table, written, properties)

        book, scrap = OrderBook(document, gathered, demands, written), Scrap(table, written, items, read)
        OrderTerms(routing, dates, job_types.scale.unit, read).write(book)
        write_order_links(book, table, self._of("orders"), read)
        write_progress(book, self._of("progress"), groups, read)
        write_running(book, self._of("running"), groups, read)
        write_pins(book, self._of("pins"), groups, read)
        if gathered.given or context.copies:
            scrap.raise_quantities(book, components)
        book.write(as_orders=any(each.find("order") is not None for each in self._of("routing", "orders")))
        materials = Materials(document, written, scrap.good, read)
        materials.write_consumption(table, self._of("bom"))
        materials.write_supply(items, self._of("stock"), self._of("receipts"))

        if self._has_a_clock(table):
            owners = Owners(groups, people.operators)
            calendars = Calendars(document, owners, dates)
            calendars.write(self._of("shifts"), self._of("holidays"), properties, settings.day_begins(context, dates))
            for each in self._of("downtime", "overtime", "holidays"):
                write_spans(document, each, owners, dates, job_types.scale.unit)
        settings.write(document, dates)
        job_types.scale.warn_of_rounding(findings)
        for each in self._tables:
            report_states(each)
        report_what_is_unread(self._tables)
        findings.raise_faults()
        return document.read(), gathered.given or context.exact_names

    def _settings(self) -> Settings:
        """A workbook with settings of ours was made for us, so whatever is wrong in it is refused."""
        table, context = next(iter(self._of("settings")), None), self._context
        if table:
            assign_further_columns(table, ())
        settings = Settings.of(table)
        context.exact_names = settings.text("names") == "exact"
        context.is_ours = context.exact_names or settings.time_unit is not None
        context.strict |= context.is_ours
        return settings

    def _demands(self, gathered: Demands, components: set[str]) -> list[Demand]:
        context = self._context
        for table in self._of("orders"):
            gathered.add_table(table)
        for table in self._of("orders") if not (gathered.given or context.exact_names or context.copies) else ():
            if not table.rows:
                table.warn(
                    None, "unused_sheet", "there are no orders under this header, so one of each product is made"
                )
        return gathered.all(1 if context.copies is None else context.copies, components)

    def _has_a_clock(self, routing: Table) -> bool:
        """Tell whether working time can be placed. Shifts and dates need the steps' times to have a unit."""
        for table in () if "time_unit" in self._document.shop else self._tables:
            hours = (
                table.find_all("from", "weekday", "hours_per_day") if table.kind in ("machines", "operators") else []
            )
            for column in (at for at in hours if not table.is_given(at)):
                del table.columns[column]  # and so it is doubted
            starts = (cell for column in table.find_all("from", "date") for cell in table.values(column))
            dated = table.kind in ("downtime", "overtime") and not all(map(readings, starts))
            if table.rows and (dated or table.kind in ("shifts", "holidays") or any(map(table.is_given, hours))):
                need_a_unit(routing, table, None, "the working hours" if hours else f"the {table.kind}")
                return False
        return True
