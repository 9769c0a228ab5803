"""An instance's downtime and overtime, from JSON."""

from typing import Any

from app.formats.reading.definitions.instances import INSTANCE, SPAN
from app.formats.reading.fields import (
    indices,
    inside,
    look_up,
    read_each,
    read_object,
    read_optional_name,
    require_known,
)
from app.formats.reading.messages import Findings, Place, quoted, shown
from app.formats.reading.moments import Timeline
from app.shop.model import Calendar, MachineSpan, Shop

_ENDS = ("from", "to")


def read_spans(
    fields: dict[str, Any], key: str, place: Place, timeline: Timeline, findings: Findings
) -> tuple[MachineSpan, ...]:
    """Return the field `downtime` or `overtime`. Faults in single spans are noted in the findings."""
    shop = timeline.shop
    machines, people = owners_of(shop)
    with_calendar = {name for each in shop.calendars for name in _followers(each, shop)}

    def read(value: object, at: Place) -> MachineSpan:
        given = read_object(value, at, key, SPAN.required, SPAN.optional)
        machine, operator = read_owner(given, at, key, machines, people)
        at = Place(at.location, f"{at.words}, {'of' if operator else 'on'} {quoted(operator or given['machine'])}")
        begins, ends = (timeline.read(given, end, at, f'"{end}"') for end in _ENDS)
        if ends.ticks < begins.ticks:
            first, last = (quoted(each) if isinstance(each, str) else shown(each) for each in map(given.get, _ENDS))
            raise inside(at, "to").error("invalid_span", f"it ends at {last}, before it begins at {first}")
        if key == "overtime" and with_calendar.isdisjoint((None, operator or machine)):
            noun, state = ("operator", "they are always on duty") if operator else ("machine", "it is always open")
            findings.warn(at, "overtime_unused", f"the {noun} has no calendar, so {state} anyway")
        return MachineSpan(machine, begins, ends, operator)

    return read_each(INSTANCE.entries(key, fields, place), inside(place, key), key, read, findings)


def owners_of(shop: Shop) -> tuple[dict[str, int], dict[str, None]]:
    """Return the names that a span may have: of machines, and of people and their entries."""
    people = dict.fromkeys(name for pool in shop.operators for name in (pool.name, *pool.members))
    return indices(shop.machine_names), people


def read_owner(
    given: dict[str, Any], at: Place, key: str, machines: dict[str, int], people: dict[str, None]
) -> tuple[int | None, str | None]:
    """Return the field `machine` or the field `operator`, of an entry of the list `key`."""
    machine, operator = None, read_optional_name(given, at, "operator")
    if operator and given.get("machine") is not None:
        raise inside(at, "operator").error("invalid_value", 'it has both "machine" and "operator". Give one')
    if operator:
        require_known(operator, inside(at, "operator"), people, "operator")
    elif "machine" in given:
        machine = look_up(given["machine"], inside(at, "machine"), machines, "machine")
    else:
        text = f'{key} needs the field "machine"' + ', or "operator"' * bool(people)
        raise inside(at, "machine").error("missing_field", text)
    return machine, operator


def _followers(calendar: Calendar, shop: Shop) -> set[int | str | None]:
    """Return the machines, people and entries that it holds for, in whole or in part, or None for all the rest."""
    named = set(calendar.operators or ())
    people = (each for each in shop.people if each.name in named or each.pool in named) if named else ()
    followers: set[int | str | None] = {name for each in people for name in (each.name, each.pool)}
    return {None} if calendar.is_default else followers.union(calendar.machines or ())
