"""The `runs` table as the queue: claims, leases and endings. Only the holder of a run's lease can write its result."""

from collections.abc import Callable
from typing import Literal

from sqlalchemy import bindparam, select, update

from app.store.catalogue import WHOLE_INSTANCE, packed_instance
from app.store.columns import DatabaseClock, new_id
from app.store.database import Database
from app.store.errors import NotFoundError
from app.store.outbox import Outbox
from app.store.packing import Packed
from app.store.records import Claim, Failure, Parameters, Status
from app.store.tables import baselines, runs, starting_schedules
from app.store.transitions import LOCK, LockedRun

Standing = Literal["held", "cancelling", "lost"]

WORKER_LOST = Failure("worker_lost", "The worker stopped answering: it was killed, froze, or lost the database.")

_IS_THE_RUN = runs.c.id == bindparam("run")
_IS_HELD = _IS_THE_RUN & (runs.c.lease == bindparam("held"))
_IS_WAITING = (runs.c.status == Status.QUEUED) & (runs.c.attempts < bindparam("most_attempts"))
_HAS_EXPIRED = (runs.c.status == Status.RUNNING) & (runs.c.lease_ends < DatabaseClock())

_FIRST_IN_LINE = select(runs.c.id).where(_IS_WAITING).order_by(runs.c.created_at, runs.c.id).limit(1)
_LOCK_FIRST_IN_LINE = (
    LOCK.add_columns(DatabaseClock().label("clock"))
    .where(_IS_WAITING)
    .order_by(runs.c.created_at, runs.c.id)
    .limit(1)
    .with_for_update(key_share=True, skip_locked=True)
)
_LOCK_IF_WAITING = LOCK.add_columns(DatabaseClock().label("clock")).where(_IS_THE_RUN, _IS_WAITING)
_LOCK_IF_HELD = LOCK.where(_IS_HELD)
_STANDING = select(runs.c.cancel_requested).where(_IS_HELD)
_RENEW = update(runs).where(_IS_HELD).values(lease_ends=DatabaseClock() + bindparam("seconds"))
_START = select(*starting_schedules.c["format", "data"]).where(starting_schedules.c.run_id == bindparam("run"))
_BASELINE = select(baselines.c.data).where(baselines.c.run_id == bindparam("run"))
_ANY_EXPIRED = select(runs.c.id).where(_HAS_EXPIRED).limit(1)


class Queue:
    """`on_change` is told a run's id after each change to it is committed. `outbox` is told when it ends."""

    def __init__(
        self,
        database: Database,
        lease_seconds: float,
        on_change: Callable[[str], None] = lambda _: None,
        outbox: Outbox | None = None,
    ) -> None:
        self._database, self._lease_seconds, self._on_change = database, lease_seconds, on_change
        self._outbox = outbox or Outbox(database)

    def has_waiting(self, most_attempts: int) -> bool:
        """Look without the lock for writing, which an idle worker should not take."""
        with self._database.reading() as connection:
            return connection.execute(_FIRST_IN_LINE, {"most_attempts": most_attempts}).first() is not None

    def claim(self, run_id: str | None, most_attempts: int) -> Claim | None:
        """Take this run, or with None the one that has waited longest, if it has had fewer than so many attempts."""
        with self._database.writing() as connection:
            query = _LOCK_FIRST_IN_LINE if run_id is None else _LOCK_IF_WAITING
            if not (row := connection.execute(query, {"run": run_id, "most_attempts": most_attempts}).first()):
                return None
            run, lease = LockedRun(connection, row, self._outbox), new_id()
            run.start(lease, row.clock + self._lease_seconds)
            run.write()
            instance = connection.execute(WHOLE_INSTANCE, {"id": row.instance_id}).one()
            start_from = connection.execute(_START, {"run": row.id}).first()
            baseline = connection.scalar(_BASELINE, {"run": row.id})
        self._on_change(row.id)
        return Claim(
            run_id=row.id,
            lease=lease,
            attempt=run.values["attempts"],
            method=row.method,
            parameters=Parameters(**row.parameters),
            instance=packed_instance(instance._asdict()),
            operation_count=instance.summary["operation_count"],
            start_from=Packed(*start_from) if start_from else None,
            baseline=baseline,
        )

    def standing(self, claim: Claim) -> Standing:
        with self._database.reading() as connection:
            row = connection.execute(_STANDING, {"run": claim.run_id, "held": claim.lease}).first()
        return "lost" if row is None else "cancelling" if row.cancel_requested else "held"

    def renew(self, claim: Claim) -> None:
        with self._database.writing() as connection:
            connection.execute(_RENEW, {"run": claim.run_id, "held": claim.lease, "seconds": self._lease_seconds})

    def change(self, claim: Claim, apply: Callable[[LockedRun], None]) -> Status | None:
        """Change a run in one transaction, and return its status. If the lease is no longer the run's, return None."""
        with self._database.writing() as connection:
            if not (row := connection.execute(_LOCK_IF_HELD, {"run": claim.run_id, "held": claim.lease}).first()):
                return None
            apply(run := LockedRun(connection, row, self._outbox))
            run.write()
        self._on_change(claim.run_id)
        return run.status

    def cancel(self, run_id: str, *, at_once: bool = False) -> Status:
        """Cancel a queued run. A running one is left for its worker to end, with its best schedule, unless at once."""
        with self._database.writing() as connection:
            if not (row := connection.execute(LOCK.where(_IS_THE_RUN), {"run": run_id}).first()):
                raise NotFoundError("run", run_id)
            run = LockedRun(connection, row, self._outbox)
            if not run.status.ended:
                run.values["cancel_requested"] = True
                if at_once or run.status is Status.QUEUED:
                    run.end()
                run.write()
        self._on_change(run_id)
        return run.status

    def probe(self) -> None:
        """Raise StorageUnavailableError unless a write could begin."""
        with self._database.writing() as connection:
            connection.execute(_ANY_EXPIRED).all()

    def recover(self) -> dict[str, Status]:
        """Take back each run whose lease has ended, and return what became of it."""
        with self._database.reading() as connection:
            if not connection.execute(_ANY_EXPIRED).first():
                return {}
        recovered = {}
        with self._database.writing() as connection:
            expired = LOCK.where(_HAS_EXPIRED).with_for_update(key_share=True, skip_locked=True)
            for row in connection.execute(expired).all():
                run = LockedRun(connection, row, self._outbox)
                run.lose_attempt(WORKER_LOST)
                run.write()
                recovered[row.id] = run.status
        for run_id in recovered:
            self._on_change(run_id)
        return recovered
