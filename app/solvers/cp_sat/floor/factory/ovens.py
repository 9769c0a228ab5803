"""An oven as a row of loads, of which the first few are used. Each copy is in one of them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.shop.arrays import whole_amounts
from app.shop.model import Family
from app.solvers.cp_sat.floor.factory.turns import Lanes, Term, Turn


class Batch(NamedTuple):
    """The variables of a transfer batch at a step. Its copies start in order."""

    starts: list[IntVar]
    ends: list[IntVar]
    chosen: dict[int, IntVar]  # by machine
    arrival: Term


class Oven:
    """The loads of one oven. `batches` are those that it can take, by batch step."""

    def __init__(self, lanes: Lanes, machine: int, batches: dict[int, Batch]) -> None:
        self.lanes, self.machine, self.batches = lanes, machine, batches
        self.loads, literal = range(lanes.scope.most_loads(machine)), lanes.build.literal
        # By batch step, copy and load: whether the copy is in that load.
        self.holds = {at: [[literal() for _ in self.loads] for _ in own.starts] for at, own in batches.items()}
        self.changes: list[IntVar] = []
        self._last: tuple[Turn, dict[Family, IntVar]] | None = None

    def add_loads(self) -> Iterator[None]:
        """Add one load after another, and pause often."""
        cp = self.lanes.cp
        for index, copies in self.holds.items():
            for copy in copies:
                cp.add_exactly_one([~self.batches[index].chosen[self.machine], *copy])
            for earlier, later in pairwise(LinearExpr.weighted_sum(copy, self.loads) for copy in copies):
                cp.add_linear_constraint(later - earlier, 0, 1)
        for load in self.loads:
            self._add_load(load)
            yield

    def keep_together(self, lot: list[int]) -> None:
        """Have the loads that hold these batch steps follow each other."""
        lanes, copies = self.lanes, [copy for index in lot if index in self.holds for copy in self.holds[index]]
        used = [lanes.any_of([copy[load] for copy in copies]) for load in self.loads] if copies else []
        firsts = [lanes.build.literal() for _ in used]
        for load, first in enumerate(firsts):
            lanes.cp.add(first >= used[load] - (used[load - 1] if load else 0))
        lanes.cp.add_at_most_one(firsts)

    def _add_load(self, load: int) -> None:
        lanes, machine, cp, steps = self.lanes, self.machine, self.lanes.cp, self.lanes.shop.steps
        inside = {index: lanes.any_of([copy[load] for copy in copies]) for index, copies in self.holds.items()}
        by_step, by_family = defaultdict(list), defaultdict(list)
        for index in inside:
            by_step[steps[index].job_type, steps[index].step].append(index)
        members = [(steps[own[0]], lanes.any_of([inside[index] for index in own])) for own in by_step.values()]
        for step, literal in members:
            by_family[step.family].append(literal)
        families = {family: lanes.any_of(literals) for family, literals in by_family.items()}
        cp.add_exactly_one([~(present := lanes.build.literal()), *families.values()])
        turn = lanes.add_turn(machine, present, members, (lanes.moment(), lanes.moment()))

        held = [(steps[index].given.size, copy[load]) for index, copies in self.holds.items() for copy in copies]
        given = [lanes.shop.capacity(machine), *(size for size, _ in held)]
        capacity, *sizes = whole_amounts(given, [1] * len(given))[0].tolist()
        cp.add(LinearExpr.weighted_sum([literal for _, literal in held], sizes) <= capacity)
        for index, copies in self.holds.items():
            for copy, start, end in zip(copies, self.batches[index].starts, self.batches[index].ends, strict=True):
                cp.add(start == turn.start).only_enforce_if(copy[load])
                cp.add(end == turn.end).only_enforce_if(copy[load])

        setups = [lanes.shop.changeovers.setup(machine, step.job_type, step.step) for step, _ in members]
        time, loading = (self._longest(turn, ticks) for ticks in ([step.times[machine] for step, _ in members], setups))
        cp.add(turn.at.end == turn.at.start + time).only_enforce_if(present)
        self._change_over(turn, families, loading)
        if any(setups):
            self._load_once_there(turn, inside, loading, is_first=not load)
        self._last = turn, families

    def _longest(self, turn: Turn, ticks: list[int]) -> IntVar:
        lanes, longest = self.lanes, self.lanes.build.time(0, max(ticks))
        own = [time // lanes.unit * literal for time, (_, literal) in zip(ticks, turn.members, strict=True)]
        lanes.cp.add_max_equality(longest, own)
        return longest

    def _change_over(self, turn: Turn, families: dict[Family, IntVar], loading: IntVar) -> None:
        lanes, changeovers = self.lanes, self.lanes.shop.changeovers

        def rule(before: Family | None, after: Family) -> int:
            return changeovers.rule_time(self.machine, before, after) // lanes.unit * (before != after)

        if self._last is None:
            for step, literal in turn.members:
                due = loading + rule(changeovers.first_family(self.machine), step.family)
                lanes.follow(None, turn, due - lanes.head_start(turn, step), literal)
            return
        (last, earlier), by_rule, changes = self._last, lanes.moment(), lanes.build.literal()
        lanes.cp.add_implication(turn.present, last.present)
        for before, was in earlier.items():
            for after, literal in families.items():
                if before != after:
                    lanes.cp.add(by_rule >= rule(before, after)).only_enforce_if([was, literal])
                    lanes.cp.add_bool_or([~was, ~literal, changes])
        self.changes.append(changes)
        lanes.follow(last, turn, loading + by_rule, turn.present)

    def _load_once_there(self, turn: Turn, inside: dict[int, IntVar], loading: IntVar, is_first: bool) -> None:
        """Loading counts from when the copies are there. If that is when the oven comes free, `follow` says it all."""
        lanes, cp, changeover = self.lanes, self.lanes.cp, turn.changeover
        there, open_there = lanes.open_moment(self.machine, turn.present)
        waits, free = lanes.build.literal(), lanes.shop.free[self.machine] // lanes.unit
        for index, literal in inside.items():
            cp.add(there >= self.batches[index].arrival).only_enforce_if(literal)
            cp.add(self.batches[index].arrival <= free).only_enforce_if([literal, ~waits])
        if not is_first:
            cp.add(waits == 1)
        ends = changeover.open_ends if changeover else turn.at.start
        cp.add(ends >= open_there + loading).only_enforce_if([turn.present, waits])
