"""Why an order ends when it does, as a document and in words."""

from typing import Any

import numpy as np

from app.formats.writing.dates import date_texts
from app.formats.writing.numbers import exact_time
from app.formats.writing.report import Report
from app.formats.writing.words import duration_in_words
from app.shop.calendars import OpenTime
from app.shop.causes.paths import Cause
from app.shop.causes.words import cause_in_words

MOST_AHEAD, MOST_IN_WORDS = 20, 3


def causes_document(report: Report, order: int) -> dict[str, Any]:
    """Return the answer of `/causes` for the order with this index."""
    shop, orders, figures = report.shop, report.instance.orders, report.figures.orders[order]
    done, late = (None if ticks is None else exact_time(shop, ticks) for ticks in (figures.done, figures.tardiness))
    dated = report.clock and figures.done is not None and date_texts(report.clock, np.array([figures.done]))[0]
    return {
        "order": orders[order].name,
        "time_unit": shop.time_unit,
        "done": done,
        "done_at": dated or None,
        "tardiness": late,
        "causes": cause_documents(report, order),
        "path": [
            {
                "order": orders[leg.order].name,
                "step": leg.step + 1,
                "machine": shop.machine_names[leg.machine],
                "start": exact_time(shop, leg.start),
                "end": exact_time(shop, leg.end),
            }
            for leg in report.critical_paths.legs(order)
        ],
    }


def cause_documents(report: Report, order: int) -> list[dict[str, Any]]:
    """Return an order's causes, the largest first."""
    orders = report.instance.orders
    return [
        {
            "kind": cause.kind,
            "name": cause.name,
            "time": exact_time(report.shop, cause.time),
            "orders": [orders[at].name for at in orders_ahead(report, order, cause)[:MOST_AHEAD]],
        }
        for cause in report.critical_paths.causes(order)
    ]


def orders_ahead(report: Report, order: int, cause: Cause) -> list[int]:
    """Return the other orders that had the machine, the tool or the people meanwhile: the one that had most first."""
    if cause.kind != "operator":
        return cause.orders
    own = [each for each in report.critical_paths.segments(order) if (each.kind, each.name) == cause[:2]]
    waited = OpenTime.of([each.begins for each in own], [each.ends for each in own])
    able = [at for at, person in enumerate(report.shop.people) if cause.name in person.roles]
    tasks = report.tasks[np.isin(report.tasks.resource, able)]
    times = np.bincount(report.lots.order[tasks.lot], waited.worked(tasks.end) - waited.worked(tasks.start))
    return [at for at in np.argsort(-times, kind="stable").tolist() if times[at] and at != order]


def largest_causes(report: Report, order: int) -> str:
    """Return an order's largest causes in one line, each with its time."""
    causes = report.critical_paths.causes(order)[:MOST_IN_WORDS]
    return ", ".join(f"{cause_in_words(each)} ({duration_in_words(report.shop, each.time)})" for each in causes)
