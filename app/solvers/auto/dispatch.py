"""Dispatch by quotas: simulate the shop without delay, with every machine working through its quotas evenly."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Flags, Floats, Ints
from app.shop.flat import NO_STEP, FlatShop
from app.solvers.kernels.compiling import NEVER, inlined, kernel
from app.solvers.kernels.heaps import Heaps, new_heaps, pop_min, push, replace_min
from app.solvers.kernels.randomness import RandomState, randrange, uniform
from app.solvers.kernels.simulation import (
    Simulation,
    clear_awake,
    complete_next,
    new_simulation,
    next_completion,
    start_operation,
    wake,
)

NO_OPTION = NO_WHIM = -1
# An idle machine looks through at most so many of its options for work to borrow.
MOST_LOOKS = 256
# A change of lead is worth from one copy up to so many.
MOST_COPIES_AHEAD = 20.0


class Orders(NamedTuple):
    """What the dispatcher is told."""

    quota: Ints  # by option: how many copies of the step that machine does
    lead: Floats  # by step: the share of its quota by which it should run ahead
    may_borrow: Flags  # by option
    script: Ints  # by machine: the options that it should start with, or NO_OPTION where it is left to the rule


class Tuning(NamedTuple):
    span: int  # the operations that count as the opening
    tries: int
    scripting: float  # the share of tries that change the script, and not a lead
    heat: float  # in priced ticks. It falls evenly to nothing


class _Ledger(NamedTuple):
    unstarted: Ints  # by step. In half an order, more copies than that may come to wait for it
    left: Ints  # by option: what remains of its quota
    key: Floats  # by option: the share of its quota that is done, less its step's lead
    is_listed: Flags  # by option: whether it is in its machine's heap
    listed: Heaps  # by machine: options by key. An entry may be out of date, and is put right when it comes up


def dispatch(shop: FlatShop, orders: Orders) -> tuple[Ints, Ints]:
    """Return the options of all operations in order of start, and when each machine is then free."""
    return _simulate(shop, orders, NEVER, NO_WHIM, 0.0)


@kernel
def _simulate(shop: FlatShop, orders: Orders, limit: int, whim: int, luck: float) -> tuple[Ints, Ints]:
    """Start up to `limit` operations. The one numbered `whim` is chosen by `luck`, and written into the script.

    A free machine follows its script, if it can. Else it takes, of the steps with a waiting copy and quota left on it,
    the one with the least key. If there is none, it borrows an operation from another machine's quota, where it may.
    """
    options = len(shop.step)
    copies, key = np.zeros(len(shop.copies), np.int64), np.empty(options)
    for option in range(options):
        copies[shop.step[option]] += orders.quota[option]
        key[option] = -orders.lead[shop.step[option]]
    simulation, line = new_simulation(shop, copies), np.zeros(shop.machine_count, np.int64)
    ledger = _Ledger(copies, orders.quota.copy(), key, np.zeros(options, np.bool_), new_heaps(shop.first_offer))
    for step in range(len(copies)):
        if simulation.waiting[step]:
            _announce(shop, orders, simulation, ledger, step)

    sequence, started, now = np.empty(min(limit, copies.sum()), np.int32), 0, 0
    while started < len(sequence):
        for borrowing in range(2):
            for place in range(simulation.awake_count[0]):
                machine = simulation.awake[place]
                if simulation.running[machine] != NO_STEP or started == len(sequence):
                    continue
                option = NO_OPTION
                if line[machine] < orders.script.shape[1]:
                    if started == whim:
                        option = _any_ready(shop, simulation, ledger, machine, luck)
                    if option != NO_OPTION:
                        orders.script[machine, line[machine]] = option
                    option = orders.script[machine, line[machine]]
                if option == NO_OPTION or not _is_ready(simulation, ledger, shop.step[option]):
                    option = (
                        _borrow(shop, orders, simulation, ledger, machine)
                        if borrowing
                        else _own(shop, simulation, ledger, machine)
                    )
                if option != NO_OPTION:
                    _charge(shop, orders, ledger, option)
                    start_operation(shop, simulation, option, now)
                    sequence[started] = option
                    started += 1
                    line[machine] += 1
        clear_awake(simulation)
        now = next_completion(simulation)
        while now >= 0 and next_completion(simulation) == now:
            step = complete_next(shop, simulation)
            if step != NO_STEP and simulation.waiting[step] == 1:
                _announce(shop, orders, simulation, ledger, step)
    return sequence, simulation.free


@kernel
def tune_opening(
    shop: FlatShop, orders: Orders, prices: Floats, worth: Floats, tuning: Tuning, random: RandomState
) -> Orders:
    """Anneal the script and the leads, so that the first operations waste less priced time."""
    best = kept = orders
    least = current = np.inf
    sequence = np.zeros(0, np.int32)
    for attempt in range(tuning.tries):
        trial, whim = Orders(kept.quota, kept.lead.copy(), kept.may_borrow, kept.script.copy()), NO_WHIM
        early = int(len(sequence) * uniform(random) ** 2)
        if attempt and uniform(random) < tuning.scripting:
            whim = early
        elif attempt:
            _shift_lead(shop, trial.lead, shop.step[sequence[early]], random)
        tried, free = _simulate(shop, trial, tuning.span, whim, uniform(random))
        now, waste = free[shop.machine[tried[-1]]] - shop.time[tried[-1]], 0.0
        for machine in range(shop.machine_count):
            waste += prices[machine] * max(free[machine], now)
        for option in tried:
            waste -= worth[shop.step[option]]
        if waste <= current + 1e-9 * now - tuning.heat * (1 - attempt / tuning.tries) * np.log(1 - uniform(random)):
            kept, current, sequence = trial, waste, tried
            if waste < least - 1e-9 * now:
                best, least = trial, waste
    return best


@inlined
def _shift_lead(shop: FlatShop, lead: Floats, step: int, random: RandomState) -> None:
    """Move a step by a few copies, and mostly all of its route before or after it."""
    change = (4 * uniform(random) - 2) * MOST_COPIES_AHEAD ** uniform(random) / shop.copies[step]
    links, alone = shop.following if randrange(random, 3) == 0 else shop.previous, randrange(random, 3) == 0
    while step != NO_STEP:
        lead[step] += change
        step = NO_STEP if alone else links[step]


@inlined
def _is_ready(simulation: Simulation, ledger: _Ledger, step: int) -> bool:
    return bool(simulation.waiting[step] > 0 and ledger.unstarted[step] > 0)


@inlined
def _any_ready(shop: FlatShop, simulation: Simulation, ledger: _Ledger, machine: int, luck: float) -> int:
    ready = 0
    for offer in range(shop.first_offer[machine], shop.first_offer[machine + 1]):
        ready += _is_ready(simulation, ledger, shop.step[shop.offered[offer]])
    skip = int(luck * ready)
    for offer in range(shop.first_offer[machine], shop.first_offer[machine + 1]):
        skip -= _is_ready(simulation, ledger, shop.step[shop.offered[offer]])
        if skip < 0:
            return int(shop.offered[offer])
    return NO_OPTION


@inlined
def _announce(shop: FlatShop, orders: Orders, simulation: Simulation, ledger: _Ledger, step: int) -> None:
    """Tell the machines of a step that a copy now waits for it."""
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        if ledger.left[option] and not ledger.is_listed[option]:
            ledger.is_listed[option] = True
            push(ledger.listed, shop.machine[option], ledger.key[option], option)
        if ledger.left[option] or orders.may_borrow[option]:
            wake(simulation, shop.machine[option])


@inlined
def _own(shop: FlatShop, simulation: Simulation, ledger: _Ledger, machine: int) -> int:
    listed, top = ledger.listed, ledger.listed.first[machine]
    while listed.size[machine]:
        option = listed.item[top]
        if not ledger.left[option] or not simulation.waiting[shop.step[option]]:
            ledger.is_listed[option] = False
            pop_min(listed, machine)
        elif listed.key[top] != ledger.key[option]:
            replace_min(listed, machine, ledger.key[option], option)
        else:
            return int(option)
    return NO_OPTION


@inlined
def _borrow(shop: FlatShop, orders: Orders, simulation: Simulation, ledger: _Ledger, machine: int) -> int:
    """Return the option with the longest queue among those that the machine may borrow."""
    chosen, most, first = NO_OPTION, -np.inf, shop.first_offer[machine]
    for offer in range(first, min(shop.first_offer[machine + 1], first + MOST_LOOKS)):
        option = shop.offered[offer]
        step = shop.step[option]
        queue = simulation.waiting[step] + orders.lead[step]
        if orders.may_borrow[option] and _is_ready(simulation, ledger, step) and queue > most:
            chosen, most = option, queue
    return chosen


@inlined
def _charge(shop: FlatShop, orders: Orders, ledger: _Ledger, option: int) -> None:
    """Take an operation off its own quota or, if that is used up, off the one of its step that has most left."""
    step, charged = shop.step[option], option
    if not ledger.left[option]:
        for other in range(shop.first_option[step], shop.first_option[step + 1]):
            if ledger.left[other] > ledger.left[charged]:
                charged = other
    ledger.unstarted[step] -= 1
    ledger.left[charged] -= 1
    ledger.key[charged] += 1 / orders.quota[charged]
