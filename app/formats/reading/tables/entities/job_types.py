"""Routes to the document's job types: each step's times for one piece, with its setup, family and wait."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from app.formats.reading.messages import BadValueError, listed, quoted, shown
from app.formats.reading.tables.cells.times import Amount, Number, Scale, common_unit, says_fixed
from app.formats.reading.tables.cells.words import is_blank, plain_words, tick
from app.formats.reading.tables.columns.evidence import rough_number
from app.formats.reading.tables.columns.time_columns import RuleTimes, TimeColumn
from app.formats.reading.tables.columns.wide_columns import setup_machine
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.entities.machine_groups import MachineGroups
from app.formats.reading.tables.entities.machine_properties import ANY_LOAD, MachineProperties, per_cent
from app.formats.reading.tables.entities.machines import Entry
from app.formats.reading.tables.entities.records import Record, Records, count_in
from app.formats.reading.tables.entities.routings import Routing
from app.formats.reading.tables.entities.steps import RouteStep
from app.formats.reading.tables.entities.versions import Block
from app.formats.reading.tables.entities.written import Written
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError
from app.shop.model import TimeUnit

T = TypeVar("T")

_WHOLE_ORDER = frozenset({"order", "whole order", "all", "lot", "auftrag", "alle", "ordre", "tout", "orden", "ordine"})


class JobTypes:
    """Reads the times when it is made, which settles the shop's unit, `scale.unit`."""

    def __init__(self, routing: Routing, quantities: Mapping[Block, int], stated_unit: TimeUnit | None) -> None:
        self._routing, self._table, self._findings = routing, routing.table, routing.table.context.findings
        table = self._table
        timed = table.find_all("time", "order_time", "rate", "machine_time", "load_time")
        self._load_time = table.find("load_time")
        self.records = Records(table, routing.notation)
        self.written: dict[str, Written] = {}
        self._columns = {column: TimeColumn(table, column, routing.notation) for column in timed}
        self._whole_order = set(table.find_all("order_time"))
        self._base, self._fixed, self._families = (
            table.find("base_quantity"),
            table.find("fixed"),
            table.find_all("family"),
        )
        self._efficiencies = set[Decimal]()
        self._waits, self._uninterrupted = table.find_all("wait"), table.find("uninterrupted")
        self._setups = {column: self._setups_for(column) for column in timed}
        self._amounts = {
            block: [[self._amount(entry, quantities.get(block) or 1) for entry in step.entries] for step in route]
            for block, route in routing.routes.items()
        }
        self._findings.raise_faults()
        self._default_unit = stated_unit
        self.scale = Scale(self._unit() or stated_unit or self._unit_of_setups())
        self._rule_times = RuleTimes(table, routing.notation, self.scale, quiet=stated_unit is not None)

    def _setups_for(self, time: int) -> list[int]:
        """Return the columns that add up to the setup beside a column of times."""
        table, setups = self._table, self._table.find_all("setup")
        if table.layout == "long":
            own = [column for column in setups if table.title(column).group == table.title(time).group]
            return own or [column for column in setups if not table.title(column).group]
        return [column for column in setups if setup_machine(table, column) in (None, time)] if setups else []

    def _amount(self, entry: Entry, quantity: int) -> Amount:
        table, row = self._table, entry.row
        if self._load_time is not None and self._is_a_load(row):
            if rough_number(entry.cell):
                text = "this step has a time for a load, so its time for one piece was not used"
                self._findings.warn(table.place(row, entry.column), "value_assumed", text)
            entry = Entry(row, self._load_time, entry.machine)
        elif not entry.cell and any(
            table.title(at).key == "duration" and row.cell(at) for at in self._setups[entry.column]
        ):
            return Amount(0, None)  # a step of a fixed time may have only its setup
        try:
            amount = self._columns[entry.column].read(row, entry.text)
        except BadValueError as cause:
            self._findings.refuse(table.place(row, entry.column).refusal("the time", cause))
            return Amount(0, None)
        if entry.column == self._load_time:
            return amount._replace(for_a_lot=True)
        if entry.column in self._whole_order:
            return amount.shared_by(quantity)._replace(for_a_lot=False)
        if self._base is None and self._fixed is None:
            return amount
        fixed, base = row.cell(self._fixed), 1 if self._columns[entry.column].measure.rate else self._base_in(row)
        if tick(fixed) or (base == 1 and (amount.for_a_lot or says_fixed(fixed))):
            return amount._replace(for_a_lot=True)
        return amount.shared_by(base)._replace(for_a_lot=False)

    def _is_a_load(self, row: Row) -> bool:
        return not is_blank(cell := row.cell(self._load_time)) and rough_number(cell) != 0

    def _base_in(self, row: Row) -> Number:
        """ERP systems write 0 or nothing where the time is for one piece."""
        if self._base is None or is_blank(row.cell(self._base)):
            return 1
        place = partial(self._table.place, row, self._base)
        try:
            number = self._routing.notation.number(row.cell(self._base), place, whole=True)
            if not (number == 0 or 1e-9 <= number <= 1e12):
                raise BadValueError(f"is {shown(number)}")
        except BadValueError as cause:
            self._findings.refuse(place().refusal("the number of pieces that the time is for", cause))
            return 1
        return number or 1

    def _unit(self) -> TimeUnit | None:
        used = {entry.column for route in self._routing.routes.values() for step in route for entry in step.entries}
        measures = [self._columns[column].measure for column in used]
        amounts = (amount for route in self._amounts.values() for step in route for amount in step)
        return common_unit(amounts, {measure.unit for measure in measures if not measure.rate} or {self._default_unit})

    def _unit_of_setups(self) -> TimeUnit | None:
        """Under "Setup (min)" and "Run time", the unit was probably meant for both."""
        table = self._table
        if len(units := {table.unit(column) for column in table.find_all("setup")} - {None}) != 1:
            return None
        self._default_unit = unit = units.pop()
        table.warn(
            min(self._columns), "unit_assumed", f'the times have no unit, and were read in "{unit}", like the setups'
        )
        return unit

    def write(
        self, document: Document, groups: MachineGroups, properties: MachineProperties, needed: Container[Block]
    ) -> dict[Block, str]:
        """Write the job types, and return the name of each block's. Orders with equal routes share one."""
        self._find_ovens(groups, properties)
        by_product: dict[str, list[tuple[dict[str, Any], list[Block]]]] = defaultdict(list)
        known: dict[tuple[str, str], list[Block]] = {}
        repeated = Counter(block.job_type for block in self._routing.routes)
        for block, route in self._routing.routes.items():
            steps: list[dict[str, Any]] = []
            for step, amounts in zip(route, self._amounts[block], strict=True):
                steps.append(self._step(step, amounts, groups, properties, steps[-1] if steps else None))
                if (last := _leave_out_idle_machines(steps[-1], properties)) and block in needed:
                    raise properties.ask_about_the_last(
                        last, f"step {step.number or len(steps)} of {quoted(block.job_type)}"
                    )
            fields = {"operations": steps} | self._transfer_batch(block)
            alike = known.setdefault(
                (block.job_type, self._identity(fields, route) if repeated[block.job_type] > 1 else ""), []
            )
            if not alike:
                by_product[block.job_type].append((fields, alike))
            alike.append(block)
        self._findings.raise_faults()
        names, job_types = dict[Block, str](), list[dict[str, Any]]()
        for product, routes in by_product.items():
            for fields, blocks in routes:
                name = f"{product} ({blocks[0].order})" if len(routes) > 1 and blocks[0].order else product
                if len(routes) > 1:
                    _share_families(product, fields["operations"])
                names |= dict.fromkeys(blocks, name)
                document.note(f"shop.job_types[{len(job_types)}]", blocks[0].place)
                job_types.append({"name": name} | fields)
                self.written[name] = Written(
                    len(job_types) - 1, job_types[-1], product, self._routing.routes[blocks[0]]
                )
        document.shop["job_types"] = job_types
        if self._efficiencies - {1}:
            text = f"run times were divided by these: {listed([per_cent(each) for each in sorted(self._efficiencies)])}"
            self._table.note(self._table.find("efficiency"), "efficiency_used", text)
        return names

    def _identity(self, fields: dict[str, Any], route: list[RouteStep]) -> str:
        """Return a text that two routes share only if they are equal, also in what is read from them later."""
        later = self._table.find_all(
            "operators", "operator_count", "setup_operators", "tools", "size", "component", "component_quantity"
        )
        return repr([fields, [[row.cell(at) for row in step.rows for at in later] for step in route]])

    def _find_ovens(self, groups: MachineGroups, properties: MachineProperties) -> None:
        """A machine whose times are all for a lot of any size is an oven that holds any lot.

        As a setup, such a time could pass before the lot is there. Only at a route's first step does that do no harm.
        """
        wanted, by_the_piece = dict[str, Entry](), set[str]()
        for block, route in self._routing.routes.items():
            for position, (step, amounts) in enumerate(zip(route, self._amounts[block], strict=True)):
                for entry, amount in zip(step.entries, amounts, strict=True):
                    if not (amount.for_a_lot and amount.value):
                        by_the_piece.update(groups.members(entry.machine))
                    elif position or self._is_a_load(entry.row):
                        wanted = dict.fromkeys(groups.members(entry.machine), entry) | wanted
        for machine, entry in wanted.items():
            if machine not in by_the_piece and machine not in properties.capacities:
                properties.capacities[machine] = ANY_LOAD
                text = f"times on {quoted(machine)} are for a whole lot, so it is an oven that holds any number"
                self._findings.warn(self._table.place(entry.row, entry.column), "fixed_time", text)

    def _step(
        self,
        step: RouteStep,
        amounts: list[Amount],
        groups: MachineGroups,
        properties: MachineProperties,
        before: dict[str, Any] | None,
    ) -> dict[str, Any]:
        times, setups = dict[str, Number](), dict[str, Number]()
        # A machine's own row comes after its group's, and replaces it.
        entries = sorted(zip(step.entries, amounts, strict=True), key=lambda pair: not groups.is_group(pair[0].machine))
        fixed: list[Number] = []
        for entry, amount in entries:
            own_setup, efficiency = self._setup(entry, step), self._efficiency(entry.row)
            known: dict[Decimal, Number] = {}
            for machine in groups.members(entry.machine):
                speed = efficiency or properties.efficiencies.get(machine) or Decimal(1)
                if speed not in known:
                    known[speed] = self._time(entry, amount if speed == 1 else amount.shared_by(speed))
                time, setup = known[speed], own_setup
                if amount.for_a_lot and time and machine not in properties.capacities:
                    text = "this time is for a lot of any size, so it was read as a setup, with no time for a piece"
                    self._findings.warn(self._table.place(entry.row, entry.column), "fixed_time", text)
                    fixed.append(time)
                    time, setup = 0, (setup or 0) + time
                times[machine] = time
                if setup is not None:
                    setups[machine] = setup
        if before is not None and len(fixed) == len(times):  # a setup needs no lot, so the lot is held for as long
            before["wait"] = before.get("wait", 0) + min(fixed)
        fields = {"name": step.name, "number": step.number, "times": times, "setup": setups or None}
        if self._families or self._waits or self._uninterrupted is not None:
            fields |= self._rules(step.rows)
        return {key: value for key, value in fields.items() if value is not None}

    def _time(self, entry: Entry, amount: Amount) -> Number:
        place = partial(self._table.place, entry.row, entry.column)
        try:
            if not amount.unit and amount.value and self.scale.unit not in (None, self._default_unit):
                advice = "Give one in the title, as in Time (min)"
                raise BadValueError(
                    f"{quoted(entry.cell)} has no unit, though others have. {advice}", "ambiguous_number"
                )
            return self.scale.time(amount, place)
        except BadValueError as cause:
            self._findings.refuse(place().refusal("the time", cause))
            return 0

    def _setup(self, entry: Entry, step: RouteStep) -> Number | None:
        """An alternative with an empty cell has the setup of the step's first row."""
        if not (columns := self._setups[entry.column]):
            return None
        row = entry.row if any(map(entry.row.cell, columns)) else step.entries[0].row
        return _sum(self._rule_times.read(row, column, "setup") for column in columns)

    def _rules(self, rows: list[Row]) -> dict[str, Any]:
        """Return the fields that a step has once, whichever machine does it."""
        waits = [_sum(self._rule_times.read(row, column, "wait") for column in self._waits) for row in rows]
        families = [self._family_of(row) for row in rows]
        ticks = [self._read(row, self._uninterrupted, "tick", self._tick_in) for row in rows]
        wait = max(filter(None, waits), default=None)
        family = next(filter(None, families), None)
        for noun, values, chosen in (("wait", waits, wait), ("family", families, family)):
            if len(set(values) - {None}) > 1:
                text = f"a step has one {noun} for all its machines, and {shown(chosen)} was used"
                self._findings.warn(self._table.place(rows[0]), "value_assumed", text)
        return {"family": family, "wait": wait, "uninterrupted": any(ticks) or None}

    def _read(self, row: Row, column: int | None, noun: str, read: Callable[[Row, int], T]) -> T | None:
        table, cell = self._table, row.cell(column)
        if column is None or not cell or (is_blank(cell) and not table.context.exact_names):
            return None
        try:
            return read(row, column)
        except BadValueError as cause:
            table.leave_out(table.place(row, column).refusal(f"the {noun}", cause), f"this {noun}", column)
        except InputError as error:
            table.leave_out(error, f"this {noun}", column)
        return None

    def _efficiency(self, row: Row) -> Decimal | None:
        if "efficiency" in self.records.columns:
            with (record := Record(self.records, row)).or_left_out("this efficiency", "efficiency"):
                efficiency = record.share("efficiency")
                self._efficiencies.update([efficiency] if efficiency else ())
                return efficiency
        return None

    def _family_of(self, row: Row) -> str | None:
        return next(filter(None, (self._read(row, at, "family", self._family_in) for at in self._families)), None)

    def _family_in(self, row: Row, column: int) -> str:
        return self._table.name(row, column, "the family")

    def _tick_in(self, row: Row, column: int) -> bool:
        if (ticked := tick(row.cell(column))) is None:
            raise BadValueError(f'must be "yes" or "no", not {quoted(row.cell(column))}')
        return ticked

    def _batch_in(self, row: Row, column: int) -> int | str:
        whole = plain_words(row.cell(column)[:20]) in _WHOLE_ORDER
        return "order" if whole else count_in(self._table, row, column, self._routing.notation)

    def _transfer_batch(self, block: Block) -> dict[str, Any]:
        column = self._table.find("transfer_batch")
        rows = block.rows_with(column) if column is not None else []
        sizes = {size for row in rows if (size := self._read(row, column, "transfer batch", self._batch_in))}
        if not sizes:
            return {}
        largest = "order" if "order" in sizes else max(sizes)
        if len(sizes) > 1:
            text = f"a job type has one transfer batch for all its steps, and the largest was used: {largest}"
            self._findings.warn(self._table.place(rows[0], column), "value_assumed", text)
        return {"transfer_batch": largest}


def _leave_out_idle_machines(step: dict[str, Any], properties: MachineProperties) -> str | None:
    """Take the machines that cannot work off a step. If that would leave it none, keep them and return one."""
    idle: list[str] = [machine for machine in step["times"] if machine in properties.out_of_service]
    if len(idle) == len(step["times"]):
        return idle[0]
    for machine in idle:
        del step["times"][machine]
        step.get("setup", {}).pop(machine, None)
    return None


def _sum(times: Iterable[Number | None]) -> Number | None:
    given = [time for time in times if time is not None]
    return sum(given) if given else None


def _share_families(product: str, steps: list[dict[str, Any]]) -> None:
    """Orders of one product need no changeover between them at the same step, even if their routes differ elsewhere."""
    for position, step in enumerate(steps, 1):
        if any(step.get("setup", {}).values()):
            step.setdefault("family", f"{product}, step {step.get('number') or position}")
