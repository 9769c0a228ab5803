"""A moment as a field of a request that Fluidshop writes itself."""

from app.shop.clock import Clock
from app.shop.model import Instance


def moment_field(instance: Instance, ticks: int) -> str | float:
    """Return an ISO date where the instance has a start, and else a number. Either is read back as the same tick."""
    clock = Clock.of(instance)
    if clock and (ticks / clock.ticks_per_second).denominator == 1:
        return clock.date_at(ticks).isoformat()
    return instance.shop.to_time(ticks)
