"""The coarsest grid of time that loses no optimum."""

import math
from collections.abc import Iterable

import numpy as np

from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.model import Instance
from app.shop.outcome import done_before


def dated_moments(instance: Instance) -> list[int]:
    """Return the moments of the receipts, the purchases and the pins."""
    pinned = [pin.at.ticks for pin in instance.pins if pin.at]
    return [*pinned, *(each.at.ticks for each in (*instance.receipts, *instance.purchases))]


def floor_time_divisor(instance: Instance, open_times: Iterable[OpenTime]) -> int:
    """Return the greatest common divisor of every time, changeover, wait and moment that can hold an operation up.

    With each operation as early as its sequence allows, every start and end is a multiple of it. Due dates hold
    nothing up, so they are not among these. It does not hold with people, who may pause work at any tick.
    """
    shop, cohorts = instance.shop, instance.cohorts
    steps = [step for index in {cohort.job_type for cohort in cohorts} for step in shop.job_types[index].steps]
    ticks = {time for step in steps for _, time in (*step.times, *step.setups)}
    ticks |= {step.wait for step in steps} | {rule.time for rule in shop.changeovers}
    ticks |= {moment for cohort in cohorts for moment in (cohort.ready, *cohort.arrivals)}
    ticks.update(dated_moments(instance))
    if any(order.after for order in instance.orders):
        ticks.update(filter(None, done_before(instance)))
    if state := instance.resumption:
        ticks |= {state.makespan, *state.machine_free, *(done for _, _, done in state.changeovers_begun)}
        if shop.resources:
            ticks.update([state.now], state.assignments.start.tolist(), state.assignments.end.tolist())
    for time in set(open_times):
        edges = np.concatenate((time.opens, time.closes))
        ticks.add(int(np.gcd.reduce(edges[edges < FOR_EVER])))
    return math.gcd(*ticks) or 1
