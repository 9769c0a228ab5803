"""What a number in a column measures: minutes for a piece, hours for a hundred, pieces in an hour."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from app.formats.reading.tables.cells.words import plain_words, title_words
from app.shop.model import TimeUnit

_UNIT_WORDS: dict[TimeUnit, str] = {
    "ms": "ms msec millisecond milliseconds millisekunden",
    "s": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos secondo secondi",
    "min": "min mins minute minutes minuten minuto minutos minuti mn",
    "h": "h hr hrs hour hours hur std stunde stunden heure heures hora horas ora ore",
    "d": "d day days tag tage jour jours dia dias giorno giorni",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
MILLISECONDS: dict[TimeUnit, int] = {"ms": 1, "s": 1_000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}

PIECE = (
    r"(?:pcs?|pces?|pieces?|parts?|units?|items?|cop(?:y|ies)|ea|each|stk|stck|st|stue?ck|teile?|einheit(?:en)?|"
    r"unites?|u|uds?|unidad(?:es)?|piezas?|pzas?|pzs?|pezz[oi]|unita)"
)
_PER = r"(?:per|pro|je|par|por|for|fur|pour|para|cada|ogni|a l|a la|all|al)"
_OUTPUT = (
    r"(?:qty|quantity|output|throughput|capacity|production|rate|speed|cycles|strokes|menge|stue?ckzahl|leistung|"
    r"ausbringung|quantite|qte|cadence|cantidad|produccion|quantita|produzione)"
)
_GOODS = (
    r"(?:bottles|cans|boxes|cases|cartons|bags|packs|sheets|panels|boards|pairs|shots|hits|pallets|flaschen|dosen|"
    r"hue?be?|takte|zyklen|schuss|bogen|coups|bouteilles|golpes|ciclos|botellas|cajas|colpi|battute|cicli|bottiglie)"
)
_RATE = re.compile(rf"(?:\b(?:{PIECE}|{_OUTPUT}|{_GOODS}|1) |^){_PER} ({'|'.join(UNITS)}|shift|schicht|turno|equipe)\b")
_ANY_RATE = re.compile(
    r"\b[a-z]{3,}[a-rt-z]s (?:per|par|por) (h|hr|hour|hora|heure|min|minut[eo])\b"
)  # "Widgets per hour"
_HOURLY = re.compile(r"\b(?:[upj]ph|hourly (?:output|production)|stundenleistung|cadence horaire|produzione oraria)\b")
_COUNTS = {
    **dict.fromkeys(("dozen", "doz", "dutzend", "douzaine", "docena", "dozzina"), 12),
    **dict.fromkeys(("hundred", "c", "hundert", "cent", "cien", "ciento", "cento"), 100),
    **dict.fromkeys(("thousand", "k", "tausend", "tsd", "mille", "millier", "mil", "millar", "migliaio"), 1000),
}
# Other ways to write a hundredth or a thousandth. "Hrs/M" has the Roman thousand, where "min/m" is for a metre.
_FRACTIONS = {
    "h per 1000": re.compile(r"\b(?:hrs?|hours?) per m$"),
    "h per 100": re.compile(r"\b(?:centiemes? d heures?|industrieminuten|1 per 100 (?:h|std))$"),
    "min per 100": re.compile(r"\b(?:cmin|centiminut\w+|centiemes? de minutes?|1 per 100 min)$"),
}
_PER_COUNT = re.compile(rf"\b{_PER} ?([1-9]\d{{0,6}}(?: 000)?|{'|'.join(_COUNTS)})(?: ?{PIECE})?\b")
_IN_MULTIPLES = re.compile(
    r"(?<=\S)(?: ?[(\[] ?(?:in |en |x ?|× ?)?| (?:in|en) | [x×] ?|[ _](?=k\b|tsd\b))"
    r"(?:'?(000|1[., ']?000|100)'?s?|(k|tsd|thousand|tausend|millier|miles|migliaia|hundred|dozen|doz|dutzend)s?)"
    rf"\.? ?(?:{PIECE}|stück)?\.?[)\]]?$"
)
_BASES: dict["Basis", re.Pattern[str]] = {
    "piece": re.compile(rf"\b{_PER} {PIECE}\b|\b(?:each|unitaire|unitario)\b"),
    "lot": re.compile(rf"\b{_PER} (?:lot|batch|load|los|charge|lote|lotto)\b"),
    "order": re.compile(rf"\b{_PER} (?:the )?(?:whole )?(?:order|auftrag|ordre|commande|orden|pedido|ordine)\b"),
}
# These are also other words: minimum, standard, the French "d'", a second operation, a diameter.
_ALSO_OTHER_WORDS = re.compile(r".{1,2}|min|std|se[cg]|seconde?|se[cg][ou]ndo|tag|day|dia|ora")

# Whether a time is for a piece, for a lot whose size stands elsewhere, or for the whole order.
Basis = Literal["piece", "lot", "order"]


class Measure(NamedTuple):
    """A time in `unit` for so many `pieces` or, for a `rate`, the pieces made in one `unit`."""

    unit: TimeUnit | None = None
    pieces: int = 1
    rate: bool = False
    basis: Basis | None = None


# Epicor's codes for its production standard. "HR" is a fixed number of hours.
STANDARD_FORMATS = {
    "HP": Measure("h"),
    "MP": Measure("min"),
    "PH": Measure("h", rate=True),
    "PM": Measure("min", rate=True),
    "HR": Measure("h", basis="order"),
}


def split_measure(words: str) -> tuple[Measure, str]:
    """Return what a title's words say of its measure, wherever they stand, and the other words."""
    for plainly, fraction in _FRACTIONS.items():
        words = fraction.sub(plainly, words)
    if found := _RATE.search(words) or _HOURLY.search(words):
        return Measure(UNITS.get(found[1]) if found.groups() else "h", rate=True), _without(words, found)
    if (found := _ANY_RATE.search(words)) and not re.search(r"time|zeit|temps|tiempo|tempo", words):
        return Measure(UNITS[found[1]], rate=True), _without(words, found)
    basis: Basis | None
    count, at = 1, None
    if found := _PER_COUNT.search(words):
        count, basis = _COUNTS.get(found[1]) or int(found[1].replace(" ", "")), "piece"
    else:
        basis, found = next(((key, hit) for key, each in _BASES.items() if (hit := each.search(words))), (None, None))
    if found:
        words, at = _without(words, found), len(words[: found.start()].split())
    rest = words.split()
    for index, word in reversed(list(enumerate(rest))):
        closes = index + 1 in (len(rest), at) or rest[index + 1] == "per"
        if word in UNITS and (
            closes or word == "hr" or not _ALSO_OTHER_WORDS.fullmatch(word) or (index and word in ("min", "sec"))
        ):
            first = index - 1 if index and rest[index - 1] in ("in", "en", "per") else index
            return Measure(UNITS[word], count, False, basis), " ".join(rest[:first] + rest[index + 1 :])
    return Measure(None, count, False, basis), words


@lru_cache(2**8)
def counted_in(title: str) -> int:
    """Return the pieces that 1 stands for under a title such as "Qty (x1000)" or "Demand in thousands"."""
    if not (found := _IN_MULTIPLES.search(title[:100].lower())):
        return 1
    return 100 if found[1] == "100" else _COUNTS.get(found[2], 1000)


def measure_named(cell: str) -> Measure | None:
    """Return the measure of a cell that names only that: "s", "[min]", "hours per 100" or "pcs/h"."""
    return _measure_named(str(cell)) if len(cell) < 40 else None


@lru_cache(2**10)
def _measure_named(cell: str) -> Measure | None:
    if plain_words(cell) == "100 hour":  # Business Central's hundredth of an hour
        return Measure("h", 100)
    measure, rest = split_measure(title_words(cell.lower().replace("(s)", "").replace("(n)", "")))
    return measure if measure.unit and not rest else None


def _without(words: str, found: re.Match[str]) -> str:
    return " ".join(f"{words[: found.start()]} {words[found.end() :]}".split())
