"""The work that a plan is not free to place: what has begun or is frozen, and what goes with that.

A transfer batch is *started* at a step where some of its copies have begun it. It is *held* up to the last step at
which it is started, frozen or kept. From there on it is free.
"""

from collections import defaultdict
from decimal import Decimal
from functools import cached_property

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.calendars import FOR_EVER
from app.shop.hours import Hours
from app.shop.layout import Layout
from app.shop.model import Hold
from app.shop.schedule import Schedule


class Commitments:
    """Flags are by operation, unless they say that they are by batch step."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.instance = layout, layout.instance
        if replan := self.instance.replan:
            self.previous, self.hold = (
                Schedule(replan.machine, replan.start, replan.end, turns=replan.turns),
                replan.hold,
            )
        else:
            self.hold = np.zeros(self.instance.operation_count, np.int64)
            self.previous = Schedule(self.hold - 1, self.hold, self.hold)
        self.under_way = np.zeros(len(self.hold), np.bool_)
        for each in self.instance.under_way:
            self.under_way[list(each.places)] = True
        # An operation of the past has its times for good. One that is under way has yet to get its end.
        self.past = (self.hold == Hold.BEGUN) & ~self.under_way

    def in_batches(self, flags: Flags) -> Flags:
        """Tell by batch step whether any of its operations has the flag."""
        found = np.zeros(self.layout.batch_step_count, np.bool_)
        found[self.layout.batch_step[flags]] = True
        return found

    @cached_property
    def started(self) -> Flags:
        """By batch step, whether it has begun and has operations to come."""
        started, cohorts = self.in_batches(self.past | self.under_way), self.instance.cohorts
        started[self.layout.first_batch_steps[[at + 1 for at, each in enumerate(cohorts) if each.joins]]] = True
        return started & self.in_batches(~self.past)

    @cached_property
    def held(self) -> Flags:
        """By batch step, whether no solver may place it."""
        bound = np.flatnonzero(self.started | self.in_batches(self.hold != Hold.FREE))
        last = np.full(len(self.started), -1)
        np.maximum.at(last, self.batch[bound], bound)
        return np.arange(len(last)) <= last[self.batch]

    @cached_property
    def batch(self) -> Ints:
        """For each batch step, the first one of its transfer batch."""
        firsts, steps = self.layout.first_batch_steps, np.diff(self.layout.first_stages)
        cohort, numbers = np.repeat(np.arange(len(steps)), np.diff(firsts)), np.arange(firsts[-1])
        return numbers - (numbers - firsts[cohort]) % steps[cohort]

    @cached_property
    def stage(self) -> Ints:
        """For each batch step, the stage of one of its operations."""
        stage = np.zeros(self.layout.batch_step_count, np.int64)
        stage[self.layout.batch_step] = self.layout.stage
        return stage

    @cached_property
    def machine(self) -> Ints:
        """For each batch step, the machine that it is on or was planned for, or -1."""
        layout, machine = self.layout, np.full(self.layout.batch_step_count, -1)
        planned = np.flatnonzero(self.previous.machine >= 0)
        planned = planned[np.argsort(self.past[planned] * -1, kind="stable")]  # a batch may have changed machines
        machine[layout.batch_step[planned]] = self.previous.machine[planned]
        for each in self.instance.under_way:
            machine[layout.batch_step[list(each.places)]] = each.machine
        return machine

    @cached_property
    def goes_down(self) -> Ints:
        """When each machine's present or next downtime begins, or FOR_EVER."""
        begins = np.full(len(self.instance.shop.machines), FOR_EVER)
        for span in self.instance.downtime:
            if span.machine is not None and span.ends.ticks > max(self.instance.now, span.begins.ticks):
                begins[span.machine] = min(begins[span.machine], span.begins.ticks)
        return begins

    @cached_property
    def interrupted(self) -> Flags:
        """By batch step, whether it is started and may finish on another machine.

        It may where its own goes down before it would end, unless it is frozen, or where its own cannot do it any more.
        """
        layout, numbers = self.layout, np.flatnonzero(self.started)
        stage, machine = self.stage[numbers], self.machine[numbers]
        times, found = layout.times(stage, machine), np.zeros(len(self.started), np.bool_)
        found[numbers[times < 0]] = True
        if (self.goes_down[machine] == FOR_EVER).all():
            return found
        ends = np.maximum(self.soonest_ends(numbers, machine), layout.greatest_in_batch(self.previous.end)[numbers])
        has_others = np.array([len(step.times) > 1 for step in layout.steps], np.bool_)[layout.stages.route_step[stage]]
        is_frozen = self.in_batches(self.hold == Hold.FROZEN)[numbers]
        found[numbers[(self.goes_down[machine] < ends) & has_others & ~is_frozen]] = True
        return found

    @cached_property
    def makes(self) -> Flags:
        """By stage, whether its copies go into stock afterwards."""
        orders, makes = self.instance.orders, np.zeros(len(self.layout.stages.step), np.bool_)
        kept = [orders[each.order].to_stock and not each.scrapped for each in self.instance.cohorts]
        makes[self.layout.first_stages[1:] - 1] = kept
        return makes

    def stock_change(self, begun: Flags, delivered: Flags) -> dict[str, Decimal]:
        """Return what the `delivered` operations put into stock, less what the `begun` ones consume, by item."""
        layout, change = self.layout, defaultdict[str, Decimal](Decimal)
        for at, copies in enumerate(np.bincount(layout.stages.route_step[layout.stage[begun]]).tolist()):
            for item, amount in layout.steps[at].consumes if copies else ():
                change[item] -= amount * copies
        made = np.bincount(layout.stages.job_type[layout.stage[delivered & self.makes[layout.stage]]])
        for job_type in np.flatnonzero(made):
            change[self.instance.shop.job_types[job_type].name] += int(made[job_type])
        return change

    def work_left(self, numbers: Ints, machine: Ints) -> Ints:
        """Return the least working time that these batch steps still need on these machines, changeovers aside."""
        layout, shop, work = self.layout, self.instance.shop, []
        counts = np.bincount(layout.batch_step[~self.past], minlength=layout.batch_step_count)[numbers].tolist()
        stages, under_way = self.stage[numbers], {each.machine: each for each in self.instance.under_way}
        times = layout.times(stages, machine).tolist()
        for number, stage, at, count, time in zip(numbers, stages, machine.tolist(), counts, times, strict=True):
            running = under_way.get(at)
            own = int((layout.batch_step[list(running.places)] == number).sum()) if running else 0
            turns = -((own - count) // max(1, shop.copies_at_once(layout.steps[layout.stages.route_step[stage]], at)))
            work.append(turns * max(time, 0) + (running.remaining if running and own else 0))
        return np.array(work, np.int64)

    def soonest_ends(self, numbers: Ints, machine: Ints, more: Ints | int = 0) -> Ints:
        """Return when these batch steps would end if they had these machines from now on, and `more` ticks to spend."""
        hours, now = self._hours, np.full(len(numbers), self.instance.now)
        return hours.end_after(machine, hours.worked(machine, now) + self.work_left(numbers, machine) + more)

    @cached_property
    def _hours(self) -> Hours:
        return Hours.for_delays(self.instance, max(self.instance.now, self.previous.makespan))
