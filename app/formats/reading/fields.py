"""Checks on the parts of a JSON document."""

from collections.abc import Collection
from typing import Any

from app.formats.reading.json_syntax import member
from app.formats.reading.messages import BadValueError, Place, quoted, shown, suggestion
from app.formats.reading.values import as_name


def inside(place: Place, key: str) -> Place:
    return Place(member(place.location, key), place.words)


def read_object(
    value: object, place: Place, what: str, required: Collection[str] = (), optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return an object that has every required field and no unknown one. `what` names it: "a shop"."""
    if not isinstance(value, dict):
        raise place.error("invalid_value", f"{what} must be a JSON object, not {shown(value)}")
    for key in value:
        if key not in required and key not in optional:
            text = f"{what} has no field {quoted(key)}. {suggestion(key, [*required, *optional])}"
            raise inside(place, key).error("unknown_field", text)
    for key in required:
        if key not in value:
            raise inside(place, key).error("missing_field", f"{what} needs the field {quoted(key)}")
    return value


def read_list(fields: dict[str, Any], key: str, place: Place) -> list[Any]:
    value = fields[key]
    if not isinstance(value, list):
        raise inside(place, key).error("invalid_value", f"{quoted(key)} must be a list, not {shown(value)}")
    return value


def read_name(value: object, place: Place, subject: str = "the name") -> str:
    try:
        return as_name(value)
    except BadValueError as cause:
        raise place.refusal(subject, cause) from None


def read_optional_name(fields: dict[str, Any], place: Place) -> str | None:
    """Return the field "name", where null and blank text both mean that there is none."""
    name = fields.get("name")
    if name is None or (isinstance(name, str) and not name.strip()):
        return None
    return read_name(name, inside(place, "name"))
