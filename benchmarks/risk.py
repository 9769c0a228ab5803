"""How quickly a plan's risk is found, and what a `start_margin` does to it: `python -m benchmarks.risk`.

An order *turns late* in a sample if it is on time in the plan and not in the sample. The times are off by up to 15%.
"""

import argparse
from collections.abc import Sequence
from statistics import fmean
from time import perf_counter

from app.shop.model import Instance
from app.shop.risk import Sampling
from app.solvers.lots.replay.risk import risk_of
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from app.solvers.warming_up import warm_up
from benchmarks.factories import KINDS, WHOLE_KINDS, factory
from benchmarks.harness.arguments import add_first_factory, count_argument, seconds_argument
from benchmarks.harness.tables import figure, markdown, mean

AUTO, ORDERS = METHODS["auto"], 300
MARGIN_HOURS = (0, 8, 24, 48)


def speed(seed: int, orders: int, seconds: float) -> str:
    rows = []
    for kind in ("three-hundred-orders", "whole-factory"):
        instance = factory(kind, seed, orders=orders)
        schedule = solve(instance, AUTO, time_limit=seconds).schedule
        risk_of(instance, schedule, Sampling(samples=1))  # loads the kernels
        started = perf_counter()
        warnings = risk_of(instance, schedule, Sampling()).warnings
        rows.append(
            [kind, "no" if warnings else "yes", f"{len(instance.orders):,}", figure(perf_counter() - started, 2)]
        )
    return markdown(["Factory", "Replays exactly", "Orders", "Seconds for 200 samples"], rows, names=2)


def margins(instances: Sequence[Instance], seconds: float) -> str:
    """Each margin has a search of its own, since that also keeps slack before due dates."""
    rows = []
    for hours in MARGIN_HOURS:
        chances, tardiness = list[float](), list[float]()
        for instance in instances:
            result = solve(instance, AUTO, AUTO.options(start_margin=60 * hours), time_limit=seconds)
            found = zip(instance.orders, risk_of(instance, result.schedule, Sampling()).orders, strict=True)
            chances += [each.on_time_probability or 0 for order, each in found if order.tardiness(each.done) == 0]
            tardiness.append((result.tardiness or 0) / instance.shop.ticks_per_unit / 60)
        turn_late = mean(100 * (1 - chance) for chance in chances)
        rows.append([f"{hours} h", f"{len(chances):,}", figure(turn_late, 1), figure(fmean(tardiness), 1)])
    return markdown(["Start margin", "Orders on time", "Turn late, %", "Mean tardiness, h"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    kinds = ["two-shifts", "mixed-shifts", "whole-orders"]
    parser.add_argument("--kinds", nargs="+", choices=KINDS + WHOLE_KINDS, default=kinds, metavar="KIND")
    parser.add_argument("--sample", type=count_argument, default=2, metavar="N", help="factories of each kind")
    parser.add_argument("--time-limit", type=seconds_argument, default=1.0, metavar="SECONDS", help="of each search")
    parser.add_argument("--orders", type=count_argument, default=ORDERS, metavar="N", help="in the test of speed")
    add_first_factory(parser)
    given = parser.parse_args()
    warm_up(AUTO, plain=False)
    print(speed(given.first_factory, given.orders, given.time_limit), end="\n\n")
    seeds = range(given.first_factory, given.first_factory + given.sample)
    print(margins([factory(kind, seed) for kind in given.kinds for seed in seeds], given.time_limit))


if __name__ == "__main__":
    main()
