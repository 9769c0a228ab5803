"""From a fluid allocation to whole operations."""

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop


def round_amounts(shop: FlatShop, amounts: Floats, totals: Ints) -> Ints:
    """Return whole amounts by option that sum to each step's total, by largest remainder. Ties go to the lower machine.

    Each step's amounts are first scaled to its total, so one allocation serves any demand in like proportions.
    """
    starts = shop.first_option[:-1]
    sums = np.add.reduceat(amounts, starts)[shop.step]
    widths = np.diff(shop.first_option)[shop.step]
    scaled = np.divide(amounts, sums, out=1 / widths, where=sums > 0) * totals[shop.step]
    whole = np.floor(scaled).astype(np.int64)
    missing = totals - np.add.reduceat(whole, starts)
    by_remainder = np.lexsort((whole - scaled, shop.step))
    whole[by_remainder] += np.arange(len(amounts)) - starts[shop.step] < missing[shop.step]
    return whole
