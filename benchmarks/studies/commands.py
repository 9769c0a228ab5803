"""The command line of `python -m benchmarks`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from benchmarks.harness import tables
from benchmarks.harness.arguments import count_argument, seconds_argument
from benchmarks.harness.results import DEFAULT_RESULTS
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import Setup, parse_setup
from benchmarks.instances.cases import RAY_SIZES, broad_cases, ray_cases
from benchmarks.studies import broad, components, controlled, paper, scaling
from benchmarks.studies.bound_check import differences, read_expected
from benchmarks.studies.report import Report, group, sample_note

INTERRUPTED = 130


def main(arguments: Sequence[str]) -> int:
    """Return 0, or 1 if a check failed, or 2 if the command could not be carried out."""
    given = _parser().parse_args(arguments)
    try:
        if "output" in given and not find_spec("matplotlib"):
            raise ValueError("A study draws a plot, which needs Matplotlib. Install the extra `benchmarks`.")
        return int(given.command(given, Runner(given.results, given.processes, given.fresh)))
    except (ValueError, OSError) as error:
        if getattr(error, "__notes__", None):
            raise  # from inside a method, where the traceback is what helps
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command, without --fresh, goes on from here.", file=sys.stderr)
        return INTERRUPTED


def _run(given: Namespace, runner: Runner) -> int:
    """Run methods on the 676 cases, or on the 24 rays, and print a summary."""
    setups, expected = _setups(given), read_expected(given.check_bounds) if given.check_bounds else None
    if given.sizes:
        cases = ray_cases(given.folder, _sizes(given), given.sample)
    else:
        cases = broad_cases(given.folder, given.sample)
    columns = runner.run(cases, setups)
    for size, places in group(cases, lambda case: case.size).items():
        chosen = tables.select(columns, places)
        print(f"{len(places)} rays at {size:,} operations." if given.sizes else sample_note(cases), end="\n\n")
        print(tables.summary(chosen, beside_paper=not given.sizes), end="\n\n")
        if len(chosen) > 1:
            print(tables.losses(chosen), end="\n\n")
    if expected is None:
        return 0
    wrong = list(differences(expected, cases, columns[0].outcomes))
    print(*wrong, f"{len(cases) - len(wrong)} of {len(cases)} fluid bounds equal the table's.", sep="\n")
    return 1 if wrong else 0


def _controlled(given: Namespace, runner: Runner) -> int:
    """Study the controlled case: the exact cycle, TCTR and the optimum."""
    return _publish(controlled.study(runner, _setups(given), given.sample or 1), given, "controlled")


def _broad(given: Namespace, runner: Runner) -> int:
    """Study the paper's seven methods on the 676 cases."""
    setups = _setups(given)
    return _publish(
        broad.study(runner, broad_cases(given.folder, given.sample), setups, given.hga_runs), given, "broad"
    )


def _scaling(given: Namespace, runner: Runner) -> int:
    """Study how the gap falls along the 24 rays."""
    setups = _setups(given)
    cases = ray_cases(given.folder, _sizes(given), given.sample)
    return _publish(scaling.study(runner, cases, setups), given, "scaling")


def _components(given: Namespace, runner: Runner) -> int:
    """Study TCTR's five nested stages on the 676 cases."""
    tctr = parse_setup(f"tctr:template_solver={given.template_solver}", seed=given.seed)
    tctr = replace(tctr, time_limit=given.time_limit or tctr.time_limit)
    return _publish(components.study(runner, broad_cases(given.folder, given.sample), tctr), given, "components")


def _publish(report: Report, given: Namespace, name: str) -> int:
    print(report.text)
    report.save(given.output, name)
    print(f"Wrote {name}.md and {name}.png in {given.output}.", file=sys.stderr)
    return 0


def _setups(given: Namespace) -> list[Setup]:
    return [parse_setup(text, given.time_limit, given.seed) for texts in given.methods for text in texts.split(",")]


def _sizes(given: Namespace) -> list[int]:
    return sorted({size for sizes in given.sizes for size in sizes})


def _parser() -> ArgumentParser:
    parser = ArgumentParser("python -m benchmarks", description="Run methods on the paper's cases, or repeat a study.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(
        name: str, command: Callable[[Namespace, Runner], int], sample: str, methods: Sequence[str]
    ) -> ArgumentParser:
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        own.set_defaults(command=command)
        if command is not _controlled:
            own.add_argument("folder", type=Path, help="a clone of SchedulingLab/fjsp-instances")
        if methods:
            about = f"each as NAME[@SECONDS][:OPTION=VALUE]… (default: {' '.join(methods)})"
            own.add_argument("--methods", nargs="+", default=methods, metavar="METHOD", help=about)
        timed = "each method that searches" if methods else "each stage"
        own.add_argument(
            "--time-limit", type=seconds_argument, metavar="SECONDS", help=f"for {timed} (default: its own)"
        )
        own.add_argument("--sample", type=count_argument, metavar="N", help=sample)
        own.add_argument("--seed", type=int, default=0)
        own.add_argument(
            "--processes", type=count_argument, default=1, metavar="N", help="runs side by side (default: 1)"
        )
        about = "keeps every run, for all commands (default: %(default)s)"
        own.add_argument("--results", type=Path, default=DEFAULT_RESULTS, metavar="FILE", help=about)
        own.add_argument("--fresh", action="store_true", help="run again what is stored, as after a change of code")
        if command is not _run:
            about = "for the table and the plot (default: %(default)s)"
            own.add_argument("--output", type=Path, default=DEFAULT_RESULTS.parent, metavar="FOLDER", help=about)
        return own

    of_cases, about_sizes = "an even spread of this many cases (default: all)", 'operation counts, or "all" for 190'
    run = add("run", _run, "an even spread of this many cases or rays (default: all)", ("tctr", "fifo", "spt", "mwkr"))
    either = run.add_mutually_exclusive_group()
    either.add_argument("--sizes", nargs="+", type=_size, metavar="N", help=f"run on the rays, at these {about_sizes}")
    about = "compare with a table of instance, profile, multiplicities and fluid_bound"
    either.add_argument("--check-bounds", type=Path, metavar="CSV", help=about)
    add("controlled", _controlled, "this many order sizes, up to the paper's 160 (default: 1)", controlled.METHODS)
    add("broad", _broad, of_cases, broad.METHODS).add_argument(
        "--hga-runs",
        type=count_argument,
        default=1,
        metavar="N",
        help="take the middle of N seeds (default: 1; the paper: 3)",
    )
    add("scaling", _scaling, "an even spread of this many rays (default: all)", scaling.METHODS).add_argument(
        "--sizes", nargs="+", type=_size, default=[paper.RAY_SIZES], metavar="N", help=about_sizes
    )
    add("components", _components, of_cases, ()).add_argument(
        "--template-solver", choices=("rounding", "cp-sat"), default="rounding"
    )
    return parser


def _size(text: str) -> Sequence[int]:
    return RAY_SIZES if text == "all" else [count_argument(text)]
