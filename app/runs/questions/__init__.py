"""A planner's questions that need a search: when an order can be promised, and what would help late orders."""

from collections.abc import Mapping
from typing import Any

from app.runs.questions.promising import promise
from app.runs.questions.remedies import find_remedies
from app.runs.questions.searching import Answered, Searcher
from app.shop.model import Instance
from app.shop.schedule import Schedule

__all__ = ["Answered", "Searcher", "answer"]


def answer(question: Mapping[str, Any], instance: Instance, plan: Schedule | None, searcher: Searcher) -> Answered:
    """Answer a question that `app.formats.reading.questions` has read, about this instance and its plan."""
    if "promise" in question:
        return promise(instance, question["promise"], searcher)
    assert plan is not None
    return find_remedies(instance, plan, question["remedies"], searcher)
