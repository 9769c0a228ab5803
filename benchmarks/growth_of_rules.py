"""How the cost of calendars, changeover rules and a CSV grows: `python -m benchmarks.growth_of_rules`.

Each case is timed at a small size and a large one, from reading its JSON to writing its CSV.
"""

import argparse
import time
from collections.abc import Callable
from random import Random
from typing import Any

from app.formats.reading.documents import read_instance
from app.formats.writing.exports import Report, Selection, export
from app.shop.check import check_schedule
from app.shop.limits import Limits
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.harness.tables import markdown

Body = dict[str, Any]

_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def with_calendars(calendars: int, orders: int, years: int) -> Body:
    """Return 1,000 machines that follow so many unlike calendars, and orders of one copy released over the years."""
    machines, rng = [f"M{number}" for number in range(1000)], Random(0)

    def calendar(number: int) -> Body:
        shift = {
            "days": _WEEKDAYS,
            "from": f"{5 + number % 4:02}:{number // 4 % 60:02}",
            "to": f"{14 + number // 240}:00",
        }
        return {"machines": machines[number::calendars], "shifts": [shift]}

    job_types = [{"name": f"P{at}", "operations": [{"times": {machines[at % 1000]: 30}}]} for at in range(orders)]
    rng.shuffle(job_types)
    return {
        "shop": {"time_unit": "min", "job_types": job_types, "calendars": list(map(calendar, range(calendars)))},
        "start": "2027-01-04T06:00",
        "orders": [
            {"name": f"SO-{at}", "job_type": f"P{at}", "quantity": 1, "release": rng.randint(0, 525_600 * years)}
            for at in range(orders)
        ],
    }


def with_families(families: int) -> Body:
    """Return 2,000 operations on 20 machines, with a full matrix of changeovers between so many families."""
    rng, names = Random(0), [f"F{number}" for number in range(families)]

    def step() -> Body:
        return {"times": {f"M{at}": rng.randint(5, 30) for at in rng.sample(range(20), 2)}, "family": rng.choice(names)}

    rules = [{"from": one, "to": other, "time": rng.randint(5, 60)} for one in names for other in names if one != other]
    return {
        "shop": {
            "job_types": [{"name": f"P{at}", "operations": [step() for _ in range(5)]} for at in range(400)],
            "changeovers": rules,
        },
        "orders": [{"name": f"SO-{at}", "job_type": f"P{at}", "quantity": 1} for at in range(400)],
    }


def with_orders(orders: int) -> Body:
    """Return orders of 100 operations each."""
    route = [{"times": {f"M{at}": 3}} for at in range(5)]
    return {
        "shop": {"time_unit": "s", "job_types": [{"name": "P", "transfer_batch": "order", "operations": route}]},
        "start": "2027-01-04T06:00",
        "orders": [{"name": f"SO-{at}", "job_type": "P", "quantity": 20} for at in range(orders)],
    }


# A builder, and its small size and its large one.
CASES: dict[str, tuple[Callable[[int], Body], int, int]] = {
    "calendars": (lambda count: with_calendars(count, 3000, 0), 20, 200),
    "calendars-over-years": (lambda count: with_calendars(count, 1000, 5), 100, 1000),
    "families": (with_families, 20, 200),
    "orders": (with_orders, 3000, 30_000),
}


def stages(body: Body) -> dict[str, float]:
    """Return the seconds of each stage. The first plan includes a check."""
    marks = [time.perf_counter()]
    instance = read_instance(body, Limits())
    marks.append(time.perf_counter())
    schedule = solve(instance, METHODS["edd"]).schedule
    marks.append(time.perf_counter())
    if check_schedule(instance, schedule):
        raise AssertionError("The plan is not feasible")
    marks.append(time.perf_counter())
    sum(map(len, export(Report(instance, schedule, 0.0), "csv", Selection()).pieces))
    marks.append(time.perf_counter())
    return {name: marks[at + 1] - marks[at] for at, name in enumerate(("Read", "First plan", "Check", "CSV"))}


def main() -> None:
    """Print each stage's time at both sizes, and their ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"Any of {', '.join(CASES)}. By default all.")
    rows = []
    stages(with_families(3))  # loads the kernels
    for name in parser.parse_args().cases or CASES:
        build, small, large = CASES[name]
        before, after = stages(build(small)), stages(build(large))
        for stage, seconds in before.items():
            times = f"{seconds:.3f}", f"{after[stage]:.3f}", f"{after[stage] / seconds:.1f}"
            rows.append((f"{name}, {small:,} to {large:,}", stage, *times))
    print(markdown(["Case", "Stage", "Small, s", "Large, s", "Ratio"], rows))


if __name__ == "__main__":
    main()
