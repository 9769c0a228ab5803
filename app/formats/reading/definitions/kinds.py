"""The kinds of value that several fields share."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from app.formats.reading.definitions.records import Field, Kind, Record, Schema, Scope
from app.formats.reading.fields import inside, read_machines
from app.formats.reading.messages import Place, quoted, shown
from app.formats.reading.values import as_count, as_name, as_optional_name
from app.formats.writing.numbers import exact_time
from app.shop.limits import MAX_TIME


def plain(schema: Schema, check: Callable[[Any], Any]) -> Kind:
    """Return a kind that is read by a function of the value alone, and written as it is."""
    return Kind(schema, lambda given, field, *_: check(given[field.name]))


def list_of(item: Kind | Record, most: object = None, too_many: str = "", **constraints: object) -> Kind:
    """Return the kind of a list, which its record's own reader reads. `too_many` is the code past `most` entries."""
    schema = {"type": "array", "items": item if isinstance(item, Record) else item.schema, **constraints}
    schema |= {"maxItems": most} if most else {}
    write = item.write or (lambda value, _: value)
    return Kind(schema, write=lambda values, shop: [write(each, shop) for each in values], too_many=too_many)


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
FLAG = Kind({"type": "boolean"}, _flag)
COPIES = Kind(
    {"type": "integer", "minimum": 0, "maximum": attrgetter("max_copies")},
    lambda given, field, _, scope: as_count(given[field.name], scope.limits.max_copies, code="too_many_copies"),
)
TIME = Kind({"type": "number", "minimum": 0, "maximum": MAX_TIME}, _time, lambda ticks, shop: exact_time(shop, ticks))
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
