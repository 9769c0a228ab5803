"""What a workbook's number is, by its format: a plain number, one with leading zeros, a duration or a date."""

import math
import re
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

from app.formats.reading.tables.files.sheets import Date, Duration, Number, Percentage, Unusable, unusable

SIGNIFICANT_DIGITS = 15  # as many as a spreadsheet shows. The rest are the noise of binary fractions
_DAY_ZERO = datetime(1899, 12, 30)
DAYS_TO_1904 = 1462  # workbooks from older Macs count their days from 1904
_LEAP_DAY_OF_1900 = 60  # Excel counts this day, which never was, so those before it are a day further from day zero
_LAST_DAY = 2_958_465  # 31 December 9999
_DAYS_OF_A_DATE = 30_000  # a cell that shows only a time of day, but holds this many days, holds a date
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]|am/pm', re.IGNORECASE)
_ISO_DURATION = re.compile(r"(-?)P(?:(\d{1,9})D)?T?(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?", re.ASCII)
# Formats that East Asian versions have built in, and openpyxl does not list.
_MORE_FORMATS = {
    number: "h:mm:ss" if 32 <= number <= 35 else "yyyy-mm-dd" for number in (*range(27, 37), *range(50, 59))
}


class CellFormat(NamedTuple):
    kind: Literal["number", "percentage", "duration", "date"] = "number"
    digits: int = 0  # 7 is shown as 007 where this is 3
    shows_clock: bool = False
    day_zero: int = 0


def cell_format(number: str, code: str | None, day_zero: int = 0) -> CellFormat:
    if code is None:
        index = int(number)
        code = BUILTIN_FORMATS.get(index) or _MORE_FORMATS.get(index, "General")
    code = _LITERALS.sub("", code[:255]).split(";")[0].lower()
    if is_timedelta_format(code):
        return CellFormat("duration")
    if is_date_format(code):
        clock = re.search("[hs]", code) is not None
        # "d hh:mm" is days and hours. With a month, as in "dd.mm. hh:mm", it is a date.
        month = re.search(r"y|/|mmm|ddd|d\W{0,2}m(?!m?:)|m\W{1,2}d", code)
        return CellFormat("duration" if clock and not month else "date", shows_clock=clock, day_zero=day_zero)
    return CellFormat("percentage" if "%" in code else "number", digits=len(code) if set(code) == {"0"} else 0)


def number_cell(text: str, format: CellFormat) -> str:
    value = float(text)
    if not math.isfinite(value) or abs(value) > 1e30:
        return unusable(text, f"is {text[:30]}, which is out of range")
    if format.kind == "duration" and (value < _DAYS_OF_A_DATE or not format.shows_clock):
        return duration_cell(value)
    if format.kind in ("duration", "date"):
        # A serial of 0 or 1 says that there is no date, whichever year the workbook counts from.
        days = value + 1 if value < (2 if format.day_zero else _LEAP_DAY_OF_1900) else value + format.day_zero
        seconds = round(86_400 * min(max(days, 0), _LAST_DAY))
        return date_cell(_DAY_ZERO + timedelta(seconds=seconds), format.shows_clock)
    exact = Decimal(int(text)) if text.isdigit() else Decimal(f"{value:.{SIGNIFICANT_DIGITS}g}")
    kind = Percentage if format.kind == "percentage" else Number
    cell = kind(f"{exact:f}".zfill(format.digits) if value.is_integer() or abs(value) > 1e-9 else str(exact))
    cell.value = exact
    return cell


def date_cell(moment: datetime, shows_clock: bool) -> Date:
    """Midnight is a time of day only where the cell shows one. Otherwise the cell means the whole day."""
    text = moment.isoformat(timespec="seconds").removesuffix(":00")
    cell = Date(text if shows_clock else text.removesuffix("T00:00"))
    cell.reason = f"is the date {cell}. Format the cell as a number or as text, and type it again"
    return cell


def iso_date_cell(text: str, shows_clock: bool = False) -> Unusable:
    try:
        # Half a second is added since the rest is cut off, and 11:00 may be stored as 10:59:59.99999.
        return date_cell(datetime.fromisoformat(text).replace(tzinfo=None) + timedelta(seconds=0.5), shows_clock)
    except (ValueError, OverflowError):
        return unusable(text, "is a date that cannot be read")


NO_RESULT = unusable("=…", "is a formula with no saved result. Open the workbook in a spreadsheet program and save it")


def iso_duration_cell(text: str) -> Duration | None:
    """Return the cell of "PT7H30M", or None if the text is no such duration."""
    if not (found := _ISO_DURATION.fullmatch(text)):
        return None
    parts = zip(found.groups()[1:], (1, 24, 1440, 86_400), strict=True)
    days = sum(float(part or 0) / per_day for part, per_day in parts)
    return duration_cell(-days if found[1] else days)


def duration_cell(days: float) -> Duration:
    """A duration is stored in days, and a spreadsheet shows it to the millisecond."""
    milliseconds = round(days * 86_400_000)
    minutes, rest = divmod(abs(milliseconds), 60_000)
    cell = Duration(f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".removesuffix(".000"))
    cell.seconds = Decimal(milliseconds) / 1000 if milliseconds else Decimal(repr(days * 86_400))
    return cell
