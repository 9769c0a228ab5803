"""Readers for three published sets of instances, which are not in this repository."""

from collections import defaultdict
from itertools import product
from pathlib import Path

from app.formats.reading.documents import read_instance
from app.shop.limits import Limits
from benchmarks.factories.floor import Document
from benchmarks.instances.cases import Case


def published_case(folder: Path, row: dict[str, str]) -> Case:
    """Return the case in a row of `published.csv`. Its folder names its family and its format."""
    path = folder / row["file"]
    match family := path.parent.name:
        case "operators":
            document = job_shop_with_operators(path, int(row["operators"]))
        case "assemblies":
            document = shop_with_precedences(path)
        case "ovens":
            document = complex_job_shop(path)
        case _:
            raise ValueError(f"{path} is not in a folder named operators, assemblies or ovens.")
    return Case(path.stem, read_instance(document, Limits()), family)


class _Numbers:
    """A file's whole numbers, in order. Lines that begin with anything else are comments or name the objective."""

    def __init__(self, path: Path) -> None:
        lines = (line for line in path.read_text(encoding="utf-8-sig").splitlines() if line.strip()[:1].isdigit())
        self._path, self._words = path, iter(" ".join(lines).split())

    def one(self) -> int:
        if not (word := next(self._words, "")).isdigit():
            raise ValueError(f"{self._path} " + (f'has "{word}" in place of a number.' if word else "ends too soon."))
        return int(word)

    def take(self, count: int) -> list[int]:
        return [self.one() for _ in range(count)]

    def times(self, count: int) -> dict[str, int]:
        """Read so many pairs of a machine and a time. Of a machine that is listed twice, the shorter time counts."""
        times: dict[str, int] = {}
        for machine, time in (self.take(2) for _ in range(count)):
            times[f"M{machine}"] = min(time, times.get(f"M{machine}", time))
        return times


def job_shop_with_operators(path: Path, operators: int) -> Document:
    """Read a classic job shop: the numbers of jobs and machines, and then each job's pairs of machine and time.

    Every operation needs one of so many like operators from its start to its end.
    """
    numbers = _Numbers(path)
    jobs, machines = numbers.take(2)
    attended = {"operators": {"Operator": 1}, "uninterrupted": True}
    routes = [[{"times": numbers.times(1), **attended} for _ in range(machines)] for _ in range(jobs)]
    return _one_order_each(routes, [{}] * jobs, operators=[{"name": "Operator", "count": operators}])


def shop_with_precedences(path: Path) -> Document:
    """Read one of Birgin and others' YFJS or DAFJS. Each operation becomes an order, `after` its predecessors.

    The file has the numbers of operations, arcs and machines, then the arcs, and then each operation's machines.
    """
    numbers = _Numbers(path)
    operations, arcs, _ = numbers.take(3)
    predecessors = defaultdict(list)
    for earlier, later in (numbers.take(2) for _ in range(arcs)):
        predecessors[later].append(f"J{earlier}")
    routes = [[{"times": numbers.times(numbers.one())}] for _ in range(operations)]
    return _one_order_each(routes, [{"after": predecessors[at]} for at in range(operations)])


def complex_job_shop(path: Path) -> Document:
    """Read one of Knopp, Dauzère-Pérès and Yugma's shops with batching machines.

    The file has the numbers of jobs, machines and families; each job's release, due date, weight and route of families;
    each machine's capacity; each family's machines; and a matrix of changeovers from family (row) to family (column).
    """
    numbers = _Numbers(path)
    jobs, machines, families = numbers.take(3)
    dates, routes = [], []
    for _ in range(jobs):
        dates.append(dict(zip(("release", "due", "weight"), numbers.take(3), strict=True)))
        routes.append(numbers.take(numbers.one()))
    capacities = {f"M{machine}": numbers.one() for machine in range(machines)}
    times = [numbers.times(numbers.one()) for _ in range(families)]
    matrix = [numbers.take(families) for _ in range(families)]
    visited = sorted(set().union(*routes))
    used = {machine for family in visited for machine in times[family]}
    return _one_order_each(
        [[{"times": times[family], "family": f"F{family}"} for family in route] for route in routes],
        dates,
        machine_properties={name: {"capacity": most} for name, most in capacities.items() if most > 1 and name in used},
        changeovers=[
            {"from": f"F{before}", "to": f"F{after}", "time": matrix[before][after]}
            for before, after in product(visited, repeat=2)
            if matrix[before][after] and not times[before].keys().isdisjoint(times[after])
        ],
    )


def _one_order_each(routes: list[list[Document]], order_fields: list[Document], **shop: object) -> Document:
    names = [f"J{at}" for at in range(len(routes))]
    job_types = [{"name": name, "operations": route} for name, route in zip(names, routes, strict=True)]
    orders = [
        {"name": name, "job_type": name, "quantity": 1} | own for name, own in zip(names, order_fields, strict=True)
    ]
    return {"shop": {"job_types": job_types, **shop}, "orders": orders}
