"""Non-delay dispatching by quotas: every machine works through its quotas evenly, as in weighted fair queueing."""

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

NO_OPTION = NO_DECISION = -1
# An idle machine looks through at most so many of its options for work to borrow.
MOST_LOOKS = 256
# A change of lead is worth from one copy up to so many.
MOST_COPIES_AHEAD = 20.0


class DispatchRule(NamedTuple):
    """What each machine has to do, and how it chooses among the steps that wait."""

    quota: Ints  # by option: how many copies of the step that machine does
    lead: Floats  # by step: the share of its quota by which it should run ahead
    may_borrow: Flags  # by option
    forced: Ints  # by machine: the options that it should start with, or NO_OPTION where it is left to the rule


class OpeningSearch(NamedTuple):
    """The settings of a simulated annealing on the first decisions of a dispatching."""

    span: int  # the operations that count as the opening
    tries: int
    forcing: float  # the share of tries that change a forced decision, and not a lead
    temperature: float  # in priced ticks. It falls evenly to nothing


class _QuotaState(NamedTuple):
    """What remains of the quotas during a dispatching."""

    unstarted: Ints  # by step. In one of two halves, more copies than that may come to wait for it
    left: Ints  # by option: what remains of its quota
    key: Floats  # by option: the share of its quota that is done, less its step's lead
    is_listed: Flags  # by option: whether it is in its machine's heap
    listed: Heaps  # by machine: options by key. An entry may be out of date, and is put right when it comes up


def dispatch(shop: FlatShop, rule: DispatchRule) -> tuple[Ints, Ints]:
    """Return the options of all operations, sorted by start, and when each machine is then free."""
    return _simulate(shop, rule, NEVER, NO_DECISION, 0.0)


@kernel
def _simulate(
    shop: FlatShop, rule: DispatchRule, limit: int, perturbed_decision: int, draw: float
) -> tuple[Ints, Ints]:
    """Start up to `limit` operations. The decision `perturbed_decision` is made by `draw`, and is forced from now on.

    A free machine makes its forced decision, if it can. Else it takes, of the steps with a waiting copy and quota left
    on it, the one with the least key. If there is none, it borrows an operation from another machine's quota, where it
    may.
    """
    options = len(shop.step)
    copies, key = np.zeros(len(shop.copies), np.int64), np.empty(options)
    for option in range(options):
        copies[shop.step[option]] += rule.quota[option]
        key[option] = -rule.lead[shop.step[option]]
    simulation, decisions = new_simulation(shop, copies), np.zeros(shop.machine_count, np.int64)
    quotas = _QuotaState(
        unstarted=copies,
        left=rule.quota.copy(),
        key=key,
        is_listed=np.zeros(options, np.bool_),
        listed=new_heaps(shop.first_offer),
    )
    for step in range(len(copies)):
        if simulation.waiting[step]:
            _notify_machines(shop, rule, simulation, quotas, step)

    sequence, started, now = np.empty(min(limit, copies.sum()), np.int32), 0, 0
    while started < len(sequence):
        for borrowing in range(2):
            for place in range(simulation.awake_count[0]):
                machine = simulation.awake[place]
                if simulation.running[machine] != NO_STEP or started == len(sequence):
                    continue
                option = NO_OPTION
                if decisions[machine] < rule.forced.shape[1]:
                    if started == perturbed_decision:
                        option = _any_ready(shop, simulation, quotas, machine, draw)
                    if option != NO_OPTION:
                        rule.forced[machine, decisions[machine]] = option
                    option = rule.forced[machine, decisions[machine]]
                if option == NO_OPTION or not _is_ready(simulation, quotas, shop.step[option]):
                    option = (
                        _borrow(shop, rule, simulation, quotas, machine)
                        if borrowing
                        else _next_from_quota(shop, simulation, quotas, machine)
                    )
                if option != NO_OPTION:
                    _charge(shop, rule, quotas, option)
                    start_operation(shop, simulation, option, now)
                    sequence[started] = option
                    started += 1
                    decisions[machine] += 1
        clear_awake(simulation)
        now = next_completion(simulation)
        while now >= 0 and next_completion(simulation) == now:
            step = complete_next(shop, simulation)
            if step != NO_STEP and simulation.waiting[step] == 1:
                _notify_machines(shop, rule, simulation, quotas, step)
    return sequence, simulation.free


@kernel
def anneal_opening(
    shop: FlatShop, rule: DispatchRule, prices: Floats, min_cost: Floats, settings: OpeningSearch, random: RandomState
) -> DispatchRule:
    """Anneal the forced decisions and the leads, so that the first operations waste less priced time."""
    best = kept = rule
    least = current = np.inf
    sequence = np.zeros(0, np.int32)
    for attempt in range(settings.tries):
        trial, perturbed_decision = (
            DispatchRule(
                quota=kept.quota, lead=kept.lead.copy(), may_borrow=kept.may_borrow, forced=kept.forced.copy()
            ),
            NO_DECISION,
        )
        early = int(len(sequence) * uniform(random) ** 2)
        if attempt and uniform(random) < settings.forcing:
            perturbed_decision = early
        elif attempt:
            _shift_lead(shop, trial.lead, shop.step[sequence[early]], random)
        tried, free = _simulate(shop, trial, settings.span, perturbed_decision, uniform(random))
        now, waste = free[shop.machine[tried[-1]]] - shop.time[tried[-1]], 0.0
        for machine in range(shop.machine_count):
            waste += prices[machine] * max(free[machine], now)
        for option in tried:
            waste -= min_cost[shop.step[option]]
        if waste <= current + 1e-9 * now - settings.temperature * (1 - attempt / settings.tries) * np.log(
            1 - uniform(random)
        ):
            kept, current, sequence = trial, waste, tried
            if waste < least - 1e-9 * now:
                best, least = trial, waste
    return best


@inlined
def _shift_lead(shop: FlatShop, lead: Floats, step: int, random: RandomState) -> None:
    """Move a step by a few copies, and mostly all of its route before or after it."""
    change = (4 * uniform(random) - 2) * MOST_COPIES_AHEAD ** uniform(random) / shop.copies[step]
    neighbour, alone = shop.following if randrange(random, 3) == 0 else shop.previous, randrange(random, 3) == 0
    while step != NO_STEP:
        lead[step] += change
        step = NO_STEP if alone else neighbour[step]


@inlined
def _is_ready(simulation: Simulation, quotas: _QuotaState, step: int) -> bool:
    return bool(simulation.waiting[step] > 0 and quotas.unstarted[step] > 0)


@inlined
def _any_ready(shop: FlatShop, simulation: Simulation, quotas: _QuotaState, machine: int, draw: float) -> int:
    ready = 0
    for offer in range(shop.first_offer[machine], shop.first_offer[machine + 1]):
        ready += _is_ready(simulation, quotas, shop.step[shop.offered[offer]])
    skip = int(draw * ready)
    for offer in range(shop.first_offer[machine], shop.first_offer[machine + 1]):
        skip -= _is_ready(simulation, quotas, shop.step[shop.offered[offer]])
        if skip < 0:
            return int(shop.offered[offer])
    return NO_OPTION


@inlined
def _notify_machines(
    shop: FlatShop, rule: DispatchRule, simulation: Simulation, quotas: _QuotaState, step: int
) -> None:
    """Tell the machines of a step that a copy now waits for it."""
    for option in range(shop.first_option[step], shop.first_option[step + 1]):
        if quotas.left[option] and not quotas.is_listed[option]:
            quotas.is_listed[option] = True
            push(quotas.listed, shop.machine[option], quotas.key[option], option)
        if quotas.left[option] or rule.may_borrow[option]:
            wake(simulation, shop.machine[option])


@inlined
def _next_from_quota(shop: FlatShop, simulation: Simulation, quotas: _QuotaState, machine: int) -> int:
    listed, top = quotas.listed, quotas.listed.first[machine]
    while listed.size[machine]:
        option = listed.item[top]
        if not quotas.left[option] or not simulation.waiting[shop.step[option]]:
            quotas.is_listed[option] = False
            pop_min(listed, machine)
        elif listed.key[top] != quotas.key[option]:
            replace_min(listed, machine, quotas.key[option], option)
        else:
            return int(option)
    return NO_OPTION


@inlined
def _borrow(shop: FlatShop, rule: DispatchRule, simulation: Simulation, quotas: _QuotaState, machine: int) -> int:
    """Return the option with the longest queue among those that the machine may borrow."""
    chosen, most, first = NO_OPTION, -np.inf, shop.first_offer[machine]
    for offer in range(first, min(shop.first_offer[machine + 1], first + MOST_LOOKS)):
        option = shop.offered[offer]
        step = shop.step[option]
        queue = simulation.waiting[step] + rule.lead[step]
        if rule.may_borrow[option] and _is_ready(simulation, quotas, step) and queue > most:
            chosen, most = option, queue
    return chosen


@inlined
def _charge(shop: FlatShop, rule: DispatchRule, quotas: _QuotaState, option: int) -> None:
    """Take an operation off its own quota or, if that is used up, off the one of its step that has most left."""
    step, charged = shop.step[option], option
    if not quotas.left[option]:
        for other in range(shop.first_option[step], shop.first_option[step + 1]):
            if quotas.left[other] > quotas.left[charged]:
                charged = other
    quotas.unstarted[step] -= 1
    quotas.left[charged] -= 1
    quotas.key[charged] += 1 / rule.quota[charged]
