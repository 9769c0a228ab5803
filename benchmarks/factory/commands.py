"""The command line of `python -m benchmarks.factory`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.factories import KINDS, WHOLE_KINDS
from benchmarks.factory import peer, quality, questions, size, whole_orders
from benchmarks.floor.quality import small
from benchmarks.harness.arguments import add_first_factory, add_run_arguments, carry_out, count_argument
from benchmarks.harness.runner import Runner

Command = Callable[[Namespace, Runner], str]


def main(arguments: Sequence[str]) -> int:
    return carry_out(_parser().parse_args(arguments))


def _parser() -> ArgumentParser:
    parser = ArgumentParser("python -m benchmarks.factory", description="Measure plans of whole factories.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Command) -> ArgumentParser:
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        own.set_defaults(command=command)
        add_run_arguments(own)
        return own

    def add_on_cases(name: str, command: Command, sets: Sequence[str] = ()) -> None:
        own = add(name, command)
        own.add_argument("cases", type=Path, help="a folder of reference.csv with its JSON files, small/ and public/")
        if sets:
            own.add_argument("--sets", nargs="+", choices=sets, default=sets)

    def add_on_generated(name: str, command: Command) -> None:
        own = add(name, command)
        add_first_factory(own)
        own.add_argument(
            "--kinds", nargs="+", choices=KINDS + WHOLE_KINDS, metavar="KIND", help=f"of {', '.join(WHOLE_KINDS)}"
        )
        own.add_argument("--orders", type=count_argument, metavar="N", help="in place of the usual number")

    add_on_cases("small", small)
    add_on_cases("tardiness", quality.tardiness)
    add_on_cases("makespan", quality.makespan)
    add_on_cases("public", quality.public, tuple(quality.PUBLISHED_MARGINS))
    add_on_cases("peer", peer.beside_pyjobshop, peer.PEER_SETS)
    add_on_cases("assignments", size.assignments)
    add_first_factory(add("million", size.million))
    add_on_generated("generated", quality.generated)
    beside = add("whole-orders", whole_orders.beside_pyjobshop)
    add_first_factory(beside)
    beside.add_argument("cases", type=Path, nargs="?", help="a folder with KIND.json, in place of generated factories")
    beside.add_argument("--kinds", nargs="+", choices=whole_orders.KINDS, default=whole_orders.KINDS)
    beside.add_argument("--orders", type=count_argument, metavar="N", help="in place of the usual number")
    add_on_generated("promise", questions.promise)
    add_on_generated("remedies", questions.remedies)
    return parser
