"""Which columns of a routing are the quantity to make, and for how many pieces its times are."""

import re

from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.evidence import (
    above_one,
    cells_of,
    holds_times,
    is_constant_within,
    jobs_of,
    rough_number,
)
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import GUESSED

# These titles are a quantity only if they are the same along a route. Otherwise they may count machines.
COUNTS = ("count", "units", "anzahl")

_PER_PIECE = re.compile(r"stuck|piece|unit|einzel|^te$")
_ESTIMATE = re.compile(
    r"\b(?:planned|estimated|est|expected|required|remaining|load|work|hours|soll|plan|prevue?s?|previst[aeio]s?|"
    r"estime\w*|estimad\w+|stimat\w|charge|carga|carico)\b|^(?:soll|plan|geplant)|aufwand|bedarf"
)
_OF_MANY = re.compile(r"\b(?:order|job|lot|batch|ordre|orden|ordine|lote|lotto)\b|^(?:auftrags|los|chargen)")
_WHOLE_ORDER = {"order_time": "it is for the whole order", "time": "it is for one piece"}


def assign_quantities(table: Table, orders_apart: bool) -> None:
    """Assign the quantity to make, and the pieces that a time is for. `orders_apart` says that orders have a table."""
    ranks = {column: rank for column, rank in table.free("quantity").items() if not table.title(column).material}
    for column in [column for column in ranks if table.title(column).key in COUNTS and table.layout == "long"]:
        if not is_constant_within(jobs_of(table), cells_of(table, column)):
            del ranks[column]
    table.choose("quantity", ranks)
    _assign_base(table)
    sizes = {column: rank for column, rank in table.free("lot_size").items() if table.values(column)}
    if (size := table.best("quantity", sizes, any_will_do=True)) is not None:
        _assign_lot_size(table, size, orders_apart)
    several = orders_apart or above_one(table, table.find("quantity"))
    for column in table.find_all("time"):
        if not table.is_given(column):
            _doubt_basis(table, column, several)


def _assign_base(table: Table) -> None:
    """A title such as "Minutes per 100" already says for how many pieces its times are."""
    measures = [table.title(column).measure for column in table.find_all("time", "machine_time")]
    bases = {column: rank for column, rank in table.free("base_quantity").items() if holds_times(table, column)}
    if table.find("base_quantity") is not None or not bases or any(measure.pieces > 1 for measure in measures):
        return
    column = table.choose("base_quantity", bases)
    if column is not None and any(measure.basis == "piece" for measure in measures) and above_one(table, column):
        answers = {"base_quantity": "the time is for this many pieces", "ignore": "the time is for one piece"}
        table.context.findings.refuse(table.ask(column, "the time's title says that it is for one piece", answers))


def _is_per_piece(table: Table) -> bool:
    titles = [table.title(column) for column in table.find_all("time", "rate", "order_time", "machine_time")]
    return all(
        title.measure.basis in ("piece", "order") or title.measure.rate or _PER_PIECE.search(title.key)
        for title in titles
    )


def _assign_lot_size(table: Table, column: int, orders_apart: bool) -> None:
    """A lot size is the quantity to make in a planner's own table. Where it may be the time's, the user is asked."""
    has_quantity = orders_apart or table.find("quantity") is not None
    if _is_per_piece(table) or table.find("base_quantity") is not None:
        if not has_quantity:
            table.claim(column, "quantity")
        return
    per_lot = any(table.title(time).measure.basis == "lot" for time in table.find_all("time", "machine_time"))
    varies = not is_constant_within(jobs_of(table), cells_of(table, column))
    if per_lot:
        table.claim(column, "base_quantity")
    elif not above_one(table, column):
        if not has_quantity and table.context.copies is None:
            table.claim(column, "quantity")
    elif not (has_quantity or varies or table.context.copies is not None or _hints_at_lots(table, column)):
        table.claim(column, "quantity", guess="the quantity to make, with times for one piece")
    elif not _is_the_quantity(table, column):
        answers = {"base_quantity": "the time is for this many pieces", "quantity": "it is the quantity to make"}
        if has_quantity or varies:
            del answers["quantity"]
        answers |= {"transfer_batch": "this many move on together", "ignore": "it does not matter"}
        table.context.findings.refuse(table.ask(column, "the time could be for one piece or for this many", answers))


def _hints_at_lots(table: Table, column: int) -> bool:
    """Whether the rows belong to a routing and no product, or all times divide by the lot size, as 40 and 30 by 5."""
    time, named = table.find("time"), table.title(table.find("job_type") or 0).meaning
    return named == "route" or (time is not None and _are_multiples(table, time, column))


def _is_the_quantity(table: Table, column: int) -> bool:
    return table.filled_down(column) == table.filled_down(table.find("quantity"))


def _doubt_basis(table: Table, column: int, several: bool) -> None:
    """Lists of work orders give the time of the whole order, under titles that do not say so."""
    title, quantity = table.title(column), table.find("quantity")
    if title.measure.basis == "piece" or table.find("base_quantity") is not None or _PER_PIECE.search(title.key):
        return
    words = title_words(table.header.cells[column])
    if title.measure.basis == "lot" or (title.rank >= GUESSED and _OF_MANY.search(words)):
        doubtful = several or table.context.copies is not None
    elif title.meaning == "total_time" or (title.meaning == "timed" and "total" in title.key):
        if several and title.key and not title.rank and _are_multiples(table, column, quantity):
            table.claim(column, "order_time", guess="the time for the whole order")
            return
        doubtful = several
    else:
        estimate = title.rank >= GUESSED and _ESTIMATE.search(words)
        doubtful = (
            several and bool(estimate) and (title.meaning == "timed" or _are_multiples(table, column, quantity, 10))
        )
    if doubtful:
        text = "this time could be for one piece or for the whole order"
        table.context.findings.refuse(table.ask(column, text, _WHOLE_ORDER))


def _are_multiples(table: Table, column: int, quantity: int | None, least: int = 1) -> bool:
    """Whether every time is its row's quantity times a round number, and some quantity is `least` or more."""
    pairs = set(zip(cells_of(table, column), table.filled_down(quantity), strict=True))
    numbers = [(rough_number(time), rough_number(count)) for time, count in pairs if time]
    return any((count or 0) >= least for _, count in numbers) and all(
        time is not None and count and time < 10**15 and 1 <= count <= 2 * time and not 4 * time % count
        for time, count in numbers
    )
