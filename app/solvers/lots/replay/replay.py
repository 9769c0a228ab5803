"""A schedule that can be timed again at other paces."""

import numpy as np

from app.shop.arrays import Flags, Floats, Ints, groups
from app.shop.attendance import reaching
from app.shop.model import Instance
from app.shop.outcome import order_done
from app.shop.schedule import Schedule
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.state import new_state
from app.solvers.lots.plan.stints import new_output
from app.solvers.lots.plan.tables import LotShop, horizons, tabulate
from app.solvers.lots.plan.timing import new_visits
from app.solvers.lots.plan.visits import time_visits
from app.solvers.lots.replay.sequencing import Manned, rebuild_sequence, time_in_loads
from app.solvers.lots.replay.visits import visits_of

# Each trial of a visit copies the state. No more than so many words are copied for one schedule.
MOST_WORDS_COPIED = 2 * 10**9
ROWS_COMPARED = 64


class Replay:
    """Work starts as soon as it can, but for what the schedule held back, which starts no sooner than planned.

    Machines keep their sequences, and ovens their loads. People and tools are handed out by the rules of planning.
    `lots` is how many lots there are, counting a load as one.
    """

    def __init__(self, instance: Instance, shop: LotShop, schedule: Schedule, *, rebuilt: bool) -> None:
        """The visits are timed in order of start or, in a factory, in a `rebuilt` sequence."""
        self._shop = shop
        plan, self._planned = visits_of(instance, shop, schedule, across_loads=rebuilt)
        self._visits = visits = new_visits(len(plan.option))
        pieces = plan.batches + plan.has_rest
        for name in ("cohort", "first_batch", "batches", "has_rest"):
            visits[name] = getattr(plan, name)[plan.sublot]
        visits["pieces"], visits["first_piece"] = pieces[plan.sublot], (np.cumsum(pieces) - pieces)[plan.sublot]
        visits["option"], visits["stride"], visits["eager"] = plan.option, 1, True
        self._state, self._buffer = new_state(shop, plan.cohort, pieces)
        self._at_start, self._sequence, self._output = self._buffer.copy(), np.arange(len(visits)), new_output()
        self.lots, self._has_loads = int(self._planned["lot"].max(initial=NONE)) + 1, bool(self._planned["opens"].any())

        manned = _manned(instance, schedule)
        self._earliest = np.where(self._planned["joins"], 0, self._soonest_alike())
        # A start at which somebody comes free waited for them.
        self._earliest[~self._were_held() | np.isin(self._planned["start"], manned.closes)] = 0
        if shop.factory and rebuilt:
            self._buffer[:] = self._at_start
            self._sequence = rebuild_sequence(
                shop.without_factory(),
                shop.factory,
                self._state,
                new_output(rows=ROWS_COMPARED),
                visits,
                self._planned,
                manned,
                self._buffer,
                self._earliest,
                MOST_WORDS_COPIED // len(self._buffer),
            )

    @property
    def is_broken(self) -> bool:
        """Whether the last timing could not follow the schedule."""
        return bool(self._state.totals["broken"][0])

    def done(self, paces: Floats) -> Ints:
        """Return when each order is done, or NONE for one with no work, if each lot's times are multiplied so."""
        shop, factory, visits, state = self._shop.without_factory(), self._shop.factory, self._visits, self._state
        self._buffer[:], visits["pace"], visits["earliest"] = (
            self._at_start,
            paces[self._planned["lot"]],
            self._earliest,
        )
        if factory and self._has_loads:
            time_in_loads(shop, factory, state, self._output, visits, self._planned, self._sequence, 0, len(visits))
        else:
            time_visits(shop, factory, state, self._output, visits, self._sequence, 0, len(visits))
        return np.array(state.orders["done"])

    def _were_held(self) -> Flags:
        """With every start held, those that wait for nothing else were held in the plan too.

        The timing does not tell a hold from parts that come just then, so visits that consume are tried without one.
        """
        factory, visits, every_start = self._shop.factory, self._visits, self._earliest
        self.done(np.ones(self.lots))
        held: Flags = visits["started_after"] == NONE
        if factory and (consumes := held & (factory.modes["parts"][visits["option"]] > 0)).any():
            self._earliest = np.where(consumes, 0, every_start)
            self.done(np.ones(self.lots))
            self._earliest, held = every_start, held & (~consumes | (visits["start"] < self._planned["start"]))
        return held

    def _soonest_alike(self) -> Ints:
        """Return the first moment from which each visit starts as planned: for one at an opening, the close before."""
        shop, option, starts = self._shop, self._visits["option"], self._planned["start"]
        options, soonest = shop.options[option], starts.copy()
        hours = (
            shop.factory.attendances[shop.factory.modes["work"][option]]
            if shop.factory
            else shop.machines[options["machine"]]
        )
        too_short = np.maximum(options["time"] - 1, 0) * options["uninterrupted"]
        for first, own in groups(hours["first_span"].astype(np.int64)):
            spans = shop.spans[first : hours["last_span"][own[0]] + 1]
            span = np.minimum(np.searchsorted(spans["opens"], starts[own]), len(spans) - 1)
            close = np.maximum(np.r_[0, spans["closes"]][span] - too_short[own], np.r_[0, spans["opens"]][span])
            at_opening = (spans["opens"][span] == starts[own]) & (options["time"][own] > 0)
            soonest[own] = np.where(at_opening, close, starts[own])
        return soonest


def replay_of(instance: Instance, schedule: Schedule) -> tuple[Replay, Ints] | None:
    """Return the replay that is closest to the schedule at the planned pace, and how much later each order ends in it.

    That is 0 unless people or parts are handed out otherwise. Return None if the schedule cannot be followed at all.
    """
    shop = tabulate(instance, horizons(instance, schedule.makespan)[0])
    if shop.factory:
        shop.factory.stages["bundle"] = NONE  # the schedule has those lots whole already
    has_work = np.bincount(shop.cohorts["order"], minlength=len(shop.orders)) > 0
    planned, found = np.array([moment or 0 for moment in order_done(instance, schedule)]), []
    for rebuilt in (False, True) if shop.factory else (False,):
        replay = Replay(instance, shop, schedule, rebuilt=rebuilt)
        errors = np.where(has_work, replay.done(np.ones(replay.lots)) - planned, 0)
        found += [] if replay.is_broken else [(replay, errors)]
        if found and not errors.any():
            break
    return min(found, key=lambda each: np.abs(each[1]).sum(dtype=float), default=None)


def _manned(instance: Instance, schedule: Schedule) -> Manned:
    people = len(instance.shop.people)
    rows = schedule.assignments[schedule.assignments.resource < people]
    anybody = rows.machine * (people + 1) + people
    key, start, end = np.r_[anybody, anybody - people + rows.resource], np.tile(rows.start, 2), np.tile(rows.end, 2)
    return Manned(*(column.astype(np.int64) for column in reaching(key, start, end, np.ones_like(start), 1)))
