"""The tables whose rows name a step of an order: progress, what is running, and pins."""

from collections import defaultdict
from itertools import accumulate
from typing import Any

from app.formats.reading.messages import quoted
from app.formats.reading.tables.columns.statuses import row_states
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.order_book import Booked, OrderBook, Reader
from app.formats.reading.tables.entities.records import Record


def write_progress(book: OrderBook, tables: list[Table], groups: MachineGroups, read: Reader) -> None:
    """Rows of one step are confirmations, which add up. They replace what the order's own row says of that step."""
    reports: dict[int, dict[int, list[tuple[int, object, Record]]]] = defaultdict(lambda: defaultdict(list))
    for table in tables:
        states = row_states(table)
        for record in read(table):
            with record.or_left_out():
                if order := _open_order(book, record):
                    step, state = order.job_type.position(record), states.get(record.row.number)
                    # Beside a count, "done" may be said of the confirmation and not of the step.
                    count = record.count("completed") or (order.fields["quantity"] if state == "done" else 0)
                    reports[order.at][step].append((count, record.moment("completed_at"), record))
                    if record.cell("machine") and (state == "running" or record.cell("remaining")):
                        _add_running(book, order, record, groups)
    for index, steps in reports.items():
        _write_counts(book, book.orders[index], steps)


def _open_order(book: OrderBook, record: Record) -> Booked | None:
    """A list of confirmations usually reaches back to orders that are no longer exported."""
    name = record.key("order")
    if not (book.named(name) or name in book.closed or record.table.context.is_ours):
        text = f"{book.unknown(name)} This row was not used"
        record.table.context.findings.warn(record.place("order"), "unused_row", text)
        return None
    return book.of_row(record)


def _write_counts(book: OrderBook, order: Booked, steps: dict[int, list[tuple[int, Any, Record]]]) -> None:
    quantity, counts = order.fields["quantity"], list(order.fields.get("completed", ()))
    counts += [0] * (max(steps) + 1 - len(counts))
    moments: list[object] = [None] * len(counts)
    for step, rows in steps.items():
        record = rows[-1][2]
        counts[step] = sum(count for count, _, _ in rows)
        if len(rows) > 1:
            text = f"the rows of this step of {quoted(order.fields['name'])} were added up, to {counts[step]:,}"
            record.table.context.findings.warn(record.place("completed"), "value_assumed", text)
        if counts[step] > quantity:
            text = f"{counts[step]:,} is more than the order's {quantity:,}, so the step was taken as done"
            record.table.context.findings.warn(record.place("completed"), "value_assumed", text)
            counts[step] = quantity
        moments[step] = max((moment for _, moment, _ in rows if moment is not None), key=_lateness, default=None)
    # What has finished a step has finished those before it, reported or not.
    counts = list(accumulate(reversed(counts), max))[::-1]
    strict = record.table.is_strict()
    if any(counts) or record.table.context.exact_names:
        book.set(order, "completed", counts, record.place(), None if strict else "the work that is completed")
        if any(moment is not None for moment in moments):
            book.set(
                order, "completed_at", moments, record.place("completed_at"), None if strict else "when steps ended"
            )


def _lateness(moment: Any) -> tuple[bool, Any]:
    return isinstance(moment, str), moment


def write_running(book: OrderBook, tables: list[Table], groups: MachineGroups, read: Reader) -> None:
    for record in (record for table in tables for record in read(table)):
        with record.or_left_out():
            if order := book.of_row(record):
                _add_running(book, order, record, groups)


def _add_running(book: OrderBook, order: Booked, record: Record, groups: MachineGroups) -> None:
    machine = record.required("machine", _machine(record, groups))
    is_oven = "capacity" in book.document.shop.get("machine_properties", {}).get(machine, {})
    entry = {
        "step": order.job_type.position(record) + 1,
        "machine": machine,
        "remaining": record.time("remaining", "remaining time"),
        "quantity": record.count("quantity") if is_oven else None,
    }
    running = [*order.fields.get("running", ()), {key: value for key, value in entry.items() if value is not None}]
    book.set(order, "running", running, record.place(), None if record.table.is_strict() else "what is running")


def write_pins(book: OrderBook, tables: list[Table], groups: MachineGroups, read: Reader) -> None:
    document = book.document
    for record in (record for table in tables for record in read(table)):
        with record.or_left_out():
            name, job_type = record.key("order"), book.job_type_of_added(record.key("order"))
            if job_type is None and (order := book.of_row(record)):
                name, job_type = order.fields["name"], order.job_type
            if job_type:
                pin: dict[str, object] = {"order": name, "step": job_type.position(record) + 1}
                pin |= {"machine": _machine(record, groups), "at": record.moment("date")}
                document.append("pins", pin, record.place(), None if record.table.is_strict() else "the pins")


def _machine(record: Record, groups: MachineGroups) -> str | None:
    machines = groups.named(record.table, record.row, record.table.find("machine")) if record.cell("machine") else None
    if machines and len(machines) > 1:
        text = f"{quoted(record.cell('machine'))} stands for several machines. Name one, such as {quoted(machines[0])}"
        raise record.place("machine").error("unknown_machine", text)
    return machines[0] if machines else None
