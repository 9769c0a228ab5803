"""The command line of `python -m benchmarks.rolling`."""

from argparse import ArgumentParser
from collections.abc import Sequence

from benchmarks.factories import KINDS, WHOLE_KINDS
from benchmarks.harness.arguments import add_first_factory, add_run_arguments, carry_out, count_argument
from benchmarks.rolling import targets


def main(arguments: Sequence[str]) -> int:
    parser = ArgumentParser("python -m benchmarks.rolling", description="Measure how steady the work lists stay.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (targets.quiet, targets.breakdown, targets.mornings, targets.first):
        own = commands.add_parser(command.__name__, help=command.__doc__, description=command.__doc__)
        own.set_defaults(command=command)
        add_run_arguments(own)
        add_first_factory(own)
        own.add_argument("--kinds", nargs="+", choices=KINDS + WHOLE_KINDS, metavar="KIND", help="of factory")
        own.add_argument("--orders", type=count_argument, metavar="N", help="in place of each one's usual number")
        if command is targets.mornings:
            own.add_argument("--days", type=count_argument, default=targets.MORNINGS, metavar="N")
    return carry_out(parser.parse_args(arguments))
