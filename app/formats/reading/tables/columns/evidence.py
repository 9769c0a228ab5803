"""What a column's cells show about it, where its title is not enough."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal

from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.numerals import readings
from app.formats.reading.tables.cells.words import tick
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.files.sheets import Unusable

_LIKE_A_TIME = re.compile(r"[-+−']?[.,]?\d|PT\d")


def like_a_time(cell: str) -> bool:
    if like_a_date(cell):
        return False
    return isinstance(cell, Unusable) or _LIKE_A_TIME.match(cell) is not None


def holds_times(table: Table, column: int) -> bool:
    values = table.values(column)
    return bool(values) and 2 * sum(map(like_a_time, values)) >= len(values)


def holds_dates(table: Table, column: int) -> bool:
    values = table.values(column)[:1000]
    return bool(values) and 2 * sum(map(like_a_date, values)) >= len(values)


def holds_ticks(table: Table, column: int) -> bool:
    return all(tick(cell) is not None for cell in table.values(column))


def rough_number(cell: str) -> Decimal | None:
    """Return a cell's number for weighing evidence, where 1,200 may as well be 1.2."""
    return min(readings(cell).values(), default=None)


def numbers_in(table: Table, column: int | None) -> list[Decimal] | None:
    """Return a column's different numbers, or None if it has none or holds anything else."""
    numbers = []
    for cell in table.values(column):
        if (number := rough_number(cell)) is None:
            return None
        numbers.append(number)
    return numbers or None


def holds_counts(table: Table, column: int, most: int) -> bool:
    numbers = numbers_in(table, column)
    return numbers is not None and all(0 <= number <= most and number == int(number) for number in numbers)


def above_one(table: Table, column: int | None) -> bool:
    """Whether a column that multiplies or divides would change anything."""
    return any(rough_number(cell) not in (0, 1) for cell in table.values(column))


def is_constant_within(keys: Sequence[Hashable], cells: Iterable[str]) -> bool:
    """Whether the rows of each key have one value, apart from empty cells."""
    seen: dict[Hashable, str] = {}
    return all(seen.setdefault(key, cell) == cell for key, cell in zip(keys, cells, strict=True) if cell)


def repeats_steps(jobs: Sequence[Hashable], steps: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether some step of some job stands under two of these cells' values."""
    values: dict[tuple[Hashable, str], set[str]] = defaultdict(set)
    for job, step, cell in zip(jobs, steps, cells, strict=True):
        if step:
            values[job, step].add(cell)
    return any(len(found) > 1 for found in values.values())


def cells_of(table: Table, column: int | None) -> list[str]:
    return [row.cell(column) for row in table.rows]


def jobs_of(table: Table) -> list[tuple[str, str]]:
    """Return each row's job type and order."""
    return list(zip(table.filled_down(table.find("job_type")), table.filled_down(table.find("order")), strict=True))
