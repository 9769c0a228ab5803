"""An instance under the shop floor's rules, with what every method needs to know about it."""

from dataclasses import dataclass

from app.shop.model import Instance
from app.shop.objective import Objective, Score
from app.shop.schedule import Schedule


@dataclass(frozen=True)
class FloorProblem:
    """The work to plan is `instance.cohorts`. The bounds are proved, and in ticks.

    `start_from` is a feasible schedule for a search to begin with.
    """

    instance: Instance
    objective: Objective
    lower_bound: int = 0
    tardiness_bound: float = 0.0
    start_from: Schedule | None = None

    def proves_optimal(self, score: Score) -> bool:
        return score.meets(self.objective, self.lower_bound, self.tardiness_bound)
