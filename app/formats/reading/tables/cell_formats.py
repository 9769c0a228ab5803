"""What a workbook's number is, by its format: a plain number, one with leading zeros, a duration or a date."""

import math
import re
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format

from app.formats.reading.tables.sheets import Duration, Number, Unusable

SIGNIFICANT_DIGITS = 15  # as many as a spreadsheet shows. The rest are the noise of binary fractions
_FIRST_DAY = date(1899, 12, 30)
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]|am/pm', re.IGNORECASE)
# Formats that East Asian versions have built in, and openpyxl does not list.
_MORE_FORMATS = {
    number: "h:mm:ss" if 32 <= number <= 35 else "yyyy-mm-dd" for number in (*range(27, 37), *range(50, 59))
}


class CellFormat(NamedTuple):
    kind: Literal["number", "duration", "date"] = "number"
    digits: int = 0  # 7 is shown as 007 where this is 3


def cell_format(number: str, code: str | None) -> CellFormat:
    if code is None:
        index = int(number)
        code = BUILTIN_FORMATS.get(index) or _MORE_FORMATS.get(index, "General")
    code = _LITERALS.sub("", code[:255]).split(";")[0].lower()
    if is_timedelta_format(code):
        return CellFormat("duration")
    if is_date_format(code):
        return CellFormat("duration" if re.search("[hs]", code) and "y" not in code and "/" not in code else "date")
    return CellFormat(digits=len(code) if set(code) == {"0"} else 0)


def number_cell(text: str, format: CellFormat) -> str:
    value = float(text)
    if not math.isfinite(value) or abs(value) > 1e30:
        return unusable(text, f"is {text[:30]}, which is out of range")
    if format.kind == "duration":
        return _duration(value)
    if format.kind == "date":
        return date_cell((_FIRST_DAY + timedelta(days=min(max(value, 0), 2_900_000))).isoformat())
    exact = Decimal(int(text)) if text.isdigit() else Decimal(f"{value:.{SIGNIFICANT_DIGITS}g}")
    cell = Number(f"{exact:f}".zfill(format.digits) if value.is_integer() or abs(value) > 1e-9 else str(exact))
    cell.value = exact
    return cell


def date_cell(day: str) -> Unusable:
    return unusable(day, f"is the date {day[:30]}. Format the cell as a number or as text, and type it again")


def unusable(text: str, reason: str) -> Unusable:
    cell = Unusable(text)
    cell.reason = reason
    return cell


def _duration(days: float) -> Duration:
    """A duration is stored in days, and a spreadsheet shows it to the millisecond."""
    milliseconds = round(days * 86_400_000)
    minutes, rest = divmod(abs(milliseconds), 60_000)
    cell = Duration(f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".removesuffix(".000"))
    cell.seconds = Decimal(milliseconds) / 1000 if milliseconds else Decimal(repr(days * 86_400))
    return cell
