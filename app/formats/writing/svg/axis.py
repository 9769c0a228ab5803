"""The chart's time axis: in numbers, or in dates where the instance has a start."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from app.formats.writing.dates import local_date
from app.formats.writing.report import Report
from app.formats.writing.svg.marks import FAINT, GRID, RIGHT, Frame, safe_text
from app.formats.writing.words import MONTHS, day_in_words, number
from app.shop.clock import Clock

MOST_DATES = 15
# From one label to the next.
_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 20_160)
_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120)
_DAY = 1440


def axis(report: Report, frame: Frame) -> Iterator[str]:
    shop, clock = report.shop, report.clock
    if clock and len(labels := list(_dates(clock, frame))) > 1:
        first, last = (local_date(clock, ticks).year for ticks in (frame.start, frame.end))
        title = f"{first}{f' to {last}' * (last > first)}, {clock.zone.key}"
    else:
        labels = list(_numbers(shop.ticks_per_unit, frame))
        title = f"Time ({shop.time_unit})" if shop.time_unit else "Time"
    for ticks, label in labels:
        x = frame.x(ticks)
        yield f'<path d="M{x:.1f} {frame.top}V{frame.bottom + 4}" stroke="{GRID}"/>'
        yield f'<text x="{x:.1f}" y="{frame.bottom + 18}" text-anchor="middle" fill="{FAINT}">{label}</text>'
    middle, title = (frame.left + RIGHT) // 2, safe_text(title, 80)
    yield f'<text x="{middle}" y="{frame.bottom + 36}" text-anchor="middle" fill="{FAINT}">{title}</text>'


def _numbers(unit: int, frame: Frame) -> Iterator[tuple[float, str]]:
    start, end = frame.start / unit, frame.end / unit
    least = (end - start) / (10 if end < 1e8 else 5)
    power = math.floor(math.log10(least))
    step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
    for index in range(math.ceil(start / step), math.floor(end / step) + 1):
        yield index * step * unit, number(index * step, max(0, -power))


def _dates(clock: Clock, frame: Frame) -> Iterator[tuple[float, str]]:
    """Yield round times of the wall clock. The first label of each day names the day."""
    if frame.end > 2 * clock.limit:
        return
    first, last = local_date(clock, frame.start), local_date(clock, frame.end)
    least = (last - first) / timedelta(minutes=MOST_DATES)
    minutes = next((each for each in _MINUTES if each >= least), None)
    named = None
    for date in _every(minutes, first, last) if minutes else _months(least / _DAY / 30, first, last):
        ticks = float(clock.ticks_at(date))
        # A time that the clocks skip is not what they show at its tick.
        if frame.start <= ticks <= frame.end and (local_date(clock, ticks) == date or not date.hour):
            if not minutes:
                yield ticks, f"{MONTHS[date.month - 1]} {date.year}"
            elif date.date() == named:
                yield ticks, f"{date:%H:%M}"
            else:
                yield ticks, f"{day_in_words(date)} {date:%H:%M}".removesuffix(" 00:00")
            named = date.date()


def _every(minutes: int, first: datetime, last: datetime) -> Iterator[datetime]:
    monday = datetime(first.year, first.month, first.day) - timedelta(days=first.weekday())
    step = timedelta(minutes=minutes)
    return (monday + index * step for index in range((first - monday) // step, (last - monday) // step + 1))


def _months(least: float, first: datetime, last: datetime) -> Iterator[datetime]:
    step = next((each for each in _MONTHS if each >= least), _MONTHS[-1])
    months = range(12 * first.year // step * step, 12 * last.year + last.month, step)
    return (datetime(month // 12, month % 12 + 1, 1) for month in months)
