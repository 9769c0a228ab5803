"""How a command ends early: with a message and an exit status, and no traceback."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import NoReturn

FAILED = 1
BAD_INPUT = 2  # as for a wrong flag
INTERRUPTED = 130


def fail(message: str, status: int = FAILED) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(status)


@contextmanager
def failing_on(*kinds: type[Exception], status: int = FAILED) -> Iterator[None]:
    """Turn these errors, whose messages are written for people, into a failure."""
    try:
        yield
    except kinds as error:
        fail(str(error), status)


@contextmanager
def on_interrupt(action: Callable[[], object]) -> Iterator[None]:
    """Do this on Ctrl-C or SIGTERM, in place of whatever was done before."""
    before = {number: signal.signal(number, lambda *_: action()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def leaving_on_interrupt() -> AbstractContextManager[None]:
    """A KeyboardInterrupt inside an import or the compiler is swallowed, or comes out as some other error."""

    def stop() -> None:
        os.write(sys.stderr.fileno(), b"\nStopped.\n")
        leave_now(INTERRUPTED)

    return on_interrupt(stop)


def leave_now(status: int) -> NoReturn:
    """End the process without waiting for a thread that is inside compiled code."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, RuntimeError):
            stream.flush()
    os._exit(status)
