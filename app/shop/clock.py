"""Between ticks and dates, and how to make a tick fine enough for both."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

from app.shop.model import Instance, MachineSpan, Replan, Shop, Standing, TimeUnit
from app.shop.orders import Moment, Order
from app.shop.zones import zone_named

SECONDS: dict[TimeUnit, Fraction] = {
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
}
# No plan with a start date runs past this: 50 years.
MAX_PLAN_SECONDS = 18_263 * 86_400
_MICROSECOND = timedelta(microseconds=1)


def zone_of(shop: Shop) -> ZoneInfo:
    """Return the shop's time zone, which is UTC unless it names one."""
    return zone_named(shop.time_zone)


def seconds_between(earlier: datetime, later: datetime) -> Fraction:
    """Return the time that really passes. Python subtracts two dates of one zone by the wall clock."""
    return Fraction((later.astimezone(UTC) - earlier.astimezone(UTC)) // _MICROSECOND, 10**6)


@dataclass(frozen=True)
class Clock:
    """Turns ticks into local dates and back, for an instance that has a `start`."""

    start: datetime
    zone: ZoneInfo
    ticks_per_second: Fraction

    @classmethod
    def of(cls, instance: Instance) -> Self | None:
        """Return the instance's clock, or None if it has no start date or no time unit."""
        shop = instance.shop
        if instance.start is None or shop.time_unit is None:
            return None
        return cls(instance.start, zone_of(shop), shop.ticks_per_unit / SECONDS[shop.time_unit])

    @property
    def limit(self) -> int:
        """The last tick that a plan may reach."""
        return math.floor(MAX_PLAN_SECONDS * self.ticks_per_second)

    def date_at(self, ticks: int) -> datetime:
        """Return the local date and time, to the microsecond."""
        elapsed = round(int(ticks) * 10**6 / self.ticks_per_second) * _MICROSECOND
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.zone)

    def ticks_at(self, moment: datetime) -> Fraction:
        """Return the ticks from time 0. A moment with no zone is local, and the first of two where clocks go back."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return seconds_between(self.start, aware) * self.ticks_per_second


def tick_for(shop: Shop, times: Iterable[Fraction]) -> tuple[int, int]:
    """Return the `decimals` and `subdivision` of the coarsest tick that is exact for the shop and these times too.

    The times are in the shop's unit.
    """
    needed, decimals = math.lcm(shop.ticks_per_unit, *{time.denominator for time in times}), 0
    while math.gcd(needed, 10) > 1:
        needed, decimals = needed // math.gcd(needed, 10), decimals + 1
    return decimals, needed


def shift_times(shop: Shop, start: datetime) -> set[Fraction]:
    """Return times, in the shop's unit, such that a tick that is exact for them is exact for the edge of every shift.

    Clocks change by whole multiples of half an hour, and by a quarter only where a country changes its zone.
    """
    if not shop.calendars or shop.time_unit is None:
        return set()
    local = start.astimezone(zone_of(shop))
    since_midnight = 3600 * local.hour + 60 * local.minute + local.second + Fraction(local.microsecond, 10**6)
    edges = {edge for each in shop.calendars for shift in each.shifts for edge in (shift.begins, shift.ends)}
    seconds = {Fraction(86_400), *(60 * edge - since_midnight for edge in edges)}
    if shop.time_zone not in (None, "UTC"):
        seconds.add(Fraction(900))
    return {each / SECONDS[shop.time_unit] for each in seconds}


def refine_shop(shop: Shop, decimals: int, subdivision: int) -> Shop:
    """Return the same shop on a finer tick, which must divide its present one."""
    factor, rest = divmod(10**decimals * subdivision, shop.ticks_per_unit)
    if rest:
        raise ValueError("A finer tick must divide the present one")
    if factor == 1:
        return shop
    return replace(
        shop,
        job_types=tuple(
            replace(each, steps=tuple(step.rescaled(factor) for step in each.steps)) for each in shop.job_types
        ),
        changeovers=tuple(replace(rule, time=rule.time * factor) for rule in shop.changeovers),
        lead_times=tuple((item, ticks * factor) for item, ticks in shop.lead_times),
        decimals=decimals,
        subdivision=subdivision,
    )


def refine(instance: Instance, decimals: int, subdivision: int) -> Instance:
    """Return the same instance on a finer tick, which must divide its present one."""
    shop = refine_shop(instance.shop, decimals, subdivision)
    factor = shop.ticks_per_unit // instance.shop.ticks_per_unit
    if factor == 1:
        return instance

    def finer(moment: Moment) -> Moment:
        return replace(moment, ticks=moment.ticks * factor)

    def spans(given: tuple[MachineSpan, ...]) -> tuple[MachineSpan, ...]:
        return tuple(replace(span, begins=finer(span.begins), ends=finer(span.ends)) for span in given)

    def order(given: Order) -> Order:
        running = (replace(each, remaining=each.remaining and each.remaining * factor) for each in given.running or ())
        return replace(
            given,
            release=given.release and finer(given.release),
            due=given.due and finer(given.due),
            completed_at=tuple(end and finer(end) for end in given.completed_at),
            running=given.running and tuple(running),
        )

    return replace(
        instance,
        shop=shop,
        given_orders=instance.given_orders and tuple(map(order, instance.given_orders)),
        added_orders=tuple(map(order, instance.added_orders)),
        downtime=spans(instance.downtime),
        overtime=spans(instance.overtime),
        receipts=tuple(replace(each, at=finer(each.at)) for each in instance.receipts),
        purchases=tuple(replace(each, at=finer(each.at)) for each in instance.purchases),
        pins=tuple(replace(pin, at=pin.at and finer(pin.at)) for pin in instance.pins),
        replan=instance.replan and _refine_replan(instance.replan, factor),
        standing=instance.standing and _refine_standing(instance.standing, factor),
    )


def _refine_standing(standing: Standing, factor: int) -> Standing:
    cohorts = (
        replace(each, ready=each.ready * factor, arrivals=tuple(at * factor for at in each.arrivals))
        for each in standing.cohorts
    )
    under_way = (replace(each, remaining=each.remaining * factor) for each in standing.under_way)
    return replace(standing, cohorts=tuple(cohorts), under_way=tuple(under_way))


def _refine_replan(replan: Replan, factor: int) -> Replan:
    return replace(
        replan,
        at=replan.at * factor,
        freeze=replan.freeze * factor,
        start=replan.start * factor,
        end=replan.end * factor,
        changeovers_begun=tuple((at, family, ticks * factor) for at, family, ticks in replan.changeovers_begun),
        orders_before=tuple(
            it and it._replace(done=it.done and it.done * factor, tardiness=it.tardiness and it.tardiness * factor)
            for it in replan.orders_before
        ),
        assignments=replan.assignments.rescaled(factor),
        past_assignments=replan.past_assignments.rescaled(factor),
        near_lists=replan.near_lists and replace(replan.near_lists, price=replan.near_lists.price * factor),
        horizon=replan.horizon * factor,
        unworked=tuple(
            replace(each, begins=Moment(each.begins.ticks * factor), ends=Moment(each.ends.ticks * factor))
            for each in replan.unworked
        ),
    )


def moment_text(instance: Instance, ticks: int) -> str:
    """Return a moment for a message: the local date and time where there is a start, and else the number."""
    if (clock := Clock.of(instance)) and abs(ticks) <= clock.limit:
        return clock.date_at(ticks).replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(":00")
    return f"{instance.shop.to_decimal(ticks):,f} {instance.shop.time_unit or ''}".rstrip()


def length_text(instance: Instance, ticks: int) -> str:
    """Return a length of time for a message: in hours if it is two or more, and else in the shop's unit."""
    shop = instance.shop
    if shop.time_unit and (hours := ticks * SECONDS[shop.time_unit] / shop.ticks_per_unit / SECONDS["h"]) >= 2:
        return f"{float(hours):,.1f}".removesuffix(".0") + " h"
    return f"{shop.to_decimal(ticks):,f} {shop.time_unit or ''}".rstrip()
