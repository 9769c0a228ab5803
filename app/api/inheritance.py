"""How a run that comes of another is solved, where its request does not say."""

from typing import Any

from app.shop.limits import Limits
from app.shop.objective import objective_of
from app.store.records import StoredSchedule


def inherited(first: StoredSchedule, given: dict[str, Any], default_method: str) -> dict[str, Any]:
    """Fill in an objective that the first run had asked for and, with the same method, its `start_margin`."""
    run, options = first.run, given.get("options", {})
    # An objective that was only the default is not handed on: the news may bring the first due date.
    fields: dict[str, Any] = {"objective": run.objective} if run.objective != objective_of(first.instance) else {}
    same_method = given.get("method", default_method) == run.method
    if (
        same_method
        and run.options.get("start_margin")
        and isinstance(options, dict)
        and options.get("start_margin") is None
    ):
        given = given | {"options": options | {"start_margin": run.options["start_margin"]}}
    return fields | given


def solved_alike(first: StoredSchedule, given: dict[str, Any], limits: Limits) -> dict[str, Any]:
    """Fill in how a run was solved, so that a what-if differs from it only in what was asked."""
    run = first.run
    if given.get("method", run.method) != run.method:
        return {"seed": run.seed} | given
    seconds = min(run.time_limit, limits.max_time_limit)
    return {"method": run.method, "options": dict(run.options), "time_limit": seconds, "seed": run.seed} | given
