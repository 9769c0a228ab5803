"""Which columns of a routing say what a row is about: its job type, its order and its step."""

import re

from app.formats.reading.tables.cells.step_numbers import is_step_number
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns.evidence import (
    cells_of,
    holds_counts,
    holds_times,
    is_constant_within,
    numbers_in,
    repeats_steps,
)
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import GUESSED, Title, resembling

# What a column "Type" holds when it is about the resource or the operation, and not about the product.
_NO_PRODUCT = re.compile(
    r"(?:work|machine) cent(?:er|re)|arbeitsplatz(?:gruppe)?|(?:centre|poste) de charge|"
    r"centro (?:de )?(?:trabajo|maquina)|"
    r"centro di lavoro|area di produzione|time per|fixed time|routing|machine|labou?r|resource|internal|external"
)
_ORDER_OR_SEQUENCE = ("order", "ordre", "orden", "ordine")
# Added to a title's own rank, which is 2 for "Product" and 6 for "Material".
_JOB, _ROUTE, _TYPE, _NAME = 4, 8, 20, 40


def assign_keys(table: Table) -> None:
    if table.layout == "wide":
        _keep_short_names_for_machines(table)
    _assign_step(table)
    _assign_job_type(table)
    _assign_order(table)
    _assign_step_name(table)


def _keep_short_names_for_machines(table: Table) -> None:
    """In a wide table, "FA" or "TR" over times with gaps is a machine, and no order or setup."""
    for column in table.free("order", "route", "setup", "time_unit", "base_quantity", "type", "machine_count"):
        gaps = any(not row.cell(column) and row.cell(0) and column > 1 for row in table.rows)
        if len(table.title(column).key) in range(1, 4) and gaps and holds_times(table, column):
            table.titles[column] = Title(bare=table.header.cells[column])


def is_numbered(table: Table, column: int) -> bool:
    return any(map(is_step_number, table.values(column)[:1000]))


def _assign_step(table: Table) -> None:
    """The step is a column of numbers that vary. SAP's "Sequence" is 0 throughout, and Epicor's "OpCode" is a name."""
    if table.layout == "matrix":
        return
    steps = {column: rank for column, rank in table.free("step").items() if table.is_filled(column)}
    operations = {column: 10 + rank for column, rank in table.free("operation").items() if is_numbered(table, column)}
    if not steps and not operations and not table.free("operation") and table.layout == "long":
        like = [at for at in table.free(None) if resembling(table.header.cells[at]).meaning in ("step", "operation")]
        table.choose("step", {at: GUESSED for at in like[:1] if numbers_in(table, at)})
    if table.context.exact_names and steps:
        operations = {}
    numbered = {column: rank for column, rank in steps.items() if is_numbered(table, column)}
    varied = {column: rank for column, rank in (numbered | operations).items() if len(table.values(column)) > 1}
    if (
        table.find("step") is None
        and (best := table.best("step", varied or numbered or steps or operations)) is not None
    ):
        table.claim(best, "step")


def _assign_job_type(table: Table) -> None:
    if table.find("job_type") is not None:
        return
    ranks = {column: rank + 10 * table.title(column).material for column, rank in table.free("job_type").items()}
    jobs = {
        column: _JOB + min(rank, 1) for column, rank in table.free("job").items() if not _is_sequence(table, column)
    }
    if ranks and table.find("component") is not None:  # a "Material" beside its components is the product
        jobs = {}
    if table.free("order"):  # beside Odoo's "Manufacturing Order", a "Work Order" is an operation
        jobs = {}
    # An order comes before a "Material", which may be steel, unless setups make it matter which orders are alike.
    if not any(rank <= _JOB + 1 or (rank < 10 and table.free("setup")) for rank in ranks.values()):
        ranks |= jobs
    ranks |= {column: _ROUTE + rank for column, rank in table.free("route").items()}
    for column, rank in (table.free("type") | {at: 1 for at, rank in table.free("family").items() if rank > 1}).items():
        if not all(_NO_PRODUCT.fullmatch(plain_words(cell[:50])) for cell in table.values(column)):
            ranks[column] = rank + (_ROUTE - 1 if _names_the_routes(table, column) else _TYPE)
    ranks |= {column: _TYPE - 10 + rank for column, rank in table.free("order").items()}
    ranks |= dict.fromkeys(table.free("name"), _NAME)
    best = table.best("job_type", ranks or table.free("job"))
    if best is None and (best := table.find("order")) is not None:
        table.claim(best, "job_type")  # with no product named, each order has a route of its own
    elif best is None:
        words = [at for at in range(len(table.header.cells)) if at not in table.columns and table.values(at)]
        raise table.ask_which(None, 'no column names the product, or "job_type"', "job_type", words, "missing_column")
    else:
        table.claim(
            best,
            "job_type",
            guess="the job type" if ranks.get(best) == _NAME or table.title(best).rank == GUESSED else None,
        )


def _names_the_routes(table: Table, column: int) -> bool:
    """Whether each "Type" has a routing of its own, or shares one with other types."""
    route = min(table.free("route"), default=None)
    if route is None or len(table.values(column)) < 2 or not table.determines(column, route):
        return False
    steps = cells_of(table, table.find("step"))
    return table.determines(route, column) or repeats_steps(table.filled_down(route), steps, cells_of(table, column))


def _is_sequence(table: Table, column: int) -> bool:
    """A column "Order" may give the order of the steps."""
    if table.title(column).key not in _ORDER_OR_SEQUENCE or table.find("step") is not None:
        return False
    products = [*table.find_all("job_type"), *table.free("job_type", "route", "type", "name", "job").keys() - {column}]
    numbers = numbers_in(table, column)
    if not products or not numbers or not holds_counts(table, column, 999) or min(numbers) > 10:
        return False
    product, orders = table.filled_down(products[0]), table.filled_down(column)
    quantity = min(table.free("quantity"), default=None)
    work = cells_of(table, min(table.free("operation") or table.free("machine"), default=None))
    once = not repeats_steps(product, work, orders) or len(set(zip(product, orders, strict=True))) > len(numbers)
    return once and not is_constant_within(product, orders) and is_constant_within(product, cells_of(table, quantity))


def _assign_order(table: Table) -> None:
    if table.find("order") is not None:
        return
    ranks = table.free("order") | {column: 1 + 10 * (rank > 1) for column, rank in table.free("job").items()}
    for column in sorted((column for column in ranks if table.is_filled(column)), key=ranks.__getitem__):
        if _is_sequence(table, column):
            table.claim(column, "step", guess="the step")
        elif _is_order(table, column, vague=ranks[column] > GUESSED):
            table.claim(column, "order")
            return


def _is_order(table: Table, column: int, vague: bool) -> bool:
    """A job card has a number for each step, and is no order. A "Lot" or "Reference" is one only if routes repeat."""
    products, orders = table.filled_down(table.find("job_type")), table.filled_down(column)
    if table.layout == "matrix":
        return not vague or not is_constant_within(products, orders)
    step = table.find("step")
    if step is None:
        step = min(table.free("operation") or table.free("machine") or table.free("description"), default=None)
    steps = cells_of(table, step)
    for_each_row = len(set(orders)) == len(orders) and not is_constant_within(products, steps)
    if repeats_steps(products, steps, orders) and not for_each_row:
        return True
    if not is_constant_within(products, cells_of(table, min(table.free("quantity"), default=None))):
        return True
    return not vague and is_constant_within(products, orders)


def _assign_step_name(table: Table) -> None:
    if table.layout == "matrix":
        return
    table.choose("step_number", table.free("step_number"))
    ranks = table.free("operation") | {column: 4 + rank for column, rank in table.free("description").items()}
    ranks |= {at: 3 for at in table.free("step") if table.values(at) and not is_numbered(table, at)}
    products = table.filled_down(table.find("job_type"))
    named = table.free("name") | (table.free("job") if table.find("order") is not None else {})
    for column in named:
        jobs = list(zip(products, table.filled_down(table.find("order")), strict=True))
        if not is_constant_within(jobs, cells_of(table, column)) and numbers_in(table, column) is None:
            ranks[column] = 3
    table.choose("operation", ranks, any_will_do=True)
