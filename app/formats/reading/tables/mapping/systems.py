"""The mappings that come with Fluidshop, for ERP systems whose titles are their own. Each is a file in `shipped`.

An export has whichever tables and columns its user chose, so a shipped mapping is a pattern, and what is proposed is
the part of it that fits. Titles are compared by their letters and digits, and "a|b" is the first of those that came.

- `tables` are recognised by the titles that they `need` and `lack`. One that `follows` has titles so common that it
  counts only beside another of its system. Several may fit one upload, and their `columns` add up.
- `queries` are for an import of several tables, unless they also serve one `alone`. For each kind, the first whose
  `needs` came is used. In its `sql`, `{table alias}` names a table, `{alias.title}` a column, and `{alias.*}` the
  columns that are named nowhere else. A line is left out if it names something that did not come.
"""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal

from app.formats.reading.tables.cells.numerals import readings
from app.formats.reading.tables.cells.words import squeezed, title_words
from app.formats.reading.tables.columns.options import TableOptions, folded
from app.formats.reading.tables.columns.roles import ROLES, Kind, Role, Setting, parse_setting
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.mapping.document import Mapping
from app.formats.reading.tables.mapping.sources import Source
from app.formats.reading.tables.mapping.sql_text import identifier

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_DECLARATION = re.compile(r"\{([^{}.]+) (\w+)\}")
_TIMES: tuple[Role, ...] = ("time", "order_time", "rate")


@dataclass(frozen=True)
class KnownTable:
    name: str
    needs: list[str] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)
    follows: bool = False
    kind: Kind | Literal["ignore"] | None = None
    columns: dict[str, str] = field(default_factory=dict)  # with no setting, they only say which titles are alike


@dataclass(frozen=True)
class KnownQuery:
    kind: Kind
    needs: list[str]
    sql: str
    alone: bool = False


@dataclass(frozen=True)
class System:
    """`strip` matches the part of a title that says where its field is nested."""

    name: str
    tables: list[KnownTable]
    queries: list[KnownQuery]
    strip: str = "$^"


@cache
def systems() -> list[System]:
    found = []
    for path in sorted(Path(__file__).with_name("shipped").glob("*.toml")):
        fields = tomllib.loads(path.read_text(encoding="utf-8"))
        fields["tables"] = [KnownTable(**table) for table in fields["tables"]]
        fields["queries"] = [KnownQuery(**query) for query in fields["queries"]]
        found.append(System(**fields))
    return found


def shipped_mapping(sources: list[Source], options: TableOptions) -> Mapping:
    """Return the mapping of the system that knows most of these titles. It leaves alone what `options` settle."""
    wanted = [source for source in sources if options.kind_for(source.sheet) != "ignore"]
    best = max((_Recognition(system, wanted) for system in systems()), key=lambda each: each.evidence)
    return best.mapping(options) if best.evidence else Mapping()


@cache
def _keys(titles: str) -> list[str]:
    return [_key(title) for title in titles.split("|")]


def _key(title: str) -> str:
    return squeezed(title_words(title))


class _Upload:
    """An uploaded table, and the tables of one system that it could be."""

    def __init__(self, system: System, source: Source) -> None:
        self.source = source
        self._titles: dict[str, str] = {}
        for form in (str, lambda title: re.sub(system.strip, "", title), _without_unit):
            for title in source.titles:
                self._titles.setdefault(_key(form(title)), title)
        self.known = [
            table
            for table in system.tables
            if all(map(self.find, table.needs)) and not any(map(self.find, table.lacks))
        ]

    def find(self, titles: str) -> str | None:
        return next((self._titles[key] for key in _keys(titles) if key in self._titles), None)

    def column(self, title: str) -> str | None:
        """Return the upload's title for a field, which may be any that a known table lists with it."""
        alike = (titles for table in self.known for titles in table.columns if titles.split("|")[0] == title)
        return next(filter(None, map(self.find, [*alike, title])), None)

    def settings(self, options: TableOptions) -> dict[str, Setting]:
        """Return each title's setting. Of two for one role, the first has it, and the user's comes before both."""
        source = self.source
        keys = {title: options.key_for(source.sheet, at, title) for at, title in enumerate(source.titles)}
        roles, found = {options.columns[key].role for key in keys.values() if key}, dict[str, Setting]()
        kind = options.kind_for(source.sheet)
        for titles, text in (each for table in self.known for each in table.columns.items() if each[1]):
            title, setting = self.find(titles), parse_setting(text)
            rivals = _TIMES if setting.role in _TIMES else () if setting.role == "ignore" else (setting.role,)
            fits = kind is None or kind in ROLES[setting.role].kinds
            if title and fits and not keys[title] and title not in found and roles.isdisjoint(rivals):
                found[title] = setting if self._lacks_a_unit(title) or not setting.unit else Setting(setting.role)
                roles.add(setting.role)
        return found

    def _lacks_a_unit(self, title: str) -> bool:
        """A system's own unit is that of its plain numbers."""
        cells = self.source.table.values(self.source.titles.index(title))
        return interpret(title).unit is None and any(map(readings, cells))


def _without_unit(title: str) -> str:
    return interpret(title).bare if interpret(title).unit else title


class _Recognition:
    def __init__(self, system: System, sources: list[Source]) -> None:
        self._system, self._count = system, len(sources)
        uploads = (_Upload(system, source) for source in sources)
        self._uploads = [upload for upload in uploads if any(table.needs for table in upload.known)]
        known = [table for upload in self._uploads for table in upload.known]
        self.evidence = sum(len(table.needs) for table in known) * any(
            each.needs and not each.follows for each in known
        )
        self._by_name = {table.name: upload for upload in reversed(self._uploads) for table in upload.known}

    def mapping(self, options: TableOptions) -> Mapping:
        settings = {upload: upload.settings(options) for upload in self._uploads}
        queries: dict[str, str] = {}
        named = set[tuple[_Upload, str]]()
        for query in (each for each in self._system.queries if each.alone or self._count > 1):
            written = _Query(query, self._by_name, settings)
            if query.kind not in queries and written.is_possible():
                queries[query.kind] = written.sql()
                named |= written.named
        sheets, columns = dict[str, str](), dict[str, str]()
        for upload in self._uploads:
            source, kind = upload.source, next((table.kind for table in reversed(upload.known) if table.kind), None)
            if kind and self._count > 1:
                sheets[source.name] = kind
            # What a query takes from a table that is also read by itself is not left out there.
            taken = {
                title: "ignore" for title in source.titles if kind and kind not in queries and (upload, title) in named
            }
            given = taken | {title: str(setting) for title, setting in settings[upload].items()}
            columns |= {
                source.key(title): setting
                for title, setting in given.items()
                if options.key_for(source.sheet, source.titles.index(title), title) is None
            }
        description = f"Proposed from the mapping for {self._system.name}"
        return Mapping(description=description, sheets=sheets, columns=columns, queries=queries)


class _Query:
    """A shipped query, written for the tables and titles that came. `named` has the columns that it names."""

    def __init__(
        self, query: KnownQuery, uploads: dict[str, _Upload], settings: dict[_Upload, dict[str, Setting]]
    ) -> None:
        self._query, self._settings = query, settings
        self._tables = {alias: uploads[name] for name, alias in _DECLARATION.findall(query.sql) if name in uploads}
        self.named = set[tuple[_Upload, str]]()
        self._titles = {folded(title.partition(":")[0]) for title in re.findall(r' AS "?([^",\n]+)', query.sql)}

    def is_possible(self) -> bool:
        return all(map(self._columns, self._query.needs))

    def sql(self) -> str:
        lines = [line for line in self._query.sql.strip().splitlines() if self._came(line)]
        for text in (text for line in lines for text in _PLACEHOLDER.findall(line)):
            self.named |= {(self._tables[alias], title) for alias, title in self._columns(text)}
        written = []
        for line in lines:
            with suppress(LookupError):
                written.append(_PLACEHOLDER.sub(lambda found: self._written(found[1]), line))
        return "\n".join(written)

    def _came(self, line: str) -> bool:
        return all(self._alias(text) in self._tables or self._columns(text) for text in _PLACEHOLDER.findall(line))

    @staticmethod
    def _alias(text: str) -> str | None:
        """Return the alias of a placeholder that stands for a whole table."""
        return text.removesuffix(".*") if text.endswith(".*") else None if "." in text else text.rpartition(" ")[2]

    def _columns(self, text: str) -> list[tuple[str, str]]:
        """Return the alias and the title of each of a placeholder's columns that came."""
        named = (each.partition(".") for each in text.split("|") if self._alias(text) is None)
        return [
            (alias, title)
            for alias, _, name in named
            if alias in self._tables and (title := self._tables[alias].column(name))
        ]

    def _written(self, text: str) -> str:
        if (alias := self._alias(text)) is None:
            alias, title = self._columns(text)[0]
            return f"{alias}.{identifier(title)}"
        if not text.endswith(".*"):
            return f"{identifier(self._tables[alias].source.name)} AS {alias}"
        if not (rest := list(self._rest(alias))):
            raise LookupError
        return ", ".join(rest)

    def _rest(self, alias: str) -> Iterator[str]:
        """Yield the columns that are not known to be of no use, so that each is either read or doubted."""
        upload = self._tables[alias]
        for title in upload.source.titles:
            if (upload, title) not in self.named and self._settings[upload].get(title) != Setting("ignore"):
                renamed = f" AS {identifier(f'{title} of {upload.source.name}')}" * (folded(title) in self._titles)
                self._titles.add(folded(title))
                yield f"{alias}.{identifier(title)}{renamed}"
