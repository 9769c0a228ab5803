"""LPs, cycles and simulations for requests. What could take long goes to a child process, to hold up no other."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar, cast

from app.fluid.bounds.fluid import FloorFluid
from app.fluid.bounds.gains import Gains
from app.fluid.lp import Fluid
from app.runs.analyst import cycle_of, fluid_of, gains_of
from app.runs.children import Child
from app.runs.errors import AnalysisFailedError, ChildLostError
from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.risk import Risk, Sampling
from app.shop.schedule import Schedule
from app.solvers.lots.replay.risk import risk_of

T = TypeVar("T")

# An LP of up to so many pairs of step and machine takes less time than a process takes to start.
SMALL_LP = 10_000
LPS_FOR_GAINS = 10
ANALYSTS = 2
MOST_SECONDS = 600


def _size(instance: Instance) -> int:
    """Return the pairs of step and machine of the job types that have copies."""
    return sum(len(step.times) for job_type, copies in instance.demand if copies for step in job_type.steps)


class Analysis:
    """Its processes start when they are first needed, and then stay."""

    def __init__(self, memory_cap: int) -> None:
        self._memory_cap, self._turns, self._lock = memory_cap, threading.Semaphore(ANALYSTS), threading.Lock()
        self._idle: list[Child] = []
        self._all: set[Child] = set()

    def fluid(self, instance: Instance) -> Fluid | FloorFluid:
        work = partial(fluid_of, instance)
        return work() if _size(instance) <= SMALL_LP else self._ask(work, "fluid LP")

    def gains(self, instance: Instance) -> Gains:
        work = partial(gains_of, instance)
        return work() if _size(instance) <= SMALL_LP // LPS_FOR_GAINS else self._ask(work, "gain of a machine")

    def cycle(self, instance: Instance, growth: Sequence[int] | None, max_scale: int | None) -> dict[str, Any]:
        return self._ask(partial(cycle_of, instance, growth, max_scale), "cycle")

    def risk(self, instance: Instance, schedule: Schedule, sampling: Sampling) -> Risk:
        return self._ask(partial(risk_of, instance, schedule, sampling), "risk")

    def stop(self) -> None:
        with self._lock:
            for analyst in self._all:
                analyst.kill()

    def _ask(self, work: Callable[[], T], what: str) -> T:
        with self._turns:
            analyst, answer = self._take(), None
            try:
                analyst.send(work)
                with analyst.capped():
                    answer = analyst.receive(MOST_SECONDS)
            except ChildLostError as error:
                message = f"The process for the {what} {error}."
                if error.out_of_memory:
                    raise InputError.at("too_large_to_analyse", "instance", message) from None
                raise AnalysisFailedError(message) from None
            finally:
                if answer is None or analyst.bloated:
                    analyst.kill()
                with self._lock:
                    self._idle.append(analyst)
        if answer is None:
            raise InputError.at("too_large_to_analyse", "instance", f"The {what} was not found in {MOST_SECONDS} s.")
        if isinstance(answer, Exception):
            raise answer
        return cast("T", answer)

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (analyst := self._idle.pop()).alive:
                    return analyst
                self._all.remove(analyst)
            self._all.add(analyst := Child("app.runs.analyst", self._memory_cap))
            return analyst
