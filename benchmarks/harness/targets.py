"""What the benchmarks of factories share: how `auto` is set up, and how a table is held against its target."""

import math
from argparse import Namespace
from collections.abc import Iterable, Sequence

from benchmarks.harness import tables
from benchmarks.harness.results import Outcome
from benchmarks.harness.setups import Setup

# Tuning uses lower seeds, so that these factories have not been seen.
FIRST_FACTORY = 1000


def auto(given: Namespace, seconds: float) -> Setup:
    """Return `auto` with the target's time limit, unless the command was given another."""
    return Setup("auto", given.time_limit or seconds, seed=given.seed)


def factory_seeds(given: Namespace, count: int) -> range:
    return range(given.first_factory, given.first_factory + (given.sample or count))


def value_of(outcome: Outcome) -> float:
    """Return the objective's value, which is infinite where there is no schedule."""
    return math.inf if outcome.value is None else outcome.value


def percent_above(value: float, reference: float) -> float:
    if value == reference:
        return 0.0
    return 100 * (value / reference - 1) if reference else math.inf


def report(header: Sequence[str], rows: Iterable[Sequence[str]], targets: dict[str, bool], names: int = 1) -> str:
    """Return a table, and under it each target's finding and whether it was met."""
    verdicts = (f"- {'Met' if met else 'MISSED'}: {finding}" for finding, met in targets.items())
    return "\n".join([tables.markdown(header, rows, names), "", *verdicts]).rstrip()
