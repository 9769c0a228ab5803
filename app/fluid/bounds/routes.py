"""Each cohort alone in the shop: the earliest that it can reach each step, and what must follow that step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.fluid.bounds.work import FloorWork
from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER, OpenTime
from app.shop.orders import Cohort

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
    head: Ints  # no copy arrives before this moment
    tail: Ints  # the clock time from a batch's end here to its last operation's end
    work_tail: Ints  # the part of that in which it is on machines
    last_wait: Ints  # and the wait after that


@dataclass(frozen=True)
class Routes:
    """What follows from the routes, the releases and the calendars if no cohort holds up another."""

    visits: Visits
    makespan: int
    done: list[int | None]  # by order: the earliest that it can be done, or None if it has no work


class _Option(NamedTuple):
    """A step on one machine, as a cohort that is alone in the shop meets it."""

    hours: OpenTime
    time: int
    set_up: int  # the open ticks that pass before the machine can be ready for the step


def follow_routes(work: FloorWork) -> Routes:
    """Take every cohort along its route."""
    instance, walker = work.instance, _Walker(work)
    state = instance.resumption
    makespan = state.makespan if state else 0
    done = [moment or None for moment in (state.order_done if state else [0] * len(instance.orders))]
    rows = []
    for cohort in instance.cohorts:
        route = instance.shop.job_types[cohort.job_type].steps
        arrivals, (full, rest) = cohort.arrivals or (cohort.ready,), divmod(cohort.copies, cohort.batch_size)
        size = rest or cohort.batch_size
        heads, end = walker.walk(cohort, cohort.copies, cohort.batch_count, size, arrivals)
        if full and rest:  # without their small last batch, the others may be seen to take longer
            end = max(end, walker.walk(cohort, cohort.copies - rest, full, cohort.batch_size, arrivals[:full])[1])
        makespan = max(makespan, end)
        done[cohort.order] = max(done[cohort.order] or 0, end + route[-1].wait)
        tail = work_tail = 0
        for position, head in reversed(list(enumerate(heads, cohort.first_step))):
            if (step := walker.steps.get((cohort.job_type, position))) is not None:
                rows.append((cohort.order, step, cohort.copies, head, tail, work_tail, route[-1].wait))
            time = size * route[position].shortest
            tail, work_tail = tail + time + route[position - 1].wait, work_tail + time
    return Routes(Visits(*np.array(rows, np.int64).reshape(-1, 7).T.copy()), makespan, done)


class _Walker:
    """Takes one cohort at a time along its route, as if it were alone in the shop."""

    def __init__(self, work: FloorWork) -> None:
        self.job_types = work.instance.shop.job_types
        self.steps = {key: step for step, key in enumerate(work.keys)}
        self.options: list[list[_Option]] = [[] for _ in work.keys]
        columns = (work.step, work.machine, work.time, work.spent[work.machine] + work.lead)
        for step, machine, time, set_up in zip(*(column.tolist() for column in columns), strict=True):
            self.options[step].append(_Option(work.hours[machine], time, set_up))
        self.open_alike = [all(each.time and each.hours is own[0].hours for each in own) for own in self.options]

    def walk(
        self, cohort: Cohort, copies: int, batches: int, size: int, arrivals: Sequence[int]
    ) -> tuple[list[int], int]:
        """Return the first arrival at each step, and the last end, of these copies in batches of at least `size`."""
        first, last, heads = arrivals[0], arrivals[-1], []
        route = self.job_types[cohort.job_type].steps
        for position in range(cohort.first_step, len(route)):
            heads.append(first)
            if (step := self.steps.get((cohort.job_type, position))) is not None:
                options, uninterrupted = self.options[step], route[position].uninterrupted
                share = copies if len(options) == 1 else -(-batches // len(options)) * size  # of the busiest machine
                if self.open_alike[step] and not uninterrupted:
                    first, last = _ends_on_one_calendar(options, first, last, size, share, copies)
                else:
                    last = max(_earliest_end(options, *run, uninterrupted) for run in ((last, size), (first, share)))
                    last = _time_for_all(options, first, copies, last)
                    first = _earliest_end(options, first, size, uninterrupted)
            first, last = min(first + route[position].wait, FOR_EVER), min(last + route[position].wait, FOR_EVER)
        return heads, last - route[-1].wait


def _ends_on_one_calendar(
    options: Sequence[_Option], first: int, last: int, size: int, share: int, copies: int
) -> tuple[int, int]:
    """Return the first and the last end at a step, given the first and the last arrival.

    This is `_earliest_end` and `_time_for_all` for the usual step, where all can be worked out in one open time.
    """
    hours = options[0].hours
    first, last = hours.worked(first), hours.worked(last)
    first_end = last_end = share_end = FOR_EVER
    rate = idle = 0.0
    for _, time, set_up in options:
        start = first if first > set_up else set_up
        first_end, share_end = min(first_end, start + size * time), min(share_end, start + share * time)
        last_end = min(last_end, (last if last > set_up else set_up) + size * time)
        rate, idle = rate + 1 / time, idle + (start - first) / time
    all_end = first + math.ceil((copies + idle) / rate * (1 - TOLERANCE))
    if any(set_up >= all_end for _, _, set_up in options):  # that machine's lateness was counted as work to be done
        all_end = first + math.ceil(copies / rate * (1 - TOLERANCE))
    return hours.end_after(first_end), hours.end_after(max(last_end, share_end, all_end))


def _earliest_end(options: Sequence[_Option], arrival: int, copies: int, uninterrupted: bool) -> int:
    """Return the earliest that any one machine can have done so many copies."""
    ends = [_run_end(hours, max(hours.worked(arrival), at), time, copies, uninterrupted) for hours, time, at in options]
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
    if len(options) == 1 or not all(time for _, time, _ in options):
        return end
    starts = [max(hours.worked(arrival), set_up) for hours, _, set_up in options]
    rate = sum(1 / time for _, time, _ in options)
    for _ in range(THROUGHPUT_ROUNDS):
        reached = [max(start, option.hours.worked(end)) for option, start in zip(options, starts, strict=True)]
        made = sum((now - start) / option.time for option, start, now in zip(options, starts, reached, strict=True))
        # At least one machine must work for this much longer.
        if (more := math.ceil((copies * (1 - TOLERANCE) - made) / rate)) <= 0:
            break
        end = min(option.hours.end_after(now + more) for option, now in zip(options, reached, strict=True))
    return end
