"""A child process that can be talked to, capped in memory and killed. `parent` is its own end of the line.

A pool library would not do: a solver reports while it works, is asked to stop before it is killed, and stays warm.
"""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import IO, cast

import psutil

from app.runs.errors import ChildLostError
from app.settings import PREFIX

logger = logging.getLogger(__name__)

MEMORY_POLL_SECONDS = 0.05
# A child is replaced once it has grown by this much, or by half of its room, so that no run pays for an earlier one.
BLOAT_BYTES = 512 * 2**20
# One run has one core. Threads in the linear algebra would only take it from the run beside it.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# Linux kills a child when the *thread* that started it ends, so all are started from one that lasts.
_starter = ThreadPoolExecutor(1, "child-starter")
_GONE = object()


class Child:
    """Runs a module with `python -m`."""

    def __init__(self, module: str, memory_cap: int) -> None:
        # It needs no setting, and so is given no key. It imports from where this process does, and nowhere else.
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(PREFIX)}
        self._process = _starter.submit(
            subprocess.Popen,
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent, which decides what becomes of the run
        ).result()
        self.pid = self._process.pid
        self._memory_cap, self._watched, self._passed_cap = memory_cap, threading.Event(), False
        self._usage, self._settled_bytes = psutil.Process(self.pid), 0
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        for duty in (self._read, self._write, self._watch_memory):
            threading.Thread(target=duty, name=f"child-{self.pid}", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def bloated(self) -> bool:
        return self._bytes() - self._settled_bytes > min(BLOAT_BYTES, abs(self._memory_cap - self._settled_bytes) / 2)

    def settle(self) -> None:
        """Note how large the child is before any work."""
        self._settled_bytes = self._bytes()
        if self._settled_bytes > self._memory_cap:
            logger.warning("%sMAX_SOLVER_MEMORY_BYTES is less than an idle solver takes, so runs will fail", PREFIX)

    @contextmanager
    def capped(self) -> Iterator[None]:
        """Within this, the child is killed if it passes its memory cap."""
        self._watched.set()
        try:
            yield
        finally:
            self._watched.clear()

    def send(self, message: object) -> None:
        """This never waits, not even for a child that is frozen."""
        self._outbox.put(message)

    def receive(self, timeout: float | None = None) -> object:
        """Return the next message, or None after the timeout or a `nudge`. Raise ChildLostError when none can come."""
        try:
            message = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is _GONE:
            self._inbox.put(_GONE)
            raise ChildLostError(self._fate(), out_of_memory=self._passed_cap)
        return message

    def nudge(self) -> None:
        self._inbox.put(None)

    def kill(self) -> None:
        if self._usage.pid != self.pid:
            with suppress(psutil.Error):
                self._usage.kill()
        self._process.kill()
        self._process.wait()

    def _fate(self) -> str:
        if self._passed_cap:
            return f"passed its memory cap of {self._memory_cap / 2**20:,.0f} MB ({PREFIX}MAX_SOLVER_MEMORY_BYTES)"
        if (status := self._process.returncode) >= 0:
            return f"exited with status {status}"
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"

    def _bytes(self) -> int:
        try:
            return int(self._usage.memory_info().rss)
        except psutil.Error:
            return 0

    def _read(self) -> None:
        try:
            with cast("IO[bytes]", self._process.stdout) as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
                # Its first word is its own id: in a virtual environment on Windows, `self._process` is only a launcher.
                with suppress(psutil.Error):
                    self._usage = psutil.Process(pickle.load(pipe))
                while True:
                    self._inbox.put(pickle.load(pipe))
        finally:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)  # or its own exit status would be lost
            self.kill()
            self._inbox.put(_GONE)
            self._outbox.put(_GONE)

    def _write(self) -> None:
        with suppress(OSError), cast("IO[bytes]", self._process.stdin) as pipe:
            while (message := self._outbox.get()) is not _GONE:
                pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()
                del message

    def _watch_memory(self) -> None:
        """Resident memory counts. A limit on address space would also charge for threads and untouched pages."""
        while self.alive:
            if self._watched.wait(1) and self._bytes() > self._memory_cap:
                self._passed_cap = True
                self.kill()
            time.sleep(MEMORY_POLL_SECONDS)
