"""The sheets of an import once each query's result has taken the place of the tables that it reads."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from app.formats.reading.messages import BadValueError, listed
from app.formats.reading.tables.columns.doubts import report_hidden_rows
from app.formats.reading.tables.columns.headers import MOST_TITLE_ROWS
from app.formats.reading.tables.columns.layout import refuse_shifted_cells
from app.formats.reading.tables.columns.options import TableOptions, folded
from app.formats.reading.tables.columns.roles import ROLES, Setting, parse_setting
from app.formats.reading.tables.columns.table import Import
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.files.sheets import Row, Sheet
from app.formats.reading.tables.mapping.differences import gone_tables, renamed_titles
from app.formats.reading.tables.mapping.document import Mapping
from app.formats.reading.tables.mapping.queries import run_queries
from app.formats.reading.tables.mapping.results import Result
from app.formats.reading.tables.mapping.sources import Source
from app.formats.reading.tables.mapping.sql_tables import SqlTable


class Queried:
    """`read` has the kinds whose queries read each table. One that has no other kind of its own is `replaced`.

    `settings` are those that the queries give their own columns, by key.
    """

    def __init__(self, sources: list[Source], context: Import) -> None:
        self._sources, self._context = sources, context
        self.results: list[Result] = []
        self.read: dict[Source, list[str]] = {}
        self.replaced: list[Source] = []
        self.settings: dict[str, Setting] = {}
        self._read_columns = set[tuple[Source, int]]()

    def run(self, mapping: Mapping) -> list[Sheet]:
        """Return the sheets to read, and change the import's options to fit them."""
        context, options = self._context, self._context.options
        if not (queries := {kind: query for kind, query in mapping.queries.items() if query.strip()}):
            return [source.sheet for source in self._sources]
        names = [source.name for source in self._sources]
        for result, tables in run_queries(queries, [*self._sql_tables(mapping)], names, context):
            self.results.append(result)
            for table, columns in tables.items():
                self.read.setdefault(table.source, []).append(result.kind)
                self._read_columns |= {(table.source, column) for column in columns}
        self.replaced = [
            source
            for source in self._sources
            if source in self.read and options.kind_for(source.sheet) in (None, "ignore", *self.read[source])
        ]
        for result in self.results:
            self._settle_columns(result)
        sheets = [*self.results, *(source.sheet for source in self._sources if source not in self.replaced)]
        context.options = self._options_for(sheets)
        return sheets

    def warn_of_unread_columns(self, options: TableOptions) -> None:
        for source in self.replaced:
            unread = [
                title
                for at, title in enumerate(source.titles)
                if (source, at) not in self._read_columns
                and source.table.is_filled(at)
                and options.key_for(source.sheet, at, title) is None
            ]
            if unread:
                self._context.findings.warn(source.place(), "unused_column", f"no query uses {listed(unread, 'or')}")

    def _sql_tables(self, mapping: Mapping) -> Iterator[SqlTable]:
        """Yield the tables that a query names. One that may be missing, and is, has no rows."""
        gone = [
            Source(name, Sheet(name=name), Row(1, mapping.titles[name]), None, self._context)
            for name in gone_tables(self._sources, mapping)
        ]
        named = mapping.names_in_queries()
        for source in (*self._sources, *gone):
            if folded(source.name) in named:
                refuse_shifted_cells(replace(source.table, kind="routing"))
                if self._context.options.kind_for(source.sheet) in (None, "ignore", *mapping.queries):
                    report_hidden_rows(source.table)
                yield SqlTable(source, renamed_titles(source, mapping))

    def _settle_columns(self, result: Result) -> None:
        """A query gives a column its role by naming it so. Otherwise it has any that the uploaded column was given."""
        options, named, passed_on = self._context.options, dict[int, Setting](), dict[int, Setting]()
        titles = result.rows[0].cells
        for at, (title, origin) in enumerate(zip(titles, result.origins, strict=True)):
            if origin is None or origin.table.titles[origin.column] != title or title == "job_type":
                with suppress(BadValueError):
                    named[at] = parse_setting(title)
            if origin and at not in named and (source := origin.table.source) in self.replaced:
                key = options.key_for(source.sheet, origin.column, source.header.cell(origin.column))
                passed_on |= {at: options.columns[key]} if key else {}
            is_empty = origin is None and len(result.rows) > 1 and not any(row.cells[at] for row in result.rows[1:])
            if is_empty and at not in named and interpret(title).meaning is None:
                named[at] = Setting("ignore")  # it was calculated, and has nothing to warn of today
        taken = {setting.role for setting in named.values()} - {"setup", "wait", "ignore"}
        settings = {at: setting for at, setting in passed_on.items() if setting.role not in taken} | named
        for at, title in enumerate(titles):
            if key := options.key_for(result, None, title):
                settings[at] = options.columns[key]
            elif at in settings and result.kind in ROLES[settings[at].role].kinds:
                self.settings[folded(f"{result.name}!{title}")] = settings[at]
            if (settings[at].role if at in settings else interpret(title).meaning) == "job_type":
                result.require(at)

    def _options_for(self, sheets: list[Sheet]) -> TableOptions:
        """Return the options without what they say of replaced tables, which would be refused as unknown."""
        options = self._context.options
        columns = {**options.columns, **self.settings}
        titles = {folded(cell) for sheet in sheets for row in sheet.rows[:MOST_TITLE_ROWS] for cell in row.cells}
        for source in self.replaced:
            for at, title in enumerate(source.titles):
                for key in map(folded, (title, f"#{at + 1}")):
                    columns.pop(f"{folded(source.name)}!{key}", None)
                    if key not in titles:
                        columns.pop(key, None)
        replaced = {folded(source.sheet.name or "") for source in self.replaced}
        kinds = {name: kind for name, kind in options.sheets.items() if name not in replaced}
        kinds |= TableOptions.of(sheets={result.name: result.kind for result in self.results}).sheets
        return replace(options, columns=columns, sheets=kinds)
