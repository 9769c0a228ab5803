"""The command line of `python -m benchmarks.floor`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.commands import count_argument, seconds_argument
from benchmarks.factories import KINDS
from benchmarks.floor import peer, quality, replanning, size
from benchmarks.floor.reporting import FIRST_FACTORY
from benchmarks.results import DEFAULT_RESULTS
from benchmarks.runner import Runner

FOLDERS = {
    "cases": "the shop-floor cases: reference.csv with its JSON files, small/ and public/",
    "folder": "a clone of SchedulingLab/fjsp-instances",
}
# Each command, with the folders that it reads. One that reads none generates its factories.
COMMANDS: dict[str, tuple[Callable[[Namespace, Runner], str], tuple[str, ...]]] = {
    "small": (quality.small, ("cases",)),
    "makespan": (quality.makespan, ("cases",)),
    "tardiness": (quality.tardiness, ("cases",)),
    "lawrence": (quality.lawrence_shops, ("cases", "folder")),
    "flow-shops": (quality.flow_shops, ("cases",)),
    "tiny-setups": (quality.tiny_setups, ("folder",)),
    "factories": (quality.factories, ()),
    "quantities": (size.quantities, ()),
    "many-orders": (size.many_orders, ()),
    "peer": (peer.beside_pyjobshop, ()),
    "replan": (replanning.after_a_breakdown, ()),
    "shifts": (replanning.shift_after_shift, ()),
}


def main(arguments: Sequence[str]) -> int:
    """Return 0, whether or not a target is met, or 2 if the command could not be carried out."""
    given = _parser().parse_args(arguments)
    try:
        print(given.command(given, Runner(given.results, given.processes, given.fresh)))
    except (ValueError, OSError) as error:
        if getattr(error, "__notes__", None):
            raise  # from inside a method, where the traceback is what helps
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser("python -m benchmarks.floor", description="Measure plans under the shop floor's rules.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (command, folders) in COMMANDS.items():
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        own.set_defaults(command=command)
        for folder in folders:
            own.add_argument(folder, type=Path, help=FOLDERS[folder])
        if name == "peer":
            own.add_argument("cases", type=Path, nargs="?", help=FOLDERS["cases"])
        if name in ("factories", "peer"):
            own.add_argument("--kinds", nargs="+", choices=KINDS, metavar="KIND", help=f"of {', '.join(KINDS)}")
        if not folders:
            about = "the seed of the first factory (default: %(default)s)"
            own.add_argument("--first-factory", type=int, default=FIRST_FACTORY, metavar="SEED", help=about)
        about = "an even spread of this many cases, or this many factories of each kind"
        own.add_argument("--sample", type=count_argument, metavar="N", help=about)
        own.add_argument("--time-limit", type=seconds_argument, metavar="SECONDS", help="in place of the target's")
        own.add_argument("--seed", type=int, default=0, help="of the search")
        own.add_argument("--processes", type=count_argument, default=1, metavar="N", help="runs side by side")
        own.add_argument("--results", type=Path, default=DEFAULT_RESULTS, metavar="FILE", help="keeps every run")
        own.add_argument("--fresh", action="store_true", help="run again what is stored, as after a change of code")
    return parser
