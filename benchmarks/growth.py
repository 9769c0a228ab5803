"""What grows faster than its job: `python -m benchmarks.growth`.

It makes each dimension of one factory ten times as large in turn, and prints how many times as long each stage of a
planner's day then takes. A ratio near 1 or up to 10 is in order. One well above 10 is a hidden square.
"""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from itertools import permutations
from random import Random
from time import perf_counter
from typing import TypeVar

from app.fluid.bounds.floor import prove_floor_bounds
from app.fluid.bounds.gains import machine_gains
from app.formats.reading.documents import read_instance
from app.formats.reading.files import read_file
from app.formats.reading.replans import read_replan
from app.formats.writing.exports import Report, Selection, export
from app.formats.writing.instance_workbook import instance_workbook
from app.shop.limits import Limits
from app.shop.model import Instance
from app.solvers.registry import METHODS
from app.solvers.solving import Result, solve
from app.store.catalogue import Catalogue
from app.store.database import Database
from app.store.migrating import migrate
from app.store.records import NewInstance
from benchmarks.factories.floor import START, WEEKDAYS, Document
from benchmarks.harness.arguments import count_argument
from benchmarks.harness.tables import figure
from benchmarks.harness.targets import report

T = TypeVar("T")

FACTOR, STEPS, LIMITS = 10, 4, Limits()
# Timings of the same work differ, and sorting costs a little more than in proportion.
MOST_RATIO = 15


@dataclass(frozen=True)
class Size:
    """`families` have a full matrix of changeovers. `horizon` multiplies every time and date."""

    orders: int = 300
    products: int = 30
    machines: int = 100
    families: int = 12
    calendars: int = 10
    people: int = 20
    items: int = 12
    horizon: int = 1


def factory_of(size: Size) -> Document:
    """Return a factory in which every machine, family, calendar, person and item is in use."""
    rng, steps = Random(0), size.products * STEPS
    machines = [f"M{number + 1}" for number in range(size.machines)]
    width = max(2, -(-size.machines // steps))

    def step(number: int) -> Document:
        able = (machines[(number * width + offset) % size.machines] for offset in range(width))
        times = dict.fromkeys(able, rng.randint(2, 9) * size.horizon)
        needs = {"operators": {"Hand": 0.5}, "consumes": {f"Item {number % size.items}": 1}}
        return {"times": times, "family": f"F{number % size.families}", **needs}

    def order(number: int) -> Document:
        due = (START + timedelta(days=rng.uniform(1, 14) * size.horizon)).date().isoformat()
        return {"name": f"SO-{number}", "job_type": f"P{number % size.products}", "quantity": 20, "due": due}

    def calendar(number: int) -> Document:
        shifts = [{"days": WEEKDAYS, "from": f"{4 + number // 60:02}:{number % 60:02}", "to": "22:00"}]
        return {"name": f"Calendar {number}", "machines": machines[number :: size.calendars], "shifts": shifts}

    shop = {
        "time_unit": "min",
        "machines": machines,
        "job_types": [
            {"name": f"P{at}", "transfer_batch": 10, "operations": [step(at * STEPS + own) for own in range(STEPS)]}
            for at in range(size.products)
        ],
        "changeovers": [
            {"from": f"F{before}", "to": f"F{after}", "time": rng.randint(5, 60) * size.horizon}
            for before, after in permutations(range(size.families), 2)
        ],
        "calendars": list(map(calendar, range(size.calendars))),
        "operators": [{"name": f"E{number}", "skills": ["Hand"]} for number in range(size.people)],
    }
    orders = list(map(order, range(size.orders)))
    stock = {f"Item {number}": 20 * STEPS * size.orders for number in range(size.items)}
    return {"shop": shop, "start": START.isoformat(timespec="minutes"), "orders": orders, "stock": stock}


def time_stages(size: Size, catalogue: Catalogue) -> dict[str, float]:
    """Return the seconds of each stage. The replan is a third of the way through, after a breakdown."""
    seconds: dict[str, float] = {}

    def timed(stage: str, work: Callable[[], T]) -> T:
        began, done = perf_counter(), work()
        seconds[stage] = perf_counter() - began
        return done

    def store() -> Instance:
        new = NewInstance(instance, prove_floor_bounds(instance, "makespan").fluid)
        return catalogue.load_instance(catalogue.add_instance(new).id)

    def replan() -> Result:
        at = first.makespan // 3
        news = {"at": at, "downtime": [{"machine": "M1", "from": at, "to": at + 1440}]}
        return _first_plan(read_replan(news, instance, first.schedule, LIMITS).instance)

    def write() -> int:
        plan = Report(instance, first.schedule, 0.0)
        files = export(plan, "csv", Selection()), export(plan, "xlsx", Selection(rows="lots"))
        return sum(len(piece) for file in files for piece in file.pieces)

    instance = read_instance(factory_of(size), LIMITS)
    workbook = instance_workbook(instance)
    timed("Import", lambda: read_file(workbook, LIMITS, filename="factory.xlsx"))
    timed("Store", store)
    first = timed("First plan", lambda: _first_plan(instance))
    timed("Replan", replan)
    timed("Export", write)
    timed("Gains", lambda: machine_gains(instance))
    return seconds


def _first_plan(instance: Instance) -> Result:
    return solve(instance, METHODS["auto"], cancelled=lambda: True)


def main(arguments: Sequence[str] | None = None) -> None:
    dimensions = [each.name for each in fields(Size)]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=dimensions, default=dimensions)
    parser.add_argument("--orders", type=count_argument, default=Size.orders, metavar="N", help="before growing")
    given = parser.parse_args(arguments)
    base = Size(orders=given.orders)
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/growth.db")) as database:
        migrate(database)
        catalogue = Catalogue(database)
        time_stages(Size(orders=Size.products), catalogue)  # loads the kernels
        usual = time_stages(base, catalogue)
        rows, ratios = [["As it is, in s", *(figure(each, 2) for each in usual.values())]], dict[str, float]()
        for name in given.only:
            grown = time_stages(replace(base, **{name: (count := FACTOR * getattr(base, name))}), catalogue)
            ratios |= {
                f"{stage.lower()} with {FACTOR} times the {name}": grown[stage] / usual[stage] for stage in usual
            }
            rows.append([f"{name} = {count:,}", *(f"× {grown[stage] / usual[stage]:.1f}" for stage in usual)])
    worst, ratio = max(ratios.items(), key=lambda each: each[1])
    target = {f"the worst is the {worst}: {ratio:.1f} times as long (at most {MOST_RATIO}).": ratio <= MOST_RATIO}
    print(report(["Factory", *usual], rows, target))


if __name__ == "__main__":
    main()
