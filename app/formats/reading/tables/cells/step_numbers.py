"""A step's number as people write it: "10", "0010" or "Op 10"."""

import re

from app.formats.reading.tables.cells.numerals import readings

_PREFIX = re.compile(r"(?:op|oper|operation|step|seq|stage|ag|avo|schritt|[os#])[ ._-]{0,2}(?=\d)", re.IGNORECASE)


def without_prefix(cell: str) -> str:
    return cell[found.end() :] if (found := _PREFIX.match(cell)) else cell


def is_step_number(cell: str) -> bool:
    return bool(readings(without_prefix(cell)))
