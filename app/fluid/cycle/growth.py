"""An instance's multiplicities as some repeats of a growth vector plus an offset: the paper's ν = q·b + r."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.shop.arrays import Ints
from app.shop.errors import InputError
from app.shop.model import Instance, Shop

# The defaults keep a cycle to this many slots where they can. None has more than MAX_SLOTS, whatever is asked for.
DEFAULT_SLOTS = 100_000
MAX_SLOTS = 250_000
# A growth vector is small while no count in it is above this.
SMALL_COUNT = 100


@dataclass(frozen=True)
class Ray:
    """An instance, seen as one point on the paper's ray: the instances that differ by repeats of `growth`."""

    instance: Instance
    growth: tuple[int, ...]

    @property
    def repeats(self) -> int:
        """How many whole repeats of the growth the instance holds (q)."""
        pairs = zip(self.instance.multiplicities, self.growth, strict=True)
        return min(copies // grown for copies, grown in pairs if grown)

    @property
    def offset(self) -> tuple[int, ...]:
        """By job type: the copies that are left over (r)."""
        repeats, pairs = self.repeats, zip(self.instance.multiplicities, self.growth, strict=True)
        return tuple(copies - repeats * grown for copies, grown in pairs)

    @property
    def unit(self) -> Instance:
        """One repeat, as an instance of its own."""
        return Instance(self.instance.shop, self.growth)


def serial_time(shop: Shop, counts: Sequence[int]) -> int:
    """Return the ticks that these jobs take one after another on their fastest machines: the paper's P."""
    pairs = zip(shop.job_types, counts, strict=True)
    return sum(count * step.shortest for job_type, count in pairs if count for step in job_type.steps)


def ray_of(instance: Instance, growth: Sequence[int] | None = None, location: str = "growth") -> Ray:
    """Return the ray of this growth, or of the default one. Raise an InputError if it has no cycle."""
    if not serial_time(instance.shop, instance.multiplicities):
        cause = "Every step that is ordered can be done in no time" if instance.job_count else "No copies are ordered"
        raise InputError.at("no_demand", "multiplicities", f"{cause}, so there is nothing to repeat.")
    if growth is not None:
        _check_counts(instance, growth, location)
    ray = Ray(instance, _default_growth(instance) if growth is None else tuple(growth))
    if (slots := ray.unit.operation_count) > MAX_SLOTS:
        message = (
            f"One repeat of the growth has {slots:,} operations, and a cycle may have {MAX_SLOTS:,}. "
            "Give smaller counts in about the same proportions, or fewer job types."
        )
        raise InputError.at("cycle_too_large", location, message)
    if not serial_time(instance.shop, ray.growth):
        message = "The growth needs a count above 0 for at least one job type that takes time."
        raise InputError.at("invalid_growth", location, message)
    return ray


def parse_growth(text: str) -> tuple[int, ...]:
    """Read counts that are separated by commas."""
    counts = [count.strip() for count in text.split(",")]
    for number, count in enumerate(counts, 1):
        if not re.fullmatch(r"[0-9]{1,18}", count):
            message = (
                f'Count {number} of the growth is "{count[:30]}". '
                'Give a whole number of 0 or more, of up to 18 digits, for each job type, as in "1,10".'
            )
            raise InputError.at("invalid_growth", "growth", message)
    return tuple(map(int, counts))


def nearest_small_growth(instance: Instance) -> tuple[int, ...]:
    """Return the small vector that has the fewest jobs in one repeat and in the offset together.

    Those are the jobs that a stitched schedule may do one at a time. Types that take no time are left to the offset.
    """
    has_work = [any(step.shortest for step in job_type.steps) for job_type in instance.shop.job_types]
    copies = np.array(instance.multiplicities, np.int64) * has_work
    lengths = np.array([len(job_type.steps) for job_type in instance.shop.job_types], np.int64)

    def cost(growth: Ints) -> tuple[int, int]:
        repeats = (copies[growth > 0] // growth[growth > 0]).min()
        return max(DEFAULT_SLOTS, int(growth @ lengths)), int((growth + copies - repeats * growth).sum())

    largest = int(copies.max())
    vectors = (np.rint(copies / largest * top).astype(np.int64) for top in range(1, min(largest, SMALL_COUNT) + 1))
    return tuple(min(vectors, key=cost).tolist())


def _default_growth(instance: Instance) -> tuple[int, ...]:
    divisor = math.gcd(*instance.multiplicities)
    reduced = Instance(instance.shop, tuple(copies // divisor for copies in instance.multiplicities))
    small = max(reduced.multiplicities) <= SMALL_COUNT and reduced.operation_count <= DEFAULT_SLOTS
    return reduced.multiplicities if small else nearest_small_growth(instance)


def _check_counts(instance: Instance, growth: Sequence[int], location: str) -> None:
    job_types = instance.shop.job_types
    if len(growth) != len(job_types):
        message = (
            f"The growth needs one count for each job type, in their order: {len(job_types)}, and it has {len(growth)}."
        )
        raise InputError.at("invalid_growth", location, message)
    for job_type, count in zip(job_types, growth, strict=True):
        if type(count) is not int or count < 0:
            message = f'The growth of job type "{job_type.name}" is {count!r}. It must be a whole number of 0 or more.'
            raise InputError.at("invalid_growth", location, message)
