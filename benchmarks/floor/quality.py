"""How good `auto`'s plans are: beside optima, reference values, published values, bounds and dispatching rules."""

import math
from argparse import Namespace
from fractions import Fraction
from statistics import fmean

from benchmarks.factories import KINDS
from benchmarks.floor.cases import document_case, factory_case, flow_shop, lawrence, read_table, with_tiny_setups
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import parse_setup
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import auto, factory_seeds, percent_above, report, value_of
from benchmarks.instances.cases import Case, broad_cases, spread


def small(given: Namespace, runner: Runner) -> str:
    """Plan one small shop for each rule, beside its optimum."""
    known = spread(read_table(given.cases / "small" / "optima.csv"), given.sample)
    cases = [document_case(given.cases / "small", row["case"]) for row in known]
    ((_, outcomes),) = runner.run(cases, [auto(given, 1)])
    rows, reached = [], 0
    for row, case, found in zip(known, cases, outcomes, strict=True):
        ours = [(ticks or 0) / case.instance.shop.ticks_per_unit for ticks in (found.tardiness, found.makespan)]
        optima = [float(row.get("tardiness", 0)), float(row["makespan"])]
        reached += math.dist(ours, optima) < 1e-5
        pairs = (f"{own:g} ({optimum:g})" for own, optimum in zip(ours, optima, strict=True))
        rows.append([case.name, *pairs, "yes" if found.optimal else "no", figure(found.seconds, 2)])
    header = ["Case", "Tardiness (optimum)", "Makespan (optimum)", "Proved", "Time, s"]
    return report(header, rows, {f"{reached} of {len(rows)} optima are reached.": reached == len(rows)})


def makespan(
    given: Namespace,
    runner: Runner,
    seconds: float = 5,
    *,
    mean_percent: float = 0.2,
    worst_percent: float = 1.5,
    bound_column: str = "simple_bound",
) -> str:
    """Plan the reference cases that have no due dates."""
    known, cases = _reference_cases(given, "makespan")
    ((_, outcomes),) = runner.run(cases, [auto(given, seconds)])
    rows, above, weaker = [], [], 0
    for row, case, found in zip(known, cases, outcomes, strict=True):
        per_unit, best, simple = case.instance.shop.ticks_per_unit, float(row["prototype_best"]), row[bound_column]
        ours, bound = value_of(found) / per_unit, found.lower_bound / per_unit
        above.append(percent_above(ours, best))
        weaker += bound < float(simple)
        figures = figure(ours, 0, best), figure(above[-1], 2), figure(bound, 0, float(simple))
        rows.append([case.name, *figures, figure(percent_above(ours, bound), 2)])
    targets = {
        f"the mean is {fmean(above):+.2f}% from the reference (at most +{mean_percent}%).": (
            fmean(above) <= mean_percent
        ),
        f"the worst is {max(above):+.2f}% (at most +{worst_percent}%).": max(above) <= worst_percent,
        f"{weaker} bounds are below the reference's (none).": not weaker,
    }
    return report(["Case", "Makespan (reference)", "Above it, %", "Bound (reference)", "Above it, %"], rows, targets)


def tardiness(given: Namespace, runner: Runner, seconds: float = 5, *, worst_percent: float = 10) -> str:
    """Plan the reference cases that have due dates."""
    known, cases = _reference_cases(given, "tardiness")
    ((_, outcomes),) = runner.run(cases, [auto(given, seconds)])
    rows, ratios = [], []
    for row, case, found in zip(known, cases, outcomes, strict=True):
        per_unit, best = case.instance.shop.ticks_per_unit, float(row["prototype_best"])
        ours, bound = value_of(found) / per_unit, (found.tardiness_bound or 0) / per_unit
        ratios.append(ours / best)
        rows.append([case.name, figure(ours, 0, best), figure(100 * (ratios[-1] - 1), 1), figure(bound, 0)])
    mean, worst = 100 * (math.prod(ratios) ** (1 / len(ratios)) - 1), 100 * (max(ratios) - 1)
    targets = {
        f"the geometric mean is {mean:+.1f}% from the reference (at most -20%).": mean <= -20,
        f"the worst is {worst:+.1f}% (under +{worst_percent}%).": worst < worst_percent,
    }
    return report(["Case", "Weighted tardiness (reference)", "Above it, %", "Bound"], rows, targets)


def lawrence_shops(given: Namespace, runner: Runner) -> str:
    """Plan Lawrence's job shops by weighted tardiness, beside the published values."""
    known = spread(read_table(given.cases / "public" / "lawrence-tardiness.csv"), given.sample)
    files = [given.folder / "hurink" / "edata" / f"{row['instance']}.txt" for row in known]
    cases = [Case(file.stem, lawrence(file, Fraction(row["factor"]))) for file, row in zip(files, known, strict=True)]
    ((_, outcomes),) = runner.run(cases, [auto(given, 10)])
    pairs = [(value_of(found), float(row["published"])) for found, row in zip(outcomes, known, strict=True)]
    above = percent_above(*map(sum, zip(*pairs, strict=True)))
    rows = [
        [case.name, figure(ours, 0, published), figure(percent_above(ours, published), 1)]
        for case, (ours, published) in zip(cases, pairs, strict=True)
    ]
    target = {f"the sum is {above:+.2f}% from the published sum (at most +3%).": above <= 3}
    return report(["Shop", "Weighted tardiness (published)", "Above it, %"], rows, target)


def flow_shops(given: Namespace, runner: Runner) -> str:
    """Plan the flow shops with sequence-dependent setups, beside the best known makespans."""
    known = spread(read_table(given.cases / "public" / "flow-shop-setups.csv"), given.sample)
    cases = [Case(row["file"], flow_shop(given.cases / "public" / row["file"])) for row in known]
    ((_, outcomes),) = runner.run(cases, [auto(given, 10)])
    rows, above = [], []
    for row, case, found in zip(known, cases, outcomes, strict=True):
        shop, best = case.instance.shop, float(row["best_known"])
        above.append(percent_above(value_of(found), best))
        size = f"{len(shop.job_types)} × {len(shop.machines)}"
        rows.append([case.name, size, figure(found.makespan, 0, best), figure(above[-1], 2)])
    finding = f"the worst is {max(above):+.2f}% from the best known (at most +2%), and the mean {fmean(above):+.2f}%."
    return report(["Shop", "Jobs × machines", "Makespan (best known)", "Above it, %"], rows, {finding: max(above) <= 2})


def tiny_setups(given: Namespace, runner: Runner) -> str:
    """Plan the paper's cases with a setup of one tick for every step, beside the proved bound."""
    cases = list(map(with_tiny_setups, broad_cases(given.folder, given.sample or 24)))
    ((_, outcomes),) = runner.run(cases, [auto(given, 5)])
    above = [percent_above(value_of(found), found.lower_bound) for found in outcomes]
    rows = [
        [family, str(len(own)), figure(fmean(own), 3), figure(max(own), 3)]
        for family in dict.fromkeys(case.family for case in cases)
        for own in [[gap for case, gap in zip(cases, above, strict=True) if case.family == family]]
    ]
    worst, name = max(zip(above, (case.name for case in cases), strict=True))
    finding = f"the worst, {name}, is {worst:.2f}% above its bound (at most 1%), and the mean {fmean(above):.3f}%."
    return report(["Family", "Cases", "Above the bound: mean, %", "Worst, %"], rows, {finding: worst <= 1})


def factories(given: Namespace, runner: Runner) -> str:
    """Plan seeded factories of every kind, beside the proved bound and the rules that a planner knows."""
    kinds = given.kinds or [kind for kind in KINDS if kind != "two-thousand-orders"]
    setups, rows = [auto(given, 5), parse_setup("atcs"), parse_setup("edd")], []
    for kind in kinds:
        cases = [factory_case(kind, seed) for seed in factory_seeds(given, 3)]
        ours, *rules = (column.outcomes for column in runner.run(cases, setups))
        dated = ours[0].tardiness is not None
        bounds = [(found.tardiness_bound or 0) if dated else found.lower_bound for found in ours]
        means = [fmean(map(value_of, outcomes)) for outcomes in (ours, *rules)]
        proved = f"{sum(found.optimal for found in ours)} of {len(ours)}"
        objective = "tardiness" if dated else "makespan"
        rows.append([kind, objective, *(figure(mean, 0) for mean in (fmean(bounds), *means)), proved])
    return report(["Kind", "Mean of", "Bound", "auto", "atcs", "edd", "Proved"], rows, {}, names=2)


def _reference_cases(given: Namespace, objective: str) -> tuple[list[dict[str, str]], list[Case]]:
    rows = [row for row in read_table(given.cases / "reference.csv") if row["objective"] == objective]
    rows = spread(rows, given.sample)
    return rows, [document_case(given.cases, row["case"]) for row in rows]
