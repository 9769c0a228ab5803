"""From a fluid allocation to the whole amounts of a period: exactly, or as nearly as a smaller scale allows."""

import math
from collections.abc import Iterator

import numpy as np

from app.fluid.cycle.linking import Cycle, link_slots
from app.fluid.cycle.simplex import ExactFluid
from app.fluid.lp import NOISE, machine_loads, minimise_max_load
from app.shop.arrays import Floats, Ints
from app.shop.flat import FlatShop, with_copies

# The scales that are tried share this many numbers held at once, and this many comparisons.
MEMORY = 2_000_000
COMPARISONS = 20_000_000
# Thousands of scales may each beat all smaller ones. A cycle is built only if it is this much smaller than the last.
SHRINKAGE = 0.9


def exact_cycle(unit: FlatShop, fluid: ExactFluid) -> Cycle:
    """Return the cycle at the least scale that makes every amount whole. It runs at the fluid rate."""
    counts = np.zeros(len(unit.step), np.int64)
    counts[list(fluid.amounts)] = [int(amount * fluid.scale) for amount in fluid.amounts.values()]
    return link_slots(unit, fluid.scale, counts)


def smaller_cycles(unit: FlatShop, fluid: ExactFluid, max_scale: int, seconds: float) -> Iterator[Cycle]:
    """Yield the fastest cycle that is found, and then ever smaller and slower ones.

    Only the machines with a price must be loaded exactly. The others get all the room that can be left them, so that
    a scale that makes the priced amounts whole will usually attain the fluid rate.
    """
    amounts = np.zeros(len(unit.step))
    amounts[list(fluid.amounts)] = [float(amount) for amount in fluid.amounts.values()]
    priced = np.array([price > 0 for price in fluid.prices])
    is_critical = np.logical_and.reduceat(priced[unit.machine], unit.first_option[:-1])
    if not is_critical.all() and seconds > 0:
        rest = with_copies(unit, np.where(is_critical, 0, unit.copies))
        if levelled := minimise_max_load(rest, np.zeros(unit.machine_count), ~priced, seconds):
            amounts = np.where(is_critical[unit.step], amounts, levelled[0])
    critical = {amount.denominator for option, amount in fluid.amounts.items() if is_critical[unit.step[option]]}
    return rounded_cycles(unit, amounts, max_scale, math.lcm(*critical))


def rounded_cycles(unit: FlatShop, amounts: Floats, max_scale: int, promising: int = 1) -> Iterator[Cycle]:
    """Round the amounts at many scales, the multiples of `promising` among them. Yield cycles that are faster than all
    smaller ones, the fastest first.
    """
    used = np.add.reduceat((amounts > 0).astype(np.int64), unit.first_option[:-1])
    split = np.flatnonzero(used > 1)
    widths = np.diff(unit.first_option)[split]
    affordable = min(MEMORY // (widths.sum() + unit.machine_count), COMPARISONS // (widths @ used[split] + 1))
    third = max(1, int(affordable) // 3)
    every, multiples = range(1, max_scale + 1), range(promising, max_scale + 1, promising)
    scales = np.array(sorted({*every[:third], *every[-third:], *multiples[:third]}))

    periods, split_counts = _round(unit, amounts, split, scales)
    rates = periods / scales
    small_enough = math.inf
    for index in np.flatnonzero(rates < np.minimum.accumulate(np.r_[np.inf, rates[:-1]]))[::-1]:
        if scales[index] > small_enough:
            continue
        small_enough = scales[index] * SHRINKAGE
        counts = np.where(amounts > 0, unit.copies[unit.step] * scales[index], 0)
        for step, by_scale in split_counts.items():
            counts[unit.first_option[step] : unit.first_option[step + 1]] = by_scale[index]
        yield link_slots(unit, int(scales[index]), counts)


def _round(unit: FlatShop, amounts: Floats, split: Ints, scales: Ints) -> tuple[Floats, dict[int, Ints]]:
    """Return the period at each scale, and each split step's whole amounts, with a row for each scale.

    Amounts are rounded down. Each missing operation, longest first, then goes to the machine that ends it first.
    """
    loads = np.outer(scales, machine_loads(unit, np.where(np.isin(unit.step, split), 0, np.rint(amounts))))
    options = {int(step): slice(unit.first_option[step], unit.first_option[step + 1]) for step in split}
    counts = {step: (np.outer(scales, amounts[own]) + NOISE).astype(np.int64) for step, own in options.items()}
    for step, own in options.items():
        loads[:, unit.machine[own]] += counts[step] * unit.time[own].astype(np.float64)
    for step in sorted(options, key=lambda step: -unit.shortest[step]):
        machines, times = unit.machine[options[step]], unit.time[options[step]]
        missing = unit.copies[step] * scales - counts[step].sum(axis=1)
        for given in range(missing.max()):
            short = np.flatnonzero(missing > given)
            best = (loads[np.ix_(short, machines)] + times).argmin(axis=1)
            counts[step][short, best] += 1
            loads[short, machines[best]] += times[best]
    return loads.max(axis=1), counts
