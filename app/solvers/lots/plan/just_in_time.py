"""Start each sublot no earlier than its order's end needs, which keeps work in progress down.

This is the backward pass of the critical path method, under the rules. No sequence changes and no order ends later.
It knows nothing of people, tools or parts, so in a factory `holding_back` has the last word.
"""

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER
from app.solvers.kernels.compiling import kernel
from app.solvers.lots.plan.open_time import span_at, span_ending, to_clock, to_open
from app.solvers.lots.plan.records import NONE
from app.solvers.lots.plan.tables import LotShop, changeover
from app.solvers.lots.plan.timing import Plan, Timed


def just_in_time_starts(shop: LotShop, plan: Plan, timed: Timed, margin: int, preferred_starts: Ints) -> Ints:
    """Return, by visit, the moment before which it is not to start.

    A sublot's first visit is held until `margin` before its latest start. A visit that has a moment in
    `preferred_starts`, where the others have FOR_EVER, starts just then if that delays no order. No preferred start may
    be before the visit's own start.
    """
    loadings = np.full(len(plan.sublot), NONE)
    if shop.factory:
        on_oven = shop.factory.modes["capacity"][plan.option] > 0
        loadings[on_oven] = np.maximum(0, timed.starts - shop.options["setup"][plan.option])[on_oven]
    latest = _latest_starts(shop.without_factory(), plan, timed.score.makespan, timed.done, preferred_starts, loadings)
    is_first = shop.options["step"][plan.option] == shop.cohorts["first_step"][plan.cohort[plan.sublot]]
    return np.where(latest == preferred_starts, preferred_starts, np.where(is_first, np.maximum(0, latest - margin), 0))


@kernel
def _latest_starts(
    shop: LotShop, plan: Plan, makespan: int, done: Ints, preferred_starts: Ints, loadings: Ints
) -> Ints:
    """A visit on an oven stays where it is, and needs its copies at its moment in `loadings`."""
    spans, last_cohort = shop.spans, shop.cohorts[-1]
    needed = np.empty(last_cohort.first_batch + last_cohort.batches + 1, np.int64)  # by batch, at its next step
    limit, following = np.full(len(shop.machines), FOR_EVER), np.full(len(shop.machines), NONE)
    latest, span = np.empty(len(plan.sublot), np.int64), 0
    for visit in range(len(plan.sublot) - 1, -1, -1):
        sublot, option = plan.sublot[visit], shop.options[plan.option[visit]]
        cohort, machine = shop.cohorts[plan.cohort[sublot]], shop.machines[option.machine]
        begin, start, trailing = limit[option.machine], 0, 0
        if following[option.machine] != NONE:
            begin -= changeover(shop, option, shop.options[following[option.machine]])
        is_last = shop.steps[option.step].next_step == NONE
        if is_last:  # the waits before the route's last step, if that is an instant one
            trailing = option.lag - shop.steps[cohort.entry + cohort.steps - 1].wait
        for rank in range(plan.batches[sublot] + plan.has_rest[sublot] - 1, -1, -1):
            is_full = rank < plan.batches[sublot]
            batch = plan.first_batch[sublot] + rank if is_full else cohort.batches
            copies = cohort.size if is_full else cohort.rest
            if loadings[visit] != NONE:
                start = needed[cohort.first_batch + batch] = loadings[visit]
                continue
            if is_last:
                deadline = min(done[cohort.order] - option.lag, makespan - trailing)
            else:
                deadline = needed[cohort.first_batch + batch] - option.lag
            span = span_at(spans, machine, span, deadline)
            begin = min(begin, to_open(spans[span], deadline))
            if option.uninterrupted:
                for _ in range(copies):
                    span = span_ending(spans, machine, span, begin)
                    while span > machine.first_span and begin - option.time < spans[span].before:
                        span -= 1
                        begin = spans[span].after
                    begin -= option.time
            else:
                begin -= copies * option.time
            if rank == 0 and preferred_starts[visit] < deadline:
                deadline, span = preferred_starts[visit], span_at(spans, machine, span, preferred_starts[visit])
                begin = min(begin, to_open(spans[span], deadline))
            span = span_ending(spans, machine, span, begin + (option.time > 0))
            start = needed[cohort.first_batch + batch] = min(deadline, to_clock(spans[span], begin))
        latest[visit], limit[option.machine], following[option.machine] = start, begin, plan.option[visit]
    return latest
