"""Checks on the parts of a JSON document."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from app.formats.reading.json_syntax import member
from app.formats.reading.messages import BadValueError, Findings, Place, quoted, shown, suggestion
from app.formats.reading.values import as_count, as_name, as_optional_name
from app.shop.errors import InputError
from app.shop.model import Instance, Shop

T = TypeVar("T")

_WHERE_NAMED = {
    "role": 'The shop has no "operators".',
    "operator": 'The shop has no "operators".',
    "tool": 'The shop has no "tools".',
    "order": "There are no orders.",
}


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
            text = f"{what} has no field {quoted(key)}. {suggestion(key, dict.fromkeys([*required, *optional]))}"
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


def read_map(fields: dict[str, Any], key: str, place: Place, what: str) -> dict[str, Any]:
    """Return an optional object whose keys are the user's names. `what` says what it maps: "item to amount"."""
    if not isinstance(value := {} if fields.get(key) is None else fields[key], dict):
        raise inside(place, key).error("invalid_value", f"{quoted(key)} must be a map from {what}, not {shown(value)}")
    return value


def read_name(value: object, place: Place, subject: str = "the name") -> str:
    try:
        return as_name(value)
    except BadValueError as cause:
        raise place.refusal(subject, cause) from None


def read_optional_name(fields: dict[str, Any], place: Place, key: str = "name") -> str | None:
    """Return a field that holds a name, where null and blank text both mean that there is none."""
    try:
        return as_optional_name(fields.get(key))
    except BadValueError as cause:
        raise inside(place, key).refusal(f"the {key}", cause) from None


def without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    """A null counts as left out, since many clients write every field."""
    return {key: value for key, value in fields.items() if value is not None}


def read_count(
    value: object, place: Place, subject: str, most: int, *, least: int = 0, code: str = "invalid_value"
) -> int:
    """Return a whole number. `code` is for one that is too large."""
    try:
        return as_count(value, most, least, code)
    except BadValueError as cause:
        raise place.refusal(subject, cause) from None


def look_up(value: object, place: Place, known: Mapping[str, int], noun: str) -> int:
    """Return the index of the shop's machine or job type of this name. `noun` says which of the two."""
    if isinstance(value, str) and value in known:
        return known[value]
    name = read_name(value, place, f"the {noun}")
    text = f"the shop has no {noun} {quoted(name)}. {suggestion(name, known)}"
    raise place.error(f"unknown_{noun.replace(' ', '_')}", text)


def require_known(name: str, place: Place, known: Collection[str], noun: str) -> None:
    """Refuse the name of a role, an operator, a tool or an order that there is none of."""
    if name not in known:
        hint = suggestion(name, known) if known else _WHERE_NAMED[noun]
        raise place.error(f"unknown_{noun}", f"there is no {noun} {quoted(name)}. {hint}")


def indices(names: Collection[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def read_machines(fields: dict[str, Any], place: Place, known: Mapping[str, int]) -> tuple[int, ...] | None:
    """Return the machines that a rule or a calendar is for, in the shop's order, or None if it names none."""
    if fields.get("machines") is None:
        return None
    names, within = read_list(fields, "machines", place), inside(place, "machines")
    if not names:
        raise within.error("invalid_value", '"machines" is empty. Name some, or leave it out to mean all')
    return tuple(sorted({look_up(name, entry(within, at), known, "machine") for at, name in enumerate(names)}))


def entry(place: Place, index: int, noun: str | None = None) -> Place:
    """Return the place of a list's entry. With a noun its words count it, as in "shift 2"."""
    words = ", ".join(filter(None, [place.words, noun and f"{noun} {index + 1}"]))
    return Place(f"{place.location}[{index}]", words)


def step_place(shop_place: Place, shop: Shop, job_type: int, step: int) -> Place:
    words = f"job type {quoted(shop.job_types[job_type].name)}, step {step + 1}"
    return Place(f"{inside(shop_place, 'job_types').location}[{job_type}].operations[{step}]", words)


def order_place(place: Place, instance: Instance, index: int) -> Place:
    """Return the place of an order. That of an added one is the place of the given order that it serves."""
    orders, given = instance.orders, len(instance.given_orders or ())
    words = f"order {quoted(orders[index].name)}"
    if not given:
        return Place(inside(place, "multiplicities" if instance.given_orders is None else "orders").location, words)
    if index >= given:
        known = indices([order.name for order in orders])
        while index >= given and (user := known.get(orders[index].for_order or "", index)) < index:
            index = user
    within = inside(place, "orders")
    return Place((entry(within, index) if index < given else within).location, words)


def read_bounded_list(fields: dict[str, Any], key: str, place: Place, most: int, code: str) -> list[Any]:
    """Return an optional list, and refuse one that is too long before any of it is read."""
    entries = [] if fields.get(key) is None else read_list(fields, key, place)
    if len(entries) > most:
        raise inside(place, key).error(code, f"{quoted(key)} has {len(entries):,} entries, and may have {most:,}")
    return entries


def read_each(
    entries: list[Any], place: Place, noun: str, read: Callable[[Any, Place], T], findings: Findings
) -> tuple[T, ...]:
    """Read a list's entries. A faulty one is noted in the findings and left out, so that one answer names several."""
    good = []
    for index, value in enumerate(entries):
        try:
            good.append(read(value, entry(place, index, noun)))
        except InputError as error:
            findings.refuse(error)
    return tuple(good)
