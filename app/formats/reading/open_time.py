"""Refuses an instance whose work plainly does not fit in the time that its machines are open.

Each test is a relaxation, so nothing that has a plan is refused. A solver refuses whatever else runs past 50 years.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from app.formats.reading.fields import inside, order_place
from app.formats.reading.messages import Findings, Place, listed, quoted
from app.shop.arrays import Ints
from app.shop.calendars import calendar_of, open_times
from app.shop.clock import Clock
from app.shop.errors import InputError
from app.shop.limits import MAX_HORIZON
from app.shop.model import Instance, MachineSpan, Step
from app.shop.resources import machines_named

# Nearly all work fits in a small share of the 50 years, which is much quicker to lay out. So these are tried in turn.
_SHARES = (256, 16, 1)
_KEPT_CALENDARS = 64


@dataclass
class _Demand:
    """What the orders ask of one step. `order` is the one that is released last, at `ready`."""

    copies: int = 0
    ready: int = -1
    order: int = 0


@dataclass
class _Group:
    """The steps that the same machines can do: their least work in ticks, and the one with the most of it."""

    work: int = 0
    heaviest: tuple[int, tuple[int, int]] = (0, (0, 0))


def admit_work(instance: Instance, place: Place, shop_place: Place | None = None) -> None:
    """Raise an InputError for work that cannot be done. Without a `shop_place`, a step's fault points at its order."""
    if clock := Clock.of(instance):
        _Admission(instance, clock.limit, place, shop_place).run()


class _Admission:
    def __init__(self, instance: Instance, limit: int, place: Place, shop_place: Place | None) -> None:
        self._instance, self._shop, self._limit = instance, instance.shop, min(limit, MAX_HORIZON)
        self._place, self._shop_place = place, shop_place
        self._demand: dict[tuple[int, int], _Demand] = defaultdict(_Demand)
        self._resumed_at = min(instance.resumption.machine_free) if instance.resumption else 0
        for cohort in instance.cohorts:
            for step in range(cohort.first_step, cohort.first_step + cohort.steps):
                demand = self._demand[cohort.job_type, step]
                demand.copies += cohort.copies
                if cohort.ready > demand.ready:
                    demand.ready, demand.order = cohort.ready, cohort.order
        self._calendars = calendar_of(instance)
        self._overtime, self._downtime = _by_machine(instance.overtime), _by_machine(instance.downtime)
        self._laid_out = lru_cache(_KEPT_CALENDARS)(self._lay_out)

    def run(self) -> None:
        findings = Findings()
        for faults in (self._routes_too_long(), self._steps_never_done(), self._overloads()):
            for fault in faults:
                findings.refuse(fault)
            findings.raise_faults()

    def _routes_too_long(self) -> Iterator[InputError]:
        for cohort in self._instance.cohorts:
            steps = self._shop.job_types[cohort.job_type].steps[cohort.first_step :]
            if (
                cohort.ready + sum(self._least_time(step, cohort.batch_size) + step.wait for step in steps)
                > self._limit
            ):
                cause = "it is released" if cohort.ready > self._limit else "even alone in the shop it would end"
                text = f"{cause} more than 50 years after the start, which is as far as a plan may go"
                yield self._order_place(cohort.order).error("plan_too_long", text)

    def _steps_never_done(self) -> Iterator[InputError]:
        for key, demand in sorted(self._demand.items()):
            step = self._step(key)
            if not self._has_room(step, max(demand.ready, self._resumed_at), 1):
                machines = listed([self._shop.machine_names[machine] for machine, _ in step.times], "or")
                needs = f"it takes {self._time(step.shortest)}{' and may not be interrupted' * step.uninterrupted}"
                order = quoted(self._instance.orders[demand.order].name)
                since = f"after the release of order {order}" if demand.ready else "in the 50 years from the start"
                since = "from now on" if self._instance.resumption else since
                text = f"{needs}, and at no time {since} is {machines} open for that long"
                yield self._step_place(key).error("never_open", text)
            elif step.uninterrupted and not self._has_room(step, self._resumed_at, demand.copies):
                text = "it may not be interrupted, and in 50 years too few of its machines' shifts are long enough"
                yield self._step_place(key).error("plan_too_long", f"{text} for {demand.copies:,} copies")

    def _has_room(self, step: Step, ready: int, copies: int) -> bool:
        return not step.shortest or any(
            self._has_room_by(step, ready, copies, self._limit // share) for share in _SHARES
        )

    def _has_room_by(self, step: Step, ready: int, copies: int, until: int) -> bool:
        """Tell whether the step's machines, with nothing else to do, could do so many copies between two moments."""
        for machine, ticks in step.times:
            lengths = self._lengths(machine, ready, until)
            turns = int((lengths // ticks).sum() if step.uninterrupted else lengths.sum() // ticks)
            copies -= turns * self._shop.copies_at_once(step, machine)
            if copies <= 0:
                return True
        return False

    def _overloads(self) -> Iterator[InputError]:
        groups: dict[tuple[int, ...], _Group] = defaultdict(_Group)
        for key, demand in self._demand.items():
            step = self._step(key)
            group, work = groups[tuple(machine for machine, _ in step.times)], self._least_work(step, demand.copies)
            group.work, group.heaviest = group.work + work, max(group.heaviest, (work, key))

        @lru_cache(None)
        def open_ticks(machine: int, share: int) -> int:
            return int(self._lengths(machine, self._resumed_at, self._limit // share).sum())

        for machines, group in groups.items():
            if all(sum(open_ticks(machine, share) for machine in machines) < group.work for share in _SHARES):
                names, key = listed([self._shop.machine_names[machine] for machine in machines]), group.heaviest[1]
                has = self._time(sum(open_ticks(machine, 1) for machine in machines))
                text = f"the work on {names} takes at least {self._time(group.work)}, and in the 50 years that a plan"
                yield self._step_place(key).error("plan_too_long", f"{text} may cover there is {has} of open time")

    def _lengths(self, machine: int, ready: int, until: int) -> Ints:
        """Return the lengths of the spans in which a machine is open between two moments."""
        opens, closes = self._laid_out(id(self._calendars[machine]), self._own_spans(machine), until)
        return np.asarray(np.maximum(np.minimum(closes, until) - np.maximum(opens, ready), 0))

    def _own_spans(self, machine: int) -> int | None:
        return machine if machine in self._overtime or machine in self._downtime else None

    def _lay_out(self, calendar_id: int, machine: int | None, until: int) -> tuple[Ints, Ints]:
        """Lay out one machine by itself: 50 years of all machines at once could fill the memory."""
        calendars = tuple(
            replace(each, machines=None, operators=None) for each in self._shop.calendars if id(each) == calendar_id
        )
        shop = replace(self._shop, machines=machines_named([""]), job_types=(), changeovers=(), calendars=calendars)
        overtime, downtime = (tuple(spans.get(machine, ())) for spans in (self._overtime, self._downtime))
        (time,) = open_times(
            Instance(shop, (), start=self._instance.start, overtime=overtime, downtime=downtime), until
        )
        return time.opens, time.closes

    def _least_time(self, step: Step, copies: int) -> int:
        """Return the ticks that a batch takes on the machine that is quickest for it."""
        rooms = ((ticks, self._shop.copies_at_once(step, machine)) for machine, ticks in step.times)
        return min(-(-copies // room) * ticks for ticks, room in rooms if room)

    def _least_work(self, step: Step, copies: int) -> int:
        """Return the machines' ticks that so many copies take, where an oven is always full."""
        ovens = ((ticks, self._shop.machines[machine].capacity) for machine, ticks in step.times)
        return min(
            int(copies * ticks * Fraction(step.size) / Fraction(room)) if room else copies * ticks
            for ticks, room in ovens
        )

    def _step(self, key: tuple[int, int]) -> Step:
        return self._shop.job_types[key[0]].steps[key[1]]

    def _time(self, ticks: int) -> str:
        return f"{self._shop.to_decimal(ticks):,f} {self._shop.time_unit}"

    def _order_place(self, index: int) -> Place:
        return order_place(self._place, self._instance, index)

    def _step_place(self, key: tuple[int, int]) -> Place:
        job_type, step = key
        words = f"job type {quoted(self._shop.job_types[job_type].name)}, step {step + 1}"
        if self._shop_place is None:
            return Place(self._order_place(self._demand[key].order).location, words)
        return Place(f"{inside(self._shop_place, 'job_types').location}[{job_type}].operations[{step}]", words)


def _by_machine(spans: tuple[MachineSpan, ...]) -> dict[int | None, list[MachineSpan]]:
    """Group the spans by machine, each as if it were the shop's only one."""
    grouped: dict[int | None, list[MachineSpan]] = {}
    for span in spans:
        grouped.setdefault(span.machine, []).append(replace(span, machine=0))
    return grouped
