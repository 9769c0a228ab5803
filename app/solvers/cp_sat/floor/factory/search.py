"""Improve a factory's schedule, and prove what can be proved. Every schedule is checked before it counts."""

from dataclasses import replace

from app.fluid.bounds.divisor import dated_moments, floor_time_divisor
from app.shop.calendars import duty_times, open_times
from app.shop.check import check_schedule
from app.shop.errors import Notice
from app.shop.features import Feature, features_of
from app.shop.outcome import done_before
from app.shop.schedule import Schedule
from app.solvers.cp_sat.floor.batches import BatchShop
from app.solvers.cp_sat.floor.factory.model import FactoryModel
from app.solvers.cp_sat.floor.factory.scope import MAX_TURNS, FactoryScope, may_pause, serial_time
from app.solvers.cp_sat.floor.scope import FloorScope, Goal
from app.solvers.cp_sat.floor.stages import WORK_ON_CHANGEOVERS, Model, Stages

# Less tardiness, or fewer misses, may take a longer plan. The search looks so many times as far as the first one.
LOOK_AHEAD = 2
# The shares of the effort: for better schedules, where the proof needs a model of its own, and for all but the tidying.
SEARCH_SHARE, MAIN_SHARE = 0.7, 0.9
# A model with more starts than it has time for would only use that time up. Deterministic time is the slower.
FEW_STARTS, STARTS_PER_SECOND, SECONDS_PER_WORK = 60, 200, 4
PAUSES = Notice(
    "rules_not_modelled",
    "method",
    'The method "cp-sat" does not model pauses in work and changeovers that need people. It searched the plans in '
    'which those keep their people until they end, and its bounds hold for every plan. "auto" plans with pauses.',
)


class FactorySearch(Stages):
    """A search for schedules, in a model that may lack some, and a proof, in a model that may have too many."""

    trusts_model = False

    def run(self) -> None:
        """Where the proof's model holds only feasible schedules, and they cannot miss, it finds the best as well."""
        first, orders = self.best, self.instance.orders
        seconds = min(self.deadline - self.control.elapsed(), SECONDS_PER_WORK * self.work)
        starts = sum(map(self._scope("makespan", relaxed=True).pieces, self.shop.steps))
        if FEW_STARTS + STARTS_PER_SECOND * max(0, seconds) < starts <= MAX_TURNS:
            self.details = {"status": "unknown"}
            return
        may_miss = any(pin.at for pin in self.instance.pins) or any(order.firm for order in orders)
        pauses = Feature.OPERATORS in features_of(self.instance) and may_pause(self.shop)
        with self.share(MAIN_SHARE):
            if pauses or may_miss:
                with self.share(SEARCH_SHARE):
                    self._improve()
            if self.objective == "tardiness" and not self.has_least_tardiness():
                self._bound_tardiness()
            if self.objective == "tardiness" and self.has_least_tardiness():
                self._improve()
            if self.objective == "makespan" or self.has_least_tardiness():
                self.bound_makespan(self._scope("makespan", relaxed=True))
        details = self.details
        if self.best is not first:
            self.minimise(self._scope("changeovers", relaxed=False), WORK_ON_CHANGEOVERS, takes_ties=True)
        proved = self.best.score.meets(self.objective, self.lower_bound, self.tardiness_bound)
        self.details = {**details, "status": "optimal" if proved else "feasible"}
        if pauses and not (proved or self.warnings):
            self.warnings = (PAUSES,)

    def lay_out(self) -> BatchShop:
        """Return the batch steps, with calendars that are right for as long as any search looks."""
        score, state = self.best.score, self.instance.resumption
        until = score.makespan * (LOOK_AHEAD if self.objective == "tardiness" or score.misses else 1)
        moments = [at for cohort in self.instance.cohorts for at in (cohort.ready, *cohort.arrivals)]
        moments += [*filter(None, done_before(self.instance)), *(state.machine_free if state else ())]
        until = max(until, *moments, *dated_moments(self.instance)) + 1
        # Calendars get an edge there, which must not make the model's unit finer.
        unit = floor_time_divisor(self.instance, [*open_times(self.instance, until), *duty_times(self.instance, until)])
        return BatchShop(self.instance, -(-until // unit) * unit)

    def model(self, scope: FloorScope) -> Model:
        """Return the model of a scope."""
        assert isinstance(scope, FactoryScope)
        return FactoryModel(scope, self.best.schedule())

    def is_feasible(self, schedule: Schedule) -> bool:
        """Ask the check."""
        return not check_schedule(self.instance, schedule)

    def _scope(self, goal: Goal, *, relaxed: bool) -> FactoryScope:
        """A proof is about every schedule. A search keeps what was gained on the goals before its own."""
        score, keeps_tardiness = self.best.score, self.objective == "tardiness" and goal != "misses"
        return FactoryScope(
            self.shop,
            goal,
            earliest=self.lower_bound,
            latest=self.shop.until if goal in ("misses", "tardiness") else score.makespan,
            most_tardiness=score.tardiness if keeps_tardiness and (goal == "tardiness" or not relaxed) else None,
            relaxed=relaxed,
            most_misses=None if relaxed else score.misses,
        )

    def _improve(self) -> None:
        """Pursue each goal once the one before is as good as this model can make it."""
        if self.best.score.misses and not self._exhausts(self._scope("misses", relaxed=False)):
            return
        by_tardiness = self.objective == "tardiness" and not self.has_least_tardiness()
        if by_tardiness and not self._exhausts(self._scope("tardiness", relaxed=False)):
            return
        if self.best.score.makespan > self.lower_bound:
            self.minimise(self._scope("makespan", relaxed=False))

    def _exhausts(self, scope: FactoryScope) -> bool:
        self.minimise(scope)
        return self.details.get("status") in ("optimal", "infeasible") or self.has_least_tardiness()

    def _bound_tardiness(self) -> None:
        """With all open and on duty from `until` on, whatever is left then can be done one operation at a time."""
        narrow = self._scope("tardiness", relaxed=True)
        self.bound_tardiness(narrow, replace(narrow, latest=narrow.latest + serial_time(self.shop)))
