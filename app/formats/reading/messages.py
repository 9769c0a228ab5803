"""The pieces that the readers' messages are made of."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from app.shop.errors import MAY_CHANGE_PLAN, Fault, InputError, Notice

MOST_SHOWN_CHARACTERS = 80
MOST_LISTED = 8
MOST_COMPARED = 5_000
MOST_FAULTS = 20
MOST_WARNINGS_OF_A_KIND = 20
MOST_DOUBTS = 100
MOST_UNFOLDED = 2

_QUOTED = re.compile(r'"[^"]*"')
_PARTICULARS = re.compile(r'"[^"]*"(?:(?:,| and| or) (?:"[^"]*"|[\d,]+ more))*|\b[A-Z]*\d[\d.,:]*')
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class BadValueError(Exception):
    """A value is wrong, and its place is not known here. The text goes on from a subject: "is negative: -3"."""

    def __init__(self, predicate: str, code: str = "invalid_value") -> None:
        super().__init__(predicate)
        self.code = code


class Place(NamedTuple):
    """A place in the input: `location` for programs, and `words` for people."""

    location: str = ""
    words: str = ""

    def error(self, code: str, text: str) -> InputError:
        return InputError.at(code, self.location, self._sentence(text))

    def refusal(self, subject: str, cause: BadValueError) -> InputError:
        return self.error(cause.code, f"{subject} {cause}")

    def notice(self, code: str, text: str) -> Notice:
        return Notice(code, self.location, self._sentence(text))

    def _sentence(self, text: str) -> str:
        sentence = f"{self.words}: {text}" if self.words else text
        return sentence[0].upper() + sentence[1:] + ("" if sentence.endswith(("?", ".")) else ".")


def line_place(number: int) -> Place:
    return Place(f"line {number}", f"line {number}")


class Findings:
    """Gathers faults, so that one answer names several, and warnings, so that a large file cannot give thousands."""

    def __init__(self) -> None:
        self._errors: list[InputError] = []
        self._warnings: dict[str, dict[str, list[tuple[Place, str]]]] = {}  # by code, and by the shape of the text
        self._counts = Counter[str | tuple[str, str]]()

    def refuse(self, error: InputError) -> None:
        self._errors.append(error)
        if len(self._errors) >= MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self._errors:
            faults: list[Fault] = [fault for error in self._errors for fault in error.faults]
            raise InputError(self._errors[0].code, list(dict.fromkeys(faults))[:MOST_FAULTS]) from None

    def warn(self, place: Place, code: str, text: str) -> None:
        """Note a warning. Those that differ only in their names and numbers are alike, and are folded into one."""
        doubt, kinds = code == MAY_CHANGE_PLAN, self._warnings.setdefault(code, {})
        shape = place.location + text if doubt and '"columns"' in text else _PARTICULARS.sub("", text)
        self._counts[code] += 1
        if shape in kinds or len(kinds) < (MOST_DOUBTS if doubt else MOST_WARNINGS_OF_A_KIND):
            self._counts[code, shape] += 1
            if len(alike := kinds.setdefault(shape, [])) <= MOST_LISTED:
                alike.append((place, text))

    def add_warnings(self, other: "Findings") -> None:
        for notice in other.warnings:
            self.warn(Place(notice.location), notice.code, notice.message)

    def has_enough(self, code: str) -> bool:
        """Tell whether a further warning of this kind would only be counted, so that its text is not worth making."""
        return self._counts[code] >= MOST_WARNINGS_OF_A_KIND

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = []
        for code in sorted(self._warnings, key=lambda code: code != MAY_CHANGE_PLAN):
            for shape, alike in self._warnings[code].items():
                notices += _folded(code, alike, self._counts[code, shape])
            if more := self._counts[code] - sum(self._counts[code, shape] for shape in self._warnings[code]):
                notices.append(Notice(code, "", f"The same holds in {counted(more, 'more place')}."))
        return tuple(notices)


def _folded(code: str, alike: list[tuple[Place, str]], count: int) -> list[Notice]:
    """Return a few like warnings as they are, and more as the first, with what the others are about or where."""
    notices = [place.notice(code, text) for place, text in alike]
    if count <= MOST_UNFOLDED:
        return notices
    names = [found[0] for _, text in alike if (found := _QUOTED.search(text))]
    others = names if len(set(names)) == len(alike) else [place.words or place.location for place, _ in alike]
    examples = "; ".join(filter(None, others[1:]))
    rest = f"The same holds in {counted(count - 1, 'more place')}" + f": {examples}" * bool(examples)
    return [
        replace(notices[0], message=f"{notices[0].message} {rest}{'…' if examples and count > len(alike) else '.'}")
    ]


def printable(text: str) -> str:
    """Return the text with an escape for each character that would break a message, a database or a terminal."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shortened(text: str) -> str:
    return printable(text[:MOST_SHOWN_CHARACTERS]) + ("…" if len(text) > MOST_SHOWN_CHARACTERS else "")


def quoted(text: str) -> str:
    return f'"{shortened(text)}"'


def shown(value: object) -> str:
    """Return a JSON value as a message shows it."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return f"the text {quoted(value)}"
    if isinstance(value, int | float | Decimal):
        return shortened(str(Decimal(value) if isinstance(value, int) else value))
    return "an object" if isinstance(value, dict) else "a list"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], joint: str = "and") -> str:
    words = [quoted(name) for name in names[:MOST_LISTED]]
    if len(names) > MOST_LISTED:
        words.append(f"{len(names) - MOST_LISTED:,} more")
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists them."""
    names = list(islice(known, MOST_COMPARED))
    if near := nearest(name, names):
        return f"Did you mean {quoted(near)}?"
    return f"Use {listed(names, 'or')}." if names else "There are none."


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that is most like this one, if its likeness, from 0 to 1, reaches the cutoff."""
    by_key = {_comparable(other): other for other in reversed(list(islice(known, MOST_COMPARED)))}
    return next((by_key[key] for key in difflib.get_close_matches(_comparable(name), by_key, 1, cutoff)), None)


def loosely(name: str) -> str:
    """Return what is the same for names that differ only in case, spaces or leading zeros."""
    return "".join(name.casefold().split()).lstrip("0")


def _comparable(name: str) -> str:
    return name[:40].casefold().lstrip("0")
