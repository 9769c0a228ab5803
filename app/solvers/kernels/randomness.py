"""Random numbers for kernels, by SplitMix64 (Steele, Lea and Flood, 2014).

Numba does accept a NumPy generator, but draws from it through a function pointer, and unpacks it again at every call
from Python. This one is inlined and its state is a plain array, which makes both several times cheaper.
"""

import numpy as np
from numpy.typing import NDArray

from app.solvers.kernels.compiling import inlined

RandomState = NDArray[np.uint64]  # one number: the state


def new_random_state(rng: np.random.Generator) -> RandomState:
    """Return a state that is seeded from a NumPy generator, so that one seed fixes both."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def uniform(random: RandomState) -> float:
    """Return a number from 0 up to, but not including, 1."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@inlined
def randrange(random: RandomState, count: int) -> int:
    """Return a whole number from 0 up to, but not including, `count`."""
    return int(uniform(random) * count)
