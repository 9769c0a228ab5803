"""Text reduced to its words, so that case, accents and punctuation do not matter."""

import re
import unicodedata
from functools import lru_cache

_HUMPS = re.compile(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SPELT_UMLAUT = re.compile(r"(?<=[aou])e")
_NUMERO = re.compile(r"\b[nN]\.? ?[°º]")

_YES = frozenset(["1", "x", "y", "yes", "true", "on", "j", "ja", "wahr", "oui", "vrai", "si", "vero", "verdadero"])
_NO = frozenset(["0", "n", "no", "false", "off", "nein", "falsch", "non", "faux", "falso"])
_BLANK = frozenset({"", "-", "--", "---", "–", "—", "−", "/", ".", "n/a", "na", "n.a.", "none", "null", "nan"})


@lru_cache(2**14)
def plain_words(text: str) -> str:
    """Return the words in lower case, with no accents and no punctuation."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters)))


def title_words(text: str) -> str:
    """Return a title's plain words. Those of "CycleTime" are parted, a slash is "per", and "N°" is "no"."""
    return plain_words(_HUMPS.sub(" ", _NUMERO.sub("no ", text)).replace("/", " per "))


def squeezed(words: str) -> str:
    """Return plain words as a key for looking them up. "Rüstzeit" and "Ruestzeit" have the same."""
    return _SPELT_UMLAUT.sub("", words.replace(" ", ""))


def tick(cell: str) -> bool | None:
    """Return whether a tick box is ticked, or None if the cell is not one."""
    word = plain_words(cell.removesuffix(".0")[:20])
    if word in _YES or cell in ("✓", "✔", "☑"):
        return True
    return False if word in _NO or is_blank(cell) else None


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return cell.lower() in _BLANK


def stem(name: str) -> str:
    """Return a name without the number or letter that tells like things apart: "mill" for "Mill 2" and "Mill B"."""
    return re.sub(r" ?\d+[a-z]?$| [a-z]$| i{2,3}$", "", plain_words(name[:100]))
