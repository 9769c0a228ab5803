"""A child process's line to its parent, and what makes sure that it does not outlive it."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

PR_SET_PDEATHSIG = 1
# With every core solving, requests and the renewal of leases still come first.
NICENESS = 5


class Parent:
    """`at_once` sees each message as it comes, even while the child is at work, and says if it dealt with it."""

    def __init__(self, at_once: Callable[[object], bool] = lambda _: False) -> None:
        # A service manager signals every process. The parent then gives the run back, and kills this one.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        if sys.platform != "win32":
            os.nice(NICENESS)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            with suppress(OSError):  # if the machine runs out of memory, this is the process to lose
                Path("/proc/self/oom_score_adj").write_text("500")
            with suppress(OSError):  # where Linux shares the processor by session, this is the niceness that counts
                Path("/proc/self/autogroup").write_text(str(NICENESS))
        self._in, self._out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # whatever a library prints goes to the log, and not into a message
        self._at_once, self._sending = at_once, threading.Lock()
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()
        self.send(os.getpid())

    def receive(self) -> object:
        return self._inbox.get()

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._sending:
            try:
                self._out.write(data)
                self._out.flush()
            except OSError:
                os._exit(0)

    def _read(self) -> None:
        try:
            while True:
                if not self._at_once(message := pickle.load(self._in)):
                    self._inbox.put(message)
        finally:
            os._exit(0)  # the parent has gone
