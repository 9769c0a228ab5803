"""Where blocking work runs. Each kind has threads of its own, so that none can starve another."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

T = TypeVar("T")


class Lane:
    """A number of threads. Work past that number waits its turn, and holds no thread meanwhile."""

    def __init__(self, threads: int) -> None:
        self._limiter = CapacityLimiter(threads)

    async def run(self, work: Callable[[], T]) -> T:
        return await to_thread.run_sync(work, limiter=self._limiter)

    async def iterate(self, chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
        """Make each chunk only once the one before it is sent, so that a slow client holds no thread."""
        while (chunk := await self.run(lambda: next(chunks, None))) is not None:
            yield chunk


class Lanes:
    """Short reads need no lane: FastAPI runs a plain `def` route in a pool of its own."""

    def __init__(self) -> None:
        # Python runs one thread at a time, so more of these would only add to the memory in use.
        self.large_bodies = Lane(1)
        self.small_bodies = Lane(4)
        self.analysis = Lane(4)
        self.cycles = Lane(2)
        self.exports = Lane(4)
        self.charts = Lane(2)
        # These threads only wait for a solver to stop.
        self.cancelling = Lane(64)
        # Readiness and the watch over runs stay prompt however long the other queues are.
        self.probes = Lane(2)
        self.watching = Lane(1)
