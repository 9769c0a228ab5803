"""Connections and transactions. What differs between SQLite and PostgreSQL is settled here."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from app.settings import SettingsError
from app.store import postgresql
from app.store.errors import StorageUnavailableError

# SQLite's log is cut back to this once a large schedule has passed through it.
LOG_BYTES = 16 * 2**20
# SQLite's `auto_vacuum` mode in which a file can give free pages back a few at a time.
INCREMENTAL = 2

# These mean that a statement of ours is wrong. Any other error is the state of the database, and may pass.
_OUR_FAULTS = (exc.IntegrityError, exc.ProgrammingError, exc.DataError)


class Database:
    def __init__(self, url: str, timeout: float = 5) -> None:
        self.is_sqlite = url.startswith("sqlite")
        try:
            parsed = make_url(url) if self.is_sqlite else postgresql.read_url(url)
            self._engine = _sqlite(parsed, timeout) if self.is_sqlite else postgresql.engine(parsed, timeout)
        except (exc.ArgumentError, ValueError):  # their words could hold a part of the password
            raise SettingsError(
                "FLUIDSHOP_DATABASE_URL: this cannot be read as a URL. In a password, write @ as %40."
            ) from None
        self.name = parsed.set(query={}).render_as_string(hide_password=True)
        self.file = parsed.database if self.is_sqlite and "uri" not in parsed.query else None
        self._timeout = timeout
        # SQLite has one writer, and the others poll for their turn. Threads that wait here are woken at once instead.
        self._writer, self._commits = threading.Lock(), 0

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def outside_transaction(self) -> Iterator[Connection]:
        """Yield a bare connection, for the few statements that no transaction may hold."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except _OUR_FAULTS:
            raise
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.OperationalError) as error:
            raise StorageUnavailableError(_explain(error)) from error

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield a connection on which each statement sees all that was committed before it."""
        with self.outside_transaction() as connection:
            if not self.is_sqlite:
                postgresql.begin(connection, self._timeout)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a connection in a transaction, which is committed unless the block raises."""
        with self._turn_to_write(), self.reading() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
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
        pool_size=postgresql.KEPT_CONNECTIONS,
        max_overflow=-1,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        _use_write_ahead_log(connection, time.monotonic() + timeout)
        # A run that was accepted outlives a power cut too. On macOS, only `fullfsync` empties the drive's own cache.
        for pragma in (
            "foreign_keys = ON",
            "synchronous = FULL",
            "fullfsync = ON",
            f"journal_size_limit = {LOG_BYTES}",
        ):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection, deadline: float) -> None:
    """Servers that open a new file at once are refused here without SQLite's usual wait."""
    while True:
        try:
            if not connection.execute("PRAGMA page_count").fetchone()[0]:  # it can be chosen only for a new file
                connection.execute(f"PRAGMA auto_vacuum = {INCREMENTAL}")
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _explain(error: Exception) -> str:
    """Say why in words that are fit for a client: the driver's own can name hosts, users and paths."""
    cause = getattr(error, "orig", error)
    sqlite_code, state = getattr(cause, "sqlite_errorcode", 0) & 0xFF, getattr(cause, "sqlstate", None)
    if sqlite_code == sqlite3.SQLITE_FULL or state == "53100":
        return "The database's disk is full."
    if sqlite_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) or state in ("55P03", "40P01"):
        return "The database is locked."
    if sqlite_code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY) or state == "25006":
        return "The database cannot be written."
    return "The database does not answer."
