"""A shop while it is being read, and the limits on its size."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal

from app.formats.reading.messages import BadValueError, Findings, Place, counted, shown
from app.formats.reading.values import EXACT, PARTS, as_time
from app.shop.limits import MAX_DECIMALS, Limits
from app.shop.model import STEP_DURATIONS, ChangeoverRule, JobType, Shop, Step, TimeUnit
from app.shop.resources import machines_named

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
    """Every time in it is in PARTS. `step_rules` has the further attributes of steps, by job type and step from 0."""

    findings: Findings = field(default_factory=Findings)
    machines: dict[str, int] = field(default_factory=dict)
    routes: dict[str, list[DraftStep]] = field(default_factory=dict)
    step_rules: dict[tuple[str, int], dict[str, Any]] = field(default_factory=dict)
    transfer_batches: dict[str, int | Literal["order"]] = field(default_factory=dict)
    changeovers: tuple[ChangeoverRule, ...] = ()
    lead_times: tuple[tuple[str, int], ...] = ()
    _times: set[int] = field(default_factory=set)  # but for those in `routes`
    _rounded: int = 0
    _first_rounded: tuple[Place, str] | None = None

    def add_machines(self, names: Iterable[str]) -> None:
        for name in names:
            self.machines.setdefault(name, len(self.machines))

    def read_time(self, value: object, place: Place, subject: str) -> int:
        """Return a JSON value as a time in PARTS, and note if that rounded it."""
        try:
            parts, rounded = as_time(value)
        except BadValueError as cause:
            raise place.refusal(subject, cause) from None
        if rounded:
            self.note_rounding(lambda: place, value, parts)
        self._times.add(parts)
        return parts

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
        times = {parts for route in self.routes.values() for _, by_machine in route for parts in by_machine.values()}
        common = math.gcd(PARTS, *times, *self._times)
        decimals = next(places for places in range(MAX_DECIMALS + 1) if common % (PARTS // 10**places) == 0)
        tick = PARTS // 10**decimals
        return Shop(
            machines=machines_named(self.machines),
            job_types=tuple(self._job_type(title, tick) for title in self.routes),
            decimals=decimals,
            name=name,
            time_unit=time_unit,
            warnings=self.findings.warnings,
            changeovers=tuple(replace(rule, time=rule.time // tick) for rule in self.changeovers),
            lead_times=tuple((item, parts // tick) for item, parts in self.lead_times),
        )

    def _job_type(self, name: str, tick: int) -> JobType:
        def in_ticks(pairs: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
            return tuple(sorted([(machine, parts // tick) for machine, parts in pairs]))

        steps = []
        for index, (label, times) in enumerate(self.routes[name]):
            rules = self.step_rules.get((name, index), {})
            ticks = {key: rules[key] // tick for key in STEP_DURATIONS if key in rules}
            ticks["setups"] = in_ticks(rules["setups"]) if "setups" in rules else ()
            steps.append(Step(in_ticks(times.items()), label, **rules | ticks))
        return JobType(name, tuple(steps), self.transfer_batches.get(name, 1))
