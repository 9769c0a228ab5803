"""The request to try a plan with something changed: a machine, a person or a shift more, another time or order."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from app.formats.reading.additions import with_additions
from app.formats.reading.amendments import (
    NEWS_FIELDS,
    TERMS_FIELDS,
    Amendment,
    admit_size,
    admitted,
    read_freeze,
    with_news,
    with_planned_counts,
)
from app.formats.reading.changeovers import read_step
from app.formats.reading.drafts import admit_pairs
from app.formats.reading.fields import entry, indices, inside, look_up, read_bounded_list, read_object, without_nulls
from app.formats.reading.materials import with_supply
from app.formats.reading.messages import Place, listed, quoted
from app.formats.reading.moments import Timeline
from app.formats.reading.plans import carry_over
from app.formats.reading.resources import admit_oven_steps
from app.formats.writing.changes import describe_changes
from app.shop.errors import InputError
from app.shop.limits import Limits
from app.shop.model import Instance, Shop, Step
from app.shop.objective import Objective
from app.shop.replanning.binding import Terms
from app.shop.replanning.news import News, replanned
from app.shop.replanning.past import with_available
from app.shop.replanning.pins import merged_pins
from app.shop.replanning.running import with_standing
from app.shop.schedule import Schedule

SHOP_CHANGES = ("machines", "operators", "tools", "shifts", "steps", "job_types")
CHANGE_FIELDS = tuple(dict.fromkeys((*SHOP_CHANGES, *NEWS_FIELDS)))
WHAT_IF_FIELDS = ("at", *TERMS_FIELDS, *CHANGE_FIELDS)
MAX_STEP_CHANGES = 10_000

_STEP_TIMES = ("time", "setup", "wait")


def read_what_if(
    fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits, objective: Objective | None = None
) -> Amendment:
    """Return `first` with the changes, and its schedule to start from. With `at`, or of a replan, it keeps the past."""
    if "at" not in fields and all(fields.get(key, []) in ([], {}) for key in CHANGE_FIELDS):
        raise Place().error("missing_field", f"a what-if needs a change, in {listed(CHANGE_FIELDS, 'or')}")
    return _read(fields, first, schedule, limits, objective)


def read_baseline(
    fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits, objective: Objective | None = None
) -> Amendment:
    """Return the same what-if with nothing changed."""
    terms = {key: value for key, value in fields.items() if key not in CHANGE_FIELDS}
    return _read(terms, first, schedule, limits, objective)


def _read(
    fields: dict[str, Any], first: Instance, schedule: Schedule, limits: Limits, objective: Objective | None
) -> Amendment:
    changed = with_additions(first, fields, limits)
    timeline, asked = Timeline(changed.shop, first.start, fields, Place()), fields.keys() & {"at", *TERMS_FIELDS}
    factor = timeline.shop.ticks_per_unit // first.shop.ticks_per_unit
    at = timeline.read(fields, "at", Place(), '"at"').ticks if "at" in fields else first.now * factor
    inherited = first.replan.freeze * factor if first.replan and not asked & {"at", "freeze"} else 0
    terms = Terms(inherited or read_freeze(fields, timeline), objective, keeps_lists=bool(asked))
    fields = with_planned_counts(fields, first, schedule, at // factor)
    instance, news = with_news(changed, fields, timeline, limits)
    instance, start_from = replace(instance, shop=_with_steps(instance.shop, fields, timeline)), None
    admit_pairs(sum(len(step.times) for each in instance.shop.job_types for step in each.steps), limits, Place())
    if asked or first.replan:
        instance = replanned(first, schedule, instance, at, terms, news)
        admit_size(instance, limits)
    else:
        instance = _from_the_start(instance, news, limits)
        with suppress(InputError):  # with other quantities, the search starts afresh
            start_from = carry_over(schedule, first, instance, Place())
    instance = admitted(instance, [key for key in fields if fields[key]])
    return Amendment(instance, describe_changes(first, instance, news), start_from)


def _from_the_start(instance: Instance, news: News, limits: Limits) -> Instance:
    """Return a first plan's instance, with the rest of the news in it."""
    routes = {order.name: instance.shop.job_types[order.job_type].steps for order in instance.orders}
    pins = (
        pin
        for pin in instance.pins
        if pin.step < len(route := routes[pin.order]) and pin.machine in (None, *dict(route[pin.step].times))
    )
    instance = replace(
        with_available(instance, news.available),
        pins=merged_pins(pins, news.pins),
        stock=tuple({**dict(instance.stock), **news.stock}.items()),
        purchases=(),
    )
    begun = {
        it.name: sum(it.completed[:1]) for it in instance.added_orders if not (it.name in news.fixed or it.running)
    }
    instance = with_supply(instance, Place(), least=begun)
    admit_size(instance, limits)
    return with_standing(instance, news.locate)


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
        admit_oven_steps(shop, [(routes[job_type][step], place)])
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
