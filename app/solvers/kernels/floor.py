"""The shop floor of a simulation that runs forward in time: what waits, what runs, and which machines should look."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.heaps import Heaps, drop_least, new_heaps, push


class Floor(NamedTuple):
    waiting: Ints  # by step: the copies that are ready for it
    # By machine.
    free: Ints  # when its latest operation ends
    running: Ints  # that operation's step, or NO_STEP once it has ended
    is_called: Flags
    # The idle machines that may have something new to do are called[:call_count[0]].
    called: Ints
    call_count: Ints
    endings: Heaps  # one heap of the busy machines, by when they are free


@kernel
def new_floor(shop: FlatShop, copies: Ints) -> Floor:
    """Return the floor at time 0, with this many copies before the first step of each route and all machines called."""
    machines = shop.machine_count
    waiting, running, called = copies.copy(), np.empty(machines, np.int64), np.empty(machines, np.int64)
    for step in range(len(waiting)):
        waiting[step] *= shop.previous[step] == NO_STEP
    for machine in range(machines):
        running[machine], called[machine] = NO_STEP, machine
    return Floor(
        waiting,
        np.zeros(machines, np.int64),
        running,
        np.ones(machines, np.bool_),
        called,
        np.array([machines]),
        new_heaps(np.array([0, machines])),
    )


@inlined
def start(shop: FlatShop, floor: Floor, option: int, now: int) -> None:
    machine = shop.machine[option]
    floor.waiting[shop.step[option]] -= 1
    floor.running[machine], floor.free[machine] = shop.step[option], now + shop.time[option]
    push(floor.endings, 0, float(floor.free[machine]), machine)


@inlined
def call(floor: Floor, machine: int) -> None:
    """Have a machine look for work, if it is idle."""
    if floor.running[machine] == NO_STEP and not floor.is_called[machine]:
        floor.is_called[machine] = True
        floor.called[floor.call_count[0]] = machine
        floor.call_count[0] += 1


@inlined
def dismiss(floor: Floor) -> None:
    """Forget the calls, once every called machine has looked."""
    for place in range(floor.call_count[0]):
        floor.is_called[floor.called[place]] = False
    floor.call_count[0] = 0


@inlined
def next_ending(floor: Floor) -> int:
    """Return when the next operation ends, or -1 if none is running."""
    return int(floor.free[floor.endings.item[0]]) if floor.endings.size[0] else -1


@inlined
def finish(shop: FlatShop, floor: Floor) -> int:
    """End the next operation and call its machine. Return the step that its copy now waits for, or NO_STEP."""
    machine = floor.endings.item[0]
    drop_least(floor.endings, 0)
    following = shop.following[floor.running[machine]]
    floor.running[machine] = NO_STEP
    call(floor, machine)
    if following != NO_STEP:
        floor.waiting[following] += 1
    return int(following)
