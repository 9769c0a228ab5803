"""All that an operation's start had to wait for, each with the working time that it left to spare."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from app.shop.arrays import Ints, groups
from app.shop.assignments import NO_ASSIGNMENTS, Assignments
from app.shop.calendars import ALWAYS_OPEN
from app.shop.causes.availability import Availability, State, Timeline
from app.shop.features import Feature
from app.shop.schedule import by_copy
from app.shop.sequences import Sequences
from app.shop.stock_flows import stock_flows

NO_PLACE = -1
_NO_MACHINE = Timeline([(State("ready"), ALWAYS_OPEN)])

Link = Literal["route", "machine", "tool", "order", "material", "release", "pin"]


class Constraint(NamedTuple):
    """An operation cannot start before `moment`, nor before the `changeover` that follows that.

    `after` is the place of the operation whose end sets the moment, or NO_PLACE. `slack` is the time from then to the
    start in which the operation could have been worked on, and was not.
    """

    link: Link
    name: str
    after: int
    moment: int
    changeover: int = 0
    slack: int = 0


class _Supplies(NamedTuple):
    """By place: when the last of an operation's materials came, and an index into `sources`, or -1 with none."""

    moment: Ints
    source: Ints
    sources: list[tuple[str, int | None]]  # an item, and the order that makes it


class Constraints:
    """The constraints of a feasible schedule.

    A *stretch* is a lot's operations that follow each other with no wait, and so start when they do because the first
    does. Only its first operation, its `head`, is asked for its constraints.
    """

    def __init__(self, sequences: Sequences) -> None:
        self.sequences, self._layout, self._schedule = sequences, sequences.layout, sequences.schedule
        self._instance, self._availability = sequences.instance, Availability(sequences)
        self._position = np.full(len(self._schedule), -1)
        self._position[sequences.places] = np.arange(len(sequences.places))
        self._arrives = self._layout.arrivals(self._schedule.end, np.arange(len(self._schedule)))
        self._known: dict[int, list[Constraint]] = {}

    def head(self, place: int) -> int:
        """Return the first operation of this one's stretch."""
        return place if (position := self._position[place]) < 0 else int(self.sequences.places[self._heads[position]])

    def timeline(self, place: int, *, changing_over: bool = False) -> Timeline:
        """Return when the work at this place could go on, or its changeover."""
        if (position := self._position[place]) < 0:
            return _NO_MACHINE
        times = self.sequences.changeover_times if changing_over else self.sequences.work_times
        needs = times.needs[times.index[position]]
        is_instant = not changing_over and self._schedule.start[place] == self._schedule.end[place]
        return self._availability.of(int(self._schedule.machine[place]), () if is_instant else needs)

    def changed_over(self, place: int, constraint: Constraint, since: int) -> int:
        """Return when the changeover after a constraint could have been over."""
        if not constraint.changeover:
            return since
        usable = self.timeline(place, changing_over=True).usable
        return min(usable.end_after(usable.worked(since) + constraint.changeover), int(self._schedule.start[place]))

    def last_of(self, order: int, by: int | None = None) -> int:
        """Return the operation that ends an order, or the last that ended one of its copies by a moment."""
        places, ends = self._last_steps.get(order, (np.zeros(0, np.int64),) * 2)
        count = len(ends) if by is None else int(np.searchsorted(ends, by, "right"))
        return int(places[count - 1]) if count else NO_PLACE

    def of(self, place: int) -> list[Constraint]:
        """Return the constraints on a stretch's head: the tightest first, and of those the latest."""
        if place not in self._known:
            found = [self._with_slack(place, each) for each in self._constraints(place)]
            self._known[place] = sorted(found, key=lambda each: (each.slack, -each.moment))
        return self._known[place]

    def _with_slack(self, place: int, constraint: Constraint) -> Constraint:
        start, end = int(self._schedule.start[place]), int(self._schedule.end[place])
        now, usable = self._instance.now, self.timeline(place).usable
        ready = self.changed_over(place, constraint, min(start, max(constraint.moment, now * (start >= now))))
        if self._layout.uninterrupted[self._layout.stage[place]]:
            ready = usable.run(ready, end - start, uninterrupted=True)[0]
        return constraint._replace(slack=max(0, usable.worked(start) - usable.worked(ready)))

    def _constraints(self, place: int) -> Iterator[Constraint]:
        sequences, position = self.sequences, int(self._position[place])
        members, loading = [place], 0
        if position >= 0:
            machine, changeover = int(sequences.machine[position]), int(sequences.changeover_taken[position])
            if position == sequences.edges[machine]:
                yield Constraint("machine", "", NO_PLACE, 0, changeover)
            else:
                before = int(sequences.places[position - 1])
                yield Constraint("machine", "", before, int(self._schedule.end[before]), changeover)
            if sequences.is_oven[machine]:
                load = int(np.searchsorted(sequences.loads.leaders, position))
                count = np.diff(sequences.loads.firsts[load : load + 2], append=len(sequences.loads.positions))[0]
                own, loading = (
                    sequences.places[position : position + count],
                    min(changeover, int(sequences.loading[load])),
                )
                ready = np.maximum(self._arrives[own], self._supplies.moment[own])
                own = own[np.argsort(-ready, kind="stable")]  # of each order and step, the copy that came last
                members = own[np.unique(self._layout.stage[own], return_index=True)[1]].tolist()
            yield from self._of_tools(members, machine, changeover)
        for member in members:
            yield from self._of_copy(member, loading)

    def _of_copy(self, place: int, loading: int) -> Iterator[Constraint]:
        layout, orders, stage = self._layout, self._instance.orders, self._layout.stage[place]
        order, arrives = orders[layout.stages.order[stage]], int(self._arrives[place])
        if not layout.stages.is_first[stage]:
            yield Constraint("route", "", int(self._last_in_batch[layout.batch_step[place - 1]]), arrives, loading)
        else:
            yield Constraint("release", order.name, NO_PLACE, arrives, loading)
            for name in order.after:
                if (last := self.last_of(self._order_numbers.get(name, -1))) != NO_PLACE:
                    yield Constraint(
                        "order", name, last, int(self._schedule.end[last] + layout.wait[layout.stage[last]])
                    )
        if (at := self._pins.get((order.name, int(layout.stages.step[stage])), 0)) > 0:
            yield Constraint("pin", order.name, NO_PLACE, at)
        if (source := self._supplies.source[place]) >= 0:
            (item, maker), moment = self._supplies.sources[source], int(self._supplies.moment[place])
            if maker is None:
                yield Constraint("material", item, NO_PLACE, moment)
            else:
                wait = self._instance.shop.job_types[orders[maker].job_type].steps[-1].wait
                yield Constraint("order", orders[maker].name, self.last_of(maker, moment - wait), moment)

    def _of_tools(self, members: list[int], machine: int, changeover: int) -> Iterator[Constraint]:
        """A tool that has just come from another machine waited for the last operation that had it there."""
        layout, start = self._layout, int(self._schedule.start[members[0]])
        steps = (layout.steps[layout.stages.route_step[layout.stage[place]]] for place in members)
        for tool in dict.fromkeys(tool for step in steps for tool in step.tools):
            rows = self._tool_rows.get(tool, self._schedule.assignments[:0])
            here = rows[(rows.machine == machine) & (rows.start <= start) & (rows.end >= start)][:1]
            before = rows[np.isin(rows.resource, here.resource) & (rows.end <= here.start.max(initial=0))]
            for there, left in zip(before.machine[-1:].tolist(), before.end[-1:].tolist(), strict=True):
                first, last = self.sequences.edges[there : there + 2]
                if there != machine and (count := np.searchsorted(self.sequences.end[first:last], left, "right")):
                    user = int(self.sequences.places[first + count - 1])
                    yield Constraint("tool", tool, user, int(self._schedule.end[user]), changeover)

    @cached_property
    def _heads(self) -> Ints:
        """For each position, that of its stretch's head."""
        sequences, layout, places = self.sequences, self._layout, self.sequences.places
        free, times = np.roll(sequences.end, 1), sequences.work_times
        begins = (np.diff(sequences.stage, prepend=-1) != 0) | (sequences.changeover_taken > 0)
        begins |= np.maximum(self._arrives, self._supplies.moment)[places] > free
        begins |= times.between(times.index, free, sequences.start) != 0
        begins |= np.diff(self._supplies.source[places], prepend=-1) != 0
        # Copies that come from another lot may have been held back more, or less.
        lot = np.zeros(len(self._schedule), np.int64)
        lot[places] = np.cumsum((np.diff(sequences.stage, prepend=-1) | np.diff(sequences.machine, prepend=-1)) != 0)
        begins |= np.diff(lot[places - 1] * ~layout.stages.is_first[sequences.stage], prepend=-1) != 0
        begins |= sequences.is_oven[sequences.machine]
        begins[sequences.firsts] = True
        return np.maximum.accumulate(np.arange(len(places)) * (begins & sequences.leads))

    @cached_property
    def _last_in_batch(self) -> Ints:
        """By batch step, the operation that ends it."""
        layout, end = self._layout, self._schedule.end
        places = np.flatnonzero(end == layout.greatest_in_batch(end)[layout.batch_step])
        return layout.greatest_in_batch(places, places)

    @cached_property
    def _last_steps(self) -> dict[int, tuple[Ints, Ints]]:
        """By order, the places of its last step and their ends, in order of end."""
        instance, found = self._instance, defaultdict[int, list[Ints]](list)
        places = np.arange(len(self._schedule))
        for index, cohort in enumerate(instance.cohorts):
            if not cohort.scrapped:
                found[cohort.order].append(by_copy(instance, places, index)[:, -1])
        joined = {order: np.concatenate(parts) for order, parts in found.items()}
        by_end = {order: own[np.argsort(self._schedule.end[own], kind="stable")] for order, own in joined.items()}
        return {order: (own, self._schedule.end[own]) for order, own in by_end.items()}

    @cached_property
    def _supplies(self) -> _Supplies:
        supplies = _Supplies(np.zeros(len(self._schedule), np.int64), np.full(len(self._schedule), -1), [])
        for flow in stock_flows(self._layout, self._schedule) if Feature.MATERIALS in self.sequences.features else ():
            if len(flow.gain_time):
                # The stock stays high enough from the gain on after which it is never again below the draws so far.
                floor = np.minimum.accumulate(np.cumsum(flow.gain_amount)[::-1])[::-1]
                gain = np.minimum(np.searchsorted(floor, np.cumsum(flow.draw_amount)), len(floor) - 1)
                moment = flow.gain_time[gain]
                later = (moment > supplies.moment[flow.draw_place]) & (moment <= flow.draw_time)
                supplies.moment[flow.draw_place[later]] = moment[later]
                supplies.source[flow.draw_place[later]] = len(supplies.sources) + flow.gain_source[gain[later]]
                supplies.sources.extend((flow.item, at if kind == "order" else None) for kind, at in flow.sources)
        return supplies

    @cached_property
    def _tool_rows(self) -> dict[str, Assignments]:
        """By entry, the tools' assignments in order of end, with those that touch joined."""
        shop, rows = self._instance.shop, self._schedule.assignments
        rows = rows[rows.resource >= len(shop.people)] + NO_ASSIGNMENTS
        rows = rows[np.argsort(rows.end, kind="stable")]
        return {shop.roles[role]: rows[own] for role, own in groups(rows.role)}

    @cached_property
    def _order_numbers(self) -> dict[str, int]:
        return {order.name: index for index, order in enumerate(self._instance.orders)}

    @cached_property
    def _pins(self) -> dict[tuple[str, int], int]:
        return {(pin.order, pin.step): pin.at.ticks for pin in self._instance.pins if pin.at}
