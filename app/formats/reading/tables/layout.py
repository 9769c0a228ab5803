"""Which of a file's tables is the routing, and which holds the quantities."""

from app.formats.reading.drafts import Draft
from app.formats.reading.messages import Findings, Place, counted, quoted, shortened
from app.formats.reading.tables.headers import Table, find_tables, missing_header
from app.formats.reading.tables.quantities import Quantities
from app.formats.reading.tables.routings import Routing
from app.formats.reading.tables.sheets import Sheet
from app.shop.limits import Limits
from app.shop.model import Shop


def read_sheets(sheets: list[Sheet], limits: Limits, findings: Findings) -> tuple[Shop, tuple[int, ...] | None]:
    """Return the shop, and its quantities if the sheets have any."""
    tables = [table for sheet in sheets for table in _tables(sheet, findings)]
    routings = [table for table in tables if table.kind != "quantities"]
    if not routings:
        others = [sheet for sheet in sheets if sheet.rows and all(table.sheet is not sheet for table in tables)]
        raise missing_header(others or sheets)
    if len(routings) > 1:
        first, second = (table.place(table.header) for table in routings[:2])
        raise second.error("ambiguous_table", f"this is a second routing table, after {first.words}. Keep only one")
    if not routings[0].rows:
        raise routings[0].place(routings[0].header).error("invalid_file", "there are no steps under this header")
    for table in tables:
        _refuse_shifted_cells(table)

    draft, quantities = Draft(findings), Quantities(limits, findings)
    routing = Routing(routings[0], quantities, limits, draft)
    unit = routing.read()
    for table in tables:
        if table.kind == "quantities":
            quantities.add_table(table, draft.routes, routing.notation)
        table.warn_of_unused_columns(findings)
    counts = quantities.of(routing.starts)
    return draft.finish(time_unit=unit), counts


def _tables(sheet: Sheet, findings: Findings) -> list[Table]:
    tables = find_tables(sheet)
    if sheet.name is not None and sheet.rows and not tables:
        text = f"the sheet {quoted(sheet.name)} has neither a routing table nor quantities, and was not used"
        findings.warn(Place(shortened(sheet.name)), "unused_sheet", text)
    read = {row.number for table in tables for row in table.rows} if sheet.hidden_rows else set()
    if hidden := [number for number in sheet.hidden_rows if number in read]:
        text = f"{counted(len(hidden), 'row')} that the sheet hides or filters out, from this one on, were read too"
        findings.warn(sheet.place(hidden[0]), "hidden_rows", text)
    return tables


def _refuse_shifted_cells(table: Table) -> None:
    """A separator inside a cell that has no quotes, as in 7,5, pushes the cells after it into the wrong columns."""
    separator, width = table.sheet.separator, len(table.header.cells)
    if separator is None:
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
