"""What a method is told while it works, and what it tells back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from time import sleep
from typing import Any

from app.shop.errors import Notice
from app.shop.objective import Objective, Score
from app.shop.schedule import Schedule
from app.solvers.kernels.pauses import solving_clock
from app.solvers.placement import Placement

# How often a thread that waits for a core looks whether it has one.
CORE_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Solution:
    """A schedule of the paper's shop. `lower_bound` is in ticks, and is any bound that the method itself has proved."""

    placement: Placement
    details: Mapping[str, Any] = field(default_factory=dict)
    lower_bound: int = 0
    warnings: tuple[Notice, ...] = ()

    @property
    def makespan(self) -> int:
        """When the last operation ends."""
        return int(self.placement.makespan)

    @property
    def score(self) -> Score:
        """What it is compared by, which in the paper's shop is the makespan alone."""
        return Score(self.makespan)


@dataclass(frozen=True)
class FloorSolution:
    """A schedule under the shop floor's rules, with any bounds that the method itself has proved.

    `schedule` builds the columns, which may be costly, so it is called only for a solution that is kept.
    """

    score: Score
    schedule: Callable[[], Schedule]
    details: Mapping[str, Any] = field(default_factory=dict)
    lower_bound: int = 0
    tardiness_bound: float = 0.0
    warnings: tuple[Notice, ...] = ()


AnySolution = Solution | FloorSolution


class Control:
    """A method's seed, its deadline, whether to stop, and where to report a better schedule."""

    def __init__(
        self,
        time_limit: float = math.inf,
        seed: int = 0,
        cancelled: Callable[[], bool] = lambda: False,
        on_better: Callable[[AnySolution], None] = lambda _: None,
        objective: Objective = "makespan",
        cores: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.time_limit = time_limit
        self.seed = seed
        self.cancelled = cancelled
        self.objective = objective
        self.cores = cores  # how many threads may work just now: a server takes back the cores that it lent
        self.best: Score | None = None
        self.on_better = on_better
        self._started = solving_clock()

    def elapsed(self) -> float:
        """Return the seconds since the start, less any spent compiling or loading kernels."""
        return solving_clock() - self._started

    def remaining(self) -> float:
        """Return the seconds until the time limit."""
        return max(0.0, self.time_limit - self.elapsed())

    def should_stop(self) -> bool:
        """Tell whether time is up, or the run was cancelled."""
        return self.elapsed() >= self.time_limit or self.cancelled()

    def wait_for_core(self, thread: int, is_over: Callable[[], bool] = lambda: False) -> None:
        """Sleep until there is a core for the thread of this number, from 0, or the run should stop or is over."""
        while thread >= self.cores() and not self.should_stop() and not is_over():
            sleep(CORE_POLL_SECONDS)

    def report(self, solution: AnySolution) -> None:
        """Offer a schedule, which is kept if it is the best so far. Its arrays must not change afterwards."""
        if solution.score.beats(self.best, self.objective):
            self.best = solution.score
            self.on_better(solution)


class Budget:
    """How much of a search is spent: by iterations where a number is given, so that a run repeats, else by time."""

    def __init__(self, control: Control, max_iterations: int | None) -> None:
        self.control = control
        self.max_iterations = max_iterations
        self.iterations = 0

    def spend(self, iterations: int = 1) -> None:
        """Count iterations as done."""
        self.iterations += iterations

    def over(self) -> bool:
        """Tell whether the iterations or the time are used up, or the run was cancelled."""
        return self.control.should_stop() or (self.max_iterations is not None and self.progress() >= 1)

    def progress(self) -> float:
        """Return the share that is spent, from 0 to 1."""
        if self.max_iterations is None:
            spent, whole = self.control.elapsed(), self.control.time_limit
        else:
            spent, whole = self.iterations, self.max_iterations
        return 1.0 if spent >= whole else spent / whole
