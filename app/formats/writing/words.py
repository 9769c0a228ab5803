"""Numbers, dates and filters as a person reads them."""

from collections.abc import Sequence
from datetime import datetime

from app.formats.writing.dates import local_date
from app.formats.writing.report import Report
from app.formats.writing.selection import NEVER, Filter
from app.shop.clock import SECONDS
from app.shop.model import Shop

MOST_NAMES = 5

# Python's own names would follow the server's locale.
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def number(value: float, decimals: int = 6) -> str:
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ticks_in_words(shop: Shop, ticks: float) -> str:
    time = f"{shop.to_decimal(int(ticks)):,f}" if ticks == int(ticks) else number(ticks / shop.ticks_per_unit)
    return f"{time} {shop.time_unit}" if shop.time_unit else time


def duration_in_words(shop: Shop, ticks: int) -> str:
    """Return a long time in its two largest units, such as "2 d 5 h"."""
    minutes = round(ticks * SECONDS[shop.time_unit] / shop.ticks_per_unit / 60) if shop.time_unit else 0
    if not minutes:
        return ticks_in_words(shop, ticks)
    hours = round(minutes / 60)
    parts = (
        ((hours // 24, "d"), (hours % 24, "h")) if minutes >= 1440 else ((minutes // 60, "h"), (minutes % 60, "min"))
    )
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count)


def day_in_words(date: datetime) -> str:
    return f"{WEEKDAYS[date.weekday()]} {date.day} {MONTHS[date.month - 1]}"


def date_in_words(date: datetime) -> str:
    return f"{day_in_words(date)} {date.year} {date:%H:%M}"


def moment_in_words(report: Report, ticks: float) -> str:
    """Return a date where the instance has a start, and else a time."""
    return date_in_words(local_date(report.clock, ticks)) if report.clock else ticks_in_words(report.shop, ticks)


def describe_filter(report: Report, kept: Filter) -> str:
    """Return what a filter keeps, to follow "Limited to", or nothing if it keeps everything."""
    shop = report.shop
    start = f" from {moment_in_words(report, float(kept.start))}" if kept.start else ""
    end = f" until {moment_in_words(report, float(kept.end))}" if kept.end < NEVER else ""
    parts = [
        _names("machine", [shop.machine_names[index] for index in kept.machines]),
        _names("job type", [shop.job_types[index].name for index in kept.job_types]),
        _names("order", [report.instance.orders[index].name for index in kept.orders]),
        _names("resource", [shop.resources[index].name for index in kept.resources]),
        f"the time{start}{end}" if start or end else "",
    ]
    return "; ".join(filter(None, parts))


def _names(kind: str, names: Sequence[str]) -> str:
    if len(names) > MOST_NAMES:
        return counted(len(names), kind)
    return f"{kind}{'s' if len(names) > 1 else ''} {', '.join(names)}" if names else ""
