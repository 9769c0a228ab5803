"""Edits that keep a file's syntax, so that the fuzzer gets past the parser and into what reads the values."""

import json
import re

AWKWARD_NUMBERS = [0, -1, 1, 2, 7, 0.5, 1e-7, 0.123456, 60, 1440, 999999999, 10**12, 2**53, 2**63, 10**30, 1e308]
AWKWARD_TEXTS = [
    *(
        "",
        " ",
        "-",
        "x",
        "0",
        "1,5",
        "1.000,5",
        "1e400",
        "1e-400",
        "NaN",
        "inf",
        "9" * 5000,
        "²",
        "٣",
        "½",
        "1/0",
        "5%",
    ),
    *("\x00", "\ud800", "=1+1", "a" * 300, "1:30", "25:61", "24:00", "00:00", "1 h 30 min", "3 d", "yes", "order"),
    *(
        "0001-01-01",
        "9999-12-31",
        "9999-12-31T23:59:59",
        "0001-01-01T00:00+14:00",
        "2027-02-30",
        "03/04/2027",
        "1.1.27",
    ),
    *(
        "2027-03-28T02:30",
        "2027-10-31T02:30",
        "2027-01-05T08:00:00.0000001",
        "1970-01-01",
        "2127-01-04",
        "mon-fri",
        "sun",
    ),
    *("ms", "s", "h", "d", "Pacific/Apia", "Australia/Lord_Howe", "Europe", "../UTC", "A1:XFD1048576", "A0", "M1;M2"),
]
AWKWARD_VALUES = [*AWKWARD_NUMBERS, *AWKWARD_TEXTS, None, True, False, [], {}, [[]], [None], {"": 1}]

CELL = re.compile(r"[^,;\t\n\f]+")
OWN_NAME = re.compile(r'"[A-Z][^"]*"')
NUMBER = re.compile(r"(?<=[ \[])[0-9.]+(?=[,}\]])")
WORD = re.compile(r"\S+")
XML_VALUE = re.compile(r'(?<=>)[^<\x00]+(?=<)|(?<==")(?!http|urn)[^"]*(?=")')


def edit_document(data, draw):
    """Replace, drop or repeat one value of a JSON document. A replacement is awkward, or from elsewhere in it."""
    document = json.loads(data)
    places = list(_places(document))
    holder, key = draw.choice(places)
    other, other_key = draw.choice(places)
    match draw.randrange(8):
        case 0:
            del holder[key]
        case 1 if isinstance(holder, list):
            holder.append(holder[key])
        case 1:
            holder[str(other_key)] = json.loads(json.dumps(other[other_key]))
        case 2:
            holder[key] = json.loads(json.dumps(other[other_key]))
        case 3:
            holder[key] = draw.choice(AWKWARD_VALUES)
        case _:
            holder[key] = draw.choice(AWKWARD_TEXTS if isinstance(holder[key], str) else AWKWARD_NUMBERS)
    return json.dumps(document).encode()


def edit_factory(data, draw):
    """Edit a document so that it mostly still reads: one name or number for another of its own, as a key too."""
    if draw.random() < 0.3:
        return edit_document(data, draw)
    text = data.decode()
    tokens = list(draw.choice([OWN_NAME, NUMBER]).finditer(text))
    token, other = draw.choice(tokens), draw.choice(tokens)[0]
    new = other if other.startswith('"') or draw.random() < 0.5 else str(draw.choice(AWKWARD_NUMBERS))
    return (text[: token.start()] + new + text[token.end() :]).encode()


def edit_tokens(pattern, data, draw):
    """Replace one match of the pattern with another or with something awkward, or else drop or repeat a line."""
    text = data.decode(errors="replace")
    if draw.random() < 0.15 and pattern is not XML_VALUE:
        lines = text.split("\n")
        at = draw.randrange(len(lines))
        lines[at : at + 1] = draw.choice([[], [lines[at], draw.choice(lines)]])
        return "\n".join(lines).encode()
    tokens = list(pattern.finditer(text))
    token = draw.choice(tokens)
    new = draw.choice([draw.choice(tokens)[0], str(draw.choice(AWKWARD_NUMBERS)), draw.choice(AWKWARD_TEXTS)])
    return (text[: token.start()] + new + text[token.end() :]).encode(errors="replace")


def _places(value):
    for key in range(len(value)) if isinstance(value, list) else list(value) if isinstance(value, dict) else ():
        yield value, key
        yield from _places(value[key])
