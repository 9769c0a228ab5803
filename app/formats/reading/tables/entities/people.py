"""People and tools: who there is, and what each step and machine needs."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from app.formats.reading.json_syntax import member
from app.formats.reading.messages import Place, listed, printable
from app.formats.reading.tables.cells.words import plain_words, tick
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Choice, Table
from app.formats.reading.tables.document import Document, Part
from app.formats.reading.tables.entities.machine_properties import MachineProperties
from app.formats.reading.tables.entities.order_book import Reader
from app.formats.reading.tables.entities.records import Record
from app.formats.reading.tables.entities.written import Written
from app.shop.limits import MAX_PEOPLE
from app.shop.resources import Pool

ANYONE = "Operator"  # the skill of everybody, where a table asks for so many people and names no skill

_AS_THE_WORK = frozenset({"operator", "operators", "self", "same", "bediener", "werker", "operateur", "operario"})
Needs = dict[str, Any]


class Pools:
    """The entries of the tables of operators, or of tools. `gone` has the names that only rows out of use have."""

    def __init__(self, tables: list[Table], role: Role, read: Reader) -> None:
        self.tables = tables
        self.entries: dict[str, dict[str, Any]] = {}
        self.records: list[tuple[str, Record]] = []
        self._places: dict[str, Place] = {}
        for table in tables:
            above = None
            for record in read(table):
                with record.or_left_out():
                    above = record.required(role, record.name(role) or above)  # a person may have a row for each skill
                    self._add(above, record)
        names = {cell for table in tables for cell in table.values(table.find(role))}
        self.entries = {name: entry for name, entry in self.entries.items() if entry.get("count") != 0}
        self.gone = names - self.entries.keys()

    def _add(self, name: str, record: Record) -> None:
        count, skills = record.count("count"), record.names("skills")
        table = record.table
        skills += [str(table.header.cell(at)) for at in table.find_all("skill") if tick(record.row.cell(at))]
        entry = self.entries.setdefault(name, {"name": name})
        self._places.setdefault(name, record.place())
        if count is not None and entry.setdefault("count", count) != count:
            raise record.place("count").error(
                "conflicting_quantities", f"another row gives this count as {entry['count']}"
            )
        if skills:
            entry["skills"] = list(dict.fromkeys([*entry.get("skills", ()), *skills]))
        self.records.append((name, record))

    @property
    def members(self) -> dict[str, list[str]]:
        """The people whom each name stands for. Past the limit, which refuses them later, an entry is one."""
        members: dict[str, list[str]] = {}
        for name, entry in self.entries.items():
            count = entry.get("count", 1)
            names = Pool(name, count).members if len(members) + count <= 2 * MAX_PEOPLE else [name]
            members |= {each: [each] for each in names} | {name: names}
        return members

    def write(self, document: Document, key: str, part: Part | None) -> None:
        for index, name in enumerate(self.entries):
            document.note(f"shop.{key}[{index}]", self._places.get(name, Place()), part)
        if self.entries:
            document.shop[key] = list(self.entries.values())


class People:
    def __init__(self, document: Document, operators: list[Table], tools: list[Table], read: Reader) -> None:
        self._document, self._read = document, read
        self.operators, self._tools = Pools(operators, "operator", read), Pools(tools, "tool", read)
        skills = (skill for entry in self.operators.entries.values() for skill in entry.get("skills", ()))
        self._roles = {*self.operators.members, *skills}
        self._asked: list[tuple[dict[str, Any], str]] = []  # every field that holds needs or tools, with its owner

    def write(self, routing: Table, job_types: dict[str, Written], properties: MachineProperties) -> None:
        document, by_machine = self._document, dict[str, Needs]()
        for machine, record in properties.records.items():
            path = member("shop.machine_properties", machine)
            for key, needs in self._needs_of(record, ()):
                fields = document.shop.setdefault("machine_properties", {}).setdefault(machine, {})
                self._set(fields, key, needs, f"{path}.{key}", record)
                by_machine |= {machine: needs} if key == "operators" else {}
        for job_type in (
            job_types.values() if routing.find_all("operators", "operator_count", "setup_operators", "tools") else ()
        ):
            for position, (step, fields) in enumerate(zip(job_type.route, job_type.fields["operations"], strict=True)):
                usual = next((by_machine[machine] for machine in fields["times"] if by_machine.get(machine)), {})
                for record in (Record(self._read(routing), row) for row in step.rows):
                    for key, needs in self._needs_of(record, usual):
                        if fields.get(key, needs) != needs:
                            text = (
                                f'a step has the same "{key}" on all its machines, and those of its first row were used'
                            )
                            routing.context.findings.warn(record.place(key), "value_assumed", text)
                        else:
                            self._set(fields, key, needs, job_type.path(position, key), record)
        self._write_pools(self.operators, "operators", ("operators", "setup_operators"))
        self._write_pools(self._tools, "tools", ("tools",))

    def _needs_of(self, record: Record, usual: Iterable[str]) -> Iterator[tuple[Role, Any]]:
        """Yield a row's needs. A number alone is of the `usual` role, which is the machine's."""
        with record.or_left_out("whom this row needs", "operators"):
            named, count = record.needs("operators", self._roles), record.amount("operator_count")
            if named is None and count is not None:
                named = {next(iter(usual), ANYONE): None}
            if named is not None:
                yield "operators", _counted(named, count)
            words, setters = (
                plain_words(record.cell("setup_operators")[:20]),
                record.needs("setup_operators", self._roles),
            )
            if setters is not None and (words not in _AS_THE_WORK or self._roles.issuperset(setters)):
                yield "setup_operators", _counted(setters, None)
            if tools := record.names("tools", self._tools.entries):
                yield "tools", tools

    def _set(self, fields: dict[str, Any], key: Role, value: object, path: str, record: Record) -> None:
        fields[key] = value
        self._asked.append((fields, key))
        self._document.note(
            path, record.place(key), self._part("tools" if key == "tools" else "operators", record.table)
        )

    def _part(self, pools: str, table: Table) -> Part | None:
        def remove() -> None:
            document = self._document
            document.shop.pop(pools, None)
            for fields, key in self._asked:
                if (key == "tools") == (pools == "tools"):
                    fields.pop(key, None)
            if pools == "operators":
                _remove_working_time_of_people(document)

        return None if table.is_strict() else Part(f"the {pools}", remove)

    def _write_pools(self, pools: Pools, field: str, keys: tuple[str, ...]) -> None:
        context, most = self._document.context, dict[str, int]()
        for needs in (fields[key] for fields, key in self._asked if key in keys):
            for role in needs:
                most[role] = max(most.get(role, 1), math.ceil(needs[role]) if isinstance(needs, dict) else 1)
        if not pools.tables and most:
            pools.entries = {role: {"name": role, "count": count} for role, count in most.items()}
            text = (
                f"there is no table of {field}, so there are just enough for one step at a time: {listed(list(most))}"
            )
            context.findings.warn(Place(), "value_assumed", text)
        elif field == "operators" and ANYONE in most and ANYONE not in self._roles:
            for entry in pools.entries.values():
                entry["skills"] = [*entry.get("skills", ()), ANYONE]
        elif pools.entries and not most and not context.is_ours:
            pools.gone |= pools.members.keys()
            pools.entries = {}
            for table in pools.tables:
                name = table.sheet.name or ""
                text = f'no step or machine has a column "{field}", so the plan takes these {field} to be always free'
                choices = [Choice("That is so", {"sheets": {printable(name): "ignore"}})]
                place = table.place(table.header)
                if context.options.kind_for(table.sheet) is None:
                    context.doubt(place, text, table.sheet, None, choices)
                else:
                    context.findings.warn(place, "unused_sheet", text)
        pools.write(self._document, field, self._part(field, pools.tables[0]) if pools.tables else None)


def _counted(needs: dict[str, Decimal | None], count: object) -> Needs:
    counts = {role: own if own is not None else 1 if count is None else count for role, own in needs.items()}
    return {role: each for role, each in counts.items() if each}


def _remove_working_time_of_people(document: Document) -> None:
    calendars = document.shop.get("calendars", [])
    calendars[:] = [each for each in calendars if not each.pop("operators", None) or "machines" in each]
    for spans in (document.instance.get(key, []) for key in ("downtime", "overtime")):
        spans[:] = [span for span in spans if "operator" not in span]
