"""Sorting by time, in time that grows only with the number of operations."""

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import kernel

MOST_BITS = 11  # of one digit: its counts then stay in the fastest cache


@kernel
def order_by(keys: Ints) -> Ints:
    """Return the places of these keys, which may not be negative, from least to greatest. Ties keep their order."""
    size, bits, greatest = len(keys), 1, 0
    order, spare = np.empty(size, np.int32), np.empty(size, np.int32)
    for place in range(size):
        order[place], greatest = place, greatest | keys[place]
    while greatest >> bits:
        bits += 1
    passes = (bits + MOST_BITS - 1) // MOST_BITS
    width = (bits + passes - 1) // passes
    mask = (1 << width) - 1
    for shift in range(0, bits, width):
        slot = np.zeros(mask + 2, np.int32)
        for key in keys:
            slot[(key >> shift & mask) + 1] += 1
        for digit in range(mask):
            slot[digit + 1] += slot[digit]
        for place in order:
            digit = keys[place] >> shift & mask
            spare[slot[digit]] = place
            slot[digit] += 1
        order, spare = spare, order
    return order
