"""What a column's title says, taken alone."""

import re
from functools import lru_cache
from typing import NamedTuple

from app.formats.reading.tables.cells.units import PIECE, UNITS, Measure, measure_named, split_measure
from app.formats.reading.tables.cells.words import plain_words, squeezed, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.lexicon import Meaning
from app.shop.model import TimeUnit

LONGEST_TITLE = 100
GUESSED = 9  # the rank of a title that only resembles a known one

TIMES: frozenset[Meaning] = frozenset({"time", "order_time", "total_time", "rate"})
_MEASURED = TIMES | {"setup", "teardown", "wait", "move", "fixed", "due", "release"}
_NAMED: frozenset[Meaning] = frozenset(
    {
        "job_type",
        "job",
        "order",
        "route",
        "type",
        "machine",
        "place",
        "step",
        "operation",
        "version",
        "revision",
        "family",
    }
)

_CLOCK = r"\[?(?:h+\]?:mm(?::ss)?|m+\]?:ss)"
_UNIT = (
    rf"(?:in )?({'|'.join(sorted(UNITS, key=len, reverse=True))}|{_CLOCK})\.?(?:\s?(?:/|per |pro |je )\s?{PIECE}\.?)?"
)
_WITH_UNIT = re.compile(rf"(.*?)(?:\s?[(\[]\s?{_UNIT}\s?[)\]]|(?:^|[\s_,/]+){_UNIT})", re.IGNORECASE)
_BRACKETS = re.compile(r"\s?[(\[]([^)\]]*)[)\]]$")
_RATE_AT_END = re.compile(rf"(?<=\w) {PIECE}\.? ?(?:/|per |pro ) ?\w+$", re.IGNORECASE)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_NESTING = re.compile(r"\s?(?:/|\.(?=\w)|::?|>|\\|__| - )\s?")
_ALTERNATIVE = re.compile(
    r"(alt(?:ernative|ernate|ernativ)?|ausweich|ersatz|backup)?(.+?)(alternati[fv][aeo]?s?)?(\d{0,3})"
)
_OF_A_STEP = re.compile(r"(?:op|operation|step|stage|ag|schritt|etape|paso|fase) ?(\d{1,3}) (.+)")
_REPORT_FIELD = re.compile(r"[A-Z][a-z]+(?:[A-Z][a-z]*)+_(?=[A-Z])")  # "JobHead_PartNum"
_CURRENCY = re.compile("[€$£¥]")
_PAST = re.compile(r"\b(?:actual|real|reelle?|ist|effettiv[ao]|min|minimum|max|maximum)\b|^ist")
_OWN_LABELS = (
    "name",
    "display name",
    "id",
    "external id",
    "database id",
    "code",
    "internal reference",
    "nom",
    "nombre",
)


class Title(NamedTuple):
    """What a column's title says. `group` pairs "Machine 2" with "Time 2". `clock` is such as "mm:ss"."""

    meaning: Meaning | None = None
    rank: int = 0
    group: str = ""
    measure: Measure = Measure()
    clock: str | None = None
    bare: str = ""  # the title without its unit
    key: str = ""  # the lexicon's entry, with any ending such as "no"
    material: bool = False  # it is a field of a list of materials

    @property
    def unit(self) -> TimeUnit | None:
        return self.measure.unit


def _known_titles() -> dict[str, tuple[Meaning, int, str]]:
    """Return the meaning, the rank and the lexicon's spelling of each title, by its squeezed form."""
    exact: dict[str, tuple[Meaning, int]] = {}
    derived: dict[str, tuple[Meaning, int]] = {}
    for meaning, ranks in lexicon.TITLES.items():
        for rank, words in enumerate(ranks):
            for word in words.split():
                exact[word] = meaning, 2 * rank
                if meaning not in _NAMED:
                    continue
                numbered, named = (meaning, 2 * rank), (meaning, 2 * rank + 1)
                derived[f"{word}s"] = named
                if meaning in ("step", "operation"):
                    numbered, named = ("step", 1 + rank), ("operation", 1)
                if len(word) > 2 or meaning != "order":  # "No. of" is no order
                    derived |= {start + word: numbered for start in lexicon.LEADING_NUMBER_WORDS[1:] if start != "n"}
                derived |= {word + ending: numbered for ending in lexicon.NUMBER_WORDS}
                derived |= {word + ending: named for ending in lexicon.NAME_WORDS}
                derived |= {start + word: named for start in lexicon.LEADING_NAME_WORDS}
    return {squeezed(key): (*found, key) for key, found in (derived | exact).items()}


_KNOWN = _known_titles()


def interpret(text: str) -> Title:
    return _interpret(str(text)) if len(text) <= LONGEST_TITLE else Title(bare=text)


@lru_cache(2**15)
def _interpret(text: str) -> Title:
    text = text.translate(_WIDE_BRACKETS).rstrip("*: ")
    rest = text[prefix.end() :] if (prefix := _REPORT_FIELD.match(text)) else ""
    if rest and not measure_named(rest) and (field := _interpret(rest)).meaning:  # "SetupTime_Min" ends in its unit
        return field._replace(bare=text)
    bare, unit, clock = _split_unit(text)
    title = _nested(text) or _flat(text, bare, unit, clock)
    return title._replace(bare=title.bare or bare or text, clock=clock or title.clock)


def _nested(text: str) -> Title | None:
    """Read "Operations/Work Center" as Odoo writes it, and "Workstation (Operations)" as ERPNext does."""
    if (found := _BRACKETS.search(text)) and _is_list(found[1]):
        parents, child = [found[1]], text[: found.start()]
    else:
        *parents, child = _NESTING.split(text)
    if not parents or not child or not parents[0] or plain_words(child) in UNITS:
        return None
    if plain_words(child) in _OWN_LABELS:
        owner = title_words(parents[-1]).removesuffix(" ids").removesuffix(" id")
        if lexicon.OPERATION_LISTS.fullmatch(owner) and (len(parents) > 1 or owner.endswith("s") or "_" in text):
            return Title("extra" if plain_words(child).endswith("id") else "operation", 1)
        key = _key(owner)
        title = (
            Title(_KNOWN[key][0], _KNOWN[key][1] + ("id" in plain_words(child)), key=_KNOWN[key][2]) if key else Title()
        )
        if title.meaning not in _NAMED or title.meaning in ("step", "operation"):
            return None
    else:
        title = _interpret(child)
        if not _is_list(parents[0]) and not _is_field_of(parents[0], title, text):
            return None
    first = title_words(parents[0])
    nested, material = bool(lexicon.OPERATION_LISTS.fullmatch(first)), bool(lexicon.MATERIAL_LISTS.fullmatch(first))
    if nested and title.meaning in ("job", "order") and first.startswith(title_words(child)[:4]):
        title = Title("operation", 1)  # in "Work Orders/Work Order"
    return title._replace(material=material, bare=title.bare if title.meaning else "")


def _is_field_of(parent: str, child: Title, text: str) -> bool:
    """Titles such as "Order/Product" and "job.quantity" are fields of a record. "Min/Part" and "Op. No" are not."""
    if child.meaning is None or child.rank >= GUESSED or _key(title_words(text.replace("/", " "))):
        return False
    owner = _interpret(parent)
    return owner.meaning in _NAMED or (owner.meaning is None and text[len(parent)] in "._")


def _is_list(text: str) -> bool:
    words = title_words(text)
    return bool(lexicon.OPERATION_LISTS.fullmatch(words) or lexicon.MATERIAL_LISTS.fullmatch(words))


def _flat(text: str, bare: str, unit: TimeUnit | None, clock: str | None) -> Title:
    words = title_words(bare if clock else text)
    if lexicon.MONEY.search(words) or _CURRENCY.search(text):
        return Title("extra") if not _key(words) else _known(_key(words), Measure())
    in_seconds = unit == "s" and _meaning(_key(title_words(bare))) in _MEASURED  # "Time (s)" is not "Times"
    if not text.startswith("#") and not in_seconds and (key := _key(words + " no" * text.endswith("#")) or _key(words)):
        return _known(key, Measure())
    if lexicon.MACHINE_COUNT.search(words) or (text.startswith("#") and _meaning(_key(words)) == "machine"):
        return Title("machine_count", 2)
    if lexicon.PIECES_AT_ONCE.fullmatch(words):
        return Title("base_quantity", 2)
    if re.fullmatch(rf"{PIECE} (?:per|pro|je) (?:time unit|unit of time|zeiteinheit)", words):
        return _known("rate", Measure())
    measure, rest = split_measure(re.sub(r"^std (?=\w+)(?!per|pro|je)", "standard ", words))
    if measure.rate and not lexicon.TIME_WORD.search(rest) and not split_measure(rest)[0].unit:
        plainly = not rest or _meaning(_key(rest)) in (*TIMES, "quantity") or rest in ("capacity", "output", "standard")
        return Title("rate" if plainly else "timed", 2, measure=measure, bare=_BRACKETS.sub("", text))
    if measure.rate or (measure.unit and measure_named(rest)):
        return Title("extra")  # such as "Hours per day"
    if not rest and (measure.unit or clock):
        return _timed("time", 4, measure)
    if (key := _key(rest)) and _meaning(key) in _MEASURED:
        return _known(key, measure)
    if title := _run_together(squeezed(words)) or _numbered(rest, measure):
        return title
    plain = _BRACKETS.sub("", bare)
    if (key := _key(title_words(plain))) and _meaning(key) not in TIMES and not (unit and _meaning(key) == "machine"):
        return _known(key, Measure(unit) if _meaning(key) in _MEASURED else Measure())
    return _by_keyword(rest, measure, unit)


def _known(key: str, measure: Measure) -> Title:
    meaning, rank, key = _KNOWN[key]
    return _timed(meaning, rank, measure)._replace(key=key)


def _timed(meaning: Meaning, rank: int, measure: Measure) -> Title:
    if meaning in ("time", "total_time") and measure.basis in ("order", "piece"):
        meaning = "order_time" if measure.basis == "order" else "time"
    elif meaning == "rate" and measure.unit and measure.basis == "piece":  # NetSuite's "Run Rate (Min/Unit)"
        meaning = "time"
    return Title(meaning, rank, measure=measure._replace(rate=meaning == "rate"))


def _run_together(key: str) -> Title | None:
    """Read "RUNTIMEMIN" and "timeperpart"."""
    if (found := re.fullmatch(rf"(.+)per{PIECE}", key)) and _meaning(found[1]) == "time":
        return _known(found[1], Measure(basis="piece"))
    for word, unit in UNITS.items():
        stem = key.removesuffix(squeezed(word))
        if len(word) > 1 and stem != key:
            for start in (stem, stem.removesuffix("in")):
                if len(start) > 2 and _meaning(start) in _MEASURED:
                    return _known(start, Measure(unit))
    return None


def _numbered(words: str, measure: Measure) -> Title | None:
    """Read "Machine 2", "Time 2", "Op 2 machine" and "Alternative machine"."""
    parts = _ALTERNATIVE.fullmatch(squeezed(_without_links(words)))
    if of_a_step := _OF_A_STEP.fullmatch(words):
        parts = _ALTERNATIVE.fullmatch(squeezed(_without_links(of_a_step[2])) + of_a_step[1])
    if not parts or _meaning(parts[2]) not in ("machine", "time", "setup"):
        return None
    group = ("alt" if parts[1] or parts[3] else "") + parts[4]
    return _known(parts[2], measure)._replace(group=group) if group else None


def _by_keyword(words: str, measure: Measure, unit_at_end: TimeUnit | None) -> Title:
    """Judge a title that is not known as a whole by the words in it."""
    timed = bool(lexicon.TIME_WORD.search(words))
    rank = GUESSED + bool(_PAST.search(words) or lexicon.PEOPLE_OR_TOOLS.search(words))
    if lexicon.SETUP_WORD.search(words):
        others = lexicon.SETUP_WORD.sub("", words).strip()
        is_time = timed or measure.unit or not (others and lexicon.SELDOM_A_MACHINE.search(others))
        return Title("setup" if is_time and not lexicon.QUANTITY_WORD.search(words) else "extra", rank, measure=measure)
    if lexicon.WAIT_WORD.search(words) and (timed or measure.unit):
        return Title("wait", rank, measure=measure)
    if timed:
        return Title("extra") if lexicon.NOT_PROCESSING.search(words) else _timed("time", rank, measure)
    if lexicon.QUANTITY_WORD.search(words):
        return Title("extra" if lexicon.NOT_DEMAND.search(words) else "quantity", GUESSED)
    if measure.unit:
        # "Line D" and "Lathe Std" are machines, so in a wide table only `unit_at_end` counts.
        return Title("timed", rank, measure=measure, key=words)
    return Title(measure=Measure(unit_at_end))


def _key(words: str) -> str:
    """Return the lexicon's key for these words, or "" if it has none."""
    if words.startswith("n "):
        words = f"no {words[2:]}" if squeezed(f"no{_without_links(words[2:])}") in _KNOWN else words
    if words.startswith("no "):  # "N° article"
        turned = squeezed(f"{_without_links(words[3:])}no")
        if turned in _KNOWN and squeezed(_without_links(words)) not in _KNOWN and not words.startswith("no of "):
            return turned
    return next((key for key in (squeezed(words), squeezed(_without_links(words))) if key in _KNOWN), "")


def _without_links(words: str) -> str:
    """A linking word stands between two others. "Machine A" keeps its letter."""
    parts = words.split()
    inner = [word for word in parts[1:-1] if word not in lexicon.LINKING_WORDS]
    return " ".join([*parts[:1], *inner, *parts[1:][-1:]])


def _meaning(key: str) -> Meaning | None:
    return _KNOWN[key][0] if key in _KNOWN else None


def resembling(text: str) -> Title:
    """Return what the last words of a title that is not known say: "Assigned work center" is about a machine."""
    words = title_words(_BRACKETS.sub("", text[:LONGEST_TITLE])).split()
    key = next(filter(None, (_key(" ".join(words[first:])) for first in range(1, len(words)))), "")
    return _known(key, Measure())._replace(rank=GUESSED, bare=text) if len(key) > 2 else Title(bare=text)


def is_extra(text: str) -> bool:
    """Whether a column with this title is never a machine."""
    words = plain_words(_BRACKETS.sub("", _split_unit(text[:LONGEST_TITLE])[0]))
    return bool(lexicon.EXTRA.fullmatch(words)) and (bool(words) or not any(letter.isalnum() for letter in text))


def machine_titled(text: str) -> tuple[str, Measure]:
    """Return the machine that a wide table's title names, and the measure that the title ends in."""
    title = interpret(text)
    bare, unit, _ = _split_unit(text.translate(_WIDE_BRACKETS)) if len(text) <= LONGEST_TITLE else (text, None, None)
    if title.key == "speed" and not title.unit:  # as a machine's title, this is a name and no rate
        return text, Measure()
    if title.measure.rate or title.measure.pieces > 1:
        return (_BRACKETS if _BRACKETS.search(text) else _RATE_AT_END).sub("", text), title.measure
    if (title.meaning == "time" and title.rank >= GUESSED) or title.meaning in (
        "wait",
        "move",
        "teardown",
    ):  # "Cutting time (min)"
        return re.sub(r"(?i)[ _-]+(?:time|duration)$", "", bare), title.measure
    spelt_out = title.meaning == "timed" and len(plain_words(text).rpartition(" ")[2]) > 3
    return bare or text, Measure(unit or (title.unit if spelt_out else None))


def _split_unit(text: str) -> tuple[str, TimeUnit | None, str | None]:
    """Return the title without a unit or a clock format that it ends in, and those."""
    found = _WITH_UNIT.fullmatch(text)
    if not found:
        return text, None, None
    bare, word = found[1], found[2] or found[3]
    # "Line D", "Press (S)" and "Lathe Std" are machines. After a word for time, the same endings are units.
    plain = plain_words(bare)
    if _meaning(squeezed(plain)) != "time" and not lexicon.TIME_WORD.search(plain):
        set_apart = not word.isupper() if found[2] and len(word) == 1 else bool(found[2])
        if not (set_apart or (len(word) > 1 and (not bare or text[len(bare)] in "_/"))):
            return text, None, None
    if ":" in word:
        return bare, None, "mm:ss" if word.lower().lstrip("[").startswith("m") else "h:mm"
    return bare, UNITS.get(word.lower()), None
