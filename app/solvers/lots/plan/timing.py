"""A plan of sublots, and its exact timing, copy by copy. Every schedule under the rules is made here."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.model import Instance
from app.shop.objective import Score, weighted_tardiness
from app.shop.schedule import Schedule
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.lots.plan.open_time import fit_unbroken, span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE, Record
from app.solvers.lots.plan.tables import LotShop, changeover


class Plan(NamedTuple):
    """Sublots, and the sequence in which they visit machines. It holds no times.

    A sublot is some full batches of one cohort, from `first_batch` on, and perhaps that cohort's smaller last one. They
    take the same machines, and run back to back on each. A visit is a sublot at one step. It is listed after the
    sublot's visit before it, and after the machine's. All are int64 but `has_rest`.
    """

    # By sublot.
    cohort: Ints
    first_batch: Ints
    batches: Ints
    has_rest: Flags
    # By visit.
    sublot: Ints
    option: Ints


class Columns(NamedTuple):
    """Where a schedule is written. They are empty where only the score is wanted."""

    machine: Ints
    start: Ints
    end: Ints


NO_EARLIEST_STARTS = np.zeros(0, np.int64)


class Timed(NamedTuple):
    """What a plan comes to."""

    score: Score
    done: Ints  # by order, or NONE for one with no work
    starts: Ints  # by visit


def time_plan(instance: Instance, shop: LotShop, plan: Plan, earliest_starts: Ints = NO_EARLIEST_STARTS) -> Timed:
    """Time a plan without writing its schedule. A visit does not start before its moment in `earliest_starts`."""
    makespan, changeovers, done, starts = _time_plan(shop, plan, earliest_starts, _columns(0))
    makespan = max(makespan, instance.resumption.makespan if instance.resumption else 0)
    tardiness = weighted_tardiness(instance, [None if moment == NONE else moment for moment in done.tolist()])
    return Timed(Score(makespan, tardiness, changeovers), done=done, starts=starts)


def schedule_of(instance: Instance, shop: LotShop, plan: Plan, earliest_starts: Ints = NO_EARLIEST_STARTS) -> Schedule:
    """Return the plan's schedule. A visit does not start before its moment in `earliest_starts`."""
    columns = _columns(instance.operation_count)
    _time_plan(shop, plan, earliest_starts, columns)
    return Schedule(machine=columns.machine, start=columns.start, end=columns.end)


def _columns(size: int) -> Columns:
    return Columns(machine=np.empty(size, np.int32), start=np.empty(size, np.int64), end=np.empty(size, np.int64))


@inlined
def batch_of(plan: Plan, cohort: Record, sublot: int, rank: int) -> tuple[int, int]:
    """Return the number in its cohort of a sublot's batch, and its copies."""
    if rank < plan.batches[sublot]:
        return plan.first_batch[sublot] + rank, cohort.size
    return cohort.batches, cohort.rest


@kernel
def _time_plan(shop: LotShop, plan: Plan, earliest_starts: Ints, columns: Columns) -> tuple[int, int, Ints, Ints]:
    """Start every operation as early as the plan allows. Return the makespan, the changeovers, `done` and `starts`."""
    spans, last_cohort = shop.spans, shop.cohorts[-1]
    ready = np.empty(last_cohort.first_batch + last_cohort.batches + 1, np.int64)  # by batch, for its next step
    done = np.empty(len(shop.orders), np.int64)
    for order in range(len(done)):
        done[order] = shop.orders[order].settled
    makespan, changeovers = 0, 0
    for cohort in shop.cohorts:
        for batch in range(cohort.batches + (cohort.rest > 0)):
            moment = cohort.ready if cohort.first_arrival == NONE else shop.arrivals[cohort.first_arrival + batch]
            moment, last_end = _pass_instant_steps(shop, columns, cohort, batch, cohort.entry, moment)
            ready[cohort.first_batch + batch], makespan = moment, max(makespan, last_end)
            done[cohort.order] = max(done[cohort.order], moment)

    machines, previous = shop.machines.copy(), np.full(len(shop.machines), NONE)
    last_span, starts = np.zeros(len(machines), np.int64), np.full(len(plan.sublot), NONE)
    for visit in range(len(plan.sublot)):
        sublot, option = plan.sublot[visit], shop.options[plan.option[visit]]
        cohort, step, machine = shop.cohorts[plan.cohort[sublot]], shop.steps[option.step], machines[option.machine]
        free, free_at, span = machine.free, machine.free_at, last_span[option.machine]
        if previous[option.machine] == NONE:
            free += option.first_changeover
        else:
            free += changeover(shop, shop.options[previous[option.machine]], option)
            changeovers += shop.options[previous[option.machine]].family != option.family
        for rank in range(plan.batches[sublot] + plan.has_rest[sublot]):
            batch, copies = batch_of(plan, cohort, sublot, rank)
            arrival = max(ready[cohort.first_batch + batch], earliest_starts[visit] if len(earliest_starts) else 0)
            if arrival > free_at:
                span = span_at(spans, machine, span, arrival)
                free = max(free, to_open(spans[span], arrival))
            place = cohort.first_place + batch * cohort.size * cohort.steps + option.step - cohort.entry
            for _ in range(copies):
                span = span_ending(spans, machine, span, free + (option.time > 0))
                if option.uninterrupted:
                    span, free = fit_unbroken(spans, span, free, option.time)
                start = to_clock(spans[span], free)
                if start < max(arrival, free_at):  # an operation of no time, which just missed the span's close
                    start = spans[span + 1].opens
                free, starts[visit] = free + option.time, start if starts[visit] == NONE else starts[visit]
                span = span_ending(spans, machine, span, free)
                free_at = max(start, to_clock(spans[span], free))
                if len(columns.start):
                    columns.machine[place], columns.start[place], columns.end[place] = option.machine, start, free_at
                place += cohort.steps
            moment = free_at + step.wait
            if not step.is_last:
                moment, last_end = _pass_instant_steps(shop, columns, cohort, batch, option.step + 1, moment)
                makespan = max(makespan, last_end)
            ready[cohort.first_batch + batch], done[cohort.order] = moment, max(done[cohort.order], moment)
        machine.free, machine.free_at, makespan = free, free_at, max(makespan, free_at)
        previous[option.machine], last_span[option.machine] = plan.option[visit], span
    return makespan, changeovers, done, starts


@inlined
def _pass_instant_steps(
    shop: LotShop, columns: Columns, cohort: Record, batch: int, step: int, moment: int
) -> tuple[int, int]:
    """Take a batch through the instant steps from this one on. Return when it moves on, and when the last was done."""
    last_end = 0
    while step < cohort.entry + cohort.steps and shop.steps[step].instant_on != NONE:
        if len(columns.start):
            first = batch * cohort.size
            for copy in range(first, first + (cohort.size if batch < cohort.batches else cohort.rest)):
                place = cohort.first_place + copy * cohort.steps + step - cohort.entry
                columns.machine[place] = shop.steps[step].instant_on
                columns.start[place] = columns.end[place] = moment
        last_end, moment, step = moment, moment + shop.steps[step].wait, step + 1
    return moment, last_end
