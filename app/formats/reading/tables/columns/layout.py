"""Which tables an import's sheets hold, and the keys by which the user names their columns."""

from collections import Counter

from app.formats.reading.messages import Place, counted, listed, printable, quoted, shortened, suggestion
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.further_sheets import further_table
from app.formats.reading.tables.columns.headers import find_tables, missing_header, unread_table
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.roles import KINDS, ROLES, Role
from app.formats.reading.tables.columns.table import Choice, Column, Import, Table
from app.formats.reading.tables.columns.vocabulary import LONGEST_TITLE
from app.formats.reading.tables.files.sheets import Sheet

# The roles that several columns of one table may have.
_REPEATABLE: frozenset[Role] = frozenset(
    {
        "ignore",
        "only",
        "version",
        "machine",
        "alternative_machine",
        "machine_time",
        "time",
        "rate",
        "setup",
        "wait",
        "from",
        "to",
        "to_family",
        "weekday",
    }
)


def find_all_tables(sheets: list[Sheet], context: Import) -> list[Table]:
    """Return every table. A sheet that holds none that we know comes as one with no kind."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    found = [_tables(sheet, context, alone=len(sheets) == 1) for sheet in sheets]
    for index, sheet in enumerate(sheets):
        if any(table.kind == "routing" for tables in found for table in tables):
            break
        if all(table.kind == "orders" for table in found[index]) and context.options.kind_for(sheet) in (
            None,
            "routing",
        ):
            found[index] = find_tables(sheet, context, lenient=True) or found[index]
    tables = [
        table for sheet, own in zip(sheets, found, strict=True) for table in own or [unread_table(sheet, context)]
    ]
    _name_columns(tables)
    return tables


def _tables(sheet: Sheet, context: Import, alone: bool) -> list[Table]:
    given = context.options.kind_for(sheet)
    if given == "ignore":
        return []
    tables = find_tables(sheet, context, lenient=given == "routing")
    if given == "orders":
        tables = tables[:1] or [unread_table(sheet, context)]
        tables[0].kind = "orders"
    further = None if alone else further_table(sheet, context)
    return [further] if further and (given or not tables or _outranks(further, tables[0])) else tables


def _outranks(further: Table, other: Table) -> bool:
    """Downtime with a "Name" and a "Duration" passes for a routing, and machines with a "Count" pass for orders."""
    if further.header.number != other.header.number:
        return further.header.number < other.header.number
    meanings = {title.meaning for title in other.titles}
    return not meanings & {"job_type", "job", "order", "route", "step", "operation"}


def _name_columns(tables: list[Table]) -> None:
    sheets_with = Counter(title for table in tables for title in {folded(cell) for cell in table.header.cells})
    for table in tables:
        own = Counter(map(folded, table.header.cells))
        prefix = f"{printable(table.sheet.name)}!" if table.sheet.name is not None and len(tables) > 1 else ""
        for column in range(table.width):
            title = table.header.cell(column)
            usable = title and own[folded(title)] == 1 and len(title) <= LONGEST_TITLE and title == printable(title)
            if not usable:
                table.keys.append(f"{prefix}#{column + 1}")
            else:
                table.keys.append(prefix * (sheets_with[folded(title)] > 1) + title)


def apply_settings(tables: list[Table], context: Import) -> None:
    """Give columns the roles that the user gave them. A key is for every table that has its column and can use it."""
    options, applied, unfit = context.options, set[str](), dict[str, Table]()
    for name in options.sheets.keys() - {folded(table.sheet.name or "") for table in tables}:
        known = [table.sheet.name for table in tables if table.sheet.name]
        raise Place("sheets").error("unknown_sheet", f"there is no sheet {quoted(name)}. {suggestion(name, known)}")
    for table in tables:
        for column in range(table.width if options.columns else 0):
            if key := options.key_for(table.sheet, column, table.header.cell(column)):
                setting = options.columns[key]
                if table.kind is None or table.kind in ROLES[setting.role].kinds:
                    table.columns[column] = Column(setting, "given")
                    applied.add(key)
                else:
                    unfit[key] = table
        for role, count in Counter(column.setting.role for column in table.columns.values()).items():
            if count > 1 and role not in _REPEATABLE:
                keys = listed([table.keys[column] for column in table.find_all(role)])
                raise Place("columns").error("invalid_parameter", f"only one of {keys} can be the {quoted(role)}")
    for key in (key for key in options.columns if key not in applied):
        if key in unfit:
            text = f"a table of {unfit[key].kind} has no role {quoted(options.columns[key].role)} for {quoted(key)}"
            raise Place("columns").error("invalid_parameter", text)
        hint = suggestion(key, (each for table in tables for each in table.keys))
        raise Place("columns").error("unknown_column", f"there is no column {quoted(key)}. {hint}")


def the_routing(tables: list[Table]) -> Table:
    routings = [table for table in tables if table.kind == "routing"]
    if not routings:
        raise missing_header([table for table in tables if table.kind is None] or tables)
    if len(routings) > 1:
        first, second = routings[:2]
        text = f"this is a second routing table, after {first.place(first.header).words}. Keep only one"
        names = [name for table in (first, second) if (name := table.sheet.name) and first.sheet is not second.sheet]
        choices = [Choice(f"Leave out {quoted(name)}", {"sheets": {printable(name): "ignore"}}) for name in names]
        error = second.place(second.header).error(
            "ambiguous_table", text + ', or set the other to "ignore" in "sheets"' * bool(names)
        )
        raise second.context.ask(error, second.sheet, None, choices) if choices else error
    if not routings[0].rows:
        raise routings[0].place(routings[0].header).error("invalid_file", "there are no steps under this header")
    return routings[0]


def ask_about_an_unread_file(table: Table) -> None:
    """A workbook may have sheets for other purposes. A file that was added to an import is meant to be read."""
    sheet, context = table.sheet, table.context
    if table.kind is None and sheet.separator and sheet.name and context.options.kind_for(sheet) is None:
        kinds = (*(kind for kind in KINDS if kind != "routing"), "ignore")
        choices = [Choice(kind.capitalize(), {"sheets": {printable(sheet.name): kind}}) for kind in kinds]
        text = f'this table is not known. In "sheets", set {quoted(sheet.name)} to {listed(kinds[:-2], "or")}'
        error = table.place(table.header).error("ambiguous_table", text)
        context.findings.refuse(context.ask(error, sheet, None, choices))


def refuse_shifted_cells(table: Table) -> None:
    """A separator inside a cell that has no quotes, as in 7,5, pushes the cells after it into the wrong columns."""
    separator, width = table.sheet.separator, len(table.header.cells)
    if separator is None or table.kind is None:
        return
    # Where the last column may be empty, a shifted line shows only in its length.
    last_may_be_empty = separator == "," and any(len(row.cells) == width and not row.cells[-1] for row in table.rows)
    for row in table.rows:
        surplus = row.cells[width:]
        if (any(surplus) or (surplus and last_may_be_empty)) and not row.cells[0].startswith(("# ", "//")):
            text = (
                f"the line has {len(row.cells)} cells, and the header has {width}. "
                f"A cell with {quoted(separator)} in it needs double quotes around it"
            )
            raise table.place(row).error("invalid_file", text)


def warn_of_what_is_unread(table: Table) -> None:
    sheet, findings = table.sheet, table.context.findings
    if table.kind is None:
        if table.context.options.kind_for(sheet) != "ignore" and not _is_our_help(table):
            text = f'the sheet {quoted(sheet.name or "")} was not used. "sheets" can say what it holds'
            findings.warn(Place(shortened(sheet.name or "")), "unused_sheet", text)
        return
    read = {row.number for row in table.rows} if sheet.hidden_rows else set()
    if hidden := [number for number in sheet.hidden_rows if number in read]:
        text = f"{counted(len(hidden), 'row')} that the sheet hides or filters out, from this one on, were read too"
        findings.warn(sheet.place(hidden[0]), "hidden_rows", text)
    for column in range(table.width):
        title, meaning = table.header.cell(column), table.title(column).meaning
        if (
            column in table.columns
            or not (table.is_filled(column) or (title and meaning is None))
            or table.kind == "settings"
        ):
            continue
        text = f"the column {quoted(title)} was not used" if title else "this column has no title, and was not used"
        if meaning == "priority":
            text += '. A priority is usually a rank. If a larger number matters more, set it to "weight" in "columns"'
        table.warn(column, "unused_column", text)


def _is_our_help(table: Table) -> bool:
    return title_words(table.sheet.name or "") == "help" and table.sheet.rows[0].cells[0].startswith("Fluidshop")
