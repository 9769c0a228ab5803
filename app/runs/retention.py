"""Prunes the database from time to time, where the settings give a retention. Every server does this."""

import logging

from app.runs.background import BackgroundTask
from app.store.database import Database
from app.store.errors import StorageUnavailableError
from app.store.pruning import prune

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 3_600


class Retention(BackgroundTask):
    def __init__(self, database: Database, days: float | None) -> None:
        super().__init__("retention")
        self._database, self._days = database, days

    def _work(self) -> None:
        while self._days and not self._stopping.is_set():
            try:
                if any(pruned := prune(self._database, self._days, self._stopping.is_set)):
                    logger.info("Deleted %s, older than %g days", pruned, self._days)
            except Exception as error:
                expected = isinstance(error, StorageUnavailableError)
                logger.error("Could not delete old runs, and will try again: %s", error, exc_info=not expected)
            self._stopping.wait(SWEEP_SECONDS)
