"""An instance under the shop floor's rules, with what every method needs to know about it."""

from collections.abc import Callable
from dataclasses import dataclass

from app.fluid.bounds.floor import FloorBounds
from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.objective import Objective, Score
from app.shop.schedule import Schedule


@dataclass
class FloorProblem:
    """The work to plan is `instance.cohorts`. The bounds are proved, and in ticks.

    `start_from` is a feasible schedule for a search to begin with. `previous` is one that is only a guide: it may be
    infeasible, and has machine -1 for an operation that it lacks.
    """

    instance: Instance
    objective: Objective
    lower_bound: int = 0
    tardiness_bound: float = 0.0
    start_from: Schedule | None = None
    previous: Schedule | None = None
    bounds: FloorBounds | None = None  # with the prices and shares that go with them
    prove: Callable[[float], FloorBounds] | None = None  # takes seconds, and is dropped once it has had some

    def proves_optimal(self, score: Score) -> bool:
        """Tell whether the bounds so far show that no schedule has a better objective."""
        return score.meets(self.objective, self.lower_bound, self.tardiness_bound)

    def tighten_bounds(self, seconds: float) -> None:
        """Spend up to so long on better bounds, once. A method calls this as soon as it has reported a first plan."""
        if self.prove and seconds > 0:
            prove, self.prove = self.prove, None
            self.take_bounds(prove(seconds))

    def take_bounds(self, bounds: FloorBounds) -> None:
        """Keep these bounds' prices and shares, and whichever of the old and the new bounds is higher."""
        self.bounds = bounds
        self.lower_bound = max(self.lower_bound, bounds.makespan)
        self.tardiness_bound = max(self.tardiness_bound, bounds.tardiness)


def too_long() -> InputError:
    """Return the error for a plan that passes the last date that a plan may reach."""
    message = "The plan would run past 50 years. Check the quantities, the time unit, and when the machines are open."
    return InputError.at("plan_too_long", "instance", message)
