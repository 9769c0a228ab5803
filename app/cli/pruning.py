"""`fluidshop prune`."""

from contextlib import closing
from pathlib import Path

from app.cli.failing import BAD_INPUT, fail, failing_on
from app.settings import MOST_RETENTION_DAYS, PREFIX, SettingsError, load_settings
from app.store.compacting import compact, size_in_bytes
from app.store.database import Database
from app.store.errors import StoreError
from app.store.migrating import migrate
from app.store.pruning import count_old, prune

# Nobody waits for an answer here, so a busy server is waited for much longer than a request would.
TIMEOUT_SECONDS = 120


def prune_database(days: float | None, *, dry_run: bool, keep_space: bool) -> None:
    if days is not None and not 0 <= days <= MOST_RETENTION_DAYS:
        fail(f"--older-than is in days, from 0 to {MOST_RETENTION_DAYS:,}.", BAD_INPUT)
    with failing_on(SettingsError, status=BAD_INPUT):
        settings = load_settings()
        database = Database(settings.database_url, TIMEOUT_SECONDS)
    if database.file and not Path(database.file).is_file():
        fail(f'There is no database at "{database.file}". Set {PREFIX}DATABASE_URL as for the server.', BAD_INPUT)
    days = settings.retention_days if days is None else days
    with closing(database), failing_on(StoreError):
        migrate(database)
        before = size_in_bytes(database)
        if days is None:
            print(f"Nothing is deleted without --older-than or {PREFIX}RETENTION_DAYS.")
        elif dry_run:
            print(f"Would delete {count_old(database, days)}.")
        else:
            print(f"Deleted {prune(database, days)}.", flush=True)
        if not (dry_run or keep_space):
            compact(database)
            print(f"The database took {before / 1e6:,.1f} MB, and now takes {size_in_bytes(database) / 1e6:,.1f} MB.")
