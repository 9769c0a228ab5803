"""Replanning after a breakdown and a rush order: once, beside a search from nothing, and at shift after shift."""

from argparse import Namespace
from dataclasses import replace
from random import Random
from statistics import fmean
from time import perf_counter

import numpy as np

from app.shop.calendars import open_times
from app.shop.check import check_schedule
from app.shop.commitments import Commitments
from app.shop.layout import Layout
from app.shop.model import Instance, MachineSpan, sum_orders
from app.shop.orders import Moment, Order
from app.shop.outcome import outcome_of
from app.shop.replanning.news import replanned
from app.shop.replanning.remainder import remainder_of
from app.shop.replanning.tasks import HeldWork
from app.shop.schedule import Schedule
from app.solvers.auto import AUTO
from app.solvers.lots.plan.tasks import time_tasks
from app.solvers.solving import Result, solve
from benchmarks.factories import factory
from benchmarks.floor.size import first_plan
from benchmarks.harness.measuring import outcome_from, peak_megabytes, reset_peak_memory
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report
from benchmarks.instances.cases import Case, spread

SHIFT, DAY = 8 * 60, 24 * 60  # in the factories' minutes
# Kinds of factory, and how many orders they have.
FACTORIES = [("mixed-shifts", 50), ("whole-orders", 100), ("two-shifts", 150), ("three-hundred-orders", 300)]
# The first plan and the search from nothing each get so many times the replan's limit.
LONGER = 5
SHIFTS = 30
# The last third of the shifts may take this many times what the first third took.
CREEP = 1.1


def with_news(instance: Instance, schedule: Schedule, at: int, down_for: int, rng: Random) -> Instance:
    """Return the replan at a moment when the machine with most work ahead breaks down, and a rush order arrives."""
    ahead = schedule.start >= at
    busiest = int(np.argmax(np.bincount(schedule.machine[ahead], (schedule.end - schedule.start)[ahead], minlength=1)))
    like = rng.choice(instance.orders)
    rush = Order(
        f"Rush {len(instance.orders)}", like.job_type, like.quantity, Moment(at), Moment(at + 3 * DAY), weight=4
    )
    orders = (*instance.orders, rush)
    amended = replace(
        instance,
        given_orders=orders,
        multiplicities=sum_orders(instance.shop, orders),
        downtime=(*instance.downtime, MachineSpan(busiest, Moment(at), Moment(at + down_for))),
    )
    return replanned(instance, schedule, amended, at)


def after_a_breakdown(given: Namespace, runner: Runner) -> str:
    """Replan after a breakdown of a day and a rush order, beside a search from nothing that has five times as long."""
    kinds, seeds = spread(FACTORIES, given.sample), range(given.first_factory, given.first_factory + 2)
    cases = [
        Case(f"{kind}/{seed}, {orders} orders", factory(kind, seed, orders=orders))
        for kind, orders in kinds
        for seed in seeds[: 1 if given.sample else None]
    ]
    ((_, outcomes),) = runner.run(cases, [replace(auto(given, 2), options={"then": "replan"}, peer=_replan_once)])
    found = [outcome.details for outcome in outcomes]
    rows = [
        [case.name, figure(own["first_seconds"], 2), *(figure(each, 0) for each in (*own["tardiness"], *own["moved"]))]
        for case, own in zip(cases, found, strict=True)
    ]
    slowest = max(own["first_seconds"] for own in found)
    as_good = sum(own["tardiness"][0] <= own["tardiness"][1] for own in found)
    fewer = sum(own["moved"][0] < own["moved"][1] for own in found)
    targets = {
        f"the slowest first plan takes {slowest:.2f} s (at most 0.5 s).": slowest <= 0.5,
        f"the replan is as good as the search from nothing in {as_good} of {len(cases)}.": as_good == len(cases),
        f"it moves fewer lots in {fewer} of {len(cases)}.": fewer == len(cases),
    }
    header = ["Factory", "First plan, s", "Tardiness", "From nothing", "Moved lots", "From nothing"]
    return report(header, rows, targets)


def shift_after_shift(given: Namespace, runner: Runner) -> str:
    """Replan at each of 30 shifts in a row, each time with a breakdown of two hours and a rush order."""
    seeds = factory_seeds(given, 2)
    cases = [Case(f"two-shifts/{seed}, 100 orders", factory("two-shifts", seed, orders=100)) for seed in seeds]
    ((_, outcomes),) = runner.run(cases, [replace(auto(given, 1), options={"then": "shifts"}, peer=_replan_often)])
    rows, growth, third = [], {"seconds": 0.0, "megabytes": 0.0}, SHIFTS // 3
    for case, outcome in zip(cases, outcomes, strict=True):
        rows.append([case.name, f"{outcome.details['feasible']} of {SHIFTS}"])
        for name, digits in (("seconds", 2), ("megabytes", 0)):
            early, late = fmean(outcome.details[name][:third]), fmean(outcome.details[name][-third:])
            growth[name] = max(growth[name], late / early if early else np.inf)
            rows[-1] += [figure(early, digits), figure(late, digits)]
    feasible = sum(outcome.details["feasible"] for outcome in outcomes)
    targets = {
        f"{feasible} of {SHIFTS * len(cases)} plans are feasible.": feasible == SHIFTS * len(cases),
        f"the time grows by a factor of {growth['seconds']:.2f} (at most {CREEP}).": growth["seconds"] <= CREEP,
        f"the memory grows by a factor of {growth['megabytes']:.2f} (at most {CREEP}).": growth["megabytes"] <= CREEP,
    }
    header = ["Factory", "Feasible", "To a first plan, s: first ten", "Last ten", "Peak MB: first ten", "Last ten"]
    return report(header, rows, targets)


def _search(instance: Instance, setup: Setup, factor: float = 1) -> Result:
    return solve(instance, AUTO, time_limit=factor * setup.time_limit, seed=setup.seed)


def _timed_replan(
    instance: Instance, schedule: Schedule, at: int, down_for: int, setup: Setup
) -> tuple[Instance, float]:
    """Return the replan, and the seconds from the news to a first plan that has been built and checked."""
    started = perf_counter()
    replan = with_news(instance, schedule, at, down_for, Random(at))
    return replan, perf_counter() - started + first_plan(replan, setup).seconds


def _replan_once(instance: Instance, setup: Setup) -> Outcome:
    first = _search(instance, setup, LONGER).schedule
    at = int(np.sort(first.start)[len(first) // 4])  # a quarter of the operations have begun
    replan, first_seconds = _timed_replan(instance, first, at, DAY, setup)
    result, remainder = _search(replan, setup), remainder_of(HeldWork(Commitments(Layout(replan))), time_tasks)
    afresh = outcome_of(replan, remainder.merged(_search(remainder.instance, setup, LONGER).schedule)).score
    details = {
        "first_seconds": first_seconds,
        "tardiness": [result.score.tardiness, afresh.tardiness],
        "moved": [result.score.moved_lots, afresh.moved_lots],
    }
    return replace(outcome_from(result), details=details)


def _replan_often(instance: Instance, setup: Setup) -> Outcome:
    hours, result = open_times(instance, 365 * DAY)[0], _search(instance, setup, LONGER)
    seconds, megabytes, feasible = [], [], 0
    for at in hours.start_after(SHIFT * np.arange(1, SHIFTS + 1)).tolist():
        reset_peak_memory()
        instance, taken = _timed_replan(instance, result.schedule, min(at, result.makespan), 120, setup)
        result = _search(instance, setup)
        feasible += not check_schedule(instance, result.schedule)
        seconds.append(taken)
        megabytes.append(peak_megabytes() or 0.0)
    return replace(outcome_from(result), details={"seconds": seconds, "megabytes": megabytes, "feasible": feasible})
