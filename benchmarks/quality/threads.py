"""`python -m benchmarks.quality.threads`: whether two threads are as good as one thread in 1.7 times as long."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # only the search may use the second core, and NumPy reads this on import

from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from statistics import fmean

from benchmarks.floor.cases import document_case, read_table
from benchmarks.harness import tables
from benchmarks.harness.arguments import count_argument, seconds_argument
from benchmarks.harness.results import DEFAULT_RESULTS
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup
from benchmarks.harness.targets import percent_above, value_of
from benchmarks.instances.cases import Case, spread
from benchmarks.instances.generated import generate
from benchmarks.quality.commands import LONG_SHAPES, brandimarte_cases

SPEED_UP = 1.7
UNSEEN_SEEDS = range(10, 15)


def compare(groups: dict[str, list[Case]], seconds: float, seeds: int, runner: Runner) -> str:
    """Return, for each group and setup, how far above the best of all runs on a case it ends on average."""
    setups = [Setup("auto", seconds), Setup("auto", SPEED_UP * seconds), Setup("auto", seconds, {"threads": 2})]
    rows = []
    for name, cases in groups.items():
        seeded = [replace(setup, seed=seed) for seed in range(seeds) for setup in setups]
        runs = [outcomes for _, outcomes in runner.run(cases, seeded)]
        best = [min(map(value_of, outcomes)) for outcomes in zip(*runs, strict=True)] * seeds
        columns = [list(chain(*runs[at :: len(setups)])) for at in range(len(setups))]
        _, longer, threaded = above = [fmean(map(percent_above, map(value_of, own), best)) for own in columns]
        cores = sum(found.cpu_seconds for found in columns[-1]) / sum(found.seconds for found in columns[-1])
        verdict = "met" if threaded <= longer else "MISSED"
        rows.append([name, *(tables.figure(each, 2) for each in above), tables.figure(cores, 1), verdict])
    return tables.markdown(["Above the best, %", *(setup.label for setup in setups), "Cores used", "Target"], rows)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser("python -m benchmarks.quality.threads", description=__doc__)
    parser.add_argument("folder", type=Path, help="a clone of SchedulingLab/fjsp-instances")
    parser.add_argument("cases", type=Path, nargs="?", help="the shop-floor cases, for those with due dates")
    parser.add_argument("--time-limit", type=seconds_argument, default=2.0, metavar="SECONDS")
    parser.add_argument("--sample", type=count_argument, metavar="N", help="so many cases of each group")
    parser.add_argument("--seeds", type=count_argument, default=1, metavar="N", help="runs of each case and setup")
    parser.add_argument("--results", type=Path, default=DEFAULT_RESULTS, metavar="FILE")
    parser.add_argument("--fresh", action="store_true", help="run again what is stored, as after a change of code")
    given = parser.parse_args(arguments)
    try:
        long = [Case(f"{shape}/{seed}", generate(shape, seed)) for shape in LONG_SHAPES for seed in UNSEEN_SEEDS]
        groups = {"Long routes": long, "mk01 to mk10": brandimarte_cases(given.folder)}
        if given.cases:
            rows = (row for row in read_table(given.cases / "reference.csv") if row["objective"] == "tardiness")
            groups["Tardiness"] = [document_case(given.cases, row["case"]) for row in rows]
        sampled = {name: spread(cases, given.sample) for name, cases in groups.items()}
        print(compare(sampled, given.time_limit, given.seeds, Runner(given.results, fresh=given.fresh)))
    except OSError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
