"""The work that a replan leaves to the solvers, as an instance of its own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.assignments import NO_ASSIGNMENTS
from app.shop.calendars import FOR_EVER
from app.shop.changeovers import Changeovers
from app.shop.check import check_schedule
from app.shop.clock import Clock
from app.shop.commitments import Commitments
from app.shop.errors import InputError
from app.shop.hours import Hours
from app.shop.layout import Layout
from app.shop.list_changes import closest_beginning, lists_of
from app.shop.model import Family, Hold, Instance, NearLists, Receipt, Resumption
from app.shop.orders import Moment, Order, Pin
from app.shop.outcome import finished_at
from app.shop.replanning.copies import Copies
from app.shop.replanning.draft import Draft
from app.shop.replanning.tasks import HeldWork, Task
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences
from app.shop.stock_flows import stock_flows

# The solvers' exact timing: from an instance's resumption and tasks to their copies' times, task by task.
Timing = Callable[[Instance, Sequence[Task]], Schedule]


@dataclass(frozen=True, eq=False)
class Remainder:
    """`instance` has a resumption, and only the work that is not settled. Its copies are numbered anew.

    `previous` is the plan before in that instance's columns, with machine -1 for an operation that it did not have.
    `places` says where each of those operations stands in the whole schedule, and `settled` holds all the others.
    """

    instance: Instance
    previous: Schedule
    places: Ints
    settled: Schedule

    def merged(self, schedule: Schedule) -> Schedule:
        """Return the whole schedule, given one of the remainder."""
        columns = np.array([self.settled.machine, self.settled.start, self.settled.end])
        columns[:, self.places] = schedule.machine, schedule.start, schedule.end
        turns = schedule.turns
        if len(turns):  # they come after the settled work's, and an even number more keeps what the odd ones say
            turns = self.settled.turns.copy() if len(self.settled.turns) else np.full(len(self.settled), -1)
            turns[self.places] = -1
            turns[self.places] = np.where(schedule.turns < 0, -1, schedule.turns + (turns.max() + 2) // 2 * 2)
        return Schedule(*columns, assignments=self.settled.assignments + schedule.assignments, turns=turns)


def remainder_of(work: HeldWork, timing: Timing) -> Remainder:
    """Return what is left once the held work is timed."""
    commitments = work.commitments
    past = _Floor(commitments, commitments.past, _past_of(commitments))
    if not work.tasks:
        return past.remainder(work.previous)
    timed = timing(past.state(consumed=work.resumed), work.tasks)
    if timed.makespan > (clock.limit if (clock := Clock.of(commitments.instance)) else FOR_EVER - 1):
        message = "Work that has begun or is frozen would not end within 50 years. Check when its machines are open."
        raise InputError.at("plan_too_long", "instance", message)
    columns = np.array([past.schedule.machine, past.schedule.start, past.schedule.end])
    columns[:, work.places] = timed.machine, timed.start, timed.end
    paused = work.resumed & (commitments.hold == Hold.BEGUN)
    columns[1, paused] = commitments.previous.start[paused]
    settled = commitments.past.copy()
    settled[work.places] = True
    schedule = Schedule(*columns, assignments=past.schedule.assignments + timed.assignments, turns=past.schedule.turns)
    return _Floor(commitments, settled, schedule).remainder(work.previous)


def work_left(instance: Instance) -> Instance:
    """Return the instance to take bounds on, of which every schedule of this one gives a schedule.

    Nothing is frozen in it, the rest of a batch that has started is a batch of its own, and what is under way ends as
    soon as its machine's open time allows. It has no pins, which do not bind held work.
    """
    if not (instance.replan or instance.standing):
        return instance
    commitments = Commitments(Layout(instance))
    draft, to_start = Draft.of(commitments), ~commitments.past & ~commitments.under_way
    movable = commitments.under_way & commitments.interrupted[commitments.layout.batch_step]
    draft.hold[to_start], draft.before[movable] = Hold.FREE, 0
    draft = draft.split(to_start & commitments.started[commitments.layout.batch_step])
    whole = replace(
        instance, pins=(), given_orders=instance.given_orders and tuple(map(_splittable, instance.given_orders))
    )
    commitments = draft.applied(
        replace(whole, added_orders=tuple(map(_splittable, whole.added_orders))), instance.opening_stock
    )
    past, places = _past_of(commitments), np.flatnonzero(commitments.under_way)
    if len(places):
        hours, machine, now = (
            Hours.for_delays(instance, instance.now),
            draft.machine[places],
            np.full(len(places), instance.now),
        )
        ends = np.maximum(hours.end_after(machine, hours.worked(machine, now) + draft.remaining[places]), now)
        past.machine[places], past.start[places] = machine, now
        past.end[places] = np.where((draft.before[places] == 0) | (ends >= FOR_EVER), now, ends)
    floor = _Floor(commitments, commitments.past | commitments.under_way, past)
    return floor.remainder(commitments.previous, keeps_lists=False).instance


def previous_plan(instance: Instance) -> Schedule | None:
    """Return the plan before as a schedule of the replan, if the news has left it feasible."""
    if (replan := instance.replan) is None or (replan.machine < 0).any():
        return None
    schedule = Schedule(replan.machine, replan.start, replan.end, assignments=replan.assignments, turns=replan.turns)
    return None if check_schedule(instance, schedule) else schedule


def new_work(instance: Instance) -> Remainder | None:
    """Return the work that the plan before did not have, to come after that plan, if the news has left it feasible."""
    if (replan := instance.replan) is None or (planned := replan.machine >= 0).all() or not planned.any():
        return None
    commitments = Commitments(layout := Layout(instance))
    order, schedule = layout.stages.order[layout.stage], replace(commitments.previous, assignments=replan.assignments)
    if np.isin(order[~planned], order[planned]).any() or (commitments.under_way & ~planned).any():
        return None
    if check_schedule(instance, schedule, planned):
        return None
    return _Floor(commitments, planned, schedule).remainder(commitments.previous, keeps_lists=False)


def _splittable(order: Order) -> Order:
    return order if order.split else replace(order, split=True)


def _past_of(commitments: Commitments) -> Schedule:
    previous, replan = commitments.previous, commitments.instance.replan
    columns = np.array([previous.machine, previous.start, previous.end], np.int64)
    return Schedule(*columns, assignments=replan.past_assignments if replan else NO_ASSIGNMENTS, turns=previous.turns)


class _Floor:
    """The state that some operations leave, which are `settled` as in `schedule`."""

    def __init__(self, commitments: Commitments, settled: Flags, schedule: Schedule) -> None:
        self._commitments, self.layout, self.instance = commitments, commitments.layout, commitments.instance
        self.settled, self.schedule, self.now = settled, schedule, commitments.instance.now
        self._sequences = sequences = Sequences(self.layout, schedule, settled)
        self._last_end = np.zeros(len(sequences.counts), np.int64)
        np.maximum.at(self._last_end, sequences.machine, sequences.end)
        # Whether each machine has had a turn since now, or is yet to end one.
        self._has_gone_on = np.zeros(len(sequences.counts), np.bool_)
        self._has_gone_on[sequences.machine[(sequences.end > self.now) | (sequences.start >= self.now)]] = True

    def remainder(self, previous: Schedule, *, keeps_lists: bool = True) -> Remainder:
        copies = self._copies_left(previous)
        places, cohorts = copies.sources(), copies.cohorts(self.instance.orders, renumbered=True)
        state = self.state()
        assert state.resumption
        near = self._near_lists(previous, places) if keeps_lists else None
        has_work = np.bincount(copies.order, minlength=len(state.orders)) > 0
        instance = _with_done_orders(state, has_work)
        assert instance.resumption
        instance = replace(
            instance,
            resumption=replace(instance.resumption, cohorts=cohorts, near_lists=near),
            pins=tuple(self._pins_left()),
        )
        return Remainder(instance, previous.at(places), places, self.schedule)

    def state(self, consumed: Flags | None = None) -> Instance:
        """Return the instance with a resumption that has no work. Further operations may have `consumed` already."""
        layout, instance, replan = self.layout, self.instance, self.instance.replan
        is_wanted = ~np.array([each.scrapped for each in instance.cohorts], np.bool_)[layout.stages.cohort]
        wanted = self.settled & is_wanted[layout.stage]
        stage, done = layout.stage[wanted], np.zeros(len(instance.orders), np.int64)
        np.maximum.at(done, layout.stages.order[stage], self.schedule.end[wanted] + layout.wait[stage])
        ends = (finished_at(each, instance.shop.job_types[each.job_type].steps) or 0 for each in instance.orders)
        families = self._families()
        begun = tuple(each for each in (replan.changeovers_begun if replan else ()) if not self._has_gone_on[each[0]])
        resumption = Resumption(
            cohorts=(),
            machine_free=tuple(np.maximum(self._last_end, self.now).tolist()),
            order_done=tuple(map(max, done.tolist(), ends)),
            makespan=int(self.schedule.end[self.settled].max(initial=0)),
            changeovers_begun=begun,
            now=self.now,
            assignments=self.schedule.assignments,
            tools_in_place=tuple(self._tools_in_place(families, {machine for machine, _, _ in begun})),
        )
        stock, receipts = self._supply(self.settled if consumed is None else self.settled | consumed)
        return replace(
            instance,
            replan=None,
            standing=None,
            given_orders=instance.given_orders and tuple(map(_not_running, instance.given_orders)),
            added_orders=tuple(map(_not_running, instance.added_orders)),
            resumption=resumption,
            set_up_for=tuple(families.items()),
            stock=stock,
            receipts=receipts,
            purchases=(),
        )

    def _families(self) -> dict[int, Family]:
        sequences, families, changeovers = self._sequences, list(self.layout.families), Changeovers(self.instance)
        found = {machine: changeovers.first_family(machine) for machine, _ in self.instance.set_up_for}
        for machine in np.flatnonzero(sequences.counts).tolist():
            found[machine] = families[sequences.family[sequences.edges[machine + 1] - 1]]
        return {machine: family for machine, family in sorted(found.items()) if family is not None}

    def _tools_in_place(self, families: dict[int, Family], changing: set[int]) -> Iterator[tuple[int, int]]:
        """A tool has stayed if it was there by the end of the machine's last operation, or came for its changeover."""
        shop, rows, replan = self.instance.shop, self.schedule.assignments, self.instance.replan
        rows = rows[rows.resource >= len(shop.people)]
        latest = {int(rows.resource[row]): row for row in np.lexsort((rows.end, rows.start)).tolist()}
        for tool, machine in replan.tools_in_place if replan else ():
            if tool not in latest and not self._has_gone_on[machine]:
                yield tool, machine
        keys = zip(self.layout.steps, self.layout.step_keys, strict=True) if latest else ()
        used = {(step.family or key, name) for step, key in keys for name in step.tools}
        for tool, row in latest.items():
            machine, last_end = int(rows.machine[row]), self._last_end[rows.machine[row]]
            is_new = machine in changing and (families.get(machine), shop.resources[tool].pool) not in used
            if rows.end[row] >= max(last_end, self.now) and (rows.start[row] <= last_end or is_new):
                yield tool, machine

    def _supply(self, consumed: Flags) -> tuple[tuple[tuple[str, Decimal], ...], tuple[Receipt, ...]]:
        """Return what further work can take from now on, and when, without leaving the settled work short."""
        start, end = np.minimum(self.schedule.start, FOR_EVER), np.where(self.settled, self.schedule.end, FOR_EVER)
        start = np.where(self.settled, start, np.where(consumed, self.now, FOR_EVER))
        stock, receipts = [], []
        for flow in stock_flows(self.layout, Schedule(self.schedule.machine, start, end)):
            times, changes = np.append(flow.gain_time, flow.draw_time), np.append(flow.gain_amount, -flow.draw_amount)
            known = np.flatnonzero(times < FOR_EVER)
            known = known[np.argsort(times[known], kind="stable")]
            times, levels = np.maximum(times[known], self.now), np.cumsum(changes[known])
            last = np.flatnonzero(np.diff(times, append=FOR_EVER))
            gains = np.diff(np.maximum(np.minimum.accumulate(levels[last][::-1])[::-1], 0), prepend=0)
            for moment, amount in zip(times[last][gains > 0].tolist(), gains[gains > 0].tolist(), strict=True):
                if moment > self.now:
                    receipts.append(Receipt(flow.item, amount * flow.unit, Moment(moment)))
                else:
                    stock.append((flow.item, amount * flow.unit))
        return tuple(stock), tuple(receipts)

    def _copies_left(self, previous: Schedule) -> Copies:
        """Of those at one step, batches of one size come in order of arrival, and then as they were planned."""
        layout, copies = self.layout, Copies.of(self.layout)
        depth = copies.count(self.settled)
        left, depth = copies[depth < copies.steps], depth[depth < copies.steps]
        places = left.source + depth
        batch = layout.batch_step[places]
        left = replace(
            left,
            batch=batch,
            first_step=left.first_step + depth,
            steps=left.steps - depth,
            ready=np.maximum(layout.arrivals(self.schedule.end, places), self.now),
            source=places,
            known=left.steps - depth,
        )
        planned = layout.least_in_batch(np.where(previous.machine >= 0, previous.start, FOR_EVER))[batch]
        return left[np.lexsort((batch, planned, left.ready, -np.bincount(batch)[batch], -left.first_step, left.order))]

    def _near_lists(self, previous: Schedule, places: Ints) -> NearLists | None:
        """Strike out the beginning that the settled work comes closest to, but for a lot that is to go on."""
        if not (near := self.instance.replan and self.instance.replan.near_lists):
            return None
        sequences, layout, lines = self._sequences, self.layout, []
        settled = lists_of(sequences, (sequences.end > self.now) | (sequences.start >= self.now))
        places = places[previous.machine[places] >= 0]
        places = places[np.lexsort((previous.start[places], previous.machine[places]))]
        firsts = places[np.diff(previous.machine[places], prepend=-1) != 0]
        stage = layout.stage[firsts]
        pairs = zip(layout.stages.order[stage].tolist(), layout.stages.step[stage].tolist(), strict=True)
        next_line = dict(zip(previous.machine[firsts].tolist(), pairs, strict=True))
        for machine, (old, done) in enumerate(zip(near.lines, settled, strict=True)):
            struck = closest_beginning(done, old)[0]
            goes_on = (
                struck and old[struck - 1] == done[-1] == next_line.get(machine) and not sequences.is_oven[machine]
            )
            lines.append(old[struck - bool(goes_on) :])
        return replace(near, lines=tuple(lines))

    def _pins_left(self) -> Iterator[Pin]:
        for pin, places in zip(self.instance.pins, self.layout.pinned_places, strict=True):
            if not self.settled[places].all():
                starts = self.schedule.start[places[self.settled[places]]]
                yield (
                    replace(pin, at=None)
                    if pin.at and (starts >= pin.at.ticks).any() and pin.at.ticks <= self.now
                    else pin
                )


def _not_running(order: Order) -> Order:
    return replace(order, running=None) if order.running else order


def _with_done_orders(state: Instance, has_work: Flags) -> Instance:
    """The solvers know an order's end only from the resumption, and only after time 0.

    So one that was finished before is made to end just after it, with its due date moved to keep its lateness.
    """
    assert state.resumption
    orders, done, met = list(state.orders), list(state.resumption.order_done), set[str]()
    for index, order in enumerate(orders):
        ended = finished_at(order, state.shop.job_types[order.job_type].steps)
        if ended is not None and not has_work[index]:
            later = 0 if done[index] else 1 - ended
            due = order.due and Moment(order.due.ticks + later)
            orders[index], done[index] = replace(order, completed=(), completed_at=(), due=due), done[index] or 1
            met |= {order.name} if later else set()
    if tuple(orders) == state.orders:
        return state
    orders = [replace(each, after=tuple(name for name in each.after if name not in met)) for each in orders]
    given = len(orders) - len(state.added_orders)
    resumption = replace(state.resumption, order_done=tuple(done))
    return replace(state, given_orders=tuple(orders[:given]), added_orders=tuple(orders[given:]), resumption=resumption)
