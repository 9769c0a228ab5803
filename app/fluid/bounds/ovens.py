"""How much of an oven's time its steps must take."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from app.fluid.bounds.staff import Turn
from app.shop.model import Instance


class OvenOption(NamedTuple):
    """A step on an oven. `size` and `capacity` count the greatest common divisor of its family's sizes there."""

    size: int
    capacity: int
    share: float  # of the oven's stated capacity, which that divisor need not fill
    loading: int

    @property
    def per_load(self) -> int:
        """The most copies in a load."""
        return self.capacity // self.size


def oven_options(instance: Instance, options: Sequence[Turn]) -> dict[int, OvenOption]:
    """Return those of the options that are on ovens, by index.

    Loading is left out on an oven whose changeover is under way, since that may be the loading.
    """
    machines, state = instance.shop.machines, instance.resumption
    begun = {machine for machine, _, _ in state.changeovers_begun} if state else set()
    groups, found = defaultdict(list), {}
    for index, turn in enumerate(options):
        if machines[turn.machine].capacity:
            groups[turn.group].append(index)
    for own in groups.values():
        machine, sizes = options[own[0]].machine, [Fraction(options[index].step.size) for index in own]
        capacity, scale = Fraction(machines[machine].capacity or 0), math.lcm(*(size.denominator for size in sizes))
        divisor = Fraction(math.gcd(*(int(size * scale) for size in sizes)), scale)
        for index, size in zip(own, sizes, strict=True):
            loading = 0 if machine in begun else dict(options[index].step.setups).get(machine, 0)
            found[index] = OvenOption(size // divisor, capacity // divisor, float(size / capacity), loading)
    return found


def layers(times: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """Cut these times into layers, from the top. Yield each one's thickness, and the indices of the times it adds.

    A load lasts as long as its longest copy, so a layer lasts for every load that has a copy of it or of one above.
    """
    members = defaultdict(list)
    for index, time in enumerate(times):
        members[time].append(index)
    for top, bottom in pairwise(sorted({0, *members}, reverse=True)):
        yield top - bottom, members[top]


def whole_loads_time(ovens: Sequence[OvenOption], times: Sequence[int], copies: Sequence[int]) -> int:
    """Return the least time, with loading, that an oven takes for so many copies of steps of one family."""
    total = 0
    for column in (times, [oven.loading for oven in ovens]):
        volume = loads = 0
        for thickness, added in layers(column):
            volume += sum(ovens[index].size * copies[index] for index in added)
            loads = max(loads, *(-(-copies[index] // ovens[index].per_load) for index in added))
            total += thickness * max(loads, -(-volume // ovens[0].capacity))
    return total
