"""What a table of machines says of each: whether it can work, how fast, and how much it holds if it is an oven."""

from decimal import Decimal

from app.formats.reading.json_syntax import member
from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.times import Number
from app.formats.reading.tables.columns.statuses import row_states, states_in
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.records import Record, Records, notation_of
from app.formats.reading.tables.entities.routings import Routing
from app.shop.errors import InputError

ANY_LOAD = 10**6  # the capacity of an oven that takes a lot of any size


class MachineProperties:
    """`records` has each machine's row, and `out_of_service` those of the machines that cannot work."""

    def __init__(self, routing: Routing, groups: MachineGroups) -> None:
        self.records: dict[str, Record] = {}
        self.out_of_service: dict[str, Record] = {}
        self.efficiencies: dict[str, Decimal] = {}
        self.capacities: dict[str, Number] = {}
        tables = dict.fromkeys(table for table, _, _ in groups.rows)
        readers = {table: Records(table, notation_of(table, routing.table, routing.notation)) for table in tables}
        states = {table: row_states(table) for table in tables}
        for table, row, machines in groups.rows:
            record = Record(readers[table], row)
            self.records |= dict.fromkeys(machines, record)
            if states[table].get(row.number) in ("done", "cancelled"):
                self.out_of_service |= dict.fromkeys(machines, record)
            with record.or_left_out("this efficiency", "efficiency"):
                if (efficiency := record.share("efficiency")) not in (None, 1):
                    self.efficiencies |= dict.fromkeys(machines, efficiency)
            with record.or_left_out("this capacity", "capacity"):
                if capacity := record.amount("capacity"):
                    self.capacities |= dict.fromkeys(machines, capacity)
        for table in tables:
            self._note_efficiencies(table)

    def _note_efficiencies(self, table: Table) -> None:
        own = [
            f"{name} {per_cent(share)}"
            for name, share in self.efficiencies.items()
            if self.records[name].table is table
        ]
        if own:
            table.note(table.find("efficiency"), "efficiency_used", f"run times were divided by these: {listed(own)}")

    def ask_about_the_last(self, machine: str, step: str) -> InputError:
        """Return the question for a step whose only machines cannot work."""
        record = self.out_of_service[machine]
        table, row = record.table, record.row
        column = next(
            at for at in table.find_all("status") if states_in(table, at)[row.cell(at)] in ("done", "cancelled")
        )
        earlier = f"{given}|" if (given := table.argument(column)) else ""
        text = f"{quoted(machine)} cannot work, and {step} has no other machine. If it comes back, list it as downtime"
        answers = {f"status:{earlier}{row.cell(column)}=open": "such machines are to be planned all the same"}
        return table.ask(column, text, answers, row, "never_open")

    def write(self, document: Document) -> None:
        for machine, capacity in self.capacities.items():
            document.shop.setdefault("machine_properties", {}).setdefault(machine, {})["capacity"] = capacity
            if record := self.records.get(machine):
                document.note(f"{member('shop.machine_properties', machine)}.capacity", record.place("capacity"))


def per_cent(share: Decimal) -> str:
    return f"{round(100 * share, 2).normalize():f}%"
