"""The transactional outbox of webhooks: an event is stored with the change that causes it, until it is sent."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, select, update

from app.store.columns import DatabaseClock, digest, new_id, now
from app.store.database import Database
from app.store.tables import webhooks


class Delivery(NamedTuple):
    """An attempt to send an event to an address. `age` is the seconds since the first attempt."""

    id: str
    url: str
    payload: str
    attempt: int
    age: float


class Outbox:
    """Each event has a row for each address. Only a digest of the address is stored, since it may hold a secret."""

    def __init__(self, database: Database, urls: Iterable[str] = ()) -> None:
        self._database, self.urls = database, tuple(dict.fromkeys(urls))

    def add(self, connection: Connection, event_type: str, data: Mapping[str, object]) -> None:
        """Store an event in the caller's transaction, due at once."""
        if self.urls:
            payload = json.dumps({"type": event_type, "timestamp": now(), "data": data}, default=_rfc_3339)
            event = webhooks.insert().values(id=new_id(), payload=payload, attempts=0, due=DatabaseClock())
            connection.execute(event, [{"address": digest(url)} for url in self.urls])

    def claim(self, url: str, lease_seconds: float) -> Delivery | None:
        """Take the event that has been due for longest. Unless it is settled within the lease, it is due again."""
        first = select(webhooks, DatabaseClock().label("clock")).where(webhooks.c.address == digest(url))
        first = first.where(webhooks.c.due <= DatabaseClock()).order_by(webhooks.c.due).limit(1)
        with self._database.reading() as connection:  # an idle sender should not take the lock for writing
            if not connection.execute(first).first():
                return None
        with self._database.writing() as connection:
            if not (row := connection.execute(first.with_for_update(skip_locked=True)).first()):
                return None
            first_tried = row.first_tried or row.clock
            delivery = Delivery(row.id, url, row.payload, row.attempts + 1, row.clock - first_tried)
            taken = {"attempts": delivery.attempt, "due": row.clock + lease_seconds, "first_tried": first_tried}
            connection.execute(update(webhooks).where(_is(delivery)), taken)
        return delivery

    def remove(self, delivery: Delivery) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(webhooks).where(_is(delivery)))

    def retry(self, delivery: Delivery, after_seconds: float) -> None:
        with self._database.writing() as connection:
            connection.execute(update(webhooks).where(_is(delivery)).values(due=DatabaseClock() + after_seconds))

    def remove_unaddressed(self, overdue_seconds: float) -> None:
        """Remove the events that are so long overdue at addresses which are no longer in the settings."""
        is_unaddressed = webhooks.c.address.not_in(list(map(digest, self.urls)))
        with self._database.writing() as connection:
            connection.execute(
                delete(webhooks).where(is_unaddressed, webhooks.c.due < DatabaseClock() - overdue_seconds)
            )


def count_undelivered(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(webhooks)).scalar_one()


def _is(delivery: Delivery) -> ColumnElement[bool]:
    return (webhooks.c.id == delivery.id) & (webhooks.c.address == digest(delivery.url))


def _rfc_3339(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")
