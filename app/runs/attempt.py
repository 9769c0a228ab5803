"""One attempt at a run: hand it to a solver, watch the lease and the clock, and write down how it ended."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from app.runs.children import Child
from app.runs.errors import ChildLostError
from app.runs.logs import RunLog
from app.runs.messages import SECONDS_PER_OPERATION, Cores, Done, Paused, Ready, Resumed, Stop
from app.settings import Settings
from app.shop.errors import Notice
from app.solvers.kernels.pauses import PausableClock
from app.solvers.precompiling import Need
from app.store.errors import StorageUnavailableError
from app.store.queue import Queue
from app.store.records import Claim, Failure, Found
from app.store.transitions import LockedRun

# How often the table is asked whether the run was cancelled or deleted by another process.
LOOK_SECONDS = 0.2
# How long a solver has to hand in its best schedule after a cancel, before it is killed.
CANCEL_SECONDS = 1.5
# A solver that is not warm compiles each kernel as the run calls it. That is no part of the time limit,
# but one kernel cannot take for ever.
COMPILE_SECONDS = 900
RENEWALS_PER_LEASE = 3
# While the database is away, so many better makespans are kept for the run's events.
MOST_UNSAVED = 256
RETRY_SECONDS = 0.5

Ending = Callable[[LockedRun], None]


def handing_in_seconds(operations: int) -> float:
    """Return the time that every deadline allows, with room to spare, for checking and packing a large schedule."""
    return 5 * SECONDS_PER_OPERATION * operations


class Attempt:
    def __init__(self, claim: Claim, solver: Child, queue: Queue, settings: Settings, stopping: threading.Event):
        self._claim, self._solver, self._queue = claim, solver, queue
        self._settings, self._stopping, self._log = settings, stopping, RunLog(claim.run_id)
        self._allowance = handing_in_seconds(claim.operation_count)
        self._clock = PausableClock()  # for the time limit. The lease and a cancel go by the real one
        self._began = self._clock()
        self._deadline, self._cancel_deadline = self._began + COMPILE_SECONDS, math.inf
        self._next_look, self._next_renewal = monotonic() + LOOK_SECONDS, monotonic() + self._renewal_seconds
        self._unsaved: Found | None = None
        self._has_schedule = self._lost = self._solver_is_free = self._database_is_down = False
        self.need: Need | None = None  # the last kernel that the run had to wait for
        self.threads = int(claim.parameters.options.get("threads", 1))

    @property
    def _renewal_seconds(self) -> float:
        return self._settings.lease_seconds / RENEWALS_PER_LEASE

    def look_now(self) -> None:
        """The run has changed in the table. Any thread may call this."""
        self._next_look = 0.0
        self._solver.nudge()

    def allow(self, cores: int) -> None:
        """Let so many of the run's threads work. Any thread may call this."""
        self._solver.send(Cores(cores))

    def conduct(self) -> None:
        """Return once the run has left this attempt's hands. The solver is then either free or dead."""
        claim = self._claim
        self._log.info("started: method=%s attempt=%d solver=%d", claim.method, claim.attempt, self._solver.pid)
        self._solver.send(claim)
        try:
            try:
                ending = self._watch()
            finally:
                if not self._solver_is_free:
                    self._solver.kill()
            self._record(ending)
        except Exception:
            self._log.exception("could not be carried out")
            self._unsaved = None
            failure = Failure("internal_error", "Fluidshop has a fault. The worker's log has the details.")
            self._record(lambda run: run.end(failure))

    def _watch(self) -> Ending:
        while True:
            try:
                message = self._solver.receive(max(0.0, min(self._next_look, self._next_renewal) - monotonic()))
            except ChildLostError as error:
                return self._after_loss(error)
            match message:
                case Done():
                    return self._after_answer(message)
                case Ready():
                    self._start_clock()
                case Paused(kernel):
                    self._clock.stop()
                    self.need = Need(self._claim.method, kernel)
                case Resumed():
                    self._clock.resume()
                case Found():
                    self._take(message)
                case None if self._stopping.is_set():
                    return LockedRun.give_back
                case None if monotonic() > self._cancel_deadline:
                    return LockedRun.end
                case None if self._clock() > self._deadline or self._clock.stopped_seconds > COMPILE_SECONDS:
                    return self._after_deadline()
                case None:  # only once every message is read, so that a slow database delays none of them
                    self._tend()

    def _start_clock(self) -> None:
        self._began, settings = self._clock(), self._settings
        patience = max(settings.grace_seconds, settings.first_schedule_seconds)
        self._deadline = self._began + self._claim.parameters.time_limit + patience + self._allowance

    def _take(self, found: Found) -> None:
        if not self._has_schedule:
            limit = max(self._began + self._claim.parameters.time_limit, self._clock())
            self._has_schedule, self._deadline = True, limit + self._settings.grace_seconds + self._allowance
        if (unsaved := self._unsaved) is None:
            self._unsaved = found
        elif not unsaved.beats(found):
            self._unsaved = replace(found, earlier=[*unsaved.earlier, unsaved.mark, *found.earlier][-MOST_UNSAVED:])
        self._next_look = 0.0

    def _tend(self) -> None:
        """Save, renew and look, as each is due. The solver works on through any trouble with the database."""
        try:
            if monotonic() >= self._next_look:
                self._next_look = monotonic() + LOOK_SECONDS
                if (standing := self._queue.standing(self._claim)) != "held" and self._cancel_deadline == math.inf:
                    self._solver.send(Stop(self._claim.lease))
                    self._cancel_deadline = monotonic() + CANCEL_SECONDS + self._allowance
                self._lost = standing == "lost"
            if monotonic() >= self._next_renewal:
                self._next_renewal = monotonic() + min(RETRY_SECONDS, self._renewal_seconds)
                self._queue.renew(self._claim)
                self._next_renewal = monotonic() + self._renewal_seconds
            if (found := self._unsaved) and not self._lost:
                self._queue.change(self._claim, lambda run: run.keep(found))
                self._unsaved, self._database_is_down = None, False
        except StorageUnavailableError as error:
            self._note_outage(error)

    def _after_answer(self, done: Done) -> Ending:
        self._solver_is_free = True
        if done.found:
            self._take(done.found)
        if done.failure and self._cancel_deadline == math.inf:
            trace = f"\n{done.trace}" if done.trace and done.failure.code != "no_schedule_in_time" else ""
            self._log.warning("%s: %r%s", done.failure.code, done.failure.message, trace)
        return lambda run: run.end(done.failure)

    def _after_loss(self, error: ChildLostError) -> Ending:
        self._log.warning("the solver %s", error)
        if error.out_of_memory:  # another attempt would only do the same
            failure = Failure("out_of_memory", f"The solver {error}.")
            return lambda run: run.end(failure)
        if self._stopping.is_set():
            return LockedRun.give_back
        failure = Failure("solver_died", f"The solver {error}.")
        return lambda run: run.lose_attempt(failure)

    def _after_deadline(self) -> Ending:
        seconds = self._clock() + self._clock.stopped_seconds - self._began
        late = (
            f"The solver was stopped after {seconds:.1f} s, at a time limit of {self._claim.parameters.time_limit:g} s"
        )
        self._log.warning("%s", late)
        warning = Notice("solver_stopped", "time_limit", f"{late}. This is the best schedule that it had saved.")
        return lambda run: run.overrun(seconds, warning, Failure("no_schedule_in_time", f"{late}, with no schedule."))

    def _record(self, ending: Ending) -> None:
        """Write the schedule and the status together. A finished result is worth waiting for the database."""

        def apply(run: LockedRun) -> None:
            if self._unsaved:
                run.keep(self._unsaved)
            ending(run)

        while True:
            try:
                status = self._queue.change(self._claim, apply)
                break
            except StorageUnavailableError as error:
                self._note_outage(error)
                if self._stopping.is_set():
                    return self._log.warning("could not be given back, and is queued again when its lease ends")
                self._stopping.wait(RETRY_SECONDS)
        if status is None:
            return self._log.warning("result refused: the run was deleted or cancelled, or its lease had ended")
        return self._log.info(
            "%s after %.3f s", status if status.ended else "queued again", self._clock() - self._began
        )

    def _note_outage(self, error: StorageUnavailableError) -> None:
        if not self._database_is_down:
            self._log.warning("waits for the database: %s", error)
        self._database_is_down = True
