"""Even out the machines' loads in whole operations, with few changes, by a tabu search over short ejection chains.

An overloaded machine passes an operation to another, which may in turn pass one back, or on to the emptiest machine.
Two times differ by far less than one is long, so such pairs can level loads to the tick.
"""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.kernels.compiling import inlined, kernel
from app.solvers.kernels.randomness import RandomState, randrange, uniform

NO_OPTION = -1
# An option that has given an operation away takes none back for up to so many moves.
TENURE = 6
# A machine offers at most so many operations in return in one move.
MOST_RETURNS = 24
# The cost, in ticks, of straying further from the machines that the schedule had. It only breaks ties.
CHANGE_COST = 0.1


class BalanceGoal(NamedTuple):
    """What the loads should be, and what it costs to miss that."""

    target: int  # the load that no machine should pass
    load_price: Floats  # by machine: the cost of a tick of load. A tick above the target costs 1 more
    quadratic_weight: float  # and its square this much
    evaluations: int  # so many moves are weighed without a new best before the search gives up


class _Loads(NamedTuple):
    """The machines' loads, and the operations that each option holds and has gained."""

    load: Ints  # by machine
    # By option.
    held: Ints
    gained: Ints
    tabu_until: Ints
    # By machine: what it could give in return, as a pair of options each, is returns[machine, :return_count[machine]].
    returns: Ints
    return_count: Ints


class _Exchange(NamedTuple):
    """An operation goes from option `given` to `taken`, and perhaps another from `returned` to `received`."""

    cost: float
    given: int
    taken: int
    returned: int
    received: int


@kernel
def balance(shop: FlatShop, zone: Ints, load: Ints, goal: BalanceGoal, random: RandomState) -> tuple[Ints, Ints]:
    """Return the options of `zone` with machines changed, early entries first, and the loads that this gives."""
    options, machines = len(shop.step), len(load)
    state = _Loads(
        load=load.copy(),
        held=np.zeros(options, np.int64),
        gained=np.zeros(options, np.int64),
        tabu_until=np.zeros(options, np.int64),
        returns=np.empty((machines, MOST_RETURNS, 2), np.int64),
        return_count=np.zeros(machines, np.int64),
    )
    for option in zone:
        state.held[option] += 1
    best, loads, evaluations, iteration = state.gained.copy(), load, 0, 0
    while loads.max() > goal.target and evaluations < goal.evaluations:
        iteration += 1
        source, emptiest = _pick_machines(state.load, goal.target, random)
        state.return_count[:] = 0
        evaluations += (
            machines
            + _list_returns(shop, state, source, iteration, random)
            + _list_returns(shop, state, emptiest, iteration, random)
        )
        exchange, weighed = _best_exchange(shop, state, goal, source, iteration, random)
        evaluations += weighed
        _pass(shop, state, exchange.given, exchange.taken, iteration + 1 + randrange(random, TENURE))
        _pass(shop, state, exchange.returned, exchange.received, iteration + 1 + randrange(random, TENURE))
        if state.load.max() < loads.max():
            best, loads, evaluations = state.gained.copy(), state.load.copy(), evaluations // 2
    return _apply(shop, zone, best), loads


@inlined
def _pick_machines(load: Ints, target: int, random: RandomState) -> tuple[int, int]:
    """Return a machine above the target and one below it, each the likelier the further it is."""
    source = emptiest = 0
    over = under = 0.0
    for machine in range(len(load)):
        if load[machine] > target:
            over += load[machine] - target
            source = machine if uniform(random) * over <= load[machine] - target else source
        elif load[machine] < target:
            under += 1
            emptiest = machine if uniform(random) * under <= 1 else emptiest
    return source, emptiest


@inlined
def _list_returns(shop: FlatShop, state: _Loads, receiver: int, iteration: int, random: RandomState) -> int:
    """Note what other machines could pass to this one, and return how many options that took to find."""
    looked = 0
    for offer in range(shop.first_offer[receiver], shop.first_offer[receiver + 1]):
        received = shop.offered[offer]
        first, end = shop.first_option[shop.step[received]], shop.first_option[shop.step[received] + 1]
        looked += end - first
        for returned in range(first, end):
            if state.held[returned] and returned != received and state.tabu_until[received] <= iteration:
                machine = shop.machine[returned]
                count = state.return_count[machine]
                place = count if count < MOST_RETURNS else randrange(random, MOST_RETURNS)
                state.returns[machine, place, 0], state.returns[machine, place, 1] = returned, received
                state.return_count[machine] = min(count + 1, MOST_RETURNS)
    return looked


@inlined
def _best_exchange(
    shop: FlatShop, state: _Loads, goal: BalanceGoal, source: int, iteration: int, random: RandomState
) -> tuple[_Exchange, int]:
    """Return the cheapest exchange that begins at this machine, and how many were weighed."""
    best, weighed = _Exchange(np.inf, NO_OPTION, NO_OPTION, NO_OPTION, NO_OPTION), 0
    for offer in range(shop.first_offer[source], shop.first_offer[source + 1]):
        given = shop.offered[offer]
        step, less = shop.step[given], -shop.time[given]
        for taken in range(shop.first_option[step], shop.first_option[step + 1] if state.held[given] else 0):
            if taken == given or state.tabu_until[taken] > iteration:
                continue
            middle, more = shop.machine[taken], shop.time[taken]
            change_cost, relief = (
                _change_cost(state, given, taken) + CHANGE_COST * uniform(random),
                _cost(state, goal, source, less),
            )
            cost = change_cost + relief + _cost(state, goal, middle, more)
            if cost < best.cost:
                best = _Exchange(cost, given, taken, NO_OPTION, NO_OPTION)
            weighed += 1 + state.return_count[middle]
            for place in range(state.return_count[middle]):
                returned, received = state.returns[middle, place, 0], state.returns[middle, place, 1]
                last, back = shop.machine[received], shop.time[received]
                cost = (
                    change_cost
                    + _change_cost(state, returned, received)
                    + _cost(state, goal, middle, more - shop.time[returned])
                )
                cost += (
                    _cost(state, goal, source, less + back)
                    if last == source
                    else relief + _cost(state, goal, last, back)
                )
                if cost < best.cost and received != given:
                    best = _Exchange(cost, given, taken, returned, received)
    return best, weighed


@inlined
def _cost(state: _Loads, goal: BalanceGoal, machine: int, more: int) -> float:
    before, after = (
        float(max(0, state.load[machine] - goal.target)),
        float(max(0, state.load[machine] + more - goal.target)),
    )
    return float(goal.load_price[machine] * more + (after - before) * (1 + goal.quadratic_weight * (after + before)))


@inlined
def _change_cost(state: _Loads, given: int, taken: int) -> float:
    return CHANGE_COST * (int(state.gained[given] <= 0) + int(state.gained[taken] >= 0))


@inlined
def _pass(shop: FlatShop, state: _Loads, given: int, taken: int, tabu_until: int) -> None:
    if given != NO_OPTION:
        state.tabu_until[given] = tabu_until
        for option, change in ((given, -1), (taken, 1)):
            state.held[option] += change
            state.gained[option] += change
            state.load[shop.machine[option]] += change * shop.time[option]


@kernel
def _apply(shop: FlatShop, zone: Ints, gained: Ints) -> Ints:
    changed = zone.copy()
    for place in range(len(zone)):
        if gained[zone[place]] < 0:
            option = shop.first_option[shop.step[zone[place]]]
            while gained[option] <= 0:
                option += 1
            changed[place] = option
            gained[zone[place]] += 1
            gained[option] -= 1
    return changed
