"""Brings a database up to date. Any number of servers and workers may do so at once."""

import threading
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc

from app.store.database import Database
from app.store.errors import StorageUnavailableError, UnknownFormatError

_IN_WHEEL, _IN_CHECKOUT = Path(__file__).parent / "migrations", Path(__file__).parents[2] / "alembic"
MIGRATIONS = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
# Any number will do, so long as every version of Fluidshop takes the same lock.
ADVISORY_LOCK = int.from_bytes(b"fluidshp")

_alembic = threading.Lock()  # Alembic keeps the migration that is under way in globals


def migrate(database: Database) -> None:
    """Apply what is missing, all in one transaction. An error is for the operator, and has the driver's own words."""
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        with database.reading() as connection:
            if _is_current(connection, config):
                return
        with _alembic, database.writing() as connection:
            if not database.is_sqlite:
                connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({ADVISORY_LOCK})")
            if not _is_current(connection, config):
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
    except (StorageUnavailableError, exc.ProgrammingError) as error:
        cause = str(getattr(error.__cause__, "orig", error.__cause__) or error).partition("\n")[0]
        raise StorageUnavailableError(f"Cannot use the database {database.name}: {cause}") from error


def _is_current(connection: Connection, config: Config) -> bool:
    scripts, current = (
        ScriptDirectory.from_config(config),
        MigrationContext.configure(connection).get_current_revision(),
    )
    if current and current not in {script.revision for script in scripts.walk_revisions()}:
        raise UnknownFormatError(
            f"The database is at revision {current}, from a later version of Fluidshop or from another program. "
            "Upgrade Fluidshop, or give it another database."
        )
    return current == scripts.get_current_head()
