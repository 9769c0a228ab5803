"""How sure a plan's dates are, when its processing times vary."""

from typing import NamedTuple

from app.shop.errors import Notice

DEFAULT_VARIATION, DEFAULT_SAMPLES, MAX_SAMPLES = 0.15, 200, 10_000


class Sampling(NamedTuple):
    """In each of so many `samples`, each lot's time is multiplied by a uniform factor within 1 ± `variation`."""

    variation: float = DEFAULT_VARIATION
    samples: int = DEFAULT_SAMPLES
    seed: int = 0


class OrderRisk(NamedTuple):
    """It is done by the tick `done_p90` in nine samples of ten. Moments are None for an order with no work."""

    done: int | None  # in the plan
    done_p90: int | None
    on_time_probability: float | None  # None with no due date


class Risk(NamedTuple):
    sampling: Sampling
    orders: list[OrderRisk]
    warnings: tuple[Notice, ...] = ()
