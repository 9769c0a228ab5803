"""Telling the sheets that are plain lists of records, such as people or stock, and the roles of their columns."""

import re
from typing import NamedTuple

from app.formats.reading.tables.cells.units import UNITS
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.evidence import holds_dates, holds_ticks, numbers_in
from app.formats.reading.tables.columns.factory_columns import LABEL, PERSON, SKILL, TITLES, TOOL, is_titled
from app.formats.reading.tables.columns.headers import table_under
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.roles import SHEETS, Kind, Role
from app.formats.reading.tables.columns.table import Column, Import, Table
from app.formats.reading.tables.files.sheets import Sheet

MOST_TITLE_ROWS = 10
MOST_COLUMNS = 500


class Recognition(NamedTuple):
    """How a kind of sheet is told.

    `name` is searched for in the sheet's name. Under another name, the roles of one of the sets in `telling` must all
    have titles of their own. `titles` adds to the usual titles of a role, and columns are sought in its order.
    """

    name: str
    titles: dict[Role, str]
    telling: tuple[set[Role], ...] = ()


_QUANTITY = r"(?:qty|quantity|menge|quantite|qte|cantidad|quantita)"
_ON_HAND = (
    rf"(?:{_QUANTITY} |current |available )?(?:on ?hand|in stock|stock(?: level)?|inventory)(?: {_QUANTITY})?|"
    r"(?:lager)?bestand|existencias|giacenza"
)
_COUNT = rf"count|number|headcount|copies|units|anzahl|nombre|{_QUANTITY}(?: available)?|available"
_UNIT = rf"(?: (?:in )?(?:{'|'.join(UNITS)}))"
_MOMENT = r"(?:at|on|date|time|date time)"

KNOWN_BY: dict[Kind, Recognition] = {
    "bom": Recognition(
        r"\bbo ?ms?\b|bills? of materials?|components|materials|structure|"
        r"stue?ckliste|nomenclature|materiales|distinta",
        {
            "base_quantity": rf"(?:base|parent|output|batch) {_QUANTITY}|basismenge",
            "quantity": rf"(?:\w+ )?{_QUANTITY}(?: (?:per|pro|je|par|por|required|needed)\b.*)?|usage|einsatzmenge",
            "component": TITLES["component"],
            "job_type": rf"(?:parent|assembly|finished)(?: (?:item|part|product|material|good))?{LABEL}|"
            r"baugruppe|compose|(?:\w+ )?(?:parent|padre)",
        },
        ({"component", "quantity"},),
    ),
    "receipts": Recognition(
        r"purchas|receipts|\bpos?\b|on order|inbound|incoming|supply|bestellung|wareneing|achats?\b|compras?\b|acquist",
        {
            "receipt": rf"(?:purchase(?: order)?|po|receipt|bestellung|bestell){LABEL}",
            "completed": rf"(?:{_QUANTITY} )?(?:received|delivered|geliefert\w*)(?: {_QUANTITY})?",
            "quantity": rf"(?:open|outstanding|remaining|offene) {_QUANTITY}",
            "date": rf"(?:(?:expected|planned) )?(?:receipt|arrival|expected|eta)(?: {_MOMENT})?|wareneingang\w*",
        },
        ({"receipt", "date"},),
    ),
    "stock": Recognition(
        r"^(?!.*order).*(?:stock|inventory|on ?hand|bestand|lager|inventaire|existencias|inventario|giacenz)",
        {"quantity": _ON_HAND},
    ),
    "items": Recognition(
        r"^(?:items?|products?|parts?|articles?|materials?|artikel|teile|articulos|articoli)"
        r"(?: ?(?:master|list|stamm))?$|stock|inventory|lead times?",
        {
            "stock": _ON_HAND,
            "lead_time": r"(?:(?:(?:purchase|supplier|procurement) )?lead ?time|(?:wiederbeschaffungs|liefer)zeit)"
            rf"{_UNIT}?",
        },
        ({"stock"}, {"lead_time"}),
    ),
    "running": Recognition(
        r"running|on machines? now|laufend",
        {"remaining": rf"(?:(?:time )?(?:remaining|left)(?: time)?|restzeit){_UNIT}?"},
    ),
    "pins": Recognition(r"\bpins?\b|pinned", {"date": rf"at|from|not before|(?:pinned )?start(?: {_MOMENT})?"}),
    "progress": Recognition(
        r"progress|\bwip\b|confirmations|bookings|reports|rue?ckmeld|fortschritt|avancement|avance|avanzament",
        {
            "completed_at": rf"(?:completed|finished|completion|reported|confirmed) {_MOMENT}",
            "completed": rf"(?:{_QUANTITY} )?(?:good|reported|finished)(?: {_QUANTITY})?",
            "remaining": rf"(?:time remaining|time left|remaining time){_UNIT}?|remaining{_UNIT}",
        },
        ({"completed", "order", "step"},),
    ),
    "operators": Recognition(
        rf"\b(?:{PERSON}[sn]?|people|personnel|crews?|labou?r|skills|human resources|dipendenti|operatori)\b",
        {"operator": TITLES["operator"], "skills": rf"{SKILL}(?:s|en)?{LABEL}", "count": _COUNT},
        ({"operator", "skills"},),
    ),
    "tools": Recognition(rf"\b{TOOL}(?:s|e|en)?\b", {"tool": rf"{TOOL}{LABEL}", "count": _COUNT}, ({"tool", "count"},)),
}
# What the words of a routing's titles may stand for, where no title is the role's own. The surest comes first.
_MEANINGS: dict[Role, tuple[Meaning, ...]] = {
    "job_type": ("job_type", "route"),
    "component": ("job_type",),
    "item": ("job_type", "name"),
    "quantity": ("quantity",),
    "order": ("order", "job"),
    "receipt": ("order", "job", "name"),
    "step": ("step", "operation"),
    "machine": ("machine",),
    "completed": ("completed",),
    "date": ("due", "release"),
    "operator": ("name",),
    "tool": ("name",),
}
_NUMBERS: tuple[Role, ...] = ("count", "stock", "base_quantity")


def record_table(sheet: Sheet, context: Import) -> Table | None:
    """Return the sheet as a list of records, with its columns' roles, if it is one."""
    given, name = context.options.kind_for(sheet), title_words((sheet.name or "")[:100])
    named = [kind for kind, known in KNOWN_BY.items() if re.search(known.name, name)]
    kinds = [kind for kind in dict.fromkeys([*named, *KNOWN_BY]) if given in (None, kind)]
    for index, header in enumerate(sheet.rows[:MOST_TITLE_ROWS] if kinds else ()):
        below = sheet.rows[index + 1 :]
        is_heading = sum(map(bool, header.cells)) == 1 and below and sum(map(bool, below[0].cells)) > 1
        if is_heading or len(header.cells) > MOST_COLUMNS:
            continue
        for kind in kinds:
            trial = Table(context, sheet, header, kind, rows=below[:100])
            if _is_recognised(trial, by_name=bool(given) or kind in named):
                return table_under(header, sheet, context, kind)
        if sum(bool(title.meaning) for title in trial.titles) > 2 and not given:
            break  # this is the header of something else
    return None


def _is_recognised(table: Table, by_name: bool) -> bool:
    kind, options = table.kind or "items", table.context.options
    for column, cell in enumerate(table.header.cells if options.columns else ()):
        if (key := options.key_for(table.sheet, column, cell)) and options.columns[key].role in SHEETS[kind].roles:
            table.columns[column] = Column(options.columns[key], "given")
    own = _assign(table) | ({"completed", "order", "step"} if kind == "progress" else set())
    found, columns = {column.setting.role for column in table.columns.values()}, range(len(table.header.cells))
    if not found.issuperset(SHEETS[kind].required):
        return False
    if options.kind_for(table.sheet):
        return True
    if kind == "progress" and "completed" not in found and not any(is_titled(table, at, "status") for at in columns):
        return False
    if kind == "bom" and "quantity" not in found and "component" not in own:
        return False  # what each product is made of, in a word
    if kind == "operators" and "skills" not in found and any(_holds_moments(table, at) for at in columns):
        return False  # absences or shifts
    return by_name or any(roles <= own & found for roles in KNOWN_BY[kind].telling)


def _holds_moments(table: Table, column: int) -> bool:
    return holds_dates(table, column) or any(re.match(r"\d\d?:\d\d", cell) for cell in table.values(column)[:1])


def assign_record_columns(table: Table) -> None:
    """Fill a list's columns, and ask for those that it cannot do without."""
    _assign(table)
    for role in SHEETS[table.kind or "items"].required:
        if table.find(role) is None:
            unread = [at for at in range(table.width) if at not in table.columns and table.values(at)]
            text = f'this table of {table.kind} has no column "{role}"'
            raise table.ask_which(None, text, role, unread, "missing_column")


def _assign(table: Table) -> set[Role]:
    """Assign the columns, and return the roles that had titles of their own."""
    kind = table.kind or "items"
    titles, roles = KNOWN_BY[kind].titles, SHEETS[kind].roles

    def claim(role: Role, columns: list[int]) -> None:
        fitting = [at for at in columns if at not in table.columns and _fits(table, at, role)]
        if fitting and table.find(role) is None:
            table.claim(min(fitting, key=lambda at: not table.values(at)), role)

    columns = range(len(table.header.cells))
    for role in dict.fromkeys([*titles, *SHEETS[kind].titles]):
        claim(role, [at for at in columns if role in titles and _is_like(table, at, titles[role])])
        claim(role, [at for at in columns if is_titled(table, at, role, "")])
    own = {column.setting.role for column in table.columns.values()}
    if kind == "bom" and len(products := table.free("job_type")) + bool(table.free("route")) > 1:
        claim("component", sorted(products, key=lambda at: (products[at], at), reverse=True))  # "Material", and last
    for role in (role for role in roles if role in _MEANINGS):
        for meaning in _MEANINGS[role]:
            ranks = table.free(meaning)
            claim(role, sorted(ranks, key=ranks.__getitem__))
    if "date" in roles:
        claim("date", dated if len(dated := [at for at in table.free(None) if holds_dates(table, at)]) == 1 else [])
    return own


def _is_like(table: Table, column: int, pattern: str) -> bool:
    return re.fullmatch(pattern, title_words(table.header.cells[column][:100])) is not None


def _fits(table: Table, column: int, role: Role) -> bool:
    if not table.values(column) or table.context.is_ours:
        return True
    if role == "completed":
        return bool(numbers_in(table, column)) or not holds_ticks(table, column)
    return role not in _NUMBERS or bool(numbers_in(table, column))
