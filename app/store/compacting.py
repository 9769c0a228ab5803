"""Handing the space of deleted rows back to the disk, while servers go on using the database."""

import time

from app.store.database import INCREMENTAL, Database
from app.store.tables import metadata

# Pages of 4 KiB that SQLite gives back in one transaction.
PAGES_AT_ONCE = 4_096


def size_in_bytes(database: Database) -> int:
    sqlite = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    query = sqlite if database.is_sqlite else "SELECT pg_database_size(current_database())"
    with database.reading() as connection:
        return int(connection.exec_driver_sql(query).scalar_one())


def compact(database: Database) -> None:
    """On PostgreSQL, and once for an SQLite file made by 0.1, this rewrites the tables and locks them meanwhile."""
    with database.outside_transaction() as connection:
        if not database.is_sqlite:
            for table in metadata.tables:
                connection.exec_driver_sql(f"VACUUM (FULL, ANALYZE) {table}")
            return
        if connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() != INCREMENTAL:
            connection.exec_driver_sql(f"PRAGMA auto_vacuum = {INCREMENTAL}")
            connection.exec_driver_sql("VACUUM")
        for _ in range(0, connection.exec_driver_sql("PRAGMA freelist_count").scalar_one(), PAGES_AT_ONCE):
            began = time.monotonic()
            # A plain `execute` would stop after the first page.
            connection.connection.executescript(f"PRAGMA incremental_vacuum({PAGES_AT_ONCE})")
            time.sleep(time.monotonic() - began)  # a gap for other writers
        # The file shrinks only when the write-ahead log is copied into it.
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
