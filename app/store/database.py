"""Connections and transactions. What differs between SQLite and PostgreSQL is settled here."""

import math
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from app.settings import SettingsError
from app.store.errors import StorageUnavailableError

KEPT_CONNECTIONS, MOST_CONNECTIONS = 8, 20
# SQLite's log is cut back to this once a large schedule has passed through it.
LOG_BYTES = 16 * 2**20
# PostgreSQL ends the transaction of a client that stays silent in it for so many timeouts, and so frees its locks.
SILENT_TIMEOUTS = 4

# These mean that a statement of ours is wrong. Any other error is the state of the database, and may pass.
_OUR_FAULTS = (exc.IntegrityError, exc.ProgrammingError, exc.DataError)


class Database:
    def __init__(self, url: str, timeout: float = 5) -> None:
        try:
            parsed = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise SettingsError("FLUIDSHOP_DATABASE_URL: this cannot be read as a URL.") from None
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self.name = parsed.set(query={}).render_as_string(hide_password=True)
        self._engine = _sqlite(parsed, timeout) if self.is_sqlite else _postgresql(parsed, timeout)
        self._timeout = timeout
        # SQLite has one writer, and the others poll for their turn. Threads that wait here are woken at once instead.
        self._writer, self._commits = threading.Lock(), 0

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a connection on which each statement stands alone."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except _OUR_FAULTS:
            raise
        except (exc.DBAPIError, exc.TimeoutError) as error:
            raise StorageUnavailableError(_explain(error)) from error

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a connection in a transaction, which is committed unless the block raises."""
        with self._turn_to_write(), self.reading() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            yield connection
            connection.commit()
            self._commits += 1

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """Wait for as long as the line moves: a database that is busy with our own writes is not locked."""
        commits = self._commits
        while self.is_sqlite and not self._writer.acquire(timeout=self._timeout):
            if commits == self._commits:
                raise StorageUnavailableError("The database is locked.")
            commits = self._commits
        try:
            yield
        finally:
            if self.is_sqlite:
                self._writer.release()


def _sqlite(url: URL, timeout: float) -> Engine:
    engine = create_engine(
        url,
        connect_args={"timeout": timeout, "isolation_level": None, "check_same_thread": False},
        pool_size=KEPT_CONNECTIONS,
        max_overflow=-1,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        _use_write_ahead_log(connection, time.monotonic() + timeout)
        # FULL: a run that was accepted outlives a power cut too.
        for pragma in ("foreign_keys = ON", "synchronous = FULL", f"journal_size_limit = {LOG_BYTES}"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection, deadline: float) -> None:
    """Servers that open a new file at once are refused here without SQLite's usual wait."""
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _postgresql(url: URL, timeout: float) -> Engine:
    milliseconds = min(math.ceil(1000 * timeout), 2**31 // SILENT_TIMEOUTS - 1)
    # Without these, a call to a machine that has vanished would wait for many minutes.
    patience = {
        "connect_timeout": math.ceil(timeout),
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "tcp_user_timeout": SILENT_TIMEOUTS * milliseconds,
        "application_name": "fluidshop",
    }
    try:
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={"autocommit": True} | {name: patience[name] for name in patience.keys() - url.query.keys()},
            pool_size=KEPT_CONNECTIONS,
            max_overflow=MOST_CONNECTIONS - KEPT_CONNECTIONS,
            pool_timeout=2 * timeout,  # longer than any that has a connection waits for a lock
            pool_pre_ping=True,
            hide_parameters=True,
        )
    except ImportError:
        raise SettingsError(
            'FLUIDSHOP_DATABASE_URL: PostgreSQL needs the extra "postgres". In a clone: pip install ".[postgres]"'
        ) from None

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        connection.execute(
            f"SET lock_timeout = {milliseconds}; SET default_transaction_isolation = 'read committed'; "
            f"SET idle_in_transaction_session_timeout = {SILENT_TIMEOUTS * milliseconds}"
        )

    return engine


def _explain(error: exc.SQLAlchemyError) -> str:
    """Say why in words that are fit for a client: the driver's own can name hosts, users and paths."""
    cause = getattr(error, "orig", None)
    sqlite_code, state = getattr(cause, "sqlite_errorcode", 0) & 0xFF, getattr(cause, "sqlstate", None)
    if sqlite_code == sqlite3.SQLITE_FULL or state == "53100":
        return "The database's disk is full."
    if sqlite_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) or state in ("55P03", "40P01"):
        return "The database is locked."
    if sqlite_code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY) or state == "25006":
        return "The database cannot be written."
    return "The database does not answer."
