"""Materials: the bill of materials, what the items' own table says, stock and receipts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property
from typing import NamedTuple

from app.formats.reading.json_syntax import member
from app.formats.reading.messages import Place, listed, quoted, suggestion
from app.formats.reading.tables.cells.units import split_measure
from app.formats.reading.tables.cells.words import plain_words, title_words
from app.formats.reading.tables.columns.evidence import numbers_in
from app.formats.reading.tables.columns.roles import Role, Setting
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.document import Document, Part
from app.formats.reading.tables.entities.order_book import Reader
from app.formats.reading.tables.entities.records import Record
from app.formats.reading.tables.entities.written import Written
from app.shop.errors import MAY_CHANGE_PLAN

_MOST_PHANTOM_LINES = 10_000
_SMALLEST = Decimal("1e-6")


class Line(NamedTuple):
    """So much of a component for one piece."""

    component: str
    amount: Decimal
    record: Record


def items_by_name(tables: list[Table], read: Reader) -> dict[str, Record]:
    items: dict[str, Record] = {}
    for table in tables:
        for column in (at for at in table.find_all("lead_time") if not table.argument(at)):
            unit = split_measure(title_words(table.header.cell(column)[:100]))[0].unit
            if not unit and not table.context.is_ours and numbers_in(table, column) and read(table).scale.unit:
                unit = "d"
                table.warn(column, "unit_assumed", "the lead times have no unit, and were read in days")
            table.columns[column] = table.columns[column]._replace(setting=Setting("lead_time", unit))
        for record in read(table):
            with record.or_left_out():
                items.setdefault(record.key("item"), record)
    return items


def components_named(tables: list[Table]) -> set[str]:
    return {cell for table in tables for cell in table.values(table.find("component"))}


class Materials:
    """`good` has the share of a job type's pieces that are not scrapped.

    A plan counts the pieces that are started. So what is consumed of such a job type, and what there is of it already,
    are both raised as its orders were.
    """

    def __init__(
        self, document: Document, job_types: dict[str, Written], good: dict[str, Decimal], read: Reader
    ) -> None:
        self._document, self._job_types, self._good, self._read = document, job_types, good, read
        self._routes = Counter(job_type.product for job_type in job_types.values())
        self._products = {plain_words(product): product for product in self._routes}
        self._consumed = set[str]()
        self._lines: dict[str, list[Line]] = defaultdict(list)

    def write_consumption(self, routing: Table, tables: list[Table]) -> None:
        for table in tables:
            above = None
            if table.find("quantity") is None:
                table.warn(None, "value_assumed", "there is no quantity here, so one of each component is used")
            for record in self._read(table):
                with record.or_left_out():
                    above = record.required("job_type", record.name("job_type") or above)
                    self._lines[above] += _line(record, "quantity")
        for job_type in self._job_types.values():
            for line in self._lines.get(job_type.product, ()):
                with line.record.or_left_out():
                    self._consume(job_type, job_type.position(line.record) if line.record.cell("step") else 0, line)
            for position, step in enumerate(job_type.route if routing.find_all("component") else ()):
                # An alternative machine repeats its step's components.
                for row in {row.cell(routing.find("component")): row for row in step.rows}.values():
                    with (record := Record(self._read(routing), row)).or_left_out("this component", "component"):
                        for line in _line(record, "component_quantity"):
                            self._consume(job_type, position, line)
        if routing.find_all("component") and not routing.find_all("component_quantity"):
            routing.warn(routing.find("component"), "value_assumed", "one of each component is used for each piece")
        components = components_named(tables)
        for product, lines in self._lines.items():
            if lines and product not in self._routes and product not in components:
                hint = "" if routing.context.findings.has_enough("unused_row") else suggestion(product, self._routes)
                text = f"{quoted(product)} has no routing, so its components were not used. {hint}".strip()
                routing.context.findings.warn(lines[0].record.place("job_type"), "unused_row", text)

    def _consume(self, job_type: Written, position: int, line: Line) -> None:
        record, step = line.record, job_type.fields["operations"][position]
        for component, amount in self._through_phantoms(line):
            if self._routes[component] > 1:
                text = f"the orders of {quoted(component)} differ in route or family, so they cannot supply others"
                record.table.context.findings.warn(
                    record.place("component"), MAY_CHANGE_PLAN, f"{text}. The plan does not wait for it"
                )
                continue
            if component not in self._routes:
                self._doubt_spelling(component, self._products, record.place("component"))
            consumes = step.setdefault("consumes", {})
            consumes[component] = consumes.get(component, 0) + max(
                self._started(component, amount, ROUND_FLOOR), _SMALLEST
            )
            self._consumed.add(component)
            path = job_type.path(position, "consumes")
            for each in (path, member(path, component)):
                self._document.note(each, record.place(), self._part(record.table))

    def _through_phantoms(self, line: Line) -> Iterator[tuple[str, Decimal]]:
        """An assembly with no routing is never made by itself, so its own components are consumed in its place."""
        waiting: list[tuple[str, Decimal, tuple[str, ...]]] = [(line.component, line.amount, (line.component,))]
        seen = 0
        while waiting:
            component, amount, way = waiting.pop()
            if component in self._routes or not self._lines.get(component):
                yield component, amount
            elif component in way[:-1] or (seen := seen + len(self._lines[component])) > _MOST_PHANTOM_LINES:
                text = f"these contain each other, or too many levels of parts: {listed(way)}"
                raise line.record.place("component").error("invalid_value", text)
            else:
                waiting += [
                    (each.component, amount * each.amount, (*way, each.component))
                    for each in self._lines[component][::-1]
                ]

    def _started(self, item: str, amount: Decimal | int, rounding: str) -> Decimal:
        started = amount / self._good[item] if item in self._good else Decimal(amount)
        return started.quantize(_SMALLEST, rounding) if started < 10**20 and started != round(started, 6) else started

    def _part(self, table: Table) -> Part | None:
        def remove() -> None:
            for job_type in self._job_types.values():
                for step in job_type.fields["operations"]:
                    step.pop("consumes", None)
            for key in ("stock", "receipts", "lead_times"):
                self._document.part("", key).remove()

        return None if table.is_strict() else Part("the materials", remove)

    def _matters(self, item: str, record: Record) -> bool:
        """An export has every item. Only those that are consumed bear on the plan."""
        if item not in self._consumed and item not in self._routes:
            self._doubt_spelling(item, self._spellings, record.place("item"))
        return item in self._consumed or self._document.context.is_ours

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {plain_words(item): item for item in self._consumed}

    def _doubt_spelling(self, item: str, spellings: dict[str, str], place: Place) -> None:
        context = self._document.context
        if not context.exact_names and (like := spellings.get(plain_words(item), item)) != item:
            text = f"{quoted(item)} was not taken for {quoted(like)}. If they are the same, spell them alike"
            context.findings.warn(place, MAY_CHANGE_PLAN, text)

    def write_supply(self, items: dict[str, Record], stock: list[Table], receipts: list[Table]) -> None:
        document, on_hand = self._document, dict[str, Decimal | int]()
        counted: list[tuple[Record, Role]] = [(record, "quantity") for table in stock for record in self._read(table)]
        listed_in_stock = {record.cell("item") for record, _ in counted}
        for record, role in counted + [
            (record, "stock") for name, record in items.items() if name not in listed_in_stock
        ]:
            with record.or_left_out():
                if (
                    self._matters(item := record.key("item"), record)
                    and (amount := record.amount(role, signed=True)) is not None
                ):
                    on_hand[item] = on_hand.get(item, 0) + amount
                    document.note(member("stock", item), record.place(role), self._part(record.table))
                    if on_hand[item] < 0:
                        document.context.findings.warn(
                            record.place(role), "value_assumed", "a stock below 0 counts as none"
                        )
        if on_hand:
            document.instance["stock"] = {
                item: self._started(item, max(amount, 0), ROUND_CEILING) for item, amount in on_hand.items()
            }
        for item, record in items.items():
            if (
                self._matters(item, record)
                and item not in self._routes
                and (time := record.time("lead_time", "lead time")) is not None
            ):
                document.shop.setdefault("lead_times", {})[item] = time
                document.note(member("shop.lead_times", item), record.place("lead_time"), self._part(record.table))
        self._write_receipts(receipts)
        for table in stock + receipts if not (self._consumed or document.context.is_ours) else ():
            table.warn(
                None, "unused_sheet", "with no bill of materials nothing is consumed, so this table was not used"
            )

    def _write_receipts(self, tables: list[Table]) -> None:
        uses = Counter[str]()
        for record in (record for table in tables for record in self._read(table)):
            with record.or_left_out():
                if not self._matters(item := record.key("item"), record):
                    continue
                due = record.required("quantity", record.amount("quantity"))
                if (received := record.amount("completed")) and not _is_what_is_left(record.table):
                    due -= received
                if due <= 0 and not record.table.context.exact_names:
                    continue
                if name := record.name("receipt"):  # a purchase order may have several lines
                    uses[name] += 1
                    name += f"/{uses[name]}" * (uses[name] > 1)
                amount, at = self._started(item, due, ROUND_CEILING), record.required("date", record.moment("date"))
                fields = {"name": name, "item": item, "quantity": amount, "at": at}
                self._document.append(
                    "receipts", fields, record.place(), None if record.table.is_strict() else "the receipts"
                )


def _is_what_is_left(table: Table) -> bool:
    return re.match(r"open|outstanding|remaining|offen", table.header.cell(table.find("quantity")).lower()) is not None


def _line(record: Record, role: Role) -> list[Line]:
    """Return a row's line, unless it has no component or none of it."""
    component, amount = record.name("component"), record.amount(role)
    if component is None or amount == 0:
        return []
    if record.table.find(role) is not None and amount is None:
        record.required(role, amount)
    own = record.table.kind == "bom"
    pieces = ((record.amount("base_quantity") or 1) * record.good_share()) if own else 1
    return [Line(component, Decimal(amount or 1) / pieces, record)]


def write_sizes(
    document: Document, routing: Table, job_types: dict[str, Written], items: dict[str, Record], read: Reader
) -> None:
    """Give the steps on ovens their size: that of their own row, or else that of their item."""
    ovens = {name for name, fields in document.shop.get("machine_properties", {}).items() if "capacity" in fields}
    exact = document.context.exact_names
    for job_type in job_types.values() if ovens or (exact and routing.find_all("size")) else ():
        for position, (step, fields) in enumerate(zip(job_type.route, job_type.fields["operations"], strict=True)):
            records = [Record(read(routing), row) for row in step.rows] + (
                [items[job_type.product]] if job_type.product in items else []
            )
            for record in records if exact or not ovens.isdisjoint(fields["times"]) else ():
                with record.or_left_out("this size", "size"):
                    if "size" not in fields and (size := record.amount("size")):
                        fields["size"] = size
                        document.note(job_type.path(position, "size"), record.place("size"))
