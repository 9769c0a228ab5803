"""The work lists that the floor has for the near future, and the price of changing one of their lines."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import count, pairwise

import numpy as np

from app.shop.calendars import OpenTime, open_times
from app.shop.clock import SECONDS, Clock
from app.shop.list_changes import lines_by_machine
from app.shop.model import Hold, Instance, NearLists
from app.shop.objective import Objective
from app.shop.replanning.draft import Draft
from app.shop.replanning.plan_before import PlanBefore

# The defaults: the horizon in open hours or else as a part of what is left of the plan, and the price likewise.
HORIZON_HOURS, HORIZON_PARTS = 48, 10
MOST_PRICE_HOURS, PRICE_PARTS = 4, 100
# A factory that is closed for longer than this has nothing on its lists.
MOST_CLOSED_DAYS = 400


def horizon_of(instance: Instance, now: int, left: int) -> int:
    """Return how many ticks past now the near lists reach, where the plan before has so many `left`."""
    if instance.stability and instance.stability.horizon is not None:
        return math.ceil(instance.stability.horizon * instance.shop.ticks_per_unit)
    if (wanted := _hours(instance, HORIZON_HOURS)) is None:
        return -(-left // HORIZON_PARTS)
    if not (clock := Clock.of(instance)):
        return wanted
    reach = now + wanted + math.ceil(MOST_CLOSED_DAYS * 86_400 * clock.ticks_per_second)
    anything_open = OpenTime.at_least(1, set(open_times(instance, reach)))
    for begins, ends in pairwise(_midnights(clock, now)):
        if anything_open.worked(ends) > anything_open.worked(begins) or ends > reach:
            if wanted <= ends - max(begins, now):
                return max(begins, now) + wanted - now
            wanted -= ends - max(begins, now)
    raise AssertionError


def price_of(instance: Instance, objective: Objective, left: int) -> int:
    """Return the ticks that a list change adds to the objective. With no `stability` there is no price."""
    if instance.stability and instance.stability.price is not None:
        return math.ceil(instance.stability.price * instance.shop.ticks_per_unit)
    if not instance.stability or objective == "makespan":
        return 0
    return min(-(-left // PRICE_PARTS), _hours(instance, MOST_PRICE_HOURS) or left)


def near_lists(before: PlanBefore, draft: Draft, now: int, horizon: int, price: int) -> NearLists:
    """Return the lots of the plan before that still have work in the draft, and were to start within the horizon."""
    sequences, copies = before.sequences, draft.copies
    has_work = (draft.hold != Hold.BEGUN) | (draft.end > now) | (draft.remaining > 0)
    places = np.flatnonzero(has_work & (draft.before >= 0))
    stands_for = np.full(len(before.schedule), -1)
    stands_for[draft.before[places]] = places
    place, machine = stands_for[sequences.places], before.machines[sequences.machine]
    chosen = np.flatnonzero(
        (place >= 0) & (machine >= 0) & (before.moment(sequences.start) - now < min(horizon, 2**62))
    )
    order, step = copies.by_operation(copies.order)[place[chosen]], draft.copies.operation_steps()[place[chosen]]
    is_oven = np.array([each.capacity is not None for each in before.shop.machines], np.bool_)
    lists = lines_by_machine(is_oven, machine[chosen], np.cumsum(sequences.leads, dtype=np.int64)[chosen], order, step)
    return NearLists(tuple(map(tuple, lists)), price)


def _hours(instance: Instance, hours: int) -> int | None:
    unit = instance.shop.time_unit
    return math.ceil(hours * SECONDS["h"] / SECONDS[unit] * instance.shop.ticks_per_unit) if unit else None


def _midnights(clock: Clock, now: int) -> Iterator[int]:
    today = clock.date_at(now).date()
    return (math.ceil(clock.ticks_at(datetime.combine(today + timedelta(days), time()))) for days in count())
