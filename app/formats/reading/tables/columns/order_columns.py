"""Which columns describe orders, in a table of orders or in the routing itself."""

from collections.abc import Collection

from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import GUESSED

_PRODUCTS: dict[Meaning, int] = {"job_type": 0, "job": 4, "route": 8, "type": 10, "family": 10, "order": 12, "name": 20}


def assign_order_terms(table: Table) -> None:
    """Assign an order's dates, weight and progress."""
    for role in ("due", "release", "completed"):
        table.choose(role, {at: rank for at, rank in table.free(role).items() if table.values(at)}, any_will_do=True)
    # A weight is in kilograms, unless it stands by itself beside a due date.
    weights = {
        column: GUESSED if rank and table.kind == "routing" and not table.context.strict else rank
        for column, rank in table.free("weight").items()
        if table.values(column)
        and (not rank or plain_words(table.header.cells[column]) == "weight")
        and (not rank or table.find("due") is not None or table.context.exact_names)
    }
    table.choose("weight", weights, any_will_do=True)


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
