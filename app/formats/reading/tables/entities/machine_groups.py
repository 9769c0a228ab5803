"""The shop's machines, where a name in a table may stand for several: a group, or a work centre with a count."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from app.formats.reading.drafts import admit_machines, admit_pairs
from app.formats.reading.json_syntax import member
from app.formats.reading.messages import BadValueError, Place, listed, quoted, suggestion
from app.formats.reading.tables.cells.words import is_blank, plain_words
from app.formats.reading.tables.columns.machine_lists import machine_lists
from app.formats.reading.tables.columns.statuses import wanted_rows
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.trimmings import is_footer
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.records import count_in
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError

_ALL = frozenset(
    {"", "all", "any", "all machines", "default", "alle", "tous", "toutes", "todas", "todos", "tutte", "tutti"}
)
_JOINTS = (re.compile(r" ?; ?"), re.compile(r" ?[;,|] ?"), re.compile(r" ?[;,|/] ?"))


class MachineGroups:
    """`rows` has each machine's row in a table of machines, if it has one."""

    def __init__(self, routing: Routing, tables: Iterable[Table]) -> None:
        self._routing, self._context = routing, routing.table.context
        self._counted: dict[str, list[str]] = {}
        self._groups: dict[str, list[str]] = {}
        self._listed: dict[str, None] = {}
        self.rows: list[tuple[Table, Row, list[str]]] = []
        self._count_in_routing()
        for table in tables:
            self._add_table(table)
        self._context.findings.raise_faults()
        used = [machine for name in routing.machines for machine in self.members(name)]
        self.machines = dict.fromkeys([*self._listed, *used])
        place = routing.table.place(routing.table.header)
        admit_machines(len(self.machines), self._context.limits, place)
        if self._groups or self._counted:
            entries = (entry for route in routing.routes.values() for step in route for entry in step.entries)
            admit_pairs(sum(len(self.members(entry.machine)) for entry in entries), self._context.limits, place)
        if self._listed and (missing := [name for name in used if name not in self._listed]):
            hint = suggestion(missing[0], [*self._listed, *self._groups])
            text = f"the table of machines lacks {listed(missing)}. {hint}"
            self._context.findings.warn(place, "unlisted_machine", text)

    @property
    def names(self) -> list[str]:
        """Every name that stands for a machine, or for several."""
        return [*self.machines, *self._groups, *self._counted]

    def is_group(self, name: str) -> bool:
        return name in self._groups

    def members(self, name: str) -> list[str]:
        return self._groups.get(name) or self._counted.get(name) or [name]

    def _count_in_routing(self) -> None:
        table, column = self._routing.table, self._routing.table.find("machine_count")
        if column is None:
            return
        for route in self._routing.routes.values():
            for entry in (entry for step in route for entry in step.entries):
                if not is_blank(entry.row.cell(column)):
                    self._count(entry.machine, table, entry.row, column)

    def _count(self, name: str, table: Table, row: Row, column: int) -> None:
        """Note that a name stands for so many like machines: "Saw 1", "Saw 2". ERP systems write 0 for one."""
        try:
            count = count_in(table, row, column, self._routing.notation) or 1
        except BadValueError as cause:
            raise table.place(row, column).refusal(f"the number of machines of {quoted(name)}", cause) from None
        admit_machines(count, self._context.limits, table.place(row, column))
        if name in self._counted:
            if len(self._counted[name]) != count:
                text = f"{quoted(name)} has {count} machines here, and {len(self._counted[name])} in another row"
                raise table.ask(column, text, {"ignore": "each name is one machine"}, row, "invalid_value")
            return
        names = [f"{name} {number}" for number in range(1, count + 1)]
        if name[-1].isdigit() or not set(names).isdisjoint(self._routing.machines):
            names = [f"{name} #{number}" for number in range(1, count + 1)]
        self._counted[name] = names if count > 1 else [name]

    def _add_table(self, table: Table) -> None:
        names, groups, counts = (table.find(role) for role in ("machine", "group", "machine_count"))
        if names is None:
            return
        lists, group = machine_lists(table, names), ""
        as_a_report = groups is not None and groups < names
        for row in wanted_rows(table):
            if is_footer(row) and not self._context.exact_names and row.cell(names) not in self._routing.machines:
                self._context.findings.warn(table.place(row), "unused_row", "this row is a total, and was not used")
                continue
            group = row.cell(groups) or (group if as_a_report else "")
            if not row.cell(names) and (counts is None or not row.cell(counts)):
                continue
            try:
                name = table.name(row, names if row.cell(names) or groups is None else groups, "the machine")
                if counts is not None and not is_blank(row.cell(counts)):
                    self._count(name, table, row, counts)
            except InputError as error:
                table.leave_out(error, "this row")
                continue
            machines = [machine for each in lists.get(name, [name]) for machine in self._counted.get(each, [each])]
            self._listed |= dict.fromkeys(machines)
            self.rows.append((table, row, machines))
            for each in [group] if group in self._routing.machines else _JOINTS[1].split(group):
                if not is_blank(each):
                    self._groups[each] = list(dict.fromkeys([*self._groups.get(each, ()), *machines]))

    def named(self, table: Table, row: Row, column: int | None) -> list[str] | None:
        """Return the machines that a cell of a further sheet names, or None where it means all of them."""
        if column is None or not row.cell(column):
            return None
        cell = table.name(row, column, "the machine")
        if self._is_known(cell):
            return self.members(cell)
        if plain_words(cell) in _ALL:
            return None
        attempts: list[Any] = [joint.split(cell) for joint in _JOINTS]
        with suppress(ValueError, RecursionError):
            attempts.append(json.loads(cell))  # a download writes names that have semicolons in them so
        for parts in attempts:
            if (
                isinstance(parts, list)
                and parts
                and all(isinstance(part, str) and self._is_known(part) for part in parts)
            ):
                return list(dict.fromkeys(machine for part in parts for machine in self.members(part)))
        unknown = next(part for part in attempts[1] if not self._is_known(part))
        text = f"there is no machine {quoted(unknown)}. {suggestion(unknown, self.names)}"
        raise table.place(row, column).error("unknown_machine", text)

    def _is_known(self, name: str) -> bool:
        return name in self.machines or name in self._groups or name in self._counted

    def write(self, document: Document) -> None:
        """Write the machines, and what each is set up for."""
        document.shop["machines"] = list(self.machines)
        states: dict[str, object] = {}
        for table, row, machines in self.rows:
            try:
                state = self._state(table, row)
            except InputError as error:
                table.leave_out(error, "what this machine is set up for")
                continue
            part = None if table.is_strict() else document.part("what the machines are set up for", "set_up_for")
            for machine in machines if state else ():
                states[machine] = state
                document.note(member("set_up_for", machine), table.place(row), part)
        if states:
            document.instance["set_up_for"] = states

    def _state(self, table: Table, row: Row) -> object:
        family, job_type, step = (table.find(role) for role in ("set_up_for", "job_type", "step"))
        if family is not None and row.cell(family) and (self._context.exact_names or not is_blank(row.cell(family))):
            return table.name(row, family, "the family")
        if job_type is None or step is None or not row.cell(job_type):
            return None
        name, place = table.name(row, job_type, "the job type"), table.place(row, step)
        route = next((route for block, route in self._routing.routes.items() if block.job_type == name), [])
        return {
            "job_type": name,
            "step": _position(row.cell(step), [each.number for each in route], place, self._context.exact_names),
        }


def _position(cell: str, numbers: list[str | None], place: Place, exact: bool) -> int:
    """A step is named by the planner's number for it, or else by its position."""
    if cell in numbers and not exact:
        return numbers.index(cell) + 1
    if not (cell.isascii() and cell.isdigit() and len(cell) < 10):
        raise place.error("invalid_value", f"the route has no step {quoted(cell)}")
    return int(cell)
