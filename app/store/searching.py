"""Finding runs by words of their names and changes, in the same way on SQLite and on PostgreSQL.

Neither database folds case or accents for every script, and PostgreSQL holds no NUL. So the text is folded here, and
stored as its UTF-8 bytes in hex with spaces between, in which LIKE can match only whole bytes.
"""

import unicodedata
from collections.abc import Sequence

from sqlalchemy import ColumnElement

from app.store.tables import runs

# So many characters of each name can be searched, and so many of all that a run changed.
MOST_CHARACTERS, MOST_OF_CHANGES = 1_000, 10_000


def search_text(*names: str | None, changes: Sequence[str] = ()) -> str:
    """Return what is stored in `runs.search_text` for a run with these names and changes."""
    texts = [*(name[:MOST_CHARACTERS] for name in dict.fromkeys(names) if name), " ".join(changes)[:MOST_OF_CHANGES]]
    return _encoded(" ".join(filter(None, texts)))


def matching(words: str) -> list[ColumnElement[bool]]:
    """Return a condition for each word: that it is part of one of a run's names or changes, or of its method's name."""
    return [
        runs.c.search_text.contains(_encoded(word)) | runs.c.method.contains(word.lower(), autoescape=True)
        for word in dict.fromkeys(words.split())
    ]


def _encoded(text: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter))
    return "".join(letters).encode(errors="surrogatepass").hex(" ")
