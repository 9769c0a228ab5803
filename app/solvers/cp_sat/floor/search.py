"""Improve a schedule under the shop floor's rules, and prove what can be proved, one goal after another."""

import math
from dataclasses import replace

from app.shop.clock import Clock
from app.shop.features import SHOP_FLOOR, Feature, features_of
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.cp_sat.floor.batches import BatchShop
from app.solvers.cp_sat.floor.factory.search import FactorySearch
from app.solvers.cp_sat.floor.model import FloorModel
from app.solvers.cp_sat.floor.scope import FloorScope, Goal, safe_horizon
from app.solvers.cp_sat.floor.stages import WORK_ON_CHANGEOVERS, Model, Stages
from app.solvers.floor_problem import FloorProblem

# Calendars are laid out for so many times the first makespan and all the work: less tardiness may take longer.
LOOK_AHEAD = 50


def improve_floor(
    problem: FloorProblem,
    start: Schedule,
    control: Control,
    *,
    seconds: float = math.inf,
    work: float = math.inf,
    workers: int = 1,
    hint: bool = True,
) -> FloorSolution:
    """Return a schedule that is no worse than the feasible `start`, with the bounds now proved. Report each better one.

    It stops after `seconds`, after `work` units of deterministic time, or when the control says so. A problem that the
    model cannot hold comes back as it was, with a warning.
    """
    kind = _FloorSearch if features_of(problem.instance).within(SHOP_FLOOR) else FactorySearch
    search = kind(problem, start, control, seconds, work, workers, hint)
    if problem.proves_optimal(search.best.score):
        search.details["status"] = "optimal"
    else:
        search.run()
    if search.best.score.change_cost and search.details.get("status") == "optimal":  # the models know no such price
        search.details["status"] = "feasible"
    return search.solution()


class _FloorSearch(Stages):
    """Under the shop floor's rules alone, the model holds exactly the feasible schedules."""

    def lay_out(self) -> BatchShop:
        makespan, clock = self.best.score.makespan, Clock.of(self.instance)
        until = LOOK_AHEAD * (makespan + self.instance.horizon) if self.objective == "tardiness" else makespan
        return BatchShop(self.instance, max(makespan, min(until, clock.limit if clock else until)) + 1)

    def model(self, scope: FloorScope) -> Model:
        return FloorModel(scope, self.shop.timetable_of(self.best.schedule()))

    def run(self) -> None:
        """Minimise any tardiness, then the makespan, and then the changeovers. Last, bound the makespan alone."""
        if self.objective == "makespan":
            self.bound_makespan(self._scope("makespan", None))
            if self.best.score.makespan <= self.lower_bound:
                self._save_changeovers(None)
            return
        if not self.has_least_tardiness():
            narrow = self._scope("tardiness", self.best.score.tardiness)
            horizon = safe_horizon(self.shop, self.best.score.tardiness)
            self.bound_tardiness(
                narrow, None if horizon is None else replace(narrow, latest=max(narrow.latest, horizon))
            )
        if not self.has_least_tardiness():
            return
        score = self.best.score
        if score.makespan > self.lower_bound:
            least = self.minimise(scope := self._scope("makespan", score.tardiness))
            if least is None or least * scope.unit < self.best.score.makespan:
                return
        self._save_changeovers(score.tardiness)
        self.bound_makespan(self._scope("makespan", None))

    def _scope(self, goal: Goal, most_tardiness: float | None) -> FloorScope:
        return FloorScope(self.shop, goal, self.lower_bound, self.best.score.makespan, most_tardiness)

    def _save_changeovers(self, most_tardiness: float | None) -> None:
        """In a replan it matters more to move few lots, which the model does not count."""
        features, scope = features_of(self.instance), self._scope("changeovers", most_tardiness)
        worthwhile = self.best.score.changeovers and Feature.CHANGEOVERS in features and not self.instance.resumption
        if worthwhile and scope.fits():
            details = dict(self.details)
            self.minimise(scope, WORK_ON_CHANGEOVERS)
            self.details = details
