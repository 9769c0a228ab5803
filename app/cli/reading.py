"""How a file's tables were read, and what a refusal of them asks, as text for a terminal."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from app.formats.reading.messages import counted, quoted, shortened
from app.formats.reading.tables.report import Reading, SheetReading, TableError
from app.shop.errors import InputError
from app.shop.model import Instance

_FLAGS = {"columns": "--column", "sheets": "--sheet", "renamed": "--renamed", "date_order": "--date-order"}
_SOURCES = {"guess": "guessed", "given": "given"}
_SAMPLE_ROWS = 3
MOST_COLUMNS_IN_A_LINE = 20


def reading_document(reading: Reading | None) -> dict[str, object] | None:
    if reading is None:
        return None
    return {"sheets": [*map(asdict, reading.sheets)], "start": reading.start, "time_zone": reading.time_zone}


def preview_document(instance: Instance, reading: Reading | None) -> dict[str, object]:
    return {
        "name": instance.name,
        "time_unit": instance.shop.time_unit,
        "machines": instance.shop.machine_names,
        "multiplicities": {job_type.name: copies for job_type, copies in instance.demand},
        "order_count": len(instance.orders),
        "job_count": instance.job_count,
        "operation_count": instance.operation_count,
        "warnings": [*map(asdict, instance.warnings)],
        "reading": reading_document(reading),
        "mapping": reading.mapping if reading else None,
    }


def preview_text(instance: Instance, reading: Reading | None) -> str:
    shop = instance.shop
    counts = (len(shop.job_types), "job type"), (len(shop.machines), "machine"), (len(instance.orders), "order")
    size = ", ".join(counted(*each) for each in (*counts, (instance.operation_count, "operation")))
    start = f", from {reading.start} in {reading.time_zone}" if reading and reading.start else ""
    return "\n".join([*(_sheets(reading) if reading else ()), size + start])


def refusal_text(error: InputError, *, with_reading: bool) -> str:
    """Return the faults, each question's answers as flags, and the reading as far as it got."""
    reading = error.reading if isinstance(error, TableError) else None
    questions = {question.message: question for question in reading.questions} if reading else {}
    lines = []
    for fault in error.faults:
        question = questions.get(fault.message)
        lines.append(
            fault.message.partition(' In "columns", set')[0] if question and question.choices else fault.message
        )
        flags = [(_flags(choice.parameters), choice.label) for choice in question.choices] if question else []
        lines += [f"  {flag:{max(len(each) for each, _ in flags)}}  {label}" for flag, label in flags]
    return "\n".join(["\n       ".join(lines), *(("", *_sheets(reading)) if reading and with_reading else ())]).rstrip()


def _flags(parameters: Mapping[str, object]) -> str:
    words = []
    for name, value in parameters.items():
        for text in [f"{key}={each}" for key, each in value.items()] if isinstance(value, Mapping) else [str(value)]:
            words += [_FLAGS[name], text]
    return shlex.join(words)


def _sheets(reading: Reading) -> Iterator[str]:
    for sheet in reading.sheets:
        name = "The table" if sheet.name is None else quoted(sheet.name)
        unread = "for queries only" if sheet.kind is None and sheet.queried else "not used"
        yield f"{name}: {sheet.kind or unread}, {counted(sheet.row_count, 'row')} under row {sheet.header_row}"
        yield from _columns(sheet)
        yield ""


def _columns(sheet: SheetReading) -> Iterator[str]:
    rows = [
        (
            shortened(column.key),
            column.setting + (f" ({_SOURCES[column.source]})" if column.source in _SOURCES else ""),
            shortened(" | ".join(row[index] for row in sheet.rows[:_SAMPLE_ROWS])),
        )
        for index, column in enumerate(sheet.columns)
    ]
    key_width, role_width = (max((len(row[at]) for row in rows), default=0) for at in (0, 1))
    return (f"  {key:{key_width}}  {role:{role_width}}  {cells}".rstrip() for key, role, cells in rows)


def columns_text(reading: Reading | None) -> list[str]:
    """Return a line for each table that was used, to stand under a summary."""
    lines = []
    for sheet in (sheet for sheet in reading.sheets if sheet.kind) if reading else ():
        roles = [f"{shortened(column.key)}={column.setting}" for column in sheet.columns[:MOST_COLUMNS_IN_A_LINE]]
        more = ", …" * (len(sheet.columns) > MOST_COLUMNS_IN_A_LINE)
        lines.append(f"Read {sheet.kind}: {', '.join(roles)}{more}")
    return lines
