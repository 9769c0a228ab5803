"""Which columns describe orders, in a table of orders or in the routing itself."""

import re
from collections.abc import Collection

from app.formats.reading.tables.cells.words import plain_words, tick, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import above_one, holds_counts, holds_dates, holds_ticks, numbers_in
from app.formats.reading.tables.columns.factory_columns import assign_labels
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.statuses import state_if_ticked
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import GUESSED, is_extra

HEAVIEST_WEIGHT = 10

_WANTED = re.compile(
    r"\b(?:request\w*|required|want\w*|need\w*|promis\w+|commit\w*|target|due|deliver\w*)\b|wunsch|souhait"
)
_MASS = re.compile(r"kg|kgs|g|lbs?", re.IGNORECASE)
_PRODUCTS: dict[Meaning, int] = {"job_type": 0, "job": 4, "route": 8, "type": 10, "family": 10, "order": 12, "name": 20}


def assign_order_terms(table: Table) -> None:
    """Assign an order's dates, weight and progress."""
    for role in ("due", "release", "completed"):
        ranks = {at: rank for at, rank in table.free(role).items() if table.values(at) and not _is_status(table, at)}
        table.choose(role, ranks, any_will_do=True)
    _doubt_ticks_as_counts(table, table.find("completed"))
    wanted = [at for at in table.free(None, "extra") if _WANTED.search(title_words(table.header.cells[at][:100]))]
    table.choose("due", {at: GUESSED for at in wanted if holds_dates(table, at)}, any_will_do=True)
    weights = {
        column: GUESSED if rank and not table.context.is_ours else rank
        for column, rank in table.free("weight").items()
        if table.values(column) and (not rank or _is_weight_of_lateness(table, column))
    }
    table.choose("weight", weights, any_will_do=True)


def _doubt_ticks_as_counts(table: Table, column: int | None) -> None:
    bare = column is not None and not table.is_given(column) and state_if_ticked(table, column) == "done"
    if (
        column is not None
        and bare
        and set(numbers_in(table, column) or ()) - {0} == {1}
        and above_one(table, table.find("quantity"))
    ):
        answers = {"status": "1 says that all of it is done", "completed": "it counts pieces"}
        table.doubt(column, "1 was read as one piece that is completed, and could be a tick", answers)


def _is_status(table: Table, column: int) -> bool:
    """Under "Done", a "no" is a status and no count."""
    open_rows = any(tick(row.cell(column)) is False for row in table.rows)
    return open_rows and holds_ticks(table, column) and not numbers_in(table, column)


def _is_weight_of_lateness(table: Table, column: int) -> bool:
    """A "Weight" is in kilograms, unless it is a small whole number beside a due date that is not the product's own."""
    if plain_words(table.header.cells[column]) != "weight":
        return False
    if table.context.is_ours:
        return True
    product, order = table.find("job_type"), table.find("order")
    repeats = product is not None and order is not None and not table.determines(product, order)
    of_the_product = repeats and table.determines(product or 0, column) and above_one(table, column)
    of_mass = any(_MASS.fullmatch(cell) for at in range(table.width) for cell in table.values(at)[:1])
    dues = numbers_in(table, table.find("due"))  # a study's table has times, and no dates or kilograms
    small = holds_counts(table, column, HEAVIEST_WEIGHT) or (dues is not None and max(dues) < 40_000)
    return table.find("due") is not None and small and not of_the_product and not of_mass


def settle_missing_quantity(table: Table) -> None:
    """Orders with no known title for their quantity are not for one piece each, if some column could say how many."""
    counts = [
        column
        for column in table.free(None, "extra", "timed")
        if holds_counts(table, column, 10**9) and above_one(table, column) and not is_extra(table.header.cells[column])
    ]
    words = {column: title_words(table.header.cells[column][:100]) for column in counts}
    counts = [
        at for at in counts if not (lexicon.MONEY.search(words[at]) or lexicon.SELDOM_A_MACHINE.search(words[at]))
    ]
    if len(likely := [at for at in counts if lexicon.LIKE_A_QUANTITY.search(words[at])]) == 1:
        table.claim(likely[0], "quantity", guess="the quantity to make")
    elif large := likely or [at for at in counts if table.find("due") is None or not holds_counts(table, at, 5)]:
        answers = {"quantity": "it is the quantity to make", "ignore": "it is something else"}
        raise table.ask(large[0], "the orders have no quantity, and this could be it", answers)


def assign_order_columns(table: Table, job_types: Collection[str], orders: Collection[str]) -> None:
    """Fill the columns of a table of orders. Its product is whichever column names the routing's job types."""
    ranks = {at: offset + rank for meaning, offset in _PRODUCTS.items() for at, rank in table.free(meaning).items()}

    if not any(cell in job_types for column in ranks for cell in table.values(column)):
        ranks |= {
            at: 30 for at in table.free(None, "description") if any(cell in job_types for cell in table.values(at))
        }

    def naming(known: Collection[str]) -> dict[int, int]:
        return {column: rank for column, rank in ranks.items() if any(cell in known for cell in table.values(column))}

    by_order = naming(orders)
    products = naming(job_types) or {column: rank for column, rank in ranks.items() if column not in by_order}
    if table.find("job_type") is None and (naming(job_types) or not by_order):
        best = table.best("job_type", products)
        if best is not None:
            table.claim(best, "job_type", guess="the job type" if table.title(best).meaning == "name" else None)
    names = table.free("order") | {column: 1 + 3 * (rank > 1) for column, rank in table.free("job").items()}
    ids = {
        at: 8
        for at in table.free(None, "name")
        if plain_words(table.header.cells[at][:20]) in ("id", "no", "nr", "name")
    }
    if not table.free("due") and table.find("due") is None:
        ids = {}  # a product's own name or number
    names = by_order or names or {at: rank for at, rank in ids.items() if 2 * len(table.values(at)) > len(table.rows)}
    table.choose(
        "order",
        {
            at: min(rank, 8)
            for at, rank in names.items()
            if at not in table.columns and (table.values(at) or not table.rows)
        },
        any_will_do=True,
    )
    table.choose("quantity", table.free("quantity") | {at: 5 + rank for at, rank in table.free("lot_size").items()})
    assign_order_terms(table)
    assign_labels(table)
