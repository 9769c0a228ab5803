"""From a plan and the news to the instance that replans it."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.clock import Clock, refine
from app.shop.errors import InputError, Notice
from app.shop.layout import Layout, places_of
from app.shop.model import Hold, Instance, OrderBefore, Replan
from app.shop.orders import Order
from app.shop.outcome import order_done
from app.shop.replanning.copies import copies_kept
from app.shop.replanning.past import Past
from app.shop.replanning.settling import settle
from app.shop.schedule import Schedule, by_copy, identify
from app.shop.sequences import Sequences


def replanned(
    first: Instance, schedule: Schedule, amended: Instance, at: int, freeze: int = 0, reported: Collection[str] = ()
) -> Instance:
    """Return `amended`, bound to what `schedule` has done by `at`. Raise an InputError if the news contradicts that.

    `amended` is `first` with the news in it: its new orders, downtime and overtime come after the first's. Its tick may
    be finer, and is that of `at` and `freeze`. `reported` names the orders whose `completed` was given.
    """
    if [order.name for order in amended.orders[: len(first.orders)]] != [order.name for order in first.orders]:
        raise ValueError("A replan keeps the first instance's orders, in their places")
    factor = amended.shop.ticks_per_unit // first.shop.ticks_per_unit
    first = refine(first, amended.shop.decimals, amended.shop.subdivision)
    schedule = Schedule(schedule.machine, *(each.astype(np.int64) * factor for each in (schedule.start, schedule.end)))
    _refuse_outside_plan(first, schedule, at, freeze)

    pairs = list(zip(first.orders, amended.orders, strict=False))
    is_reported = np.array([old.name in reported or old.completed != new.completed for old, new in pairs], np.bool_)
    past = Past(first, schedule, at, is_reported)
    instance = past.admit(replace(amended, replan=None))
    source, notices = _sources(past, instance)

    def carried(column: Ints, missing: int) -> Ints:
        return np.append(column, missing).astype(np.int64)[source]

    previous = Schedule(carried(schedule.machine, -1), carried(schedule.start, 0), carried(past.end, 0))
    is_frozen = (previous.machine >= 0) & (previous.start >= at) & (previous.start - at < freeze)
    if is_reported.any() and is_frozen.any():
        is_frozen &= _in_whole_batches(instance, previous)
    hold = np.where(np.append(past.begun, False)[source], Hold.BEGUN, np.where(is_frozen, Hold.FROZEN, Hold.FREE))
    before = tuple(
        OrderBefore(old.quantity, done, old.tardiness(done), bool(is_reported[index]) or old != new)
        for index, ((old, new), done) in enumerate(zip(pairs, order_done(first, schedule), strict=True))
    )
    columns = previous.machine, previous.start, previous.end, hold
    replan = Replan(at, freeze, *columns, past.changeovers_begun(instance), before)
    instance = replace(instance, replan=replan, warnings=(*instance.warnings, *notices))
    if _may_never_fit(instance, past):
        settle(instance)  # to refuse it now, and not when its run fails
    return instance


def _may_never_fit(instance: Instance, past: Past) -> bool:
    """Tell whether settled work could find its machine closed for good, or never open for long enough."""
    clock = Clock.of(instance)
    if clock and any(span.ends.ticks > clock.limit // 2 for span in instance.downtime):
        return True
    calendars = instance.shop.calendars
    return bool(calendars) and (bool(past.layout.uninterrupted.any()) or not all(each.shifts for each in calendars))


def _refuse_outside_plan(first: Instance, schedule: Schedule, at: int, freeze: int) -> None:
    if freeze < 0:
        raise InputError.at("invalid_value", "freeze", '"freeze" cannot be negative.')
    earliest = first.replan.at if first.replan else 0
    if at < earliest:
        cause = "this plan was itself made. Replan the run that it is based on" if earliest else "the plan starts"
        message = f'"at" is {_moment(first, at)}, before {_moment(first, earliest)}, when {cause}.'
        raise InputError.at("outside_plan", "at", message)
    if at > (latest := max(earliest, schedule.makespan)):
        message = f'"at" is {_moment(first, at)}, after {_moment(first, latest)}, when the plan ends.'
        raise InputError.at("outside_plan", "at", message)


def _moment(instance: Instance, ticks: int) -> str:
    clock = Clock.of(instance)
    if clock and abs(ticks) <= clock.limit:
        return clock.date_at(ticks).replace(tzinfo=None).isoformat(timespec="seconds").removesuffix(":00")
    return f"{instance.shop.to_decimal(ticks)} {instance.shop.time_unit or ''}".rstrip()


def _sources(past: Past, instance: Instance) -> tuple[Ints, list[Notice]]:
    """Return where each operation of the new instance stood in the first plan, or -1."""
    first, notices, source = past.first, [], np.full(instance.operation_count, -1)
    begun_at = np.full(len(first.orders), past.at)
    np.minimum.at(begun_at, past.layout.stages.order[past.layout.stage[past.begun]], past.schedule.start[past.begun])
    old_edges, new_edges = _first_operations_by_order(first), _first_operations_by_order(instance)
    kept_copies, recut = {}, []
    for index, (old, new) in enumerate(zip(first.orders, instance.orders, strict=False)):
        if has_begun := begun_at[index] < past.at:
            _refuse_contradiction(first, old, new, int(begun_at[index]))
        if (old.job_type, old.quantity, old.completed) == (new.job_type, new.quantity, new.completed):
            source[new_edges[index] : new_edges[index + 1]] = np.arange(old_edges[index], old_edges[index + 1])
        elif old.job_type == new.job_type:
            recut.append(np.arange(new_edges[index], new_edges[index + 1]))
            if has_begun:
                kept_copies[index], renumbered = _kept(past, instance, index)
                notices += [_renumbered(old)] * renumbered
    if recut:
        _, copy, step, order = identify(instance, places := np.concatenate(recut))
        for index, kept in kept_copies.items():
            own = slice(*np.searchsorted(order, [index, index + 1]))
            copy[own] = kept[copy[own]]
        source[places] = places_of(first, order, copy, step)
    return source, notices


def _first_operations_by_order(instance: Instance) -> Ints:
    cohorts = np.searchsorted([cohort.order for cohort in instance.cohorts], np.arange(len(instance.orders) + 1))
    return np.array(instance.first_operations)[cohorts]


def _refuse_contradiction(first: Instance, old: Order, new: Order, begun_at: int) -> None:
    began = f'Order "{old.name}" began at {_moment(first, begun_at)}'
    remedy = 'If it has not really begun, say so with "completed": [0].'
    if new.job_type != old.job_type:
        raise InputError.at("order_begun", "orders", f"{began}, so its job type cannot change. {remedy}")
    if new.earliest_start > begun_at:
        raise InputError.at("order_begun", "orders", f"{began}, so it cannot be released later. {remedy}")


def _kept(past: Past, instance: Instance, order: int) -> tuple[Ints, bool]:
    """Return the first plan's number for each copy of an order, or -1, and whether one that has begun has another."""
    name, quantity = instance.orders[order].name, instance.orders[order].quantity
    kept = np.arange(quantity)
    # Only the cohort that stands before the first step can gain or lose copies.
    old, new = (
        next((at for at, each in enumerate(which.cohorts) if each.order == order and not each.first_step), None)
        for which in (past.first, instance)
    )
    if old is None:
        return kept, False
    cohort, begun = past.first.cohorts[old], by_copy(past.first, past.begun.view(np.int8), old)[:, 0] > 0
    if quantity < (least := cohort.first_copy + int(begun.sum())):
        message = (
            f'Order "{name}" cannot have a quantity of {quantity:,}: {least:,} of its copies have begun by '
            f'{_moment(instance, past.at)}. If fewer really have, say so with "completed".'
        )
        raise InputError.at("quantity_below_begun", "orders", message)
    if new is None:
        return kept, False
    can_grow = past.can_grow[past.layout.first_batch_steps[old] + np.arange(cohort.batch_count) * cohort.steps]
    if (copies := copies_kept(cohort, instance.cohorts[new], begun, can_grow)) is None:
        message = (
            f'Order "{name}" cannot have a quantity of {quantity:,}: that would change a transfer batch that is under '
            'way. Add further copies as a new order, or say where its copies stand with "completed".'
        )
        raise InputError.at("batch_under_way", "orders", message)
    kept[cohort.first_copy :] = np.where(copies >= 0, cohort.first_copy + copies, -1)
    return kept, bool(((copies >= 0) & begun[copies] & (copies != np.arange(len(copies)))).any())


def _renumbered(order: Order) -> Notice:
    message = f'Some copies of order "{order.name}" that have begun have new numbers, to fit its new quantity.'
    return Notice("copies_renumbered", "orders", message)


def _in_whole_batches(instance: Instance, previous: Schedule) -> Flags:
    """Tell for each operation whether the first plan ran its transfer batch on one machine, with nothing in between.

    A progress report cuts an order into batches anew, and one that the first plan scattered cannot be frozen.
    """
    layout, planned = Layout(instance), np.flatnonzero(previous.machine >= 0)
    machine, places = previous.machine[planned], Sequences(layout, previous, previous.machine >= 0).places
    on_one_machine = layout.least_in_batch(machine, planned) == layout.greatest_in_batch(machine, planned)
    batch_step = layout.batch_step[places]
    stretches = np.bincount(batch_step[np.diff(batch_step, prepend=-1) != 0], minlength=layout.batch_step_count)
    return np.asarray((on_one_machine & (stretches <= 1))[layout.batch_step])
