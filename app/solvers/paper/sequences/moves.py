"""Random changes to a sequence of at least two operations. Each returns a new one.

The paper gives no sizes. Here a size is drawn evenly on a logarithmic scale, so that sequences of any length get both
fine and sweeping moves.
"""

import numpy as np
from numpy.random import Generator

from app.shop.arrays import Ints


def seeded(seed: int) -> Generator:
    """Return the generator of a run. Any whole number will do as its seed."""
    return np.random.default_rng(seed % 2**64)


def draw_size(rng: Generator, least: int, most: int) -> int:
    """Return a number from `least`, which is positive, to `most`. Each doubling is as likely as any other."""
    return min(most, int(least * ((most + 1) / least) ** rng.random()))


def relocate_block(sequence: Ints, rng: Generator) -> Ints:
    """Move a block of up to half the sequence to any place."""
    block = _block(sequence, rng, 1, len(sequence) // 2)
    rest = np.concatenate((sequence[: block.start], sequence[block.stop :]))
    place = rng.integers(len(rest) + 1)
    return np.concatenate((rest[:place], sequence[block], rest[place:]))


def reverse_block(sequence: Ints, rng: Generator) -> Ints:
    """Reverse a block of any size."""
    block, changed = _block(sequence, rng, 2, len(sequence)), sequence.copy()
    changed[block] = sequence[block][::-1]
    return changed


def shuffle_block(sequence: Ints, rng: Generator) -> Ints:
    """Shuffle a block's operations one by one or, as often, job by job."""
    block, changed = _block(sequence, rng, 2, len(sequence)), sequence.copy()
    changed[block] = rng.permutation(sequence[block]) if rng.random() < 0.5 else shuffle_jobs(sequence[block], rng)
    return changed


def shuffle_jobs(sequence: Ints, rng: Generator) -> Ints:
    """Put the jobs in a random order, each with its operations side by side."""
    jobs, lengths = np.unique(sequence, return_counts=True)
    permutation = rng.permutation(len(jobs))
    return np.repeat(jobs[permutation], lengths[permutation])


def exchange_blocks(sequence: Ints, rng: Generator) -> Ints:
    """Swap two blocks of equal size that do not overlap."""
    size = draw_size(rng, 1, len(sequence) // 2)
    first, second = sorted(rng.integers(len(sequence) - 2 * size + 1, size=2).tolist())
    one, other = slice(first, first + size), slice(second + size, second + 2 * size)
    changed = sequence.copy()
    changed[one], changed[other] = sequence[other], sequence[one]
    return changed


def reinsert_operations(sequence: Ints, rng: Generator, count: int | None = None) -> Ints:
    """Take out operations from anywhere, and put each back anywhere."""
    count = count or draw_size(rng, 1, len(sequence) // 2)
    taken = rng.choice(len(sequence), count, replace=False)
    return _insert(np.delete(sequence, taken), rng.integers(len(sequence) - count + 1, size=count), sequence[taken])


def pull_forward(sequence: Ints, rng: Generator, job: int) -> Ints:
    """Move all of a job's operations towards the front, each by the same random share of its place."""
    places = np.flatnonzero(sequence == job)
    others_before = places - np.arange(len(places))
    return _insert(sequence[sequence != job], (others_before * rng.random()).astype(np.int64), sequence[places])


def _block(sequence: Ints, rng: Generator, least: int, most: int) -> slice:
    size = draw_size(rng, least, most)
    start = int(rng.integers(len(sequence) - size + 1))
    return slice(start, start + size)


def _insert(rest: Ints, places: Ints, jobs: Ints) -> Ints:
    return np.insert(rest, np.sort(places), jobs)
