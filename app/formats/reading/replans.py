"""The request to replan: a moment, and the news."""

from typing import Any

from app.formats.reading.amendments import NEWS_FIELDS, Amendment, admit_amended, reported_orders, with_news
from app.formats.reading.messages import Place
from app.formats.reading.moments import Timeline
from app.formats.writing.changes import describe_changes
from app.shop.limits import Limits
from app.shop.model import Instance
from app.shop.replanning.news import replanned
from app.shop.schedule import Schedule

REPLAN_FIELDS = ("at", "freeze", *NEWS_FIELDS)


def read_replan(fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits) -> Amendment:
    """Return the instance that replans a schedule of `first`. The fields have no nulls, and others are passed over."""
    if "at" not in fields:
        raise Place("at").error(
            "missing_field", 'a replan needs the field "at": the moment until which the plan was followed'
        )
    timeline = Timeline(first.shop, first.start, fields, Place())
    at = timeline.read(fields, "at", Place(), '"at"').ticks
    freeze = timeline.read_duration(fields, "freeze", Place(), '"freeze"') if "freeze" in fields else 0
    amended = with_news(first, fields, timeline, limits)
    instance = replanned(first, schedule, amended, at, freeze, reported_orders(fields))
    admit_amended(instance, fields)
    return Amendment(instance, describe_changes(first, instance, reported_orders(fields)))
