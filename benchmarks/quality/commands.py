"""`python -m benchmarks.quality`: `auto` on small, huge and factory-shaped instances, and beside a peer."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a run gets one core, and NumPy reads this as it is imported

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean, median
from time import perf_counter

from app.shop.model import Instance
from app.solvers.auto import AUTO
from app.solvers.solving import solve
from app.solvers.warming_up import warm_up
from benchmarks.harness import tables
from benchmarks.harness.plots import Line, Plot
from benchmarks.harness.results import DEFAULT_RESULTS, Outcome
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup, parse_setup
from benchmarks.harness.tables import figure
from benchmarks.instances.cases import Case, ray_cases, read_base
from benchmarks.instances.generated import SHAPES, generate
from benchmarks.instances.planted import plant
from benchmarks.quality import peers

# The best known makespans of Brandimarte's mk01 to mk10.
BEST_KNOWN = 40, 26, 204, 60, 172, 57, 139, 523, 307, 193
LONG_SHAPES = "long-routes", "loose-routes"
LONG_RUN = 10  # times the limit
PEER_SIZES = 100, 1_000, 10_000
GROWING_SIZES = 10_000, 100_000, 1_000_000, 9_999_000  # the last stays within a run's limit


def brandimarte_cases(folder: Path) -> list[Case]:
    """Return mk01 to mk10, with one copy of each job."""
    shops = {f"mk{number:02}": read_base(folder, f"brandimarte/mk{number:02}") for number in range(1, 11)}
    return [Case(name, Instance(shop, (1,) * len(shop.job_types))) for name, shop in shops.items()]


def small(given: Namespace, runner: Runner) -> str:
    """Schedule one copy of each job of mk01 to mk10, beside the best known makespans."""
    cases = brandimarte_cases(given.folder)
    ((_, outcomes),) = runner.run(cases, [Setup("auto", given.time_limit or 10, seed=given.seed)])
    above = fmean(100 * ((found.makespan or 0) / known - 1) for found, known in zip(outcomes, BEST_KNOWN, strict=True))
    rows = [
        ["Best known", *map(str, BEST_KNOWN)],
        ["auto (* proved)", *(f"{found.makespan}{'*' * found.optimal}" for found in outcomes)],
    ]
    return f"{tables.markdown(['', *(case.name for case in cases)], rows)}\n\nMean above the best known: {above:.2f}%."


def generated(given: Namespace, runner: Runner) -> str:
    """Schedule seeded shops of every shape, and give the distance to the proved bound."""
    seeds = range(given.seed, given.seed + (given.sample or 5))
    cases = [Case(f"{shape}/{seed}", generate(shape, seed), shape) for shape in SHAPES for seed in seeds]
    ours, theirs = runner.run(cases, [Setup("auto", given.time_limit or 2), parse_setup("tctr")])
    rows = []
    for shape in SHAPES:
        pairs = [
            (a, b) for case, a, b in zip(cases, ours.outcomes, theirs.outcomes, strict=True) if case.family == shape
        ]
        distances = [_above(auto, auto.lower_bound) for auto, _ in pairs]
        rows.append(
            [
                shape,
                figure(fmean(distances), 3),
                figure(max(distances), 3),
                f"{sum(auto.optimal for auto, _ in pairs)} of {len(pairs)}",
                figure(fmean(_above(tctr, auto.lower_bound) for auto, tctr in pairs), 2),
                str(sum(tables.beats(tctr, auto) for auto, tctr in pairs)),
                *(figure(tables.mean(each.work_in_progress for each in own), 0) for own in zip(*pairs, strict=True)),
            ]
        )
    header = ["Shape", "auto: mean, %", "Worst, %", "Proved", "TCTR: mean, %", "Lost to TCTR"]
    return tables.markdown([*header, "Work in progress: auto", "TCTR"], rows)


def long_routes(given: Namespace, runner: Runner) -> str:
    """Divide the distance to the bound on long routes between schedule and bound, by long runs and planted optima."""
    seeds, seconds = range(given.seed, given.seed + (given.sample or 5)), given.time_limit or 2
    groups = {shape: [generate(shape, seed) for seed in seeds] for shape in LONG_SHAPES}
    groups["planted: the bound is the optimum"] = [plant(seed).instance for seed in seeds]
    setups, rows = [Setup("auto", seconds), Setup("auto", LONG_RUN * seconds)], []
    for name, instances in groups.items():
        columns = runner.run([Case(instance.name or name, instance) for instance in instances], setups)
        distances = ([_above(found, found.lower_bound) for found in outcomes] for _, outcomes in columns)
        rows.append([name, *(f"{fmean(each):.2f} ({max(each):.2f})" for each in distances)])
    return tables.markdown(["Above the bound: mean (worst), %", *(setup.label for setup in setups)], rows)


def first(given: Namespace, runner: Runner) -> str:
    """Time the first schedule, as the instance grows tenfold."""
    warm_up(AUTO)
    rows = []
    before: list[float] = []
    for size in GROWING_SIZES:
        seconds = [_time_to_first(case.instance) for case in ray_cases(given.folder, [size], given.sample or 4)]
        growth = [now / then for now, then in zip(seconds, before, strict=True)] if before else []
        rows.append([f"{size:,}", figure(median(seconds), 3), figure(max(growth, default=None), 1)])
        before = seconds
    return tables.markdown(["Operations", "First schedule: median, s", "Largest growth, times"], rows, names=0)


def beside_peer(given: Namespace, runner: Runner) -> str:
    """Run PyJobShop beside `auto` on the rays, with the same time and one core each."""
    if not find_spec("pyjobshop"):
        raise SystemExit("Error: install the extra `peers`.")
    seconds = given.time_limit or 2
    setups = [
        Setup("auto", seconds, seed=given.seed),
        Setup("pyjobshop", seconds, seed=given.seed, peer=peers.pyjobshop),
    ]
    by_size = {size: runner.run(ray_cases(given.folder, [size], given.sample), setups) for size in PEER_SIZES}
    rows = [
        [f"{size:,}", own.setup.method, *_against(own.outcomes, other.outcomes)]
        for size, columns in by_size.items()
        for own, other in (columns, columns[::-1])
    ]
    lines = [
        Line(setup.method, PEER_SIZES, [tables.mean(tables.gaps(columns[at].outcomes)) for columns in by_size.values()])
        for at, setup in enumerate(setups)
    ]
    plot = Plot({f"{seconds:g} s on one core": lines}, "Operations", "Mean fluid gap, %", log_x=True, linear_below=0.1)
    plot.save(given.results.parent / "peers.png")
    header = ["Operations", "Method", "Scheduled", "Mean gap, %", "Proved", "Shorter in", "Median time, s"]
    return tables.markdown(header, rows, names=2)


def _above(outcome: Outcome, bound: int) -> float:
    return 100 * (outcome.makespan / bound - 1) if outcome.makespan else float("inf")


def _against(own: Sequence[Outcome], other: Sequence[Outcome]) -> list[str]:
    return [
        f"{len(tables.gaps(own))} of {len(own)}",
        figure(tables.mean(tables.gaps(own)), 3),
        str(sum(outcome.optimal for outcome in own)),
        str(sum(map(tables.beats, own, other))),
        figure(median(outcome.seconds for outcome in own), 2),
    ]


def _time_to_first(instance: Instance) -> float:
    reports: list[float] = []
    started = perf_counter()
    solve(instance, AUTO, cancelled=lambda: bool(reports), on_progress=lambda _: reports.append(perf_counter()))
    return reports[0] - started


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser("python -m benchmarks.quality", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    named = {"small": small, "generated": generated, "long-routes": long_routes, "first": first, "peers": beside_peer}
    for name, command in named.items():
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        own.set_defaults(command=command)
        if command not in (generated, long_routes):
            own.add_argument("folder", type=Path, help="a clone of SchedulingLab/fjsp-instances")
        own.add_argument("--time-limit", type=float, metavar="SECONDS")
        own.add_argument("--sample", type=int, metavar="N", help="so many rays, or so many shops of each shape")
        own.add_argument("--seed", type=int, default=0)
        own.add_argument("--results", type=Path, default=DEFAULT_RESULTS, metavar="FILE")
        own.add_argument("--fresh", action="store_true", help="run again what is stored, as after a change of code")
    given = parser.parse_args(arguments)
    try:
        print(given.command(given, Runner(given.results, fresh=given.fresh)))
    except OSError as error:
        raise SystemExit(f"Error: {error}") from None
