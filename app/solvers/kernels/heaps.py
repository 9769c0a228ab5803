"""Many small binary min-heaps in one pair of arrays."""

from typing import NamedTuple

import numpy as np

from app.shop.arrays import Floats, Ints
from app.solvers.kernels.compiling import inlined, kernel


class Heaps(NamedTuple):
    """Heap h holds size[h] entries from first[h] on, and the one at first[h] has the least key."""

    first: Ints
    size: Ints
    key: Floats
    item: Ints


@kernel
def new_heaps(first: Ints) -> Heaps:
    """Return empty heaps, each with room up to where the next begins."""
    return Heaps(
        first=first,
        size=np.zeros(len(first) - 1, np.int64),
        key=np.empty(first[-1]),
        item=np.empty(first[-1], np.int64),
    )


@inlined
def push(heaps: Heaps, heap: int, key: float, item: int) -> None:
    """Add an item to a heap, which must have room for it."""
    base, place = heaps.first[heap], heaps.size[heap]
    heaps.size[heap] += 1
    while place and heaps.key[base + ((place - 1) >> 1)] > key:
        parent = (place - 1) >> 1
        heaps.key[base + place], heaps.item[base + place] = heaps.key[base + parent], heaps.item[base + parent]
        place = parent
    heaps.key[base + place], heaps.item[base + place] = key, item


@inlined
def replace_min(heaps: Heaps, heap: int, key: float, item: int) -> None:
    """Put this item in place of the one with the least key."""
    base, size, place, child = heaps.first[heap], heaps.size[heap], 0, 1
    while child < size:
        child += child + 1 < size and heaps.key[base + child + 1] < heaps.key[base + child]
        if heaps.key[base + child] >= key:
            break
        heaps.key[base + place], heaps.item[base + place] = heaps.key[base + child], heaps.item[base + child]
        place, child = child, 2 * child + 1
    heaps.key[base + place], heaps.item[base + place] = key, item


@inlined
def pop_min(heaps: Heaps, heap: int) -> None:
    """Remove the item with the least key. The heap must not be empty."""
    heaps.size[heap] -= 1
    last = heaps.first[heap] + heaps.size[heap]
    replace_min(heaps, heap, heaps.key[last], heaps.item[last])
