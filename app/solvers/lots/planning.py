"""What every method that plans by lots shares: the tables, exact timing, and the best plan so far."""

import math
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from app.shop.calendars import FOR_EVER
from app.shop.clock import Clock
from app.shop.objective import Score
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem, too_long
from app.solvers.lots.plan.from_schedule import PreviousStarts
from app.solvers.lots.plan.just_in_time import just_in_time_starts
from app.solvers.lots.plan.tables import LotShop, tabulate, with_horizon
from app.solvers.lots.plan.timing import Plan, Timed, schedule_of, time_plan

# Calendars are first laid out for so many days and so many times the lower bound, and then further by this factor
# until they reach twice as far as the first plan.
FIRST_DAYS, HORIZON_GROWTH = 60, 4


class Planning:
    """Holds the best of the plans that it is offered, and reports each better one. Threads may share it.

    With a `margin` in ticks, sublots start just in time. With None, they start as early as they can.
    """

    def __init__(self, problem: FloorProblem, control: Control, margin: int | None = None) -> None:
        self.problem, self.control, self._margin = problem, control, margin
        instance, clock = problem.instance, Clock.of(problem.instance)
        self._limit = clock.limit if clock else FOR_EVER
        horizon = math.ceil(FIRST_DAYS * 86_400 * clock.ticks_per_second) if clock else FOR_EVER
        self.shop = tabulate(instance, min(self._limit, horizon + HORIZON_GROWTH * problem.lower_bound))
        self._lock, self._best = threading.Lock(), list[tuple[LotShop, Plan, Timed]]()

    @property
    def plan(self) -> Plan:
        """The best plan so far."""
        return self._best[0][1]

    @property
    def score(self) -> Score:
        """The best plan's score."""
        return self._best[0][2].score

    def begin(self, build: Callable[[LotShop], Plan]) -> None:
        """Take the first plan, which is built again on longer calendars if it outruns them."""
        while True:
            plan = build(self.shop)
            timed, horizon = time_plan(self.problem.instance, self.shop, plan), self.shop.horizon
            if 2 * timed.score.makespan <= horizon or horizon >= self._limit:
                break
            self.shop = with_horizon(self.shop, self.problem.instance, min(self._limit, HORIZON_GROWTH * horizon))
        if timed.score.makespan > self._limit:
            raise too_long()
        self._keep(plan, timed)

    def offer(self, plan: Plan) -> Score | None:
        """Time a plan exactly, and keep it if it is the best. Return its score, or None if it outruns the calendars."""
        timed = time_plan(self.problem.instance, self.shop, plan)
        if timed.score.makespan > min(self.shop.horizon, self._limit):
            return None
        self._keep(plan, timed)
        return timed.score

    def solution(self, details: Mapping[str, Any] | None = None) -> FloorSolution:
        """Return the best plan so far. Its schedule is made only when it is asked for."""
        shop, plan, timed = self._best[0]
        return FloorSolution(timed.score, partial(self._schedule, shop, plan, timed), details or {})

    def _keep(self, plan: Plan, timed: Timed) -> None:
        with self._lock:
            if not self._best or timed.score.beats(self.score, self.problem.objective):
                self._best[:] = [(self.shop, plan, timed)]
                self.control.report(self.solution())

    def _schedule(self, shop: LotShop, plan: Plan, timed: Timed) -> Schedule:
        instance, previous = self.problem.instance, self.problem.previous
        if self._margin is not None:
            preferred_starts = np.full(len(plan.sublot), FOR_EVER)
            if previous is not None and instance.resumption:
                preferred_starts = PreviousStarts(instance, shop, previous).preferred_starts(shop, plan, timed.starts)
            earliest_starts = just_in_time_starts(shop, plan, timed, self._margin, preferred_starts)
            # An operation of no time can stand on either edge of a break, and the backward pass may mistake which.
            if shop.options["time"].all() or time_plan(instance, shop, plan, earliest_starts).score == timed.score:
                return schedule_of(instance, shop, plan, earliest_starts)
        return schedule_of(instance, shop, plan)
