"""The state of a discrete-event simulation of the shop, on which the non-delay dispatchers run."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.heaps import Heaps, new_heaps, pop_min, push


class Simulation(NamedTuple):
    """What waits, what runs, and which idle machines are *awake*: they may have something new to start."""

    waiting: Ints  # by step: the copies that are ready for it
    # By machine.
    free: Ints  # when its latest operation ends
    running: Ints  # that operation's step, or NO_STEP once it has ended
    is_awake: Flags
    # The machines that are awake are awake[:awake_count[0]].
    awake: Ints
    awake_count: Ints
    completions: Heaps  # one heap of the busy machines, by when they are free


@kernel
def new_simulation(shop: FlatShop, copies: Ints) -> Simulation:
    """Return the state at time 0: every machine awake, and so many copies before the first step of each route."""
    machines = shop.machine_count
    waiting, running, awake = copies.copy(), np.empty(machines, np.int64), np.empty(machines, np.int64)
    for step in range(len(waiting)):
        waiting[step] *= shop.previous[step] == NO_STEP
    for machine in range(machines):
        running[machine], awake[machine] = NO_STEP, machine
    return Simulation(
        waiting=waiting,
        free=np.zeros(machines, np.int64),
        running=running,
        is_awake=np.ones(machines, np.bool_),
        awake=awake,
        awake_count=np.array([machines]),
        completions=new_heaps(np.array([0, machines])),
    )


@inlined
def start_operation(shop: FlatShop, simulation: Simulation, option: int, now: int) -> None:
    """Take a waiting copy of the option's step, and start it on the option's machine, which must be idle."""
    machine = shop.machine[option]
    simulation.waiting[shop.step[option]] -= 1
    simulation.running[machine], simulation.free[machine] = shop.step[option], now + shop.time[option]
    push(simulation.completions, 0, float(simulation.free[machine]), machine)


@inlined
def wake(simulation: Simulation, machine: int) -> None:
    """Have a machine look for work, if it is idle."""
    if simulation.running[machine] == NO_STEP and not simulation.is_awake[machine]:
        simulation.is_awake[machine] = True
        simulation.awake[simulation.awake_count[0]] = machine
        simulation.awake_count[0] += 1


@inlined
def pop_awake(simulation: Simulation) -> int:
    """Return the machine that woke last, and put it back to sleep, so that it can be woken again at the same moment."""
    simulation.awake_count[0] -= 1
    machine = simulation.awake[simulation.awake_count[0]]
    simulation.is_awake[machine] = False
    return int(machine)


@inlined
def clear_awake(simulation: Simulation) -> None:
    """Put every machine back to sleep, once all that were awake have looked for work."""
    for place in range(simulation.awake_count[0]):
        simulation.is_awake[simulation.awake[place]] = False
    simulation.awake_count[0] = 0


@inlined
def next_completion(simulation: Simulation) -> int:
    """Return when the next operation ends, or -1 if none is running."""
    return int(simulation.free[simulation.completions.item[0]]) if simulation.completions.size[0] else -1


@inlined
def complete_next(shop: FlatShop, simulation: Simulation) -> int:
    """End the next operation and wake its machine. Return the step that its copy now waits for, or NO_STEP."""
    machine = simulation.completions.item[0]
    pop_min(simulation.completions, 0)
    following = shop.following[simulation.running[machine]]
    simulation.running[machine] = NO_STEP
    wake(simulation, machine)
    if following != NO_STEP:
        simulation.waiting[following] += 1
    return int(following)
