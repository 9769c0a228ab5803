"""What `solving` asks of a method at work on an instance, however the method meets it."""

from typing import NamedTuple, Protocol

from app.shop.schedule import Schedule
from app.solvers.control import AnySolution, Control
from app.solvers.method import Options


class Proved(NamedTuple):
    """Bounds on every schedule, in ticks."""

    fluid: float
    makespan: int
    tardiness: float


class Approach(Protocol):
    """What `solving` needs of a method at work on an instance."""

    def run(self, options: Options, control: Control) -> AnySolution:
        """Return the method's solution."""

    def schedule(self, solution: AnySolution) -> Schedule:
        """Return a solution's schedule of the whole instance."""

    def proved(self, solution: AnySolution | None = None) -> Proved:
        """Return the best bounds that are known, with those that the method gave with this solution."""
