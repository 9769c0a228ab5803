"""PostgreSQL as it is really set up: behind a pooler, on several hosts, and with settings of its own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import make_url

from app.settings import SettingsError
from app.store.database import Database
from app.store.errors import StorageUnavailableError
from app.store.migrating import migrate
from app.store.postgresql import engine, read_url
from app.store.statistics import read_statistics
from tests.faults.daemons import own_pgbouncer
from tests.services import free_port, own_database
from tests.store.stores import Store, found


@pytest.fixture
def url(tmp_path):
    with own_database("postgresql", tmp_path) as url:
        yield url


def carry_out_runs(url, count=1):
    with closing(Database(url, timeout=60)) as database:
        migrate(database)
        store = Store(database)
        for _ in range(count):
            run = store.submit()
            assert read_statistics(database)
            assert store.finish(store.claim(run.id), found(1267)) == "succeeded"
            assert abs(store.runs.get(run.id).created_at - datetime.now(UTC)) < timedelta(minutes=10)


def test_servers_migrate_and_work_at_once_through_pgbouncer(url):
    """The driver would prepare a statement at its sixth use."""
    with own_pgbouncer(url) as pgbouncer, ThreadPoolExecutor(3) as pool:
        list(pool.map(carry_out_runs, [pgbouncer.url] * 3, [8] * 3))


def test_through_pgbouncer_each_transaction_has_its_timeout_and_leaves_none_behind(url):
    with (
        own_pgbouncer(url) as pgbouncer,
        closing(Database(pgbouncer.url, timeout=0.1)) as hasty,
        closing(Database(url, timeout=60)) as direct,
    ):
        migrate(direct)
        with direct.writing() as holder:
            holder.exec_driver_sql("LOCK TABLE runs")
            for use in (hasty.reading, hasty.writing) * 2:
                with pytest.raises(StorageUnavailableError, match="locked"), use() as connection:
                    connection.exec_driver_sql("SELECT count(*) FROM runs")
        other = engine(read_url(pgbouncer.url), 60)
        with other.connect() as connection:
            assert [connection.exec_driver_sql("SHOW lock_timeout").scalar() for _ in range(2)] == ["0", "0"]
        other.dispose()


def test_a_database_with_other_habits_works_all_the_same(tmp_path):
    habits = {
        "DateStyle": "German, DMY",
        "TimeZone": "Pacific/Chatham",
        "default_transaction_isolation": "serializable",
        "extra_float_digits": "-10",
        "bytea_output": "escape",
    }
    with own_database("postgresql", tmp_path, "ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0") as url:
        with closing(Database(url)) as database, database.writing() as connection:
            for name, value in habits.items():
                connection.exec_driver_sql(f"ALTER DATABASE {make_url(url).database} SET {name} = '{value}'")
        carry_out_runs(url)
        with own_pgbouncer(url) as pgbouncer:
            carry_out_runs(pgbouncer.url)
        with closing(Database(url)) as database, database.reading() as connection:
            assert connection.exec_driver_sql("SELECT 1 / 3::float8").scalar() == 1 / 3


def test_of_several_hosts_the_one_that_answers_is_used(url):
    carry_out_runs(url.replace("@", f"@127.0.0.1:{free_port()},"))


def test_a_connection_that_was_closed_while_idle_is_replaced(url):
    with closing(Database(url)) as database, closing(Database(url)) as other:
        with database.reading() as connection:
            backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        with other.reading() as connection:
            connection.exec_driver_sql(f"SELECT pg_terminate_backend({backend}, 60000)")
        with database.writing() as connection:
            assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "5s"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("u:p/w@one:1,two:2/d", {"host": "one,two", "port": "1,2", "password": "p/w", "dbname": "d"}),
        ("one,two/d?sslmode=require", {"host": "one,two", "sslmode": "require"}),
        ("[::1]:1,two/d", {"host": "::1,two", "port": "1,"}),
        ("/d?host=one,two&port=7", {"host": "one,two", "port": "7,7"}),
        ("/d?host=one:1&host=two:2", {"host": "one,two", "port": "1,2"}),
        ("u@%2Frun%2Fpostgresql/d", {"host": "/run/postgresql", "user": "u"}),
        ("u:a,b%40c@[::1]:7/d", {"host": "::1", "port": 7, "password": "a,b@c"}),
        ("u@tenant:pw@one/d", {"host": "one", "user": "u@tenant", "password": "pw"}),
    ],
)
def test_urls_are_read_as_libpq_reads_them(given, expected):
    unconnected = engine(read_url(f"postgresql://{given}"), 5)
    assert unconnected.dialect.create_connect_args(unconnected.url)[1].items() >= expected.items()


@pytest.mark.parametrize("given", ["u:my@hunter2@localhost/d", "u:hunter2@/d?host=one,two&port=1,2,3"])
def test_a_bad_url_is_refused_without_its_password(given):
    with pytest.raises(SettingsError, match="FLUIDSHOP_DATABASE_URL") as refusal:
        Database(f"postgresql://{given}")
    assert "hunter2" not in str(refusal.value)
