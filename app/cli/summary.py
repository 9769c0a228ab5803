"""What `fluidshop solve` prints: a few lines for people, or a document for programs."""

from dataclasses import asdict
from decimal import Decimal
from typing import TYPE_CHECKING

from app.cli.request import Request
from app.formats.reading.messages import counted, printable
from app.formats.writing.exports import Report
from app.formats.writing.numbers import exact_time
from app.shop.model import Shop

if TYPE_CHECKING:
    from app.solvers.solving import Result

BUSIEST_SHOWN = 3


def summary_text(request: Request, result: "Result", report: Report, status: str) -> str:
    instance, shop = request.instance, request.instance.shop
    sizes = (
        f"{counted(instance.job_count, 'job')} of {counted(len(shop.job_types), 'type')}, "
        f"{counted(instance.operation_count, 'operation')}, {counted(len(shop.machines), 'machine')}"
    )
    sooner = time_text(shop, result.makespan - result.lower_bound)
    verdict = "optimal" if result.optimal else f"no schedule ends more than {sooner} sooner"
    busiest = sorted(report.figures.machines, key=lambda machine: -machine.busy)[:BUSIEST_SHOWN]
    ending = "" if status == "succeeded" else ", stopped early"
    lines = {
        "Makespan": f"{time_text(shop, result.makespan)} ({verdict})",
        "Fluid bound": f"{_with_unit(shop, _rounded(report.fluid_bound, shop))} (gap {result.fluid_gap_percent:.3f}%)",
        "Busiest": ", ".join(f"{each.name} {each.utilisation:.1%}" for each in busiest if each.busy),
        "Method": f"{request.method.name}, {result.solve_seconds:.2f} s{ending}",
    }
    heading = f"{report.name}: {sizes}" if report.name else sizes
    return "\n".join(map(printable, [heading, *(f"  {label:<13}{text}" for label, text in lines.items() if text)]))


def summary_document(request: Request, result: "Result", report: Report, status: str) -> dict[str, object]:
    """The fields are those of the API's instance and run, so that one program can read both."""
    instance, shop = request.instance, request.instance.shop
    return {
        "name": report.name,
        "time_unit": shop.time_unit,
        "multiplicities": {job_type.name: copies for job_type, copies in instance.demand},
        "job_count": instance.job_count,
        "operation_count": instance.operation_count,
        "method": request.method.name,
        "status": status,
        "time_limit": request.time_limit,
        "seed": request.seed,
        "options": request.options.model_dump(mode="json"),
        "result": {
            "makespan": exact_time(shop, result.makespan),
            "fluid_bound": report.fluid_bound,
            "fluid_gap_percent": result.fluid_gap_percent,
            "lower_bound": exact_time(shop, result.lower_bound),
            "optimal": result.optimal,
            "solve_seconds": result.solve_seconds,
            "details": dict(result.details),
        },
        "warnings": [asdict(notice) for notice in instance.warnings],
    }


def time_text(shop: Shop, ticks: int) -> str:
    return _with_unit(shop, shop.to_decimal(ticks))


def _with_unit(shop: Shop, time: Decimal) -> str:
    return f"{time:,f} {shop.time_unit or ''}".rstrip()


def _rounded(time: float, shop: Shop) -> Decimal:
    return Decimal(f"{time:.{max(2, shop.decimals)}f}").normalize()
