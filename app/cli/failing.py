"""How a command ends early: with a message and an exit status, and no traceback."""

import errno
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

FAILED = 1
BAD_INPUT = 2  # as for a wrong flag
INTERRUPTED = 130

_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE, errno.EBADF)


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


def leave_on_interrupt() -> None:
    """A KeyboardInterrupt inside an import or the compiler is swallowed, or comes out as some other error."""

    def stop(*_: object) -> None:
        with suppress(OSError):
            os.write(2, b"\nStopped.\n")
        leave_now(INTERRUPTED)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)


@contextmanager
def guarding_streams() -> Iterator[None]:
    """Let no state of standard output or standard error end a command in a traceback."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # it was closed
            setattr(sys, name, open(os.devnull, "w", errors="ignore"))  # noqa: PTH123, SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may have letters that the terminal lacks
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        if error.errno != errno.EPIPE:  # a reader such as `head` has all that it wants
            with suppress(OSError):
                print(f"Error: Cannot write the output: {error.strerror}.", file=sys.stderr)
        leave_now(FAILED)  # Python would try to flush it once more


def leave_now(status: int) -> NoReturn:
    """End the process without waiting for a thread that is inside compiled code."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, RuntimeError):
            stream.flush()
    os._exit(status)
