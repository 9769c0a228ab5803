"""The days of the week as people write them: "Mon-Fri", "Mo, Mi", "lundi au vendredi", "weekdays"."""

import re

from app.formats.reading.messages import BadValueError, quoted
from app.formats.reading.tables.cells.words import plain_words

_NAMES = (
    "monday montag lundi lunes lunedi",
    "tuesday dienstag mardi martes martedi",
    "wednesday mittwoch mercredi miercoles mercoledi",
    "thursday donnerstag jeudi jueves giovedi",
    "friday freitag vendredi viernes venerdi",
    "saturday samstag sonnabend samedi sabado sabato",
    "sunday sonntag dimanche domingo domenica",
)
# Beginnings that two languages use for different days. Where they stand alone, these are meant.
_SHORT = {"di": 1, "do": 3, "mi": 2, "so": 6, "son": 6}
_SETS = {
    "weekdays|workdays|working days|werktags?|wochentags|arbeitstage|semaine|jours ouvres|laborables|feriali": range(5),
    "weekends?|week end|wochenende|fin de semana|fine settimana": range(5, 7),
    "daily|every ?day|all(?: days)?|taglich|alle|tous les jours|todos(?: los dias)?|diario|tutti i giorni": range(7),
}
_RANGE = re.compile(r" ?(?:[-–—]|\.\.) ?| (?:to|through|thru|bis|au|a|à|al) ", re.IGNORECASE)
_LIST = re.compile(r" ?[,;/|+&] ?| (?:and|und|et|y|e) ", re.IGNORECASE)


def weekday_named(word: str) -> int | None:
    """Return the day, from 0 for Monday, that a plain word names or begins."""
    days = [
        day
        for day, names in enumerate(_NAMES)
        if any(name.startswith(word.removesuffix("s") or word) for name in names.split())
    ]
    return _SHORT.get(word, days[0] if len(days) == 1 and len(word) > 1 else None)


def weekdays_in(cell: str, first_number: int = 1) -> list[int]:
    """Return the days that a cell lists. `first_number` is Monday's, where days are numbers."""
    for pattern, days in _SETS.items():
        if re.fullmatch(pattern, plain_words(cell[:50])):
            return list(days)
    found = set[int]()
    for part in _LIST.split(cell[:200]):
        ends = [plain_words(end).removeprefix("du ").removeprefix("de ").split() for end in _RANGE.split(part)]
        words = [word for end in ends for word in end]
        romance = any(
            word[:2] in ("lu", "ma", "me", "je", "ju", "ve", "vi", "gi") for word in plain_words(cell[:200]).split()
        )
        named = [_day(word, first_number, romance) for word in words]
        if not named or None in named or (len(ends) > 1 and len(named) != 2):
            raise BadValueError(f'must be such as "Mon-Fri" or "Mon, Wed", not {quoted(cell)}')
        known = [day for day in named if day is not None]
        found.update(
            known if len(ends) == 1 else ((known[0] + step) % 7 for step in range((known[1] - known[0]) % 7 + 1))
        )
    return sorted(found)


def _day(word: str, first_number: int, romance: bool) -> int | None:
    if word in tuple("01234567"):
        return int(word) - first_number if 0 <= int(word) - first_number < 7 else None
    return 6 if romance and word in ("di", "do") else weekday_named(word)
