"""Published plans: a name for the run that the factory follows, and the history of that name."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, exc, select, update

from app.store.catalogue import Values, count, found, newest
from app.store.columns import digest, new_id, now
from app.store.database import Database
from app.store.errors import NoScheduleYetError, NotFoundError, RunNotEndedError, StalePlanError
from app.store.outbox import Outbox
from app.store.records import Page, Status
from app.store.summaries import Summary
from app.store.tables import instances, plans, publications, runs
from app.store.taken_reports import settle_reports


@dataclass(frozen=True)
class PlanRecord:
    """`id` tells a plan from an earlier one of its name that was deleted."""

    id: str
    name: str
    run_id: str
    version: int
    published_at: datetime


@dataclass(frozen=True)
class PublicationRecord:
    version: int
    run_id: str
    run_name: str | None
    run_deleted: bool
    published_at: datetime


# Whether a change may go ahead, given the plan as it is, or None if there is none.
Precondition = Callable[[PlanRecord | None], bool]


class Plans:
    def __init__(self, database: Database, outbox: Outbox) -> None:
        self._database, self._outbox = database, outbox

    def publish(self, name: str, run_id: str, holds: Precondition = lambda _: True) -> tuple[PlanRecord, bool]:
        """Make a run the plan's next version, unless it is the present one. Also return whether the plan is new."""
        try:
            return self._publish(name, run_id, holds)
        except exc.IntegrityError:  # another request made the plan first, and now there is a row to lock
            return self._publish(name, run_id, holds)

    def _publish(self, name: str, run_id: str, holds: Precondition) -> tuple[PlanRecord, bool]:
        with self._database.writing() as connection:
            before = _lock_if(connection, name, holds)
            if before and before.run_id == run_id:
                return before, False
            start = _lock_publishable(connection, run_id).start
            plan = PlanRecord(
                before.id if before else new_id(), name, run_id, before.version + 1 if before else 1, now()
            )
            publication = {"run_id": run_id, "version": plan.version, "published_at": plan.published_at}
            if before:
                connection.execute(update(plans).where(plans.c.id == plan.id), publication)
            else:
                identity = {"id": plan.id, "name": name, "name_digest": digest(name), "created_at": plan.published_at}
                connection.execute(plans.insert(), {**identity, **publication, "last_report": 0})
            connection.execute(publications.insert(), {"plan_id": plan.id, **publication})
            settle_reports(connection, plan.id, run_id, start)
            event = {"name": name, **publication, "previous_run_id": before and before.run_id}
            self._outbox.add(connection, "plan.published", event)
        return plan, before is None

    def get(self, name: str) -> PlanRecord:
        with self._database.reading() as connection:
            return _record(plan_named(connection, name))

    def page(self, *, limit: int, offset: int = 0) -> Page[PlanRecord]:
        with self._database.reading() as connection:
            rows = newest(connection, select(plans), plans, [], limit, offset)
            return Page(list(map(_record, rows)), count(connection, plans))

    def history(self, name: str, *, limit: int, offset: int = 0) -> Page[PublicationRecord]:
        """Return the plan's versions, the latest first."""
        of_runs = runs.c.name.label("run_name"), runs.c.id.is_(None).label("run_deleted")
        query = select(*publications.c["version", "run_id", "published_at"], *of_runs)
        query = query.outerjoin_from(publications, runs, runs.c.id == publications.c.run_id)
        with self._database.reading() as connection:
            plan = plan_named(connection, name)
            query = query.where(publications.c.plan_id == plan["id"], publications.c.version <= plan["version"])
            rows = connection.execute(query.order_by(publications.c.version.desc()).limit(limit).offset(offset))
            return Page([PublicationRecord(**row._asdict()) for row in rows], plan["version"])

    def delete(self, name: str, holds: Precondition = lambda _: True) -> None:
        """Delete a plan with its history and reports. Its runs stay."""
        with self._database.writing() as connection:
            if not (plan := _lock_if(connection, name, lambda plan: plan is None or holds(plan))):
                raise NotFoundError("plan", name, "name")
            connection.execute(delete(plans).where(plans.c.id == plan.id))


def plan_named(connection: Connection, name: str, *, lock: bool = False) -> Values:
    if not (row := _row(connection, name, lock)):
        raise NotFoundError("plan", name, "name")
    return row._asdict()


def _row(connection: Connection, name: str, lock: bool) -> "Row[*tuple[Any, ...]] | None":
    query = select(plans).where(plans.c.name_digest == digest(name))
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def _lock_if(connection: Connection, name: str, holds: Precondition) -> PlanRecord | None:
    """Lock the plan, if there is one, and refuse unless the precondition holds."""
    plan = _record(row._asdict()) if (row := _row(connection, name, lock=True)) else None
    if not holds(plan):
        state = f"is now at version {plan.version}, with the run {plan.run_id}" if plan else "does not exist"
        raise StalePlanError(f"The plan {name!r} {state}. Look at it again before you change it.")
    return plan


def _lock_publishable(connection: Connection, run_id: str) -> Summary:
    """Keep a run from being deleted, and return its instance's summary. It must have ended with a schedule."""
    query = select(runs.c.status, runs.c.figures, instances.c.summary).join_from(runs, instances)
    query = query.where(runs.c.id == run_id).with_for_update(read=True, key_share=True, of=runs)
    run = found(connection.execute(query).first(), "run", run_id)
    if not Status(run["status"]).ended:
        raise RunNotEndedError(f"The run is {run['status']}. Wait until it has ended, or cancel it, and publish then.")
    if not run["figures"]:
        raise NoScheduleYetError("The run has ended with no schedule, so there is nothing to publish.")
    return Summary(run["summary"])


def _record(row: Values) -> PlanRecord:
    return PlanRecord(row["id"], row["name"], row["run_id"], row["version"], row["published_at"])
