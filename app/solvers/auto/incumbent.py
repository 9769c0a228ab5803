"""What the threads of a search share: the best schedule and the best bound."""

import threading
from typing import NamedTuple

import numpy as np

from app.fluid.bounds.plain import Bounds
from app.solvers.kernels.compiling import NEVER
from app.solvers.placement import Placement

FORWARD, BACKWARD = 0, 1


class Candidate(NamedTuple):
    """A schedule of the shop if its direction is FORWARD, or else of the mirrored shop."""

    placement: Placement
    direction: int

    @property
    def makespan(self) -> int:
        """The same in either direction."""
        return self.placement.makespan


class Incumbent:
    """Any thread may read it. One that changes it holds the lock."""

    def __init__(self, bounds: Bounds) -> None:
        nothing = np.zeros(0, np.int64)
        self.best = Candidate(Placement(NEVER, option=nothing, end=nothing), FORWARD)
        self.lower_bound, self.proved_by = bounds.makespan, bounds.proved_by
        self.is_closed = False  # the search is ending, and every thread should stop
        self.lock = threading.Lock()

    def raise_bound(self, lower_bound: int, proved_by: str) -> None:
        """Keep a bound if it is higher than the one held."""
        with self.lock:
            if lower_bound > self.lower_bound:
                self.lower_bound, self.proved_by = lower_bound, proved_by
