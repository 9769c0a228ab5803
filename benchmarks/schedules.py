"""What is done with a schedule after the search, at a million operations: `python -m benchmarks.schedules`.

It times the check, the figures, the chart's data, the exports and the way into a replan, on one generated factory.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

from app.formats.writing.exports import ExportFormat, Report, RowKind, Selection, export
from app.formats.writing.window import window
from app.shop.check import check_schedule
from app.shop.figures import figures_of
from app.shop.model import MachineSpan
from app.shop.orders import Moment
from app.shop.outcome import outcome_of
from app.shop.replanning.binding import Terms
from app.shop.replanning.news import replanned
from app.shop.replanning.remainder import work_left
from app.solvers.registry import METHODS
from app.solvers.solving import solve
from benchmarks.factories import KINDS, WHOLE_KINDS, factory
from benchmarks.harness.tables import markdown


def tasks(report: Report) -> dict[str, Callable[[], object]]:
    """The replan is a third of the way through, with a hundredth of the plan frozen and the first machine down."""
    instance, schedule, makespan = report.instance, report.schedule, report.schedule.makespan
    at, freeze = makespan // 3, makespan // 100
    broken = replace(instance, downtime=(*instance.downtime, MachineSpan(0, Moment(at), Moment(at + 2 * freeze))))
    replan = replanned(instance, schedule, broken, at, Terms(freeze))

    def written(kind: ExportFormat, rows: RowKind) -> Callable[[], int]:
        return lambda: sum(map(len, export(report, kind, Selection(rows=rows)).pieces))

    return {
        "Check": lambda: check_schedule(instance, schedule),
        "Score": lambda: outcome_of(instance, schedule),
        "Figures": lambda: figures_of(instance, schedule),
        "The chart's whole view": lambda: window(report, 0, report.shop.to_time(makespan)),
        "Operations as CSV": written("csv", "operations"),
        "Lots as a workbook": written("xlsx", "lots"),
        "SVG": written("svg", "lots"),
        "A replan's instance": lambda: replanned(instance, schedule, broken, at, Terms(freeze)),
        "Its remaining work": lambda: work_left(replan),
    }


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS + WHOLE_KINDS, default="million-operations")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    instance = factory(arguments.kind, arguments.seed)
    report = Report(instance, solve(instance, METHODS["edd"]).schedule, 0.0)
    rows = [
        (name, f"{median(seconds(task) for _ in range(arguments.rounds)):.3f}") for name, task in tasks(report).items()
    ]
    print(markdown([f"At {instance.operation_count:,} operations", "Median time, s"], rows))


if __name__ == "__main__":
    main()
