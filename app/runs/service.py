"""All that Fluidshop does for a client, as plain calls. Each may block, and any thread may make them."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

from app.runs.analysis import Analysis
from app.runs.attempt import CANCEL_SECONDS, handing_in_seconds
from app.runs.broker import Publisher
from app.runs.lending import with_threads
from app.runs.logs import RunLog
from app.runs.pool import Pool
from app.runs.recovery import Recovery
from app.runs.retention import Retention
from app.runs.webhooks import WebhookSender
from app.settings import Settings
from app.shop.clock import Clock
from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.objective import Objective, objective_of
from app.shop.schedule import Schedule
from app.solvers.method import AnyMethod, Options
from app.solvers.registry import admit
from app.store.catalogue import Catalogue
from app.store.database import Database
from app.store.errors import NotFoundError
from app.store.mappings import Mappings
from app.store.migrating import migrate
from app.store.outbox import Outbox
from app.store.packing import pack_schedule, unpack_schedule
from app.store.plans import Plans
from app.store.queue import Queue
from app.store.records import (
    NO_LABEL,
    Idempotency,
    InstanceRecord,
    Label,
    NewInstance,
    Parameters,
    RunRecord,
    Statistics,
    StoredSchedule,
    Submission,
)
from app.store.reports import Reports
from app.store.runs import Runs
from app.store.statistics import is_up, read_statistics

# A worker that has not ended a cancelled run this long after it should have is taken to be gone.
CANCEL_MARGIN_SECONDS = 0.5
CANCEL_POLL_SECONDS = 0.02
# A chart asks for its schedule again and again, so the latest few are kept unpacked, up to so many operations in all.
KEPT_SCHEDULES, KEPT_OPERATIONS = 4, 4_000_000


class Readiness(NamedTuple):
    database: bool
    workers: bool

    @property
    def ready(self) -> bool:
        return self.database and self.workers


class Service:
    def __init__(self, settings: Settings) -> None:
        self._limits, self._most_threads = settings.limits, settings.max_threads_per_run
        self._listeners: list[Callable[[str], None]] = []
        self._database = Database(settings.database_url, settings.database_timeout_seconds)
        self._catalogue = catalogue = Catalogue(self._database)
        self._runs = runs = Runs(self._database, settings.max_queued_runs)
        outbox = Outbox(self._database, settings.webhook_urls)
        self._queue = Queue(self._database, settings.lease_seconds, self._announce, outbox)
        self._webhooks = WebhookSender(outbox, settings.webhook_keys, settings.webhook_timeout_seconds)
        self.plans, self.reports = Plans(self._database, outbox), Reports(self._database, outbox)
        self.mappings = Mappings(self._database)
        self._publisher = Publisher(settings) if settings.broker_url else None
        self._pool = Pool(settings.model_copy(update={"workers": 0}) if self._publisher else settings, self._queue)
        self._recovery = Recovery(self._queue, self._pool.wake)
        self._retention = Retention(self._database, settings.retention_days)
        self._analysis = Analysis(settings.max_solver_memory_bytes)
        self._kept: list[StoredSchedule] = []  # replaced and never changed, so it needs no lock

        # What needs no decision here is answered by the part that has it.
        self.add_shop, self.get_shop, self.load_shop = catalogue.add_shop, catalogue.get_shop, catalogue.load_shop
        self.list_shops, self.list_instances = catalogue.list_shops, catalogue.list_instances
        self.get_instance, self.load_instance = catalogue.get_instance, catalogue.load_instance
        self.delete_shop, self.delete_instance = catalogue.delete_shop, catalogue.delete_instance
        self.get_run, self.list_runs, self.replay = runs.get, runs.page, runs.replay
        self.events, self.revisions, self.rename_run = runs.events, runs.revisions, runs.rename
        self.fluid, self.cycle, self.gains = self._analysis.fluid, self._analysis.cycle, self._analysis.gains
        self.risk = self._analysis.risk

    def start(self) -> None:
        """Migrate the database and start the workers. They warm up in the background: see `readiness`."""
        migrate(self._database)
        self._pool.start()
        self._recovery.start()
        self._retention.start()
        self._webhooks.start()
        if self._publisher:
            self._publisher.start()

    def stop_taking_runs(self) -> None:
        self._pool.close()

    def stop(self) -> None:
        """Give unfinished runs back to the queue, and end every process and thread."""
        self._pool.stop()
        self._analysis.stop()
        self._recovery.stop()
        self._retention.stop()
        self._webhooks.stop()
        if self._publisher:
            self._publisher.stop()
        self._database.close()

    def readiness(self) -> Readiness:
        return Readiness(is_up(self._database), self._pool.warm)

    def statistics(self) -> Statistics:
        return read_statistics(self._database)

    def on_change(self, listener: Callable[[str], None]) -> None:
        """Have this called, from any thread, with the id of each run that this process changes."""
        self._listeners.append(listener)

    def add_instance(
        self, instance: Instance, shop_id: str | None = None, idempotency: Idempotency | None = None
    ) -> InstanceRecord:
        """Store an instance of a stored shop or, without `shop_id`, its shop as well."""
        return self._catalogue.add_instance(self._new_instance(instance, shop_id), idempotency)

    def submit(
        self,
        instance: Instance | str,
        method: AnyMethod,
        options: Options | None = None,
        *,
        time_limit: float | None = None,
        seed: int = 0,
        objective: Objective | None = None,
        start_from: Schedule | None = None,
        baseline: bytes | None = None,
        question: Mapping[str, Any] | None = None,
        label: Label = NO_LABEL,
        shop_id: str | None = None,
        idempotency: Idempotency | None = None,
    ) -> Submission:
        """Queue a run of a stored instance, given by its id, or of a new one. It is committed when this returns."""
        if idempotency and (run := self.replay(idempotency)):
            return Submission(run, replayed=True)
        options = with_threads(options or method.options(), self._most_threads)
        whole = self.load_instance(instance) if isinstance(instance, str) else instance
        seconds = self._time_limit(method.time_limit_for(whole), time_limit)
        parameters = Parameters(
            seconds, seed, options.model_dump(mode="json"), objective_of(whole, objective), question
        )
        admit(whole, method, options, self._limits)
        subject = instance if isinstance(instance, str) else self._new_instance(instance, shop_id)
        start = None if start_from is None else pack_schedule(start_from)
        submission = self._runs.add(
            subject, method.name, parameters, idempotency, label=label, start_from=start, baseline=baseline
        )
        if not submission.replayed:
            RunLog(submission.run.id).info("queued: method=%s instance=%s", method.name, submission.run.instance_id)
            if self._publisher:
                self._publisher.publish(submission.run.id)
            self._pool.wake()
        return submission

    def cancel_run(self, id: str) -> RunRecord:
        """Stop a run, and return it once it has ended. It keeps its best schedule."""
        if (run := self.get_run(id)).status.ended:
            return run
        if not self._queue.cancel(id).ended:
            self._pool.look_at(id)
            operations = self.get_instance(run.instance_id).operation_count
            deadline = time.monotonic() + CANCEL_SECONDS + CANCEL_MARGIN_SECONDS + handing_in_seconds(operations)
            while time.monotonic() < deadline:
                time.sleep(CANCEL_POLL_SECONDS)
                if (run := self.get_run(id)).status.ended:
                    return run
            self._queue.cancel(id, at_once=True)
        RunLog(id).info("cancelled")
        return self.get_run(id)

    def delete_run(self, id: str) -> None:
        """Delete a run, with its schedule and events. If it is running, its solver is stopped."""
        self._runs.delete(id)
        RunLog(id).info("deleted")
        self._pool.look_at(id)
        self._announce(id)

    def followed_run(self, id_or_name: str) -> str:
        """Return the id of the run that has this id, or else of the one that is published under this name."""
        with suppress(NotFoundError):
            return self.get_run(id_or_name).id
        with suppress(NotFoundError):
            return self.plans.get(id_or_name).run_id
        raise NotFoundError("run or published plan", id_or_name, "id or name")

    def schedule(self, run_id: str) -> StoredSchedule:
        """Return the run's best schedule so far. Callers share its arrays, which are read-only."""
        run = self.get_run(run_id)
        for kept in self._kept:
            if kept.run == run:
                return kept
        run, packed, fluid_bound = self._runs.schedule(run_id)
        schedule = unpack_schedule(packed)
        for column in (schedule.machine, schedule.start, schedule.end):
            column.flags.writeable = False
        stored = StoredSchedule(run, self.load_instance(run.instance_id), schedule, fluid_bound)
        if len(schedule) <= KEPT_OPERATIONS:
            latest = [stored, *(kept for kept in self._kept if kept.run.id != run_id)][:KEPT_SCHEDULES]
            totals = accumulate(len(kept.schedule) for kept in latest)
            self._kept = [kept for kept, total in zip(latest, totals, strict=True) if total <= KEPT_OPERATIONS]
        return stored

    def _new_instance(self, instance: Instance, shop_id: str | None) -> NewInstance:
        bound, clock = self.fluid(instance).bound, Clock.of(instance)
        if clock and bound > clock.limit:
            message = "The machines' open time cannot hold this work in 50 years, which is as far as a plan may go."
            raise InputError.at("plan_too_long", "instance", message)
        return NewInstance(instance, bound, shop_id)

    def _time_limit(self, default: float, asked: float | None) -> float:
        most = self._limits.max_time_limit
        if asked is not None and not 0 <= asked <= most:
            message = f"The time limit is {asked:g} seconds, and may be from 0 to {most:,g}."
            raise InputError.at("time_limit_too_long", "time_limit", message)
        return min(default, most) if asked is None else asked

    def _announce(self, run_id: str) -> None:
        for listener in self._listeners:
            with suppress(RuntimeError):  # at shutdown, its event loop closes before the last runs are given back
                listener(run_id)
