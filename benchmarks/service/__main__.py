"""What the service costs: the time that it adds to a run, and the paper's cases over HTTP.

python -m benchmarks.service [--instances FOLDER] [--fluidshop /path/to/bin/fluidshop]
"""

import argparse
import csv
import math
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median
from time import perf_counter

from rich.progress import track

from app.formats.writing.shops import shop_document
from benchmarks.instances.cases import Case, broad_cases
from benchmarks.service.client import Client, Document, random_instance
from benchmarks.service.processes import Server, add_executable

OVERHEAD_OPERATIONS = 10_000


def main(arguments: Sequence[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    cases = broad_cases(given.instances, given.sample) if given.instances else []
    request = {"method": given.method, "time_limit": given.time_limit}
    with tempfile.TemporaryDirectory() as folder:
        settings = {"workers": given.workers, "warm_methods": given.method}
        with Server(Path(folder), settings, executable=given.fluidshop) as server:
            server.wait_until_ready()
            _measure_overhead(server.port, request, given.repeats)
            if cases:
                results = _schedule(server.port, request, cases, given.workers)
                if given.paper_cases:
                    _compare_bounds(cases, results, given.paper_cases)


def _measure_overhead(port: int, request: Document, repeats: int) -> None:
    """Time one request from an inline shop to its result, less the worker's `solve_seconds`."""
    client, instance, added = Client(port), random_instance(OVERHEAD_OPERATIONS), []
    for _ in range(repeats):
        began = perf_counter()
        run = client.solve(request | {"instance": instance})
        added.append(perf_counter() - began - run["result"]["solve_seconds"])
    print(
        f"What the service adds to a run of {OVERHEAD_OPERATIONS:,} operations: "
        f"median {1e3 * median(added):.0f} ms, most {1e3 * max(added):.0f} ms, of {repeats}"
    )


def _schedule(port: int, request: Document, cases: Sequence[Case], clients: int) -> list[Document]:
    def solve(case: Case) -> Document:
        instance = {"shop": shop_document(case.instance.shop), "multiplicities": case.instance.multiplicities}
        began = perf_counter()
        result: Document = Client(port).solve(request | {"instance": instance})["result"]
        return result | {"added": perf_counter() - began - result["solve_seconds"]}

    began = perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        results = list(track(pool.map(solve, cases), "Cases", total=len(cases), transient=True))
    print(
        f"{len(results)} cases by {request['method']} over HTTP in {perf_counter() - began:.0f} s, all succeeded: "
        f"mean gap {mean(result['fluid_gap_percent'] for result in results):.3f}%, "
        f"mean makespan {mean(result['makespan'] for result in results):,.0f}, "
        f"{sum(result['optimal'] for result in results)} optimal, "
        f"median solve {median(result['solve_seconds'] for result in results):.3f} s, "
        f"median added by the service {1e3 * median(result['added'] for result in results):.0f} ms"
    )
    return results


def _compare_bounds(cases: Sequence[Case], results: Sequence[Document], path: Path) -> None:
    with path.open(newline="") as file:
        expected = {(row["instance"], row["profile"]): float(row["fluid_bound"]) for row in csv.DictReader(file)}
    differing = [
        case.name
        for case, result in zip(cases, results, strict=True)
        if not math.isclose(result["fluid_bound"], expected[case.base, case.profile], rel_tol=1e-8)
    ]
    print(f"Fluid bounds equal to those in {path.name}: {len(cases) - len(differing)} of {len(cases)}")
    if differing:
        raise SystemExit(f"These differ: {', '.join(differing)}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_executable(parser)
    parser.add_argument("--instances", type=Path, help="a clone of fjsp-instances: schedule the 676 cases too")
    parser.add_argument("--sample", type=int, help="only so many of the cases")
    parser.add_argument("--paper-cases", type=Path, help="a CSV of instance, profile and fluid_bound to compare with")
    parser.add_argument("--method", default="tctr")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--workers", type=int, default=1, help="and as many clients")
    parser.add_argument("--repeats", type=int, default=30, help="runs over which to measure what the service adds")
    return parser


if __name__ == "__main__":
    main()
