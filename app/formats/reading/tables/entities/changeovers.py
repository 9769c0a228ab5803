"""Changeovers from a list, with a row for each change, or from a matrix, with a row and a column for each family."""

from collections.abc import Iterator
from typing import Any

from app.formats.reading.messages import listed
from app.formats.reading.tables.cells.numerals import Notation
from app.formats.reading.tables.cells.times import Scale
from app.formats.reading.tables.cells.units import split_measure
from app.formats.reading.tables.cells.words import plain_words, title_words
from app.formats.reading.tables.columns.roles import Setting
from app.formats.reading.tables.columns.statuses import kept_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.time_columns import RuleTimes
from app.formats.reading.tables.columns.trimmings import says_total
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError

_ANY = frozenset({"", "any", "all", "other", "others", "default", "alle", "beliebig", "tous", "todos", "tutti"})


def write_changeovers(
    document: Document, tables: list[Table], groups: MachineGroups, scale: Scale, quiet: bool
) -> None:
    rules: list[dict[str, Any]] = []
    for table in tables:
        part = None if table.is_strict() else document.part("the changeovers", "changeovers")
        for rule, row, column in _rules(table, groups, scale, quiet):
            document.note(f"shop.changeovers[{len(rules)}]", table.place(row, column), part)
            rules.append(rule)
    if rules:
        document.shop["changeovers"] = rules


def _rules(table: Table, groups: MachineGroups, scale: Scale, quiet: bool) -> Iterator[tuple[dict[str, Any], Row, int]]:
    before, after, machine, units = (table.find(role) for role in ("from", "to", "machine", "time_unit"))
    columns = table.find_all("to_family") or table.find_all("time")[:1]
    if not columns:
        error = table.place(table.header).error("missing_column", 'the changeovers have no column "time"')
        table.leave_out(error, "them")
        return
    _take_unit_from_the_corner(table, before)
    if units is not None:
        table.unit_columns |= dict.fromkeys(columns, units)
    cells = (cell for column in columns for cell in table.values(column))
    times = RuleTimes(table, Notation(cells, table.sheet.separator, table.context.findings), scale, quiet=quiet)
    machines = _machines_in_name(table, groups) if machine is None else None
    matrix = bool(table.find_all("to_family"))
    for row in kept_rows(table):
        if not (matrix or table.context.exact_names) and says_total(row.cells[0]) and not row.cell(after):
            table.context.findings.warn(table.place(row), "unused_row", "this row is a total, and was not used")
            continue
        try:
            if machine is not None and (row.cell(machine) or not matrix):
                machines = groups.named(table, row, machine)
            for column in columns:
                source = _family(table, row, before)
                target = _family(table, table.header, column) if matrix else _family(table, row, after)
                if matrix and source is not None and source == target:
                    continue
                if (time := times.read(row, column, "changeover")) is not None:
                    rule = {"machines": machines, "from": source, "to": target, "time": time}
                    yield {key: value for key, value in rule.items() if value is not None}, row, column
                elif not matrix:
                    text = "this changeover has no time, and was not used"
                    table.context.findings.warn(table.place(row, column), "unused_row", text)
        except InputError as error:
            table.leave_out(error, "this row")


def _take_unit_from_the_corner(table: Table, labels: int | None) -> None:
    """A matrix has its unit in its corner, in a title above it, or in its sheet's name."""
    above = [cell for row in table.sheet.rows[:10] if row.number < table.header.number for cell in row.cells]
    texts = [table.header.cell(labels), *above, table.sheet.name or ""]
    units = (split_measure(title_words(text[:100]))[0].unit for text in texts)
    unit = next((unit for unit in units if unit not in (None, "d")), None)
    for column in table.find_all("to_family"):
        if not table.argument(column):
            table.columns[column] = table.columns[column]._replace(setting=Setting("to_family", unit))
            table.titles[column] = table.title(column)._replace(measure=split_measure("")[0])


def _machines_in_name(table: Table, groups: MachineGroups) -> list[str] | None:
    """A sheet "Changeovers Booth" is for the machine or group "Booth"."""
    words = f" {plain_words(table.sheet.name or '')} {plain_words(table.header.cell(table.find('from'))[:100])} "
    named = [name for name in groups.names if len(name) > 1 and f" {plain_words(name)} " in words and plain_words(name)]
    if not named or table.context.exact_names:
        return None
    machines = groups.members(max(named, key=len))
    table.warn(None, "value_assumed", f"these changeovers were taken to be for {listed(machines)} only")
    return machines


def _family(table: Table, row: Row, column: int | None) -> str | None:
    cell = row.cell(column)
    if column is None or not cell or (plain_words(cell[:20]) in _ANY and not table.context.exact_names):
        return None
    return table.name(row, column, "the family")
