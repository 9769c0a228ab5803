"""The sequence in which a plan's held work is done, and what of it would wait in vain for parts or other orders."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.calendars import FOR_EVER
from app.shop.commitments import Commitments
from app.shop.features import Feature, features_of
from app.shop.model import Hold, Instance
from app.shop.replanning.draft import Draft
from app.shop.sequences import Sequences


class Settling(NamedTuple):
    """The held batch steps that have operations to start, in a sequence in which each has what it needs.

    The `stuck` ones lack something that no held work before them gives. If there are any, the sequence is not whole.
    """

    sequence: list[int]
    stuck: list[int]


def settling_of(commitments: Commitments) -> Settling:
    """Keep to the sequence of the plan before, but let a batch step wait for held work that supplies it."""
    pending = _as_planned(commitments)
    if not pending or not features_of(commitments.instance) & (Feature.MATERIALS | Feature.ORDER_PRECEDENCE):
        return Settling(pending, [])
    supply, sequence = _Supply(commitments), []
    while True:
        stuck, left, stopped_machines, stopped_batches = [], [], set(), set()
        for number in pending:
            machine, batch = commitments.machine[number], commitments.batch[number]
            if machine not in stopped_machines and batch not in stopped_batches:
                if supply.take(number):
                    sequence.append(number)
                    continue
                stuck.append(number)
            left.append(number)
            stopped_machines.add(machine)
            stopped_batches.add(batch)
        if len(left) in (0, len(pending)):
            return Settling(sequence, stuck)
        pending = left


def supplied(draft: Draft, instance: Instance, stock: Mapping[str, Decimal]) -> tuple[Draft, Commitments]:
    """Return the draft with no held work that is stuck, and its commitments.

    The work that was to supply such work in time is held as well. If that is not enough, frozen work is set free, and
    the rest of a batch that has started becomes a batch of its own.
    """
    tried = set[int]()
    while stuck := settling_of(commitments := draft.applied(instance, stock)).stuck:
        batch_step = commitments.layout.batch_step
        if untried := set(stuck) - tried:
            tried |= untried
            draft.hold[_suppliers(commitments, sorted(untried)) & (draft.hold == Hold.FREE)] = Hold.KEPT
            continue
        first = np.full(commitments.layout.batch_step_count, FOR_EVER)
        first[commitments.batch[stuck]] = stuck
        to_start = ~commitments.past & ~commitments.under_way
        draft.hold[to_start & (batch_step >= first[commitments.batch[batch_step]])] = Hold.FREE
        if started := [number for number in stuck if commitments.started[number]]:
            draft, tried = draft.split(to_start & np.isin(batch_step, started)), set(range(2 * len(first) + 1))
    return draft, commitments


def _suppliers(commitments: Commitments, stuck: list[int]) -> Flags:
    """Tell for each operation whether it was to make a part for one of these batch steps before that one's end."""
    layout, previous, instance = commitments.layout, commitments.previous, commitments.instance
    ends, wanted_by = layout.greatest_in_batch(previous.end), dict[str, int]()
    for number in stuck:
        for item, _ in layout.steps[layout.stages.route_step[commitments.stage[number]]].consumes:
            wanted_by[item] = max(wanted_by.get(item, -FOR_EVER), int(ends[number]))
    wanted = np.array([wanted_by.get(each.name, -FOR_EVER) for each in instance.shop.job_types], np.int64)
    in_time = ends[layout.batch_step] <= wanted[layout.stages.job_type][layout.stage]
    return np.asarray(in_time & (previous.machine >= 0) & commitments.makes[layout.stage])


def _as_planned(commitments: Commitments) -> list[int]:
    """A batch that has started goes first on its machine, and every step after the one before it on its route."""
    layout, previous = commitments.layout, commitments.previous
    is_due = commitments.held & commitments.in_batches(~commitments.past & ~commitments.under_way)
    if not len(numbers := np.flatnonzero(is_due)):
        return []
    is_member = is_due[layout.batch_step] & (previous.machine >= 0)
    members, in_instant = np.flatnonzero(is_member), np.zeros(len(previous), np.int64)
    if (previous.start[members] == previous.end[members]).any():  # operations of time zero keep their sequence
        lane = Sequences(layout, previous, previous.machine >= 0).places
        instants = np.diff(previous.start[lane], prepend=-1) | np.diff(previous.machine[lane], prepend=-1)
        firsts = np.flatnonzero(instants | (np.arange(len(lane)) == 0))
        in_instant[lane] = np.arange(len(lane)) - np.repeat(firsts, np.diff(firsts, append=len(lane)))
    keys = (
        layout.least_in_batch(in_instant[members], members),
        layout.greatest_in_batch(previous.end[members], members),
        layout.least_in_batch(previous.start[members], members),
        ~commitments.in_batches(commitments.under_way | commitments.past),
        ~commitments.started,
    )
    rank: Ints = np.argsort(np.lexsort([key[numbers] for key in keys]))
    # Each takes the least rank of its batch's later steps. Lifting every batch above the one before keeps them apart.
    lift = commitments.batch[numbers] * len(numbers)
    rank = np.minimum.accumulate((rank + lift)[::-1])[::-1] - lift
    return [int(each) for each in numbers[np.argsort(rank, kind="stable")]]


class _Supply:
    """All that comes of each item sooner or later, less what is taken, and each order's operations still to place."""

    def __init__(self, commitments: Commitments) -> None:
        self._commitments, layout, instance = commitments, commitments.layout, commitments.instance
        self._levels = defaultdict(Decimal, instance.opening_stock)
        for each in (*instance.receipts, *instance.purchases):
            self._levels[each.item] += each.quantity
        begun, count = commitments.past | commitments.under_way, layout.batch_step_count
        self._copies = np.bincount(layout.batch_step, minlength=count)
        self._to_start = np.bincount(layout.batch_step[~begun], minlength=count)
        by_order = np.bincount(layout.stages.order[layout.stage[~begun]], minlength=len(instance.orders)).tolist()
        self._left = Counter(dict(zip((order.name for order in instance.orders), by_order, strict=True)))
        for item, amount in commitments.stock_change(begun, (self._to_start == 0)[layout.batch_step]).items():
            self._levels[item] += amount

    def take(self, number: int) -> bool:
        """Book a batch step if it has its parts and the orders that it follows are placed, and tell whether it has."""
        commitments, stage, copies = self._commitments, self._commitments.stage[number], int(self._to_start[number])
        stages, instance = commitments.layout.stages, commitments.instance
        order, step = instance.orders[stages.order[stage]], commitments.layout.steps[stages.route_step[stage]]
        lacks_parts = any(self._levels[item] < amount * copies for item, amount in step.consumes)
        if lacks_parts or any(self._left[name] for name in order.after):
            return False
        for item, amount in step.consumes:
            self._levels[item] -= amount * copies
        self._left[order.name] -= copies
        if commitments.makes[stage]:
            self._levels[instance.shop.job_types[order.job_type].name] += int(self._copies[number])
        return True
