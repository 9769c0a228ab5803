"""Column types and expressions that mean the same on SQLite and on PostgreSQL."""

import hashlib
import json
import re
import threading
import uuid
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import DateTime, Dialect, Double, String, Text, TypeDecorator
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

_WORD = re.compile(r"[A-Za-z0-9_.-]{1,64}")


class Document(TypeDecorator[Any]):
    """JSON in ASCII. All of users' text goes in these, since PostgreSQL holds no NUL and neither holds a surrogate."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else json.dumps(value, separators=(",", ":"))

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


class Word(TypeDecorator[str]):
    """An id or a name of ours. Clients may look for any text, and what could not be such a word matches nothing."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return str(value) if value is not None and _WORD.fullmatch(value) else None


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no zone, and PostgreSQL answers in the zone of its own settings."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class DatabaseClock(FunctionElement[float]):
    """Seconds since 1970, by the database. Leases use it, so the clocks of servers and workers need not agree."""

    type = Double()
    inherit_cache = True


@compiles(DatabaseClock, "sqlite")
def _sqlite_clock(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400)"


@compiles(DatabaseClock, "postgresql")
def _postgresql_clock(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


def digest(text: str) -> str:
    """Return a word that stands for any text, so that the text can be looked up without being stored."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def new_id() -> str:
    return str(uuid.uuid4())


_latest, _latest_lock = datetime.min.replace(tzinfo=UTC), threading.Lock()


def now() -> datetime:
    """Return the time, and never the same one twice: lists and the queue are in its order."""
    global _latest
    with _latest_lock:
        _latest = max(datetime.now(UTC), _latest + timedelta(microseconds=1))
        return _latest
