"""The work that a replan leaves to the solvers, as an instance of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.shop.check import check_schedule
from app.shop.model import Instance, Replan, Resumption
from app.shop.orders import Cohort
from app.shop.replanning.settling import Settlement, settle
from app.shop.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Remainder:
    """`instance` has a resumption, and only the work that is not settled. Its copies are numbered anew.

    `previous` is the plan before in that instance's columns, with machine -1 for an operation that it did not have.
    `places` says where each of those operations stands in the whole schedule, and `settled` holds all the others.
    """

    instance: Instance
    previous: Schedule
    places: Ints
    settled: Schedule

    def merged(self, schedule: Schedule) -> Schedule:
        """Return the whole schedule, given one of the remainder."""
        columns = np.array([self.settled.machine, self.settled.start, self.settled.end])
        columns[:, self.places] = schedule.machine, schedule.start, schedule.end
        return Schedule(*columns)


def remainder_of(instance: Instance, *, frozen: bool = True) -> Remainder:
    """Return what is left of a replan.

    Holding the frozen operations to their times loses some feasible schedules. Without `frozen` none is lost, so a
    bound on that remainder is a bound on the replan, though its schedules may break the freeze.
    """
    settlement, replan = settle(instance, frozen=frozen), _replan_of(instance)
    layout, schedule = settlement.layout, settlement.schedule
    cohorts, pieces, numbered = [], [np.zeros(0, np.int64)], [0] * len(instance.orders)
    for cohort, places in _cohorts(instance, settlement):
        cohorts.append(replace(cohort, first_copy=numbered[cohort.order]))
        numbered[cohort.order] += cohort.copies
        pieces.append(places)
    is_settled = settlement.settled[layout.batch_step]
    stage, ends, done = layout.stage[is_settled], schedule.end[is_settled], np.zeros(len(instance.orders), np.int64)
    np.maximum.at(done, layout.stages.order[stage], ends + layout.wait[stage])
    machines = list(enumerate(settlement.machines))
    resumption = Resumption(
        cohorts=tuple(cohorts),
        machine_free=tuple(state.free for _, state in machines),
        order_done=tuple(done.tolist()),
        makespan=int(ends.max(initial=0)),
        changeovers_begun=tuple((machine, *state.head_start) for machine, state in machines if state.head_start),
    )
    set_up_for = tuple((machine, state.family) for machine, state in machines if state.family is not None)
    places = np.concatenate(pieces)
    return Remainder(
        instance=replace(instance, replan=None, resumption=resumption, set_up_for=set_up_for),
        previous=Schedule(replan.machine[places], replan.start[places], replan.end[places]),
        places=places,
        settled=schedule,
    )


def work_left(instance: Instance) -> Instance:
    """Return the instance to take bounds on: a replan's remainder with nothing frozen, and any other as it is."""
    return remainder_of(instance, frozen=False).instance if instance.replan else instance


def previous_plan(instance: Instance) -> Schedule | None:
    """Return the plan before as a schedule of the replan, if the news has left it feasible."""
    replan = _replan_of(instance)
    schedule = Schedule(replan.machine, replan.start, replan.end)
    return None if (replan.machine < 0).any() or check_schedule(instance, schedule) else schedule


def _replan_of(instance: Instance) -> Replan:
    if instance.replan is None:
        raise ValueError("The instance is no replan")
    return instance.replan


def _cohorts(instance: Instance, settlement: Settlement) -> Iterator[tuple[Cohort, Ints]]:
    """Yield a cohort for the batches of each old one that are free from the same step, with its operations' places.

    Its batches are in order of arrival, and then as the plan before started them.
    """
    layout, replan = settlement.layout, _replan_of(instance)
    ends = layout.greatest_in_batch(settlement.schedule.end)
    starts = layout.least_in_batch(np.where(replan.machine >= 0, replan.start, FOR_EVER))
    for index, cohort in enumerate(instance.cohorts):
        own = slice(*layout.first_batch_steps[index : index + 2])
        depths = settlement.settled[own].reshape(-1, cohort.steps).sum(axis=1)
        for depth in np.flatnonzero(np.bincount(depths)[: cohort.steps]).tolist():
            batches = np.flatnonzero(depths == depth)
            numbers = own.start + batches * cohort.steps + depth
            arrivals = np.full(len(batches), max(replan.at, cohort.ready))
            if depth:
                arrivals = np.maximum(arrivals, ends[numbers - 1] + layout.wait[layout.first_stages[index] + depth - 1])
            is_short = (batches + 1) * cohort.batch_size > cohort.copies
            in_order = np.lexsort((starts[numbers], is_short, arrivals))
            # Only a cohort's last batch may be smaller, so one that arrives before others is a cohort by itself.
            apart = is_short[in_order] & ~is_short[in_order[-1]]
            for group in filter(len, (in_order[~apart], in_order[apart])):
                copies = (batches[group, None] * cohort.batch_size + np.arange(cohort.batch_size)).ravel()
                copies, times = copies[copies < cohort.copies], arrivals[group]
                places = (
                    instance.first_operations[index] + copies[:, None] * cohort.steps + np.arange(depth, cohort.steps)
                )
                remaining = replace(
                    cohort,
                    copies=len(copies),
                    first_step=cohort.first_step + depth,
                    steps=cohort.steps - depth,
                    batch_size=min(cohort.batch_size, len(copies)),
                    ready=int(times[0]),
                    arrivals=tuple(times.tolist()) if times[-1] > times[0] else (),
                )
                yield remaining, places.ravel()
