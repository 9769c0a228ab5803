"""Saved mappings. The store keeps each as the JSON document that it is given."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.dialects import postgresql, sqlite

from app.store.catalogue import count
from app.store.columns import digest, now
from app.store.database import Database
from app.store.errors import NotFoundError
from app.store.records import Page
from app.store.tables import mappings

MOST_COMPARED = 200  # the latest so many are offered to an import

_SUMMARIES = select(*mappings.c["updated_at", "summary"]).order_by(mappings.c.updated_at.desc(), mappings.c.id)


@dataclass(frozen=True)
class MappingRecord:
    name: str
    updated_at: datetime
    description: str | None
    titles: dict[str, list[str]]


class Mappings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, name: str, document: dict[str, Any]) -> bool:
        """Save a mapping, and return whether its name is new."""
        summary = {"name": name} | {key: document[key] for key in ("description", "titles")}
        values = {"updated_at": now(), "summary": summary, "document": document}
        with self._database.writing() as connection:
            dialect = postgresql if connection.dialect.name == "postgresql" else sqlite
            insert = dialect.insert(mappings).values(id=digest(name), **values).on_conflict_do_nothing()
            is_new = connection.execute(insert.returning(mappings.c.id)).first() is not None
            if not is_new:
                connection.execute(update(mappings).where(mappings.c.id == digest(name)).values(values))
        return is_new

    def get(self, name: str) -> dict[str, Any]:
        with self._database.reading() as connection:
            document: dict[str, Any] | None = connection.scalar(
                select(mappings.c.document).where(mappings.c.id == digest(name))
            )
        if document is None:
            raise NotFoundError("mapping", name, "name")
        return document

    def page(self, *, limit: int, offset: int = 0) -> Page[MappingRecord]:
        with self._database.reading() as connection:
            rows = connection.execute(_SUMMARIES.limit(limit).offset(offset))
            records = [MappingRecord(updated_at=row.updated_at, **row.summary) for row in rows]
            return Page(records, count(connection, mappings))

    def titles(self) -> dict[str, dict[str, list[str]]]:
        """Return the titles that each of the latest mappings was made for, by its name."""
        return {record.name: record.titles for record in self.page(limit=MOST_COMPARED).data}

    def delete(self, name: str) -> None:
        with self._database.writing() as connection:
            if not connection.execute(delete(mappings).where(mappings.c.id == digest(name))).rowcount:
                raise NotFoundError("mapping", name, "name")
