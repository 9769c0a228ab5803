import os
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from sqlalchemy import update
from typer.testing import CliRunner

from app.cli.commands import cli
from app.runs.retention import Retention
from app.store.compacting import size_in_bytes
from app.store.database import Database
from app.store.migrating import migrate
from app.store.pruning import count_old, prune
from app.store.tables import instances, runs, schedules, shops
from tests.services import wait_until
from tests.store.stores import NEW, Store, found


def finished(store, instance=NEW):
    run = store.submit(instance)
    store.finish(store.claim(run.id), found(1267))
    return run


def age_everything(store, days):
    then = datetime.now(UTC) - timedelta(days=days)
    with store.database.writing() as connection:
        for table in (shops, instances, runs):
            connection.execute(update(table).values(created_at=then))
        connection.execute(update(runs).where(runs.c.finished_at.is_not(None)).values(finished_at=then))


def test_only_what_is_old_and_that_nothing_newer_needs_is_deleted(store):
    finished(store)  # it goes, with its instance and its shop
    store.catalogue.add_instance(NEW)  # and so does this, with its shop
    standalone = store.catalogue.add_shop(NEW.instance.shop)
    finished(store, NEW._replace(shop_id=standalone.id))  # this run and its instance go
    run_again, shop_used_again = finished(store), finished(store)  # both runs go, and the second's instance
    ends_today, running, queued = store.submit(), store.submit(), store.submit()
    claim, _ = store.claim(ends_today.id), store.claim(running.id)
    shop_id = store.catalogue.get_instance(shop_used_again.instance_id).shop_id
    age_everything(store, 31)
    store.finish(claim, found(1267))
    again = finished(store, run_again.instance_id)
    store.catalogue.add_instance(NEW._replace(shop_id=shop_id))

    assert prune(store.database, 32) == (0, 0, 0)
    assert count_old(store.database, 30) == (4, 4, 2)
    assert str(prune(store.database, 30)) == "4 runs, 4 instances and 2 shops"
    page = store.runs.page(limit=10)
    assert ({run.id for run in page.data}, page.count) == ({again.id, ends_today.id, running.id, queued.id}, 4)
    assert store.row_counts().items() >= {"schedules": 2, "instances": 5, "shops": 6}.items()


def test_a_server_with_a_retention_prunes_at_its_start(store):
    finished(store)
    age_everything(store, 2)
    retention = Retention(store.database, days=1.5)
    retention.start()
    wait_until(lambda: not store.row_counts())
    retention.stop()


def fill(store, megabytes):
    for _ in range(megabytes):
        finished(store)
    with store.database.writing() as connection:
        connection.execute(update(schedules).values(data=os.urandom(10**6)))


def test_the_command_gives_the_space_back_while_the_database_is_open(empty_url):
    def on_disk():
        if database.is_sqlite:
            return sum(path.stat().st_size for path in Path(database.file).parent.iterdir())
        return size_in_bytes(database)

    def command(*flags):
        return CliRunner().invoke(cli, ["prune", *flags], env={"FLUIDSHOP_DATABASE_URL": empty_url}).output

    with closing(Database(empty_url, timeout=60)) as database:
        migrate(database)
        store = Store(database)
        for made_by_the_first_release in (False, True) if database.is_sqlite else (False,):
            if made_by_the_first_release:
                with database.outside_transaction() as connection:
                    connection.connection.executescript("PRAGMA auto_vacuum = NONE; VACUUM")
            fill(store, 6)
            age_everything(store, 10)
            before = on_disk()
            assert "Nothing is deleted" in command("--keep-space")
            assert command("--older-than", "5", "--dry-run") == "Would delete 6 runs, 6 instances and 6 shops.\n"
            assert command("--older-than", "5").startswith(
                "Deleted 6 runs, 6 instances and 6 shops.\nThe database took"
            )
            assert on_disk() < before - 5 * 10**6


@pytest.mark.parametrize(("days", "words"), [("1", "There is no database at"), ("-1", "from 0"), ("nan", "from 0")])
def test_the_command_refuses_a_wrong_age_and_makes_no_database(tmp_path, days, words):
    settings = {"FLUIDSHOP_DATABASE_URL": f"sqlite:///{tmp_path}/a.db"}
    result = CliRunner().invoke(cli, ["prune", "--older-than", days], env=settings)
    assert (result.exit_code, words in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
