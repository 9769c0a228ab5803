"""A thread that works beside the requests for as long as a server or a worker is up."""

import threading
from abc import ABC, abstractmethod


class BackgroundTask(ABC):
    """Runs `_work` in a thread of its own. `_work` sleeps by waiting on `_stopping`, and returns once that is set."""

    def __init__(self, name: str) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    @abstractmethod
    def _work(self) -> None: ...
