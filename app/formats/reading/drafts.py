"""A shop while it is being read, and the limits on its size."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from app.formats.reading.messages import Findings, Place, counted, shown
from app.formats.reading.values import EXACT, PARTS
from app.shop.limits import MAX_DECIMALS, Limits
from app.shop.model import JobType, Shop, Step, TimeUnit

# A step's name, and its time in PARTS by machine index.
DraftStep = tuple[str | None, dict[int, int]]


def admit_machines(count: int, limits: Limits, place: Place) -> None:
    if count > limits.max_machines:
        raise place.error("too_many_machines", f"the shop has more than {limits.max_machines:,} machines, the limit")


def admit_pairs(count: int, limits: Limits, place: Place) -> None:
    if count > limits.max_pairs:
        text = f"the shop has more than {limits.max_pairs:,} pairs of step and machine, the limit"
        raise place.error("too_many_pairs", text)


@dataclass
class Draft:
    findings: Findings = field(default_factory=Findings)
    machines: dict[str, int] = field(default_factory=dict)
    routes: dict[str, list[DraftStep]] = field(default_factory=dict)
    _rounded: int = 0
    _first_rounded: tuple[Place, str] | None = None

    def add_machines(self, names: Iterable[str]) -> None:
        for name in names:
            self.machines.setdefault(name, len(self.machines))

    def note_rounding(self, place: Callable[[], Place], given: object, parts: int) -> None:
        self._rounded += 1
        if not self._first_rounded:
            kept = Decimal(parts).scaleb(-MAX_DECIMALS, EXACT).normalize(EXACT)
            self._first_rounded = place(), f"the time {shown(given)} was rounded to {kept:f}"

    def finish(self, name: str | None = None, time_unit: TimeUnit | None = None) -> Shop:
        """Return the shop, on the coarsest clock that keeps every time exact, or raise the faults that were found."""
        self.findings.raise_faults()
        if self._first_rounded:
            place, text = self._first_rounded
            others = f" So it is with {counted(self._rounded - 1, 'other time')}." if self._rounded > 1 else ""
            self.findings.warn(place, "time_rounded", f"{text}, as {MAX_DECIMALS} decimal places are kept.{others}")
        common = math.gcd(PARTS, *{parts for route in self.routes.values() for _, by in route for parts in by.values()})
        decimals = next(places for places in range(MAX_DECIMALS + 1) if common % (PARTS // 10**places) == 0)
        tick = PARTS // 10**decimals

        def step(label: str | None, times: dict[int, int]) -> Step:
            return Step(tuple(sorted([(machine, parts // tick) for machine, parts in times.items()])), label)

        job_types = (JobType(title, tuple(step(*each) for each in route)) for title, route in self.routes.items())
        return Shop(tuple(self.machines), tuple(job_types), decimals, name, time_unit, self.findings.warnings)
