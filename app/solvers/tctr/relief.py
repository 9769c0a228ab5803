"""Mend a rounded template, by moving and swapping single operations off its most loaded machine."""

import numpy as np

from app.shop.arrays import Ints
from app.shop.flat import FlatShop
from app.solvers.kernels.compiling import inlined, kernel

NO_OPTION = -1
# Swaps are quadratic in a machine's steps. A count bounds them on huge shops, where a clock would not repeat.
MAX_TRIALS = 20_000_000


@kernel
def relieve_peak(shop: FlatShop, counts: Ints) -> None:
    """Change the counts by option in place, while a move or a swap leaves both its machines below the peak.

    Each change lowers the sorted loads, so this ends.
    """
    loads = np.zeros(shop.machine_count, np.int64)
    for option in range(len(counts)):
        loads[shop.machine[option]] += counts[option] * shop.time[option]
    on_peak = np.full(len(shop.copies), NO_OPTION)  # by step: its option on the most loaded machine
    trials = 0
    while trials < MAX_TRIALS:
        peak = 0
        for machine in range(len(loads)):
            peak = machine if loads[machine] > loads[peak] else peak
        for offer in range(shop.first_offer[peak], shop.first_offer[peak + 1]):
            on_peak[shop.step[shop.offered[offer]]] = shop.offered[offer]
        leaves, arrives, returns, trials = _best_exchange(shop, counts, loads, on_peak, peak, trials + len(loads))
        if leaves == NO_OPTION:
            return
        _move(shop, counts, loads, leaves, arrives)
        if returns != NO_OPTION:
            _move(shop, counts, loads, returns, on_peak[shop.step[returns]])
        for offer in range(shop.first_offer[peak], shop.first_offer[peak + 1]):
            on_peak[shop.step[shop.offered[offer]]] = NO_OPTION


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
