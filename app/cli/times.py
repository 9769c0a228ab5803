"""Times, dates and durations as the command line shows them to people."""

from decimal import Decimal

from app.shop.clock import SECONDS, Clock
from app.shop.model import Instance, Shop
from app.shop.schedule import fluid_time

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def time_text(shop: Shop, ticks: int) -> str:
    return _with_unit(shop, shop.to_decimal(ticks))


def rounded_text(shop: Shop, ticks: float) -> str:
    """Return a bound or a weighted sum, which need not be whole ticks."""
    time = fluid_time(ticks, shop.decimals, shop.subdivision)
    return _with_unit(shop, Decimal(f"{time:.{max(2, shop.decimals)}f}").normalize())


def moment_text(instance: Instance, ticks: int) -> str:
    """Return a local date and time where the instance has a start. Midnight is the end of the day before."""
    if not (clock := Clock.of(instance)):
        return time_text(instance.shop, ticks)
    if (date := clock.date_at(ticks)).strftime("%H%M%S") == "000000" and ticks:
        date = clock.date_at(ticks - 1)
        return f"{_DAYS[date.weekday()]} {date:%Y-%m-%d} 24:00"
    return f"{_DAYS[date.weekday()]} {date:%Y-%m-%d %H:%M}"


def duration_text(instance: Instance, ticks: int) -> str:
    """Return days, hours and minutes by the clock where the instance has a start, and the shop's unit elsewhere."""
    shop = instance.shop
    minutes = round(ticks * SECONDS[shop.time_unit] / shop.ticks_per_unit / 60) if shop.time_unit else 0
    if not instance.start or not minutes:
        return time_text(shop, ticks)
    parts = {"d": minutes // 1440, "h": minutes // 60 % 24, "min": minutes % 60}
    return " ".join(f"{count:,} {unit}" for unit, count in parts.items() if count)


def _with_unit(shop: Shop, time: Decimal) -> str:
    return f"{time:,f} {shop.time_unit or ''}".rstrip()
