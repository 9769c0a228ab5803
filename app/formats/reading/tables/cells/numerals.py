"""Numbers as people write them, with either decimal mark and with their digits in groups."""

import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import lru_cache

from app.formats.reading.messages import BadValueError, Findings, Place, quoted
from app.formats.reading.tables.files.sheets import Duration, Number, Unusable, is_text
from app.formats.reading.values import to_decimal

LONGEST_NUMERAL = 100


def _numeral(mark: str, group: str) -> re.Pattern[str]:
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    in_threes = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[+-]?(?:{plain}|(?:{in_threes}|{in_lakhs})(?:[{mark}]\d*)?)", re.ASCII)


_WITH_MARK = {".": _numeral(".", ", '’"), ",": _numeral(",", ". '’")}
# A typeset minus, and the full-width forms of East Asian keyboards.
_TO_ASCII = str.maketrans("−０１２３４５６７８９．，", "-0123456789.,")
_NUMERAL_PART = re.compile(r"[\d.,]+(?:[eE][+-]?\d+)?")


def readings(text: str) -> Mapping[str, Decimal]:
    """Return the number that the text is with each decimal mark that it could have."""
    return _readings(text) if len(text) <= LONGEST_NUMERAL else {}


@lru_cache(2**12)
def _readings(text: str) -> Mapping[str, Decimal]:
    text = text.translate(_TO_ASCII).removeprefix("'")  # a spreadsheet's mark for text
    return {
        mark: to_decimal(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(text)
    }


class Notation:
    """How one table writes numbers. Only those such as 1,200 depend on it: the rest can be read one way."""

    def __init__(self, cells: Iterable[str], separator: str | None, findings: Findings) -> None:
        marks = set[str]()
        for cell in {cell for cell in cells if is_text(cell) and not cell.isdigit()}:
            if (part := _NUMERAL_PART.search(cell)) and len(possible := readings(part[0])) == 1:
                marks |= possible.keys()
        self._shown = marks.pop() if len(marks) == 1 else None
        self._mixed = len(marks) > 1
        self._usual = "," if separator == ";" else "."
        self._separator = separator
        self._findings = findings

    def number(self, cell: str, place: Callable[[], Place], *, whole: bool = False) -> int | Decimal:
        """Return a cell's number. `whole` says that a fraction would be wrong, which may settle what 1,200 means."""
        if isinstance(cell, Number):
            return cell.value
        if isinstance(cell, Unusable):
            raise BadValueError(cell.reason)
        if cell.isascii() and cell.isdigit() and len(cell) < LONGEST_NUMERAL:
            return int(cell)
        possible = {} if isinstance(cell, Duration) else readings(cell)
        if not possible:
            raise BadValueError(f"must be a number, not {quoted(cell)}")
        if len(set(possible.values())) == 1:
            return next(iter(possible.values()))
        return self._settle(cell, possible, place, whole)

    def _settle(self, cell: str, possible: Mapping[str, Decimal], place: Callable[[], Place], whole: bool) -> Decimal:
        if self._shown and not (whole and _is_fraction(possible[self._shown])):
            return possible[self._shown]
        if self._separator == "," and "." in cell and not (self._mixed or self._shown):
            return possible["."]  # where commas part the columns, a point is a decimal point
        small, large = sorted(possible.values(), key=Decimal.copy_abs)
        if whole and not self._shown and (_is_fraction(small) or (self._separator == "," and "," in cell)):
            chosen = large
        elif not whole and not self._mixed and self._usual in cell:
            chosen = small
        else:
            raise BadValueError(
                f"is {quoted(cell)}, which could be {_plain(small)} or {_plain(large)}. "
                f"Write it with no thousands mark{'' if whole else ', and with more or fewer than three decimals'}",
                "ambiguous_number",
            )
        text = f"{quoted(cell)} was read as {_plain(chosen)}, and not as {_plain(large if chosen is small else small)}"
        self._findings.warn(place(), "number_assumed", text)
        return chosen


def _is_fraction(number: Decimal) -> bool:
    return number != number.to_integral_value()


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"
