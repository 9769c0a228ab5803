"""A schedule as JSON."""

from collections.abc import Iterator

from app.formats.writing.numbers import dumps, exact_time
from app.formats.writing.report import Report
from app.formats.writing.selection import Filter
from app.formats.writing.work_list import WorkList, fill, in_order_of_start
from app.shop.figures import JobTypeFigures
from app.shop.model import Shop

_OPERATION = (
    ',\n{"job_type":$job_type,"copy":$copy,"step":$step,"operation":$operation,'
    '"machine":$machine,"start":$start,"end":$end}'
)


def write_json(report: Report, kept: Filter) -> Iterator[bytes]:
    yield dumps(_figures(report)).removesuffix(b"}") + b',"operations":['
    work_list = WorkList(report, lambda name: dumps(name).decode())
    for number, rows in enumerate(work_list.pieces(in_order_of_start(report, kept))):
        piece = fill(_OPERATION, **rows._asdict()).encode()
        yield piece if number else piece.removeprefix(b",")
    yield b"]}\n"


def _figures(report: Report) -> dict[str, object]:
    shop, figures = report.shop, report.figures
    return {
        "makespan": exact_time(shop, report.schedule.makespan),
        "fluid_bound": report.fluid_bound,
        "fluid_gap_percent": report.fluid_gap_percent,
        "lower_bound": report.lower_bound,
        "time_unit": shop.time_unit,
        "machines": [
            {"name": machine.name, "busy": exact_time(shop, machine.busy), "utilisation": machine.utilisation}
            for machine in figures.machines
        ],
        "job_types": [job_type_document(shop, job_type) for job_type in figures.job_types],
        "work_in_progress": {"peak": figures.work_in_progress.peak, "mean": figures.work_in_progress.mean},
    }


def job_type_document(shop: Shop, figures: JobTypeFigures) -> dict[str, object]:
    first, last, flow = figures.first_done, figures.last_done, figures.mean_flow_time
    return {
        "name": figures.name,
        "copies": figures.copies,
        "first_done": None if first is None else exact_time(shop, first),
        "last_done": None if last is None else exact_time(shop, last),
        "mean_flow_time": None if flow is None else flow / shop.ticks_per_unit,
    }
