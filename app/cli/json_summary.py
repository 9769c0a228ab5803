"""What a command that solves prints for programs."""

from collections.abc import Mapping
from dataclasses import asdict
from types import MappingProxyType
from typing import TYPE_CHECKING

from app.cli.request import Request
from app.formats.writing.comparison import comparison_document, plan_figures
from app.formats.writing.exports import Report
from app.formats.writing.numbers import exact_time
from app.shop.clock import Clock
from app.shop.model import Instance
from app.shop.schedule import fluid_time

if TYPE_CHECKING:
    from app.solvers.solving import Result


def summary_document(
    request: Request,
    result: "Result",
    report: Report,
    status: str,
    yardsticks: Mapping[str, Report] = MappingProxyType({}),
) -> dict[str, object]:
    """The fields are those of the API's instance and run, so that one program can read both."""
    instance = request.instance
    return {
        "name": report.name,
        "kind": request.kind,
        "changes": request.changes,
        "time_unit": instance.shop.time_unit,
        "start": instance.start,
        "multiplicities": {
            job_type.name: copies
            for job_type, copies in zip(instance.shop.job_types, instance.multiplicities, strict=True)
        },
        "order_count": len(instance.orders),
        "job_count": instance.job_count,
        "operation_count": instance.operation_count,
        "method": request.method.name,
        "objective": request.objective,
        "status": status,
        "time_limit": request.time_limit,
        "seed": request.seed,
        "options": request.options.model_dump(mode="json"),
        "result": _result(instance, result, report),
        "comparison": request.before
        and comparison_document(request.before, report)
        | {name: plan_figures(yardsticks[name]) if name in yardsticks else None for name in ("baseline", "shifted")},
        "warnings": [asdict(notice) for notice in (*instance.warnings, *result.warnings)],
    }


def _result(instance: Instance, result: "Result", report: Report) -> dict[str, object]:
    shop, clock = instance.shop, Clock.of(instance)

    def weighted(ticks: float | None) -> float | None:
        time = None if ticks is None else fluid_time(ticks, shop.decimals, shop.subdivision)
        return int(time) if time is not None and time.is_integer() and time < 2**53 else time

    return {
        "makespan": exact_time(shop, result.makespan),
        "fluid_bound": report.fluid_bound,
        "fluid_gap_percent": result.fluid_gap_percent,
        "lower_bound": exact_time(shop, result.lower_bound),
        "optimal": bool(result.optimal),
        "end_at": clock and clock.date_at(result.makespan),
        "tardiness": weighted(result.tardiness),
        "tardiness_bound": weighted(result.tardiness_bound),
        "late_orders": result.late_orders,
        "changeovers": result.score.changeovers,
        "changeover_time": exact_time(shop, result.changeover_time),
        "moved_lots": result.score.moved_lots if instance.replan else None,
        "list_changes": result.score.list_changes if result.keeps_lists else None,
        "misses": exact_time(shop, result.score.misses),
        "solve_seconds": result.solve_seconds,
        "details": dict(result.details),
    }
