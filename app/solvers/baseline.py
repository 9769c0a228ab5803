"""A what-if's baseline: the unchanged plan after the same search, so that the change is credited only with its own."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.schedule import Schedule
from app.solvers.method import NoScheduleError
from app.solvers.solving import Result

# The two searches share the run's time limit.
SHARE = 0.5
# If the first has overrun its share by more than this, the second would end too late.
MOST_SECONDS_OVER = 1.5


class Baseline(NamedTuple):
    """The instance with nothing changed, and the schedule to start from."""

    instance: Instance
    start_from: Schedule | None

    def search(self, solve: Callable[..., Result], seconds: float, changed: Result) -> Schedule | None:
        """Return what `solve` finds in the `seconds` that it had for the `changed` plan, or None if time is up."""
        if changed.solve_seconds <= seconds + MOST_SECONDS_OVER:
            with suppress(NoScheduleError, InputError):
                return solve(self.instance, start_from=self.start_from, time_limit=seconds).schedule
        return None
