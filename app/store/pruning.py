"""Deleting what is old: ended runs, then instances without a run, then shops that came with such an instance.

A published run stays, and so does a report that waits.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Table, delete, exists, select

from app.store.catalogue import count
from app.store.database import Database
from app.store.tables import instances, plans, reports, runs, shops

# Rows in one transaction. A schedule can be tens of megabytes, and on SQLite every other writer waits meanwhile.
ROWS_AT_ONCE = 25


class Pruned(NamedTuple):
    runs: int
    instances: int
    shops: int

    def __str__(self) -> str:
        counts = (f"{rows:,} {kind.removesuffix('s' * (rows == 1))}" for kind, rows in self._asdict().items())
        return "{}, {} and {}".format(*counts)


def count_old(database: Database, days: float) -> Pruned:
    """Return what `prune` would delete."""
    with database.reading() as connection:
        return Pruned(*(count(connection, table, is_old) for table, is_old in _old_rows(days)))


def prune(database: Database, days: float, should_stop: Callable[[], bool] = lambda: False) -> Pruned:
    """Delete what is older than so many days. Servers may go on working, and may prune at the same time."""
    (_, old_run), (_, old_instance), (_, old_shop) = _old_rows(days)
    no_run = ~exists().where(runs.c.instance_id == instances.c.id)
    no_instance = ~exists().where(instances.c.shop_id == shops.c.id)
    _delete(database, reports, ~reports.c.waiting & (reports.c.created_at < _cutoff(days)), should_stop)
    return Pruned(
        runs=_delete(database, runs, old_run, should_stop),
        instances=_delete(database, instances, old_instance & no_run, should_stop),
        shops=_delete(database, shops, old_shop & no_instance, should_stop),
    )


def _cutoff(days: float) -> datetime:
    return datetime.now(UTC) - timedelta(days=days)


def _old_rows(days: float) -> list[tuple[Table, ColumnElement[bool]]]:
    """A row is old only if all that refers to it is. A run that has not ended has no `finished_at`."""
    cutoff = _cutoff(days)
    run = (runs.c.created_at < cutoff) & runs.c.finished_at.is_not(None) & (runs.c.finished_at < cutoff)
    run &= ~exists().where(plans.c.run_id == runs.c.id)
    instance = (instances.c.created_at < cutoff) & ~exists().where(runs.c.instance_id == instances.c.id, ~run)
    in_use = exists().where(instances.c.shop_id == shops.c.id, ~instance)
    return [(runs, run), (instances, instance), (shops, (shops.c.created_at < cutoff) & ~shops.c.standalone & ~in_use)]


def _delete(database: Database, table: Table, condition: ColumnElement[bool], should_stop: Callable[[], bool]) -> int:
    """The condition is tried again under each row's lock, since a request may just have come to refer to it."""
    with database.reading() as connection:
        ids = connection.scalars(select(table.c.id).where(condition)).all()
    deleted = 0
    for first in range(0, len(ids), ROWS_AT_ONCE):
        if should_stop():
            break
        some = select(table.c.id).where(table.c.id.in_(ids[first : first + ROWS_AT_ONCE]))
        began = time.monotonic()
        with database.writing() as connection:
            locked = connection.scalars(some.with_for_update(skip_locked=True)).all()
            deleted += connection.execute(delete(table).where(table.c.id.in_(locked), condition)).rowcount
        time.sleep(time.monotonic() - began)  # SQLite's other writers poll for the lock, and need gaps to find it free
    return deleted
