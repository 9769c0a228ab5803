"""A routing table's rows to routes: the steps of each job type or order, with their cells."""

from collections import Counter
from collections.abc import Iterable

from app.formats.reading.drafts import admit_machines, admit_pairs
from app.formats.reading.messages import Place, listed, quoted
from app.formats.reading.tables.cells.numerals import Notation
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.trimmings import is_note, is_total, says_total
from app.formats.reading.tables.entities.machines import Entry, Line, LongColumns, WideColumns
from app.formats.reading.tables.entities.misspellings import join_misspelt
from app.formats.reading.tables.entities.steps import RouteStep, StepColumns
from app.formats.reading.tables.entities.versions import Block, keep_one_route
from app.formats.reading.tables.files.sheets import Row
from app.shop.errors import InputError

_NUMERIC: tuple[Role, ...] = (
    "time",
    "order_time",
    "rate",
    "machine_time",
    "quantity",
    "base_quantity",
    "setup",
    "wait",
    "load_time",
)


class Routing:
    """Reads one table. `machines` are in the order in which it names them, and `routes` has no block without steps."""

    def __init__(self, table: Table) -> None:
        self.table, self._context = table, table.context
        self._findings = table.context.findings
        self._job_type, self._order = table.find("job_type") or 0, table.find("order")
        self._machines = LongColumns(table) if table.layout == "long" else WideColumns(table)
        cells = (cell for column in table.find_all(*_NUMERIC) for cell in table.values(column))
        self.notation = Notation(cells, table.sheet.separator, self._findings)
        self._steps = StepColumns(table, self.notation)
        self._step_uses = Counter(row.cell(self._steps.key) for row in table.rows)
        self._read_columns = [column for column, found in table.columns.items() if found.setting.role != "ignore"]
        self._pairs = 0
        self._named = set[str]()
        self.routes: dict[Block, list[RouteStep]] = {}
        self.stepless: list[Block] = []
        self.machines: list[str] = []
        self.closed_orders = set[str]()  # those of which no row is in use

    def read(self) -> None:
        blocks = self._blocks() if self._context.exact_names else join_misspelt(self.table, self._blocks())
        lines = {block: self._lines(block) for block in keep_one_route(self.table, blocks)}
        in_use = {block.order or block.job_type for block in lines}
        self.closed_orders = {block.order or block.job_type for block in blocks} - in_use
        self._findings.raise_faults()
        for block, own in lines.items():
            try:
                if own:
                    self.routes[block] = self._steps.route(block.job_type, own)
                else:
                    self.stepless.append(block)
            except InputError as error:
                self._findings.refuse(error)
                if self._context.questions:
                    break  # one answer settles it for all the job types
        self._findings.raise_faults()
        if not self.routes:
            raise self.table.place(self.table.header).error("invalid_file", "there are no steps under this header")
        entries = sorted(
            (entry for route in self.routes.values() for step in route for entry in step.entries), key=_row
        )
        rows = {entry.machine: entry.row for entry in reversed(entries)}
        wide = self._machines.names.values() if isinstance(self._machines, WideColumns) else ()
        self.machines = list(dict.fromkeys([*wide, *(entry.machine for entry in entries)]))
        if not self._context.exact_names:
            self._doubt_twins("job types", ((block.job_type, block.place) for block in self.routes))
            self._doubt_twins("machines", ((name, self.table.place(row)) for name, row in rows.items()))

    def _blocks(self) -> list[Block]:
        """A name stands for the rows under it, as merged cells and reports leave it."""
        table, blocks = self.table, dict[tuple[str, str | None], Block]()
        job_type, order = None, None
        as_a_report = any(not row.cell(self._job_type) for row in table.rows)
        for row in table.rows:
            if self._is_trimming(row):
                if not self._lists_a_material(row):
                    self._findings.warn(
                        table.place(row), "unused_row", "this row is a total or a note, and was not used"
                    )
                continue
            try:
                name = (
                    table.name(row, self._job_type, "the job type")
                    if row.cell(self._job_type) or not job_type
                    else job_type
                )
                if self._order is not None and row.cell(self._order):
                    order = table.name(row, self._order, "the order")
                elif name != job_type and not as_a_report:
                    order = None
                job_type = name
            except InputError as error:
                self._findings.refuse(error)
                continue
            if (job_type, order) not in blocks:
                blocks[job_type, order] = Block(job_type, order, table.place(row, self._job_type))
            blocks[job_type, order].rows.append(row)
        return list(blocks.values())

    def _lists_a_material(self, row: Row) -> bool:
        return all(self.table.title(column).material for column, cell in enumerate(row.cells) if cell)

    def _is_trimming(self, row: Row) -> bool:
        """A job type may be called "Total" or "# 7", so a row that names a step or a machine is always data."""
        step = row.cell(self._steps.key)
        if self._context.exact_names and step:
            return False
        if sum(map(bool, row.cells)) == 1 and row.cells[0]:
            return row.cells[0].startswith(("#", "//")) or (self._job_type > 0 and " " in row.cells[0])
        if any(
            map(says_total, (row.cell(self._job_type), next(filter(None, row.cells), "")))
        ) and not self._machines.names_a_machine(row):
            # A spreadsheet sums the step numbers too, which gives a number that no step has.
            return not step or self._step_uses[step] == 1
        if (
            self.table.layout == "long"
            and is_total(row)
            and not (row.cell(self._job_type) or self._machines.names_a_machine(row))
        ):
            return True
        if step[:1].isdigit() or (step and row.cell(self._job_type)) or self._machines.names_a_machine(row):
            return False
        if self.table.layout == "matrix" and row.cell(self._job_type):
            return row.cells[0].startswith(("# ", "//"))
        return is_total(row, self._job_type, self._steps.key, self._steps.label) or is_note(row, *self._read_columns)

    def _lines(self, block: Block) -> list[Line]:
        lines = []
        for row in block.rows:
            try:
                entries = list(self._machines.entries(row))
                if not entries and (
                    row.cell(self._steps.key) or (row.cell(self._steps.label) and not row.cell(self._job_type))
                ):
                    text = f"a step of job type {quoted(block.job_type)} has no machine that can do it"
                    raise self.table.place(row).error("invalid_value", text)
            except InputError as error:
                self._findings.refuse(error)
                continue
            if entries:
                lines.append(Line(row, entries))
                self._count(entries)
        return lines

    def _count(self, entries: list[Entry]) -> None:
        limits = self._context.limits
        self._pairs += len(entries)
        self._named.update(entry.machine for entry in entries)
        if self._pairs > limits.max_pairs or len(self._named) > limits.max_machines:
            place = self.table.place(entries[0].row)
            admit_machines(len(self._named), limits, place)
            admit_pairs(self._pairs, limits, place)

    def _doubt_twins(self, noun: str, places: Iterable[tuple[str, Place]]) -> None:
        """Names are taken as they stand. Say where that is probably not what was meant."""
        seen: dict[str, str] = {}
        for name, place in dict(places).items():
            twin = seen.setdefault(name.casefold().replace(" ", ""), name)
            if twin != name:
                self._findings.warn(place, "similar_names", f"{listed([twin, name])} were read as two {noun}")


def _row(entry: Entry) -> int:
    return entry.row.number
