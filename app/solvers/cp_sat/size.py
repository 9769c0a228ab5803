"""How large a model CP-SAT can hold. This needs no OR-Tools, so that a run can be refused before it is queued."""

from app.shop.flat import FlatShop, time_divisor

MAX_OPERATIONS = 20_000
MAX_INTERVALS = 120_000
# CP-SAT refuses a model whose variables' ranges, or the terms of one constraint, could sum past 64 bits.
MAX_SUM = 2**62


def serial_makespan(shop: FlatShop) -> int:
    """Return how long the operations take one after another, each on its fastest machine."""
    return sum(copies * time for copies, time in zip(shop.copies.tolist(), shop.shortest.tolist(), strict=True))


def summed_times(shop: FlatShop) -> int:
    """Return the length of all the model's intervals, in its own unit. No constraint's terms sum to more."""
    times = zip(shop.copies[shop.step].tolist(), shop.time.tolist(), strict=True)
    return sum(copies * time for copies, time in times) // time_divisor(shop)


def fits(shop: FlatShop) -> bool:
    """Return whether the model is small enough to build, and its numbers small enough for CP-SAT."""
    if not shop.step_count:
        return True
    intervals = int(shop.copies[shop.step].sum())
    # Each operation has a start and an end, and CP-SAT may add as many variables again.
    ranges = 4 * (shop.operation_count + 1) * (serial_makespan(shop) // time_divisor(shop))
    small = shop.operation_count <= MAX_OPERATIONS and intervals <= MAX_INTERVALS
    return small and ranges + summed_times(shop) < MAX_SUM
