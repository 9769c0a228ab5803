"""Random numbers for inner loops (SplitMix64), where a NumPy generator cannot go."""

import numpy as np
from numpy.typing import NDArray

from app.solvers.kernels.compiling import inlined

Dice = NDArray[np.uint64]  # one number: the state


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def uniform(dice: Dice) -> float:
    """Return a number from 0 up to, but not including, 1."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@inlined
def below(dice: Dice, count: int) -> int:
    """Return a whole number from 0 up to, but not including, `count`."""
    return int(uniform(dice) * count)
