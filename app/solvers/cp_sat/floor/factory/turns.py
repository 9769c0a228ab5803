"""A machine's turns, and the changeover before each. A turn is one operation or, on an oven, one load."""

from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from app.solvers.cp_sat.floor.batches import BatchStep
from app.solvers.cp_sat.floor.factory.scope import FactoryScope
from app.solvers.cp_sat.floor.positions import Builder, Position, Spans

Term = LinearExpr | int


class Changeover(NamedTuple):
    """A changeover that needs tools or people. They begin it once the tools have come. These three are on the clock."""

    tools_come: IntVar
    begins: IntVar
    ends: IntVar
    open_begins: IntVar
    open_ends: IntVar
    prompt: IntVar  # whether the tools are there as the machine comes free


@dataclass
class Turn:
    """`members` are the steps that it may hold, each with a literal. `start` and `end` are on the clock."""

    machine: int
    present: IntVar
    members: list[tuple[BatchStep, IntVar]]
    start: IntVar
    end: IntVar
    at: Position
    changeover: Changeover | None = None


class Lanes:
    """Makes the turns of a model, and puts them one after another."""

    def __init__(self, scope: FactoryScope) -> None:
        self.scope, self.shop, self.unit = scope, scope.shop, scope.unit
        self.build = Builder(scope.unit, hints=False)
        self.cp = self.build.cp
        self.turns: list[Turn] = []

    def moment(self) -> IntVar:
        """Return a variable for any moment in the scope."""
        return self.build.time(0, self.scope.latest)

    def open_moment(self, machine: int, present: IntVar) -> tuple[IntVar, IntVar]:
        """Return a moment at which a machine is open, opens or closes: on the clock, and in its open time."""
        clock, hours = self.moment(), self.shop.hours[machine]
        if hours.always:
            return clock, clock
        at = Spans(hours, (0, self.scope.latest)).position(self.build, True, None)
        self.cp.add(clock == at.clock_start).only_enforce_if(present)
        return clock, at.start

    def add_turn(
        self, machine: int, present: IntVar, members: list[tuple[BatchStep, IntVar]], times: tuple[IntVar, IntVar]
    ) -> Turn:
        """Add a turn with this start and end on the clock. Its length is for the caller to give."""
        (start, end), hours, shop = times, self.shop.hours[machine], self.shop.instance.shop
        at = Position(start, end, start, end)
        if not hours.always:
            at = Spans(hours, (0, self.scope.latest)).position(self.build, not members[0][0].times[machine], None)
            self.cp.add(start == at.clock_start).only_enforce_if(present)
            self.cp.add(end == at.clock_end).only_enforce_if(present)
            for step, literal in members:
                if step.uninterrupted:
                    self.cp.add(end - start == at.end - at.start).only_enforce_if(literal)
        self.cp.add(start >= self.shop.free[machine] // self.unit).only_enforce_if(present)
        turn = Turn(machine, present, members, start, end, at)
        is_lane = machine in self.scope.sequenced or self.shop.capacity(machine)
        if is_lane and any(step.given.tools or shop.changeover_needs(step.given, machine) for step, _ in members):
            (begins, open_begins), (ends, open_ends) = (self.open_moment(machine, present) for _ in range(2))
            turn.changeover = Changeover(self.moment(), begins, ends, open_begins, open_ends, self.build.literal())
            for earlier, later in ((turn.changeover.tools_come, begins), (begins, ends), (ends, start)):
                self.cp.add(earlier <= later).only_enforce_if(present)
        self.turns.append(turn)
        return turn

    def follow(self, before: Turn | None, turn: Turn, due: Term, literal: IntVar) -> None:
        """Have a turn follow another, or be its machine's first, with a changeover of `due` units in between."""
        cp, free = self.cp, self.shop.free[turn.machine]
        end = before.end if before else free // self.unit
        open_end = before.at.end if before else self.shop.hours[turn.machine].worked(free) // self.unit
        holds = [turn.start >= end, turn.at.start >= open_end, turn.at.start >= open_end + due]
        if changeover := turn.changeover:
            cp.add(changeover.tools_come <= end).only_enforce_if([literal, changeover.prompt])
            holds += [changeover.tools_come >= end, changeover.open_ends >= changeover.open_begins + due]
        for constraint in holds:
            cp.add(constraint).only_enforce_if(literal)

    def setup_again(self, turn: Turn, is_first: bool) -> Term:
        """Return the changeover before an operation of the family that its machine is in: its setup, or nothing."""
        ((step, _),), state = turn.members, self.shop.instance.resumption
        setup = self.shop.changeovers.setup(turn.machine, step.job_type, step.step) // self.unit
        if not (setup and step.given.tools and turn.changeover):
            return 0
        if is_first and state and state.machine_free[turn.machine] <= state.now and state.now:
            resources = self.shop.instance.shop.resources
            in_place = {resources[tool].pool for tool, machine in state.tools_in_place if machine == turn.machine}
            if not in_place.issuperset(step.given.tools):
                return setup
        return setup - setup * turn.changeover.prompt

    def head_start(self, turn: Turn, step: BatchStep) -> Term:
        """Return what was done of a machine's first changeover, if that is into this step's family."""
        ticks = self.shop.begun.get((turn.machine, step.family), 0) // self.unit
        return ticks * turn.changeover.prompt if turn.changeover and ticks else ticks

    def any_of(self, literals: list[IntVar]) -> IntVar:
        """Return a literal that is true exactly when one of these is."""
        if len(literals) == 1:
            return literals[0]
        self.cp.add_max_equality(found := self.build.literal(), literals)
        return found
