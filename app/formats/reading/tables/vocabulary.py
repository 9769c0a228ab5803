"""What people call the columns of a routing table, and the units of time."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from app.shop.model import TimeUnit

# An "operation" column may hold a step's number or its name. A "description" only names it.
Role = Literal["job_type", "step", "operation", "description", "machine", "time", "quantity", "unit"]

LONGEST_TITLE = 100
GUESSED = 9  # the rank of a title that only resembles a known one

# Each role's titles in ranks, the surest first. Where a table has two columns for a role, the surer one is used.
_TITLES: dict[Role, tuple[str, ...]] = {
    "job_type": (
        "jobtype parttype producttype",
        "part product item article sku pn artikel teil teile produkt sach erzeugnis produit producto prodotto articulo "
        "articolo pieza piece produto",
        "job lot order workorder auftrag component workpiece werkstuck bauteil reference",
        "material model type typ family",
    ),
    "step": (
        "seq sequence opseq operationseq operationsequence stepseq stepsequence steporder oporder operationorder "
        "routingstep routestep reihenfolge folge secuencia",
        "step processstep schritt arbeitsschritt etape paso passo stap",
        "stage phase fase position pos",
    ),
    "operation": ("operation op oper opn vorgang arbeitsgang avo ag operacion operazione", "process task activity"),
    "description": ("description desc bezeichnung beschreibung kurztext designation descripcion descrizione",),
    "machine": (
        "machine mach mc maschine maquina macchina maskin maszyna stroj",
        "resource ressource equipment workstation station anlage recurso",
        "workcenter workcentre workctr wc workplace arbeitsplatz poste postedecharge postedetravail centrodetrabajo",
    ),
    "time": (
        "time duration processingtime processtime proctime runtime cycletime operationtime optime machinetime "
        "machiningtime unittime piecetime standardtime stdtime productiontime steptime zeit dauer bearbeitungszeit "
        "stuckzeit stueckzeit zykluszeit taktzeit laufzeit vorgabezeit temps duree tiempo duracion tempo durata tijd",
        "run cycle processing te ct pt",
    ),
    "quantity": (
        "quantity quantities qty qnty copies multiplicity multiplicities demand orderqty orderquantity qtyordered "
        "quantityordered requiredqty qtyrequired requiredquantity plannedqty plannedquantity totalqty totalquantity "
        "menge anzahl stuckzahl stueckzahl auftragsmenge bedarf quantite qte cantidad quantita quantidade aantal",
        "count amount pieces pcs units volume ordered stuck stk",
        "lotsize batchsize losgrosse",
    ),
    "unit": ("timeunit timeunits zeiteinheit", "unit uom einheit unite unidad"),
}
_NUMBER_ENDINGS = ("no", "nr", "num", "number", "nummer", "id", "code", "index", "idx", "ref")
_NAME_ENDINGS = ("name", "description", "desc", "text", "bezeichnung")

_UNIT_WORDS: dict[TimeUnit, str] = {
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds sek sekunde sekunden secondes segundos",
    "min": "min mins minute minutes minuten minutos minuti mn",
    "h": "h hr hrs hour hours std stunde stunden heure heures horas",
    "d": "d day days tag tage jours dias",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
MILLISECONDS: dict[TimeUnit, int] = {"ms": 1, "s": 1_000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}

_PER_PIECE = r"(?:\s?(?:/|per |pro |je )\s?(?:pcs?|piece|part|unit|item|copy|ea|each|stk|st|stuck|stück)\.?)?"
_CLOCK = r"\[?(?:h+\]?:mm(?::ss)?|m+\]?:ss)"
_UNIT = rf"(?:in )?({'|'.join(sorted(UNITS, key=len, reverse=True))}|{_CLOCK})\.?{_PER_PIECE}"
_WITH_UNIT = re.compile(rf"(.*?)(?:\s?[(\[]\s?{_UNIT}\s?[)\]]|(?:^|[\s_,/]+){_UNIT})", re.IGNORECASE)
_BRACKETS = re.compile(r"\s?[(\[][^)\]]*[)\]]$")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_ALTERNATIVE = re.compile(r"(alt(?:ernative|ernate|ernativ)?|ausweich)?(.+?)(\d{0,3})")

# Columns that hold numbers and are not machines. They may stand beside a wide table's machines.
_EXTRA = re.compile(
    r"(?:notes?|comments?|remarks?|bemerkung(?:en)?|kommentar|notiz|id|no|nr|row|line|index|"
    r"(?:unnamed|column|spalte|extra|note) ?\d*|"
    r"rev(?:ision)?|version|status|prio(?:rity|ritat)?|customer|kunde|drawing|tool|operators?|workers?|due|deadline|"
    r"week|kw|year|shift|yield|scrap|length|width|height|size|stock|sum|summe|total|gesamt|min|max|avg|average|"
    r"mean|best|fastest|shortest|colou?r|department|plant|batch)(?: (?:no|nr|id|number|code))?|"
    r".*\b(?:set ?up|changeover|rustzeit|rusten|costs?|kosten|price|preis|weight|gewicht|date|datum|termin|total|"
    r"lead time|queue|wait|notes?|comments?)\b.*|"
)
_TIME_WORD = re.compile(r"\b(?:time|duration)\b|zeit\b|dauer\b")
_NOT_PROCESSING = re.compile(r"set ?up|change|rust|total|gesamt|sum|lead|queue|wait|move|transport|start|end|due|idle")


class Title(NamedTuple):
    """What a column's title says. `group` pairs "Machine 2" with "Time 2". `clock` is such as "mm:ss"."""

    role: Role | None = None
    rank: int = 0
    group: str = ""
    unit: TimeUnit | None = None
    clock: str | None = None
    bare: str = ""  # the title without its unit


def _known_titles() -> dict[str, tuple[Role, int]]:
    known: dict[str, tuple[Role, int]] = {"name": ("job_type", GUESSED)}
    for role, ranks in _TITLES.items():
        for rank, words in enumerate(ranks):
            for word in words.split():
                known[word] = role, 2 * rank
                if role == "time":
                    known |= {f"{word}per{each}": (role, 2 * rank) for each in ("piece", "part", "unit", "pc", "item")}
                elif role in ("job_type", "machine", "step", "operation"):
                    numbered, named = (role, 2 * rank), (role, 2 * rank + 1)
                    if role in ("step", "operation"):
                        numbered, named = ("step", 1 + rank), ("operation", 1)
                    known |= {word + ending: numbered for ending in _NUMBER_ENDINGS}
                    known |= {word + ending: named for ending in _NAME_ENDINGS}
                    known.setdefault(f"{word}s", (role, 2 * rank + 1))
    return known


_KNOWN = _known_titles()


def interpret(text: str) -> Title:
    return _interpret(str(text)) if len(text) <= LONGEST_TITLE else Title(bare=text)


@lru_cache(2**15)
def _interpret(text: str) -> Title:
    bare, unit, clock = _split_unit(text.translate(_WIDE_BRACKETS).rstrip("*: "))
    if not bare and (unit or clock):
        return Title("time", 4, "", unit, clock, text)
    plain = _BRACKETS.sub("", bare)
    key = plain_words(plain).replace(" ", "")
    if plain.endswith("#") and key + "no" in _KNOWN:
        key += "no"
    group = ""
    if key not in _KNOWN and (parts := _ALTERNATIVE.fullmatch(key)) and _role(parts[2]) in ("machine", "time"):
        key, group = parts[2], ("alt" if parts[1] else "") + parts[3]
    if key in _KNOWN:
        role, rank = _KNOWN[key]
        if role == "time" and plain != bare:  # "Time (per 100)" or "Time (setup)"
            return Title(bare=bare) if _NOT_PROCESSING.search(plain_words(bare)) else Title(role, GUESSED, group)
        return Title(role, rank, group, unit, clock, bare)
    words = plain_words(bare)
    if _TIME_WORD.search(words) and not _NOT_PROCESSING.search(words):
        return Title("time", GUESSED, "", unit, clock, bare)
    if re.search(r"\b(?:qty|quantity|demand)\b|menge\b", words):
        return Title("quantity", GUESSED, bare=bare)
    return Title(None, 0, "", unit, clock, bare)


def unit_named(text: str) -> TimeUnit | None:
    """Return the unit of a cell that names only that: "s", "[min]" or "hours per piece"."""
    title = interpret(text)
    return UNITS.get(text.lower()) or (title.unit if title.role == "time" else None)


def is_extra(text: str) -> bool:
    words = plain_words(_BRACKETS.sub("", interpret(text).bare[:LONGEST_TITLE]))
    return bool(_EXTRA.fullmatch(words)) and (bool(words) or not any(letter.isalnum() for letter in text))


def plain_words(text: str) -> str:
    """Return the words in lower case, with no accents and no punctuation."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters)))


def _role(key: str) -> Role | None:
    return _KNOWN[key][0] if key in _KNOWN else None


def _split_unit(text: str) -> tuple[str, TimeUnit | None, str | None]:
    found = _WITH_UNIT.fullmatch(text)
    if not found:
        return text, None, None
    bare, word = found[1], found[2] or found[3]
    # "Line D", "Press (S)" and "Lathe Std" are machines. After a word for time, the same endings are units.
    plain = plain_words(bare)
    if _role(plain.replace(" ", "")) != "time" and not _TIME_WORD.search(plain):
        set_apart = not word.isupper() if found[2] and len(word) == 1 else bool(found[2])
        if not (set_apart or (len(word) > 1 and (not bare or text[len(bare)] in "_/"))):
            return text, None, None
    if ":" in word:
        return bare, None, "mm:ss" if word.lower().lstrip("[").startswith("m") else "h:mm"
    return bare, UNITS[word.lower()], None
