"""The model under the shop floor's rules: its variables, its constraints and its objective."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from app.shop.arrays import Ints
from app.shop.schedule import Schedule
from app.solvers.cp_sat.floor.batches import NONE, Timetable
from app.solvers.cp_sat.floor.goals import add_goals
from app.solvers.cp_sat.floor.positions import Builder, Position, Spans
from app.solvers.cp_sat.floor.scope import FloorScope
from app.solvers.cp_sat.floor.sequencing import add_circuit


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

    def schedule(self, values: Ints) -> Schedule:
        """Return the semi-active schedule with the machines and sequences of a solution."""
        machines = [next(at for at, on in own.chosen.items() if values[on.index]) for own in self.variables]
        starts = [int(values[own.start.index]) for own in self.variables]
        sequences = {}
        for machine, turns in self.scope.turns.items():
            lane = sorted((index for index in turns if machines[index] == machine), key=starts.__getitem__)
            if (arcs := self._arcs.get(machine)) is not None:
                successor, index = dict(arcs[values[arcs[:, 2]] == 1, :2].tolist()), NONE
                lane = [index := successor[index] for _ in lane]
            sequences[machine] = lane
        return self.shop.schedule_of(self.shop.timetable(machines, sequences, starts))

    def parts(self) -> Iterator[None]:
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
        rows, chosen = [], {index: variables[index].chosen[machine] for index in able}
        for before, after, literal in add_circuit(self._build, self.scope, machine, chosen, taken):
            rows.append((before, after, literal.index))
            if before == NONE:
                self._follow_first_changeover(machine, after, literal)
                continue
            earlier, later = variables[before], variables[after]
            gap = self.shop.changeover(machine, before, after) // self.unit
            cp.add(later.positions[machine].start >= earlier.positions[machine].end + gap).only_enforce_if(literal)
            if not steps[before].times[machine] or not steps[after].times[machine]:
                cp.add(later.start >= earlier.end).only_enforce_if(literal)  # both may be on the same edge
            if steps[before].family != steps[after].family:
                self._changes.append(literal)
            yield
        self._arcs[machine] = np.array(rows, np.int64).reshape(-1, 3)

    def _add_objective(self) -> None:
        lasts = {index: own.end for index, own in enumerate(self.variables) if self.shop.steps[index].is_last}
        goals = add_goals(self._build, self.scope, lasts, {index: self.known.placed[index].end for index in lasts})
        self.cp.minimize({**goals, "changeovers": LinearExpr.sum(self._changes)}[self.scope.goal])
