"""Each cohort alone in the shop: the earliest that it can reach each step, and what must follow that step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from app.fluid.bounds.supplies import Supply
from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.model import Instance
from app.shop.orders import Cohort
from app.shop.outcome import done_before

# Taken off a count of copies, as a share, so that rounding error cannot leave one to be done.
TOLERANCE = 1e-12
# Each round moves toward the moment at which a step's machines have had time for all copies. Every round is a bound.
THROUGHPUT_ROUNDS = 4
# A run of uninterrupted operations is followed through so many open spans. Past them it is allowed to pause.
MOST_SPANS = 64


class Visits(NamedTuple):
    """A row for each cohort at each step of `FloorWork` that it must pass."""

    order: Ints
    step: Ints
    copies: Ints
    head: Ints  # no copy starts, or is loaded into an oven, before this moment
    tail: Ints  # the clock time from a batch's end here until the orders that must follow its own have ended
    work_tail: Ints  # the part of its own route after this in which it is on machines
    until_done: Ints  # the clock time from its end here until its order is done


@dataclass(frozen=True)
class Routes:
    """What follows from the routes, releases, calendars, supplies and pins if no cohort holds up another."""

    visits: Visits
    makespan: int
    done: list[int | None]  # by order: the earliest that it can be done, or None if it has no work
    allowed: dict[int, int]  # by order with an `after`: the earliest that those can be done
    predecessors: dict[int, list[int]]  # and those orders. An order is here before any that it must follow


class _Option(NamedTuple):
    """A step on one machine, as a cohort that is alone in the shop meets it."""

    hours: OpenTime  # in which its work can go on
    time: int
    set_up: int  # the ticks of those hours that pass before the machine can be ready for the step
    machine: int
    per_load: int
    loading: int


def follow_routes(work: FloorWork, supplies: Mapping[str, Supply]) -> Routes:
    """Take every cohort along its route. An item that is not among the `supplies` holds nothing up."""
    instance, walker = work.instance, _Walker(work, supplies)
    state = instance.resumption
    makespan = state.makespan if state else 0
    done = done_before(instance)
    cohorts, before = _predecessors_first(instance)
    allowed: dict[int, int] = {}
    beyond = _time_beyond(cohorts, before, walker)
    rows = []
    for cohort in cohorts:
        route = instance.shop.job_types[cohort.job_type].steps
        if cohort.order in before and cohort.order not in allowed:
            allowed[cohort.order] = max([0, *(done[at] or 0 for at in before[cohort.order])])
        arrivals, (full, rest) = cohort.arrivals or (cohort.ready,), divmod(cohort.copies, cohort.batch_size)
        size, begins = rest or cohort.batch_size, allowed.get(cohort.order, 0)
        heads, end = walker.walk(cohort, cohort.copies, size, arrivals, begins)
        if full and rest:  # without their small last batch, the others may be seen to take longer
            end = max(end, walker.walk(cohort, cohort.copies - rest, cohort.batch_size, arrivals[:full], begins)[1])
        makespan = max(makespan, end)
        done[cohort.order] = max(done[cohort.order] or 0, end + route[-1].wait)
        tail = work_tail = 0
        further = route[-1].wait + beyond[cohort.order] if cohort.order in beyond else 0
        for position, head in reversed(list(enumerate(heads, cohort.first_step))):
            if (step := work.index.get((cohort.job_type, position))) is not None:
                rows.append((cohort.order, step, cohort.copies, head, tail + further, work_tail, tail + route[-1].wait))
            time = walker.least_time(step, size)
            tail, work_tail = tail + time + route[position - 1].wait, work_tail + time
    return Routes(Visits(*np.array(rows, np.int64).reshape(-1, 7).T.copy()), makespan, done, allowed, before)


def _predecessors_first(instance: Instance) -> tuple[Sequence[Cohort], dict[int, list[int]]]:
    """Return the cohorts, with those of an order after those of the orders in its `after`, and these by order."""
    if not any(order.after for order in instance.orders):
        return instance.cohorts, {}
    index = {order.name: at for at, order in enumerate(instance.orders)}
    before = {
        at: [index[name] for name in order.after if name in index]
        for at, order in enumerate(instance.orders)
        if order.after
    }
    rank = {order: place for place, order in enumerate(TopologicalSorter(before).static_order())}
    cohorts = sorted(instance.cohorts, key=lambda cohort: rank.get(cohort.order, -1))
    return cohorts, {order: before[order] for order in reversed(rank) if order in before}


def _time_beyond(cohorts: Sequence[Cohort], before: Mapping[int, list[int]], walker: "_Walker") -> dict[int, int]:
    """Return, for each order that others must follow, the least time from when it is done until they have ended."""
    beyond: dict[int, int] = {}
    for cohort in reversed(cohorts):
        if cohort.order in before:
            route, index = walker.job_types[cohort.job_type].steps, walker.work.index
            positions = range(cohort.first_step, len(route))
            time = sum(
                walker.least_time(index.get((cohort.job_type, at)), cohort.batch_size) + route[at].wait
                for at in positions
            )
            time += beyond.get(cohort.order, -route[-1].wait)
            for order in before[cohort.order]:
                beyond[order] = max(beyond.get(order, 0), time)
    return beyond


class _Walker:
    """Takes one cohort at a time along its route, as if it were alone in the shop and had all the supply."""

    def __init__(self, work: FloorWork, supplies: Mapping[str, Supply]) -> None:
        self.work, self.supplies, self.job_types = work, supplies, work.instance.shop.job_types
        self.options: list[list[_Option]] = [[] for _ in work.keys]
        columns = (
            work.step,
            work.machine,
            work.time,
            work.spent[work.machine] + work.lead,
            work.per_load,
            work.loading,
        )
        for option, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            step, machine, time, set_up, per_load, loading = row
            if (hours := work.attended[option]) is not work.hours[machine]:
                set_up = hours.worked(work.ready_at(option))
            self.options[step].append(_Option(hours, time, set_up, machine, per_load, loading))
        self.on_oven = {int(work.step[option]) for option in work.ovens}
        self.open_alike = [all(each.time and each.hours is own[0].hours for each in own) for own in self.options]
        self.shortest = [min(each.time for each in own) for own in self.options]
        self.pins = {(pin.order, pin.step): pin for pin in work.instance.pins}

    def least_time(self, step: int | None, copies: int) -> int:
        """Return the least time that a machine works on a transfer batch."""
        if step in self.on_oven:
            return min(-(-copies // each.per_load) * each.time for each in self.options[step])
        return 0 if step is None else copies * self.shortest[step]

    def walk(
        self, cohort: Cohort, copies: int, size: int, arrivals: Sequence[int], begins: int
    ) -> tuple[list[int], int]:
        """Return the head at each step, and the last end, of these copies in batches of at least `size`."""
        first, last, heads, batches = arrivals[0], arrivals[-1], [], -(-copies // cohort.batch_size)
        route, order = self.job_types[cohort.job_type].steps, self.work.instance.orders[cohort.order]
        for position in range(cohort.first_step, len(route)):
            given, pin = route[position], self.pins.get((order.name, position)) if self.pins else None
            # The moments before which its first copy, the last of its first batch, and its last copy cannot start.
            held = [max(begins, pin.at.ticks) if pin and pin.at else begins] * 3
            for item, amount in given.consumes:
                if amount and (supply := self.supplies.get(item)) and supply.moments[-1] > held[0]:
                    held = list(map(max, held, supply.when(float(amount) * np.array([1, size, copies])).tolist()))
            if (step := self.work.index.get((cohort.job_type, position))) is None:
                heads.append(first)
                first, last = max(first, held[1]), max(last, held[2])
            else:
                options, on_oven = self.options[step], step in self.on_oven
                heads.append(first if on_oven else max(first, held[0]))
                if pin and pin.machine is not None:
                    options = [each for each in options if each.machine == pin.machine] or options
                is_whole = len(options) == 1 or pin or not (order.split or on_oven)
                share = copies if is_whole else -(-batches // len(options)) * size  # of the busiest machine
                if self.open_alike[step] and not (given.uninterrupted or on_oven):
                    first, last = _ends_on_one_calendar(options, heads[-1], max(last, held[0]), size, share, copies)
                else:
                    runs = (first, size), (first, share), (last, size)
                    first_end, *ends = (self._end(options, at, held[0], n, given.uninterrupted) for at, n in runs)
                    first, last = first_end, _time_for_all(options, max(first, held[0]), copies, max(ends))
                if held[2] > held[0]:
                    first = max(first, _earliest_end(options, held[1], 1, given.uninterrupted))
                    last = max(last, _earliest_end(options, held[2], 1, given.uninterrupted))
            first, last = min(first + given.wait, FOR_EVER), min(last + given.wait, FOR_EVER)
        return heads, last - route[-1].wait

    def _end(self, options: list[_Option], arrival: int, held: int, copies: int, uninterrupted: bool) -> int:
        """Return `_earliest_end` for copies that may be loaded from their arrival, and may start once not `held`."""
        ends = []
        for option in options:
            start, hours = arrival, self.work.hours[option.machine]
            if option.loading:
                spent = int(self.work.spent[option.machine])
                start = hours.end_after(max(hours.worked(arrival), spent) + option.loading)
            ends.append(_earliest_end([option], max(start, held), copies, uninterrupted))
        return min(ends)


def _ends_on_one_calendar(
    options: Sequence[_Option], first: int, last: int, size: int, share: int, copies: int
) -> tuple[int, int]:
    """Return the first and the last end at a step, given the first and the last arrival.

    This is `_earliest_end` and `_time_for_all` for the usual step, where all can be worked out in one open time.
    """
    hours = options[0].hours
    first, last = hours.worked(first), hours.worked(last)
    first_end = last_end = share_end = FOR_EVER
    rate, idle, last_set_up = 0.0, 0.0, 0
    for _, time, set_up, _, _, _ in options:  # with no calls, since this is most of the time on many orders
        start = first if first > set_up else set_up
        if (end := start + size * time) < first_end:
            first_end = end
        if (end := start + share * time) < share_end:
            share_end = end
        if (end := (last if last > set_up else set_up) + size * time) < last_end:
            last_end = end
        rate, idle = rate + 1 / time, idle + (start - first) / time
        last_set_up = set_up if set_up > last_set_up else last_set_up
    all_end = first + math.ceil((copies + idle) / rate * (1 - TOLERANCE))
    if last_set_up >= all_end:  # that machine's lateness was counted as work to be done
        all_end = first + math.ceil(copies / rate * (1 - TOLERANCE))
    return hours.end_after(first_end), hours.end_after(max(last_end, share_end, all_end))


def _earliest_end(options: Sequence[_Option], arrival: int, copies: int, uninterrupted: bool) -> int:
    """Return the earliest that any one machine can have done so many copies."""
    ends = [
        _run_end(hours, max(hours.worked(arrival), set_up), time, -(-copies // per_load), uninterrupted)
        for hours, time, set_up, _, per_load, _ in options
    ]

    return max(arrival, min(ends))


def _run_end(hours: OpenTime, worked: int, time: int, copies: int, uninterrupted: bool) -> int:
    """Return a moment before which these copies cannot end, if they begin after so many open ticks."""
    if uninterrupted and time:
        first = int(hours.before.searchsorted(worked, "right"))
        for edge in hours.before[first : first + MOST_SPANS].tolist():
            if (room := (edge - worked) // time) >= copies:
                break
            worked, copies = edge, copies - room
    return hours.end_after(worked + time * copies)


def _time_for_all(options: Sequence[_Option], arrival: int, copies: int, end: int) -> int:
    """Raise `end` toward the moment at which the machines together have had time for all the copies."""
    if len(options) == 1 or not all(each.time for each in options):
        return end
    starts = [max(each.hours.worked(arrival), each.set_up) for each in options]
    rate = sum(each.per_load / each.time for each in options)
    for _ in range(THROUGHPUT_ROUNDS):
        reached = [max(start, option.hours.worked(end)) for option, start in zip(options, starts, strict=True)]
        runs = zip(options, starts, reached, strict=True)
        made = sum((now - start) * option.per_load / option.time for option, start, now in runs)
        # At least one machine must work for this much longer.
        if (more := math.ceil((copies * (1 - TOLERANCE) - made) / rate)) <= 0:
            break
        end = min(option.hours.end_after(now + more) for option, now in zip(options, reached, strict=True))
    return end
