"""Pydantic's faults, in the words of our other messages."""

from collections.abc import Mapping
from typing import Any

from app.formats.reading.messages import quoted, shown


def complaint(fault: Mapping[str, Any]) -> str:
    """Return the rest of a sentence that began with the place."""
    if fault["type"] == "missing":
        return "is missing."
    given, cause = fault["input"], fault["msg"].removeprefix("Value error, ").rstrip(".")
    for subject in ("Input", "String", "List", "Tuple", "Dictionary", "Decimal input"):
        cause = cause.replace(f"{subject} should", "It should", 1)
    cause = cause.partition(", unable to ")[0]
    value = quoted(given) if isinstance(given, str) else shown(given)
    return f"is {value}. {cause[:1].upper()}{cause[1:]}{'' if cause.endswith('?') else '.'}"
