"""What a method is: one function, its typed options and its limits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from app.shop.features import PLAIN, Feature
from app.shop.model import Instance
from app.solvers.control import Control, FloorSolution, Solution
from app.solvers.floor_problem import FloorProblem
from app.solvers.problem import Problem


class Options(BaseModel):
    """This method has no options."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def check_against(self, instance: Instance) -> None:
        """Raise an InputError if these options do not fit the instance."""


class SearchOptions(Options):
    """The options of a method that improves its schedule for as long as it may."""

    max_iterations: int | None = Field(
        default=None,
        ge=0,
        le=10**15,
        description="Stop after this many iterations, which then drive the search in place of the clock. "
        "With a seed, this makes a run repeatable.",
    )


OptionsT = TypeVar("OptionsT", bound=Options)


class NoScheduleError(Exception):
    """A method was stopped before it had any schedule."""


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    """A way to make a schedule.

    `solve` plans the paper's shop, and `solve_floor` an instance whose features are all in `sound_for`. On any other
    instance `solve` plans the paper's shop that is in it, and that sequence is timed under the rules. A method with no
    `solve` plans plain instances by `solve_floor` too. Both are only called where there is work to do.

    `warm_up` takes a small problem and runs every kernel that `solve` can reach; without one, a solve with the default
    options must do that. `can_hold` is for a method whose size is more than a count of operations, and `extra_time` for
    one whose default limit grows with the instance.
    """

    name: str
    summary: str
    solve: Callable[[Problem, OptionsT, Control], Solution] | None
    options: type[OptionsT]
    default_time_limit: float
    max_operations: int | None = None
    can_hold: Callable[[Instance], bool] = lambda _: True
    warm_up: Callable[[Problem], None] | None = None
    solve_floor: Callable[[FloorProblem, OptionsT, Control], FloorSolution] | None = None
    sound_for: Feature = PLAIN
    extra_time: Callable[[Instance], float] = lambda _: 0.0

    def time_limit_for(self, instance: Instance) -> float:
        """Return the seconds that a run gets when it asks for no limit."""
        return self.default_time_limit + self.extra_time(instance)

    def holds(self, instance: Instance) -> bool:
        """Tell whether the instance is small enough for this method."""
        fits = self.max_operations is None or instance.operation_count <= self.max_operations
        return fits and self.can_hold(instance)


AnyMethod = Method[Any]
