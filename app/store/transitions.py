"""What can happen to a run. Each change is made under the lock on its row, together with its events."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, select, update

from app.shop.errors import Notice
from app.shop.objective import Score
from app.store.catalogue import Values
from app.store.columns import now
from app.store.outbox import Outbox
from app.store.packing import pack_notices
from app.store.records import Failure, Found, Mark, RevisedInstance, Status, score_of
from app.store.statistics import count_solve_time
from app.store.tables import events, instances, runs, schedules

MOST_ATTEMPTS = 3

LOCK = select(runs).with_for_update(key_share=True)
_UPDATE = update(runs).where(runs.c.id == bindparam("run"))
_DROP_SCHEDULE = delete(schedules).where(schedules.c.run_id == bindparam("run"))
_TOLD_AT_THE_END = ("id", "name", "kind", "based_on", "instance_id", "status", "error", "finished_at")


class LockedRun:
    """A run that was read through LOCK. Changes gather here, until `write`."""

    def __init__(self, connection: Connection, row: "Row[*tuple[Any, ...]]", outbox: Outbox) -> None:
        self.values: Values = row._asdict()
        self._connection, self._outbox, self._before = connection, outbox, dict(self.values)
        self._events: list[Values] = []

    @property
    def status(self) -> Status:
        return Status(self.values["status"])

    def write(self) -> None:
        if changed := {name: value for name, value in self.values.items() if value != self._before[name]}:
            self._connection.execute(_UPDATE, {"run": self.values["id"], **changed})
        if self._events:
            self._connection.execute(events.insert(), self._events)
        if "status" in changed and self.status.ended:
            self._outbox.add(self._connection, "run.ended", {name: self.values[name] for name in _TOLD_AT_THE_END})

    def start(self, lease: str, lease_ends: float) -> None:
        started_at = max(now(), self.values["created_at"])  # the server's clock may be ahead of this one
        attempts = self.values["attempts"] + 1
        self.values.update(lease=lease, lease_ends=lease_ends, attempts=attempts, started_at=started_at)
        self._become(Status.RUNNING)

    def keep(self, found: Found) -> None:
        """Store a schedule, unless an earlier attempt left a better one. Its bounds hold either way."""
        stored, figures, objective = self.values["figures"], found.figures, found.objective
        is_best = not (stored and score_of(stored).beats(score_of(figures), objective))
        noted = stored and Score(*score_of(stored)[:2])  # an event has only the makespan and the tardiness
        bound = stored["lower_bound"] if stored else 0
        for mark in (*found.earlier, found.mark):
            bound = max(bound, mark.lower_bound)
            if mark.score.beats(noted, objective) or (is_best and mark is found.mark and mark.score != noted):
                noted = mark.score
                self._note(mark._replace(lower_bound=bound))
        if is_best:
            if stored:
                self._connection.execute(_DROP_SCHEDULE, {"run": self.values["id"]})
            self._connection.execute(schedules.insert(), {"run_id": self.values["id"], **found.schedule._asdict()})
            self.values["warnings"] = pack_notices(found.warnings) or None
            if found.instance:
                self._revise(found.instance)
        proved = [
            each["tardiness_bound"] for each in (stored or {}, figures) if each.get("tardiness_bound") is not None
        ]
        self.values["figures"] = (figures if is_best else stored) | {
            "lower_bound": bound,
            "tardiness_bound": max(proved, default=None),
            "solve_seconds": found.mark.solve_seconds,
        }

    def overrun(self, seconds: float, warning: Notice, failure: Failure) -> None:
        """End a run whose solver had to be stopped. It succeeds if it has a schedule, from any attempt."""
        if figures := self.values["figures"]:
            warnings = (self.values["warnings"] or []) + pack_notices([warning])
            self.values.update(figures=figures | {"solve_seconds": seconds}, warnings=warnings)
        self.end(None if figures else failure)

    def end(self, failure: Failure | None = None) -> None:
        """A client that asked to cancel is told that the run was cancelled, however the solver came to stop."""
        status = Status.CANCELLED if self.values["cancel_requested"] else Status.FAILED if failure else Status.SUCCEEDED
        if failure and status is Status.FAILED:
            self.values["error"] = asdict(failure)
        finished_at = max(now(), self.values["started_at"] or self.values["created_at"])
        self.values.update(lease=None, lease_ends=None, finished_at=finished_at)
        self._become(status)
        if figures := self.values["figures"]:
            count_solve_time(self._connection, self.values["method"], figures["solve_seconds"])

    def give_back(self) -> None:
        """Queue it again, as if this attempt had not been made."""
        if self.values["cancel_requested"]:
            return self.end()
        self.values["attempts"] -= 1
        return self._queue_again()

    def lose_attempt(self, failure: Failure) -> None:
        if self.values["cancel_requested"] or self.values["attempts"] >= MOST_ATTEMPTS:
            self.end(Failure(failure.code, f"{failure.message} That was the last of {MOST_ATTEMPTS} attempts."))
        else:
            self._queue_again()

    def _revise(self, revised: RevisedInstance) -> None:
        is_own = instances.c.id == self.values["instance_id"]
        summary = self._connection.execute(select(instances.c.summary).where(is_own)).scalar_one()
        values = {**revised.packed._asdict(), "summary": summary | {"features": list(revised.features)}}
        self._connection.execute(update(instances).where(is_own), values)

    def _queue_again(self) -> None:
        self.values.update(lease=None, lease_ends=None, started_at=None)
        self._become(Status.QUEUED)

    def _become(self, status: Status) -> None:
        self.values["status"] = status
        self._note(None)

    def _note(self, mark: Mark | None) -> None:
        self.values["revision"] += 1
        event = {"run_id": self.values["id"], "number": self.values["revision"], "status": self.status}
        self._events.append(event | {"created_at": now()} | (mark._asdict() if mark else dict.fromkeys(Mark._fields)))
