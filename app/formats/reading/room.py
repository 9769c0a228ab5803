"""How much of a step its machines could do, with nothing else to do: while open, and while attended too."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from app.shop.arrays import Ints
from app.shop.calendars import OpenTime, calendar_of, open_times
from app.shop.changeovers import Changeovers
from app.shop.model import Calendar, Family, Instance, MachineSpan
from app.shop.resources import Needs, machines_named
from app.shop.staffing import Staffing

# Nearly all work fits in a small share of the 50 years, which is much quicker to lay out. So these are tried in turn.
SHARES = (256, 16, 4, 1)
_KEPT_SPANS = 2_000_000  # 32 MB: two months of 40,000 calendars, or 50 years of 150
_MOST_FAMILIES_COMPARED = 50  # on a machine with more, the quickest change into a family is taken as 0

Key = tuple[int, int]  # a job type and its step


class Room:
    """The time that an instance has until the tick `limit`. `steps` are those that have work left."""

    def __init__(self, instance: Instance, steps: Collection[Key], limit: int) -> None:
        self._instance, self._shop, self._steps, self._limit = instance, instance.shop, steps, limit
        self._calendars, self.staffing = calendar_of(instance), Staffing(instance)
        self._overtime, self._downtime = _by_machine(instance.overtime), _by_machine(instance.downtime)
        self._kept: dict[tuple[int, int | None, int, Needs], OpenTime] = {}
        self._kept_spans = 0
        self.can_change_over = lru_cache(None)(self._can_change_over)

    def holds(self, key: Key, ready: int, copies: int, *, attended: bool, only: int | None = None) -> bool:
        """Tell whether so many copies of a step fit after a moment, on all of its machines or `only` on one."""
        step = self._shop.job_types[key[0]].steps[key[1]]
        times = [pair for pair in step.times if only in (None, pair[0]) and self._shop.copies_at_once(step, pair[0])]
        for share in (each for each in SHARES if self._limit // each > ready or each == 1):
            left = copies
            for machine, ticks in times:
                if attended and not self.can_change_over(machine, self._shop.family_of(*key)):
                    continue
                if not ticks:
                    return True
                needs = self._shop.work_needs(step, machine) if attended else ()
                lengths = self.lengths(machine, ready, self._limit // share, needs)
                turns = int((lengths // ticks).sum() if step.uninterrupted else lengths.sum() // ticks)
                if (left := left - turns * self._shop.copies_at_once(step, machine)) <= 0:
                    return True
        return False

    def lengths(self, machine: int, ready: int, until: int, needs: Needs = ()) -> Ints:
        """Return the lengths of the spans between two moments in which a machine is open and these needs can be met."""
        own = machine if machine in self._overtime or machine in self._downtime else None
        time = self._attended(self._calendars[machine], own, until, needs)
        return np.asarray(np.maximum(np.minimum(time.closes, until) - np.maximum(time.opens, ready), 0))

    def _can_change_over(self, machine: int, family: Family) -> bool:
        """Tell whether the machine is set up for a family, or has the people to change over to some step of it."""
        if not self._shop.operators or (machine, family) in self._changeovers_begun:
            return True
        changeovers, families = self._changeovers, self._families[machine]
        first, rule = changeovers.first_family(machine), 0
        if first != family and len(families) <= _MOST_FAMILIES_COMPARED:
            rule = min(changeovers.rule_time(machine, each, family) for each in (first, *families) if each != family)
        for key in families[family]:
            needs = self._shop.changeover_needs(self._shop.job_types[key[0]].steps[key[1]], machine)
            is_due = first != family or self._shop.machines[machine].capacity
            least = rule + changeovers.setup(machine, *key) if needs and is_due else 0
            has = (self.lengths(machine, self._instance.now, self._limit // share, needs).sum() for share in SHARES)
            if not least or any(ticks >= least for ticks in has):
                return True
        return False

    @cached_property
    def _changeovers(self) -> Changeovers:
        return Changeovers(self._instance)

    @cached_property
    def _families(self) -> dict[int, dict[Family, list[Key]]]:
        families = defaultdict[int, dict[Family, list[Key]]](dict)
        for key in self._steps:
            for machine, _ in self._shop.job_types[key[0]].steps[key[1]].times:
                families[machine].setdefault(self._shop.family_of(*key), []).append(key)
        return families

    @cached_property
    def _changeovers_begun(self) -> set[tuple[int, Family]]:
        """The changeovers that are done in part, and those for the operations that are running."""
        instance, family_of = self._instance, self._shop.family_of
        begun = instance.resumption.changeovers_begun if instance.resumption else ()
        running = ((order.job_type, each) for order in instance.orders for each in order.running or ())
        return {each[:2] for each in begun} | {(each.machine, family_of(of, each.step)) for of, each in running}

    def _attended(self, calendar: Calendar | None, machine: int | None, until: int, needs: Needs) -> OpenTime:
        if (time := self._kept.get(key := (id(calendar), machine, until, needs))) is None:
            if needs:
                time = self._attended(calendar, machine, until, ()) & self.staffing.attended(needs, until)
            else:
                time = self._lay_out(calendar, machine, until)
            if self._kept_spans > _KEPT_SPANS:
                self._kept, self._kept_spans = {}, 0
            self._kept[key], self._kept_spans = time, self._kept_spans + len(time.opens)
        return time

    def _lay_out(self, calendar: Calendar | None, machine: int | None, until: int) -> OpenTime:
        """Lay out one machine by itself: 50 years of all machines at once could fill the memory."""
        calendars = (replace(calendar, machines=None, operators=None),) if calendar else ()
        shop = replace(self._shop, machines=machines_named([""]), job_types=(), changeovers=(), calendars=calendars)
        overtime, downtime = (tuple(spans.get(machine, ())) for spans in (self._overtime, self._downtime))
        return open_times(Instance(shop, (), start=self._instance.start, overtime=overtime, downtime=downtime), until)[
            0
        ]


def _by_machine(spans: tuple[MachineSpan, ...]) -> dict[int | None, list[MachineSpan]]:
    """Group the machines' spans by machine, each as if it were the shop's only one."""
    grouped: dict[int | None, list[MachineSpan]] = {}
    for span in spans:
        if span.machine is not None:
            grouped.setdefault(span.machine, []).append(replace(span, machine=0))
    return grouped
