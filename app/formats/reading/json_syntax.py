"""JSON text to values: decimals stay exact, and a key given twice is an error."""

import json
import re
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Any

from app.formats.reading.drafts import admit_pairs
from app.formats.reading.messages import Place, line_place, quoted, shortened
from app.formats.reading.values import to_decimal
from app.shop.limits import Limits

# A value in memory is some thirty times its text, so a body within the limit on bytes could still fill the memory.
# A document may have this many of each, or one in so many characters: more than any shop or schedule needs.
MOST_CONTAINERS, CHARACTERS_PER_CONTAINER = 2_500_000, 48
MOST_VALUES, CHARACTERS_PER_VALUE = 8_000_000, 11
_LONGEST_INTEGER = 100
_STEP = re.compile(r'"times"\s*:\s*\{')


def parse_json(data: bytes | bytearray | str, limits: Limits | None = None) -> object:
    """Return the document. A number with a point or an exponent is a Decimal, as are NaN and Infinity.

    With `limits`, a shop of too many steps is refused before its objects are made.
    """
    text = data if isinstance(data, str) else _decode(data)
    if not text or text.isspace():
        raise Place().error("invalid_json", "a JSON document is needed, and there is nothing")
    _admit(text)
    if limits and text.count('"times"') > limits.max_pairs:
        admit_pairs(sum(1 for _ in islice(_STEP.finditer(text), limits.max_pairs + 1)), limits, Place())
    try:
        try:
            return _load(text, int)
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            # Python refuses an integer of thousands of digits. As a Decimal it gets as far as the check of its field.
            return _load(text, lambda digits: int(digits) if len(digits) < _LONGEST_INTEGER else Decimal(digits))
    except RecursionError:
        raise Place().error("invalid_json", "the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Place(where, where).error("invalid_json", f"this is not valid JSON. {_explain(error)}") from None


def member(location: str, key: str) -> str:
    """Return the location of an object's member."""
    if key.isidentifier():
        return f"{location}.{shortened(key)}" if location else shortened(key)
    return f"{location}[{quoted(key)}]"


def _decode(data: bytes | bytearray) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        place = line_place(data.count(b"\n", 0, error.start) + 1)
        raise place.error("invalid_json", "this is not UTF-8 text, which JSON must be") from None


def _admit(text: str) -> None:
    if len(text) > MOST_CONTAINERS and (
        text.count("{") + text.count("[") > max(MOST_CONTAINERS, len(text) // CHARACTERS_PER_CONTAINER)
        or text.count(",") > max(MOST_VALUES, len(text) // CHARACTERS_PER_VALUE)
    ):
        raise Place().error("too_many_values", "the JSON has too many values, or is nested too deeply")


def _load(text: str, parse_int: Callable[[str], object]) -> object:
    doubled: dict[int, tuple[object, str]] = {}  # holds the object too, so that its id is not used again

    def make_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        made = dict(pairs)
        if len(made) < len(pairs):
            doubled[id(made)] = made, Counter(key for key, _ in pairs).most_common(1)[0][0]
        return made

    document = json.loads(
        text,
        object_pairs_hook=make_object,
        parse_float=lru_cache(4096)(to_decimal),
        parse_int=parse_int,
        parse_constant=Decimal,
    )
    if doubled and (found := _find(document, doubled, Place(), "")):
        place, key = found
        place = Place(member(place.location, key), place.words or (place.location and f"in {place.location}"))
        raise place.error("duplicate_key", f"the key {quoted(key)} is given twice")
    return document


def _find(value: object, doubled: dict[int, tuple[object, str]], place: Place, field: str) -> tuple[Place, str] | None:
    """Return the first object with a doubled key, and that key. `field` is the name under which `value` stands."""
    if id(value) in doubled:
        return place, doubled[id(value)][1]
    if isinstance(value, dict):
        for key, inner in value.items():
            if isinstance(inner, dict | list) and (
                found := _find(inner, doubled, Place(member(place.location, key), place.words), key)
            ):
                return found
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            if isinstance(inner, dict | list):
                words = place.words
                if field == "job_types" and isinstance(inner, dict) and isinstance(inner.get("name"), str):
                    words = f"job type {quoted(inner['name'])}"
                elif field == "operations" and words:
                    words += f", step {index + 1}"
                if found := _find(inner, doubled, Place(f"{place.location}[{index}]", words), ""):
                    return found
    return None


def _explain(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(0, error.pos - 200) : error.pos].rstrip(), error.doc[error.pos : error.pos + 30]
    if not after.strip() or error.msg.startswith("Unterminated"):
        return "It ends too soon."
    if (after[0] in "]}" and before.endswith(",")) or "trailing comma" in error.msg:
        return "A comma may not come before a closing bracket."
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments."
    if after[0] in "'‘“”„":
        return "Text needs straight double quotes."
    return f"{error.msg.removesuffix(' at')} at {quoted(after.splitlines()[0] or after)}."
