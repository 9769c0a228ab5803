"""What might help a plan's late orders: overtime, a person or a tool more, or an earlier receipt.

Each option aims at time that those orders' critical paths lose, and is the fields of a what-if.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from app.formats.writing.moments import moment_field
from app.shop.calendars import OpenTime, duty_times, open_times
from app.shop.causes.paths import CriticalPaths
from app.shop.clock import SECONDS, Clock
from app.shop.layout import Layout
from app.shop.load import work_centres
from app.shop.model import Instance
from app.shop.outcome import order_done
from app.shop.schedule import Schedule
from app.shop.sequences import Sequences

# So many of the latest orders are traced, and so many machines, roles, tools and items of each kind get options.
MOST_ORDERS, MOST_OF_A_KIND = 40, 3
# Overtime lengthens a day by so many hours, or is a shift of so many on a day off. Options have so many such spells.
LONGER_DAY_HOURS, EXTRA_SHIFT_HOURS, SPELLS = 4, 8, (1, 4)


class Option(NamedTuple):
    """`at_stake` is the weighted lateness, in ticks, that it could save at most. That is a guess, used for ranking."""

    kind: Literal["overtime", "operator", "tool", "receipt"]
    name: str
    description: str
    hours: float
    fields: dict[str, Any]
    at_stake: float


class _Loss(NamedTuple):
    """A stretch of a late order's critical path, with that order's weight and tardiness."""

    name: str
    machine: int
    begins: int
    ends: int
    weight: float
    tardiness: int

    @property
    def at_stake(self) -> float:
        return self.weight * min(self.tardiness, self.ends - self.begins)


class _Spell(NamedTuple):
    """Overtime on a machine."""

    machine: int
    begins: int
    ends: int


class RemedyOptions:
    """Options that change nothing before the tick `at`. With an `order`, only its lateness counts."""

    def __init__(self, instance: Instance, plan: Schedule, at: int, order: str | None) -> None:
        self._instance, self._shop, self._plan, self._at = instance, instance.shop, plan, at
        unit = self._shop.time_unit
        self._hour = float(self._shop.ticks_per_unit * (3600 / SECONDS[unit] if unit else 1))
        self._open, self._duty = open_times(instance, plan.makespan), duty_times(instance, plan.makespan)
        done = order_done(instance, plan)
        weights = [each.weight if order is None else float(each.name == order) for each in instance.orders]
        tardiness = [each.tardiness(moment) or 0 for each, moment in zip(instance.orders, done, strict=True)]
        late = [index for index, ticks in enumerate(tardiness) if ticks and weights[index]]
        late = sorted(late, key=lambda index: -weights[index] * tardiness[index])[:MOST_ORDERS]
        self._until = max((done[index] or 0 for index in late), default=at)
        self._losses = defaultdict[str, list[_Loss]](list)
        paths = CriticalPaths(Sequences(Layout(instance), plan)) if late else None
        for index in late:
            for each in paths.segments(index) if paths else ():
                if each.ends > at:
                    span = max(at, each.begins), each.ends
                    self._losses[each.kind].append(
                        _Loss(each.name, each.machine, *span, weights[index], tardiness[index])
                    )

    def ranked(self) -> list[Option]:
        """Return the options. Each kind's likeliest comes before any kind's second, in case time runs out."""
        kinds = self._overtime(), self._people(), self._tools(), self._receipts()
        turns = (enumerate(sorted(options, key=lambda option: -option.at_stake)) for options in kinds)
        in_turn = sorted((pair for pairs in turns for pair in pairs), key=lambda pair: (pair[0], -pair[1].at_stake))
        return [option for _, option in in_turn if option.hours > 0]

    def _overtime(self) -> Iterator[Option]:
        """Yield spells for a machine alone, for its work centre, whose machines often end alike, and for all."""
        spells = Counter[_Spell]()
        for loss in self._losses["closed"]:
            for spell in self._spells_in(loss):
                spells[spell] += math.ceil(loss._replace(begins=spell.begins, ends=spell.ends).at_stake)
        by_machine, by_time = Counter[int](), Counter[tuple[int, int]]()
        for spell, at_stake in spells.items():
            by_machine[spell.machine] += at_stake
            by_time[spell.begins, spell.ends] += at_stake
        centre_of = {machine: centre for centre in work_centres(self._shop) for machine in centre}
        choices: dict[tuple[_Spell, ...], None] = {}
        for count in SPELLS:
            for machine, _ in by_machine.most_common(MOST_OF_A_KIND):
                times = [spell[1:] for spell, _ in spells.most_common() if spell.machine == machine][:count]
                choices[self._spells_of([machine], times)] = None
                choices[self._spells_of(centre_of[machine], times)] = None
            times = [time for time, _ in by_time.most_common(count)]
            choices[self._spells_of(range(len(self._shop.machines)), times)] = None
        for chosen in filter(None, choices):
            yield self._overtime_of(chosen, sum(spells[spell] for spell in chosen))

    def _spells_of(self, machines: Iterable[int], times: list[tuple[int, int]]) -> tuple[_Spell, ...]:
        """Return these times for each of the machines that has work in the next hours that it is open."""
        spells = []
        for machine in machines:
            starts, ends = (column[self._plan.machine == machine] for column in (self._plan.start, self._plan.end))
            hours = self._open[machine]
            for begins, until in sorted(times):
                soon = hours.end_after(hours.worked(until) + math.ceil(2 * EXTRA_SHIFT_HOURS * self._hour))
                spells += [_Spell(machine, begins, until)] * bool(((starts < soon) & (ends > begins)).any())
        return tuple(spells)

    def _spells_in(self, loss: _Loss) -> Iterator[_Spell]:
        """Yield a spell for each break in which the machine is closed, or all who could attend it are off duty."""
        if loss.machine < 0 or not self._shop.calendars:
            return
        working, holders = self._open[loss.machine], self._holders(loss.name)
        if holders:
            working &= OpenTime.at_least(1, [self._duty[person] for person in holders])
        breaks, day = OpenTime.of([loss.begins], [loss.ends]) - working, 24 * self._hour
        for begins, ends in zip(breaks.opens.tolist(), breaks.closes.tolist(), strict=True):
            days_off = int((ends - begins - LONGER_DAY_HOURS * self._hour) // day)
            first = round(ends - days_off * day) if days_off > 0 else begins
            hours = EXTRA_SHIFT_HOURS if days_off > 0 else LONGER_DAY_HOURS
            yield _Spell(loss.machine, first, min(ends, first + math.ceil(hours * self._hour)))

    def _overtime_of(self, spells: Iterable[_Spell], at_stake: float) -> Option:
        """Open the machines where they are closed, and call in the people who last attended them."""
        extra = defaultdict[tuple[str, str], list[OpenTime]](list)
        for machine, begins, ends in spells:
            span = OpenTime.of([begins], [ends])
            extra["machine", self._shop.machine_names[machine]].append(span - self._open[machine])
            for person in self._attendants(machine, begins):
                extra["operator", self._shop.people[person].name].append(span - self._duty[person])
        spans = [
            (key, name, begins, ends)
            for (key, name), times in extra.items()
            for time in [OpenTime.at_least(1, times)]
            for begins, ends in zip(time.opens.tolist(), time.closes.tolist(), strict=True)
        ]
        names = list(dict.fromkeys(name for _, name, _, _ in sorted(spans, key=lambda span: span[0])))
        times = sorted({(begins, ends) for *_, begins, ends in spans})
        when = [f"from {self._said(begins)} to {self._said(ends)}" for begins, ends in times]
        overtime = [
            {key: name, "from": self._field(begins), "to": self._field(ends)} for key, name, begins, ends in spans
        ]
        hours = self._hours(sum(ends - begins for *_, begins, ends in spans))
        description = f"Overtime for {_some(names, 4)}, {_some(when, 1)}."
        return Option("overtime", _some(names, 1), description, hours, {"overtime": overtime}, at_stake)

    def _attendants(self, machine: int, moment: int) -> set[int]:
        """Return for each role the people who are at the machine nearest to a moment, and by choice before it."""
        rows = self._plan.assignments
        rows = rows[(rows.machine == machine) & (rows.resource < len(self._shop.people))]
        distance = np.where(rows.start < moment, np.maximum(moment - rows.end, 0), rows.start - moment)
        nearest = (
            own & (distance == distance[own].min()) for own in (rows.role == role for role in np.unique(rows.role))
        )
        return {int(person) for own in nearest for person in rows.resource[own]}

    def _people(self) -> Iterator[Option]:
        """Yield one more person of a role, for each set of hours that its people work."""
        for role, at_stake in self._most_at_stake("operator"):
            lost = [loss for loss in self._losses["operator"] if loss.name == role]
            waits, seen = OpenTime.of([loss.begins for loss in lost], [loss.ends for loss in lost]), set[int]()
            for person in sorted(self._holders(role), key=lambda person: -(self._duty[person] & waits).before[-1]):
                name, duty = self._shop.people[person].name, self._usual_duty[person]
                if id(duty) not in seen and len(seen) < 2:
                    seen.add(id(duty))
                    hours = self._hours(duty.worked(self._until) - duty.worked(self._at))
                    fields = {"operators": [{"like": name}]}
                    yield Option("operator", role, f"One more person like {name}.", hours, fields, at_stake / len(seen))

    def _tools(self) -> Iterator[Option]:
        for name, at_stake in self._most_at_stake("tool"):
            machines = {loss.machine for loss in self._losses["tool"] if loss.name == name}
            usable = OpenTime.at_least(1, [self._open[machine] for machine in machines])
            hours = self._hours(usable.worked(self._until) - usable.worked(self._at))
            yield Option("tool", name, f"One more {name}.", hours, {"tools": [{"like": name}]}, at_stake)

    def _receipts(self) -> Iterator[Option]:
        """Yield each delivery that is waited for, brought forward by all the time that could help, and by half."""
        for item, _ in self._most_at_stake("material"):
            for receipt in (*self._instance.receipts, *self._instance.purchases):
                due = receipt.at.ticks
                lost = [loss for loss in self._losses["material"] if (loss.name, loss.ends) == (item, due)]
                if receipt.item != item or not lost:
                    continue
                most = min(due - self._at, max(loss.tardiness for loss in lost) + self._closed_before(due, lost))
                for sooner in sorted({most, most // 2}):
                    entry = {"item": item, "quantity": float(receipt.quantity), "at": self._field(due - sooner)}
                    what = (
                        f"{receipt.name} of {item}" if receipt.name else f"{receipt.quantity.normalize():,f} of {item}"
                    )
                    description = f"Have {what} come at {self._said(due - sooner)}, and not at {self._said(due)}."
                    fields = {"receipts": [entry | {"name": receipt.name} if receipt.name else entry]}
                    at_stake = sum(loss.weight * min(loss.tardiness, sooner) for loss in lost)
                    yield Option("receipt", item, description, self._hours(sooner), fields, at_stake)

    def _closed_before(self, moment: int, lost: list[_Loss]) -> int:
        """Return how long the machine that waits has been closed at a moment: no earlier receipt helps within that."""
        machine = self._open[max(0, lost[0].machine)]
        return moment - machine.end_after(machine.worked(moment))

    def _most_at_stake(self, kind: str) -> list[tuple[str, int]]:
        names = Counter[str]()
        for loss in self._losses[kind]:
            names[loss.name] += math.ceil(loss.at_stake)
        return names.most_common(MOST_OF_A_KIND)

    @cached_property
    def _usual_duty(self) -> list[OpenTime]:
        """Each person's calendar alone, which is what another like them would work. Those alike share an object."""
        return duty_times(replace(self._instance, downtime=(), overtime=()), self._plan.makespan)

    def _holders(self, role: str) -> list[int]:
        return [index for index, person in enumerate(self._shop.people) if role in person.roles]

    def _hours(self, ticks: int) -> float:
        return round(ticks / self._hour, 2)

    def _field(self, ticks: int) -> str | float:
        return moment_field(self._instance, ticks)

    def _said(self, ticks: int) -> str:
        clock = Clock.of(self._instance)
        return f"{clock.date_at(ticks):%a %Y-%m-%d %H:%M}" if clock else f"{self._shop.to_time(ticks):,}"


def _some(texts: list[str], most: int) -> str:
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
