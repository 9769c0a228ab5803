"""The model under the shop floor's rules: its variables, its constraints and its objective."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr, LiteralT

from app.shop.arrays import Ints
from app.solvers.cp_sat.floor.batches import NONE, Timetable
from app.solvers.cp_sat.floor.positions import Builder, Position, Spans
from app.solvers.cp_sat.floor.scope import FloorScope


class Variables(NamedTuple):
    """A batch step: its start and end on the clock, and by machine a literal and, if it takes a turn, a position."""

    start: IntVar
    end: IntVar
    chosen: dict[int, IntVar]
    positions: dict[int, Position]


class FloorModel:
    """The schedules in a scope. `known` is one of them, and every variable is hinted with its value there."""

    def __init__(self, scope: FloorScope, known: Timetable) -> None:
        self.scope, self.shop, self.known, self.unit = scope, scope.shop, known, scope.unit
        self._build = Builder(scope.unit)
        self.cp = self._build.cp
        self.variables: list[Variables] = []
        self._intervals: dict[int, list[IntervalVar]] = defaultdict(list)
        self._arcs: dict[int, Ints] = {}  # by machine: rows of a batch step or NONE, its successor, and their literal
        self._changes: list[IntVar] = []  # the arcs between two families

    def build(self, should_stop: Callable[[], bool]) -> bool:
        """Build the model, and return whether it was finished. A large one takes seconds."""
        return not any(should_stop() for _ in self._add_everything()) and not should_stop()

    def timetable(self, values: Ints) -> Timetable:
        """Return the semi-active timetable with the machines and sequences of a solution."""
        machines = [next(at for at, on in own.chosen.items() if values[on.index]) for own in self.variables]
        starts = [int(values[own.start.index]) for own in self.variables]
        sequences = {}
        for machine, turns in self.scope.turns.items():
            lane = sorted((index for index in turns if machines[index] == machine), key=starts.__getitem__)
            if (arcs := self._arcs.get(machine)) is not None:
                successor, index = dict(arcs[values[arcs[:, 2]] == 1, :2].tolist()), NONE
                lane = [index := successor[index] for _ in lane]
            sequences[machine] = lane
        return self.shop.timetable(machines, sequences, starts)

    def _add_everything(self) -> Iterator[None]:
        """Add one part after another, and pause often."""
        for index in range(len(self.shop.steps)):
            self._add_batch_step(index)
            yield
        for machine, turns in self.scope.turns.items():
            self.cp.add_no_overlap(self._intervals[machine])
            able = [index for index in turns if machine in self.variables[index].chosen]
            if machine in self.scope.sequenced:
                yield from self._add_circuit(machine, able)
            else:
                for index in able:
                    self._follow_first_changeover(machine, index, self.variables[index].chosen[machine])
        self._add_objective()

    def _add_batch_step(self, index: int) -> None:
        cp, step, known, window = self.cp, self.shop.steps[index], self.known.placed[index], self.scope.windows[index]
        own = Variables(self._build.time(*window, known.start), self._build.time(*window, known.end), {}, {})
        self.variables.append(own)
        if not step.is_first:
            cp.add(own.start >= self.variables[index - 1].end + self.shop.steps[index - 1].wait // self.unit)
        if step.twin != NONE:
            cp.add(own.start >= self.variables[step.twin].start)
        shared: dict[object, Position] = {}  # machines that are open alike share a position
        for machine, time in step.times.items():
            if machine not in step.takes_turn:
                own.chosen[machine] = self._build.literal(known.machine == machine)
                cp.add(own.end == own.start).only_enforce_if(own.chosen[machine])
                continue
            spans = Spans(self.shop.hours[machine], window)
            if not spans.opens or spans.low + step.size * time > spans.high:
                continue
            chosen = own.chosen[machine] = self._build.literal(known.machine == machine)
            if self.shop.open_times[machine].always:
                own.positions[machine] = Position(own.start, own.end, own.start, own.end)
            else:
                if (kind := self._kind(index, machine)) not in shared:
                    is_known = known.copy_starts and self._kind(index, known.machine) == kind
                    shared[kind] = spans.position(self._build, not time, known if is_known else None)
                position = own.positions[machine] = shared[kind]
                is_sure = all(self._kind(index, other) == kind and other in step.takes_turn for other in step.times)
                cp.add(own.start == position.clock_start).only_enforce_if([] if is_sure else [chosen])
                cp.add(own.end == position.clock_end).only_enforce_if([] if is_sure else [chosen])
            cp.add(own.start >= self.shop.free[machine] // self.unit).only_enforce_if(chosen)
            self._add_interval(index, machine, spans)
        cp.add_exactly_one(own.chosen.values())

    def _kind(self, index: int, machine: int) -> object:
        return self.shop.hours[machine], not self.shop.steps[index].times[machine]

    def _add_interval(self, index: int, machine: int, spans: Spans) -> None:
        """Hold the machine from the first copy's start to the last one's end. Uninterrupted copies may leave gaps."""
        cp, step, known, own = self.cp, self.shop.steps[index], self.known.placed[index], self.variables[index]
        (start, end, *_), chosen, time = own.positions[machine], own.chosen[machine], step.times[machine]
        length: int | IntVar = step.size * time // self.unit
        if not time:
            cp.add(end == start).only_enforce_if(chosen)
            return
        if step.uninterrupted and not self.shop.open_times[machine].always:
            is_known, least = known.machine == machine, step.size * time
            values = known.copy_starts[1:] if is_known else [spans.low] * (step.size - 1)
            starts = [start, *(self._build.time(spans.low, spans.high, value) for value in values)]
            unbroken = spans.unbroken_starts(time, self.unit)
            for copy_start in starts:
                cp.add_linear_expression_in_domain(copy_start, unbroken).only_enforce_if(chosen)
            for earlier, later in pairwise(starts):
                cp.add(later >= earlier + time // self.unit).only_enforce_if(chosen)
            cp.add(end == starts[-1] + time // self.unit).only_enforce_if(chosen)
            if step.size > 1:
                value = known.open_end - known.copy_starts[0] if is_known else least
                length = self._build.time(least, spans.high - spans.low, value)
        self._intervals[machine].append(cp.new_optional_interval_var(start, length, end, chosen, ""))

    def _follow_first_changeover(self, machine: int, index: int, literal: IntVar) -> None:
        set_up = self.shop.hours[machine].worked(self.shop.free[machine]) + self.shop.changeover(machine, NONE, index)
        self.cp.add(self.variables[index].positions[machine].start >= set_up // self.unit).only_enforce_if(literal)

    def _add_circuit(self, machine: int, able: list[int]) -> Iterator[None]:
        """Give each batch step on the machine a direct successor. Only the changeover to that one counts."""
        cp, steps, variables = self.cp, self.shop.steps, self.variables
        taken = set(pairwise([NONE, *self.known.sequences.get(machine, ()), NONE]))
        node = {index: number for number, index in enumerate([NONE, *able])}
        arcs: list[tuple[int, int, LiteralT]] = [(node[at], node[at], ~variables[at].chosen[machine]) for at in able]
        rows = []
        for before in node:
            for after in node:
                if not self._may_follow(machine, before, after):
                    continue
                literal = self._build.literal((before, after) in taken)
                arcs.append((node[before], node[after], literal))
                rows.append((before, after, literal.index))
                if before == after == NONE:
                    cp.add_bool_and([~variables[at].chosen[machine] for at in able]).only_enforce_if(literal)
                elif before == NONE:
                    self._follow_first_changeover(machine, after, literal)
                elif after != NONE:
                    earlier, later = variables[before], variables[after]
                    gap = self.shop.changeover(machine, before, after) // self.unit
                    cp.add(later.positions[machine].start >= earlier.positions[machine].end + gap).only_enforce_if(
                        literal
                    )
                    if not steps[before].times[machine] or not steps[after].times[machine]:
                        cp.add(later.start >= earlier.end).only_enforce_if(literal)  # both may be on the same edge
                    if steps[before].family != steps[after].family:
                        self._changes.append(literal)
            yield
        cp.add_circuit(arcs)
        self._arcs[machine] = np.array(rows, np.int64)

    def _may_follow(self, machine: int, before: int, after: int) -> bool:
        """Rule out what the windows forbid, and any jump within a line of twins that have only this machine."""
        if NONE in (before, after):
            return True
        first, second = self.shop.steps[before], self.shop.steps[after]
        busy = first.size * first.times[machine] + second.size * second.times[machine]
        if before == after or self.scope.windows[before][0] + busy > self.scope.windows[after][1]:
            return False
        same_line = self.shop.line[before] == self.shop.line[after]
        return not (same_line and busy and len(first.times) == 1) or second.twin == before

    def _add_objective(self) -> None:
        scope, cp, state = self.scope, self.cp, self.shop.instance.resumption
        lasts = [index for index, step in enumerate(self.shop.steps) if step.is_last]
        known = max(scope.earliest, state.makespan if state else 0, *(self.known.placed[index].end for index in lasts))
        makespan = self._build.time(scope.earliest, max(scope.latest, known), known)
        for index in lasts:
            cp.add(makespan >= self.variables[index].end)
        tardiness, known_tardiness = self._weighted_tardiness(lasts)
        if scope.most_tardiness is not None and scope.goal != "tardiness":
            cp.add(tardiness <= known_tardiness)
        goals = {"tardiness": tardiness, "makespan": makespan, "changeovers": LinearExpr.sum(self._changes)}
        cp.minimize(goals[scope.goal])

    def _weighted_tardiness(self, lasts: list[int]) -> tuple[LinearExpr, int]:
        """Return the sum over the orders that have work in the model, and its value in the known schedule."""
        instance, steps = self.shop.instance, self.shop.steps
        by_order = defaultdict(list)
        for index in lasts:
            by_order[steps[index].order].append(index)
        terms, weights, total = [], [], 0
        for order, own in by_order.items():
            if (weight := self.scope.weights[order]) and (due := instance.orders[order].due):
                least = max(0, (instance.resumption.order_done[order] if instance.resumption else 0) - due.ticks)
                beyond = steps[own[0]].wait - due.ticks
                known = max(least, *(self.known.placed[index].end + beyond for index in own))
                late = self._build.time(least, max(known, self.scope.windows[own[0]][1] + beyond), known)
                for index in own:
                    self.cp.add(late >= self.variables[index].end + beyond // self.unit)
                terms.append(late)
                weights.append(weight)
                total += weight * (known // self.unit)
        return LinearExpr.weighted_sum(terms, weights), total
