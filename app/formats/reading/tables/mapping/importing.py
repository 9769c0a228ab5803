"""An import's sheets to an instance through a mapping, and the mapping that was used.

Whatever the mapping does not say is proposed or guessed, and is written into the mapping that comes back.
"""

from copy import deepcopy
from dataclasses import replace

from app.formats.reading.messages import Place, listed
from app.formats.reading.tables.columns.options import TableOptions, folded
from app.formats.reading.tables.columns.table import Column, Import
from app.formats.reading.tables.files.sheets import Sheet
from app.formats.reading.tables.instances import Contents, read_sheets
from app.formats.reading.tables.mapping.differences import (
    ask_about_differences,
    brought_up_to_date,
    matched,
    of_gone_tables,
)
from app.formats.reading.tables.mapping.document import ImportOptions, Mapping
from app.formats.reading.tables.mapping.joins import proposed_joins
from app.formats.reading.tables.mapping.queried import Queried
from app.formats.reading.tables.mapping.sources import Source, find_sources
from app.formats.reading.tables.mapping.sql_text import names_in
from app.formats.reading.tables.mapping.systems import shipped_mapping
from app.formats.reading.tables.report import Reading, SheetReading, TableError, sheet_reading
from app.shop.errors import InputError


def read_tables(sheets: list[Sheet], context: Import, options: ImportOptions, file_name: str | None) -> Contents:
    """Return the instance, or raise a TableError. Either has the reading, and that has the mapping.

    A mapping with `titles` is whole. Any other is completed by a shipped one and, if that is not enough, by joins.
    """
    given = options.mapping
    sources = matched(find_sources(sheets, context, file_name), given)
    if given.titles:
        return _Attempt(sources, context, options).read()
    settled = _table_options(sources, options)
    mapping = given.over(shipped_mapping(sources, settled))
    try:
        return _Attempt(sources, context, options._replace(mapping=mapping)).read()
    except TableError as error:
        taken = mapping.names_in_queries()
        free = [each for each in sources if settled.kind_for(each.sheet) != "ignore" and folded(each.name) not in taken]
        joined = mapping.over(proposed_joins(free)) if len(free) > 1 else mapping
        if joined.queries == mapping.queries:
            raise
        refusal = error
    try:
        contents = _Attempt(sources, context, options._replace(mapping=joined)).read()
    except TableError as error:
        raise (refusal if error.faults == refusal.faults or error.code.startswith("query_") else error) from None
    for kind in sorted(joined.queries.keys() - mapping.queries.keys()):
        names = [source.name for source in sources if folded(source.name) in names_in(joined.queries[kind])]
        text = f'the tables {listed(names)} were joined, and read as "{kind}". The mapping has the query'
        context.findings.warn(Place(f"queries.{kind}"), "join_assumed", text)
    return contents


def _table_options(sources: list[Source], options: ImportOptions) -> TableOptions:
    """Return what a mapping says of the tables that came. A lone text file has a name in it, and none as a sheet."""
    mapping = options.mapping
    gone = of_gone_tables(sources, mapping)
    columns = {key: setting for key, setting in mapping.columns.items() if key not in gone.columns}
    sheets = {name: kind for name, kind in mapping.sheets.items() if name not in gone.sheets}
    for name in (folded(source.name) for source in sources if source.sheet.name is None):
        columns = {folded(key).removeprefix(f"{name}!"): setting for key, setting in columns.items()}
        sheets = {"" if folded(key) == name else key: kind for key, kind in sheets.items()}
    found = TableOptions.of(columns, sheets, options.start, mapping.time_zone or None, mapping.date_order)
    return replace(found, strict=options.strict)


class _Attempt:
    """One reading of the tables by one mapping. Only if it succeeds do its warnings reach the import's context."""

    def __init__(self, sources: list[Source], context: Import, options: ImportOptions) -> None:
        self._outer, self._options = context, options
        self._context = replace(context, findings=deepcopy(context.findings), questions=[], date_orders=set())
        self._sources = [replace(source, context=self._context) for source in sources]
        self._queried = Queried(self._sources, self._context)

    def read(self) -> Contents:
        context, sources = self._context, self._sources
        try:
            context.options = _table_options(sources, self._options)
            ask_about_differences(sources, self._options.mapping, context)
            is_new = not self._options.mapping.titles
            self._options = self._options._replace(mapping=brought_up_to_date(sources, self._options.mapping))
            context.options = _table_options(sources, self._options)
            contents = read_sheets(self._queried.run(self._options.mapping), context)
        except InputError as error:
            found = error.reading if isinstance(error, TableError) else None
            asked = {fault.message for fault in error.faults}
            reading = self._whole(found or Reading([], [each for each in context.questions if each.message in asked]))
            mapping = self._options.mapping.model_dump()
            raise TableError(error.code, error.faults, replace(reading, mapping=mapping)) from None
        if is_new:  # a saved mapping has been through this, and any new column is a question
            self._queried.warn_of_unread_columns(_table_options(sources, self._options))
        self._outer.findings = context.findings
        reading = self._whole(contents.reading or Reading([], []))
        return contents._replace(reading=replace(reading, mapping=self._as_used(reading).model_dump()))

    def _whole(self, reading: Reading) -> Reading:
        """Return the reading with every uploaded table, and the names that the mapping has for them."""
        names = {source.sheet.name: source.name for source in self._sources}
        kinds = {result.name: result.kind for result in self._queried.results}
        sheets = [replace(each, table=names.get(each.name), query=kinds.get(each.name)) for each in reading.sheets]
        sheets += map(self._as_uploaded, self._queried.replaced if sheets else self._sources)
        read = {source.name for source in self._queried.read}
        return replace(reading, sheets=[replace(each, queried=each.table in read) for each in sheets])

    def _as_uploaded(self, source: Source) -> SheetReading:
        table, options = source.table, _table_options(self._sources, self._options)
        for column in range(len(source.titles)):
            if key := options.key_for(source.sheet, column, source.header.cell(column)):
                table.columns[column] = Column(options.columns[key], "given")
        return replace(sheet_reading(table), table=source.name)

    def _as_used(self, reading: Reading) -> Mapping:
        """Return the mapping with every guess in it. A column that is in doubt, or empty, is judged again."""
        mapping, sheets, settings = self._options.mapping, dict[str, str](), dict[str, set[str]]()
        for sheet in reading.sheets:
            if sheet.kind and sheet.table and sheets.get(sheet.table) != "routing":
                sheets[sheet.table] = sheet.kind
            for at, column in enumerate(sheet.columns):
                is_open = sheet.kind is None or column.may_change_plan or not any(row[at] for row in sheet.rows)
                by_query = folded(f"{sheet.name}!{column.title}") in self._queried.settings
                if not (by_query or (column.source == "none" and is_open)):
                    settings.setdefault(column.key, set()).add(column.setting)
        # Two tables on one sheet may have the same title for different things, which no key can tell apart.
        columns = {key: found.pop() for key, found in settings.items() if len(found) == 1}
        columns |= of_gone_tables(self._sources, mapping).columns
        shown = self._context.date_orders
        order = mapping.date_order or (min(shown) if len(shown) == 1 else None)
        return Mapping(sheets=sheets).over(mapping).but(columns=columns, date_order=order)
