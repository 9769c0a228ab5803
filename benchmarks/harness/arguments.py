"""The command-line arguments that benchmarks share, and how a command is carried out with them."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from benchmarks.harness.results import DEFAULT_RESULTS
from benchmarks.harness.runner import Runner
from benchmarks.harness.setups import parse_seconds
from benchmarks.harness.targets import FIRST_FACTORY


def count_argument(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f'"{text}" is not a whole number of 1 or more')
    return int(text)


def seconds_argument(text: str) -> float:
    try:
        return parse_seconds(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def add_first_factory(parser: ArgumentParser) -> None:
    about = "the seed of the first factory (default: %(default)s)"
    parser.add_argument("--first-factory", type=int, default=FIRST_FACTORY, metavar="SEED", help=about)


def add_run_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `carry_out` and the functions of `targets.py` read."""
    about = "an even spread of this many cases, or this many factories of each kind"
    parser.add_argument("--sample", type=count_argument, metavar="N", help=about)
    parser.add_argument("--time-limit", type=seconds_argument, metavar="SECONDS", help="in place of the target's")
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    parser.add_argument("--processes", "--jobs", type=count_argument, default=1, metavar="N", help="runs side by side")
    parser.add_argument("--results", type=Path, default=DEFAULT_RESULTS, metavar="FILE", help="keeps every run")
    parser.add_argument("--fresh", action="store_true", help="run again what is stored, as after a change of code")


def carry_out(given: Namespace) -> int:
    """Print what `given.command` reports. Return 0, whether or not a target is met, or 2 if it could not be run."""
    try:
        print(given.command(given, Runner(given.results, given.processes, given.fresh)))
    except (ValueError, OSError) as error:
        if getattr(error, "__notes__", None):
            raise  # from inside a method, where the traceback is what helps
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0
