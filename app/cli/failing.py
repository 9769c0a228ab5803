"""How a command fails: with a message and an exit status, and no traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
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
