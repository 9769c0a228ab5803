"""A cell that lists names, as in "Turner; Fitter", or needs, as in "Turner: 0.5; Helper: 1".

A download writes a list as JSON where a name in it would not be read back from that plain form.
"""

import json
import re
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

from app.formats.reading.tables.cells.numerals import readings
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.files.sheets import tidy

_JOINT = re.compile(r" ?[;|] ?|(?<!\d), ?|,(?!\d) ?| [+&] ")
_COUNTED = (
    re.compile(r"(?P<name>.+?) ?[:=] ?(?P<count>[\d.,]+)"),
    re.compile(r"(?P<name>.+?) ?\((?P<count>[\d.,]+)\)"),
    re.compile(r"(?P<count>[\d.,]+) ?[x×] (?P<name>.+)"),
)
_NOBODY = frozenset({"none", "nobody", "unattended"})


def names_in(cell: str, known: Container[str] = ()) -> list[str]:
    """Return a cell's names. One that is `known` as a whole is not parted at its commas."""
    if cell in known:
        return [cell]
    if isinstance(names := _json(cell), list) and all(isinstance(name, str) for name in names):
        return names
    parts = cell.split(",") if re.fullmatch(r"[\w-]+(?:,[\w-]+)+", cell) else _JOINT.split(cell)
    return list(dict.fromkeys(filter(None, parts)))


def needs_in(cell: str, known: Container[str] = ()) -> dict[str, Decimal | None]:
    """Return how many people of each role a cell asks for, or None for a role that has no number."""
    if cell in known:
        return {cell: None}
    if isinstance(stated := _json(cell), dict) and all(isinstance(count, Decimal) for count in stated.values()):
        return stated
    needs: dict[str, Decimal | None] = {}
    for part in () if plain_words(cell[:20]) in _NOBODY else names_in(cell):
        found = next(filter(None, (form.fullmatch(part) for form in _COUNTED)), None)
        if found and part not in known and (numbers := readings(found["count"])):
            needs[found["name"]] = min(numbers.values())
        else:
            needs[part] = None
    return needs


def names_text(names: Sequence[str]) -> str:
    text = "; ".join(names)
    return text if _is_plain(text, names) and names_in(text) == list(names) else json.dumps(list(names))


def needs_text(needs: Mapping[str, object]) -> str:
    counts = {role: Decimal(str(count)) for role, count in needs.items()}
    text = "; ".join(f"{role}: {count:f}" for role, count in counts.items()) or "none"
    if _is_plain(text, list(needs)) and needs_in(text) == counts:
        return text
    return "{" + ", ".join(f"{json.dumps(role)}: {count:f}" for role, count in counts.items()) + "}"


def _is_plain(text: str, names: Sequence[str]) -> bool:
    return text == tidy(text) and not any(";" in name for name in names)


def _json(cell: str) -> object:
    with suppress(ValueError, RecursionError, ArithmeticError):
        return json.loads(cell, parse_float=Decimal, parse_int=Decimal) if cell[:1] in "[{" else None
    return None
