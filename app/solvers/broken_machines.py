"""A replan in which a transfer batch may wait for its machine, or finish on another. The method tries both."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

from app.shop.errors import InputError
from app.shop.model import Instance
from app.shop.outcome import outcome_of
from app.shop.schedule import Schedule
from app.solvers.approach import Approach, Proved
from app.solvers.control import AnySolution, Control, FloorSolution
from app.solvers.method import NoScheduleError, Options

# Each way is tried for this share of the time, and the better one gets the rest.
TRIAL_SHARE = 0.15


class WaitOrMove:
    """Its solutions are of the whole instance, since the two ways leave the method different work."""

    def __init__(self, instance: Instance, waiting: Approach, moving: Callable[[], Approach]) -> None:
        self._instance, self._waiting, self._moving = instance, waiting, moving

    def run(self, options: Options, control: Control) -> AnySolution:
        """Return the best solution of the trials and of the search that follows."""
        seconds, began = TRIAL_SHARE * control.remaining(), control.elapsed()
        trials = [(self._solve(self._waiting, options, control, seconds), self._waiting)]
        with suppress(InputError, NoScheduleError):  # waiting has given a plan
            trials.append((self._solve(moving := self._moving(), options, control, seconds), moving))
        best, approach = min(trials, key=lambda trial: trial[0].score.rank(control.objective))
        was_cut_off = control.elapsed() - began > 0.9 * seconds
        if not was_cut_off or control.should_stop():
            return best
        last = self._solve(approach, options, control, control.remaining())
        return replace(best, warnings=last.warnings) if best.score.beats(last.score, control.objective) else last

    def _solve(self, approach: Approach, options: Options, control: Control, seconds: float) -> FloorSolution:
        def whole(solution: AnySolution) -> FloorSolution:
            schedule = cache(lambda: approach.schedule(solution))
            return FloorSolution(solution.score, schedule, solution.details, warnings=solution.warnings)

        inner = Control(seconds, control.seed, control.cancelled, objective=control.objective, cores=control.cores)
        inner.on_better = lambda solution: control.report(whole(solution))
        found = whole(approach.run(options, inner))
        return replace(found, score=outcome_of(self._instance, found.schedule()).score)

    def schedule(self, solution: AnySolution) -> Schedule:
        """Return a solution's schedule."""
        assert isinstance(solution, FloorSolution)
        return solution.schedule()

    def proved(self, solution: AnySolution | None = None) -> Proved:
        """Return the bounds, which are of work in which such a batch is free."""
        return self._waiting.proved()
