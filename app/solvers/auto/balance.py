"""Even out the machines' loads in whole operations, by passing operations from machine to machine."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop
from app.solvers.kernels.chance import Dice, below, uniform
from app.solvers.kernels.compiling import inlined, kernel

LONGEST_CHAIN = 4


class Annealing(NamedTuple):
    stiffness: float  # the cost of a squared tick of load above the priced mean
    heat: float  # at the start, in ticks. It falls evenly to nothing
    tries: int


class _Hands(NamedTuple):
    """The operations that each machine could pass on are option[first[machine]:][:count[machine]]."""

    first: Ints
    count: Ints
    option: Ints


@kernel
def balance(shop: FlatShop, zone: Ints, load: Ints, prices: Floats, annealing: Annealing, dice: Dice) -> Ints:
    """Return the options of `zone` with machines changed, early entries first, so that the largest load is small.

    A move is a chain: each machine passes one operation to the next, and the last link comes home if it can.
    """
    hands, load, level = _deal(shop, zone), load.copy(), 0.0
    for machine in range(len(load)):
        level += prices[machine] * load[machine]
    gained, best = np.zeros(len(shop.step), np.int64), np.zeros(len(shop.step), np.int64)
    given, taken, least = np.empty(LONGEST_CHAIN, np.int64), np.empty(LONGEST_CHAIN, np.int64), load.max()
    for attempt in range(annealing.tries):
        home = machine = below(dice, len(load))
        length, links, cost = 1 + below(dice, LONGEST_CHAIN), 0, 0.0
        while links < length and hands.count[machine]:
            old = _draw(hands, machine, dice)
            new = _other_option(shop, old, home if 0 < links == length - 1 else -1, dice)
            cost += _add_load(load, machine, -shop.time[old], prices, level, annealing.stiffness)
            machine = shop.machine[new]
            cost += _add_load(load, machine, shop.time[new], prices, level, annealing.stiffness)
            given[links], taken[links] = old, new
            links += 1
        heat = annealing.heat * (1 - attempt / annealing.tries)
        accepted = cost <= 0 or (cost < 10 * heat and uniform(dice) < np.exp(-cost / heat))
        for link in range(links):
            kept = taken[link] if accepted else given[link]
            _hold(hands, shop.machine[kept], kept)
            gained[given[link]] -= 1
            gained[kept] += 1
            load[shop.machine[taken[link]]] -= shop.time[taken[link]]
            load[shop.machine[kept]] += shop.time[kept]
        if accepted and links and _all_below(load, least):
            least = load.max()
            for option in range(len(best)):
                best[option] = gained[option]
    return _apply(shop, zone, best)


@kernel
def _deal(shop: FlatShop, zone: Ints) -> _Hands:
    first = np.zeros(shop.machine_count + 1, np.int64)
    for option in zone:
        for other in range(shop.first_option[shop.step[option]], shop.first_option[shop.step[option] + 1]):
            first[shop.machine[other] + 1] += 1
    for machine in range(shop.machine_count):
        first[machine + 1] += first[machine]
    hands = _Hands(first, np.zeros(shop.machine_count, np.int64), np.empty(first[-1], np.int64))
    for option in zone:
        if shop.first_option[shop.step[option] + 1] - shop.first_option[shop.step[option]] > 1:
            _hold(hands, shop.machine[option], option)
    return hands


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


@inlined
def _hold(hands: _Hands, machine: int, option: int) -> None:
    hands.option[hands.first[machine] + hands.count[machine]] = option
    hands.count[machine] += 1


@inlined
def _draw(hands: _Hands, machine: int, dice: Dice) -> int:
    place = hands.first[machine] + below(dice, hands.count[machine])
    option = hands.option[place]
    hands.count[machine] -= 1
    hands.option[place] = hands.option[hands.first[machine] + hands.count[machine]]
    return int(option)


@inlined
def _other_option(shop: FlatShop, option: int, wanted_machine: int, dice: Dice) -> int:
    first, end = shop.first_option[shop.step[option]], shop.first_option[shop.step[option] + 1]
    if wanted_machine >= 0:
        for other in range(first, end):
            if shop.machine[other] == wanted_machine:
                return other
    drawn = first + below(dice, end - first - 1)
    return int(drawn + (drawn >= option))


@inlined
def _add_load(load: Ints, machine: int, more: int, prices: Floats, level: float, stiffness: float) -> float:
    """Change a load, and return what that costs: its priced time, and the growth of its squared excess."""
    over = load[machine] - level
    load[machine] += more
    return float(len(load) * prices[machine] * more + stiffness * (max(0.0, over + more) ** 2 - max(0.0, over) ** 2))


@inlined
def _all_below(load: Ints, limit: int) -> bool:
    machine = 0
    while machine < len(load) and load[machine] < limit:
        machine += 1
    return machine == len(load)
