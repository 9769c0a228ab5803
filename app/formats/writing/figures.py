"""A schedule's figures as a document, in the shop's own unit."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from app.formats.writing.dates import date_texts
from app.formats.writing.numbers import exact_amount, exact_time, shared_time
from app.formats.writing.report import Report
from app.shop.figures import JobTypeFigures
from app.shop.model import Instance, Shop
from app.shop.replanning.changes import OrderChange, order_changes
from app.shop.stock_flows import Supply
from app.shop.time_spent import TimeSpent

MOST_QUEUES = 5


def figures_document(report: Report) -> dict[str, Any]:
    shop, figures, clock = report.shop, report.figures, report.clock
    return {
        "makespan": exact_time(shop, report.schedule.makespan),
        "fluid_bound": report.fluid_bound,
        "fluid_gap_percent": report.fluid_gap_percent,
        "lower_bound": report.lower_bound,
        "time_unit": shop.time_unit,
        "start": clock and date_texts(clock, np.array([0]))[0],
        "time_zone": clock and clock.zone.key,
        "tardiness": None if figures.tardiness is None else figures.tardiness / shop.ticks_per_unit,
        "late_orders": figures.late_orders,
        "changeovers": figures.changeovers,
        "changeover_time": exact_time(shop, figures.changeover_time),
        "machines": [
            {
                "name": machine.name,
                "busy": exact_time(shop, machine.busy),
                "utilisation": machine.utilisation,
                "open": exact_time(shop, machine.open),
                "changeover_time": exact_time(shop, machine.changeover_time),
            }
            for machine in figures.machines
        ],
        "resources": [
            {
                "name": resource.name,
                "kind": "tool" if resource.is_tool else "operator",
                "open": exact_time(shop, resource.open),
                "busy": shared_time(shop, resource.busy),
                "utilisation": resource.utilisation,
                "in_use": shared_time(shop, in_use),
            }
            for resource, in_use in zip(figures.resources, report.in_use, strict=True)
        ],
        "job_types": [job_type_document(shop, job_type) for job_type in figures.job_types],
        "work_in_progress": {"peak": figures.work_in_progress.peak, "mean": figures.work_in_progress.mean},
        "orders": order_documents(report),
        "purchases": _purchases(report),
        "replan": _replan(report),
    }


def job_type_document(shop: Shop, figures: JobTypeFigures) -> dict[str, object]:
    return {
        "name": figures.name,
        "copies": figures.copies,
        "first_done": _time(shop, figures.first_done),
        "last_done": _time(shop, figures.last_done),
        "mean_flow_time": None if figures.mean_flow_time is None else figures.mean_flow_time / shop.ticks_per_unit,
    }


def order_documents(report: Report) -> list[dict[str, Any]]:
    shop, orders, figures = report.shop, report.instance.orders, report.figures.orders
    dues = [order.due.ticks if order.due else None for order in orders]
    documents = [
        {
            "name": order.name,
            "job_type": shop.job_types[order.job_type].name,
            "quantity": order.quantity,
            "release": exact_time(shop, order.earliest_start),
            "due": _time(shop, due),
            "weight": order.weight,
            "begun": _time(shop, each.begun),
            "done": _time(shop, each.done),
            "tardiness": _time(shop, each.tardiness),
            "time_spent": each.time_spent and _time_spent(shop, each.time_spent),
            "customer": order.customer,
            "reference": order.reference,
            "firm": order.firm,
            "for_order": order.for_order,
            "supplied_by": [_supply(report.instance, supply) for supply in each.supplied_by],
        }
        for order, due, each in zip(orders, dues, figures, strict=True)
    ]
    return _dated(report, documents, due_at=dues, done_at=[each.done for each in figures])


def changes_of(report: Report) -> list[OrderChange]:
    """Return what a replan did to each order, or nothing for any other plan."""
    if (moved := report.moved) is None:
        return []
    return order_changes(report.instance, [each.done for each in report.figures.orders], report.lots.order[moved])


def _dated(report: Report, documents: list[dict[str, Any]], **dates: Sequence[int | None]) -> list[dict[str, Any]]:
    """Add these moments to the documents as dates, where the instance has a start."""
    if report.clock:
        for key, moments in dates.items():
            texts = date_texts(report.clock, np.array([moment or 0 for moment in moments], np.int64))
            for document, moment, text in zip(documents, moments, texts, strict=True):
                document[key] = None if moment is None else text
    return documents


def _purchases(report: Report) -> list[dict[str, Any]]:
    shop, purchases, needed = report.shop, report.instance.purchases, report.figures.needed
    documents = [
        {
            "item": each.item,
            "quantity": exact_amount(each.quantity),
            "needed": _time(shop, moment),
            "arrives": exact_time(shop, each.at.ticks),
        }
        for each, moment in zip(purchases, needed, strict=True)
    ]
    return _dated(report, documents, needed_at=needed, arrives_at=[each.at.ticks for each in purchases])


def _supply(instance: Instance, supply: Supply) -> dict[str, object]:
    kind, number = supply.source
    name = instance.orders[number].name if kind == "order" else None
    name = instance.receipts[number].name if kind == "receipt" else name
    return {"item": supply.item, "kind": kind, "name": name, "quantity": exact_amount(supply.quantity)}


def _time(shop: Shop, ticks: int | None) -> int | float | Decimal | None:
    return None if ticks is None else exact_time(shop, ticks)


def _time_spent(shop: Shop, spent: TimeSpent) -> dict[str, object]:
    parts = {key: exact_time(shop, ticks) for key, ticks in vars(spent).items() if key != "queues"}
    queues = [
        {"machine": shop.machine_names[at], "time": exact_time(shop, ticks)} for at, ticks in spent.queues[:MOST_QUEUES]
    ]
    return {**parts, "queues": queues}


def _replan(report: Report) -> dict[str, object] | None:
    if not (replan := report.instance.replan):
        return None
    shop, changes, orders, near = report.shop, changes_of(report), report.instance.orders, replan.near_lists
    count, lines = report.list_changes
    return {
        "at": exact_time(shop, replan.at),
        "freeze": exact_time(shop, replan.freeze),
        "moved_lots": sum(each.moved_lots for each in changes),
        "stability": near and {"horizon": exact_time(shop, replan.horizon), "price": exact_time(shop, near.price)},
        "list_changes": count if near else None,
        "changed_lines": [
            {"machine": shop.machine_names[machine], "order": orders[order].name, "step": step + 1, "change": change}
            for machine, (order, step), change in lines
        ],
        "orders": [
            {
                "name": each.name,
                "change": each.change,
                "quantity_before": each.before and each.before.quantity,
                "done_before": each.before and _time(shop, each.before.done),
                "done": _time(shop, each.done),
                "tardiness_before": each.before and _time(shop, each.before.tardiness),
                "tardiness": _time(shop, each.tardiness),
                "moved_lots": each.moved_lots,
            }
            for each in changes
        ],
    }
