"""Prunes the database from time to time, where the settings give a retention. Every server does this."""

import logging
import threading

from app.store.database import Database
from app.store.errors import StorageUnavailableError
from app.store.pruning import prune

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 3_600


class Retention:
    def __init__(self, database: Database, days: float | None) -> None:
        self._database, self._days, self._stopping = database, days, threading.Event()
        self._thread = threading.Thread(target=self._work, name="retention", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def _work(self) -> None:
        while self._days and not self._stopping.is_set():
            try:
                if any(pruned := prune(self._database, self._days, self._stopping.is_set)):
                    logger.info("Deleted %s, older than %g days", pruned, self._days)
            except Exception as error:
                expected = isinstance(error, StorageUnavailableError)
                logger.error("Could not delete old runs, and will try again: %s", error, exc_info=not expected)
            self._stopping.wait(SWEEP_SECONDS)
