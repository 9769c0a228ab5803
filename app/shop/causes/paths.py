"""An order's critical path, and its causes.

A start that was held back looks as tight as one that was forced, so the latest constraint is not always the one that
counts. The critical path is the chain of constraints, from the order's end back to a fixed moment, with the least slack
in all. It is found as a shortest path, by Dijkstra's algorithm.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Literal, NamedTuple

from app.shop.causes.constraints import NO_PLACE, Constraint, Constraints
from app.shop.sequences import Sequences

# Past so many stretches, one search follows the tightest constraint of each, and compares no more.
MOST_COMPARED = 50_000

Kind = Literal[
    "machine",
    "downtime",
    "operator",
    "tool",
    "material",
    "order",
    "release",
    "wait",
    "changeover",
    "own_work",
    "closed",
    "pin",
]


class Segment(NamedTuple):
    """A stretch of time on the critical path, in ticks, at a machine. `order` is the one that was ahead, if any."""

    kind: Kind
    name: str
    begins: int
    ends: int
    machine: int
    order: int | None = None


class Cause(NamedTuple):
    """The segments of one kind and name. `orders` are those that were ahead, the one that took longest first."""

    kind: Kind
    name: str
    time: int
    orders: list[int]


class Leg(NamedTuple):
    """A lot, or a part of one, on the critical path."""

    order: int
    step: int
    machine: int
    start: int
    end: int


class _Hop(NamedTuple):
    """The operations from `head` to `last`, and the constraint that they started by. One in the past has none."""

    head: int
    last: int
    constraint: Constraint | None


class CriticalPaths:
    """The critical paths of a feasible schedule. Orders are given by index, and one with no work has none.

    In a replan a path goes back only to the replan's moment, unless its order was done by then.
    """

    def __init__(self, sequences: Sequences) -> None:
        self._constraints, self._layout, self._schedule = Constraints(sequences), sequences.layout, sequences.schedule
        self._instance, self._machines = sequences.instance, sequences.instance.shop.machine_names
        self._hops: dict[int, list[_Hop]] = {}

    def legs(self, order: int) -> list[Leg]:
        """Return the work on an order's path, in order of time."""
        legs, stages, schedule = list[Leg](), self._layout.stages, self._schedule
        for head, last, _ in reversed(self._path(order)):
            stage, start, end = self._layout.stage[last], int(schedule.start[head]), int(schedule.end[last])
            leg = Leg(int(stages.order[stage]), int(stages.step[stage]), int(schedule.machine[last]), start, end)
            legs.append(legs.pop()._replace(end=end) if legs and legs[-1][:3] == leg[:3] else leg)
        return legs

    def segments(self, order: int) -> list[Segment]:
        """Return what the time on an order's path went to, in order. Time that was only held back is left out."""
        segments, floor, until = [], self._floor(order), None
        for each in self._segments_backwards(order):
            begins, ends = max(each.begins, floor), each.ends if until is None else min(each.ends, until)
            if begins < ends:
                segments.append(each._replace(begins=begins, ends=ends))
                until = begins
        return segments[::-1]

    def causes(self, order: int) -> list[Cause]:
        """Return an order's causes, the largest first."""
        times = defaultdict[tuple[Kind, str], dict[int | None, int]](lambda: defaultdict(int))
        for each in self.segments(order):
            times[each.kind, each.name][each.order] += each.ends - each.begins
        causes = (
            Cause(*key, sum(own.values()), sorted((at for at in own if at is not None), key=lambda at: -own[at]))
            for key, own in times.items()
        )
        return sorted(causes, key=lambda cause: -cause.time)

    def _floor(self, order: int) -> int:
        last, now = self._constraints.last_of(order), self._instance.now
        return now if last != NO_PLACE and self._schedule.end[last] + self._wait(last) > now else 0

    def _wait(self, place: int) -> int:
        return int(self._layout.wait[self._layout.stage[place]])

    def _path(self, order: int) -> list[_Hop]:
        """Return the hops from the order's end backwards."""
        if order not in self._hops:
            last = self._constraints.last_of(order)
            self._hops[order] = [] if last == NO_PLACE else self._search(last, self._floor(order))
        return self._hops[order]

    def _search(self, last: int, floor: int) -> list[_Hop]:
        constraints, newest_first = self._constraints, count(0, -1)
        # An entry has the slack so far, and the hop by which its place was reached. Ties go depth first.
        queue: list[tuple[int, int, int, _Hop | None]] = [(0, next(newest_first), last, None)]
        reached: dict[int, _Hop | None] = {}
        while True:
            slack, _, place, hop = heappop(queue)
            if place == NO_PLACE:
                break
            if (head := constraints.head(place)) in reached:
                continue
            reached[head] = hop
            if self._schedule.start[head] < floor:
                hop = _Hop(head, place, None)
                break
            for each in reversed(constraints.of(head)):
                total = slack + each.slack if len(reached) < MOST_COMPARED else 0
                heappush(queue, (total, next(newest_first), each.after, _Hop(head, place, each)))
        hops = []
        while hop:
            hops.append(hop)
            hop = reached[hop.head]
        return hops[::-1]

    def _segments_backwards(self, order: int) -> Iterator[Segment]:
        """Yield segments from the end on back. One may reach back over the next, which then gives way."""
        schedule, suppliers, tool = self._schedule, set[int](), ""
        is_waited_for = True  # whether what follows a hop waits for its copies, and not only for its machine or tool
        for head, last, constraint in self._path(order):
            machine, end = int(schedule.machine[last]), int(schedule.end[last])
            owner, name = int(self._layout.stages.order[self._layout.stage[last]]), self._machines[machine]
            ahead = None if owner == order else owner
            if is_waited_for:
                yield Segment("wait", name, end, end + self._wait(last), machine, ahead)
            work = Segment("own_work" if owner == order else "machine", name, 0, 0, machine, ahead)
            if tool:
                work = work._replace(kind="tool", name=tool)
            elif owner in suppliers:
                work = work._replace(kind="order", name=self._instance.orders[owner].name)
            yield from reversed(list(self._spans(head, int(schedule.start[head]), end, work)))
            if constraint is None:
                return
            yield from reversed(list(self._waiting(head, constraint)))
            link, before = constraint.link, constraint.after
            if link in ("material", "release", "pin"):
                yield Segment(link, constraint.name, 0, constraint.moment, machine)
            elif link == "order" and before != NO_PLACE:
                suppliers.add(int(self._layout.stages.order[self._layout.stage[before]]))
            same_lot = link == "machine" and self._layout.stage[before] == self._layout.stage[head]
            tool, is_waited_for = (
                constraint.name if link == "tool" else tool * bool(same_lot),
                link in ("route", "order"),
            )

    def _waiting(self, head: int, constraint: Constraint) -> Iterator[Segment]:
        """Yield the segments from a constraint's moment to the start."""
        constraints, machine, start = (
            self._constraints,
            int(self._schedule.machine[head]),
            int(self._schedule.start[head]),
        )
        now, changes_over = self._instance.now, constraint.changeover > 0
        since = min(start, max(constraint.moment, now * (start >= now)))
        ready = constraints.changed_over(head, constraint, since)
        if since < start:
            since = constraints.timeline(head, changing_over=changes_over).blocked_since(since)
        if changes_over:
            changeover = Segment("changeover", self._machines[machine], 0, 0, machine)
            yield from self._spans(head, since, ready, changeover, changing_over=True)
        # Where work may not pause, open time that is too short for it is as good as closed.
        too_short = self._layout.uninterrupted[self._layout.stage[head]] and not constraint.slack
        unused = Segment("closed", self._machines[machine], 0, 0, machine) if too_short else None
        yield from self._spans(head, ready if changes_over else since, start, unused)

    def _spans(
        self, place: int, begins: int, ends: int, use: Segment | None, *, changing_over: bool = False
    ) -> Iterator[Segment]:
        """Yield a segment for each obstacle between two moments, and one like `use` for the time between those."""
        machine = int(self._schedule.machine[place])
        for state, first, last in self._constraints.timeline(place, changing_over=changing_over).spans(begins, ends):
            if state.kind != "ready" and state.kind != "free":
                yield Segment(state.kind, state.name, first, last, machine)
            elif use:
                yield use._replace(begins=first, ends=last)
