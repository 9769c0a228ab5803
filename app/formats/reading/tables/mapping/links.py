"""Which columns of one uploaded table hold the ids of another."""

from collections.abc import Iterator
from itertools import permutations
from typing import Literal, NamedTuple

from app.formats.reading.tables.cells.numerals import readings
from app.formats.reading.tables.cells.words import squeezed, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import holds_times
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.vocabulary import TIMES, interpret
from app.formats.reading.tables.mapping.sources import Source
from app.formats.reading.tables.mapping.sql_text import identifier

Subject = Literal["job_type", "order", "route", "operation", "machine", "time", "quantity"]

IDS = frozenset({*lexicon.NUMBER_WORDS, "key", "pk", "uuid", "guid"})
NAMES = ("code", "name", "nom", "nombre", "nome", "label", "title", "bezeichnung")

_SUBJECTS: dict[Meaning | None, Subject] = {
    "job_type": "job_type",
    "job": "order",
    "order": "order",
    "route": "route",
    "step": "operation",
    "operation": "operation",
    "machine": "machine",
    "place": "machine",
    "quantity": "quantity",
}
_MOST_KEYS = 5  # a table's ids are among its first columns that have each value once
_STEM = 5  # so many letters of a table's name, in a title, refer to it


class Column(NamedTuple):
    source: Source
    at: int

    @property
    def title(self) -> str:
        return self.source.titles[self.at]

    @property
    def words(self) -> str:
        return squeezed(title_words(self.title))

    @property
    def values(self) -> frozenset[str]:
        return self.source.values[self.at]

    @property
    def is_unique(self) -> bool:
        return 0 < len(self.values) == len(self.source.table.rows)

    @property
    def is_generic(self) -> bool:
        """Whether its title is a bare "id" or "name", which is that of whatever the table holds."""
        return self.words in IDS or self.words in NAMES

    @property
    def subject(self) -> Subject | None:
        meaning = interpret(self.title).meaning
        if meaning in TIMES or meaning == "timed":
            return "time" if holds_times(self.source.table, self.at) else None
        return subject_of(self.source) if self.is_generic else _SUBJECTS.get(meaning)

    def __str__(self) -> str:
        return f"{identifier(self.source.name)}.{identifier(self.title)}"


class Link(NamedTuple):
    """Each row of one table finds, by its `references`, the one row of another that has them as its `keys`."""

    references: tuple[Column, ...]
    keys: tuple[Column, ...]

    @property
    def child(self) -> Source:
        return self.references[0].source

    @property
    def parent(self) -> Source:
        return self.keys[0].source

    def __str__(self) -> str:
        return " AND ".join(f"{key} = {reference}" for key, reference in zip(self.keys, self.references, strict=True))


def columns_of(source: Source) -> list[Column]:
    return [Column(source, at) for at in range(len(source.titles))]


def subject_of(source: Source) -> Subject | None:
    """Return what a table's name says that each of its rows is."""
    return _SUBJECTS.get(interpret(source.name).meaning)


def find_links(sources: list[Source]) -> list[Link]:
    """Return the likeliest link, if there is any, from each table to each other."""
    keys = {source: [column for column in columns_of(source) if _is_key(column)][:_MOST_KEYS] for source in sources}
    likeliest = (next(_links(child, parent, keys[parent]), None) for child, parent in permutations(sources, 2))
    return [link for link in likeliest if link]


def _is_key(column: Column) -> bool:
    return column.is_unique and column.subject not in ("time", "quantity")


def _links(child: Source, parent: Source, keys: list[Column]) -> Iterator[Link]:
    """Yield the links that titles suggest, and then those that only names in the cells show.

    Where the titles agree, a few ids may be unknown. The import then says which.
    """
    columns = columns_of(child)
    own = {column.words: column for column in columns if not column.is_generic}
    shared = [key for key in columns_of(parent) if key.words in own and key.subject not in (None, "time", "quantity")]
    if len(shared) > 1:
        link = Link(tuple(own[key.words] for key in shared), tuple(shared))
        known = _combinations(link.keys)
        if len(known) == len(parent.table.rows) and not known.isdisjoint(_combinations(link.references)):
            yield link
    for key in keys:
        for reference in columns:
            if _is_titled_for(reference, key) and _share_found(reference, key) >= 0.5:
                yield Link((reference,), (key,))
    for key in keys:
        for reference in columns:
            if (
                len(reference.values) > 1
                and reference.values <= key.values
                and not any(map(readings, reference.values))
            ):
                yield Link((reference,), (key,))


def _is_titled_for(reference: Column, key: Column) -> bool:
    if reference.is_generic:
        return False
    if reference.words == key.words or (key.subject is not None and reference.subject == key.subject):
        return True
    names = (squeezed(word).removesuffix("s")[:_STEM] for word in title_words(key.source.name).split()[-1:])
    return key.is_generic and any(len(name) > 1 and name in reference.words for name in names)


def _share_found(reference: Column, key: Column) -> float:
    return len(key.values & reference.values) / max(len(reference.values), 1)


def _combinations(columns: tuple[Column, ...]) -> set[tuple[str, ...]]:
    return {tuple(row.cell(column.at) for column in columns) for row in columns[0].source.table.rows}
