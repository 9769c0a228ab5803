"""Warm solver processes, each with a thread that claims runs for it. The server and a Celery worker use the same."""

import logging
import queue
import threading
from contextlib import suppress
from typing import NamedTuple

from app.runs.attempt import Attempt
from app.runs.children import Child
from app.runs.errors import ChildLostError
from app.runs.lending import share_cores
from app.runs.messages import Cold, Ready, WarmUp
from app.settings import PREFIX, Settings, SettingsError, usable_cores
from app.solvers.registry import METHODS
from app.store.errors import StorageUnavailableError
from app.store.queue import Queue
from app.store.records import Claim
from app.store.transitions import MOST_ATTEMPTS

logger = logging.getLogger(__name__)

# An idle solver is told of new runs. It also looks in the table this often, for those that nobody told it of.
POLL_SECONDS = 0.5
RETRY_SECONDS = 1.0


class _Call(NamedTuple):
    """A reason to look for work: for this run, or with None for any."""

    run_id: str | None
    answered: threading.Event


class Pool:
    def __init__(self, settings: Settings, runs: Queue) -> None:
        if unknown := [name for name in settings.warm_methods if name not in METHODS]:
            raise SettingsError(f'{PREFIX}WARM_METHODS: there is no method "{unknown[0]}". Use {", ".join(METHODS)}.')
        self._settings, self._queue = settings, runs
        self._calls: queue.SimpleQueue[_Call] = queue.SimpleQueue()
        self._closed, self._stopping = threading.Event(), threading.Event()
        self._last_chance, self._lending = threading.Lock(), threading.Lock()
        self._cores = min(settings.workers, usable_cores())
        self._attempts: dict[int, tuple[str, Attempt]] = {}
        self._warm = [False] * settings.workers
        self._threads = [
            threading.Thread(target=self._keep, args=[slot], name=f"solver-{slot}", daemon=True)
            for slot in range(settings.workers)
        ]

    @property
    def warm(self) -> bool:
        """Whether every solver is warm or has solved a run. One that is being replaced counts, unless that fails."""
        return all(self._warm) and not self._closed.is_set()

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Take no more runs. Those under way go on."""
        self._closed.set()
        for _ in self._threads:
            self.wake()

    def interrupt(self) -> None:
        """Have unfinished runs given back to the queue. This does not wait, so a signal handler may call it."""
        self._stopping.set()
        self.close()
        self.look_at(None)

    def stop(self) -> None:
        self.interrupt()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def wake(self) -> None:
        if self._calls.qsize() < len(self._threads):
            self._calls.put(_Call(None, threading.Event()))

    def solve(self, run_id: str) -> None:
        """Solve this run on the next free solver, if it is still queued by then. Return afterwards, or at a stop."""
        self._calls.put(call := _Call(run_id, threading.Event()))
        while not call.answered.wait(POLL_SECONDS) and any(thread.is_alive() for thread in self._threads):
            pass

    def look_at(self, run_id: str | None) -> None:
        """Tell the attempt at this run, or with None every attempt, to look at the table now."""
        for held, attempt in self._attempts.copy().values():
            if run_id in (None, held):
                attempt.look_now()

    def _keep(self, slot: int) -> None:
        while not self._closed.is_set():
            solver = None
            try:
                solver = Child("app.runs.solver", self._settings.max_solver_memory_bytes)
                self._work(slot, solver)
            except Exception as error:
                self._warm[slot] = False
                expected = isinstance(error, ChildLostError | OSError)
                logger.error("A solver is lost, and will be started again: %s", error, exc_info=not expected)
                self._closed.wait(RETRY_SECONDS)
            finally:
                if solver:
                    solver.kill()

    def _warm_up(self, slot: int, solver: Child) -> bool:
        """Have the solver take one step, for any run that waits for a kernel first. Return whether it is now warm."""
        needs = (attempt.need for _, attempt in self._attempts.copy().values() if attempt.need)
        solver.send(WarmUp(self._settings.warm_methods, next(needs, None)))
        answer = None
        while not isinstance(answer, Ready | Cold) and not self._closed.is_set():
            answer = solver.receive(POLL_SECONDS)
        solver.settle()
        if isinstance(answer, Ready):
            self._warm[slot] = True
            logger.info("Solver %d is warm", solver.pid)
            self._lend_cores()
        return isinstance(answer, Ready)

    def _work(self, slot: int, solver: Child) -> None:
        """Return when the solver needs replacing, or the pool closes."""
        busy, warm = True, self._warm_up(slot, solver)
        if not warm and not self._closed.is_set():
            logger.info("Solver %d is compiling, as only a first start needs to. It takes runs meanwhile", solver.pid)
        while not self._closed.is_set() and solver.alive:
            call = None
            with suppress(queue.Empty):
                call = self._calls.get(block=warm and not busy, timeout=POLL_SECONDS)
            try:
                if self._closed.is_set() or not solver.alive:
                    return
                run_id = call.run_id if call else None
                worked = self._take_a_run(slot, solver, run_id, likely=busy or call is not None)
                busy = worked or run_id is not None
            except StorageUnavailableError:
                worked = busy = False
                self._closed.wait(RETRY_SECONDS)
            finally:
                if call:
                    call.answered.set()
            self._warm[slot] |= worked
            if worked and solver.bloated:
                return
            if not (warm or worked):
                warm = self._warm_up(slot, solver)

    def _take_a_run(self, slot: int, solver: Child, run_id: str | None, *, likely: bool) -> bool:
        """A pool holds one run at most that is on its last attempt.

        A run that kills the whole worker takes its neighbours' attempts with it. This way they have one left.
        """
        last_chance = self._last_chance.acquire(blocking=False)
        try:
            most_attempts = MOST_ATTEMPTS if last_chance else MOST_ATTEMPTS - 1
            if not (likely or self._queue.has_waiting(most_attempts)):
                return False
            if not (claim := self._queue.claim(run_id, most_attempts)):
                return False
            if last_chance and claim.attempt < MOST_ATTEMPTS:
                last_chance = False
                self._last_chance.release()
            self._conduct(slot, solver, claim)
            return True
        finally:
            if last_chance:
                self._last_chance.release()

    def _conduct(self, slot: int, solver: Child, claim: Claim) -> None:
        attempt = Attempt(claim, solver, self._queue, self._settings, self._stopping)
        self._attempts[slot] = claim.run_id, attempt
        try:
            self._lend_cores()
            with solver.capped():
                attempt.conduct()
        finally:
            del self._attempts[slot]
            self._lend_cores()

    def _lend_cores(self) -> None:
        """Deal out the idle solvers' cores afresh, which takes one back for a run that is about to start."""
        with self._lending:
            held = self._attempts.copy()
            attempts = [attempt for _, attempt in held.values()]
            busy = sum(slot in held or not warm for slot, warm in enumerate(self._warm))
            shares = share_cores([attempt.threads for attempt in attempts], self._cores - busy)
            for attempt, share in zip(attempts, shares, strict=True):
                attempt.allow(share)
