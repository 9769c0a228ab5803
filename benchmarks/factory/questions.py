"""How soon and how well a plan answers when an order can be promised, and what would help its late orders."""

from argparse import Namespace
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from app.formats.reading import questions
from app.formats.reading.what_ifs import read_what_if
from app.runs.questions import Answered, Searcher, answer
from app.shop.limits import Limits
from app.shop.model import Instance
from app.solvers.registry import METHODS
from app.solvers.solving import Result, solve
from benchmarks.factories import factory
from benchmarks.harness.measuring import outcome_from
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report
from benchmarks.instances.cases import Case

AUTO, LIMITS = METHODS["auto"], Limits()
KINDS, ORDERS = ("three-hundred-orders", "setters", "whole-factory"), 300
# The plan that is asked has the benchmark's time limit, and the long search for a promise so many times that.
PLAN_SECONDS, LONG_FACTOR = 5, 6
QUANTITY = 200


def promise(given: Namespace, runner: Runner) -> str:
    """Promise 200 more of the first order's product in plans of 300 orders, beside a search of 30 s."""
    cases, setup = _cases(given), replace(auto(given, PLAN_SECONDS), options={"then": "promise"}, peer=_promise_twice)
    ((_, outcomes),) = runner.run(cases, [setup])
    rows = [
        [case.name, figure(found.seconds, 2), *found.details["dates"], figure(found.details["days"], 2)]
        for case, found in zip(cases, outcomes, strict=True)
    ]
    slowest, days = max(each.seconds for each in outcomes), max(each.details["days"] for each in outcomes)
    targets = {
        f"the slowest answer takes {slowest:.2f} s (at most 2 s).": slowest <= 2,
        f"the long search is at most {days:.2f} working days sooner (under 1).": days < 1,
    }
    return report(["Factory", "Time, s", "Promised", "By the long search", "Working days sooner"], rows, targets)


def remedies(given: Namespace, runner: Runner) -> str:
    """Find remedies for plans of 300 orders, and run the what-if of each."""
    cases, setup = _cases(given), replace(auto(given, PLAN_SECONDS), options={"then": "remedies"}, peer=_try_remedies)
    ((_, outcomes),) = runner.run(cases, [setup])
    rows = [
        [
            case.name,
            figure(found.seconds, 2),
            figure(found.tardiness, 0),
            *(figure(each, 0) for each in found.details.values()),
        ]
        for case, found in zip(cases, outcomes, strict=True)
    ]
    slowest, short = max(each.seconds for each in outcomes), sum(each.details["short"] for each in outcomes)
    targets = {
        f"the slowest answer takes {slowest:.2f} s (at most 10 s).": slowest <= 10,
        f"{short} what-ifs save less than was said (none).": not short,
    }
    return report(["Factory", "Time, s", "Tardiness", "Tried", "Helping", "Most saved", "Falling short"], rows, targets)


def _cases(given: Namespace) -> list[Case]:
    orders = given.orders or ORDERS
    return [
        Case(f"{kind}/{seed}", factory(kind, seed, orders=orders))
        for kind in given.kinds or KINDS
        for seed in factory_seeds(given, 1)
    ]


def _ask(asked: questions.Asked, plan: Result, seconds: float, seed: int) -> Answered:
    searcher = Searcher(AUTO, AUTO.options(), seconds, seed, "tardiness")
    return answer(asked.question, asked.instance, plan.schedule, searcher)


def _promise_twice(instance: Instance, setup: Setup) -> Outcome:
    plan = solve(instance, AUTO, time_limit=setup.time_limit, seed=setup.seed)
    fields = {"job_type": instance.shop.job_types[instance.orders[0].job_type].name, "quantity": QUANTITY}
    began = perf_counter()
    asked = questions.read_promise(fields, instance, plan.schedule, LIMITS)
    quick, seconds = _ask(asked, plan, questions.PROMISE_SECONDS, setup.seed), perf_counter() - began
    long = _ask(asked, plan, LONG_FACTOR * setup.time_limit, setup.seed)
    dates = [each.fields["promised_at"][:16] for each in (quick, long)]
    later, sooner = np.array(dates, "datetime64[m]")
    whole_days = np.busday_count(sooner.astype("datetime64[D]"), later.astype("datetime64[D]"))
    time_of_day = (later - later.astype("datetime64[D]")) - (sooner - sooner.astype("datetime64[D]"))
    details = {"dates": dates, "days": float(whole_days + time_of_day / np.timedelta64(1, "D"))}
    return replace(outcome_from(quick.result), seconds=seconds, details=details)


def _try_remedies(instance: Instance, setup: Setup) -> Outcome:
    plan = solve(instance, AUTO, time_limit=setup.time_limit, seed=setup.seed)
    began = perf_counter()
    found = _ask(
        questions.read_remedies({}, instance, plan.schedule, LIMITS), plan, questions.REMEDIES_SECONDS, setup.seed
    )
    seconds, helping = perf_counter() - began, found.fields["remedies"]

    def saved_by(body: dict[str, Any]) -> float:
        what_if, options = read_what_if(body, instance, plan.schedule, LIMITS), AUTO.options(**body["options"])
        after = solve(what_if.instance, AUTO, options, time_limit=body["time_limit"], seed=body["seed"])
        return (plan.score.tardiness - after.score.tardiness) / instance.shop.ticks_per_unit

    details = {
        "tried": found.result.details["tried"],
        "helping": len(helping),
        "most": max((each["saved"] for each in helping), default=0),
        "short": sum(saved_by(each["what_if"]) < each["saved"] - 1e-6 for each in helping),
    }
    return replace(outcome_from(plan), seconds=seconds, details=details)
