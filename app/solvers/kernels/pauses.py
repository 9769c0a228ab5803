"""The time that this process spends compiling or loading kernels, which no time limit is charged for."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from time import perf_counter
from typing import Any, NamedTuple


class Pause(NamedTuple):
    """Python has called a kernel that this process does not have yet."""

    kernel: str  # its module and its name
    argument_types: tuple[Any, ...]
    cached: bool  # it need only be loaded


# A watcher is entered for the length of each pause. If it raises, the kernel's caller gets the error.
Watcher = Callable[[Pause], AbstractContextManager[object]]


class PausableClock:
    """A clock in seconds that can be stopped. One thread at a time stops it, and any may read it."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = 0.0, None  # the seconds left out so far, and when it was stopped

    def __call__(self) -> float:
        left_out, stopped_at = self._state
        return (perf_counter() if stopped_at is None else stopped_at) - left_out

    @property
    def stopped(self) -> bool:
        """Whether the clock stands still just now."""
        return self._state[1] is not None

    @property
    def stopped_seconds(self) -> float:
        """How long the present stop has lasted, or 0."""
        stopped_at = self._state[1]
        return 0.0 if stopped_at is None else perf_counter() - stopped_at

    def stop(self) -> None:
        """Stop counting time."""
        self._state = self._state[0], perf_counter()

    def resume(self) -> None:
        """Go on counting from where the clock stopped."""
        self._state = self._state[0] + self.stopped_seconds, None


solving_clock = PausableClock()
_watchers: list[Watcher] = []


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Within this, the watcher sees the pauses of every thread."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextmanager
def pausing(pause: Pause) -> Iterator[None]:
    """Stop the solving clock. The caller holds Numba's lock, so a pause within a pause is a kernel that it calls."""
    with ExitStack() as stack:
        if not solving_clock.stopped:
            solving_clock.stop()
            stack.callback(solving_clock.resume)
            for watcher in tuple(_watchers):
                stack.enter_context(watcher(pause))
        yield
