"""How `auto` stands up to size: large quantities, and many orders on many machines."""

import math
from argparse import Namespace
from dataclasses import replace
from statistics import median

from app.shop.model import Instance
from app.solvers.registry import METHODS
from app.solvers.solving import Progress, solve
from benchmarks.floor.cases import factory_case
from benchmarks.harness.measuring import outcome_from
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup, parse_setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report, value_of

# Two timings of the same work differ by about this much.
NOISE = 1.1


def first_plan(instance: Instance, setup: Setup) -> Outcome:
    """Return the first plan of a run with this time limit. Its time includes building and checking every operation."""
    firsts: list[Outcome] = []

    def keep(progress: Progress) -> None:
        if not firsts:
            firsts.append(outcome_from(progress.result()))

    method, limit = METHODS[setup.method], setup.time_limit
    last = solve(instance, method, time_limit=limit, seed=setup.seed, cancelled=lambda: bool(firsts), on_progress=keep)
    return firsts[0] if firsts else outcome_from(last)


def until_first_plan(setup: Setup) -> Setup:
    """Return the same setup, stopped at its first plan. The option only keeps its results apart."""
    return replace(setup, options={"until": "first plan"}, peer=first_plan)


def quantities(given: Namespace, runner: Runner) -> str:
    """Plan about a million operations in 60 orders, and then ten times the quantities."""
    seeds, setup = factory_seeds(given, 3), auto(given, 5)
    usual = [factory_case("million-operations", seed) for seed in seeds]
    (_, firsts), (_, wholes) = runner.run(usual, [until_first_plan(setup), setup])
    tenfold = [factory_case("million-operations", seed, scale=10) for seed in seeds]
    ((_, larger),) = runner.run(tenfold, [replace(setup, options={"limits": "none"}, peer=_past_the_limits)])
    rows, growth = [], []
    for case, first, whole, large in zip(usual, firsts, wholes, larger, strict=True):
        moves = _microseconds_a_move(whole), _microseconds_a_move(large)
        growth.append(moves[1] / moves[0])
        figures = figure(first.seconds, 2), figure(whole.peak_megabytes, 0), *(figure(each, 1) for each in moves)
        rows.append([case.name, f"{case.instance.operation_count:,}", *figures])
    slowest, memory = max(each.seconds for each in firsts), max(each.peak_megabytes or math.inf for each in wholes)
    targets = {
        f"the slowest first plan takes {slowest:.2f} s (at most 1 s).": slowest <= 1,
        f"the peak memory is {memory:,.0f} MB (under 1,000 MB).": memory < 1000,
        f"at ten times the quantities a move takes {median(growth):.2f} times as long, by the median (1, or up to "
        f"{NOISE} for noise).": median(growth) <= NOISE,
    }
    header = ["Factory", "Operations", "First plan, s", "Peak memory, MB", "A move, µs", "At ten times, µs"]
    return report(header, rows, targets)


def many_orders(given: Namespace, runner: Runner) -> str:
    """Plan 2,000 orders on 200 machines, beside `atcs`."""
    cases, setup = [factory_case("two-thousand-orders", seed) for seed in factory_seeds(given, 2)], auto(given, 30)
    firsts, wholes, rules = (
        column.outcomes for column in runner.run(cases, [until_first_plan(setup), setup, parse_setup("atcs")])
    )
    rows = [
        [case.name, figure(first.seconds, 2), *(figure(each.value, 0) for each in (first, whole, rule))]
        for case, first, whole, rule in zip(cases, firsts, wholes, rules, strict=True)
    ]
    slowest = max(each.seconds for each in firsts)
    wins = sum(value_of(whole) < value_of(rule) for whole, rule in zip(wholes, rules, strict=True))
    targets = {
        f"the slowest first plan takes {slowest:.2f} s (at most 5 s).": slowest <= 5,
        f"auto is better than atcs in {wins} of {len(cases)}.": wins == len(cases),
    }
    return report(["Factory", "First plan, s", "Its tardiness", "auto's at the end", "atcs's"], rows, targets)


def _past_the_limits(instance: Instance, setup: Setup) -> Outcome:
    """Solve without asking whether a server would admit the run: ten million operations are just about its limit."""
    return outcome_from(solve(instance, METHODS[setup.method], time_limit=setup.time_limit, seed=setup.seed))


def _microseconds_a_move(outcome: Outcome) -> float:
    moves = outcome.details.get("moves")
    return 1e6 * float(outcome.details["search_seconds"] / moves) if moves else math.nan
