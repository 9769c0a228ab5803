"""The fields of people, tools and machines' properties, and how a step says what it needs of them."""

from decimal import Decimal
from typing import Any

from app.formats.reading.definitions.kinds import NAME, POSITIVE_AMOUNT, list_of, map_of, names, plain
from app.formats.reading.definitions.records import Field, Kind, Record, Scope
from app.formats.reading.fields import entry, inside, require_known
from app.formats.reading.messages import BadValueError, Place, quoted, shown
from app.formats.reading.values import as_amount, as_count
from app.formats.writing.numbers import exact_amount
from app.shop.limits import MAX_PEOPLE, MAX_ROLES_NEEDED, MAX_SKILLS, MAX_TOOLS, MAX_TOOLS_NEEDED
from app.shop.resources import SHARE_TOLERANCE, Machine, Pool


def _need(role: str, value: object, place: Place, scope: Scope) -> Decimal | None:
    require_known(role, place, scope.roles, "role")
    try:
        need = as_amount(value)[0]
        if need > MAX_PEOPLE or (need > 1 and need != int(need)):
            raise BadValueError(f"is {shown(value)}, and must be a share of one person up to 1, or a whole crew")
        if 0 < need < SHARE_TOLERANCE:
            raise BadValueError(f"is {shown(value)}, and a share of a person must be {SHARE_TOLERANCE} at least")
    except BadValueError as cause:
        raise place.refusal(f"the need of {quoted(role)}", cause) from None
    return need or None


def _tools(given: dict[str, Any], field: Field, place: Place, scope: Scope) -> tuple[str, ...]:
    assert _TOOL_NAMES.read
    tools: tuple[str, ...] = _TOOL_NAMES.read(given, field, place, scope)
    for index, name in enumerate(given[field.name]):
        at = entry(inside(place, field.name), index)
        require_known(name, at, scope.tools, "tool")
        if name in given[field.name][:index]:
            raise at.error("duplicate_name", f"the tool {quoted(name)} is listed twice, and a step takes one of each")
    return tools


def _count(most: int, too_many: str) -> Kind:
    return plain({"type": "integer", "minimum": 1, "maximum": most}, lambda value: as_count(value, most, 1, too_many))


_SHARE = Kind({"type": "number", "minimum": 0, "maximum": MAX_PEOPLE}, write=lambda need, _: exact_amount(need))
NEEDS = map_of("role to number of people", _SHARE, _need, MAX_ROLES_NEEDED, "too_many_roles")
_TOOL_NAMES = names("tool", MAX_TOOLS_NEEDED, "too_many_tools")
TOOLS_NEEDED = _TOOL_NAMES._replace(read=_tools)

_SO_MANY = "So many like ones, named after it with 1, 2 and so on."
OPERATOR = Record(
    "an operator",
    Pool,
    Field("name", NAME, required=True),
    Field("count", _count(MAX_PEOPLE, "too_many_people"), _SO_MANY),
    Field("skills", names("skill", MAX_SKILLS, "too_many_skills"), "The roles that they can fill besides their name."),
)
TOOL = Record(
    "a tool", Pool, Field("name", NAME, required=True), Field("count", _count(MAX_TOOLS, "too_many_tools"), _SO_MANY)
)
OPERATORS, TOOLS = list_of(OPERATOR, MAX_PEOPLE, "too_many_people"), list_of(TOOL, MAX_TOOLS, "too_many_tools")

MACHINE_PROPERTIES = Record(
    "a machine",
    Machine,
    Field("operators", NEEDS, "By role, the people that its work needs, where a step does not say."),
    Field("setup_operators", NEEDS, "By role, the people that its changeovers need, where a step does not say."),
    Field("capacity", POSITIVE_AMOUNT, "Makes it an oven, which runs loads whose `size`s sum to this at most."),
    title="MachineProperties",
)
