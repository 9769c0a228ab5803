"""How good `auto`'s plans of whole factories are: beside optima, reference values, published values and rules."""

from argparse import Namespace
from collections import defaultdict
from statistics import fmean

from benchmarks.factories import WHOLE_KINDS
from benchmarks.factory.published import published_case
from benchmarks.floor import quality as floor
from benchmarks.floor.cases import factory_case, read_table
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import parse_setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, percent_above, report, value_of
from benchmarks.instances.cases import Case, spread

SECONDS = 10
# How far above the published values each set may end on average, in percent.
PUBLISHED_MARGINS = {"operators": 2, "assemblies": 1, "ovens": 3}


def tardiness(given: Namespace, runner: Runner) -> str:
    """Plan the reference cases that have due dates."""
    return floor.tardiness(given, runner, SECONDS, worst_percent=15)


def makespan(given: Namespace, runner: Runner) -> str:
    """Plan the reference cases that have no due dates."""
    return floor.makespan(given, runner, SECONDS, mean_percent=0, worst_percent=0, bound_column="fluid_bound")


def published_cases(given: Namespace) -> tuple[list[Case], list[float]]:
    """Return the cases of the sets that are asked for, and their published values."""
    folder = given.cases / "public"
    rows = [row for row in read_table(folder / "published.csv") if row["file"].partition("/")[0] in given.sets]
    rows = spread(rows, given.sample)
    return [published_case(folder, row) for row in rows], [float(row["published"]) for row in rows]


def public(given: Namespace, runner: Runner) -> str:
    """Plan the published shops with operators, assemblies and ovens, beside the published values."""
    cases, published = published_cases(given)
    ((_, outcomes),) = runner.run(cases, [auto(given, SECONDS)])
    rows, above = [], defaultdict(list)
    for case, value, found in zip(cases, published, outcomes, strict=True):
        above[case.family].append(percent := percent_above(value_of(found), value))
        rows.append([case.family, case.name, figure(found.value, 0, value), figure(percent, 2)])
    targets = {
        f"with {name}, the mean is {fmean(above[name]):+.2f}% from the published values (at most +{margin}%).": (
            fmean(above[name]) <= margin
        )
        for name, margin in PUBLISHED_MARGINS.items()
        if name in above
    }
    return report(["Set", "Shop", "Value (published)", "Above it, %"], rows, targets, names=2)


def generated_cases(given: Namespace, count: int) -> list[Case]:
    """Return so many seeded factories of each kind that is asked for, unless `--sample` gives another number."""
    kinds = given.kinds or [kind for kind in WHOLE_KINDS if kind != "million-factory"]
    return [factory_case(kind, seed, orders=given.orders) for kind in kinds for seed in factory_seeds(given, count)]


def generated(given: Namespace, runner: Runner) -> str:
    """Plan seeded factories, beside the proved bound and the rules that a planner knows."""
    cases, setups = generated_cases(given, 1), [auto(given, SECONDS), parse_setup("atcs"), parse_setup("edd")]
    rows = []
    for case, ours, *rules in zip(cases, *(column.outcomes for column in runner.run(cases, setups)), strict=True):
        dated = ours.tardiness is not None
        values = ours.tardiness_bound if dated else ours.lower_bound, *(each.value for each in (ours, *rules))
        rows.append([case.name, "tardiness" if dated else "makespan", *(figure(value, 0) for value in values)])
    return report(["Factory", "Objective", "Bound", "auto", "atcs", "edd"], rows, {}, names=2)
