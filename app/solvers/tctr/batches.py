"""Candidate batches: small orders in nearly the proportions of the whole (the supplement's section S2.1).

The paper's `nint` sends halves to the even number, as `round` and `np.rint` do.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.shop.arrays import Ints
from app.solvers.tctr.options import TctrOptions


class Batch(NamedTuple):
    copies: tuple[int, ...]  # by job type: the paper's z, positive exactly where the type is ordered
    trial: int  # the number of repeats that it was made for: the paper's q̂


def candidate_batches(multiplicities: Sequence[int], options: TctrOptions) -> list[Batch]:
    """Return each batch once, in the order that breaks ties: by size, by trial value, fixed grid before adaptive."""
    demand = np.array(multiplicities, np.int64)
    ordered = sorted(count for count in multiplicities if count)
    found = list(_layer(demand, _grid_trials(ordered), options.grid_max_copies, options.grid_max_jobs))
    if options.includes("adaptive"):
        # For a whole number n, log2(1 + n) rounded up is its length in bits.
        wanted = sum(ordered).bit_length() + options.adaptive_extra_copies
        cap = min(options.adaptive_max_copies, max(options.adaptive_min_copies, wanted))
        most_jobs = max(len(ordered), options.adaptive_jobs_factor * cap)
        found += _layer(demand, _adaptive_trials(ordered[-1], cap), cap, most_jobs)
    distinct: dict[tuple[int, ...], Batch] = {}
    for batch in found or [Batch(tuple(min(1, count) for count in multiplicities), ordered[-1])]:
        distinct.setdefault(batch.copies, batch)
    return sorted(distinct.values(), key=lambda batch: (sum(batch.copies), batch.trial))


def _grid_trials(ordered: list[int]) -> set[int]:
    largest = ordered[-1]
    quartiles = {ordered[round((len(ordered) - 1) * quarter / 4)] for quarter in range(5)}
    halvings = {max(1, largest // parts) for parts in (2, 4, 8)}
    return {1, *quartiles, *halvings, *(count for count in ordered if count >= largest // 4)}


def _adaptive_trials(largest: int, cap: int) -> set[int]:
    # The nearest whole number, which the paper also lists, is always one of these two.
    return {max(1, trial) for parts in range(1, cap + 1) for trial in (largest // parts, -(-largest // parts))}


def _layer(demand: Ints, trials: set[int], most_copies: int, most_jobs: int) -> Iterator[Batch]:
    for trial in sorted(trials):
        copies = np.where(demand > 0, np.clip(np.rint(demand / trial), 1, most_copies), 0).astype(np.int64)
        if copies.sum() <= most_jobs:
            yield Batch(tuple(copies.tolist()), trial)
