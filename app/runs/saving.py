"""Sends a search's better schedules to be stored, at a rate that does not slow it."""

import json
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from time import thread_time
from typing import Any

from app.runs.messages import SECONDS_PER_OPERATION
from app.runs.questions import Answered
from app.shop.features import features_of
from app.solvers.kernels.pauses import solving_clock
from app.solvers.solving import Progress, Result
from app.store.packed_instances import pack_instance
from app.store.packing import pack_schedule
from app.store.records import FloorFigures, Found, Mark, RevisedInstance

# Between two saves, the search has this many times as long as one takes, and never less than LEAST_SECONDS.
REST = 20
LEAST_SECONDS = 0.2
# The first one may come sooner, since until then there is nothing to show or to fall back on.
FIRST_REST, FIRST_SECONDS = 8, 0.05
# A solver that is this late, besides the time to finish a schedule, may be about to be killed.
LATE_SECONDS = 0.5
# The most marks that are kept for one save. Past that, every other one is dropped.
MOST_MARKS = 64


class Saver:
    """It works in a thread of its own, so a solver that hangs after a report still has that schedule saved."""

    def __init__(self, send: Callable[[Found], None], operations: int, time_limit: float) -> None:
        self._send, self._time_limit, self._began = send, time_limit, solving_clock()
        self._cost = operations * SECONDS_PER_OPERATION
        self._changed, self._closed = threading.Condition(), False
        self._latest: Progress | None = None
        self._marks: list[Mark] = []
        self._due = self._after(max(FIRST_SECONDS, FIRST_REST * self._cost))
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def offer(self, progress: Progress) -> None:
        with self._changed:
            if self._latest is None:
                self._changed.notify()
            if len(self._marks) == MOST_MARKS:
                del self._marks[1::2]
            self._latest = progress
            self._marks.append(_mark(progress, self._elapsed()))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def last(self, result: Result) -> Found:
        """Return the final result, with the marks that no save has carried. Call `close` first."""
        return _found(result, self._marks)

    def unsaved(self) -> Found | None:
        """Return the best schedule of a search that broke off, if it was not sent. Call `close` first."""
        return _found(self._latest.result(), self._marks) if self._latest else None

    def _elapsed(self) -> float:
        return solving_clock() - self._began

    def _after(self, rest: float) -> float:
        """A save that would still be under way at the time limit is put off: the final result is about to come."""
        if self._elapsed() + rest + self._cost < self._time_limit:
            return self._elapsed() + rest
        return max(self._time_limit + LATE_SECONDS + 3 * self._cost, self._elapsed() + max(LEAST_SECONDS, self._cost))

    def _work(self) -> None:
        while True:
            with self._changed:
                while not self._closed and (self._latest is None or self._elapsed() < self._due):
                    self._changed.wait(self._due - self._elapsed() if self._latest else None)
                if self._closed or self._latest is None:
                    return
                progress, marks, self._latest, self._marks = self._latest, self._marks, None, []
            began, began_solving = thread_time(), solving_clock()
            try:
                self._send(_found(progress.result(), marks))
            except Exception as error:
                self.error = error
                return
            del progress
            self._cost = min(thread_time() - began, solving_clock() - began_solving)  # the second leaves out compiling
            self._due = self._after(max(LEAST_SECONDS, REST * self._cost))


def found_answer(answered: Answered) -> Found:
    """Return what is stored of a run that answers a question. It has no schedule on the way, only this one."""
    result, fields, instance = answered
    packed = pack_instance(instance) if instance else None
    revised = RevisedInstance(packed, features_of(instance).names) if instance and packed else None
    return replace(_found(result, []), answer=fields, instance=revised)


def _mark(schedule: Progress | Result, seconds: float) -> Mark:
    return Mark(int(schedule.makespan), int(schedule.lower_bound), seconds, _optional_float(schedule.tardiness))


def _found(result: Result, marks: list[Mark]) -> Found:
    mark = _mark(result, result.solve_seconds)
    floor = FloorFigures(
        tardiness_bound=_optional_float(result.tardiness_bound),
        late_orders=None if result.late_orders is None else int(result.late_orders),
        changeovers=int(result.score.changeovers),
        changeover_time=int(result.changeover_time),
        moved_lots=int(result.score.moved_lots),
        list_changes=int(result.score.list_changes) if result.keeps_lists else None,
        change_cost=int(result.score.change_cost),
        misses=int(result.score.misses),
    )
    return Found(
        schedule=pack_schedule(result.schedule),
        mark=mark,
        details=_as_json(result.details),
        earlier=[each for each in marks if not each.score.beats(mark.score, result.objective)],
        objective=result.objective,
        floor=floor,
        warnings=result.warnings,
    )


def _optional_float(value: float | None) -> float | None:
    return None if value is None else float(value)


def _as_json(details: Mapping[str, Any]) -> dict[str, Any]:
    """Details may hold NumPy's values and infinities, which no answer could carry."""
    text = json.dumps(dict(details), default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value))
    return dict(json.loads(text, parse_constant=lambda _: None))
