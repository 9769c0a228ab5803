"""The four targets of a plan that lives: quiet days, a breakdown, twenty mornings, and the first plan of a replan."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from statistics import fmean
from time import perf_counter
from typing import Any

from app.formats.writing.shops import shop_document
from app.shop.check import check_schedule
from app.shop.model import Instance
from app.shop.objective import Score
from app.shop.outcome import outcome_of
from app.solvers.auto import AUTO
from app.solvers.shifting import shifted_plan
from app.solvers.solving import Result, solve
from benchmarks.factories import factory
from benchmarks.floor.size import first_plan
from benchmarks.harness.measuring import outcome_from, peak_megabytes, reset_peak_memory
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, report
from benchmarks.instances.cases import Case, spread
from benchmarks.rolling.floor import DAY, Plan, with_scrap

# Kinds of factory, and how many orders they have: without people and assemblies, and with them.
FACTORIES = [
    *(("mixed-shifts", 50), ("operators", 50), ("whole-orders", 100)),
    *(("assemblies", 150), ("whole-factory", 200), ("three-hundred-orders", 300)),
]
LARGEST = [("three-hundred-orders", 300), ("setters", 300), ("assemblies", 300), ("whole-factory", 300)]
# The plan that is replanned has had so many times a replan's limit.
LONGER = 3
MORNINGS = 20
GAIN_SHARE, CHANGES_SHARE, MORNING_SHARE, FIRST_SECONDS = 0.8, 0.2, 0.1, 0.5
# The last third of the mornings may take this many times what the first third took.
CREEP = 1.2


def quiet(given: Namespace, runner: Runner) -> str:
    """Report progress as planned, follow an export of the planned state, and add a small order due far ahead."""
    rows, unearned = [], 0
    for name, found in _run(given, runner, FACTORIES, 3, _quiet):
        for news, (lines, changes, gain, price) in found.items():
            unearned += gain < changes * price
            rows.append([name, news, *(figure(each, 0) for each in (lines, changes, gain, changes * price))])
    header = ["Factory", "News", "Near lines", "List changes", "Tardiness saved", "Their price"]
    return report(header, rows, {f"in {unearned} of {len(rows)} the changes do not earn their price.": not unearned}, 2)


def breakdown(given: Namespace, runner: Runner) -> str:
    """Replan after a day's breakdown and a rush order, beside the shifted plan and a search with no price."""
    results = _run(given, runner, FACTORIES, 3, _breakdown)
    rows = [[name, *(figure(each, 0) for each in (*own["tardiness"], *own["changes"]))] for name, own in results]
    gains = [
        (own["tardiness"][0] - own["tardiness"][2], own["tardiness"][0] - own["tardiness"][1]) for _, own in results
    ]
    kept = fmean(min(1, priced / free) if free > 0 else 1 for priced, free in gains)
    share = sum(own["changes"][1] for _, own in results) / max(1, sum(own["changes"][0] for _, own in results))
    targets = {
        f"it keeps {kept:.0%} of the free search's gain, on average (at least {GAIN_SHARE:.0%}).": kept >= GAIN_SHARE,
        f"it makes {share:.0%} of its list changes (at most {CHANGES_SHARE:.0%}).": share <= CHANGES_SHARE,
    }
    return report(["Factory", "Tardiness: shifted", "Free", "Priced", "List changes: free", "Priced"], rows, targets)


def mornings(given: Namespace, runner: Runner) -> str:
    """Follow a fresh export on twenty mornings, with times off by 15 percent, scrap, and new and closed orders."""
    results, third = _run(given, runner, FACTORIES, 3, _mornings, days=given.days), max(1, given.days // 3)
    rows, growth = [], {"seconds": 0.0, "megabytes": 0.0}
    for name, own in results:
        rows.append([name, figure(own["lines"], 0), figure(own["changes"], 0), f"{own['feasible']} of {given.days}"])
        for key, digits in (("seconds", 2), ("megabytes", 0)):
            early, late = fmean(own[key][:third]), fmean(own[key][-third:])
            growth[key] = max(growth[key], late / early if early else 1)
            rows[-1] += [figure(early, digits), figure(late, digits)]
    lines, changes, feasible = (sum(own[key] for _, own in results) for key in ("lines", "changes", "feasible"))
    share, plans = changes / max(1, lines), given.days * len(results)
    targets = {
        f"{share:.1%} of the near lines change (under {MORNING_SHARE:.0%}).": share < MORNING_SHARE,
        f"{feasible} of {plans} plans are feasible.": feasible == plans,
        f"the time grows by a factor of {growth['seconds']:.2f} (at most {CREEP}).": growth["seconds"] <= CREEP,
        f"the memory grows by a factor of {growth['megabytes']:.2f} (at most {CREEP}).": growth["megabytes"] <= CREEP,
    }
    header = ["Factory", "Near lines", "Changes", "Feasible", "First plan, s: early", "Late", "Peak MB: early", "Late"]
    return report(header, rows, targets)


def first(given: Namespace, runner: Runner) -> str:
    """Time a replan at 300 orders, from the news or the export to a first plan that has been built and checked."""
    results = _run(given, runner, LARGEST, 1, _first)
    slowest = max(own["replan"] for _, own in results)
    rows = [[name, figure(own["replan"], 2), figure(own["following"], 2)] for name, own in results]
    target = f"the slowest replan takes {slowest:.2f} s (at most {FIRST_SECONDS} s)."
    return report(["Factory", "A replan, s", "A fresh export, s"], rows, {target: slowest <= FIRST_SECONDS})


def _run(
    given: Namespace,
    runner: Runner,
    factories: Sequence[tuple[str, int]],
    seconds: float,
    measure: Callable[[Instance, Setup], Outcome],
    **options: int,
) -> list[tuple[str, Any]]:
    kinds = [(kind, 100) for kind in given.kinds] if given.kinds else spread(factories, given.sample)
    cases = [
        Case(f"{kind}/{given.first_factory}, {orders} orders", factory(kind, given.first_factory, orders=orders))
        for kind, usual in kinds
        for orders in [given.orders or usual]
    ]
    setup = replace(auto(given, seconds), options={"then": measure.__name__, **options}, peer=measure)
    ((_, outcomes),) = runner.run(cases, [setup])
    return [(case.name, outcome.details) for case, outcome in zip(cases, outcomes, strict=True)]


def _search(instance: Instance, setup: Setup, factor: float = 1) -> Result:
    return solve(instance, AUTO, time_limit=factor * setup.time_limit, seed=setup.seed)


def _begin(instance: Instance, setup: Setup) -> tuple[Plan, Outcome]:
    result = _search(instance, setup, LONGER)
    return Plan(instance, result.schedule), outcome_from(result)


def _shifted(instance: Instance) -> Score:
    return outcome_of(instance, shifted_plan(instance, "tardiness")).score


def _near_lines(instance: Instance) -> int:
    assert instance.replan
    assert instance.replan.near_lists
    return sum(map(len, instance.replan.near_lists.lines))


def _quiet(instance: Instance, setup: Setup) -> Outcome:
    plan, outcome = _begin(instance, setup)
    at, details, per_minute = plan.next_morning(2) + 4 * 60, {}, instance.shop.ticks_per_unit
    reports = [{"name": name, "completed": counts} for name, counts in plan.counts(at).items() if counts[0]]
    small = plan.new_order("Small", plan.schedule.makespan // per_minute + 30 * DAY, Random(at)) | {"quantity": 1}
    for news, replan in (
        ("progress as planned", plan.replan(at=at, orders=reports, stability={})),
        ("a fresh export", plan.followed_by(plan.export(at, shop_document(instance.shop)))),
        ("a small order", plan.replan(at=at, orders=[small], stability={})),
    ):
        assert replan.replan
        assert replan.replan.near_lists
        score, price = _search(replan, setup).score, replan.replan.near_lists.price / per_minute
        gain = (_shifted(replan).tardiness - score.tardiness) / per_minute
        details[news] = [_near_lines(replan), score.list_changes, gain, price]
    return replace(outcome, details=details)


def _breakdown(instance: Instance, setup: Setup) -> Outcome:
    plan, outcome = _begin(instance, setup)
    news = plan.breakdown_and_rush_order(plan.next_morning(2) + 4 * 60, Random(setup.seed))
    replans = [plan.replan(**news, stability=stability) for stability in ({"price": 0}, {})]
    scores = [_search(replan, setup).score for replan in replans]
    tardiness = [score.tardiness / instance.shop.ticks_per_unit for score in (_shifted(replans[0]), *scores)]
    return replace(outcome, details={"tardiness": tardiness, "changes": [score.list_changes for score in scores]})


def _mornings(instance: Instance, setup: Setup) -> Outcome:
    plan, outcome = _begin(instance, setup)
    rng, shop, original = Random(setup.seed), shop_document(instance.shop), plan
    dues = [order.due.ticks // instance.shop.ticks_per_unit for order in instance.orders if order.due]
    details: dict[str, Any] = {"lines": 0, "changes": 0, "feasible": 0, "seconds": [], "megabytes": []}
    for day in range(setup.options["days"]):
        export = with_scrap(plan.as_it_goes(rng).export(plan.next_morning(), shop), rng)
        # The book stays as large as it was, and new orders are due as far ahead as its later half was.
        for number in range(len(dues) - sum("due" in order for order in export["orders"])):
            due = rng.choice(sorted(dues)[len(dues) // 2 :])
            export["orders"].append(original.new_order(f"New {day + 1}-{number + 1}", due, rng))
        reset_peak_memory()
        started = perf_counter()
        following = plan.followed_by(export)
        details["seconds"].append(perf_counter() - started + first_plan(following, setup).seconds)
        result = _search(following, setup)
        plan = Plan(following, result.schedule)
        details["megabytes"].append(peak_megabytes() or 0.0)
        details["lines"] += _near_lines(following)
        details["changes"] += result.score.list_changes
        details["feasible"] += not check_schedule(*plan)
    return replace(outcome, details=details)


def _first(instance: Instance, setup: Setup) -> Outcome:
    plan, outcome = _begin(instance, setup)
    at, details = plan.next_morning(2) + 4 * 60, {}
    news, export = plan.breakdown_and_rush_order(at, Random(at)), plan.export(at, shop_document(instance.shop))
    makers: dict[str, Callable[[], Instance]] = {
        "replan": lambda: plan.replan(**news, stability={}),
        "following": lambda: plan.followed_by(export),
    }
    for name, make in makers.items():
        first_plan(make(), setup)  # so that every kernel that it calls is loaded
        started = perf_counter()
        replan = make()
        details[name] = perf_counter() - started + first_plan(replan, setup).seconds
    return replace(outcome, details=details)
