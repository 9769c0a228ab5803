"""The kinds of value that several fields share."""

from collections.abc import Callable
from decimal import Decimal
from operator import attrgetter
from typing import Any

from app.formats.reading.definitions.records import Field, Kind, Record, Schema, Scope
from app.formats.reading.fields import entry, inside, read_bounded_list, read_machines, read_map, read_name
from app.formats.reading.messages import BadValueError, Place, quoted, shown
from app.formats.reading.values import as_amount, as_count, as_label, as_name, as_optional_name
from app.formats.writing.numbers import exact_amount, exact_time
from app.shop.limits import MAX_AMOUNT, MAX_DECIMALS, MAX_TIME


def plain(schema: Schema, check: Callable[[Any], Any]) -> Kind:
    """Return a kind that is read by a function of the value alone, and written as it is."""
    return Kind(schema, lambda given, field, *_: check(given[field.name]))


def list_of(item: Kind | Record, most: object = None, too_many: str = "", **constraints: object) -> Kind:
    """Return the kind of a list, which its record's own reader reads. `too_many` is the code past `most` entries."""
    schema = {"type": "array", "items": item if isinstance(item, Record) else item.schema, **constraints}
    schema |= {"maxItems": most} if most else {}
    write = item.write or (lambda value, _: value)
    return Kind(schema, write=lambda values, shop: [write(each, shop) for each in values], too_many=too_many)


def names(noun: str, most: int, too_many: str) -> Kind:
    """Return the kind of a list of names. One that is given twice counts once."""

    def read(given: dict[str, Any], field: Field, place: Place, _: Scope) -> tuple[str, ...]:
        entries, within = read_bounded_list(given, field.name, place, most, too_many), inside(place, field.name)
        return tuple(
            dict.fromkeys(read_name(each, entry(within, at), f"the {noun}") for at, each in enumerate(entries))
        )

    return list_of(NAME, most, too_many)._replace(read=read)


def map_of(what: str, kind: Kind, read: Callable[[str, Any, Place, Scope], Any], most: int, too_many: str) -> Kind:
    """Return the kind of a map from names, which the model has as pairs in order of name.

    `read` takes a name and its value, and gives None for one to leave out. A null is a value that is missing, and no 0.
    """

    def read_all(given: dict[str, Any], field: Field, place: Place, scope: Scope) -> tuple[tuple[str, Any], ...]:
        entries, within, pairs = read_map(given, field.name, place, what), inside(place, field.name), []
        if len(entries) > most:
            raise within.error(too_many, f"{quoted(field.name)} has {len(entries):,} entries, and may have {most:,}")
        for name, value in entries.items():
            read_name(name, at := inside(within, name), f"a name in {quoted(field.name)}")
            if (kept := read(name, value, at, scope)) is not None:
                pairs.append((name, kept))
        return tuple(sorted(pairs))

    schema = {"type": "object", "additionalProperties": kind.schema, "maxProperties": most}
    write = kind.write or (lambda value, _: value)
    return Kind(schema, read_all, lambda pairs, shop: {name: write(value, shop) for name, value in pairs})


def read_amount(value: object, place: Place, subject: str, scope: Scope) -> Decimal:
    try:
        amount, rounded = as_amount(value)
    except BadValueError as cause:
        raise place.refusal(subject, cause) from None
    if rounded:
        text = f"{subject} was rounded down to {amount:f}, as {MAX_DECIMALS} decimal places are kept"
        scope.findings.warn(place, "amount_rounded", text)
    return amount


def _amount(given: dict[str, Any], field: Field, place: Place, scope: Scope) -> Decimal:
    amount = read_amount(given[field.name], inside(place, field.name), field.subject, scope)
    if not amount and "exclusiveMinimum" in field.kind.schema:
        raise BadValueError("must be more than 0")
    return amount


def _flag(given: dict[str, Any], field: Field, place: Place, _: Scope) -> bool:
    if not isinstance(value := given[field.name], bool):
        text = f"{quoted(field.name)} must be true or false, not {shown(value)}"
        raise inside(place, field.name).error("invalid_value", text)
    return value


def _time(given: dict[str, Any], field: Field, place: Place, scope: Scope) -> int:
    assert scope.read_time
    return scope.read_time(given[field.name], inside(place, field.name), field.subject)


NAME = plain({"type": "string", "minLength": 1}, as_name)
OPTIONAL_NAME = plain({"type": ["string", "null"]}, as_optional_name)
LABEL = plain({"type": ["string", "integer"]}, as_label)._replace(answer=NAME.schema)
FLAG = Kind({"type": "boolean"}, _flag)
COPIES = Kind(
    {"type": "integer", "minimum": 0, "maximum": attrgetter("max_copies")},
    lambda given, field, _, scope: as_count(given[field.name], scope.limits.max_copies, code="too_many_copies"),
)
TIME = Kind({"type": "number", "minimum": 0, "maximum": MAX_TIME}, _time, lambda ticks, shop: exact_time(shop, ticks))
AMOUNT = Kind({"type": "number", "minimum": 0, "maximum": MAX_AMOUNT}, _amount, lambda amount, _: exact_amount(amount))
POSITIVE_AMOUNT = AMOUNT._replace(schema={"type": "number", "exclusiveMinimum": 0, "maximum": MAX_AMOUNT})
_A_MOMENT = "A number from `start`, or an ISO date or date and time, which is local unless it has an offset."
MOMENT = Kind(
    {"type": ["number", "string"], "description": _A_MOMENT, "examples": ["2027-01-08T14:00"]},
    lambda given, field, place, scope: scope.read_moment and scope.read_moment(given, field.name, place, field.subject),
    lambda moment, shop: moment.written or exact_time(shop, moment.ticks),
)
STEP_NUMBER = Kind({"type": "integer", "minimum": 1}, write=lambda step, _: step + 1)
JOB_TYPE_NAME = Kind(NAME.schema, write=lambda job_type, shop: shop.job_types[job_type].name)
MACHINE_NAME = Kind(NAME.schema, write=lambda machine, shop: shop.machine_names[machine])
MACHINE_NAMES = list_of(MACHINE_NAME, minItems=1)._replace(
    read=lambda given, _, place, scope: read_machines(given, place, scope.machines)
)
