"""The request to try a plan with something changed: a machine more, a shift more, another time or other orders."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

from app.formats.reading.amendments import NEWS_FIELDS, Amendment, admit_amended, reported_orders, with_news
from app.formats.reading.calendars import read_shift
from app.formats.reading.changeovers import read_step
from app.formats.reading.drafts import admit_machines, admit_pairs
from app.formats.reading.fields import (
    entry,
    indices,
    inside,
    look_up,
    read_bounded_list,
    read_machines,
    read_object,
    read_optional_name,
    without_nulls,
)
from app.formats.reading.messages import Place, listed, quoted
from app.formats.reading.moments import Timeline
from app.formats.reading.plans import carry_over
from app.formats.writing.changes import describe_changes
from app.shop.calendars import calendar_of
from app.shop.errors import InputError
from app.shop.limits import MAX_CALENDARS, MAX_SHIFTS, Limits
from app.shop.model import Calendar, Instance, Shift, Shop, Step
from app.shop.replanning.news import replanned
from app.shop.resources import machines_named
from app.shop.schedule import Schedule

SHOP_CHANGES = ("machines", "shifts", "steps")
WHAT_IF_FIELDS = (*SHOP_CHANGES, *NEWS_FIELDS)
# Of each kind. Whoever changes more of a shop has another shop, and can send it as one.
MAX_MACHINES_ADDED, MAX_STEP_CHANGES = 100, 10_000

_STEP_TIMES = ("time", "setup", "wait")


def read_what_if(fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits) -> Amendment:
    """Return `first` with the changes, and its schedule to start from. A replan keeps its fixed past."""
    if all(fields.get(key, []) == [] for key in WHAT_IF_FIELDS):
        raise Place().error("missing_field", f"a what-if needs a change, in {listed(WHAT_IF_FIELDS, 'or')}")
    changed = replace(first, shop=_with_machines(first.shop, fields, limits), replan=None)
    changed = replace(changed, shop=_with_shifts(changed, fields))
    timeline = Timeline(changed.shop, first.start, fields, Place())
    instance = with_news(changed, fields, timeline, limits)
    instance = replace(instance, shop=_with_steps(instance.shop, fields, timeline))
    admit_pairs(sum(len(step.times) for each in instance.shop.job_types for step in each.steps), limits, Place())
    start_from, reported = None, reported_orders(fields)
    if replan := first.replan:
        factor = instance.shop.ticks_per_unit // first.shop.ticks_per_unit
        instance = replanned(first, schedule, instance, replan.at * factor, replan.freeze * factor, reported)
    else:
        with suppress(InputError):  # with other quantities, the search starts afresh
            start_from = carry_over(schedule, first, instance, Place())
    admit_amended(instance, fields)
    return Amendment(instance, describe_changes(first, instance, reported), start_from)


def _with_machines(shop: Shop, fields: dict[str, Any], limits: Limits) -> Shop:
    """Add machines that have the times, setups, changeover rules and calendar of others."""
    entries = read_bounded_list(fields, "machines", Place(), MAX_MACHINES_ADDED, "too_many_machines")
    if not entries:
        return shop
    admit_machines(len(shop.machines) + len(entries), limits, Place("machines"))
    known, names, twins = indices(shop.machine_names), list(shop.machine_names), defaultdict[int, list[int]](list)
    for index, value in enumerate(entries):
        place = entry(Place("machines"), index, "new machine")
        given = read_object(value, place, "a new machine", ["like"], ["name"])
        twins[look_up(given["like"], inside(place, "like"), known, "machine")].append(len(names))
        if (name := read_optional_name(given, place) or _free_name(given["like"], names)) in names:
            raise inside(place, "name").error("duplicate_name", f"the shop has a machine {quoted(name)} already")
        names.append(name)

    def pairs(given: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        return (*given, *sorted((twin, ticks) for machine, ticks in given for twin in twins.get(machine, ())))

    def widened(machines: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return machines and (*machines, *sorted(twin for machine in machines for twin in twins.get(machine, ())))

    def steps(route: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(replace(step, times=pairs(step.times), setups=pairs(step.setups)) for step in route)

    return replace(
        shop,
        machines=machines_named(names),
        job_types=tuple(replace(each, steps=steps(each.steps)) for each in shop.job_types),
        changeovers=tuple(replace(rule, machines=widened(rule.machines)) for rule in shop.changeovers),
        calendars=tuple(replace(calendar, machines=widened(calendar.machines)) for calendar in shop.calendars),
    )


def _free_name(name: str, taken: list[str]) -> str:
    return next(free for number in count(2) if (free := f"{name[:990]} ({number})") not in taken)


def _with_shifts(instance: Instance, fields: dict[str, Any]) -> Shop:
    """Add shifts. Machines that get one which the rest of their calendar does not get a calendar of their own."""
    shop, followed = instance.shop, calendar_of(instance)
    if not (added := _added_shifts(shop, followed, fields)):
        return shop
    calendars, names = [], [each.name for each in shop.calendars if each.name]
    for calendar in shop.calendars:
        alike = defaultdict[tuple[Shift, ...], list[int]](list)
        for machine in (at for at, each in enumerate(followed) if each is calendar):
            alike[added.get(machine, ())].append(machine)
        # The calendar itself stays with the machines that get nothing more, or else with the first that do.
        for index, (shifts, machines) in enumerate(sorted(alike.items(), key=lambda each: bool(each[0])) or [((), [])]):
            part = replace(calendar, shifts=calendar.shifts + shifts)
            if index and calendar.name:
                names.append(_free_name(calendar.name, names))
                part = replace(part, name=names[-1])
            calendars.append(replace(part, machines=tuple(machines)) if index or calendar.machines else part)
    if len(calendars) > MAX_CALENDARS or any(len(each.shifts) > MAX_SHIFTS for each in calendars):
        text = f"there would be more than {MAX_CALENDARS:,} calendars, or one with more than {MAX_SHIFTS} shifts"
        raise Place("shifts").error("too_many_shifts", text)
    return replace(shop, calendars=tuple(calendars))


def _added_shifts(shop: Shop, followed: list[Calendar | None], fields: dict[str, Any]) -> dict[int, tuple[Shift, ...]]:
    added, known = defaultdict[int, tuple[Shift, ...]](tuple), indices(shop.machine_names)
    for index, value in enumerate(read_bounded_list(fields, "shifts", Place(), MAX_SHIFTS, "too_many_shifts")):
        place = entry(Place("shifts"), index, "new shift")
        shift = read_shift(value, place, ("machines",))
        machines = read_machines(value, place, known) or tuple(at for at, each in enumerate(followed) if each) or (0,)
        for machine in machines:
            if followed[machine] is None:
                which = (
                    f"the machine {quoted(shop.machine_names[machine])} has" if shop.calendars else "the machines have"
                )
                raise place.error("invalid_value", f"{which} no calendar, which means no closed time to fill")
            added[machine] += (shift,)
    return added


def _with_steps(shop: Shop, fields: dict[str, Any], timeline: Timeline) -> Shop:
    entries = read_bounded_list(fields, "steps", Place(), MAX_STEP_CHANGES, "too_many_changes")
    if not entries:
        return shop
    routes, machines = [list(each.steps) for each in shop.job_types], indices(shop.machine_names)
    job_types = indices([each.name for each in shop.job_types])
    for index, value in enumerate(entries):
        place = entry(Place("steps"), index, "change")
        given = without_nulls(read_object(value, place, "a change", ["job_type", "step"], ["machine", *_STEP_TIMES]))
        job_type, step = read_step(value, place, shop, job_types)
        routes[job_type][step] = _changed_step(routes[job_type][step], given, place, machines, timeline)
    changed = (replace(each, steps=tuple(route)) for each, route in zip(shop.job_types, routes, strict=True))
    return replace(shop, job_types=tuple(changed))


def _changed_step(step: Step, given: dict[str, Any], place: Place, known: dict[str, int], timeline: Timeline) -> Step:
    """A time on a machine that could not do the step makes that machine one that can."""
    new = {key: timeline.read_duration(given, key, place, f"the {key}") for key in _STEP_TIMES if key in given}
    if not new:
        raise place.error("missing_field", f"it changes nothing. Give {listed(_STEP_TIMES, 'or')}")
    times, setups, at = dict(step.times), dict(step.setups), inside(place, "machine")
    machines = [look_up(given["machine"], at, known, "machine")] if "machine" in given else list(times)
    if machines[0] not in times and "time" not in new:
        raise at.error("invalid_value", f'the machine {quoted(given["machine"])} cannot do this step without a "time"')
    for key, by_machine in (("time", times), ("setup", setups)):
        by_machine |= dict.fromkeys(machines if key in new else (), new.get(key, 0))
    return replace(
        step,
        times=tuple(sorted(times.items())),
        setups=tuple(sorted(pair for pair in setups.items() if pair[1])),
        wait=new.get("wait", step.wait),
    )
