"""Runs as clients see them: adding, reading, listing and deleting. `queue` has every change of status."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sqlalchemy import bindparam, func, select, update

from app.shop.schedule import fluid_gap_percent
from app.store.catalogue import InstanceRows, Values, count, delete_runs, found, newest_ids
from app.store.columns import new_id, now
from app.store.database import Database
from app.store.errors import NoScheduleYetError, NotFoundError, QueueFullError
from app.store.idempotency import insert_once, key_columns, made_by
from app.store.packing import Packed, unpack_notices
from app.store.records import (
    NO_LABEL,
    EventRecord,
    Failure,
    Idempotency,
    Label,
    NewInstance,
    Page,
    Parameters,
    ResultRecord,
    Revision,
    RunRecord,
    Status,
    Submission,
    score_of,
)
from app.store.searching import matching, search_text
from app.store.summaries import Summary
from app.store.tables import baselines, events, instances, runs, schedules, starting_schedules, totals
from app.store.taken_reports import note_taken

# Both databases limit how many values one statement may take.
IDS_AT_ONCE = 500

_RUNS = select(runs, instances.c.summary).join_from(runs, instances)
_RUN = _RUNS.where(runs.c.id == bindparam("id"))
_SOME_RUNS = _RUNS.where(runs.c.id.in_(bindparam("ids")))
_NAMES = select(runs.c.id, runs.c.name).where(runs.c.id.in_(bindparam("ids")), runs.c.name.is_not(None))
_WITH_SCHEDULE = _RUN.add_columns(schedules.c.format, schedules.c.data).outerjoin_from(runs, schedules)
_SUMMARY = select(instances.c.summary).where(instances.c.id == bindparam("id")).with_for_update(read=True)
_QUEUE_DEPTH = select(func.count()).where(runs.c.status == Status.QUEUED)
_TOTAL = select(totals.c.total).where(totals.c.name == "runs")
_REVISIONS = select(runs.c.id, runs.c.status, runs.c.revision).where(runs.c.id.in_(bindparam("ids")))
_EVENTS = (
    select(events).where(events.c.run_id == bindparam("id"), events.c.number > bindparam("after")).order_by("number")
)


class Runs:
    def __init__(self, database: Database, max_queued: int) -> None:
        self._database, self._max_queued = database, max_queued
        # Clients ask for the same page again and again, and a run that has ended changes only its name.
        self._ended_on_last_page: dict[str, RunRecord] = {}

    def add(
        self,
        instance: str | NewInstance,
        method: str,
        parameters: Parameters,
        idempotency: Idempotency | None = None,
        *,
        label: Label = NO_LABEL,
        start_from: Packed | None = None,
        baseline: bytes | None = None,
    ) -> Submission:
        """Queue a run, and store its instance if that is new. A key that is known gives its run, and stores nothing."""
        rows = instance if isinstance(instance, str) else InstanceRows(instance)
        insert = partial(self._insert, rows, method, parameters, idempotency, label, start_from, baseline)
        return Submission(*insert_once(self._database, runs, idempotency, insert, self.get))

    def _insert(
        self,
        instance: str | InstanceRows,
        method: str,
        parameters: Parameters,
        idempotency: Idempotency | None,
        label: Label,
        start_from: Packed | None,
        baseline: bytes | None,
    ) -> RunRecord:
        origin = {"kind": label.kind, "changes": list(label.changes)} if label.kind != "plan" or label.changes else None
        with self._database.writing() as connection:
            if isinstance(instance, str):
                id = instance
                summary = found(connection.execute(_SUMMARY, {"id": id}).first(), "instance", id)["summary"]
            else:
                instance.insert(connection)
                id, summary = instance.instance["id"], instance.instance["summary"]
            values: Values = dict.fromkeys(runs.c.keys()) | {
                "id": new_id(),
                "instance_id": id,
                "method": method,
                "status": Status.QUEUED,
                "parameters": parameters._asdict(),
                "attempts": 0,
                "revision": 1,
                "cancel_requested": False,
                "created_at": now(),
                **key_columns(idempotency),
                "based_on": label.based_on,
                "kind": label.kind,
                "origin": origin,
                **_naming(label.name, summary, origin),
            }
            connection.execute(runs.insert(), values)
            if start_from:
                connection.execute(starting_schedules.insert(), {"run_id": values["id"], **start_from._asdict()})
            if baseline:
                connection.execute(baselines.insert(), {"run_id": values["id"], "data": baseline})
            note_taken(connection, values["id"], label.based_on, label.reports)
            # That insert holds the lock on the total of runs, so no other can slip in beside this count.
            if connection.execute(_QUEUE_DEPTH).scalar_one() > self._max_queued:
                raise QueueFullError(f"The queue is full, at {self._max_queued:,} runs. Try again later.")
            event = {"run_id": values["id"], "number": 1, "status": Status.QUEUED, "created_at": values["created_at"]}
            connection.execute(events.insert(), event)
        return _record(values | {"summary": summary})

    def replay(self, idempotency: Idempotency) -> RunRecord | None:
        """Return the run that this key made, if any."""
        return made_by(self._database, runs, idempotency, self.get)

    def get(self, id: str) -> RunRecord:
        with self._database.reading() as connection:
            return _record(found(connection.execute(_RUN, {"id": id}).first(), "run", id))

    def rename(self, id: str, name: str | None) -> RunRecord:
        with self._database.writing() as connection:
            row = found(connection.execute(_RUN, {"id": id}).first(), "run", id)
            naming = _naming(name, row["summary"], row["origin"])
            connection.execute(update(runs).where(runs.c.id == id), naming)
        return _record(row | naming)

    def page(
        self,
        *,
        limit: int,
        offset: int = 0,
        instance_id: str | None = None,
        status: Status | None = None,
        method: str | None = None,
        kind: str | None = None,
        based_on: str | None = None,
        search: str | None = None,
    ) -> Page[RunRecord]:
        """Return some of the runs that pass every filter. Each word of `search` must be in a name or a change."""
        wanted = {"instance_id": instance_id, "status": status, "method": method, "kind": kind, "based_on": based_on}
        filters = [runs.c[name] == value for name, value in wanted.items() if value is not None]
        filters += matching(search or "")
        known = self._ended_on_last_page
        with self._database.reading() as connection:
            ids = connection.scalars(newest_ids(runs, filters, limit, offset)).all()
            unknown = [id for id in ids if id not in known]
            rows = connection.execute(_SOME_RUNS.where(*filters), {"ids": unknown}).all() if unknown else []
            names = {row.id: row.name for row in connection.execute(_NAMES, {"ids": ids})} if unknown != ids else {}
            total = count(connection, runs, *filters) if filters else connection.execute(_TOTAL).scalar_one()
        known = {id: _named(known[id], names.get(id)) for id in ids if id in known}
        known |= {row.id: _record(row._asdict()) for row in rows}
        page = [known[id] for id in ids if id in known]  # a run may have gone between the two statements
        self._ended_on_last_page = {run.id: run for run in page if run.status.ended}
        return Page(page, total)

    def delete(self, id: str) -> None:
        with self._database.writing() as connection:
            if not delete_runs(connection, runs.c.id == id):
                raise NotFoundError("run", id)

    def schedule(self, id: str) -> tuple[RunRecord, Packed, float]:
        """Return a run, its best schedule and its fluid bound in ticks, all of one moment."""
        with self._database.reading() as connection:
            row = found(connection.execute(_WITH_SCHEDULE, {"id": id}).first(), "run", id)
        run = _record(row)
        if row["data"] is None:
            ended = f"The run has {'failed' if run.error else 'been cancelled'}, and has no schedule."
            raise NoScheduleYetError(ended if run.status.ended else f"The run is {run.status}, with no schedule yet.")
        return run, Packed(row["format"], row["data"]), row["summary"]["fluid_bound"]

    def events(self, id: str, after: int = 0) -> list[EventRecord]:
        with self._database.reading() as connection:
            run = found(connection.execute(_RUN, {"id": id}).first(), "run", id)
            rows = connection.execute(_EVENTS, {"id": id, "after": max(0, min(after, run["revision"]))}).all()
        return [_event(row._asdict(), Summary(run["summary"])) for row in rows]

    def revisions(self, ids: Sequence[str]) -> dict[str, Revision]:
        """Return how far each of these runs has come. One that does not exist is left out."""
        with self._database.reading() as connection:
            return {
                row.id: Revision(Status(row.status), row.revision)
                for first in range(0, len(ids), IDS_AT_ONCE)
                for row in connection.execute(_REVISIONS, {"ids": ids[first : first + IDS_AT_ONCE]})
            }


def _naming(name: str | None, summary: Values, origin: Values | None) -> Values:
    changes = origin["changes"] if origin else ()
    return {"name": name, "search_text": search_text(name, summary["name"], summary["shop_name"], changes=changes)}


def _named(run: RunRecord, name: str | None) -> RunRecord:
    return run if run.name == name else replace(run, name=name)


def _figures(ticks: Values, summary: Summary) -> dict[str, Any]:
    """Return the figures that an event and a result share, in the shop's unit."""
    return {
        "makespan": summary.time(ticks["makespan"]),
        "lower_bound": summary.time(ticks["lower_bound"]),
        "fluid_gap_percent": fluid_gap_percent(ticks["makespan"], summary["fluid_bound"]),
        "solve_seconds": ticks["solve_seconds"],
        "tardiness": summary.optional_time(ticks.get("tardiness")),
    }


def _event(row: Values, summary: Summary) -> EventRecord:
    if row["makespan"] is None:
        return EventRecord(row["number"], "status", Status(row["status"]), row["created_at"])
    return EventRecord(row["number"], "makespan", Status(row["status"]), row["created_at"], **_figures(row, summary))


def _result(figures: Values, summary: Summary, parameters: Parameters) -> ResultRecord:
    tardiness_bound = figures.get("tardiness_bound")
    return ResultRecord(
        **_figures(figures, summary),
        fluid_bound=summary.fluid_bound,
        optimal=score_of(figures).meets(parameters.objective, figures["lower_bound"], tardiness_bound or 0.0),
        end_at=summary.date_at(figures["makespan"]),
        tardiness_bound=summary.optional_time(tardiness_bound),
        late_orders=figures.get("late_orders"),
        changeovers=figures.get("changeovers"),
        changeover_time=summary.optional_time(figures.get("changeover_time")),
        moved_lots=None if summary["replanned_at"] is None else figures["moved_lots"],
        list_changes=figures.get("list_changes"),
        misses=summary.time(figures.get("misses", 0)),
        details=figures["details"],
        **(figures.get("answer") or {}),
    )


def _record(row: Values) -> RunRecord:
    summary, parameters = Summary(row["summary"]), Parameters(**row["parameters"])
    origin = row["origin"] or {"kind": "plan", "changes": []}
    return RunRecord(
        id=row["id"],
        name=row["name"],
        kind=origin["kind"],
        based_on=row["based_on"],
        changes=origin["changes"],
        instance_id=row["instance_id"],
        instance_name=summary["name"],
        shop_name=summary["shop_name"],
        time_unit=summary["time_unit"],
        start=summary.start,
        order_count=summary["order_count"],
        operation_count=summary["operation_count"],
        method=row["method"],
        objective=parameters.objective,
        status=Status(row["status"]),
        time_limit=parameters.time_limit,
        seed=parameters.seed,
        options=parameters.options,
        attempts=row["attempts"],
        revision=row["revision"],
        created_at=row["created_at"],
        started_at=row["started_at"],
        finished_at=row["finished_at"],
        result=row["figures"] and _result(row["figures"], summary, parameters),
        warnings=unpack_notices(summary["shop_warnings"] + summary["warnings"] + (row["warnings"] or [])),
        error=row["error"] and Failure(**row["error"]),
    )
