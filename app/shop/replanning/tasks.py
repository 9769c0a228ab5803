"""A plan's held work as tasks for the exact timing, with the batches that leave a machine that goes down."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints, groups
from app.shop.calendars import FOR_EVER
from app.shop.changeovers import Changeovers
from app.shop.clock import Clock
from app.shop.commitments import Commitments
from app.shop.features import PLAIN, Feature, features_of
from app.shop.model import Hold
from app.shop.outcome import finished_at
from app.shop.replanning.settling import settling_of


class Task(NamedTuple):
    """Copies of an order that take one step, counted from 0, one after another on a machine.

    They are there at `ready`, and once the earlier tasks in `after` have ended and waited. With `remaining`, the first
    operation or load is under way: it needs so many ticks more, and no changeover or parts. On an oven a task may share
    the load of the one before, `with_previous`, and the longest comes first. At a route's last step it `makes` so many
    copies for the stock.
    """

    order: int
    step: int
    machine: int
    copies: int
    after: tuple[int, ...] = ()
    ready: int = 0
    not_before: int = 0
    remaining: int | None = None
    with_previous: bool = False
    makes: int = 0


def moves_of(commitments: Commitments) -> tuple[dict[int, int], dict[int, int]]:
    """Return the interrupted batch steps that must go to another machine, and those that would end sooner on one.

    Each has the machine on which it would end soonest, after the work that has started there.
    """
    layout, instance, forced, sooner = commitments.layout, commitments.instance, dict[int, int](), dict[int, int]()
    if not len(numbers := np.flatnonzero(commitments.interrupted)):
        return {}, {}
    limit = clock.limit if (clock := Clock.of(instance)) else FOR_EVER - 1
    staying = np.flatnonzero(commitments.started & ~commitments.interrupted)
    busy, changeovers = np.zeros(len(instance.shop.machines), np.int64), Changeovers(instance)
    np.add.at(busy, commitments.machine[staying], commitments.work_left(staying, commitments.machine[staying]))
    for number in numbers.tolist():
        stage, own = commitments.stage[number], int(commitments.machine[number])
        step, key = layout.steps[layout.stages.route_step[stage]], layout.step_keys[layout.stages.route_step[stage]]
        able = np.array([at for at, _ in step.times if instance.shop.copies_at_once(step, at)])
        setups = np.array([0 if at == own else changeovers.time(at, None, *key) for at in able.tolist()])
        ends = commitments.soonest_ends(same := np.full(len(able), number), able, busy[able] + setups)
        here = int(ends[able == own].min(initial=FOR_EVER))
        best = int(np.lexsort((able != own, ends))[0])
        if able[best] != own:
            (forced if here > limit else sooner)[number] = int(able[best])
            busy[able[best]] += setups[best] + commitments.work_left(same[:1], able[best : best + 1])[0]
    return forced, sooner


class HeldWork:
    """`places` has the operations of the `tasks`, in sequence. The `resumed` ones go on where they were under way.

    `moves` has a new machine for some batch steps. One of which nothing is done is left to the solvers instead, and
    has no machine in `previous`.
    """

    def __init__(self, commitments: Commitments, moves: Mapping[int, int] = MappingProxyType({})) -> None:
        self.commitments, self._layout, self._instance = commitments, commitments.layout, commitments.instance
        self._machine, batch_step, moved = commitments.machine.copy(), self._layout.batch_step, list(moves)
        self._machine[moved] = list(moves.values())
        freed = self._free_to_go(moved)
        self.resumed: Flags = commitments.under_way & ~np.isin(batch_step, moved)
        plan = commitments.previous
        self.previous = replace(plan, machine=np.where(np.isin(batch_step, freed), -1, plan.machine))
        self.tasks: list[Task] = []
        self._pieces: list[Ints] = [np.zeros(0, np.int64)]
        self._last_task: dict[int, int] = {}  # by batch step
        self._last_steps = defaultdict[str, list[int]](list)  # by order: the tasks that end its route
        self._loads: dict[int, list[tuple[int, Ints]]] = {}  # by oven: the parts of a load that may get more

        to_start = np.flatnonzero(commitments.held[batch_step] & ~commitments.past & ~self.resumed)
        to_start = to_start[np.lexsort((plan.start[to_start], plan.machine[to_start] < 0))]
        self._left = {number: to_start[own] for number, own in groups(batch_step[to_start]) if number not in freed}
        if self._left or self.resumed.any():
            self._make_tasks(moved)
        self.places = np.concatenate(self._pieces)

    @property
    def loses_schedules(self) -> bool:
        """Whether some feasible schedule may be better than all that time the held work so."""
        commitments, features = self.commitments, features_of(self._instance)
        is_free_to_differ = commitments.interrupted.any() or np.isin(commitments.hold, (Hold.FROZEN, Hold.KEPT)).any()
        shared = Feature.TOOLS | Feature.OVENS | (Feature.OPERATORS | Feature.MATERIALS if self.tasks else PLAIN)
        several = np.bincount(commitments.machine[commitments.started] + 1).max(initial=0) > 1
        return bool(is_free_to_differ or several or features & shared)

    def _free_to_go(self, moved: list[int]) -> list[int]:
        commitments, layout = self.commitments, self._layout
        if not moved:
            return []
        has_past, copies = commitments.in_batches(commitments.past), np.bincount(layout.batch_step)
        joined = {int(layout.first_batch_steps[at + 1]) for at, each in enumerate(self._instance.cohorts) if each.joins}
        held = np.flatnonzero(commitments.held)
        return [
            number
            for number in moved
            if copies[number] and not has_past[number] and number not in joined and not self._is_awaited(number, held)
        ]

    def _is_awaited(self, number: int, held: Ints) -> bool:
        """Tell whether other held work may count on this batch step, or a pin would bind it if it were free."""
        commitments, orders = self.commitments, self._instance.orders
        order = orders[self._layout.stages.order[commitments.stage[number]]]
        is_linked = any(step.consumes for step in self._layout.steps) or any(each.after for each in orders)
        is_bound = not order.split or any(pin.order == order.name for pin in self._instance.pins)
        goes_on = held[commitments.batch[held] == commitments.batch[number]].max() > number
        return bool(
            goes_on
            or is_bound
            or (is_linked and commitments.hold[~commitments.past].any() and self._ends_route(number))
        )

    def _make_tasks(self, moved: list[int]) -> None:
        commitments, layout = self.commitments, self._layout
        self._arrivals = layout.arrivals(
            np.where(commitments.past, commitments.previous.end, 0), np.arange(len(self.resumed))
        )
        self._copies = np.bincount(layout.batch_step, minlength=layout.batch_step_count)
        self._past_ends = layout.greatest_in_batch(np.where(commitments.past, commitments.previous.end, 0))
        self._done = self._orders_done()
        for each in self._instance.under_way:
            places = np.array(each.places)[self.resumed[list(each.places)]]
            for index, (number, own) in enumerate(groups(layout.batch_step[places])):
                self._add(number, places[own], remaining=each.remaining, with_previous=index > 0)
        sequence = [number for number in settling_of(commitments).sequence if number in self._left]
        known = set(sequence)
        sequence = [number for number in moved if number in self._left and number not in known] + sequence
        for number in self._after_started(sequence, moved):
            self._take(number)
        for oven in list(self._loads):
            self._close_load(oven)

    def _after_started(self, sequence: list[int], moved: list[int]) -> list[int]:
        """A batch that changes machines waits for the one that has started on its new machine."""
        for number in (each for each in moved if each in self._left):
            there = (at for at, other in enumerate(sequence) if self._machine[other] == self._machine[number])
            started = [at for at in there if self.commitments.started[sequence[at]] and sequence[at] not in moved]
            if started and started[-1] > sequence.index(number):
                sequence.insert(started[-1] + 1, number)
                sequence.remove(number)
        return sequence

    def _take(self, number: int) -> None:
        """On an oven, the parts of one planned load are gathered, so that the load waits for all of them."""
        layout, plan, places = self._layout, self.commitments.previous, self._left[number]
        step = layout.steps[layout.stages.route_step[self.commitments.stage[number]]]
        if self._machine[number] < 0:
            able = (pair for pair in step.times if self._instance.shop.copies_at_once(step, pair[0]))
            self._machine[number] = min(able, key=lambda pair: pair[1])[0]
        machine, order = int(self._machine[number]), self._instance.orders[layout.stages.order[layout.stage[places[0]]]]
        for oven, parts in list(self._loads.items()):
            supplies = (step.consumes or order.after) and any(self._ends_route(other) for other, _ in parts)
            if supplies or any(other == number - 1 for other, _ in parts):
                self._close_load(oven)
        if self._instance.shop.machines[machine].capacity is None:
            self._add(number, places)
            return
        starts = np.where(plan.machine[places] == machine, plan.start[places], FOR_EVER)
        for part in np.split(places, np.flatnonzero(np.diff(starts)) + 1):
            load = self._loads.get(machine)
            if load and not (plan.machine[part[0]] == machine and plan.start[load[0][1][0]] == plan.start[part[0]]):
                self._close_load(machine)
            self._loads.setdefault(machine, []).append((number, part))

    def _close_load(self, oven: int) -> None:
        """The longest goes first, but a batch that spans loads stays next to its other part."""
        parts = self._loads.pop(oven)

        def rank(part: tuple[int, Ints]) -> tuple[int, int]:
            number, places = part
            time = self._layout.times(self._layout.stage[places[:1]], np.array([oven]))[0]
            goes_on = self._left[number][-1] != places[-1]
            return -1 if self.commitments.started[number] or self._left[number][0] != places[0] else goes_on, -int(time)

        if not any(self.commitments.started[number] for number, _ in parts[1:]):
            parts = sorted(parts, key=rank) if len(parts) > 1 else parts
        for index, (number, places) in enumerate(parts):
            self._add(number, places, with_previous=index > 0)

    def _add(self, number: int, places: Ints, *, remaining: int | None = None, with_previous: bool = False) -> None:
        commitments, stages, stage = self.commitments, self._layout.stages, self.commitments.stage[number]
        order = self._instance.orders[stages.order[stage]]
        after, ready = [], self._instance.now
        if remaining is None:
            ready = max(ready, int(self._arrivals[places].max()), *(self._done[name] for name in order.after))
            after = [task for name in order.after for task in self._last_steps[name]]
            if number != commitments.batch[number] and number - 1 in self._last_task:
                after.append(self._last_task[number - 1])
        frozen = places[commitments.hold[places] == Hold.FROZEN]
        is_whole = number not in self._left or self._left[number][-1] == places[-1]
        self._last_task[number] = len(self.tasks)
        if self._ends_route(number):
            self._last_steps[order.name].append(len(self.tasks))
        self._pieces.append(places)
        self.tasks.append(
            Task(
                order=int(stages.order[stage]),
                step=int(stages.step[stage]),
                machine=int(self._machine[number]),
                copies=len(places),
                after=tuple(after),
                ready=ready,
                not_before=max(0, int(commitments.previous.start[frozen[0]]))
                if len(frozen) and frozen[0] == places[0]
                else 0,
                remaining=remaining,
                with_previous=with_previous,
                makes=int(self._copies[number]) if is_whole and commitments.makes[stage] else 0,
            )
        )

    def _ends_route(self, number: int) -> bool:
        stages, stage = self._layout.stages, self.commitments.stage[number]
        return bool(stages.step[stage] + 1 == len(self._instance.shop.job_types[stages.job_type[stage]].steps))

    def _orders_done(self) -> dict[str, int]:
        """Return when the past of each order that another must follow has ended and waited."""
        layout, instance, past = self._layout, self._instance, self.commitments.past
        if not any(order.after for order in instance.orders):
            return {}
        wanted = (
            past & ~np.array([each.scrapped for each in instance.cohorts], np.bool_)[layout.stages.cohort][layout.stage]
        )
        done, stage = np.zeros(len(instance.orders), np.int64), layout.stage[wanted]
        np.maximum.at(done, layout.stages.order[stage], self.commitments.previous.end[wanted] + layout.wait[stage])
        return {
            order.name: max(moment, finished_at(order, instance.shop.job_types[order.job_type].steps) or 0)
            for order, moment in zip(instance.orders, done.tolist(), strict=True)
        }
