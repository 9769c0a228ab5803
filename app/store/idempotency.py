"""Idempotency keys. A row keeps the key that made it, so a key is known for as long as that row is stored."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sqlalchemy import Table, exc, select

from app.store.columns import digest
from app.store.database import Database
from app.store.errors import KeyReusedError, NotFoundError
from app.store.records import Idempotency

T = TypeVar("T")


def key_columns(idempotency: Idempotency | None) -> dict[str, str | None]:
    if idempotency is None:
        return {"idempotency_key": None, "fingerprint": None}
    return {"idempotency_key": digest(idempotency.key), "fingerprint": digest(idempotency.fingerprint)}


def made_by(database: Database, table: Table, idempotency: Idempotency, get: Callable[[str], T]) -> T | None:
    """Get what this key made, if anything. Raise KeyReusedError if that was for another request."""
    query = select(table.c.id, table.c.fingerprint).where(table.c.idempotency_key == digest(idempotency.key))
    with database.reading() as connection:
        row = connection.execute(query).first()
    if row and row.fingerprint != digest(idempotency.fingerprint):
        kind = table.name.removesuffix("s")
        raise KeyReusedError(f"This Idempotency-Key made the {kind} {row.id}, from another request. Use a new key.")
    with suppress(NotFoundError):  # deleted just now
        return get(row.id) if row else None
    return None


def insert_once(
    database: Database, table: Table, idempotency: Idempotency | None, insert: Callable[[], T], get: Callable[[str], T]
) -> tuple[T, bool]:
    """Return what `insert` makes and False or, if the key is taken, what that made and True."""
    index_names = f"{table.name}.idempotency_key", f"ix_{table.name}_by_key"  # in SQLite's words, and PostgreSQL's
    while True:
        try:
            return insert(), False
        except exc.IntegrityError as error:
            if idempotency is None or not any(name in str(error.orig) for name in index_names):
                raise
        if earlier := made_by(database, table, idempotency, get):  # or else the key is free again
            return earlier, True
