"""Mend a rounded template, by moving and swapping single operations off its most loaded machines."""

import numpy as np

from app.shop.arrays import Flags, Ints
from app.shop.flat import FlatShop
from app.solvers.kernels.compiling import inlined, kernel

NO_OPTION = NO_MACHINE = -1
# Swaps are quadratic in a machine's steps. A count bounds them on huge shops, where a clock would not repeat.
MAX_TRIALS = 20_000_000


@kernel
def level_loads(shop: FlatShop, counts: Ints) -> None:
    """Change the counts by option in place, while a move or a swap leaves two machines below the higher one's load.

    The most loaded machine goes first. Where it cannot be relieved, relieving the next may make room for it. Each
    change lowers the sorted loads, so this ends.
    """
    loads = np.zeros(shop.machine_count, np.int64)
    for option in range(len(counts)):
        loads[shop.machine[option]] += counts[option] * shop.time[option]
    on_peak = np.full(len(shop.copies), NO_OPTION)  # by step: its option on the machine that is being relieved
    settled = np.zeros(len(loads), np.bool_)
    trials, changed = 0, False
    while trials < MAX_TRIALS:
        peak = _most_loaded(loads, settled)
        if peak == NO_MACHINE:
            if not changed:
                return
            settled[:], changed = False, False
            continue
        offered = shop.offered[shop.first_offer[peak] : shop.first_offer[peak + 1]]
        for option in offered:
            on_peak[shop.step[option]] = option
        leaves, arrives, returns, trials = _best_exchange(shop, counts, loads, on_peak, peak, trials + len(loads))
        if leaves == NO_OPTION:
            settled[peak] = True
        else:
            changed = True
            _move(shop, counts, loads, leaves, arrives)
        if returns != NO_OPTION:
            _move(shop, counts, loads, returns, on_peak[shop.step[returns]])
        for option in offered:
            on_peak[shop.step[option]] = NO_OPTION


@inlined
def _most_loaded(loads: Ints, settled: Flags) -> int:
    peak = NO_MACHINE
    for machine in range(len(loads)):
        if not settled[machine] and (peak == NO_MACHINE or loads[machine] > loads[peak]):
            peak = machine
    return peak


@inlined
def _best_exchange(
    shop: FlatShop, counts: Ints, loads: Ints, on_peak: Ints, peak: int, trials: int
) -> tuple[int, int, int, int]:
    """Return the option that an operation leaves, the one it takes, and the one that another leaves in return."""
    lowest, best_leaves, best_arrives, best_returns = loads[peak], NO_OPTION, NO_OPTION, NO_OPTION
    for offer in range(shop.first_offer[peak], shop.first_offer[peak + 1]):
        leaves, trials = shop.offered[offer], trials + 1
        if not counts[leaves] or trials > MAX_TRIALS:
            continue
        for arrives in range(shop.first_option[shop.step[leaves]], shop.first_option[shop.step[leaves] + 1]):
            other = shop.machine[arrives]
            if other == peak:
                continue
            relieved, burdened = loads[peak] - shop.time[leaves], loads[other] + shop.time[arrives]
            if max(relieved, burdened) < lowest:
                lowest, best_leaves, best_arrives, best_returns = max(relieved, burdened), leaves, arrives, NO_OPTION
            trials += shop.first_offer[other + 1] - shop.first_offer[other]
            for other_offer in range(shop.first_offer[other], shop.first_offer[other + 1]):
                returns = shop.offered[other_offer]
                taken = on_peak[shop.step[returns]]
                if counts[returns] and taken != NO_OPTION:
                    higher = max(relieved + shop.time[taken], burdened - shop.time[returns])
                    if higher < lowest:
                        lowest, best_leaves, best_arrives, best_returns = higher, leaves, arrives, returns
    return best_leaves, best_arrives, best_returns, trials


@inlined
def _move(shop: FlatShop, counts: Ints, loads: Ints, leaves: int, arrives: int) -> None:
    counts[leaves] -= 1
    counts[arrives] += 1
    loads[shop.machine[leaves]] -= shop.time[leaves]
    loads[shop.machine[arrives]] += shop.time[arrives]
