"""What a feasible schedule comes to: its score, and when each order is done."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.shop.layout import Layout
from app.shop.list_changes import list_changes, near_lists_of
from app.shop.lots import lots_of, moved
from app.shop.model import Instance, Step
from app.shop.objective import Score, has_due_dates, weighted_tardiness
from app.shop.orders import Order, cohorts_of
from app.shop.schedule import Schedule, by_copy
from app.shop.sequences import Sequences


@dataclass(frozen=True)
class Outcome:
    """Times are in ticks. `changeover_time` includes each machine's first changeover, which the score's count omits."""

    score: Score
    order_done: tuple[int | None, ...]  # None for an order with no work left
    late_orders: int | None  # None with no due date
    changeover_time: int


def outcome_of(instance: Instance, schedule: Schedule) -> Outcome:
    """With a resumption, the makespan and the orders include the settled work, and the changeovers do not."""
    sequences, done = Sequences(Layout(instance), schedule), order_done(instance, schedule)
    near, changes = near_lists_of(sequences), list_changes(sequences)
    score = Score(
        makespan=max(schedule.makespan, instance.resumption.makespan if instance.resumption else 0),
        tardiness=weighted_tardiness(instance, done),
        changeovers=sequences.changeover_count,
        moved_lots=int(moved(lots_of(sequences), sequences.layout, instance.replan).sum()) if instance.replan else 0,
        misses=sum(pin_misses(sequences.layout, schedule)) + sum(deadline_misses(instance, done)),
        change_cost=changes * near.price if near else 0,
        list_changes=changes,
    )
    changeover_time = int(np.sum(sequences.changeover_taken)) if sequences.has_changeovers else 0
    return Outcome(score, done, late_orders(instance, done), changeover_time)


def order_done(instance: Instance, schedule: Schedule) -> tuple[int | None, ...]:
    """Return when each order's last copy has ended and waited, or None if it has no work and no such moment."""
    done = done_before(instance)
    for index, cohort in enumerate(instance.cohorts):
        if not cohort.scrapped:
            wait = instance.shop.job_types[cohort.job_type].steps[-1].wait
            last = int(by_copy(instance, schedule.end, index)[:, -1].max()) + wait
            done[cohort.order] = max(last, done[cohort.order] or 0)
    return tuple(done)


def done_before(instance: Instance) -> list[int | None]:
    """Return when the part of each order that is not among the cohorts is done, or None if that is not known."""
    routes = [instance.shop.job_types[order.job_type].steps for order in instance.orders]
    done = [finished_at(order, route) for order, route in zip(instance.orders, routes, strict=True)]
    for index, settled in enumerate(instance.resumption.order_done if instance.resumption else ()):
        if any(cohorts_of(index, instance.orders[index], len(routes[index]), 1)):
            done[index] = settled
    return done


def finished_at(order: Order, route: Sequence[Step]) -> int | None:
    """Return when the copies that have completed their route have waited too, if the order says."""
    last = len(route) - 1
    ended = order.completed_at[last] if last < min(len(order.completed), len(order.completed_at)) else None
    return ended.ticks + route[last].wait if ended and order.completed[last] else None


def pin_misses(layout: Layout, schedule: Schedule) -> list[int]:
    """Return how long after its `at` each pin's lot starts. What began before that moment is no part of the lot."""
    misses = []
    for pin, places in zip(layout.instance.pins, layout.pinned_places, strict=True):
        delays = schedule.start[places] - pin.at.ticks if pin.at else places[:0]
        misses.append(int(delays[delays >= 0].min()) if (delays >= 0).any() else 0)
    return misses


def deadline_misses(instance: Instance, done: tuple[int | None, ...]) -> list[int]:
    """Return how long after its due date each order is done if it is firm, and otherwise 0."""
    return [(order.tardiness(at) or 0) * order.firm for order, at in zip(instance.orders, done, strict=True)]


def late_orders(instance: Instance, done: tuple[int | None, ...]) -> int | None:
    """Return how many orders are done after their due date, or None if none has one."""
    if not has_due_dates(instance):
        return None
    return sum(bool(order.tardiness(moment)) for order, moment in zip(instance.orders, done, strict=True))
