"""Remedies for late orders: each is planned as a what-if, and those that help are ranked by what they save."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from app.formats.reading.amendments import Amendment
from app.formats.reading.what_ifs import read_baseline, read_what_if
from app.formats.writing.moments import moment_field
from app.runs.questions.remedy_options import RemedyOptions
from app.runs.questions.searching import Answered, Searcher
from app.shop.errors import InputError, Notice
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.outcome import late_orders, order_done
from app.shop.schedule import Schedule

# The plan was admitted under the server's limits, and no remedy adds work to it.
_NO_LIMITS = Limits(max_machines=2**31, max_pairs=2**53, max_copies=2**53, max_operations=2**31)
# A what-if with this time limit ends with its first plan, which has the sequences of the plan before.
FIRST_PLAN_SECONDS = 0.001


class _Lateness(NamedTuple):
    """`total` is in the shop's unit: the weighted tardiness, or one order's own."""

    total: float
    late_orders: int


def find_remedies(instance: Instance, plan: Schedule, asked: Mapping[str, Any], searcher: Searcher) -> Answered:
    """Try the options that the late orders' critical paths suggest, the likeliest first, for as long as time allows.

    None is searched, so each saving is what the remedy itself brings, and its what-if repeats it exactly. It is counted
    from the present plan, or from that plan timed anew with no remedy if that is better.
    """
    name, result = asked["order"], searcher.result_of(instance, plan)
    options = RemedyOptions(instance, plan, asked["at"], name).ranked()
    searcher = replace(searcher, options=searcher.options.model_copy(update={"max_iterations": 0}))
    terms = {
        "at": moment_field(instance, asked["at"]),
        "method": searcher.method.name,
        "objective": "tardiness",
        "time_limit": FIRST_PLAN_SECONDS,
        "seed": searcher.seed,
        "options": searcher.options.model_dump(mode="json"),
    }

    def lateness_with(what_if: Amendment) -> _Lateness:
        return _lateness(what_if.instance, searcher.search(what_if.instance, 0, what_if.start_from).schedule, name)

    present, began = _lateness(instance, plan, name).total, searcher.elapsed()
    if options:
        present = min(present, lateness_with(read_baseline(terms, instance, plan, _NO_LIMITS, "tardiness")).total)
    remedies, tried, seconds_for_one = list[dict[str, Any]](), 0, searcher.elapsed() - began
    for option in options:
        if searcher.cancelled() or (tried and searcher.remaining() < seconds_for_one):
            break
        tried, body = tried + 1, {"name": option.description.removesuffix(".")[:200], **option.fields, **terms}
        try:
            after = lateness_with(read_what_if(body, instance, plan, _NO_LIMITS, "tardiness"))
        except InputError:  # it would pass a limit, such as that on people
            continue
        if after.total < present and not math.isclose(after.total, present):
            saved = round(present - after.total, 6)
            figures = {"hours_added": option.hours, "saved": saved, "saved_per_hour": saved / option.hours}
            about = {"kind": option.kind, "name": option.name, "description": option.description}
            remedies.append(about | figures | {"late_orders": after.late_orders, "what_if": body})
    if tried < len(options):
        message = f'There was time to try {tried} of {len(options)} remedies. A longer "time_limit" tries the rest.'
        result = replace(result, warnings=(*result.warnings, Notice("remedies_untried", "time_limit", message)))
    remedies = [each for each in remedies if not any(_outdoes(other, each) for other in remedies)]
    remedies.sort(key=lambda remedy: -remedy["saved_per_hour"])
    return Answered(replace(result, details={"tried": tried}, solve_seconds=searcher.elapsed()), {"remedies": remedies})


def _outdoes(remedy: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Tell whether a remedy saves as much as another for the same machine, person or item, with fewer hours."""
    is_alike = (remedy["kind"], remedy["name"]) == (other["kind"], other["name"])
    return bool(is_alike and remedy["saved"] >= other["saved"] and remedy["hours_added"] < other["hours_added"])


def _lateness(instance: Instance, schedule: Schedule, name: str | None) -> _Lateness:
    done = order_done(instance, schedule)
    ticks = math.fsum(
        (order.tardiness(moment) or 0) * (order.weight if name is None else order.name == name)
        for order, moment in zip(instance.orders, done, strict=True)
    )
    return _Lateness(ticks / instance.shop.ticks_per_unit, late_orders(instance, done) or 0)
