"""Logging. Every line about a run has `run=ID`, in the server and in a worker alike."""

import logging
import time
from collections.abc import MutableMapping
from typing import Any

from app.settings import Settings


def configure_logging(settings: Settings) -> None:
    """Log to standard error, with times in UTC. Libraries log warnings only: their lower levels hold users' data."""
    formatter = logging.Formatter("%(asctime)s.%(msecs)03dZ %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    level = logging.getLevelNamesMapping()[settings.log_level]
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("app").setLevel(level)


class RunLog(logging.LoggerAdapter[logging.Logger]):
    def __init__(self, run_id: str) -> None:
        super().__init__(logging.getLogger("app.runs"), {"run_id": run_id})
        self._run_id = run_id

    def process(self, msg: Any, kwargs: MutableMapping[str, Any]) -> tuple[Any, MutableMapping[str, Any]]:
        return super().process(f"run={self._run_id} {msg}", kwargs)
