"""Which tables an import's sheets hold, and the keys by which the user names their columns."""

import re
from collections import Counter

from app.formats.reading.messages import Place, listed, printable, quoted, suggestion
from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.further_sheets import further_table, kind_named
from app.formats.reading.tables.columns.headers import find_tables, missing_header, unread_table
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.record_sheets import record_table
from app.formats.reading.tables.columns.roles import KINDS, REPEATABLE, ROLES, SHEETS, Kind
from app.formats.reading.tables.columns.table import Choice, Column, Import, Table
from app.formats.reading.tables.columns.vocabulary import LONGEST_TITLE
from app.formats.reading.tables.files.sheets import Sheet

_ORDERS = re.compile(r"orders\b|demand|auftra|commandes|pedidos|ordenes|ordini")


def find_all_tables(sheets: list[Sheet], context: Import) -> list[Table]:
    """Return every table. A sheet that holds none that we know comes as one with no kind."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    records = [record_table(sheet, context) if len(sheets) > 1 else None for sheet in sheets]
    people = any(table and table.kind == "operators" for table in records)
    found = [_tables(*each, context, len(sheets) == 1, people) for each in zip(sheets, records, strict=True)]
    for index in sorted(range(len(sheets)), key=lambda at: records[at] is not None):
        if any(table.kind == "routing" for tables in found for table in tables):
            break
        unsure = all(table.kind == "orders" or table is records[index] for table in found[index])
        if unsure and context.options.kind_for(sheets[index]) is None:
            lenient = find_tables(sheets[index], context, lenient=True)
            found[index] = lenient if any(table.kind == "routing" for table in lenient) else found[index]
    tables = [
        table for sheet, own in zip(sheets, found, strict=True) for table in own or [unread_table(sheet, context)]
    ]
    _find_more_orders(tables)
    _name_columns(tables)
    return tables


def _tables(sheet: Sheet, record: Table | None, context: Import, alone: bool, people: bool) -> list[Table]:
    given = context.options.kind_for(sheet)
    if given == "ignore":
        return []
    if given and record:
        return [record]
    tables = find_tables(sheet, context, lenient=given == "routing")
    if given == "orders" or (given == "routing" and not any(table.kind == given for table in tables)):
        tables = tables[:1] or [unread_table(sheet, context)]
        tables[0].kind = given
    further = None if alone else further_table(sheet, context, people=people)
    if further and record and not kind_named(sheet.name or ""):
        further = None
    if further and (given or not tables or _outranks(further, tables[0])):
        return [further]
    if record and (not tables or _is_rather(record, tables[0])):
        return [record]
    return tables


def _is_rather(record: Table, other: Table) -> bool:
    """Stock passes for orders, and progress for a wide routing. Items with quantities are what is to be made."""
    if other.kind == "routing":
        return other.layout != "long"
    return record.kind != "items" or not other.free("quantity", "lot_size", "due")


def _find_more_orders(tables: list[Table]) -> None:
    """Where no table is plainly one of orders, one that names the routing's products may be.

    With nothing to consume them, "Purchase orders" are those of customers. And a sheet "Orders" may have a quantity
    under a title that is not known.
    """
    kinds, routing = {table.kind for table in tables}, next((each for each in tables if each.kind == "routing"), None)
    if routing is None or "orders" in kinds:
        return
    products = {cell for column in routing.free("job_type", "job") for cell in routing.values(column)}
    for table in (table for table in tables if table.context.options.kind_for(table.sheet) is None):
        bought = table.kind == "receipts" and "bom" not in kinds
        named = table.kind is None and _ORDERS.search(title_words((table.sheet.name or "")[:100]))
        counted = bought or (named and not routing.free("quantity", "lot_size"))
        if counted and any(not products.isdisjoint(table.values(column)) for column in table.free("job_type")):
            table.kind = "orders"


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
            if count > 1 and role not in REPEATABLE:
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
        unknown = [table for table in tables if table.kind is None] or tables
        error = missing_header(unknown)
        names = [name for table in unknown if (name := table.sheet.name)]
        choices = [Choice(f"{quoted(name)} is the routing", {"sheets": {printable(name): "routing"}}) for name in names]
        raise unknown[0].context.ask(error, unknown[0].sheet, None, choices) if choices else error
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
        text = f'this table is not known. In "sheets", set {quoted(sheet.name)} to its kind, or to "ignore"'
        error = table.place(table.header).error("ambiguous_table", text)
        context.findings.refuse(context.ask(error, sheet, None, kind_choices(table)))


def kind_choices(table: Table) -> list[Choice]:
    """Return the answers to what a sheet holds: "routing", and the other kinds that its cells allow."""
    cells = [cell for row in table.rows[:100] for cell in row.cells if cell]
    lacking: set[Kind] = {"settings"} if table.width != 2 else set()
    if not any(map(like_a_date, cells)):
        lacking |= {"holidays", "receipts"}
    if not any(cell[0].isdigit() for cell in cells):
        lacking |= {"changeovers", "shifts", "downtime", "overtime", "stock"}
    labels = {kind: SHEETS[kind].name for kind in KINDS if kind not in lacking} | {"ignore": "Leave it out"}
    return [Choice(label, {"sheets": {printable(table.sheet.name or ""): kind}}) for kind, label in labels.items()]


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
