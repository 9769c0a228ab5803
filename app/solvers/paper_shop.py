"""The paper's shop that lies within any instance, for the methods that know no other.

A transfer batch is one copy there. Changeovers, calendars, releases, waits and due dates are left out.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import FOR_EVER, open_times
from app.shop.features import PLAIN, features_of
from app.shop.model import Instance, JobType, Shop, Step
from app.shop.resources import machines_named
from app.shop.schedule import Schedule, by_copy

# A job type, the first of its steps that remains, and the copies in a batch.
Variant = tuple[int, int, int]


class PaperShop:
    """`instance` is plain. Its first job types stand for the given ones, in turn, and further variants follow."""

    def __init__(self, given: Instance, together: int = 1, *, with_setups: bool = False) -> None:
        """So many transfer batches `together` are one copy, whose times may include the steps' setups."""
        self.given, self._together, self._with_setups = given, together, with_setups
        self.is_same = given.given_orders is None and features_of(given) == PLAIN and together == 1
        # For each variant, the (cohort, batches) that its copies stand for, the most urgent first.
        self._members: dict[Variant, list[tuple[int, int]]] = defaultdict(list)
        for index in sorted(range(len(given.cohorts)), key=self._urgency):
            cohort = given.cohorts[index]
            full, rest = divmod(cohort.copies, cohort.batch_size * together)
            for size, count in ((cohort.batch_size * together, full), (rest, 1)):
                if size and count:
                    self._members[cohort.job_type, cohort.first_step, size].append((index, count))

    def _urgency(self, cohort: int) -> tuple[int, int]:
        due = self.given.orders[self.given.cohorts[cohort].order].due
        return self.given.cohorts[cohort].ready, due.ticks if due else FOR_EVER

    @cached_property
    def _variants(self) -> list[Variant]:
        main = {variant[0]: variant for variant in sorted(self._members, key=lambda each: (-each[1], each[2]))}
        firsts = [main.get(index, (index, 0, 1)) for index in range(len(self.given.shop.job_types))]
        return firsts + sorted(self._members.keys() - set(firsts))

    @cached_property
    def instance(self) -> Instance:
        """The plain instance. Machines that are never open long enough for a step are left out of it."""
        if self.is_same:
            return self.given
        shop, longest = self.given.shop, self._longest_spans()

        def step_of(step: Step, size: int) -> Step:
            lasting = [
                (at, ticks)
                for at, ticks in step.times
                if longest[at] >= (ticks if step.uninterrupted else min(1, ticks))
            ]
            setups = dict(step.setups if self._with_setups else ())
            return Step(tuple((at, ticks * size + setups.get(at, 0)) for at, ticks in lasting or step.times), step.name)

        job_types = tuple(
            JobType(
                shop.job_types[index].name, tuple(step_of(each, size) for each in shop.job_types[index].steps[first:])
            )
            for index, first, size in self._variants
        )
        counts = tuple(sum(count for _, count in self._members.get(variant, ())) for variant in self._variants)
        plain = Shop(machines_named(shop.machine_names), job_types, shop.decimals, time_unit=shop.time_unit)
        return Instance(replace(plain, subdivision=shop.subdivision), counts)

    def _longest_spans(self) -> list[int]:
        """Return each machine's longest span of an ordinary week, so that one that is never open gets no work."""
        weekly = replace(self.given, downtime=(), overtime=())
        times = open_times(weekly)
        longest = {id(time): int(np.max((time.closes - time.opens)[-50:], initial=0)) for time in set(times)}
        return [longest[id(time)] for time in times]

    def _by_cohort(self, schedule: Schedule) -> list[Schedule]:
        """Share out a schedule of `instance` among the given cohorts, as tables of copies (rows) by steps."""
        parts: list[list[tuple[int, Schedule]]] = [[] for _ in self.given.cohorts]
        for index, cohort in enumerate(self.instance.cohorts):
            machine, start, end = (by_copy(self.instance, each, index) for each in _columns(schedule))
            variant, in_turn, taken = self._variants[cohort.job_type], np.argsort(end[:, -1], kind="stable"), 0
            for member, count in self._members[variant]:
                rows, taken = in_turn[taken : taken + count], taken + count
                parts[member].append((variant[2], Schedule(machine[rows], start[rows], end[rows])))
        in_order = ([part for _, part in sorted(own, key=lambda each: -each[0])] for own in parts)
        return [Schedule(*map(np.concatenate, zip(*map(_columns, own), strict=True))) for own in in_order]

    def batch_tables(self, schedule: Schedule) -> list[tuple[Ints, Ints]]:
        """Return each given cohort's machines and starts, with a row for each transfer batch."""
        return [
            (part.machine[rows], part.start[rows])
            for cohort, part in zip(self.given.cohorts, self._by_cohort(schedule), strict=True)
            for rows in [np.arange(cohort.batch_count) // self._together]
        ]

    def to_given(self, schedule: Schedule) -> Schedule:
        """Return a schedule of `instance` as one of the given instance, which may have no rule but due dates."""
        if self.is_same or not len(schedule):
            return schedule
        columns = zip(*map(_columns, self._by_cohort(schedule)), strict=True)
        return Schedule(*(np.concatenate([table.ravel() for table in tables]) for tables in columns))

    def from_given(self, schedule: Schedule) -> Schedule:
        """The reverse of `to_given`."""
        if self.is_same or not len(schedule):
            return schedule
        by_type = sorted(range(len(self.given.cohorts)), key=lambda index: self.given.cohorts[index].job_type)
        return Schedule(
            *(
                np.concatenate([by_copy(self.given, each, index).ravel() for index in by_type])
                for each in _columns(schedule)
            )
        )


def _columns(schedule: Schedule) -> tuple[Ints, Ints, Ints]:
    return schedule.machine, schedule.start, schedule.end
