"""How large `auto`'s plans of whole factories are, and how soon the largest come."""

import math
from argparse import Namespace
from dataclasses import replace

from app.shop.calendars import duty_times
from app.shop.layout import Layout
from app.shop.lots import lots_of
from app.shop.model import Instance
from app.shop.sequences import Sequences
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.floor.cases import document_case, factory_case, read_table
from benchmarks.floor.size import until_first_plan
from benchmarks.harness.measuring import outcome_from
from benchmarks.harness.results import Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, report
from benchmarks.instances.cases import spread


def assignments(given: Namespace, runner: Runner) -> str:
    """Count the assignments in plans of the reference cases that have people or tools."""
    cases = [document_case(given.cases, row["case"]) for row in read_table(given.cases / "reference.csv")]
    cases = spread([case for case in cases if case.instance.shop.resources], given.sample)
    ((_, outcomes),) = runner.run(cases, [replace(auto(given, 2), options={"count": "assignments"}, peer=_count_rows)])
    rows, most = [], 0.0
    for case, found in zip(cases, outcomes, strict=True):
        count, lots, shifts = (found.details[key] for key in ("assignments", "lots", "shifts"))
        most = max(most, ratio := count / (lots + shifts))
        rows.append([case.name, f"{count:,}", f"{lots:,}", f"{shifts:,}", figure(ratio, 2)])
    target = {f"there are at most {most:.2f} rows for each lot and shift (at most 3).": most <= 3}
    return report(["Case", "Assignments", "Lots", "People's shifts", "Ratio"], rows, target)


def _count_rows(instance: Instance, setup: Setup) -> Outcome:
    result = solve(instance, METHODS[setup.method], time_limit=setup.time_limit, seed=setup.seed)
    schedule = result.schedule
    counts = {
        "assignments": len(schedule.assignments),
        "lots": len(lots_of(Sequences(Layout(instance), schedule))),
        "shifts": sum(int((duty.opens < schedule.makespan).sum()) for duty in duty_times(instance, schedule.makespan)),
    }
    return replace(outcome_from(result), details=counts)


def million(given: Namespace, runner: Runner) -> str:
    """Plan about a million operations in 60 orders, with every rule."""
    cases, setup = [factory_case("million-factory", seed) for seed in factory_seeds(given, 2)], auto(given, 5)
    (_, firsts), (_, wholes) = runner.run(cases, [until_first_plan(setup), setup])
    rows = [
        [case.name, f"{case.instance.operation_count:,}", figure(first.seconds, 2), figure(whole.peak_megabytes, 0)]
        for case, first, whole in zip(cases, firsts, wholes, strict=True)
    ]
    slowest, memory = max(each.seconds for each in firsts), max(each.peak_megabytes or math.inf for each in wholes)
    targets = {
        f"the slowest first plan takes {slowest:.2f} s (at most 2 s).": slowest <= 2,
        f"the peak memory is {memory:,.0f} MB (under 1,000 MB).": memory < 1000,
    }
    return report(["Factory", "Operations", "First plan, s", "Peak memory, MB"], rows, targets)
