"""Reports from the floor, which are kept with a published plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import select, update

from app.store.catalogue import Values, count, found
from app.store.columns import new_id, now
from app.store.database import Database
from app.store.idempotency import insert_once, key_columns, made_by
from app.store.outbox import Outbox
from app.store.plans import plan_named
from app.store.records import Idempotency, Page
from app.store.tables import plans, reports


@dataclass(frozen=True)
class ReportRecord:
    """`number` counts a plan's reports as they arrive. `dates` has its moments as dates, if the plan had a start."""

    id: str
    number: int
    received_at: datetime
    waiting: bool
    given: Mapping[str, Any]
    dates: Mapping[str, str]


class Waiting(NamedTuple):
    """A plan's run and its waiting reports, oldest first, at a moment when its latest report had this number."""

    plan_id: str
    run_id: str
    last_report: int
    reports: list[ReportRecord]


class Reports:
    def __init__(self, database: Database, outbox: Outbox) -> None:
        self._database, self._outbox = database, outbox

    def add(
        self,
        name: str,
        given: Mapping[str, Any],
        dates: Mapping[str, str],
        holds_until: datetime | None,
        idempotency: Idempotency | None = None,
    ) -> tuple[ReportRecord, bool]:
        """Store a report, which a plan that starts after `holds_until` outdates. Also return if the key was known."""

        def insert() -> ReportRecord:
            with self._database.writing() as connection:
                plan = plan_named(connection, name, lock=True)
                row = {"id": new_id(), "number": plan["last_report"] + 1, "created_at": now(), "waiting": True}
                row |= {"given": given, "dates": dates, "holds_until": holds_until and holds_until.astimezone(UTC)}
                connection.execute(reports.insert(), row | {"plan_id": plan["id"]} | key_columns(idempotency))
                connection.execute(update(plans).where(plans.c.id == plan["id"]), {"last_report": row["number"]})
                event = {"plan": name, "id": row["id"], "number": row["number"], "received_at": row["created_at"]}
                self._outbox.add(connection, "report.received", {**event, **given})
            return _record(row)

        return insert_once(self._database, reports, idempotency, insert, self._get)

    def replay(self, idempotency: Idempotency) -> ReportRecord | None:
        """Return the report that this key made, if any."""
        return made_by(self._database, reports, idempotency, self._get)

    def page(self, name: str, *, limit: int, offset: int = 0, waiting: bool | None = None) -> Page[ReportRecord]:
        with self._database.reading() as connection:
            filters = [reports.c.plan_id == plan_named(connection, name)["id"]]
            filters += [] if waiting is None else [reports.c.waiting == waiting]
            query = select(reports).where(*filters).order_by(reports.c.number.desc()).limit(limit).offset(offset)
            rows = connection.execute(query).all()
            return Page([_record(row._asdict()) for row in rows], count(connection, reports, *filters))

    def waiting(self, name: str) -> Waiting:
        with self._database.writing() as connection:  # under the plan's lock, so that no publication comes between
            plan = plan_named(connection, name, lock=True)
            query = select(reports).where(reports.c.plan_id == plan["id"], reports.c.waiting).order_by(reports.c.number)
            rows = connection.execute(query).all()
        return Waiting(plan["id"], plan["run_id"], plan["last_report"], [_record(row._asdict()) for row in rows])

    def _get(self, id: str) -> ReportRecord:
        with self._database.reading() as connection:
            return _record(found(connection.execute(select(reports).where(reports.c.id == id)).first(), "report", id))


def _record(row: Values) -> ReportRecord:
    return ReportRecord(row["id"], row["number"], row["created_at"], row["waiting"], row["given"], row["dates"])
