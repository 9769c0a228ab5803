"""The paper's cases, built from a clone of the public repository SchedulingLab/fjsp-instances.

The paper does not give its rule for multiplicities. The one here reproduces every row of its family-profile table.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import TypeVar

from app.formats.reading.files import read_file
from app.shop.limits import Limits
from app.shop.model import Instance, Shop

Item = TypeVar("Item")

BROAD_OPERATIONS = 10_000
PROFILES = ("equal", "long-heavy", "short-heavy", "partial")
_GROWTH_BY_TIER = {"equal": (1, 1, 1), "long-heavy": (1, 2, 4), "short-heavy": (4, 2, 1)}

_LIKE_MACHINES = ("x", "xx", "xxx", "xy", "xyz")
_BARNES = {"mt10": "c1", "setb4": "c9", "seti5": "c12"}
FAMILIES = {
    "Barnes": [f"barnes/{base}{end}" for base, first in _BARNES.items() for end in (first, "cc", *_LIKE_MACHINES)],
    "Brandimarte": [f"brandimarte/mk{number:02}" for number in range(1, 11)],
    "Dauzère": [f"dauzere/{number:02}a" for number in range(1, 19)],
    **{f"Hurink {kind.upper()}": [f"hurink/{kind}data/la{number:02}" for number in range(1, 41)] for kind in "erv"},
}
FAMILY_OF = {base: family for family, bases in FAMILIES.items() for base in bases}
BROAD_CASES = len(FAMILY_OF) * len(PROFILES)

RAY_PROFILES = ("equal", "partial")
RAY_BASES = (
    *("barnes/mt10xy", "barnes/setb4xx", "barnes/seti5cc"),
    *("brandimarte/mk05", "brandimarte/mk06", "brandimarte/mk07"),
    *("dauzere/05a", "dauzere/09a", "dauzere/13a"),
    *("hurink/edata/la23", "hurink/rdata/la24", "hurink/vdata/la22"),
)
RAY_SIZES = (*range(100, 10_000, 100), *range(10_000, 100_001, 1_000))


@dataclass(frozen=True)
class Case:
    """A named instance. The other fields only group it in tables; `size` is the operation count that was aimed at."""

    name: str
    instance: Instance
    family: str = ""
    base: str = ""
    profile: str = ""
    size: int = 0


def broad_cases(folder: Path, sample: int | None = None) -> list[Case]:
    """Return the 676 cases of the broad benchmark, or a sample that is spread over families and profiles."""
    chosen = spread([(base, profile) for base in FAMILY_OF for profile in PROFILES], sample, len(PROFILES))
    return [build_case(folder, base, profile, BROAD_OPERATIONS) for base, profile in chosen]


def ray_cases(folder: Path, sizes: Iterable[int], sample: int | None = None) -> list[Case]:
    """Return the 24 rays of the dense study, or a sample of them, at each of these sizes."""
    rays = spread([(base, profile) for base in RAY_BASES for profile in RAY_PROFILES], sample, len(RAY_PROFILES))
    return [build_case(folder, base, profile, size) for size in sizes for base, profile in rays]


def build_case(folder: Path, base: str, profile: str, size: int) -> Case:
    shop = read_base(folder, base)
    name = f"{base}:{profile}:{size}"
    return Case(name, Instance(shop, multiplicities(shop, profile, size), name), FAMILY_OF[base], base, profile, size)


@cache
def read_base(folder: Path, base: str) -> Shop:
    """Return the shop of a base instance, such as "brandimarte/mk01"."""
    path = folder / f"{base}.txt"
    return read_file(path.read_bytes(), Limits(), filename=path.name).shop


def multiplicities(shop: Shop, profile: str, operations: int) -> tuple[int, ...]:
    """Return the point `q·b + r` of a profile's ray that comes nearest to this many operations."""
    growth, offset = _ray(shop, profile)
    lengths = [len(job_type.steps) for job_type in shop.job_types]
    fixed, per_repeat = (sum(a * b for a, b in zip(lengths, counts, strict=True)) for counts in (offset, growth))
    repeats = max(1, round(Fraction(operations - fixed, per_repeat)))
    return tuple(repeats * grows + extra for grows, extra in zip(growth, offset, strict=True))


def spread(items: Sequence[Item], count: int | None, period: int = 1) -> list[Item]:
    """Return `count` evenly spaced items, or all of them.

    Where the items come in runs of `period` kinds, a plain stride could meet one kind only, so the kinds take turns.
    """
    if count is None or count >= len(items):
        return list(items)
    places = [(2 * turn + 1) * len(items) // (2 * count) for turn in range(count)]
    if count * period <= len(items):
        places = [place - place % period + turn % period for turn, place in enumerate(places)]
    return [items[place] for place in places]


def _ray(shop: Shop, profile: str) -> tuple[list[int], list[int]]:
    """Return a profile's growth and offset, by the types' rank in total shortest time."""
    work = [sum(step.shortest for step in job_type.steps) for job_type in shop.job_types]
    count = len(work)
    rank_of = {index: rank for rank, index in enumerate(sorted(range(count), key=work.__getitem__))}
    ranks = [rank_of[index] for index in range(count)]
    if profile == "partial":
        growth = [int(rank >= count // 2) for rank in ranks]
        return growth, [1 - grows for grows in growth]
    return [_GROWTH_BY_TIER[profile][3 * rank // count] for rank in ranks], [0] * count
