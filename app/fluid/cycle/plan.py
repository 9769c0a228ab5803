"""Choose and build the cycle of an instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter

from app.fluid.cycle.growth import DEFAULT_SLOTS, MAX_SLOTS, Ray, ray_of
from app.fluid.cycle.linking import Cycle
from app.fluid.cycle.scaling import exact_cycle, smaller_cycles
from app.fluid.cycle.simplex import ExactFluid, solve_exactly
from app.fluid.cycle.stitching import Stitching
from app.shop.errors import InputError
from app.shop.flat import FlatShop, flatten
from app.shop.model import Instance

# Someone is waiting for the answer, and the time that an LP takes cannot be told from its size.
MAX_SECONDS = 10


@dataclass(frozen=True)
class CyclePlan(Stitching):
    """A cycle, how it makes up the instance, and the exact optimum that it is measured against."""

    fluid: ExactFluid
    max_scale: int

    @property
    def attains_fluid_rate(self) -> bool:
        """Whether the cycle is as fast as the fluid LP allows."""
        return self.cycle.rate == self.fluid.rate


def plan_cycle(instance: Instance, growth: Sequence[int] | None = None, max_scale: int | None = None) -> CyclePlan:
    """Return the exact cycle or, if its scale is above `max_scale`, the fastest smaller one that is found."""
    ray = ray_of(instance, growth)
    limit, unit, seconds_left = scale_limit(ray, max_scale), flatten(ray.unit), countdown(MAX_SECONDS)
    try:
        fluid = solve_exactly(unit, seconds_left)
    except TimeoutError:
        message = (
            f"The growth has {len(unit.step):,} pairs of step and machine, and its exact allocation was not found "
            f"in {MAX_SECONDS} seconds. Give a growth with fewer job types."
        )
        raise InputError.at("cycle_too_large", "growth", message) from None
    return CyclePlan(ray, best_cycle(unit, fluid, limit, seconds_left()), fluid, limit)


def best_cycle(unit: FlatShop, fluid: ExactFluid, max_scale: int, seconds: float) -> Cycle:
    """Return the exact cycle if its scale is allowed, and otherwise the fastest rounded one."""
    if fluid.scale <= max_scale:
        return exact_cycle(unit, fluid)
    return next(smaller_cycles(unit, fluid, max_scale, seconds))


def scale_limit(ray: Ray, max_scale: int | None) -> int:
    """Return the largest scale that may be built: the one asked for, as far as a cycle can hold it."""
    slots = ray.unit.operation_count
    if max_scale is None:
        return max(1, DEFAULT_SLOTS // slots)
    if type(max_scale) is not int or max_scale < 1:
        raise InputError.at("invalid_max_scale", "max_scale", "The largest scale must be a whole number of 1 or more.")
    return min(max_scale, MAX_SLOTS // slots)


def countdown(seconds: float) -> Callable[[], float]:
    """Start counting down, and return a function that tells how many seconds are left."""
    deadline = perf_counter() + seconds
    return lambda: deadline - perf_counter()
