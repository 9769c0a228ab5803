"""Paced dispatching: do a stretch of a schedule again, with every option's operations spread evenly over it.

Each machine keeps the operations that it had, so one that never idles ends the stretch when it did before. With every
step at an even rate, no queue grows beyond what it is at the two ends of the stretch, however long that is.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import NEVER, inlined, kernel
from app.solvers.kernels.heaps import Heaps, new_heaps, pop_min, push, replace_min
from app.solvers.kernels.simulation import (
    Simulation,
    clear_awake,
    complete_next,
    new_simulation,
    next_completion,
    pop_awake,
    start_operation,
    wake,
)

NO_OPTION = -1
# Multiples of this, modulo 1, lie evenly. They keep job types of few copies from all starting together.
GOLDEN_RATIO = 0.6180339887498949
# Queues that were worked off are built up again over so many times as long as the work in them.
REFILLING = 3


class Pacing(NamedTuple):
    """Which operations are dispatched again, and how tightly. Times are in ticks."""

    first: int  # the stretch is these places, when the operations are sorted by start
    stop: int
    advance: float  # copies enter the shop this much ahead of their even pace, as a safety stock
    drain: float  # the share of the queues at the two ends that is worked off in between
    wait: float  # a copy is expected to wait this long before each step
    last_wait: float  # and the last copies are allowed this long, since the rest of the schedule waits for them
    phase: float  # from 0 to 1: shifts all the paces against one another
    lead: float  # an option may be so many of its copies ahead of the step's other options


class _Pace(NamedTuple):
    """What is left of the stretch, and when it is planned for."""

    # By option.
    left: Ints
    planned: Floats  # the start of its next operation
    interval: Floats
    is_listed: Flags
    # By step.
    last_planned: Floats
    delay: Floats  # of a first step, in the middle of the stretch
    # By machine.
    work: Ints
    closes: Ints  # when it turns to what follows the stretch
    utilisation: Floats  # it may hold back a copy only while its work still fits at this rate
    has_alarm: Flags
    # Heaps, by machine, of options by planned start: the later steps that have a copy waiting, and the first steps.
    ready: Heaps
    entering: Heaps
    alarms: Heaps  # one heap of the machines that hold a copy back, by when they look again


@kernel
def pace_stretch(shop: FlatShop, sequence: Ints, starts: Ints, pacing: Pacing) -> None:
    """Change the stretch in place. The two arrays hold a schedule's options and starts, sorted by start.

    A free machine takes the waiting operation that is planned first. A new copy enters the shop at its planned time,
    or sooner on a machine that cannot afford to idle.
    """
    simulation, now = _resume(shop, sequence, starts, pacing.first), starts[pacing.first]
    pace = _plan(shop, sequence, starts, pacing, simulation)
    for step in range(len(shop.copies)):
        if simulation.waiting[step] and shop.previous[step] != NO_STEP:
            _list_step(shop, simulation, pace, step)
    place = pacing.first
    while place < pacing.stop:
        while simulation.awake_count[0]:
            machine = pop_awake(simulation)
            option = _choose(shop, simulation, pace, pacing, machine, now)
            if option != NO_OPTION:
                start_operation(shop, simulation, option, now)
                sequence[place], starts[place] = option, now
                place += 1
                step = shop.step[option]
                if simulation.waiting[step] and shop.previous[step] != NO_STEP:  # another may no longer be ahead
                    _list_step(shop, simulation, pace, step)
        completion = next_completion(simulation)
        now = min(NEVER if completion < 0 else completion, int(pace.alarms.key[0]) if pace.alarms.size[0] else NEVER)
        while next_completion(simulation) == now:
            step = complete_next(shop, simulation)
            if step != NO_STEP and simulation.waiting[step] == 1:
                _list_step(shop, simulation, pace, step)
        while pace.alarms.size[0] and pace.alarms.key[0] <= now:
            pace.has_alarm[pace.alarms.item[0]] = False
            wake(simulation, pace.alarms.item[0])
            pop_min(pace.alarms, 0)


@kernel
def _resume(shop: FlatShop, sequence: Ints, starts: Ints, first: int) -> Simulation:
    """Return the shop as it is when operation `first` is about to start."""
    simulation = new_simulation(shop, shop.copies)
    clear_awake(simulation)
    for place in range(first):
        option, step = sequence[place], shop.step[sequence[place]]
        if starts[place] + shop.time[option] > starts[first]:
            start_operation(shop, simulation, option, starts[place])
            continue
        simulation.waiting[step] -= 1
        if shop.following[step] != NO_STEP:
            simulation.waiting[shop.following[step]] += 1
    for machine in range(shop.machine_count):
        wake(simulation, machine)
    return simulation


@kernel
def _plan(shop: FlatShop, sequence: Ints, starts: Ints, pacing: Pacing, simulation: Simulation) -> _Pace:
    """Count the stretch's work, and give every option an even pace."""
    options, steps, machines = len(shop.step), len(shop.copies), shop.machine_count
    opens, closes = starts[pacing.first], starts[pacing.stop - 1] + 1
    pace = _Pace(
        left=np.zeros(options, np.int64),
        planned=np.zeros(options),
        interval=np.zeros(options),
        is_listed=np.zeros(options, np.bool_),
        last_planned=np.full(steps, float(closes)),
        delay=np.zeros(steps),
        work=np.zeros(machines, np.int64),
        closes=np.full(machines, closes),
        utilisation=np.ones(machines),
        has_alarm=np.zeros(machines, np.bool_),
        ready=new_heaps(shop.first_offer),
        entering=new_heaps(shop.first_offer),
        alarms=new_heaps(np.array([0, machines])),
    )
    before, within = np.zeros(steps, np.int64), np.zeros(steps, np.int64)
    for place in range(pacing.first):
        before[shop.step[sequence[place]]] += 1
    for place in range(pacing.first, pacing.stop):
        option = sequence[place]
        machine = shop.machine[option]
        within[shop.step[option]] += 1
        pace.left[option] += 1
        pace.work[machine] += shop.time[option]
        pace.closes[machine] = max(closes, starts[place] + shop.time[option])
    for machine in range(machines):
        room = pace.closes[machine] - max(opens, simulation.free[machine])
        pace.utilisation[machine] = (1 + pace.work[machine] / max(room, 1)) / 2
    first_planned = np.full(steps, float(opens))
    for step in range(steps):
        if shop.previous[step] == NO_STEP:
            _plan_route(shop, pace, pacing, step, before, within, first_planned)
    return pace


@inlined
def _plan_route(
    shop: FlatShop, pace: _Pace, pacing: Pacing, entry: int, before: Ints, within: Ints, first_planned: Floats
) -> None:
    """A step begins late if it finds no queue at the start of the stretch, and ends early if it must leave none."""
    span, step = pace.last_planned[entry] - first_planned[entry], entry
    while shop.following[step] != NO_STEP:
        previous, step = step, shop.following[step]
        queue = (before[previous] - before[step]) * span / max(within[step], 1)
        lag = shop.shortest[previous] + pacing.wait - queue
        first_planned[step] = max(first_planned[step], first_planned[previous] + lag)
    stock_before = before[entry] - before[step]
    stock_after = stock_before + within[entry] - within[step]
    pace.delay[entry] = pacing.drain * min(stock_before, stock_after) * span / max(within[entry], 1)
    while shop.previous[step] != NO_STEP:
        following, step = step, shop.previous[step]
        queue = (before[step] + within[step] - before[following] - within[following]) * span / max(within[step], 1)
        lag = shop.shortest[step] + pacing.last_wait - queue
        pace.last_planned[step] = min(pace.last_planned[step], pace.last_planned[following] - lag)

    phase = (pacing.phase + GOLDEN_RATIO * shop.job_type[entry]) % 1
    while step != NO_STEP:
        first_planned[step] = min(first_planned[step], pace.last_planned[step])
        length, counted = pace.last_planned[step] - first_planned[step], 0
        for option in range(shop.first_option[step], shop.first_option[step + 1]):
            if pace.left[option]:
                pace.interval[option] = length / pace.left[option]
                offset = (counted + phase * pace.left[option]) / within[step]
                pace.planned[option] = first_planned[step] + offset * pace.interval[option]
                counted += pace.left[option]
                if step == entry:
                    push(pace.entering, shop.machine[option], _entry_time(shop, pace, pacing, option), option)
        step = shop.following[step]


@inlined
def _entry_time(shop: FlatShop, pace: _Pace, pacing: Pacing, option: int) -> float:
    """Return when a first step's next copy should start. Its delay fades towards the end, to build the queues again."""
    step, planned = shop.step[option], pace.planned[option]
    return float(planned - pacing.advance + min(pace.delay[step], (pace.last_planned[step] - planned) / REFILLING))


@inlined
def _list_step(shop: FlatShop, simulation: Simulation, pace: _Pace, step: int) -> None:
    """Tell the machines of a step that a copy now waits for it."""
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        if pace.left[option]:
            wake(simulation, shop.machine[option])
            if not pace.is_listed[option]:
                pace.is_listed[option] = True
                push(pace.ready, shop.machine[option], pace.planned[option], option)


@inlined
def _is_ahead(shop: FlatShop, pace: _Pace, pacing: Pacing, option: int) -> bool:
    """Tell whether an option must leave the waiting copies to the step's others.

    A machine with time to spare would otherwise use up its part early, and leave the others more than they can do.
    """
    step, limit, is_ahead = shop.step[option], pace.planned[option] - pacing.lead * pace.interval[option], False
    for other in range(shop.first_option[step], shop.first_option[step + 1]):
        is_ahead |= pace.left[other] > 0 and pace.planned[other] < limit
    return is_ahead


@inlined
def _choose(shop: FlatShop, simulation: Simulation, pace: _Pace, pacing: Pacing, machine: int, now: int) -> int:
    """Return the option that a free machine starts now, if any, and book it."""
    ready, entering, top = pace.ready, pace.entering, shop.first_offer[machine]
    while ready.size[machine] and (
        not simulation.waiting[shop.step[ready.item[top]]] or _is_ahead(shop, pace, pacing, ready.item[top])
    ):
        pace.is_listed[ready.item[top]] = False
        pop_min(ready, machine)
    enters = False
    if entering.size[machine] and not (ready.size[machine] and ready.key[top] <= entering.key[top]):
        latest = pace.closes[machine] - pace.work[machine] / pace.utilisation[machine] - pacing.last_wait
        allowed = np.floor(min(entering.key[top], latest))
        enters = allowed <= now
        if not enters and not pace.has_alarm[machine]:
            pace.has_alarm[machine] = True
            push(pace.alarms, 0, allowed, machine)
    if not enters and not ready.size[machine]:
        return NO_OPTION

    option = entering.item[top] if enters else ready.item[top]
    pace.left[option] -= 1
    pace.planned[option] += pace.interval[option]
    pace.work[machine] -= shop.time[option]
    heaps = entering if enters else ready
    if pace.left[option]:
        key = _entry_time(shop, pace, pacing, option) if enters else pace.planned[option]
        replace_min(heaps, machine, key, option)
    else:
        pop_min(heaps, machine)
    return int(option)
