"""The arithmetic of the paper's second theorem: how often a cycle fits into an instance, and what the rest costs."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from app.fluid.cycle.growth import Ray, serial_time
from app.fluid.cycle.linking import Cycle


@dataclass(frozen=True)
class Stitching:
    """An instance, made by repeating a cycle and doing every other job on its own. Times are in ticks."""

    ray: Ray
    cycle: Cycle

    @cached_property
    def boundary_inventory(self) -> tuple[int, ...]:
        """By job type: the jobs that are begun and not finished when a period ends (β)."""
        inventory = np.zeros(len(self.ray.growth), np.int64)
        np.add.at(inventory, self.cycle.shop.job_type, self.cycle.queues)
        return tuple(inventory.tolist())

    @property
    def boundary_repeats(self) -> int:
        """The repeats that are set aside to supply that inventory (σ)."""
        pairs = zip(self.boundary_inventory, self.ray.growth, strict=True)
        return max(-(-waiting // grown) for waiting, grown in pairs if grown)

    @cached_property
    def periods(self) -> int:
        """How many times the cycle runs (N)."""
        return max(0, self.ray.repeats - self.boundary_repeats) // self.cycle.scale

    @property
    def makespan(self) -> int:
        """The serial time of all jobs, less what each period saves on doing its jobs one at a time."""
        ray, cycle = self.ray, self.cycle
        saved_by_a_period = cycle.scale * serial_time(ray.instance.shop, ray.growth) - cycle.period
        return serial_time(ray.instance.shop, ray.instance.multiplicities) - self.periods * saved_by_a_period

    @property
    def additive_bound(self) -> Fraction:
        """The most by which the makespan exceeds repeats × the cycle's rate, however many repeats there are (Γ)."""
        ray, cycle = self.ray, self.cycle
        serial_excess = max(Fraction(), serial_time(ray.instance.shop, ray.growth) - cycle.rate)
        return serial_time(ray.instance.shop, ray.offset) + (self.boundary_repeats + cycle.scale - 1) * serial_excess
