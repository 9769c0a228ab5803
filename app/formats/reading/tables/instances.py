"""An import's sheets to an instance: find the tables, give their columns roles, read them, and check the whole."""

from collections import Counter
from typing import NamedTuple

from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.further_sheets import assign_further_columns
from app.formats.reading.tables.columns.layout import (
    apply_settings,
    ask_about_an_unread_file,
    find_all_tables,
    refuse_shifted_cells,
    the_routing,
    warn_of_what_is_unread,
)
from app.formats.reading.tables.columns.order_columns import assign_order_columns
from app.formats.reading.tables.columns.roles import Kind
from app.formats.reading.tables.columns.routing_columns import assign_routing_columns
from app.formats.reading.tables.columns.table import Import, Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.calendars import Calendars
from app.formats.reading.tables.entities.changeovers import assign_family, is_about, write_changeovers
from app.formats.reading.tables.entities.job_types import JobTypes
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.order_terms import OrderTerms, need_a_unit
from app.formats.reading.tables.entities.orders import Demands
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.entities.settings import Settings
from app.formats.reading.tables.entities.spans import write_spans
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
        self._tables, self._context = tables, context

    def _of(self, *kinds: Kind) -> list[Table]:
        return [table for table in self._tables if table.kind in kinds]

    def read(self) -> tuple[Instance, bool]:
        context, findings = self._context, self._context.findings
        apply_settings(self._tables, context)
        table = the_routing(self._tables)
        for each in self._tables:
            refuse_shifted_cells(each)
        settings = self._settings()
        self._assign_columns(table)
        routing, document = Routing(table), Document(context)
        routing.read()
        gathered = Demands(routing)
        for each in self._of("orders"):
            gathered.add_table(each)
        for each in self._of("orders") if not (gathered.given or context.exact_names or context.copies) else ():
            if not each.rows:
                each.warn(None, "unused_sheet", "there are no orders under this header, so one of each product is made")
        demands = gathered.all(1 if context.copies is None else context.copies)
        quantities = Counter[Block]()
        for demand in demands if gathered.given else ():
            quantities[demand.block] += demand.quantity or 0

        job_types, groups = (
            JobTypes(routing, quantities, settings.time_unit),
            MachineGroups(routing, self._of("machines")),
        )
        dates, unit = Dates(context, self._tables), job_types.scale.unit
        if unit:
            document.shop["time_unit"] = unit
        groups.write(document)
        names = job_types.write(document, groups)
        named = any(each.find("order") is not None for each in self._of("routing", "orders"))
        OrderTerms(routing, dates, unit).write(document, demands, names, as_orders=named)
        write_changeovers(document, self._of("changeovers"), groups, job_types.scale, settings.time_unit is not None)
        self._write_working_time(document, table, groups, dates)
        settings.write(document, dates)
        job_types.scale.warn_of_rounding(findings)
        for each in self._tables:
            warn_of_what_is_unread(each)
        findings.raise_faults()
        return document.read(), gathered.given or context.exact_names

    def _settings(self) -> Settings:
        """A workbook with settings of ours was made for us, so whatever is wrong in it is refused."""
        table = next(iter(self._of("settings")), None)
        if table:
            assign_further_columns(table, ())
        settings = Settings.of(table)
        self._context.exact_names = settings.text("names") == "exact"
        self._context.strict |= self._context.exact_names or settings.time_unit is not None
        return settings

    def _assign_columns(self, routing: Table) -> None:
        apart = any(table.free("quantity", "lot_size") or table.find_all("quantity") for table in self._of("orders"))
        assign_routing_columns(routing, orders_apart=apart, has_changeovers=bool(self._of("changeovers")))
        job_types, orders = (set(routing.values(routing.find(role))) for role in ("job_type", "order"))
        for table in self._of("orders"):
            assign_order_columns(table, job_types, orders)
        machines = {
            cell for column in routing.find_all("machine", "alternative_machine") for cell in routing.values(column)
        }
        machines |= {routing.title(column).bare for column in routing.find_all("machine_time")}
        for table in self._of("machines", "changeovers", "shifts", "holidays", "downtime", "overtime"):
            assign_further_columns(table, machines)
        for table in self._of("changeovers"):
            if not table.is_strict() and not is_about(routing, table):
                table.kind, table.columns = None, {}
        assign_family(routing, self._of("changeovers"))
        for table in self._tables:
            ask_about_an_unread_file(table)
        self._context.findings.raise_faults()

    def _write_working_time(self, document: Document, routing: Table, groups: MachineGroups, dates: Dates) -> None:
        unit = document.shop.get("time_unit")
        timed = [table for table in self._of("shifts", "holidays", "downtime", "overtime") if table.rows]
        for table in timed:
            dated = table.kind in ("shifts", "holidays") or any(
                not cell.lstrip("-").replace(".", "").isdigit()
                for at in table.find_all("from", "date")
                for cell in table.values(at)
            )
            if unit is None and dated:
                need_a_unit(routing, table, None, f"the {table.kind}")
                return
        Calendars(groups, dates).write(document, self._of("shifts"), self._of("holidays"))
        for table in self._of("downtime", "overtime", "holidays"):
            write_spans(document, table, groups, dates, unit)
