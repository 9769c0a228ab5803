"""Takes back the runs of workers that have gone. Every server and every worker does this."""

import logging
from collections.abc import Callable

from app.runs.background import BackgroundTask
from app.runs.logs import RunLog
from app.store.errors import StorageUnavailableError
from app.store.queue import Queue

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 1.0
# After an outage, workers get this long to renew the leases that ran out through no fault of theirs.
AMNESTY_SECONDS = 3.0


class Recovery(BackgroundTask):
    def __init__(self, queue: Queue, on_queued: Callable[[], None]) -> None:
        super().__init__("recovery")
        self._queue, self._on_queued = queue, on_queued

    def _work(self) -> None:
        down = False
        while not self._stopping.wait(SWEEP_SECONDS):
            try:
                if down:
                    self._queue.probe()
                    logger.info("The database is back")
                    down = False
                    self._stopping.wait(AMNESTY_SECONDS)
                else:
                    self._sweep()
            except StorageUnavailableError as error:
                if not down:
                    logger.error("%s %s", error, getattr(error.__cause__, "orig", ""))
                down = True
            except Exception:  # nothing else would bring these runs back, so this thread outlives any fault
                logger.exception("Could not look for ended leases")

    def _sweep(self) -> None:
        for run_id, status in self._queue.recover().items():
            RunLog(run_id).warning("its lease ended, and it is now %s", status)
            self._on_queued()
