"""Candidate part sets: a few copies in nearly the proportions of the instance (the supplement's section S2.1).

The paper's `nint` sends halves to the even number, as `round` and `np.rint` do.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.paper.tctr.options import TctrOptions


class PartSet(NamedTuple):
    """The copies that one lap of a stream makes: the paper's batch."""

    copies: tuple[int, ...]  # by job type: the paper's z, positive exactly where the type is ordered
    trial: int  # the number of repeats that it was made for: the paper's q̂


def candidate_part_sets(multiplicities: Sequence[int], options: TctrOptions) -> list[PartSet]:
    """Return each part set once, in the order that breaks ties: by size, by trial value, fixed grid before adaptive."""
    demand = np.array(multiplicities, np.int64)
    counts = sorted(count for count in multiplicities if count)
    found = list(_layer(demand, _grid_trials(counts), options.grid_max_copies, options.grid_max_jobs))
    if options.includes("adaptive"):
        # For a whole number n, log2(1 + n) rounded up is its length in bits.
        wanted = sum(counts).bit_length() + options.adaptive_extra_copies
        cap = min(options.adaptive_max_copies, max(options.adaptive_min_copies, wanted))
        most_jobs = max(len(counts), options.adaptive_jobs_factor * cap)
        found += _layer(demand, _adaptive_trials(counts[-1], cap), cap, most_jobs)
    distinct: dict[tuple[int, ...], PartSet] = {}
    for part_set in found or [PartSet(tuple(min(1, count) for count in multiplicities), counts[-1])]:
        distinct.setdefault(part_set.copies, part_set)
    return sorted(distinct.values(), key=lambda part_set: (sum(part_set.copies), part_set.trial))


def _grid_trials(counts: list[int]) -> set[int]:
    largest = counts[-1]
    quartiles = {counts[round((len(counts) - 1) * quarter / 4)] for quarter in range(5)}
    halvings = {max(1, largest // parts) for parts in (2, 4, 8)}
    return {1, *quartiles, *halvings, *(count for count in counts if count >= largest // 4)}


def _adaptive_trials(largest: int, cap: int) -> set[int]:
    # The nearest whole number, which the paper also lists, is always one of these two.
    return {max(1, trial) for parts in range(1, cap + 1) for trial in (largest // parts, -(-largest // parts))}


def _layer(demand: Ints, trials: set[int], most_copies: int, most_jobs: int) -> Iterator[PartSet]:
    for trial in sorted(trials):
        copies = np.where(demand > 0, np.clip(np.rint(demand / trial), 1, most_copies), 0).astype(np.int64)
        if copies.sum() <= most_jobs:
            yield PartSet(tuple(copies.tolist()), trial)
