"""The searches that a question makes on instances of its own, within the time limit of the run that asks it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

from app.shop.features import Feature
from app.shop.model import Instance
from app.shop.objective import Objective
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem
from app.solvers.kernels.pauses import solving_clock
from app.solvers.method import AnyMethod, NoScheduleError, Options
from app.solvers.solving import Result, solve


class Answered(NamedTuple):
    """A run's result, the fields that its answer adds to that as JSON, and its instance if the answer changes that."""

    result: Result
    fields: dict[str, Any]
    instance: Instance | None = None


@dataclass(frozen=True)
class Searcher:
    """How the run is to be solved. Its clock starts when this is made."""

    method: AnyMethod
    options: Options
    time_limit: float
    seed: int
    objective: Objective
    cancelled: Callable[[], bool] = lambda: False
    _started: float = field(default_factory=solving_clock)

    def elapsed(self) -> float:
        return solving_clock() - self._started

    def remaining(self) -> float:
        return 0.0 if self.cancelled() else max(0.0, self.time_limit - self.elapsed())

    def search(self, instance: Instance, seconds: float, start_from: Schedule | None = None) -> Result:
        """Minimise an instance's tardiness. Its bounds would be shown to nobody, so no time goes to tightening them."""
        solve_floor = self.method.solve_floor

        def without_bounds(problem: FloorProblem, options: Options, control: Control) -> FloorSolution:
            assert solve_floor
            problem.prove = None
            return solve_floor(problem, options, control)

        return solve(
            instance,
            replace(self.method, solve_floor=without_bounds) if solve_floor else self.method,
            self.options,
            time_limit=seconds,
            seed=self.seed,
            objective="tardiness",
            start_from=start_from,
            cancelled=self.cancelled,
        )

    def result_of(self, instance: Instance, schedule: Schedule, **details: object) -> Result:
        """Check a schedule and return it with its figures and bounds, as the result of a search that found no other."""
        idle = replace(self.method, solve=_find_nothing, solve_floor=_find_nothing, sound_for=~Feature(0))
        result = solve(instance, idle, self.options, time_limit=0, objective=self.objective, start_from=schedule)
        return replace(result, details=details, solve_seconds=self.elapsed())


def _find_nothing(*_: object) -> NoReturn:
    raise NoScheduleError
