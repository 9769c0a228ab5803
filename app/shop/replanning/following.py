"""From a plan and a fresh instance to the instance that follows that plan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from app.shop.changeovers import Changeovers
from app.shop.clock import SECONDS, seconds_between
from app.shop.errors import InputError
from app.shop.model import Family, Instance, Stability
from app.shop.orders import Order
from app.shop.replanning.binding import Terms, bound, unbound
from app.shop.replanning.draft import Draft
from app.shop.replanning.past import changeover_under_way
from app.shop.replanning.pins import carried_pins, merged_pins
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.progress import with_defaults
from app.shop.replanning.running import Known, counted
from app.shop.replanning.supplies import netted_again, purchases_to_come
from app.shop.schedule import Schedule

# A chain of plans remembers the names of so many orders that are gone, the latest first.
MOST_GONE_ORDERS = 5_000


def orders_known_to(first: Instance) -> dict[str, None]:
    """Return the orders that `after` and pins may name in an instance that follows this one, though it lacks them."""
    return dict.fromkeys((*(order.name for order in first.orders), *(first.replan.gone_orders if first.replan else ())))


def plan_before(first: Instance, schedule: Schedule, fresh: Instance) -> PlanBefore:
    """Return a plan as it stands at a fresh instance's start. Where either has none, they share one time axis."""
    units = first.shop.time_unit, fresh.shop.time_unit
    if units[0] and units[1] and units[0] != units[1]:
        message = f'The plan to follow counts in "{units[0]}", and this instance in "{units[1]}". Give both one unit.'
        raise InputError.at("not_comparable", "follows", message)
    scale, later = Fraction(fresh.shop.ticks_per_unit, first.shop.ticks_per_unit), Fraction(0)
    if first.start and fresh.start and units[1]:
        later = seconds_between(first.start, fresh.start) / SECONDS[units[1]]
    at = math.floor(later * first.shop.ticks_per_unit)
    return PlanBefore(first, schedule, fresh.shop, at, scale, math.floor(at * scale))


def following(before: PlanBefore, fresh: Instance, terms: Terms) -> Instance:
    """Return the fresh instance with what it leaves unsaid taken from the plan before, and bound to that plan."""
    fresh, given = replace(fresh, standing=None, replan=None), Changeovers(fresh).set_up_for
    instance, known = with_defaults(before, fresh, range(len(fresh.orders)), {}, set_up_for=given)
    instance = replace(instance, replan=unbound(0))
    draft, stock = _draft(before, instance, known), instance.opening_stock
    if instance.purchases or instance.added_orders:
        commitments = draft.applied(instance, stock)
        added, purchases = netted_again(commitments, stock, list(purchases_to_come(before)))
        instance, is_same = replace(instance, added_orders=added, purchases=purchases), added == instance.added_orders
        draft = draft if is_same else _draft(before, instance, known)

    running = {each.machine for order in fresh.orders for each in order.running or ()}
    states = [each for each in _machine_states(before) if each[0] not in given]
    earlier = tuple(carried_pins(before, instance))
    instance = replace(
        instance,
        set_up_for=(*fresh.set_up_for, *((machine, family) for machine, family, _ in states if family is not None)),
        pins=merged_pins(earlier, (*fresh.pins, *fresh.unpinned)),
        stability=fresh.stability or before.first.stability or Stability(),
    )
    same = {(pin.order, pin.step, pin.machine, pin.at and pin.at.ticks) for pin in earlier}
    present, rows = {order.name for order in instance.orders}, before.assignments[before.assignments.end > before.at]
    replan = replace(
        unbound(0),
        gone_orders=tuple(name for name in orders_known_to(before.first) if name not in present)[:MOST_GONE_ORDERS],
        changeovers_begun=tuple((machine, *begun) for machine, _, begun in states if begun and machine not in running),
        assignments=replace(rows, start=np.maximum(before.moment(rows.start), 0), end=before.moment(rows.end)),
        tools_in_place=tuple(each for each in _tools_in_place(before) if each[1] not in given),
    )
    return bound(
        before,
        replace(instance, replan=replan),
        draft,
        stock,
        terms,
        {order.name for order in fresh.orders if _is_amended(before, order)},
        [pin for pin in fresh.pins if (pin.order, pin.step, pin.machine, pin.at and pin.at.ticks) not in same],
    )


def _draft(before: PlanBefore, instance: Instance, known: dict[int, Known]) -> Draft:
    draft = counted(instance, known)
    before.carry(draft, instance, range(len(instance.orders)))
    return draft


def _is_amended(before: PlanBefore, order: Order) -> bool:
    """Progress is what a fresh instance is for, and is no change to an order."""
    if (old := before.order(order.name)) is None:
        return False
    due = before.moment(old.due.ticks) if old.due else None
    return (old.quantity, due, old.weight) != (order.quantity, order.due and order.due.ticks, order.weight)


def _machine_states(before: PlanBefore) -> Iterator[tuple[int, Family | None, tuple[Family, int] | None]]:
    """Yield each machine with what it is set up for, and the family and the ticks of a changeover under way."""
    sequences, families, first = before.sequences, list(before.layout.families), Changeovers(before.first).set_up_for
    for old, machine in enumerate(before.machines.tolist()):
        if machine < 0:
            continue
        lane = range(*sequences.edges[old : old + 2])
        following = lane.start + int(np.searchsorted(sequences.start[lane.start : lane.stop], before.at))
        family = families[sequences.family[following - 1]] if following > lane.start else first.get(old)
        ticks = changeover_under_way(before, following)[1] if following in lane else 0
        into = before.family(families[sequences.family[following]]) if ticks else None
        yield machine, before.family(family), None if into is None else (into, before.length(ticks))


def _tools_in_place(before: PlanBefore) -> Iterator[tuple[int, int]]:
    """Yield (tool, machine) for the tools that the plan before had on a machine."""
    rows = before.assignments
    rows = rows[(rows.resource >= len(before.shop.people)) & (rows.start < before.at) & (rows.end >= before.at)]
    yield from zip(rows.resource.tolist(), rows.machine.tolist(), strict=True)
