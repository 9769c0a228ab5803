"""`fluidshop worker`: the server's pool of solvers, on any machine, with Celery to tell it of new runs."""

import logging
import os
import signal
import socket
import threading
import time
from contextlib import ExitStack
from typing import Any

from app.runs.broker import TASK, celery_app
from app.runs.logs import RunLog, configure_logging
from app.runs.pool import Pool
from app.runs.recovery import Recovery
from app.settings import PREFIX, Settings, SettingsError
from app.store.database import Database
from app.store.migrating import migrate
from app.store.outbox import Outbox
from app.store.queue import Queue

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.1
RESTART_SECONDS = 5
BLOCKED_SECONDS = 1
# How long Celery may take to acknowledge its last messages. Nothing is lost if it cannot.
GOODBYE_SECONDS = 3


def work(settings: Settings) -> None:
    """Solve runs until SIGTERM or Ctrl-C, and then give unfinished ones back to the queue."""
    if not settings.broker_url:
        raise SettingsError(f"A worker needs {PREFIX}BROKER_URL. Without one, `fluidshop serve` solves its own runs.")
    if not settings.workers:
        raise SettingsError(f"{PREFIX}WORKERS: a worker needs at least one solver.")
    configure_logging(settings)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    with ExitStack() as stack:
        database = Database(settings.database_url, settings.database_timeout_seconds)
        stack.callback(database.close)
        queue = Queue(database, settings.lease_seconds, outbox=Outbox(database, settings.webhook_urls))
        pool = Pool(settings, queue)
        consumer, recovery = _Consumer(settings, pool), Recovery(queue, pool.wake)
        migrate(database)
        for part in (recovery, consumer, pool):  # they stop in the opposite order
            stack.callback(part.stop)
        pool.start()
        recovery.start()
        while not signals and not pool.warm:  # a message taken now would only wait here, and not go to a warm worker
            time.sleep(TICK_SECONDS)
        if not signals:
            consumer.start()
            logger.info("The worker is ready: solvers=%d queue=%s", settings.workers, settings.broker_queue)
        while not signals:
            time.sleep(TICK_SECONDS)
    logger.info("The worker has stopped")


class _Consumer:
    """Celery's worker, in a thread, without its own handling of signals: its warm shutdown would wait for every run."""

    def __init__(self, settings: Settings, pool: Pool) -> None:
        self._app, self._concurrency, self._stopping = celery_app(settings), settings.workers, threading.Event()
        self._thread = threading.Thread(target=self._work, name="celery", daemon=True)

        def solve(run_id: str) -> None:
            RunLog(run_id).debug("came from the broker")
            pool.solve(run_id)

        self._app.task(name=TASK, shared=False)(solve)
        self._app.steps["consumer"].add(_unblocking_step())

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        from celery.worker import state

        self._stopping.set()
        state.should_stop = 0  # the exit status, which is how Celery's own handlers ask for a warm shutdown
        if self._thread.is_alive():
            self._thread.join(GOODBYE_SECONDS)

    def _work(self) -> None:
        self._app.set_default()  # its pool's threads look for the application
        while not self._stopping.is_set():
            try:
                # Threads, since the children of Celery's prefork pool may not have children of their own.
                self._app.WorkController(
                    hostname=f"fluidshop-{os.getpid()}@{socket.gethostname()}",
                    pool_cls="threads",
                    concurrency=self._concurrency,
                    without_gossip=True,
                    without_mingle=True,
                    without_heartbeat=True,
                ).start()
            except Exception:  # the pool reads the table meanwhile
                logger.exception("Celery has stopped, and will be started again")
            self._stopping.wait(RESTART_SECONDS)


def _unblocking_step() -> type:
    """Return a step of Celery's consumer that reconnects it when it waits for nothing.

    An acknowledgement that fails while Redis is away is only logged, and its message counts against the prefetch for
    good. With all of that used up, the consumer would never read again, nor notice that it had lost its connection.
    """
    from celery.bootsteps import StartStopStep
    from celery.worker import state
    from redis.exceptions import ConnectionError as RedisConnectionError

    class Unblocking(StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        _timer: Any = None

        def start(self, consumer: Any) -> None:
            self._was_blocked = False
            self._timer = consumer.timer.call_repeatedly(BLOCKED_SECONDS, self._look, [consumer.task_consumer.channel])

        def stop(self, consumer: Any) -> None:
            if self._timer:
                self._timer.cancel()

        def _look(self, channel: Any) -> None:
            blocked = not state.reserved_requests and not channel.qos.can_consume()
            if blocked and self._was_blocked:  # twice, since an acknowledgement may be on its way
                raise RedisConnectionError("An acknowledgement was lost")
            self._was_blocked = blocked

    return Unblocking
