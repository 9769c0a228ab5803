"""Bounds on the makespan that take sums alone, or the bounds of the paper's shop."""

from collections import Counter
from dataclasses import replace
from time import perf_counter

import numpy as np

from app.fluid.bounds.allocation import Allocation
from app.fluid.bounds.capacity import Capacity, first_true
from app.fluid.bounds.ovens import whole_loads_time
from app.fluid.bounds.plain import prove_bounds
from app.fluid.bounds.routes import Visits
from app.fluid.bounds.work import FloorWork
from app.fluid.lp import solve_fluid
from app.shop.arrays import groups
from app.shop.flat import flatten
from app.shop.model import Instance, JobType, Shop, Step

# So many moments are tried as the start of a centre's late work, in each of so many rounds.
MOST_THRESHOLDS, THRESHOLD_ROUNDS = 256, 3
# Taken off a running sum, as a share. Its error grows with the number of its terms.
RUNNING_SUM_TOLERANCE = 1e-9


def priced_bound(allocation: Allocation, known: int, capacity: Capacity | None = None) -> int:
    """Return the least makespan at which each centre's room is worth as much as its work, at the LP's prices."""
    capacity = capacity or allocation.of.capacity
    for centre, worth in allocation.worth_by_centre().items():
        providers = allocation.of.centres[centre]
        known = capacity.first_tick(providers, allocation.prices[providers].tolist(), worth, known)
    return known


def sole_machine_bound(work: FloorWork, visits: Visits, known: int) -> int:
    """Return the most that a machine needs for the steps that only it can do. It is exact however large the times."""
    capacity = Capacity.between_heads_and_tails(work, visits, work.sole, work.charge)
    loads, sole = np.zeros(work.machine_count, np.int64), np.flatnonzero(work.sole)
    in_ovens, copies = np.isin(sole, list(work.ovens)), work.copies[work.step]
    np.add.at(loads, work.machine[sole], work.time[sole] * copies[sole] * ~in_ovens)
    for _, own in groups(work.group[sole[in_ovens]]):
        options = sole[in_ovens][own]
        ovens, times = [work.ovens[option] for option in options.tolist()], work.time[options].tolist()
        loads[work.machine[options[0]]] += whole_loads_time(ovens, times, copies[options].tolist())
    leaders = sole[np.unique(work.group[sole], return_index=True)[1]]
    np.add.at(loads, work.machine[leaders], work.charge[leaders])

    def fits(makespan: int) -> bool:
        return all(capacity.of(machine, makespan) >= load for machine, load in enumerate(loads.tolist()) if load)

    return first_true(fits, known)


def late_work_bound(work: FloorWork, visits: Visits, capacity: Capacity, allocation: Allocation, known: int) -> int:
    """Return a bound from releases: what reaches a centre after some moment must fit into its room after that."""
    worth = visits.copies * work.min_by_step(allocation.prices[work.machine] * work.pace)[visits.step]
    for centre, rows in groups(work.step_centre[visits.step]):
        machines, rows = work.centres[centre], rows[worth[rows] > 0]
        if not len(rows):
            continue
        rows = rows[np.argsort(-visits.head[rows], kind="stable")]
        tried = np.unique(np.linspace(0, len(rows) - 1, MOST_THRESHOLDS).astype(np.int64))
        late_worth = np.cumsum(worth[rows])[tried] * (1 - RUNNING_SUM_TOLERANCE)
        moments, prices = visits.head[rows[tried]], allocation.prices[machines]
        lost = np.array([np.maximum(work.hours[at].worked(moments), work.spent[at]) for at in machines])
        for _ in range(THRESHOLD_ROUNDS):
            usable = np.array([capacity.of(machine, known) + capacity.lost[machine] for machine in machines])
            excess = late_worth - prices @ np.maximum(usable[:, None] - lost, 0)
            if excess[worst := np.argmax(excess)] <= 0:
                break
            later = np.zeros(work.machine_count, np.int64)
            later[machines] = lost[:, worst]
            known = replace(capacity, lost=later.tolist()).first_tick(
                machines, prices.tolist(), late_worth[worst], known
            )
    return known


def plain_shop_bound(work: FloorWork, deadline: float) -> int:
    """Return the bound of the paper's shop, on a clock that runs while any machine is open.

    On that clock, any schedule under the rules is also a schedule of the same copies in the paper's shop, once
    the steps that an oven may do are left out.
    """
    instance, hours = work.instance, work.shop_hours
    copies: Counter[tuple[int, int]] = Counter()
    for cohort in instance.cohorts:
        copies[cohort.job_type, cohort.first_step] += cohort.copies
    machines, instant = instance.shop.machines, Step(((0, 0),))

    def outside_ovens(step: Step) -> Step:
        return instant if any(machines[at].capacity for at, _ in step.times) else step

    routes = (instance.shop.job_types[job_type].steps[first:] for job_type, first in copies)
    job_types = tuple(JobType("", tuple(map(outside_ovens, steps))) for steps in routes)
    shop = flatten(Instance(Shop(machines, job_types), tuple(copies.values())))
    if not shop.step_count:
        return 0
    set_up = np.full(work.machine_count, np.iinfo(np.int64).max)
    np.minimum.at(set_up, work.machine, work.spent[work.machine] + work.lead)
    first_start = min(work.hours[machine].start_after(int(set_up[machine])) for machine in set(work.machine.tolist()))
    first_start = max(first_start, min(cohort.ready for cohort in instance.cohorts))
    fluid = solve_fluid(shop)
    return hours.end_after(hours.worked(first_start) + prove_bounds(shop, fluid, deadline - perf_counter()).makespan)
