"""The pieces that the readers' messages are made of."""

import difflib
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from app.shop.errors import Fault, InputError, Notice

MOST_SHOWN_CHARACTERS = 80
MOST_LISTED = 8
MOST_COMPARED = 5_000
MOST_FAULTS = 20
MOST_WARNINGS_OF_A_KIND = 20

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
        self._warnings: dict[str, list[Notice]] = {}
        self._left_out: dict[str, int] = {}

    def refuse(self, error: InputError) -> None:
        self._errors.append(error)
        if len(self._errors) >= MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self._errors:
            faults: list[Fault] = [fault for error in self._errors for fault in error.faults]
            raise InputError(self._errors[0].code, list(dict.fromkeys(faults))[:MOST_FAULTS]) from None

    def warn(self, place: Place, code: str, text: str) -> None:
        kept = self._warnings.setdefault(code, [])
        if len(kept) < MOST_WARNINGS_OF_A_KIND:
            kept.append(place.notice(code, text))
        else:
            self._left_out[code] = self._left_out.get(code, 0) + 1

    def add_warnings(self, other: "Findings") -> None:
        for notice in other.warnings:
            self.warn(Place(notice.location), notice.code, notice.message)

    def has_enough(self, code: str) -> bool:
        """Tell whether a further warning of this kind would only be counted, so that its text is not worth making."""
        return len(self._warnings.get(code, ())) >= MOST_WARNINGS_OF_A_KIND

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = []
        for code, kept in self._warnings.items():
            notices += kept
            if more := self._left_out.get(code):
                notices.append(Notice(code, "", f"The same holds in {counted(more, 'more place')}."))
        return tuple(notices)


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


def _comparable(name: str) -> str:
    return name[:40].casefold().lstrip("0")
