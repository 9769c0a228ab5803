"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re

from charset_normalizer import from_bytes

from app.formats.reading.messages import Findings, Place, line_place, quoted

SAMPLE_BYTES = 2**16

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A routing table has too few words for statistics, which charset-normalizer relies on. So a Latin code page is taken
# where its reading keeps to the letters of one language, and the library only shortlists other scripts.
_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "áäčďéíľĺňóôŕšťúýž")
_LATIN = (
    ("cp1252", _WESTERN),
    ("cp1250", _CENTRAL),
    ("cp1254", ("çğıöşüİ",)),
    ("cp850", _WESTERN),
    ("mac_roman", _WESTERN),
    ("iso8859_2", _CENTRAL),
    ("cp1257", ("ąčęėįšųūž", "āčēģīķļņšūž")),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "gb18030", "big5", "cp1255", "cp1256", "cp874", "koi8_r"]
# Text in everyday characters keeps to the first part of these older sets. Another script, misread, does not.
_EVERYDAY = {
    "gb18030": ("gb2312", 0xD7),
    "cp949": ("euc_kr", 0xC8),
    "cp932": ("shift_jis", 0x98),
    "big5": ("big5", 0xC6),
}
_VOWELS = "аеёиоуыэюяіїєαεηιουωάέήίόύώ"
_SIGNS = set("\xa0°µ×Øø€£§±²³½¼¾®©™–—·ºª«»‘’“”„…")
_SIGN_IN_A_WORD = re.compile(r"[^\W\d_][°£§±²³½¼¾®©™ºª«»‘“”„…€][^\W\d_]|[a-z][À-ÖÙ-Þ]|[a-z][³¹]\b|\b£[a-z]")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,40}")


def decode(data: bytes, findings: Findings, encoding: str | None = None) -> str:
    """Return the text, with "\\n" for every line ending. A code page that had to be inferred gives a warning."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_wide(data)
    text = _decode_as(data, name) if name else _decode_unmarked(data, findings)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # some exports pad a file, or end it as DOS did
    if "\x00" in text:
        place = line_place(text.count("\n", 0, text.index("\x00")) + 1)
        raise place.error("unknown_format", "the file has a NUL character, so it is not text. Nor is it a workbook")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise LookupError(encoding)
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        place = line_place(data.count(b"\n", 0, error.start) + 1)
        raise place.error("invalid_encoding", f"this is not {encoding} text. Save the file as UTF-8") from None
    except (LookupError, ValueError):
        text = f'there is no encoding {quoted(encoding)}. Use a name such as "utf-8" or "cp1252"'
        raise Place("encoding").error("invalid_encoding", text) from None


def _unmarked_wide(data: bytes) -> str | None:
    """Digits and separators are ASCII, so UTF-16 and UTF-32 show in where the zero bytes stand."""
    sample = data[:4096].rstrip(b"\x00")
    zeros = "".join("0" if sample[offset::4].count(0) > len(sample) / 16 else "x" for offset in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _decode_unmarked(data: bytes, findings: Findings) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    if b"\x00" in data.rstrip(b"\x00"):
        raise Place().error("unknown_format", "the file is neither text nor an XLSX workbook")
    start = max(0, first - SAMPLE_BYTES // 2)
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data[start : start + SAMPLE_BYTES])))
    place = line_place(data.count(b"\n", 0, first) + 1)
    if 4 * sum(map(_is_utf8, words)) >= len(words):
        raise place.error("invalid_encoding", "this line is not UTF-8, though others are. Save the file as UTF-8")
    encoding = _code_page(b" ".join(words))
    text = _decode_as(data, encoding)
    example = next(word for word in words if not _is_utf8(word)).decode(encoding, "replace")
    findings.warn(
        place,
        "encoding_assumed",
        f"the file is not UTF-8, and was read as {encoding}, which gives {quoted(example)}. "
        'If names look wrong, save it as UTF-8 or give "encoding"',
    )
    return text


def _is_utf8(word: bytes) -> bool:
    """Whether it is, by more than chance: two-byte code pages often spell a rare UTF-8 character."""
    text = word.decode(errors="replace")
    return all(letter < "\u0180" or "\u0391" <= letter <= "\u045f" or "\u2000" <= letter <= "\ud7ff" for letter in text)


def _code_page(sample: bytes) -> str:
    # Latin words have an accent here and there. In other scripts, nearly every byte is past ASCII.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][@-~\x80-\xfc]){3,}", sample)))
    if 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)) and (script := _other_script(sample)):
        return script
    oddities = {encoding: _oddities(sample.decode(encoding, "replace"), languages) for encoding, languages in _LATIN}
    return min(oddities, key=oddities.__getitem__)


def _oddities(text: str, languages: tuple[str, ...]) -> float:
    """Return how unlike real words this is. A letter of a neighbouring language is half as odd as a stray sign."""
    letters = [letter for letter in text if not letter.isascii() and letter not in _SIGNS]
    strays = sum(letter.lower() not in "".join(languages).lower() for letter in letters)
    foreign = min(sum(letter not in known + known.upper() for letter in letters) for known in languages)
    return (strays + foreign) / 2 + len(_SIGN_IN_A_WORD.findall(text)) + 100 * text.count("\ufffd")


def _other_script(sample: bytes) -> str | None:
    matches = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5)
    ranked = sorted(
        matches, key=lambda match: (-_wordlike(str(match), match.encoding), _OTHER_SCRIPTS.index(match.encoding))
    )
    return str(ranked[0].encoding) if ranked else None


def _wordlike(text: str, encoding: str) -> float:
    words = text.split()
    return sum(_is_word(word, encoding) for word in words) / max(1, len(words))


def _is_word(word: str, encoding: str) -> bool:
    if not word.isalpha() or word not in (word.lower(), word.upper(), word.capitalize()):
        return False
    if encoding in _EVERYDAY:
        subset, last_lead = _EVERYDAY[encoding]
        codes = [letter.encode(subset, "ignore") for letter in word if not letter.isascii()]
        return all(len(code) == 2 and code[0] <= last_lead for code in codes)
    vowels = sum(letter in _VOWELS for letter in word.lower())
    return encoding not in ("cp1251", "cp1253", "koi8_r") or 4 * vowels >= len(word)
