"""Figures of the whole database, for metrics and probes."""

import math
from collections import defaultdict
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select, text

from app.store.database import Database
from app.store.errors import StorageUnavailableError
from app.store.outbox import count_undelivered
from app.store.records import SolveTimes, Statistics, Status
from app.store.tables import runs, solve_times

BUCKETS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3600.0, math.inf)

_COUNT_SOLVE_TIME = text(
    "INSERT INTO solve_times (method, at_most_seconds, runs, seconds) VALUES (:method, :bucket, 1, :seconds) "
    "ON CONFLICT (method, at_most_seconds) "
    "DO UPDATE SET runs = solve_times.runs + 1, seconds = solve_times.seconds + excluded.seconds"
)


def count_solve_time(connection: Connection, method: str, seconds: float) -> None:
    bucket = next(bucket for bucket in BUCKETS if seconds <= bucket)
    connection.execute(_COUNT_SOLVE_TIME, {"method": method, "bucket": bucket, "seconds": seconds})


def read_statistics(database: Database) -> Statistics:
    with database.reading() as connection:
        groups = select(runs.c.method, runs.c.status, func.count()).group_by(runs.c.method, runs.c.status)
        counts = {(method, Status(status)): count for method, status, count in connection.execute(groups)}
        oldest = connection.scalar(select(func.min(runs.c.created_at)).where(runs.c.status == Status.QUEUED))
        by_method = defaultdict(list)
        for row in connection.execute(select(solve_times)):
            by_method[row.method].append(row)
        undelivered = count_undelivered(connection)
    return Statistics(
        queue_depth=sum(count for (_, status), count in counts.items() if status is Status.QUEUED),
        oldest_queued_seconds=max(0.0, (datetime.now(UTC) - oldest).total_seconds()) if oldest else 0.0,
        runs=counts,
        undelivered_webhooks=undelivered,
        solve_times={
            method: SolveTimes(
                buckets=[(most, sum(row.runs for row in rows if row.at_most_seconds <= most)) for most in BUCKETS],
                total_seconds=sum(row.seconds for row in rows),
            )
            for method, rows in by_method.items()
        },
    )


def is_up(database: Database) -> bool:
    try:
        with database.reading() as connection:
            connection.execute(select(runs.c.id).limit(1)).all()
    except StorageUnavailableError:
        return False
    return True
