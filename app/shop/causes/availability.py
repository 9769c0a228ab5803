"""When a machine could have worked with the people that some work needs, and what kept it from that at other times."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import groups
from app.shop.attendance import TOLERANCE, WHOLE, reaching, whole_shares
from app.shop.calendars import FOR_EVER, OpenTime, duty_times, open_times
from app.shop.resources import Needs
from app.shop.turns import Turns


class State(NamedTuple):
    """What a machine can do for some work. "ready" is open and attended, and "free" is open with people to be had."""

    kind: Literal["ready", "free", "closed", "downtime", "operator"]
    name: str = ""  # the machine, the role or the person that is the obstacle


class Timeline:
    """A machine's states from time 0 on. At each moment, the first of the given layers that holds it counts."""

    def __init__(self, layers: list[tuple[State, OpenTime]]) -> None:
        edges = np.unique(np.concatenate([[0], *(each for _, time in layers for each in (time.opens, time.closes))]))
        edges, layer = edges[edges < FOR_EVER], np.zeros(np.count_nonzero(edges < FOR_EVER), np.int64)
        for number, (_, time) in reversed(list(enumerate(layers))):
            layer[time.worked(edges + 1) > time.worked(edges)] = number
        changes = np.diff(layer, prepend=-1) != 0
        self._edges: list[int] = [*edges[changes].tolist(), FOR_EVER]
        self._states = [layers[number][0] for number in layer[changes].tolist()]
        usable = np.flatnonzero([state.kind in ("ready", "free") for state in self._states])
        self.usable = OpenTime.of(np.array(self._edges)[usable], np.array(self._edges)[usable + 1])

    def spans(self, begins: int, ends: int) -> Iterator[tuple[State, int, int]]:
        """Yield the states between two moments, each with its part of that time."""
        for at in range(bisect_right(self._edges, begins) - 1, bisect_left(self._edges, ends) * (begins < ends)):
            yield self._states[at], max(begins, self._edges[at]), min(ends, self._edges[at + 1])

    def blocked_since(self, moment: int) -> int:
        """Return when the downtime, or the other work of the people, began that holds work up at this moment.

        Coming sooner, but after that, would have gained nothing. With no such obstacle, it is the moment itself.
        """
        since, at = moment, bisect_right(self._edges, moment) - 1
        while at >= 0 and self._states[at].kind not in ("ready", "free"):
            since, at = since if self._states[at].kind == "closed" else self._edges[at], at - 1
        return since


class Availability:
    """The timelines of a feasible schedule, made as they are asked for."""

    def __init__(self, turns: Turns) -> None:
        self._turns, self._instance, self._shop = turns, turns.instance, turns.instance.shop
        self._until = turns.schedule.makespan + 1
        self._timelines: dict[tuple[int, Needs], Timeline] = {}
        self._staff: dict[tuple[str, Decimal], list[tuple[State, OpenTime]]] = {}

    def of(self, machine: int, needs: Needs) -> Timeline:
        """Return the timeline of a machine, for work with these needs."""
        if (machine, needs) not in self._timelines:
            is_open, name = self._turns.hours.by_machine[machine], self._shop.machine_names[machine]
            layers = [
                (State("ready"), self._turns.attendance.attended(machine, is_open, needs) if needs else is_open),
                (State("downtime", name), self._down(machine)),
                (State("closed", name), ~is_open),
                *sorted((layer for need in needs for layer in self._obstacles(*need)), key=_is_of_busy_people),
                (State("free"), is_open),
            ]
            self._timelines[machine, needs] = Timeline(layers)
        return self._timelines[machine, needs]

    def _down(self, machine: int) -> OpenTime:
        """Return the time from when downtime takes open time from a machine until it next opens."""
        if machine not in self._with_downtime:
            return OpenTime.of((), ())
        is_open = self._turns.hours.by_machine[machine]
        lost = self._usually_open[machine] - is_open
        return OpenTime.of(lost.opens, is_open.start_after(is_open.worked(lost.opens)))

    def _obstacles(self, role: str, amount: Decimal) -> list[tuple[State, OpenTime]]:
        """Return when too few people of a role are to be had: as someone is absent, off duty, or at other work."""
        if (role, amount) not in self._staff:
            people = [at for at, each in enumerate(self._shop.people) if role in each.roles]
            rows, heads = self._turns.attendance.rows, math.ceil(amount)
            rows, room = rows[np.isin(rows.resource, people)], WHOLE - int(min(amount, Decimal(1)) * WHOLE)
            full = reaching(rows.resource, rows.start, rows.end, whole_shares(rows), room + TOLERANCE + 1)
            busy = {at: OpenTime.of(full.opens[own], full.closes[own]) for at, own in groups(full.key)}
            duties, usual = self._duties
            short = ~OpenTime.at_least(heads, [duties[at] for at in people])
            free = [duties[at] - busy[at] if at in busy else duties[at] for at in people]
            absent = [at for at in people if self._is_ever_absent(at)]
            self._staff[role, amount] = [
                *((State("downtime", self._shop.people[at].name), short & (usual[at] - duties[at])) for at in absent),
                (State("closed", role), short),
                (State("operator", role), ~OpenTime.at_least(heads, free)),
            ]
        return self._staff[role, amount]

    def _is_ever_absent(self, person: int) -> bool:
        return not self._with_downtime.isdisjoint((self._shop.people[person].name, self._shop.people[person].pool))

    @cached_property
    def _with_downtime(self) -> set[int | str | None]:
        return {span.operator or span.machine for span in self._instance.downtime}

    @cached_property
    def _usually_open(self) -> list[OpenTime]:
        return open_times(replace(self._instance, downtime=()), self._until)

    @cached_property
    def _duties(self) -> tuple[list[OpenTime], list[OpenTime]]:
        """When each person is on duty, and when they would be but for downtime."""
        return duty_times(self._instance, self._until), duty_times(replace(self._instance, downtime=()), self._until)


def _is_of_busy_people(layer: tuple[State, OpenTime]) -> bool:
    return layer[0].kind == "operator"
