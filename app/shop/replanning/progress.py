"""What a report of progress leaves unsaid, from the plan before: what is running, and since when copies have waited."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.shop.model import Family, Instance
from app.shop.orders import Moment, Order, Running
from app.shop.replanning.plan_before import PlanBefore, StepBefore
from app.shop.replanning.running import Known, counts_of, standing_before, with_orders


class _Claim(NamedTuple):
    """A reason to think that an order's step is on a machine. The lowest `doubt` gets the machine."""

    doubt: int
    order: int
    running: Running
    mid_batch: bool


def planned_counts(before: PlanBefore, order: Order) -> tuple[int, ...]:
    """Return the `completed` that an order would have if the plan had been followed."""
    counts = [step.completed + step.ended if step else 0 for step in before.steps(order)]
    return tuple(np.minimum.accumulate([order.quantity, *counts])[1:].tolist())


def with_defaults(
    before: PlanBefore,
    instance: Instance,
    orders: Collection[int],
    busy: Mapping[int, bool],
    *,
    unbegun: Collection[int] = (),
    set_up_for: Mapping[int, Family] = MappingProxyType({}),
) -> tuple[Instance, dict[int, Known]]:
    """Return the instance with `running` and `completed_at` filled in for these orders, and what else is known of them.

    `busy` has the machines that are at other work, each with whether that is a load as planned, which others share.
    The `unbegun` orders are known to have nothing running, and some machines are known to be `set_up_for` a family.
    """
    changed, known, claims = {}, {}, list[_Claim]()
    for index in orders:
        order = instance.orders[index]
        if before.order(order.name):
            steps = before.steps(order)
            changed[order.name], arrivals = _with_waits(before, order, steps)
            known[index] = Known(arrivals=arrivals)
            if order.running is None and index not in unbegun:
                claims += _claims(before, index, order, steps)
    taken = dict(busy) | {it.machine: False for at in orders for it in instance.orders[at].running or ()}
    shop = instance.shop
    for doubt, index, running, mid_batch in sorted(claims, key=lambda claim: claim.doubt):
        order = changed[instance.orders[index].name]
        family = shop.family_of(order.job_type, running.step)
        is_free = running.machine not in taken or (taken[running.machine] and not doubt)
        is_oven = shop.machines[running.machine].capacity is not None
        if is_free and set_up_for.get(running.machine, family) == family and not (is_oven and doubt):
            changed[order.name] = replace(order, running=(*(order.running or ()), running))
            taken[running.machine] = is_oven
        elif mid_batch:
            known[index] = known[index]._replace(started=(*known[index].started, replace(running, quantity=None)))
    return with_orders(instance, changed), known


def _claims(before: PlanBefore, index: int, order: Order, steps: list[StepBefore | None]) -> Iterator[_Claim]:
    shop, job_type = before.shop, before.shop.job_types[order.job_type]
    size = max(1, order.quantity) if job_type.transfer_batch == "order" else job_type.transfer_batch
    columns = steps, counts_of(order, len(steps)), standing_before(order, len(steps))
    for number, (step, count, standing) in enumerate(zip(*columns, strict=True)):
        if not (step and len(step.places) and standing):
            continue
        agrees, given, left = count == step.completed + step.ended, job_type.steps[number], standing
        times = {machine: ticks for machine, ticks in given.times if ticks and shop.copies_at_once(given, machine)}
        mid_batch = count % size > 0 and (before.is_mid_batch(step) or not (agrees or count == step.completed))
        for each in before.running(order.name, step.step) if agrees or count else ():
            if each.machine in times and left > 0:
                copies = each.quantity and min(each.quantity, left, shop.copies_at_once(given, each.machine))
                remaining = each.remaining if each.quantity else min(each.remaining or 1, times[each.machine])
                running = Running(number, each.machine, remaining if agrees else None, copies)
                yield _Claim(0 if agrees else 1, index, running, mid_batch and left == standing)
                left = 0 if job_type.transfer_batch == "order" else left - (copies or 1)
        planned = before.schedule.machine[step.aligned(order.quantity - count, count)[0]]
        if mid_batch and left == standing and (machine := int(before.machines[planned])) in times:
            yield _Claim(1 if agrees else 2, index, Running(number, machine), True)


def _with_waits(before: PlanBefore, order: Order, steps: list[StepBefore | None]) -> tuple[Order, dict[int, Ints]]:
    """Fill in `completed_at` where it matters: for a wait, and for the order's end."""
    route, counts = before.shop.job_types[order.job_type].steps, counts_of(order, len(steps))
    ends, arrivals = [*order.completed_at, *[None] * len(steps)][: len(steps)], {}
    old = before.order(order.name)
    old_ends, now = dict(enumerate(old.completed_at if old else ())), before.moment(before.at)
    for number, (step, count) in enumerate(zip(steps, counts, strict=True)):
        is_last = number + 1 == len(steps)
        if ends[number] or not count or not (is_last or (route[number].wait and count > counts[number + 1])):
            continue
        agrees = step is not None and count == step.completed + step.ended
        if step and count <= step.completed:
            earlier = old_ends.get(step.step)
            ends[number] = earlier and Moment(before.moment(earlier.ticks))
        elif step and agrees:
            ends[number] = Moment(before.moment(int(before.schedule.end[step.places[step.ended - 1]])))
        else:
            ends[number] = Moment(now)
        if step and (agrees or count <= step.completed) and not is_last and (following := steps[number + 1]):
            ranks = np.arange(counts[number + 1], count) - following.completed
            planned = np.sort(before.arrivals[following.places])
            # In a stream of batches, each keeps its own wait. A lot that is all away comes back as one.
            if len(planned) and (count < order.quantity or planned[0] <= now):
                arrivals[number + 1] = planned.take(ranks, mode="clip") + _further_wait(before, order, number, step)
    while ends and ends[-1] is None:
        ends.pop()
    return replace(order, completed_at=tuple(ends)), arrivals


def _further_wait(before: PlanBefore, order: Order, number: int, step: StepBefore) -> int:
    """Return how much longer the step's wait has become."""
    old_route = before.first.shop.job_types[before.first.orders[before.order_index[order.name]].job_type].steps
    return before.shop.job_types[order.job_type].steps[number].wait - before.length(old_route[step.step].wait)
