"""Sorting by time, in time that grows only with the number of operations."""

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import kernel

# A digit has about as many values as there are keys, but few enough that its counts stay in the fastest cache.
FEWEST_BITS, MOST_BITS = 4, 11


@kernel
def order_by(keys: Ints) -> Ints:
    """Return the places of these keys from least to greatest. Ties keep their order. No key may be negative."""
    size, bits, greatest, in_order = len(keys), 1, 0, True
    order, spare = np.empty(size, np.int32), np.empty(size, np.int32)
    for place in range(size):
        order[place], greatest = place, max(greatest, keys[place])
        in_order &= keys[place] >= keys[max(place - 1, 0)]
    if in_order:
        return order
    while greatest >> bits:
        bits += 1
    widest = FEWEST_BITS
    while widest < MOST_BITS and size >> widest:
        widest += 1
    passes = (bits + widest - 1) // widest
    width = (bits + passes - 1) // passes
    mask = (1 << width) - 1
    for shift in range(0, bits, width):
        slot = np.zeros(mask + 2, np.int32)
        for key in keys:
            slot[(key >> shift & mask) + 1] += 1
        for digit in range(mask):
            slot[digit + 1] += slot[digit]
        for index in order:
            digit = keys[index] >> shift & mask
            spare[slot[digit]] = index
            slot[digit] += 1
        order, spare = spare, order
    return order
