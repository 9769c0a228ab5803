"""A schedule that can be timed again at other paces."""

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.model import Instance
from app.shop.outcome import order_done
from app.shop.schedule import Schedule
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.state import new_state
from app.solvers.lots.plan.stints import new_output
from app.solvers.lots.plan.tables import horizons, tabulate
from app.solvers.lots.plan.timing import new_visits
from app.solvers.lots.plan.visits import time_visits
from app.solvers.lots.replay.people import hours_of, lists_of
from app.solvers.lots.replay.timing import time_as_listed
from app.solvers.lots.replay.visits import visits_of


class Replay:
    """Work starts as soon as it can, but for what the schedule held back, which starts no sooner than planned.

    Machines and people keep their sequences, and ovens their loads. `lots` is how many lots there are, counting a load
    as one. `errors` is how much later each order ends at the planned pace than in the schedule: nearly always 0.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._shop = shop = tabulate(instance, horizons(instance, schedule.makespan)[0])
        if factory := shop.factory:
            factory.stages["bundle"] = NONE  # the schedule has those lots whole already
        plan, self._planned = visits_of(instance, shop, schedule)
        self._visits = visits = new_visits(len(plan.option))
        pieces = plan.batches + plan.has_rest
        for name in ("cohort", "first_batch", "batches", "has_rest"):
            visits[name] = getattr(plan, name)[plan.sublot]
        visits["pieces"], visits["first_piece"] = pieces[plan.sublot], (np.cumsum(pieces) - pieces)[plan.sublot]
        visits["option"], visits["stride"] = plan.option, 1
        self._state, self._buffer = new_state(shop, plan.cohort, pieces)
        self._at_start, self._sequence, self._output = self._buffer.copy(), np.arange(len(visits)), new_output()
        self.lots, self._pauses = int(self._planned["lot"].max(initial=NONE)) + 1, np.zeros(len(visits))

        hours = shop.machines[shop.options["machine"][plan.option]]
        if factory:
            hours = factory.attendances[factory.modes["work"][plan.option]]
            rows = schedule.assignments[schedule.assignments.resource < len(instance.shop.people)]
            self._lists = lists_of(shop, plan.option, self._planned, rows)
            factory.attendances["seats"] = 0  # their hours stay those in which somebody of each role is on duty
        self._earliest = self._planned["start"].copy()
        if len(visits):
            self._times, self._which = hours_of(shop, hours)
            self._pauses = self._pauses_for_people() if factory else self._pauses
            self._earliest = np.where(self._planned["joins"], 0, self._soonest_alike())
            self._earliest[~self._were_held()] = 0
        has_work = np.bincount(shop.cohorts["order"], minlength=len(shop.orders)) > 0
        planned = np.array([moment or 0 for moment in order_done(instance, schedule)])
        self.errors: Ints = np.where(has_work, self.done(np.ones(self.lots)) - planned, 0)
        self.is_broken = bool(self._state.totals["broken"][0])

    def done(self, paces: Floats) -> Ints:
        """Return when each order is done, or NONE for one with no work, if each lot's times are multiplied so."""
        shop, factory, visits, state = self._shop.without_factory(), self._shop.factory, self._visits, self._state
        self._buffer[:], visits["earliest"] = self._at_start, self._earliest
        visits["pace"] = paces[self._planned["lot"]] + self._pauses
        if factory:
            lists = self._lists._replace(events=self._lists.events.copy())
            time_as_listed(shop, factory, state, self._output, visits, self._sequence, self._planned, lists)
        else:
            time_visits(shop, None, state, self._output, visits, self._sequence, 0, len(visits))
        return np.array(state.orders["done"])

    def _pauses_for_people(self) -> Floats:
        """Return how long each visit paused while its people were at other work, as a share of its own work."""
        shop, visits, planned = self._shop, self._visits, self._planned
        cohorts, on_oven = shop.cohorts[visits["cohort"]], planned["opens"] | planned["joins"]
        copies = np.where(on_oven, 1, np.where(visits["has_rest"], cohorts["rest"], cohorts["size"]))
        work = copies * shop.options["time"][visits["option"]]
        paused = self._times.between(self._which, planned["start"], planned["end"]) - work
        varies = (work > 0) & ~planned["joins"] & ~(on_oven & (planned["last_start"] > planned["start"]))
        return np.where(varies, np.maximum(paused, 0) / np.maximum(work, 1), 0)

    def _soonest_alike(self) -> Ints:
        """Return the first moment from which each visit starts as planned: for one at an opening, the close before."""
        options, starts = self._shop.options[self._visits["option"]], self._planned["start"]
        close = self._times.end_after(self._which, self._times.worked(self._which, starts))
        too_short = np.maximum(options["time"] - 1, 0) * (options["uninterrupted"] & (close < starts))
        return np.where(options["time"] > 0, np.maximum(close - too_short, 0), starts)

    def _were_held(self) -> Flags:
        """With every start held, those that wait for nothing else were held in the plan too.

        The timing does not tell a hold from parts that come just then, so visits that consume are tried without one.
        """
        factory, visits, every_start = self._shop.factory, self._visits, self._earliest
        self.done(np.ones(self.lots))
        held: Flags = visits["started_after"] == NONE
        if not factory:
            return held
        came = self._lists.waits["before_work"]
        held &= (came == NONE) | (self._lists.events[came] < every_start)
        if (consumes := held & (factory.modes["parts"][visits["option"]] > 0)).any():
            self._earliest = np.where(consumes, 0, every_start)
            self.done(np.ones(self.lots))
            self._earliest, held = every_start, held & (~consumes | (visits["start"] < self._planned["start"]))
        return held
