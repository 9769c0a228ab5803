"""Whether a cell looks like a date, for weighing evidence about its column."""

import re

from app.formats.reading.tables.files.sheets import Date

_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[T ].*)?|\d\d?[-. ]+[^\W\d]{3,10}[-. ]+\d{2,4}")


def like_a_date(cell: str) -> bool:
    return isinstance(cell, Date) or (len(cell) > 5 and _DATE.fullmatch(cell[:100]) is not None)
