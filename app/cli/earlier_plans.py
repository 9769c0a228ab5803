"""A schedule that an earlier command wrote, with the instance that it is a plan of."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from app.cli.saved_instances import Saved, read_saved
from app.formats.reading.messages import Place, quoted, shortened
from app.formats.reading.moments import read_start
from app.formats.reading.plans import on_tick, read_exact_plan, require_feasible
from app.formats.reading.replans import read_replan
from app.formats.writing.exports import Report
from app.shop.clock import seconds_between
from app.shop.limits import Limits
from app.shop.model import Instance

_ADVICE = "Give the file that --save-instance wrote with it"


def read_earlier_plan(document: object, instance: Instance, limits: Limits, *, followed: bool) -> Report:
    """Return a plan to replan or to compare with. One that was `followed` must be feasible.

    A file holds no fixed past. That comes from what was saved with the plan or else, where the plan says that it is a
    replan, is fixed again from its operations.
    """
    fields = document if isinstance(document, dict) else {}
    if (saved := read_saved(document)) and saved.stands_for(instance):
        exact = replace(saved.instance, name=instance.name, warnings=instance.warnings)
        return read_saved_plan(document, saved._replace(instance=exact), followed=followed)
    _require_same_start(fields, instance)
    instance, schedule = read_exact_plan(document, instance, Place())
    if isinstance(replan := fields.get("replan"), dict):
        moments = {"at": replan.get("at", 0), "freeze": replan.get("freeze", 0)}
        bound = read_replan(moments, instance, schedule, limits).instance
        instance, schedule = bound, on_tick(schedule, instance, bound, Place())
    if followed or instance.replan:
        require_feasible(schedule, instance, Place())
    if difference := next(_differences(fields, Report(instance, schedule, 0)), None):
        notice = Place("PLAN").notice(
            "plan_differs", f"the plan was made with {difference} than this file has. {_ADVICE}"
        )
        instance = replace(instance, warnings=(*instance.warnings, notice))
    return Report(instance, schedule, 0)


def read_saved_plan(document: object, saved: Saved, *, followed: bool = True) -> Report:
    """Return a plan of the very instance that was saved with it."""
    instance, schedule = read_exact_plan(document, saved.instance, Place())
    if followed or instance.replan:
        require_feasible(schedule, instance, Place())
    return Report(instance, saved.with_turns(schedule), 0)


def _require_same_start(fields: dict[str, Any], instance: Instance) -> None:
    """A table's start is by default the next whole hour, so the same table may mean another time 0 by now."""
    if fields.get("start") is None or instance.start is None:
        return
    start = read_start(fields["start"], Place("start"), instance.shop)
    if start and seconds_between(start, instance.start):
        text = f"the plan starts at {shortened(fields['start'])}, and the instance at {instance.start.isoformat()}"
        raise Place("start").error("unusable_schedule", f"{text}. {_ADVICE}")


def _differences(fields: dict[str, Any], report: Report) -> Iterator[str]:
    """Yield what the plan's own figures show to have been otherwise: the news of a replan is not in the first file."""
    shop = report.shop
    open_times = _by_name(fields.get("machines"), "open")
    for machine in report.figures.machines:
        if _differs(open_times.get(machine.name), shop.to_time(machine.open)):
            yield f"other shifts, downtime or overtime on {quoted(machine.name)}"
    due_dates = _by_name(fields.get("orders"), "due")
    for order in report.instance.orders:
        if _differs(due_dates.get(order.name), shop.to_time(order.due.ticks) if order.due else math.inf):
            yield f"another due date for {quoted(order.name)}"


def _by_name(entries: object, key: str) -> dict[str, object]:
    objects = [each for each in entries if isinstance(each, dict)] if isinstance(entries, list) else []
    return {each["name"]: each.get(key) for each in objects if isinstance(each.get("name"), str)}


def _differs(stated: object, actual: float) -> bool:
    return isinstance(stated, int | Decimal) and not math.isclose(Decimal(stated), actual, abs_tol=1e-3)
