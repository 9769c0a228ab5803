"""What every method that plans by lots shares: the tables, exact timing, and the best plan so far."""

import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.shop.objective import Score
from app.shop.schedule import Schedule
from app.solvers.control import Control, FloorSolution
from app.solvers.floor_problem import FloorProblem, too_long
from app.solvers.lots.graph.factory_layout import most_pieces_of
from app.solvers.lots.plan.from_schedule import PreviousStarts
from app.solvers.lots.plan.holding_back import starts_that_fit
from app.solvers.lots.plan.just_in_time import just_in_time_starts
from app.solvers.lots.plan.tables import LotShop, horizons, tabulate, with_horizon
from app.solvers.lots.plan.timing import Plan, Timed, schedule_of, time_plan


class Planning:
    """Holds the best of the plans that it is offered, and reports each better one. Threads may share it.

    With a `margin` in ticks, sublots start just in time. With None, they start as early as they can.
    """

    def __init__(self, problem: FloorProblem, control: Control, margin: int | None = None) -> None:
        self.problem, self.control, self._margin = problem, control, margin
        first, *self._horizons = horizons(problem.instance, problem.lower_bound)
        self.shop, self._limit = tabulate(problem.instance, first), max([first, *self._horizons])
        self._lock, self._best = threading.Lock(), list[tuple[LotShop, Plan, Timed]]()

    @property
    def plan(self) -> Plan:
        """The best plan so far."""
        return self._best[0][1]

    @property
    def done(self) -> Ints:
        """When each order is done in the best plan."""
        return self._best[0][2].done

    @property
    def score(self) -> Score:
        """The best plan's score."""
        return self._best[0][2].score

    def begin(self, build: Callable[[LotShop], Plan]) -> tuple[Score, Plan]:
        """Take a first plan, which is built again on longer calendars until they reach twice as far, and return it."""
        while True:
            plan = build(self.shop)
            timed = self._time(plan)
            if 2 * timed.score.makespan <= self.shop.horizon or not self._horizons:
                break
            self.shop = with_horizon(self.shop, self.problem.instance, self._horizons.pop(0))
        if timed.is_broken or timed.score.makespan > self._limit:
            raise too_long()
        self._keep(plan, timed)
        return timed.score, plan

    def offer(self, plan: Plan) -> Score | None:
        """Time a plan exactly, and keep it if it is the best. Return its score, or None if it cannot be followed."""
        timed = self._time(plan)
        if timed.is_broken or timed.score.makespan > min(self.shop.horizon, self._limit):
            return None
        self._keep(plan, timed)
        return timed.score

    def _time(self, plan: Plan) -> Timed:
        """In a factory, moving batches on one by one is not always better than several at a time, as a search does."""
        instance, shop = self.problem.instance, self.shop
        timed = time_plan(instance, shop, plan)
        if shop.factory and plan.batches.max(initial=0) > (most := most_pieces_of(shop)):
            coarse = time_plan(instance, shop, plan, most_pieces=most)
            if not coarse.is_broken and (timed.is_broken or coarse.score.beats(timed.score, self.problem.objective)):
                return coarse
        return timed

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
        instance, previous, pieces = self.problem.instance, self.problem.previous, timed.most_pieces
        if self._margin is None:
            return schedule_of(instance, shop, plan, most_pieces=pieces)
        preferred_starts = np.full(len(plan.sublot), FOR_EVER)
        if previous is not None and instance.resumption:
            preferred_starts = PreviousStarts(instance, shop, previous).preferred_starts(shop, plan, timed.starts)
        starts = just_in_time_starts(shop, plan, timed, self._margin, preferred_starts)
        if shop.factory:
            wanted = np.where(preferred_starts < FOR_EVER, preferred_starts, starts)
            starts = starts_that_fit(shop, shop.factory, plan, timed, wanted)
        # An operation of no time can stand on either edge of a break, and the backward pass may mistake which.
        if shop.factory or not shop.options["time"].all():
            held = time_plan(instance, shop, plan, starts, pieces)
            if held.is_broken or timed.score.beats(held.score, self.problem.objective):
                return schedule_of(instance, shop, plan, most_pieces=pieces)
        return schedule_of(instance, shop, plan, starts, pieces)
