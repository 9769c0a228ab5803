"""The command line of `python -m benchmarks.floor`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.factories import KINDS
from benchmarks.floor import peer, quality, replanning, size
from benchmarks.harness.arguments import add_first_factory, add_run_arguments, carry_out
from benchmarks.harness.runner import Runner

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
    return carry_out(_parser().parse_args(arguments))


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
            add_first_factory(own)
        add_run_arguments(own)
    return parser
