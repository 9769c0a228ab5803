"""What a plan may not change of the one before: the freeze, and the lots and loads that go with held work."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from app.shop.arrays import Flags
from app.shop.calendars import FOR_EVER
from app.shop.clock import Clock
from app.shop.commitments import Commitments
from app.shop.errors import InputError
from app.shop.features import Feature, features_of
from app.shop.model import Hold, Instance, OrderBefore, Replan
from app.shop.objective import Objective, objective_of
from app.shop.orders import Pin
from app.shop.outcome import order_done
from app.shop.replanning.draft import Draft
from app.shop.replanning.pins import pins_in_force
from app.shop.replanning.plan_before import PlanBefore
from app.shop.replanning.settling import settling_of, supplied
from app.shop.replanning.stability import horizon_of, near_lists, price_of

# A held load keeps its other batches, and their loads keep theirs, so many times over.
LOADS_KEPT_WHOLE = 2


@dataclass(frozen=True)
class Terms:
    """How a plan is to go on from another. `objective` is the run's, if it has asked for one."""

    freeze: int = 0
    objective: Objective | None = None
    keeps_lists: bool = True


def unbound(at: int) -> Replan:
    """Return a Replan that has only its moment so far."""
    none = np.zeros(0, np.int64)
    return Replan(at, 0, machine=none, start=none, end=none, hold=none)


def bound(
    before: PlanBefore,
    instance: Instance,
    draft: Draft,
    stock: Mapping[str, Decimal],
    terms: Terms,
    amended: Collection[str],
    new_pins: Collection[Pin],
) -> Instance:
    """Return the instance with the draft as its plan before, or raise an InputError if held work could never end.

    The instance's Replan has the state of the floor already. `amended` names the orders that have been changed.
    """
    assert instance.replan
    now, left = instance.now, before.length(max(0, before.schedule.makespan - before.at))
    replan = replace(instance.replan, freeze=terms.freeze, orders_before=_orders_before(before, instance, amended))
    if terms.keeps_lists:
        horizon, price = (
            horizon_of(instance, now, left),
            price_of(instance, objective_of(instance, terms.objective), left),
        )
        replan = replace(replan, near_lists=near_lists(before, draft, now, horizon, price), horizon=horizon)
    instance = replace(instance, replan=replan, pins=pins_in_force(instance, draft, now), unpinned=())
    _freeze(draft, draft.applied(instance, stock), replan)
    keys = {(pin.order, pin.step) for pin in new_pins}
    overruled = [(pin.order, pin.step) in keys for pin in instance.pins]
    if any(overruled):
        draft = _overruled(draft, draft.applied(instance, stock), overruled)
    if features_of(instance) & (Feature.PINS | Feature.OVENS):
        _keep_lots(draft, draft.applied(instance, stock), overruled)
        for _ in range(LOADS_KEPT_WHOLE):
            _keep_loads(draft, draft.applied(instance, stock))
    draft, commitments = supplied(draft, instance, stock)
    _release_out_of_turn(draft, commitments)
    _refuse_endless(commitments)
    instance, turns = commitments.instance, before.schedule.turns
    assert instance.replan
    turns = np.where(commitments.past, -1, np.append(turns, -1)[draft.before]) if len(turns) else turns
    return replace(instance, replan=replace(instance.replan, turns=turns))


def _orders_before(before: PlanBefore, instance: Instance, amended: Collection[str]) -> tuple[OrderBefore | None, ...]:
    found = {
        old.name: OrderBefore(
            old.quantity,
            None if done is None else before.moment(done),
            late and before.length(late),
            old.name in amended,
        )
        for old, done in zip(before.first.orders, order_done(before.first, before.schedule), strict=True)
        for late in [old.tardiness(done)]
    }
    return tuple(found.get(order.name) for order in instance.orders)


def _freeze(draft: Draft, commitments: Commitments, replan: Replan) -> None:
    """Forget the machines that cannot do their work any more. Work that is overdue is frozen if its step has begun."""
    layout, shop = commitments.layout, commitments.instance.shop
    able = [tuple((at, 1) for at, _ in step.times if shop.copies_at_once(step, at)) for step in layout.steps]
    to_start = (draft.hold != Hold.BEGUN) & (draft.remaining == 0)
    draft.machine[to_start & (layout.look_up(able, layout.stage, draft.machine, 0) == 0)] = -1
    if replan.freeze:
        orders, keys = commitments.instance.orders, zip(layout.stages.order, layout.stages.step, strict=True)
        has_begun = np.array([any(orders[order].completed[step : step + 1]) for order, step in keys], np.bool_)
        is_near = (draft.start - replan.at < replan.freeze) & ((draft.start >= replan.at) | has_begun[layout.stage])
        draft.hold[to_start & (draft.machine >= 0) & is_near] = Hold.FROZEN


def _overruled(draft: Draft, commitments: Commitments, overruled: list[bool]) -> Draft:
    """A new pin lifts the freeze from its step on. One that asks for it takes the rest of a batch off its machine."""
    layout, instance = commitments.layout, commitments.instance
    to_start, leaves = ~commitments.past & ~commitments.under_way, np.zeros(len(draft.hold), np.bool_)
    first_pinned = np.full(len(instance.orders), FOR_EVER)
    for pin, places, is_new in zip(instance.pins, layout.pinned_places, overruled, strict=True):
        if is_new:
            np.minimum.at(first_pinned, layout.stages.order[layout.stage[places[:1]]], pin.step)
            numbers = layout.batch_step[places]
            elsewhere = np.logical_and(pin.machine is not None, commitments.machine[numbers] != pin.machine)
            is_later = pin.at is not None and pin.at.ticks > instance.now
            leaves[places] = to_start[places] & commitments.started[numbers] & (elsewhere | is_later)
    draft.hold[to_start & (layout.stages.step >= first_pinned[layout.stages.order])[layout.stage]] = Hold.FREE
    return draft.split(leaves) if leaves.any() else draft


def _keep_lots(draft: Draft, commitments: Commitments, overruled: list[bool]) -> None:
    """A step that is to be one lot is held whole, if any of it is held and its machine does not go down."""
    layout, instance = commitments.layout, commitments.instance
    is_oven = np.array([*(each.capacity is not None for each in instance.shop.machines), False])
    unsplit = np.array([not order.split for order in instance.orders], np.bool_)[layout.stages.order]
    one_lot: Flags = unsplit[layout.stage] & ~is_oven[draft.machine]
    newly_pinned = np.zeros(len(instance.orders), np.bool_)
    for places, is_new in zip(layout.pinned_places, overruled, strict=True):
        one_lot[places] = True
        newly_pinned[layout.stages.order[layout.stage[places[:1]]]] |= is_new
    goes_down = commitments.goes_down
    in_doubt = ~commitments.past & ((draft.machine < 0) | (goes_down[draft.machine] < draft.end))
    work = layout.work[layout.stage]
    whole = np.setdiff1d(work[one_lot & commitments.held[layout.batch_step]], work[in_doubt])
    is_kept = np.isin(work, whole) & ~newly_pinned[layout.stages.order][layout.stage]
    draft.hold[is_kept & (draft.hold == Hold.FREE)] = Hold.KEPT


def _keep_loads(draft: Draft, commitments: Commitments) -> None:
    layout, instance = commitments.layout, commitments.instance
    is_oven = np.array([*(each.capacity is not None for each in instance.shop.machines), False])
    places = np.flatnonzero(is_oven[draft.machine] & ~commitments.past & ~commitments.under_way)
    if not len(places):
        return
    load = np.unique(np.array([draft.machine[places], draft.start[places]]), axis=1, return_inverse=True)[1].ravel()
    numbers, pinned = layout.batch_step[places], {pin.order for pin in instance.pins}
    shares = np.isin(load, load[commitments.held[numbers] & ~commitments.interrupted[numbers]])
    # Holding a batch holds its earlier steps too, which a pin or a single lot may not allow.
    may = np.array([order.split and order.name not in pinned for order in instance.orders], np.bool_)
    places = places[shares & may[layout.stages.order[layout.stage[places]]] & (draft.hold[places] == Hold.FREE)]
    draft.hold[places] = Hold.KEPT


def _release_out_of_turn(draft: Draft, commitments: Commitments) -> None:
    """Where the floor has gone otherwise than planned, frozen work may be unable to keep its place in the sequence."""
    layout, frozen = commitments.layout, np.flatnonzero(draft.hold == Hold.FROZEN)
    middles, out_of_turn = (draft.start + draft.end)[frozen], []
    first, last = layout.least_in_batch(middles, frozen), layout.greatest_in_batch(middles, frozen)
    reached = dict[int, int]()
    for number in settling_of(commitments).sequence if len(frozen) else ():
        machine = int(commitments.machine[number])
        if first[number] < reached.get(machine, -FOR_EVER):
            out_of_turn.append(number)
        else:
            reached[machine] = max(reached.get(machine, -FOR_EVER), int(last[number]))
    draft.hold[frozen[np.isin(layout.batch_step[frozen], out_of_turn)]] = Hold.KEPT


def _refuse_endless(commitments: Commitments) -> None:
    instance, layout = commitments.instance, commitments.layout
    if not (clock := Clock.of(instance)):
        return
    shut = any(span.ends.ticks > clock.limit // 2 for span in instance.downtime)
    if not shut and all(each.shifts for each in instance.shop.calendars):
        return
    has_work = commitments.held & commitments.in_batches(~commitments.past) & ~commitments.interrupted
    numbers = np.flatnonzero(has_work & (commitments.machine >= 0))
    numbers = numbers[commitments.soonest_ends(numbers, commitments.machine[numbers]) > clock.limit]
    if len(started := numbers[commitments.started[numbers]]):
        name = instance.shop.machine_names[commitments.machine[started[0]]]
        message = (
            f'Machine "{name}" would not be open again within 50 years, to end the operation that it has begun. '
            'End its downtime sooner, or take that work off it by giving the order\'s "completed".'
        )
        raise InputError.at("never_open", "downtime", message)
    for stage in commitments.stage[numbers[:1]]:
        message = (
            f'Step {layout.stages.step[stage] + 1} of order "{instance.orders[layout.stages.order[stage]].name}" is '
            'bound to its machine, which has no open time for it in 50 years. Give a shorter "freeze", or overtime.'
        )
        raise InputError.at("never_open", "freeze", message)
