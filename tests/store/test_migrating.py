import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.formats.reading.documents import read_instance
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.store.database import Database
from app.store.errors import StorageUnavailableError, UnknownFormatError
from app.store.migrating import migrate
from app.store.packed_instances import unpack_instance
from app.store.packing import unpack_schedule
from app.store.pruning import prune
from app.store.records import Idempotency
from app.store.tables import metadata
from tests.doors import DOORS
from tests.services import free_port
from tests.store.stores import Store

MIGRATE_ON_A_SIGNAL = """
import sys
from app.store.database import Database
from app.store.migrating import migrate
database = Database(sys.argv[1], timeout=60)
print(flush=True)
sys.stdin.read()
migrate(database)
"""


def test_the_migrations_match_the_models(migrated):
    with migrated.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"compare_type": True}), metadata) == []


def test_several_processes_migrate_at_once(empty_url):
    command = [sys.executable, "-c", MIGRATE_ON_A_SIGNAL, empty_url]
    processes = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
        process.stdout.close()
    assert [process.wait(180) for process in processes] == [0, 0, 0]
    with closing(Database(empty_url)) as database:
        Store(database).submit()
        assert Store(database).runs.page(limit=1).count == 1


def test_a_migration_that_fails_leaves_nothing_behind(empty_url):
    with closing(Database(empty_url)) as database:
        with database.writing() as connection:
            connection.exec_driver_sql("CREATE TABLE events (theirs INTEGER)")
        with pytest.raises(StorageUnavailableError, match="already exists"):
            migrate(database)
        with database.writing() as connection:
            connection.exec_driver_sql("DROP TABLE events")
        migrate(database)


def test_a_database_of_a_later_version_is_left_alone(empty_url):
    with closing(Database(empty_url)) as database:
        migrate(database)
        with database.writing() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        with pytest.raises(UnknownFormatError, match="later version"):
            migrate(database)


def test_a_database_that_cannot_be_opened_is_named_without_its_password(tmp_path):
    with pytest.raises(StorageUnavailableError, match=r"no-folder.*unable to open"):
        migrate(Database(f"sqlite:///{tmp_path}/no-folder/a.db"))
    pytest.importorskip("psycopg")
    with pytest.raises(StorageUnavailableError, match=r"127\.0\.0\.1.*connection") as refusal:
        migrate(Database(f"postgresql://user:hunter2@127.0.0.1:{free_port()}/plans"))
    assert "hunter2" not in str(refusal.value)


def test_sqlite_has_a_write_ahead_log_and_foreign_keys(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/a.db")) as database, database.reading() as connection:
        values = [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "foreign_keys")]
    assert values == ["wal", 1]


@contextmanager
def restored(dump, folder, then=""):
    """Open and migrate a dump of what a release stored. It must never be made again: add another beside it."""
    with closing(sqlite3.connect(folder / "old.db")) as old:
        old.executescript((Path(__file__).parent / dump).read_text(encoding="utf-8") + then)
    with closing(Database(f"sqlite:///{folder}/old.db")) as database:
        migrate(database)
        yield database


def test_a_database_of_the_first_release_opens(tmp_path):
    """Two brackets are each cut for 4 and milled for 7.5 on one mill: 4 + 2 × 7.5 = 19, over a fluid bound of 15."""
    with restored("stored-by-0.1.sql", tmp_path) as database:
        store = Store(database)
        page = store.runs.page(limit=10)
        queued, done = page.data
        assert (page.count, queued.status, done.status) == (2, "queued", "succeeded")
        assert (done.result.makespan, done.result.fluid_bound, done.time_unit) == (19, 15, "min")
        assert [warning.code for warning in done.warnings] == ["rounded"]
        assert store.history(done.id) == ["queued", "running", 19, "succeeded"]
        assert store.runs.replay(Idempotency("order-1", "body")) == done
        instance, schedule = store.catalogue.load_instance(done.instance_id), store.runs.schedule(done.id)[1]
        assert (instance.shop.machine_names, instance.multiplicities) == (("Säge", "Mill"), (2,))
        assert unpack_schedule(schedule).start.tolist() == [0, 40, 40, 115]
        assert check_schedule(instance, unpack_schedule(schedule)) == []
        assert store.claim().parameters == (5.0, 7, {"max_iterations": 10}, "makespan", None)
        assert (done.name, done.kind, done.objective, done.order_count) == (None, "plan", "makespan", 1)
        assert (done.result.tardiness, done.result.changeovers, done.result.moved_lots) == (None, None, None)
        assert store.runs.page(limit=10, search=done.instance_name.upper()).count == 2
        assert store.runs.rename(done.id, "Kept").result == done.result
        store.queue.cancel(queued.id, at_once=True)
        assert prune(database, days=-36_500) == (2, 1, 1)  # its shop came with its instance


def test_a_shop_of_the_first_release_is_kept_if_its_instance_may_have_come_in_another_request(tmp_path):
    """The instance is made 20 ms younger than its shop."""
    later = "UPDATE instances SET created_at = '2026-12-21 09:15:13.480482';"
    with restored("stored-by-0.1.sql", tmp_path, then=f"{later} DELETE FROM runs;") as database:
        assert prune(database, days=-36_500) == (0, 1, 0)


def test_a_database_with_every_rule_of_the_shop_floor_and_a_replan_opens(tmp_path):
    """It holds the doors, a plan of three brackets, a replan of that, and a what-if that is still queued.

    The mill begins at 4, is down for 10.25 and has a rush order besides: 4 + 10.25 + 4 × 7.5 = 44.25. The frozen
    brackets go first, so the rush order, due at 40 and of weight 2, has a weighted tardiness of 8.5.
    """
    with restored("stored-by-0.2.sql", tmp_path) as database:
        store = Store(database)
        what_if, replan, plan = store.runs.page(limit=10).data
        assert [(run.name, run.kind, run.based_on, run.status) for run in (plan, replan, what_if)] == [
            ("Monday", "plan", None, "succeeded"),
            ("Mill down", "replan", plan.id, "succeeded"),
            ("Two mills", "what_if", replan.id, "queued"),
        ]
        assert (plan.result.makespan, replan.result.makespan, replan.result.tardiness) == (26.5, 44.25, 8.5)
        assert store.runs.page(limit=10, kind="replan", search="from 20.25").data == [replan]
        assert replan.changes[0] == "Mill is down from 10 min to 20.25 min."
        assert store.history(replan.id) == ["queued", "running", 44.25, "succeeded"]
        instance = store.catalogue.load_instance(replan.instance_id)
        schedule = unpack_schedule(store.runs.schedule(replan.id)[1])
        assert (instance.replan.at, instance.replan.freeze) == (1000, 1000)
        assert schedule.start.tolist() == [0, 400, 400, 2175, 800, 2925, 1200, 3675]
        assert check_schedule(instance, schedule) == []

        doors = store.catalogue.list_instances(limit=10).data[-1]
        assert store.catalogue.load_instance(doors.id) == read_instance(DOORS | {"name": "Doors"}, Limits())
        claim = store.claim()
        assert (claim.run_id, claim.parameters.objective) == (what_if.id, "tardiness")
        assert unpack_instance(claim.instance).shop.machine_names == ("Saw", "Mill", "Mill (2)")
