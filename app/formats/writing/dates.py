"""Ticks as local dates, many at a time."""

from datetime import UTC, datetime, timedelta

import numpy as np

from app.shop.arrays import Floats, Ints
from app.shop.clock import Clock

# Clocks change only on a quarter of an hour.
_QUARTER = 900_000
_DAY = 86_400_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# In milliseconds since 1970: the years 1900 to 9999, less a margin for any zone.
_FIRST, _LAST = -25_567 * _DAY, 2_932_895 * _DAY
# A spreadsheet's number for 1 January 1970.
_SERIAL_OF_EPOCH = 25_569


def date_texts(clock: Clock, ticks: Ints) -> list[str]:
    """Return ISO dates with their offsets, such as 2027-01-04T06:00:00+01:00, and milliseconds where there are any."""
    wall, offsets, which = _local(clock, ticks)
    suffixes = np.array([_suffix(offset) for offset in offsets], object)[which].tolist()
    unit = "ms" if (wall % 1000).any() else "s"
    texts = np.datetime_as_string(wall.astype("datetime64[ms]"), unit).tolist()  # type: ignore[call-overload]
    return [text.removesuffix(".000") + suffix for text, suffix in zip(texts, suffixes, strict=True)]


def date_serials(clock: Clock, ticks: Ints) -> Floats:
    """Return local dates as a spreadsheet holds them: in days."""
    return np.asarray(_local(clock, ticks)[0] / _DAY + _SERIAL_OF_EPOCH)


def due_serials(clock: Clock, ticks: Ints) -> Floats:
    """The same for due dates. Midnight becomes 23:59, so that the end of Friday does not read as Saturday."""
    wall = _local(clock, ticks)[0]
    return np.asarray((wall - 60_000 * (wall % _DAY == 0)) / _DAY + _SERIAL_OF_EPOCH)


def local_date(clock: Clock, ticks: float) -> datetime:
    """Return what the wall clock shows, with no zone."""
    return datetime(1970, 1, 1) + timedelta(milliseconds=int(_local(clock, np.array([ticks]))[0][0]))


def _local(clock: Clock, ticks: Ints) -> tuple[Ints, list[int], Ints]:
    """Return the wall clock's milliseconds since 1970, some offsets in seconds, and which of them each moment has."""
    elapsed = np.clip(ticks * float(1000 / clock.ticks_per_second), _FIRST - _LAST, _LAST - _FIRST)
    moments = np.clip(round(1000 * clock.start.timestamp()) + np.rint(elapsed).astype(np.int64), _FIRST, _LAST)
    quarters, which = np.unique(moments // _QUARTER, return_inverse=True)
    dates = (
        (_EPOCH + timedelta(milliseconds=quarter * _QUARTER)).astimezone(clock.zone) for quarter in quarters.tolist()
    )
    offsets = [int((date.utcoffset() or timedelta()).total_seconds()) for date in dates]
    return moments + 1000 * np.array(offsets, np.int64)[which], offsets, which


def _suffix(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02d}:{abs(offset) // 60 % 60:02d}"
