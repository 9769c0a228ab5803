"""From a schedule to a walk through the event model, which shows that the model loses no schedule."""

import heapq
from collections.abc import Iterator

import numpy as np

from app.shop.flat import NO_STEP, FlatShop
from app.solvers.paper.event_dp.model import ADVANCE, Action, Assign, EventModel
from app.solvers.placement import Placement


def walk_of(model: EventModel, placement: Placement) -> Iterator[Action]:
    """Replay a feasible schedule as actions. Each machine keeps its order, and no operation starts later."""
    type_of = {machine: machine_type for machine_type, machines in enumerate(model.machines) for machine in machines}
    state, clock = model.initial, 0
    for start, machine, step in sorted(_shifted_left(model.shop, placement)):
        while clock < start:
            state, elapsed = model.transition(state, ADVANCE)
            clock += elapsed
            yield ADVANCE
        action = Assign(type_of[machine], step)
        state, _ = model.transition(state, action)
        yield action
    while state.running:
        state, _ = model.transition(state, ADVANCE)
        yield ADVANCE


def _shifted_left(shop: FlatShop, placement: Placement) -> Iterator[tuple[int, int, int]]:
    """Yield each operation's start, machine and step, once every start is at 0 or at the end of another operation."""
    options = placement.option[np.argsort(placement.end - shop.time[placement.option], kind="stable")]
    free = [0] * shop.machine_count
    ready: list[list[int]] = [[] for _ in range(shop.step_count)]  # by step: a heap of when its jobs arrive
    for step, machine, time in np.c_[shop.step[options], shop.machine[options], shop.time[options]].tolist():
        start = max(free[machine], 0 if shop.previous[step] == NO_STEP else heapq.heappop(ready[step]))
        free[machine] = start + time
        if shop.following[step] != NO_STEP:
            heapq.heappush(ready[shop.following[step]], start + time)
        yield start, machine, step
