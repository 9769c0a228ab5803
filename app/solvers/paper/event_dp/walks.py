"""From a walk through the event model to a schedule (the paper's section 3.5)."""

from collections.abc import Iterable

import numpy as np

from app.solvers.paper.event_dp.model import Action, Assign, EventModel
from app.solvers.placement import Placement


def schedule_of(model: EventModel, walk: Iterable[Action]) -> Placement:
    """Return the schedule of a walk from the initial state to the terminal one, with a machine for each assignment."""
    shop = model.shop
    pairs = zip(shop.step.tolist(), shop.machine.tolist(), strict=True)
    option_of = {pair: option for option, pair in enumerate(pairs)}
    option, end = np.empty(shop.operation_count, np.int64), np.empty(shop.operation_count, np.int64)
    next_operation, free = shop.first_operation.tolist(), [0] * shop.machine_count
    state, clock = model.initial, 0
    for action in walk:
        if isinstance(action, Assign):
            machine = next(machine for machine in model.machines[action.machine_type] if free[machine] <= clock)
            operation = next_operation[action.step]
            option[operation] = option_of[action.step, machine]
            end[operation] = free[machine] = clock + model.times[action.step][action.machine_type]
            next_operation[action.step] += 1
        state, elapsed = model.transition(state, action)
        clock += elapsed
    if state != model.terminal:
        raise ValueError("The walk does not end in the terminal state")
    return Placement(clock, option, end)
