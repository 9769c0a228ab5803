import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from app.settings import SettingsError
from app.store.database import Database
from app.store.errors import StorageUnavailableError


def test_a_line_of_writers_longer_than_the_timeout_is_served(tmp_path):
    """The line takes 60 × 0.05 = 3 s, and no one write is near the timeout."""

    def write(number):
        with database.writing() as connection:
            connection.exec_driver_sql(f"CREATE TABLE t{number} (a)")
            time.sleep(0.05)

    with closing(Database(f"sqlite:///{tmp_path}/a.db", timeout=2)) as database:
        with ThreadPoolExecutor(60) as pool:
            list(pool.map(write, range(60)))
        with database.reading() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar() == 60


def test_a_line_that_stands_still_is_refused(tmp_path):
    with (
        closing(Database(f"sqlite:///{tmp_path}/a.db", timeout=0.1)) as database,
        database.writing(),
        pytest.raises(StorageUnavailableError, match="locked"),
        database.writing(),
    ):
        pass


def test_a_url_that_cannot_be_read_is_not_shown():
    with pytest.raises(SettingsError, match="FLUIDSHOP_DATABASE_URL") as refusal:
        Database("postgresql://user:hunter2@localhost:port/plans")
    assert "hunter2" not in str(refusal.value)


def test_sqlite_waits_for_the_drive_itself(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/a.db")) as database, database.reading() as connection:
        assert [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("synchronous", "fullfsync")] == [
            2,
            1,
        ]
