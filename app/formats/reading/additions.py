"""What a what-if adds to a shop: machines, people and tools like those that it has, and shifts."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from app.formats.reading.calendars import read_shift
from app.formats.reading.drafts import admit_machines
from app.formats.reading.fields import (
    entry,
    indices,
    inside,
    look_up,
    read_bounded_list,
    read_list,
    read_machines,
    read_name,
    read_object,
    read_optional_name,
    require_known,
)
from app.formats.reading.messages import Place, quoted
from app.formats.reading.resources import admit_pools
from app.shop.calendars import calendar_of, duty_calendars
from app.shop.limits import MAX_CALENDARS, MAX_SHIFTS, Limits
from app.shop.model import Calendar, Instance, Shift, Shop, Step
from app.shop.resources import Pool

# Of each kind. Whoever changes more of a shop has another shop, and can send it as one.
MAX_ADDED = 100

# A machine's index, or a person's name.
Follower = int | str


def with_additions(instance: Instance, fields: dict[str, Any], limits: Limits) -> Instance:
    """Return the instance with the fields `machines`, `operators`, `tools` and `shifts` added to its shop."""
    shop = _with_tools(_with_operators(_with_machines(instance.shop, fields, limits), fields), fields)
    return replace(instance, shop=_with_shifts(replace(instance, shop=shop), fields))


def _with_machines(shop: Shop, fields: dict[str, Any], limits: Limits) -> Shop:
    """Add machines that have the properties, times, setups, changeover rules and calendar of others."""
    entries = read_bounded_list(fields, "machines", Place(), MAX_ADDED, "too_many_machines")
    if not entries:
        return shop
    admit_machines(len(shop.machines) + len(entries), limits, Place("machines"))
    known, machines, twins = indices(shop.machine_names), list(shop.machines), defaultdict[int, list[int]](list)
    for index, value in enumerate(entries):
        place, names = entry(Place("machines"), index, "new machine"), [each.name for each in machines]
        given = read_object(value, place, "a new machine", ["like"], ["name"])
        twins[model := look_up(given["like"], inside(place, "like"), known, "machine")].append(len(machines))
        if (name := read_optional_name(given, place) or _free_name(given["like"], names)) in names:
            raise inside(place, "name").error("duplicate_name", f"the shop has a machine {quoted(name)} already")
        machines.append(replace(machines[model], name=name))

    def pairs(given: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        return (*given, *sorted((twin, ticks) for machine, ticks in given for twin in twins.get(machine, ())))

    def widened(given: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return given and (*given, *sorted(twin for machine in given for twin in twins.get(machine, ())))

    def steps(route: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(replace(step, times=pairs(step.times), setups=pairs(step.setups)) for step in route)

    return replace(
        shop,
        machines=tuple(machines),
        job_types=tuple(replace(each, steps=steps(each.steps)) for each in shop.job_types),
        changeovers=tuple(replace(rule, machines=widened(rule.machines)) for rule in shop.changeovers),
        calendars=tuple(replace(calendar, machines=widened(calendar.machines)) for calendar in shop.calendars),
    )


def _with_operators(shop: Shop, fields: dict[str, Any]) -> Shop:
    """Add people who have the roles and the calendar of others, but none of their downtime or overtime."""
    # An entry of several people stands for the first of them.
    models = {name: at for at, each in reversed(list(enumerate(shop.people))) for name in (each.name, each.pool)}
    pools, calendars, followed = list(shop.operators), list(shop.calendars), duty_calendars(shop)
    taken = {*shop.roles, *(each.name for each in shop.resources)}
    for given, place in _alike(fields, "operators", "operator", models, ["name"]):
        model, like = shop.people[models[given["like"]]], given["like"]
        if (name := read_optional_name(given, place) or _free_name(like, taken)) in taken:
            raise inside(place, "name").error("duplicate_name", f"{quoted(name)} is a person, role or tool already")
        taken.add(name)
        pools.append(Pool(name, 1, tuple(role for role in model.roles if role != model.name or role == like)))
        if (own := followed[models[like]]) and not own.is_default:
            at = next(at for at, each in enumerate(shop.calendars) if each is own)
            calendars[at] = replace(calendars[at], operators=(*(calendars[at].operators or ()), name))
    if len(pools) == len(shop.operators):
        return shop
    admit_pools(tuple(pools), shop.tools, Place())
    return replace(shop, operators=tuple(pools), calendars=tuple(calendars))


def _with_tools(shop: Shop, fields: dict[str, Any]) -> Shop:
    """A step names a tool by its entry, so that entry's count goes up."""
    pools = list(shop.tools)
    models = {name: at for at, pool in enumerate(pools) for name in (pool.name, *pool.members)}
    for given, _ in _alike(fields, "tools", "tool", models):
        index = models[given["like"]]
        pools[index] = replace(pools[index], count=pools[index].count + 1)
    if tuple(pools) == shop.tools:
        return shop
    admit_pools(shop.operators, tuple(pools), Place())
    return replace(shop, tools=tuple(pools))


def _alike(
    fields: dict[str, Any], key: str, noun: str, models: dict[str, int], optional: Collection[str] = ()
) -> Iterator[tuple[dict[str, Any], Place]]:
    for index, value in enumerate(read_bounded_list(fields, key, Place(), MAX_ADDED, "too_many_changes")):
        place = entry(Place(key), index, f"new {noun}")
        given = read_object(value, place, f"a new {noun}", ["like"], optional)
        require_known(read_name(given["like"], inside(place, "like")), inside(place, "like"), models, noun)
        yield given, place


def _free_name(name: str, taken: Collection[str]) -> str:
    return next(free for number in count(2) if (free := f"{name[:990]} ({number})") not in taken)


def _with_shifts(instance: Instance, fields: dict[str, Any]) -> Shop:
    """Add shifts. Those who get one which the rest of their calendar does not get a calendar of their own."""
    shop = instance.shop
    followed: dict[Follower, Calendar | None] = dict(enumerate(calendar_of(instance)))
    followed.update(zip((each.name for each in shop.people), duty_calendars(shop), strict=True))
    if not (added := _added_shifts(shop, followed, fields)):
        return shop
    calendars, names = [], [each.name for each in shop.calendars if each.name]
    for calendar in shop.calendars:
        alike = defaultdict[tuple[Shift, ...], list[Follower]](list)
        for follower in (key for key, each in followed.items() if each is calendar):
            alike[added.get(follower, ())].append(follower)
        # The calendar itself stays with those who get nothing more, or else with the first that do.
        for index, (shifts, own) in enumerate(sorted(alike.items(), key=lambda each: bool(each[0])) or [((), [])]):
            part = replace(calendar, shifts=calendar.shifts + shifts)
            if index and calendar.name:
                names.append(_free_name(calendar.name, names))
                part = replace(part, name=names[-1])
            if index or (len(alike) > 1 and not calendar.is_default):
                machines, people = (tuple(each for each in own if isinstance(each, kind)) for kind in (int, str))
                part = replace(part, machines=machines or None, operators=people or None)  # type: ignore[arg-type]
            calendars.append(part)
    if len(calendars) > MAX_CALENDARS or any(len(each.shifts) > MAX_SHIFTS for each in calendars):
        text = f"there would be more than {MAX_CALENDARS:,} calendars, or one with more than {MAX_SHIFTS} shifts"
        raise Place("shifts").error("too_many_shifts", text)
    return replace(shop, calendars=tuple(calendars))


def _added_shifts(
    shop: Shop, followed: dict[Follower, Calendar | None], fields: dict[str, Any]
) -> dict[Follower, tuple[Shift, ...]]:
    added, known = defaultdict[Follower, tuple[Shift, ...]](tuple), indices(shop.machine_names)
    for index, value in enumerate(read_bounded_list(fields, "shifts", Place(), MAX_SHIFTS, "too_many_shifts")):
        place = entry(Place("shifts"), index, "new shift")
        shift = read_shift(value, place, ("machines", "operators"))
        named: list[Follower] = [*(read_machines(value, place, known) or ()), *_read_people(value, place, shop)]
        for follower in named or [key for key, each in followed.items() if each] or list(followed)[:1]:
            if followed[follower] is None:
                name = follower if isinstance(follower, str) else shop.machine_names[follower]
                noun = "operator" if isinstance(follower, str) else "machine"
                which = f"the {noun} {quoted(name)} has" if shop.calendars else f"the {noun}s have"
                raise place.error("invalid_value", f"{which} no calendar, which means no closed time to fill")
            added[follower] += (shift,)
    return added


def _read_people(given: dict[str, Any], place: Place, shop: Shop) -> list[str]:
    names = read_list(given, "operators", place) if given.get("operators") is not None else []
    known = dict.fromkeys(name for each in shop.people for name in (each.name, each.pool))
    for index, name in enumerate(names):
        at = entry(inside(place, "operators"), index)
        require_known(read_name(name, at, "the operator"), at, known, "operator")
    return [each.name for each in shop.people if each.name in names or each.pool in names]
