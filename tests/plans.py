"""Feasible schedules under the shop floor's rules, made at random, and small instances written by hand."""

from random import Random

import numpy as np

from app.shop.calendars import open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Instance, JobType, MachineSpan, Shop, Step, sum_orders
from app.shop.orders import Moment
from app.shop.resources import machines_named
from app.shop.schedule import Schedule

LAST_TICK = 20_000


def step(times, setup=0, **fields):
    """Return a step from `{machine: time}`, with one setup for all its machines."""
    return Step(tuple(times.items()), setups=tuple((machine, setup) for machine in times if setup), **fields)


def floor(routes, orders, *, batch=1, rules=(), down=(), shop=None, **fields):
    """Return an instance of job types A, B, … on machines M1, M2, …. `down` holds (machine, from, to)."""
    machines = 1 + max(machine for route in routes for each in route for machine, _ in each.times)
    job_types = tuple(JobType(chr(ord("A") + index), tuple(route), batch) for index, route in enumerate(routes))
    names = tuple(f"M{machine + 1}" for machine in range(machines))
    shop = Shop(machines_named(names), job_types, changeovers=tuple(rules), **(shop or {}))
    return Instance(shop, sum_orders(shop, orders), given_orders=tuple(orders), downtime=spans(*down), **fields)


def spans(*given):
    return tuple(MachineSpan(machine, Moment(begins), Moment(ends)) for machine, begins, ends in given)


def plan(*rows):
    """Return a schedule from a (machine, start, end) for each operation, in the order of its columns."""
    return Schedule(*np.array(rows, np.int64).reshape(-1, 3).T.copy())


def random_plan(instance, seed=0):
    """Return a feasible schedule: transfer batches and their copies in any order, on any machine, with some idling."""
    rng, shop, changeovers = Random(str(seed)), instance.shop, Changeovers(instance)
    hours, state, machines = open_times(instance, LAST_TICK), instance.resumption, range(len(shop.machines))
    free = list(state.machine_free) if state else [0] * len(machines)
    family = [changeovers.first_family(machine) for machine in machines]
    begun = {machine: {into: ticks} for machine, into, ticks in (state.changeovers_begun if state else ())}
    columns = np.zeros((3, instance.operation_count), np.int64)
    waiting = [
        (index, range(first, min(first + cohort.batch_size, cohort.copies)), 0, ready)
        for index, cohort in enumerate(instance.cohorts)
        for first, ready in zip(
            range(0, cohort.copies, cohort.batch_size),
            cohort.arrivals or [cohort.ready] * cohort.batch_count,
            strict=True,
        )
    ]
    while waiting:
        index, copies, position, now = waiting.pop(rng.randrange(len(waiting)))
        cohort = instance.cohorts[index]
        key = cohort.job_type, cohort.first_step + position
        given = shop.job_types[key[0]].steps[key[1]]
        machine, time = min(given.times, key=lambda pair: pair[1] if given.uninterrupted else rng.random())
        if takes_turn := changeovers.takes_turn(machine, *key):
            left = changeovers.time(machine, family[machine], *key) - begun.pop(machine, {}).get(
                shop.family_of(*key), 0
            )
            changed_over = int(hours[machine].end_after(hours[machine].worked(free[machine]) + max(0, left)))
            now = max(now, free[machine], changed_over) + rng.choice((0, 0, 0, 2))
        for copy in rng.sample(copies, len(copies)):
            start, now = _run(hours[machine], now, time, given.uninterrupted) if takes_turn else (now, now)
            columns[:, instance.first_operations[index] + copy * cohort.steps + position] = machine, start, now
        if takes_turn:
            free[machine], family[machine] = now, shop.family_of(*key)
        if position + 1 < cohort.steps:
            waiting.append((index, copies, position + 1, now + given.wait))
    return Schedule(*columns)


def _run(hours, ready, time, uninterrupted):
    for span in range(np.searchsorted(hours.closes, ready), len(hours.opens)):
        start = max(ready, int(hours.opens[span]))
        if start + (time if uninterrupted else min(time, 1)) <= hours.closes[span]:
            return start, int(hours.end_after(hours.worked(start) + time)) if time else start
    raise AssertionError("The machine is never open long enough")
