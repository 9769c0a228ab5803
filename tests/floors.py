"""Seeded instances that mix the shop floor's rules, and their optima by brute force.

The unit is the hour, so that operations of a few ticks meet shifts, nights and the changes of the clocks.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from app.shop.calendars import open_times
from app.shop.changeovers import Changeovers
from app.shop.model import (
    Calendar,
    ChangeoverRule,
    Instance,
    JobType,
    MachineSpan,
    Resumption,
    Shift,
    Shop,
    Step,
    sum_orders,
)
from app.shop.objective import weighted_tardiness
from app.shop.orders import Moment, Order
from app.shop.resources import machines_named
from app.shop.schedule import Schedule

RULES = (
    "setups",
    "families",
    "set up",
    "shifts",
    "downtime",
    "overtime",
    "uninterrupted",
    "releases",
    "due dates",
    "waits",
    "batches",
    "completed",
    "zeros",
)
COLOURS = ("red", "green", "blue")
ZONE = "Europe/Berlin"
# The evenings before the clocks go forward and back, and a Friday noon.
STARTS = ("2027-03-27T20:00", "2027-10-30T21:00", "2027-01-08T12:00")
LONGEST_PLAN = 5_000  # in hours: brute force looks no further


def random_floor(seed, *, rules=None, types=3, steps=4, machines=4, orders=5, copies=8, longest=5):
    """Return a seeded instance of at most these sizes, under the given `RULES` or else a random choice of them.

    It always has a schedule, though it may have no work left to do.
    """
    rng = Random(str(seed))
    if rules is None:
        share = rng.choice((0.25, 0.5, 0.9))
        rules = [rule for rule in RULES if rng.random() < share]
    if unknown := set(rules) - set(RULES):
        raise ValueError(f"No such rules: {unknown}")

    def sometimes(rule, chance=0.5):
        return rule in rules and rng.random() < chance

    def some_machines():
        return tuple(sorted(rng.sample(everywhere, rng.randint(1, min(3, len(everywhere))))))

    def step():
        eligible = some_machines()
        times = tuple((at, 0 if sometimes("zeros", 0.25) else rng.randint(1, longest)) for at in eligible)
        return Step(
            times,
            setups=tuple((at, rng.randint(1, longest)) for at in eligible if sometimes("setups", 0.7)),
            family=rng.choice(COLOURS) if sometimes("families", 0.8) else None,
            wait=rng.randint(1, 2 * longest) if sometimes("waits") else 0,
            uninterrupted=sometimes("uninterrupted") and min(time for _, time in times) <= shortest_shift,
        )

    def job_type(name):
        batch = rng.choice((2, 2, 3, "order")) if sometimes("batches", 0.8) else 1
        return JobType(name, tuple(step() for _ in range(rng.randint(1, steps))), batch)

    def order(name):
        index, quantity = rng.randrange(len(job_types)), rng.randint(1, copies)
        route = job_types[index].steps
        counts = [rng.randint(0, quantity) for _ in range(rng.randint(1, len(route)))]
        work = quantity * sum(each.shortest for each in route)
        return Order(
            name,
            index,
            quantity,
            release=Moment(rng.randint(-2, 4 * longest)) if sometimes("releases") else None,
            due=Moment(rng.randint(-3, 2 * work + 5)) if sometimes("due dates", 0.85) else None,
            weight=rng.choice((1, 1, 2, 4, 0.5)) if "due dates" in rules else 1,
            completed=tuple(sorted(counts, reverse=True)) if sometimes("completed") else (),
        )

    def spans(rule):
        begins = [rng.randint(-2, 6 * longest) for _ in range(rng.randint(1, 3) if rule in rules else 0)]
        return tuple(MachineSpan(rng.choice(everywhere), Moment(at), Moment(at + rng.randint(3, 9))) for at in begins)

    everywhere = range(rng.randint(1, machines))
    start = datetime.fromisoformat(rng.choice(STARTS)).replace(tzinfo=ZoneInfo(ZONE))
    shortest_shift = rng.randint(3, 8)
    calendars = _calendars(rng, start, shortest_shift, some_machines()) if "shifts" in rules else ()
    job_types = tuple(job_type(f"J{index + 1}") for index in range(rng.randint(1, types)))
    colours = sorted({each.family for route in job_types for each in route.steps if each.family})
    shop = Shop(
        machines_named(f"M{machine + 1}" for machine in everywhere),
        job_types,
        time_unit="h",
        time_zone=ZONE,
        changeovers=_changeover_rules(rng, colours, some_machines(), longest) if "families" in rules else (),
        calendars=calendars,
    )
    given = tuple(order(f"SO-{index + 1}") for index in range(rng.randint(1, orders)))
    families = [shop.family_of(index, at) for index, route in enumerate(job_types) for at in range(len(route.steps))]
    return Instance(
        shop,
        sum_orders(shop, given),
        given_orders=given,
        start=start,
        set_up_for=tuple((machine, rng.choice(families)) for machine in everywhere if sometimes("set up", 0.7)),
        downtime=spans("downtime"),
        overtime=spans("overtime"),
    )


def _calendars(rng, start, shortest_shift, own_machines):
    def calendar(name, machines):
        shifts = []
        for _ in range(rng.randint(1, 2)):
            begins, days = rng.choice((0, 6, 14, 20, 22)), rng.choice((7, 7, 5))
            ends = (begins + rng.randint(shortest_shift, 14) - 1) % 24 + 1
            shifts.append(Shift(tuple(range(days)), 60 * begins, 60 * ends))
        closed = (start.date() + timedelta(days=rng.randint(0, 2)),) if rng.random() < 0.3 else ()
        return Calendar(name, tuple(shifts), machines, closed)

    usual, own = calendar("Usual", None), calendar("Own", own_machines)
    return rng.choice(((usual,), (own,), (usual, own)))


def _changeover_rules(rng, colours, own_machines, longest):
    """Return rules of every kind. Some are free and some very long, so that a detour can be the quicker way."""
    return tuple(
        ChangeoverRule(rng.choice((0, 1, rng.randint(1, longest), 4 * longest)), machines, before, after)
        for machines in (None, own_machines)
        for before in (None, *colours)
        for after in (None, *colours)
        if (before is None or before != after) and rng.random() < (0.15 if machines else 0.5)
    )


def tiny_floor(seed, *, batch_steps=6, **sizes):
    """Return a seeded instance that is small enough for `brute_force`: so many steps of transfer batches at most."""
    sizes = {"steps": 3, "machines": 3, "orders": 3, "copies": 4, **sizes}
    for attempt in range(1000):
        instance = random_floor((seed, attempt), **sizes)
        if batch_steps // 2 <= sum(cohort.batch_count * cohort.steps for cohort in instance.cohorts) <= batch_steps:
            return instance
    raise AssertionError("These sizes give no instance that small")


def resumed(instance, seed):
    """Return the same work as what remains in a replan: busy machines, late arrivals and changeovers under way."""
    rng = Random(str(seed))
    at, shop = rng.randint(1, 12), instance.shop

    def delayed(cohort):
        ready = max(at, cohort.ready)
        arrivals = sorted(ready + rng.randint(0, 9) for _ in range(cohort.batch_count))
        return replace(cohort, ready=ready, arrivals=tuple(arrivals) if rng.random() < 0.5 else ())

    families = [shop.family_of(each.job_type, each.first_step) for each in instance.cohorts]
    machines = range(len(shop.machines))
    free = tuple(at + rng.choice((0, 0, 2, 7)) for _ in machines)
    resumption = Resumption(
        cohorts=tuple(map(delayed, instance.cohorts)),
        machine_free=free,
        order_done=tuple(rng.choice((0, rng.randint(1, at + 15))) for _ in instance.orders),
        makespan=max(free),
        changeovers_begun=tuple(
            (machine, rng.choice(families), rng.randint(1, 3))
            for machine in machines
            if families and free[machine] == at and rng.random() < 0.5
        ),
    )
    return replace(instance, resumption=resumption)


class Optimum(NamedTuple):
    """An optimal schedule. The figure that is not the objective is the least among the schedules that tie."""

    makespan: int
    tardiness: float
    schedule: Schedule


def brute_force(instance, objective="makespan"):
    """Return an optimum, by trying every sequence of transfer batches and every machine, each as early as it can go."""
    outcomes = _outcomes(instance)
    makespan, tardiness = min(outcomes, key=lambda pair: pair if objective == "makespan" else pair[::-1])
    rows = np.array([row[1:] for row in sorted(outcomes[makespan, tardiness])], np.int64).reshape(-1, 3)
    return Optimum(makespan, tardiness, Schedule(*rows.T.copy()))


class _Batch(NamedTuple):
    cohort: int
    copies: range  # within the cohort
    step: int
    ready: int


@lru_cache(8)
def _outcomes(instance):
    """Return a schedule, as rows of (place, machine, start, end), for each (makespan, tardiness) that can be had."""
    shop, cohorts, changeovers = instance.shop, instance.cohorts, Changeovers(instance)
    machines = range(len(shop.machines))
    state = instance.resumption or Resumption(cohorts, (0,) * len(machines), (0,) * len(instance.orders))
    open_hours = [_open_hours(time) for time in open_times(instance, LONGEST_PLAN)]
    outcomes, seen = {}, set()

    def run(batch, machine, time, free, family, begun):
        """Return the (start, end) of each copy of the batch, or None if the machine is never open long enough."""
        job_type, is_open = cohorts[batch.cohort].job_type, open_hours[machine]
        changeover = changeovers.time(machine, family, job_type, batch.step)
        changeover -= begun.get(shop.family_of(job_type, batch.step), 0)
        now, spans = max(batch.ready, _after(is_open, free, changeover)), []
        for _ in batch.copies:
            start = _first_start(is_open, now, time, shop.job_types[job_type].steps[batch.step].uninterrupted)
            if start is None:
                return None
            spans.append((start, now := _after(is_open, start, time)))
        return spans

    def extend(batches, lanes, done, makespan, rows):
        if (key := (batches, lanes, done, makespan)) in seen:
            return
        seen.add(key)
        if not batches:
            outcomes.setdefault((makespan, weighted_tardiness(instance, done)), rows)
        for batch in batches:
            cohort = cohorts[batch.cohort]
            route = shop.job_types[cohort.job_type].steps
            for machine, time in route[batch.step].times:
                spans, new_lanes = [(batch.ready, batch.ready)] * len(batch.copies), list(lanes)
                if changeovers.takes_turn(machine, cohort.job_type, batch.step):
                    free, family, is_first = lanes[machine]
                    begun = {into: ticks for at, into, ticks in state.changeovers_begun if at == machine and is_first}
                    if (spans := run(batch, machine, time, free, family, begun)) is None:
                        continue
                    new_lanes[machine] = (spans[-1][1], shop.family_of(cohort.job_type, batch.step), False)
                end = spans[-1][1]
                moved = batch._replace(step=batch.step + 1, ready=end + route[batch.step].wait)
                rest, new_done = batches - {batch}, list(done)
                if moved.step < len(route):
                    rest |= {moved}
                else:
                    new_done[cohort.order] = max(done[cohort.order] or 0, moved.ready)
                first = instance.first_operations[batch.cohort] + batch.step - cohort.first_step
                places = (first + copy * cohort.steps for copy in batch.copies)
                placed = [(place, machine, *span) for place, span in zip(places, spans, strict=True)]
                extend(rest, tuple(new_lanes), tuple(new_done), max(makespan, end), rows + placed)

    batches = frozenset(
        _Batch(
            index,
            range(first, min(first + cohort.batch_size, cohort.copies)),
            cohort.first_step,
            cohort.arrivals[number] if cohort.arrivals else cohort.ready,
        )
        for index, cohort in enumerate(cohorts)
        for number, first in enumerate(range(0, cohort.copies, cohort.batch_size))
    )
    lanes = tuple((state.machine_free[machine], changeovers.first_family(machine), True) for machine in machines)
    extend(batches, lanes, tuple(moment or None for moment in state.order_done), state.makespan, [])
    return outcomes


def _open_hours(time):
    """Return, for each tick, whether the machine is open from it to the next."""
    return np.diff(time.worked(np.arange(LONGEST_PLAN + 1))).astype(bool).tolist()


def _after(is_open, now, work):
    while work > 0:
        work, now = work - is_open[now], now + 1
    return now


def _first_start(is_open, now, time, uninterrupted):
    for start in range(now, LONGEST_PLAN // 2):
        if time == 0 and (is_open[start] or (start > 0 and is_open[start - 1])):
            return start
        if time > 0 and all(is_open[start : start + (time if uninterrupted else 1)]):
            return start
    return None
