"""Doubt by default: what an import says of the columns and sheets that it did not read.

A column is judged by its cells, so its title may be in any language. A title can only clear it.
"""

import re
from collections.abc import Iterator, Set
from decimal import Decimal
from typing import Literal

from app.formats.reading.messages import MOST_LISTED, Place, counted, listed, quoted, shortened
from app.formats.reading.tables.cells.name_lists import names_in
from app.formats.reading.tables.cells.units import PIECE
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import (
    cells_of,
    holds_counts,
    holds_dates,
    holds_ticks,
    holds_times,
    is_constant_within,
    jobs_of,
    numbers_in,
    rough_number,
)
from app.formats.reading.tables.columns.factory_columns import share_form, share_in
from app.formats.reading.tables.columns.layout import kind_choices
from app.formats.reading.tables.columns.roles import REPEATABLE, ROLES, SHEETS, Role
from app.formats.reading.tables.columns.statuses import status_answers
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.work_columns import MOST_LIKE_MACHINES

Content = Literal["ticks", "dates", "numbers", "names", "words"]

FEW = 12  # so many different words may be codes or states, even if none is repeated
MOST_WORDS = 3  # in a code or a state. Free text has more

_HARMLESS = re.compile(
    r"\b(?:notes?|comments?|remarks?|descriptions?|desc|text|reason|drawing|drg|dwg|customer|supplier|vendor|currency|"
    r"created|creation|modified|updated|e ?mail|phone|address|barcode|ean|url|image|serial|manufacturer|purchase year|"
    r"commentaires?|remarques?|comentarios?|observaciones|kunde|lieferant|grund|cliente?|dessin|plano|disegno)\b|"
    r"bemerkung|kommentar|notiz|zeichnung|bezeichnung|beschreibung"
)
_PRICE = re.compile(r"[€$£¥₹]|\d ?(?:EUR|USD|GBP|CHF|zł|Kč|kr)\b")
_IDENTIFIER = re.compile(rf"(?:^|\b|(?<=\w{{4}}))(?:{'|'.join(lexicon.NUMBER_WORDS)}|name|row|line)$|^$|^unnamed")
_KEYS: tuple[Role, ...] = ("job_type", "order", "machine", "item", "operator", "tool", "receipt")
_OFFERS: dict[Content, tuple[Role, ...]] = {
    "ticks": ("uninterrupted", "fixed", "firm", "split", "to_stock", "break", "skill"),
    "dates": ("due", "release", "date", "completed_at"),
    "numbers": (
        *("quantity", "setup", "wait", "base_quantity", "transfer_batch", "completed", "weight", "machine_count"),
        *("count", "capacity", "hours_per_day", "size", "stock", "lead_time"),
    ),
    "names": ("after", "parent", "alternative_machine"),
    "words": ("family", "operators", "tools", "skills"),
}
_CONTENTS: dict[Content, str] = {
    "ticks": "yes or no",
    "dates": "dates",
    "numbers": "numbers",
    "names": "names from elsewhere in the import",
    "words": "a few values",
}


def report_what_is_unread(tables: list[Table]) -> None:
    """Warn of every column and sheet that was not read, and doubt those that may change the plan."""
    names = {cell for table in tables for column in table.find_all(*_KEYS) for cell in table.values(column)}
    for table in tables:
        if table.kind is None:
            _report_sheet(table, names)
        elif table.kind != "settings":
            report_hidden_rows(table)
            for column in range(table.width):
                if column not in table.columns and column not in table.doubted:
                    _report_column(table, column, names)


def _report_column(table: Table, column: int, names: Set[str]) -> None:
    title, meaning = table.header.cell(column), table.title(column).meaning
    text = f"the column {quoted(title)} was not used" if title else "this column has no title, and was not used"
    if content := _doubtful_content(table, column, names):
        text += f", and may change the plan. It holds {_CONTENTS[content]}, such as {listed(table.values(column)[:3])}"
        if meaning == "priority":
            text += '. A priority is usually a rank, and is the "weight" only if a larger number matters more'
        table.doubt(column, text, dict(_answers(table, column, content)))
    elif table.is_filled(column) or (title and meaning is None):
        table.warn(column, "unused_column", text)


def _doubtful_content(table: Table, column: int, names: Set[str]) -> Content | None:
    """Return what a column holds, or None where that cannot change the plan."""
    values, title = table.values(column), table.header.cell(column)[:100]
    if not values or _is_known_to_be_harmless(table, column):
        return None
    if holds_dates(table, column):
        return "dates"
    if holds_ticks(table, column):
        return "ticks"
    sample = values[:100]
    if numbers_in(table, column) or all(share_in(cell) is not None or _is_an_amount(cell) for cell in sample):
        numbered = _IDENTIFIER.search(title_words(title)) or all(cell.isdigit() and cell[4:] for cell in sample)
        return None if numbered and _only_labels(table, column) else "numbers"
    if any(name in names for cell in sample for name in names_in(cell, names)) and not _repeats_a_key(table, column):
        return "names"
    if 2 * sum(len(cell.split()) > MOST_WORDS or len(cell) > 40 for cell in sample) > len(sample):
        return None
    coded = all(re.search(r"\d{3}", cell) for cell in sample)
    if (coded or len(values) > FEW or _IDENTIFIER.search(title_words(title))) and _only_labels(table, column):
        return None
    filled = sum(bool(row.cell(column)) for row in table.rows)
    return "words" if len(values) <= max(FEW, filled // 2) else None


def _is_known_to_be_harmless(table: Table, column: int) -> bool:
    title, values = table.header.cell(column)[:100], table.values(column)[:100]
    words, meaning = title_words(title), table.title(column).meaning
    if lexicon.MONEY.search(words) or _PRICE.search(title) or all(map(_PRICE.search, values)):
        return True
    if meaning in ("description", "name") or (_HARMLESS.search(words) and not _is_a_term(words)):
        return True
    if table.kind in ("shifts", "holidays", "downtime", "overtime") and re.search(r"name|^shift|^holiday|id$", words):
        return not (holds_ticks(table, column) or holds_times(table, column)) or words.endswith("id")
    return all(re.fullmatch(PIECE, cell.lower().rstrip(".")) for cell in values) or _repeats_a_key(table, column)


def _is_a_term(words: str) -> bool:
    """A "Customer due date" or a "Supplier lead time" is no mere label."""
    stamp = re.search(r"creat|modif|updat", words)
    return (
        not stamp and re.search(r"\b(?:due|date|time|priority|status|approved|hold|qty|quantity)\b", words) is not None
    )


def _is_an_amount(cell: str) -> bool:
    """Such as "0:30" or "15 min"."""
    return re.fullmatch(r"[-+]?\d[\d.,:]*(?: ?[^\W\d]{1,7}\.?)?", cell) is not None


def _repeats_a_key(table: Table, column: int) -> bool:
    return any(cells_of(table, column) == cells_of(table, key) for key in table.find_all(*_KEYS))


def _only_labels(table: Table, column: int) -> bool:
    """Whether each value belongs to one row, or to one product, order or machine, as a drawing's number does."""
    cells, words = cells_of(table, column), title_words(table.header.cell(column)[:100])
    if lexicon.PEOPLE_OR_TOOLS.search(words) and table.kind not in ("operators", "tools"):
        return False
    if len(table.values(column)) == len(cells):
        return True
    keys = [table.filled_down(key) for key in table.find_all(*_KEYS)]
    return any(
        is_constant_within(key, cells)
        and is_constant_within(cells, (name if cell else "" for name, cell in zip(key, cells, strict=True)))
        for key in keys
    )


def _answers(table: Table, column: int, content: Content) -> Iterator[tuple[str, str]]:
    """Yield the settings that the column's cells allow, each with its meaning."""
    roles = SHEETS[table.kind or "routing"].roles
    values = list(dict.fromkeys(cells_of(table, column)))
    few = len(values) <= MOST_LISTED and content != "dates" and (content != "numbers" or holds_counts(table, column, 9))
    if few and "status" in roles and (len(values) > 1 or table.kind == "machines"):
        yield from status_answers(table, column).items()
    elif few and len(values) > 1:
        yield from ((f"except:{cell}", f"rows with {quoted(cell)} are to be left out") for cell in values if cell)
    for role in ("efficiency", "scrap", "yield") if content == "numbers" else ():
        for form in _share_forms(table, column, role) if role in roles and table.find(role) is None else ():
            yield f"{role}:{form}", f"it is the {role}, {'in per cent' if form == 'percent' else 'as a fraction'}"
    for role in _OFFERS[content]:
        if role in roles and (role in REPEATABLE or table.find(role) is None) and _allows(table, column, role):
            yield role, ROLES[role].label


def _share_forms(table: Table, column: int, role: Role) -> list[str]:
    numbers = numbers_in(table, column)
    if not numbers:
        shares = [share_in(cell) for cell in table.values(column)]
        return ["percent"] * all(
            share is not None and (share < 0.5) == (role == "scrap") and 0 <= share <= 1 + (role == "efficiency")
            for share in shares
        )
    if role == "efficiency":
        return [form] if (form := share_form(table, column, role)) and min(numbers) >= 0.1 else []
    if role == "yield":
        return ["fraction"] * (0.5 <= min(numbers) <= max(numbers) <= 1) + ["percent"] * (
            50 <= min(numbers) <= max(numbers) <= 100
        )
    return ["percent"] * (0 <= min(numbers) <= max(numbers) < 50) + ["fraction"] * (
        0 <= min(numbers) <= max(numbers) < 0.5
    )


def _allows(table: Table, column: int, role: Role) -> bool:
    numbers = numbers_in(table, column)
    of_the_order = role in ("quantity", "weight") and table.kind == "routing"
    if of_the_order and not is_constant_within(jobs_of(table), cells_of(table, column)):
        return False
    if role in ("machine_count", "count"):
        machines = table.filled_down(table.find("machine")) if table.kind == "routing" else range(len(table.rows))
        return holds_counts(table, column, MOST_LIKE_MACHINES) and is_constant_within(machines, cells_of(table, column))
    if role == "completed" and not _could_be_progress(table, column):
        return False
    if role in ("quantity", "base_quantity", "transfer_batch", "completed"):
        return holds_counts(table, column, 10**9)
    if role in ("weight", "capacity", "size", "stock", "hours_per_day"):
        return numbers is not None and min(numbers) >= 0 and (role != "hours_per_day" or max(numbers) <= 24)
    if role in ("setup", "wait", "lead_time"):
        return not any(cell.startswith("-") or cell.endswith("%") for cell in table.values(column))
    return role != "alternative_machine" or table.layout == "long"


def _could_be_progress(table: Table, column: int) -> bool:
    """Whether no count is above its row's quantity, nor above that of the step before."""
    most: dict[object, Decimal] = {}
    jobs = jobs_of(table) if table.kind == "routing" else range(len(table.rows))
    for job, row, quantity in zip(jobs, table.rows, table.filled_down(table.find("quantity")), strict=True):
        count = rough_number(row.cell(column)) or Decimal(0)
        if count > most.get(job, rough_number(quantity) or count):
            return False
        most[job] = count
    return True


def _report_sheet(table: Table, names: Set[str]) -> None:
    """A sheet may change the plan if it is about the import's products, orders or machines, and says more of them."""
    sheet, context = table.sheet, table.context
    if context.options.kind_for(sheet) == "ignore" or _is_our_help(table):
        return
    place, columns = Place(shortened(sheet.name or "")), range(min(table.width, 200))
    text, advice = f"the sheet {quoted(sheet.name or '')} was not used", '"sheets" can say what it holds'
    keys = [at for at in columns if any(cell in names and not cell.isdigit() for cell in table.values(at)[:1000])]
    if sheet.name and keys and any(_doubtful_content(table, at, names) for at in columns if at != keys[0]):
        text += f", and may change the plan: it names {listed([c for c in table.values(keys[0]) if c in names][:3])}"
        context.doubt(place, f"{text}. {advice}", sheet, None, kind_choices(table))
    else:
        context.findings.warn(place, "unused_sheet", f"{text}. {advice}")


def report_hidden_rows(table: Table) -> None:
    sheet = table.sheet
    read = {row.number for row in table.rows} if sheet.hidden_rows else set()
    if hidden := [number for number in sheet.hidden_rows if number in read]:
        text = f"{counted(len(hidden), 'row')} that the sheet hides or filters out, from this one on, were read too"
        table.context.findings.warn(sheet.place(hidden[0]), "hidden_rows", text)


def _is_our_help(table: Table) -> bool:
    return title_words(table.sheet.name or "") == "help" and table.sheet.rows[0].cells[0].startswith("Fluidshop")
