"""The event-driven model of the paper's section 3: states, actions and transitions.

Copies of a job type are alike, and so are machines with the same times, so a state counts them and names none. A step
that takes no time is an instant move that needs no machine: the flat shop has left it out, and jobs pass straight by.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from itertools import compress, pairwise
from typing import NamedTuple

from app.shop.flat import NO_STEP, FlatShop


class Running(NamedTuple):
    """An operation in progress: the paper's descriptor (l, i, h, δ)."""

    time_left: int
    machine_type: int
    step: int


class State(NamedTuple):
    """The paper's X = (n, m, W). The clock is no part of it, since it does not change what can be done next."""

    waiting: tuple[int, ...]  # by step: the jobs that need it next
    idle: tuple[int, ...]  # by machine type
    running: tuple[Running, ...]  # sorted, so the next to end is first


class Assign(NamedTuple):
    """Start a step of one waiting job on one idle machine."""

    machine_type: int
    step: int


class Advance(Enum):
    """Move the clock to the next completion: the paper's F."""

    TO_NEXT_COMPLETION = "F"


ADVANCE = Advance.TO_NEXT_COMPLETION
Action = Assign | Advance


class EventModel:
    """The states of one shop and the moves between them. The shortest walk from `initial` to `terminal` is optimal."""

    def __init__(self, shop: FlatShop) -> None:
        self.shop = shop
        self.following: list[int] = shop.following.tolist()
        types = _machine_types(shop)
        self.machines = list(types.values())  # by machine type
        self.times: list[dict[int, int]] = [{} for _ in self.following]  # by step, then by machine type
        self._assignments: list[list[Assign]] = [[] for _ in self.following]  # made once, since walks hold millions
        for machine_type, offers in enumerate(types):
            for step, time in offers:
                self.times[step][machine_type] = time
                self._assignments[step].append(Assign(machine_type, step))
        all_idle = tuple(map(len, self.machines))
        self.initial = State(tuple((shop.copies * (shop.previous == NO_STEP)).tolist()), all_idle, ())
        self.terminal = State((0,) * shop.step_count, all_idle, ())

    def assignments(self, state: State) -> Iterator[Assign]:
        """Yield every way to pair a waiting job with an idle machine that can do its step."""
        for assignments in compress(self._assignments, state.waiting):
            yield from (action for action in assignments if state.idle[action.machine_type])

    def actions(self, state: State) -> list[Action]:
        """Return the admissible actions. Time can only pass while something is running."""
        return [*self.assignments(state), *([ADVANCE] if state.running else [])]

    def transition(self, state: State, action: Action) -> tuple[State, int]:
        """Return the state after an admissible action, and the time that the action takes."""
        return (self._assign(state, action), 0) if isinstance(action, Assign) else self._advance(state)

    def _assign(self, state: State, action: Assign) -> State:
        waiting, idle = list(state.waiting), list(state.idle)
        waiting[action.step] -= 1
        idle[action.machine_type] -= 1
        started = Running(self.times[action.step][action.machine_type], action.machine_type, action.step)
        return State(tuple(waiting), tuple(idle), tuple(sorted((*state.running, started))))

    def _advance(self, state: State) -> tuple[State, int]:
        waiting, idle, running = list(state.waiting), list(state.idle), []
        elapsed = state.running[0].time_left
        for time_left, machine_type, step in state.running:
            if time_left > elapsed:
                running.append(Running(time_left - elapsed, machine_type, step))
                continue
            idle[machine_type] += 1
            if self.following[step] != NO_STEP:
                waiting[self.following[step]] += 1
        return State(tuple(waiting), tuple(idle), tuple(running)), elapsed


def _machine_types(shop: FlatShop) -> dict[tuple[tuple[int, int], ...], list[int]]:
    """Group the machines by their steps and times. A machine that can do nothing is left out."""
    offers = list(zip(shop.step[shop.offered].tolist(), shop.time[shop.offered].tolist(), strict=True))
    types = defaultdict(list)
    for machine, (first, last) in enumerate(pairwise(shop.first_offer.tolist())):
        if first < last:
            types[tuple(offers[first:last])].append(machine)
    return types
