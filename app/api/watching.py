"""Waiting for runs to change. One task watches for all clients, so none of them holds a thread or a connection."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from time import monotonic

from anyio import to_thread

from app.api.threads import Lane
from app.runs.service import Service
from app.store.errors import NotFoundError, StorageUnavailableError
from app.store.records import EventRecord, Revision, RunRecord

logger = logging.getLogger(__name__)

# A change in this process is announced. Polling finds those that other processes make.
POLL_SECONDS = 0.05
# With many runs to watch, or a slow database, rest this many times as long as a poll took.
REST = 4
RETRY_SECONDS = 1.0

Condition = Callable[[Revision], bool]


class Watcher:
    def __init__(self, service: Service, lane: Lane) -> None:
        self._service, self._lane = service, lane
        self._waiting: dict[str, dict[asyncio.Future[None], Condition]] = {}
        self._announced: set[str] = set()
        self._woken = asyncio.Event()
        self._closed = False

    @property
    def client_count(self) -> int:
        return sum(map(len, list(self._waiting.values())))

    @asynccontextmanager
    async def watching(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()

        def on_change(run_id: str) -> None:
            if run_id in self._waiting:
                loop.call_soon_threadsafe(self._announce, run_id)

        self._service.on_change(on_change)
        task = asyncio.create_task(self._watch())
        try:
            yield
        finally:
            self.close()
            task.cancel()

    def close(self) -> None:
        """Answer everyone now, so that nobody holds up a shutdown."""
        self._closed = True
        for run_id in self._waiting:
            self._release(run_id, None)

    async def until_ended(self, run: RunRecord, seconds: float) -> RunRecord:
        """Return the run once it has ended, or as it is after this long."""
        if run.status.ended or not seconds:
            return run
        await self._until(run.id, lambda revision: revision.status.ended, seconds)
        try:
            return await to_thread.run_sync(self._service.get_run, run.id)
        except StorageUnavailableError:
            return run  # an error here would tell a client that a run, which was accepted, was not

    async def events(self, run_id: str, after: int) -> AsyncIterator[EventRecord]:
        """Yield a run's events as they come, until it ends or is deleted."""
        while not self._closed:
            try:
                events = await to_thread.run_sync(self._service.events, run_id, after)
            except NotFoundError:
                return
            except StorageUnavailableError:
                await asyncio.sleep(RETRY_SECONDS)
                continue
            for event in events:
                yield event
                after = event.number
                if event.kind == "status" and event.status.ended:
                    return
            await self._until(run_id, partial(_is_past, after), None)

    async def _until(self, run_id: str, condition: Condition, seconds: float | None) -> None:
        if self._closed:
            return
        met: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(run_id, {})[met] = condition
        self._announce(run_id)  # it may have changed since the caller looked
        try:
            await asyncio.wait([met], timeout=seconds)
        finally:
            del self._waiting[run_id][met]
            if not self._waiting[run_id]:
                del self._waiting[run_id]

    def _announce(self, run_id: str) -> None:
        self._announced.add(run_id)
        self._woken.set()

    async def _watch(self) -> None:
        next_poll = 0.0
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(max(0.0, next_poll - monotonic()) if self._waiting else None):
                    await self._woken.wait()
            self._woken.clear()
            started, announced, self._announced = monotonic(), self._announced, set()
            polling = started >= next_poll
            await self._look_at(list(self._waiting if polling else announced))
            if polling:
                next_poll = monotonic() + min(max(POLL_SECONDS, REST * (monotonic() - started)), RETRY_SECONDS)

    async def _look_at(self, run_ids: list[str]) -> None:
        if not run_ids:
            return
        try:
            revisions = await self._lane.run(lambda: self._service.revisions(run_ids))
        except Exception as error:  # every waiting client depends on this task, so it outlives any fault
            if not isinstance(error, StorageUnavailableError):
                logger.exception("Could not look for changes in runs")
            await asyncio.sleep(RETRY_SECONDS)
            return
        for run_id in run_ids:
            self._release(run_id, revisions.get(run_id))

    def _release(self, run_id: str, revision: Revision | None) -> None:
        for met, condition in self._waiting.get(run_id, {}).items():
            if not met.done() and (revision is None or condition(revision)):
                met.set_result(None)


def _is_past(number: int, revision: Revision) -> bool:
    return revision.number > number
