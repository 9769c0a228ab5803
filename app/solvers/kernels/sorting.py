"""A least-significant-digit radix sort, which takes linear time where a comparison sort would not."""

import numpy as np

from app.shop.arrays import Ints
from app.solvers.kernels.compiling import kernel

# A digit has about as many values as there are keys, but few enough that its counts stay in the fastest cache.
FEWEST_BITS, MOST_BITS = 4, 11


@kernel
def radix_argsort(keys: Ints) -> Ints:
    """Return the places of these keys from least to greatest, like a stable `np.argsort`. None may be negative."""
    size, bits, greatest, is_sorted = len(keys), 1, 0, True
    places, spare = np.empty(size, np.int32), np.empty(size, np.int32)
    for place in range(size):
        places[place], greatest = place, max(greatest, keys[place])
        is_sorted &= keys[place] >= keys[max(place - 1, 0)]
    if is_sorted:
        return places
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
        for index in places:
            digit = keys[index] >> shift & mask
            spare[slot[digit]] = index
            slot[digit] += 1
        places, spare = spare, places
    return places
