"""Best-first search for the shortest walk through the event model."""

import heapq
import math
from array import array
from collections.abc import Iterator
from itertools import chain
from typing import Literal

from app.shop.flat import time_divisor
from app.solvers.control import Budget, Solution
from app.solvers.paper.event_dp.bound import RemainingTimeBound
from app.solvers.paper.event_dp.model import ADVANCE, Action, Assign, EventModel, Running, State
from app.solvers.paper.event_dp.walks import schedule_of
from app.solvers.placement import Placement

MAX_BYTES = 2**30
# What a node takes in the tables below, besides its packed state.
BYTES_A_NODE = 420
# Priced makespans are compared to one part in this many of the time divisor, so that noise in the prices breaks no tie.
TIE_RESOLUTION = 1024

Ending = Literal["proved", "max_states", "memory", "stopped"]
# A bound on every schedule through the node, its priced makespan, the operations not yet started, its number, its clock
# and its state. So ties go to the node that has wasted least, and then to the one nearest the end. It is a plain tuple
# because the garbage collector would keep visiting millions of named ones.
Node = tuple[int, int, int, int, int, bytes]


class Search:
    """A search for schedules shorter than the best one known.

    While one exists, an open node leads to an optimum. So the least bound of the open nodes holds for every schedule.
    """

    def __init__(
        self, model: EventModel, time_bound: RemainingTimeBound, start: Placement, budget: Budget, max_states: int
    ) -> None:
        self.model, self.time_bound, self.best, self.budget, self.max_states = (
            model,
            time_bound,
            start,
            budget,
            max_states,
        )
        self.divisor = time_divisor(model.shop)  # every completion is at a multiple of this
        self.open: list[Node] = []  # a heap
        self.earliest: dict[bytes, int] = {}  # by state: the earliest clock at which it has been reached
        # By node: the one before it, and the action in between.
        self.parents = array("q")
        self.actions: list[Action] = []
        self.bytes_held = 0

    @property
    def state_count(self) -> int:
        """The states that are held."""
        return len(self.parents)

    @property
    def lower_bound(self) -> int:
        """The bound that the search has proved so far."""
        return min([int(self.best.makespan), *(node[0] for node in self.open[:1])])

    def run(self, known_bound: int) -> Ending:
        """Search until the best schedule is proved optimal, or something stops it.

        Best-first search alone finds no schedule until it ends, so half of the work goes into *dives*. A dive follows
        the best child of each node, however good the other open nodes are.
        """
        before_root: Node = (known_bound, 0, self.model.shop.operation_count, -1, 0, b"")
        self.open += filter(None, [self._reach(before_root, ADVANCE, self.model.initial, 0)])
        credit = 0  # the expansions that dives may still use
        while self.lower_bound < self.best.makespan:
            node: Node | None = heapq.heappop(self.open)
            diving = credit >= 0
            while node:
                children = self._expand(node)
                if children is None:
                    heapq.heappush(self.open, node)
                    return self._obstacle() or "stopped"
                credit += -1 if diving else 1
                node = children.pop(0) if diving and children else None
                for child in children:
                    heapq.heappush(self.open, child)
        return "proved"

    def _obstacle(self) -> Ending | None:
        if self.state_count >= self.max_states:
            return "max_states"
        if self.bytes_held >= MAX_BYTES:
            return "memory"
        return "stopped" if self.budget.over() else None

    def _expand(self, node: Node) -> list[Node] | None:
        """Return the children that are worth keeping, best first, or None if the search must stop."""
        bound, _, _, number, clock, packed = node
        if self.earliest[packed] < clock or bound >= self.best.makespan:
            return []
        state, children = self._unpack(packed), []
        if state == self.model.terminal:
            self.best = schedule_of(self.model, self._walk_to(number))
            self.budget.control.report(Solution(self.best))
        for action in self._useful_actions(state):
            if self._obstacle():
                return None
            if child := self._reach(node, action, *self.model.transition(state, action)):
                children.append(child)
        self.budget.spend()
        return sorted(children)

    def _useful_actions(self, state: State) -> Iterator[Action]:
        """Yield the admissible actions, but do not let a machine and a job both wait out a gap that they would fit."""
        worth_waiting = bool(state.running)
        for action in self.model.assignments(state):
            yield action
            time = self.model.times[action.step][action.machine_type]
            worth_waiting = worth_waiting and time > state.running[0].time_left
        if worth_waiting:
            yield ADVANCE

    def _reach(self, parent: Node, action: Action, state: State, elapsed: int) -> Node | None:
        """Return a node for the state, unless it has been reached as early before or cannot beat the best schedule."""
        parent_bound, _, unstarted, parent_number, clock, _ = parent
        clock, packed = clock + elapsed, array("q", chain(state.waiting, *state.running)).tobytes()
        if self.earliest.get(packed, math.inf) <= clock:
            return None
        time_left, priced_time = self.time_bound.time_left(state)
        bound = -(-max(parent_bound, clock + time_left) // self.divisor) * self.divisor
        if bound >= self.best.makespan:
            return None
        self.earliest[packed] = clock
        self.parents.append(parent_number)
        self.actions.append(action)
        self.bytes_held += BYTES_A_NODE + len(packed)
        priced_makespan = round((clock + priced_time) / self.divisor * TIE_RESOLUTION)
        return bound, priced_makespan, unstarted - isinstance(action, Assign), self.state_count - 1, clock, packed

    def _unpack(self, packed: bytes) -> State:
        numbers, steps = array("q", packed), self.model.shop.step_count
        running = tuple(Running(*numbers[at : at + 3]) for at in range(steps, len(numbers), 3))
        idle = list(self.model.initial.idle)
        for operation in running:
            idle[operation.machine_type] -= 1
        return State(tuple(numbers[:steps]), tuple(idle), running)

    def _walk_to(self, number: int) -> list[Action]:
        walk = []
        while number:
            walk.append(self.actions[number])
            number = self.parents[number]
        return walk[::-1]
