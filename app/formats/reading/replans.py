"""The requests to go on from a plan: a replan with its moment and its news, and a fresh instance that follows."""

from dataclasses import replace
from typing import Any

from app.formats.reading.amendments import (
    NEWS_FIELDS,
    TERMS_FIELDS,
    Amendment,
    admit_size,
    admitted,
    read_freeze,
    read_stability,
    with_news,
    with_planned_counts,
)
from app.formats.reading.messages import Place
from app.formats.reading.moments import Timeline
from app.formats.writing.changes import describe_changes, describe_fresh
from app.shop.clock import refine
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.objective import Objective
from app.shop.replanning.binding import Terms
from app.shop.replanning.following import following, plan_before
from app.shop.replanning.news import replanned
from app.shop.schedule import Schedule

REPLAN_FIELDS = ("at", *TERMS_FIELDS, *NEWS_FIELDS)


def read_replan(
    fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits, objective: Objective | None = None
) -> Amendment:
    """Return the instance that replans a schedule of `first`. The fields have no nulls, and others are passed over.

    `objective` is the one that the run asks for, if any. The default price of a list change depends on it.
    """
    if "at" not in fields:
        raise Place("at").error(
            "missing_field", 'a replan needs the field "at": the moment until which the plan was followed'
        )
    timeline = Timeline(first.shop, first.start, fields, Place())
    at, terms = timeline.read(fields, "at", Place(), '"at"').ticks, Terms(read_freeze(fields, timeline), objective)
    fields = with_planned_counts(
        fields, first, schedule, at * first.shop.ticks_per_unit // timeline.shop.ticks_per_unit
    )
    amended, news = with_news(first, fields, timeline, limits)
    instance = replanned(first, schedule, amended, at, terms, news)
    admit_size(instance, limits)
    return Amendment(
        admitted(instance, [key for key in fields if fields[key]]), describe_changes(first, instance, news)
    )


def read_following(
    fields: dict[str, Any],
    fresh: Instance,
    first: Instance,
    schedule: Schedule,
    limits: Limits,
    objective: Objective | None = None,
) -> Amendment:
    """Return the fresh instance as it follows a schedule of `first`, under the TERMS_FIELDS among the fields."""
    if fresh.replan:
        text = "this instance is a replan's, or follows a plan already. Send the instance itself, or replan its run"
        raise Place("instance_id").error("invalid_value", text)
    admit_size(fresh, limits)
    timeline = Timeline(fresh.shop, fresh.start, {key: fields[key] for key in TERMS_FIELDS if key in fields}, Place())
    fresh = refine(fresh, timeline.shop.decimals, timeline.shop.subdivision)
    before = plan_before(first, schedule, fresh)
    fresh = replace(fresh, stability=read_stability(fields, first.stability))
    instance = following(before, fresh, Terms(read_freeze(fields, timeline), objective))
    return Amendment(admitted(instance, ()), describe_fresh(before, instance))
