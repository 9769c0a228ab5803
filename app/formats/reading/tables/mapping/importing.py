"""An import's sheets to an instance through a mapping, and the mapping that was used.

Whatever the mapping does not say is guessed, and the guesses are written into the mapping that comes back.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from app.formats.reading.messages import BadValueError
from app.formats.reading.tables.columns.headers import MOST_TITLE_ROWS
from app.formats.reading.tables.columns.layout import refuse_shifted_cells
from app.formats.reading.tables.columns.options import TableOptions, folded
from app.formats.reading.tables.columns.roles import ROLES, Setting, parse_setting
from app.formats.reading.tables.columns.table import Column, Import
from app.formats.reading.tables.files.sheets import Row, Sheet
from app.formats.reading.tables.instances import Contents, read_sheets
from app.formats.reading.tables.mapping.differences import ask_about_differences, gone_tables, matched, renamed_titles
from app.formats.reading.tables.mapping.document import ImportOptions, Mapping
from app.formats.reading.tables.mapping.queries import run_queries
from app.formats.reading.tables.mapping.results import Result
from app.formats.reading.tables.mapping.sources import Source, find_sources
from app.formats.reading.tables.mapping.sql_tables import SqlTable
from app.formats.reading.tables.mapping.sql_text import names_in
from app.formats.reading.tables.report import Reading, SheetReading, TableError, sheet_reading
from app.shop.errors import InputError


def read_tables(sheets: list[Sheet], context: Import, options: ImportOptions, file_name: str | None) -> Contents:
    """Return the instance, or raise a TableError. Either has the reading, and that has the mapping."""
    sources = matched(find_sources(sheets, context, file_name), options.mapping)
    return _MappedImport(sources, context, options).read()


class _MappedImport:
    def __init__(self, sources: list[Source], context: Import, options: ImportOptions) -> None:
        self._sources, self._context, self._options = sources, context, options
        self._mapping = options.mapping
        self._queries = {kind: query for kind, query in self._mapping.queries.items() if query.strip()}
        self._queried = {name for query in self._queries.values() for name in names_in(query)}
        self._results: list[Result] = []
        self._consumed: list[Source] = []
        self._read, self._by_alias = set[str](), set[str]()

    def read(self) -> Contents:
        context = self._context
        try:
            context.options = self._table_options()
            ask_about_differences(self._sources, self._mapping, self._queried, context)
            self._mapping = self._brought_up_to_date()
            context.options = self._table_options()
            if self._queries:
                self._run_queries()
            sheets = [source.sheet for source in self._sources if source not in self._consumed]
            contents = read_sheets([*self._results, *sheets], context)
        except InputError as error:
            found = error.reading if isinstance(error, TableError) else None
            reading = self._whole(found or Reading([], context.questions))
            raise TableError(error.code, error.faults, replace(reading, mapping=self._mapping.model_dump())) from None
        reading = self._whole(contents.reading or Reading([], []))
        return contents._replace(reading=replace(reading, mapping=self._as_used(reading).model_dump()))

    def _table_options(self) -> TableOptions:
        """A lone text file is a sheet with no name, but has one in the mapping."""
        mapping, options = self._mapping, self._options
        columns, sheets = mapping.columns, mapping.sheets
        for source in (source for source in self._sources if source.sheet.name is None):
            columns = {folded(key).removeprefix(f"{folded(source.name)}!"): each for key, each in columns.items()}
            sheets = {"" if folded(name) == folded(source.name) else name: kind for name, kind in sheets.items()}
        gone = {folded(name) for name in gone_tables(self._sources, mapping)}
        sheets = {name: kind for name, kind in sheets.items() if folded(name) not in gone}
        columns = {key: each for key, each in columns.items() if not self._is_of_a_gone_table(key, gone)}
        found = TableOptions.of(columns, sheets, options.start, mapping.time_zone or None, mapping.date_order)
        return replace(found, strict=options.strict)

    def _is_of_a_gone_table(self, key: str, gone: set[str]) -> bool:
        owners = {folded(name) for name, titles in self._mapping.titles.items() if key in titles}
        return folded(key).partition("!")[0] in gone or (bool(owners) and owners <= gone)

    def _brought_up_to_date(self) -> Mapping:
        """Return the mapping for today's titles. It remembers an old one only where a query may know it by that."""
        mapping, columns = self._mapping, {folded(key): (key, each) for key, each in self._mapping.columns.items()}
        gone = gone_tables(self._sources, mapping)
        renamed = dict.fromkeys(gone, "")
        for source in self._sources:
            is_queried, kind = folded(source.name) in self._queried, self._context.options.kind_for(source.sheet)
            for old, new in renamed_titles(source, mapping).items():
                own = columns.pop(folded(f"{source.name}!{old}"), None)
                if is_queried:
                    renamed[f"{source.name}!{old}"] = new
                if not own and folded(old) in columns:
                    own = columns[folded(old)]
                    in_a_result = is_queried and (kind is None or kind in self._queries)
                    if not in_a_result and not any(folded(old) in map(folded, each.titles) for each in self._sources):
                        del columns[folded(old)]
                    own = None if in_a_result else own
                if own and new:
                    columns.setdefault(folded(source.key(new)), (source.key(new), own[1]))
        titles = {source.name: source.titles for source in self._sources} | {
            name: mapping.titles[name] for name in gone
        }
        return mapping.but(titles=titles, columns=dict(columns.values()), renamed=renamed)

    def _run_queries(self) -> None:
        """Put each query's result in the place of the tables that it reads, unless they have a kind of their own."""
        context, options = self._context, self._context.options
        answers = run_queries(self._queries, [*self._sql_tables()], [each.name for each in self._sources], context)
        self._results = [answer.sheet for answer in answers]
        self._read = {table.source.name for answer in answers for table in answer.read}
        self._consumed = [
            source
            for source in self._sources
            if (made := [each.sheet.kind for each in answers if any(table.source is source for table in each.read)])
            and options.kind_for(source.sheet) in (None, "ignore", *made)
        ]
        columns = dict(options.columns)
        for result in self._results:
            for title, setting in self._settings_in(result):
                if options.key_for(result, None, title) is None:
                    columns[folded(f"{result.name}!{title}")] = setting
                    self._by_alias.add(folded(f"{result.name}!{title}"))
        kept = [*self._results, *(source.sheet for source in self._sources if source not in self._consumed)]
        titles = {folded(cell) for sheet in kept for row in sheet.rows[:MOST_TITLE_ROWS] for cell in row.cells}
        for source in self._consumed:
            for column, title in enumerate(source.titles):
                for key in map(folded, (title, f"#{column + 1}")):
                    columns.pop(f"{folded(source.name)}!{key}", None)
                    if key not in titles:
                        columns.pop(key, None)
        consumed = {folded(source.sheet.name or "") for source in self._consumed}
        sheets = {name: kind for name, kind in options.sheets.items() if name not in consumed}
        kinds = TableOptions.of(sheets={result.name: result.kind for result in self._results}).sheets
        context.options = replace(options, columns=columns, sheets={**sheets, **kinds})

    def _sql_tables(self) -> Iterator[SqlTable]:
        """Yield the tables that a query names. One that may be missing, and is, has no rows."""
        context = self._context
        gone = [
            Source(name, Sheet(name=name), Row(1, self._mapping.titles[name]), None, context)
            for name in gone_tables(self._sources, self._mapping)
        ]
        for source in (*self._sources, *gone):
            if folded(source.name) in self._queried:
                refuse_shifted_cells(replace(source.table, kind="routing"))
                yield SqlTable(source, renamed_titles(source, self._mapping))

    def _settings_in(self, result: Result) -> Iterator[tuple[str, Setting]]:
        """A query gives a column its role by naming it so. Otherwise it has any that the uploaded column was given."""
        options = self._context.options
        for title, origin in zip(result.rows[0].cells, result.origins, strict=True):
            setting = None
            if origin is None or origin.table.titles[origin.column] != title:
                with suppress(BadValueError):
                    setting = parse_setting(title)
            if setting is None and origin and (source := origin.table.source) in self._consumed:
                key = options.key_for(source.sheet, origin.column, source.header.cell(origin.column))
                setting = options.columns[key] if key else None
            if setting and result.kind in ROLES[setting.role].kinds:
                yield title, setting

    def _whole(self, reading: Reading) -> Reading:
        """Return the reading with every uploaded table, and the names that the mapping has for them."""
        names = {source.sheet.name: source.name for source in self._sources}
        kinds = {result.name: result.kind for result in self._results}
        sheets = [replace(each, table=names.get(each.name), query=kinds.get(each.name)) for each in reading.sheets]
        unread = self._consumed if sheets else self._sources
        sheets += map(self._as_uploaded, unread)
        return replace(reading, sheets=[replace(each, queried=each.table in self._read) for each in sheets])

    def _as_uploaded(self, source: Source) -> SheetReading:
        table, options = source.table, self._table_options()
        for column in range(len(source.titles)):
            if key := options.key_for(source.sheet, column, source.header.cell(column)):
                table.columns[column] = Column(options.columns[key], "given")
        return replace(sheet_reading(table), table=source.name)

    def _as_used(self, reading: Reading) -> Mapping:
        """Return the mapping with every guess in it. A column that is in doubt, or empty, is judged again."""
        sheets, settings = dict[str, str](), dict[str, set[str]]()
        for sheet in reading.sheets:
            if sheet.kind and sheet.table and sheets.get(sheet.table) != "routing":
                sheets[sheet.table] = sheet.kind
            for at, column in enumerate(sheet.columns):
                unread = column.source == "none"
                if unread and (sheet.kind is None or column.may_change_plan or not any(row[at] for row in sheet.rows)):
                    continue
                if folded(f"{sheet.name}!{column.title}") not in self._by_alias:
                    settings.setdefault(column.key, set()).add(column.setting)
        # Two tables on one sheet may have the same title for different things, which no key can tell apart.
        columns = {key: found.pop() for key, found in settings.items() if len(found) == 1}
        gone = {folded(name) for name in gone_tables(self._sources, self._mapping)}
        columns |= {key: each for key, each in self._mapping.columns.items() if self._is_of_a_gone_table(key, gone)}
        shown = self._context.date_orders
        order = self._mapping.date_order or (min(shown) if len(shown) == 1 else None)
        return Mapping(sheets=sheets).over(self._mapping).but(columns=columns, date_order=order)
