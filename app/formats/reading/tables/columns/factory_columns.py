"""The columns about people, tools, ovens, materials, statuses and losses, in a routing, orders or machines.

None of them is needed for a plan, so a column gets such a role only where both its title and its cells fit, and where
the import has what it refers to. What is left unread is doubted later, with the role among the answers.
"""

import re
from collections.abc import Callable, Collection
from decimal import Decimal

from app.formats.reading.tables.cells.name_lists import names_in
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns.evidence import cells_of, holds_ticks, holds_times, numbers_in, rough_number
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.roles import SHEETS, Kind, Role
from app.formats.reading.tables.columns.statuses import state_if_ticked, states_in
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.files.sheets import Percentage

PERSON = (
    r"(?:employee|operator|worker|person|staff|mitarbeiter|bediener|werker|personal|employe|operateur|salarie|"
    r"empleado|operario|dipendente|operatore)"
)
TOOL = r"(?:tool(?:ing)?|fixture|jig|mou?ld|die|werkzeug|vorrichtung|outil(?:lage)?|herramienta|utillaje|attrezzo)"
SKILL = r"(?:skill|qualifi[ck]ation|role|trade|competenc[ey]|competencia|habilidad|competenza|qualifica|fahigkeit)"
LABEL = r"(?: ?(?:no|nr|number|nummer|id|code|name))?"
_NEEDED = r"(?:required|needed)"
_ORDER = r"(?:(?:work|production|prod) )?(?:order|job|wo|mo)"
_PER_CENT = r"(?: (?:pct|percent|percentage|prozent|rate|factor|faktor))?"

# Each role's titles, as plain words. The title that we write for it, and its own name, count too.
TITLES: dict[Role, str] = {
    "status": rf"(?:(?:{_ORDER}|op|operation|step|machine|line|system|po|auftrags|vorgangs|maschinen) ?)?"
    r"(?:status|state)|zustand|(?:statut|etat|estado|stato)(?: (?:de |del |l |la )*(?:of|ord\w+|opera\w+|ma[cq]\w+))?",
    "efficiency": rf"(?:(?:time|machine) )?(?:efficiency|effizienz|\w+(?:ungs|zeit)grad|efficacite|efficience|"
    rf"eficiencia|efficienza){_PER_CENT}",
    "scrap": rf"(?:planned |taux de )?(?:scrap|reject|ausschuss(?:quote|anteil)?|rebut|merma|scarto){_PER_CENT}",
    "yield": rf"(?:yield|ausbeute){_PER_CENT}",
    "load_time": r"(?:\w+ )?(?:time|duration|min|minutes|hours|zeit) (?:per|pro|je) (?:load|charge)(?: \w{1,7})?",
    "job_card": rf"(?:job|time|work) ?(?:card|ticket){LABEL}|confirmation{LABEL}|ruckmeld(?:ung|e){LABEL}",
    "operators": rf"(?:{_NEEDED} )?(?:{PERSON}|(?:(?:operator|labou?r) )?{SKILL})s?(?: {_NEEDED})?{LABEL}",
    "operator_count": rf"(?:(?:no|number) of |{_NEEDED} |anzahl )?(?:{PERSON}s?|people|crew|manning|headcount)"
    rf"(?: (?:{_NEEDED}|count|size))?",
    "setup_operators": rf"set ?up (?:by|{PERSON}s?|{SKILL}s?)|setter|einrichter",
    "tools": rf"(?:{_NEEDED} )?{TOOL}[se]?(?: {_NEEDED})?{LABEL}",
    "size": r"(?:(?:piece|unit|net) )?(?:size|weight|gewicht|poids|peso)(?: (?:in )?kg)?",
    "capacity": r"(?:oven|furnace|batch|load) capacity(?: \w+)?|max(?:imum)? (?:load|batch|charge)(?: \w+)?",
    "hours_per_day": r"(?:\w+ ){0,2}(?:hours|hrs|h|stunden|std|heures|horas|ore|minutes|mins?) "
    r"(?:per|pro|je|par|por|al|a) "
    r"(?:day|d|tag|jour|dia|giorno)|daily (?:\w+ )?hours",
    "component": rf"(?:component|child|ingredient|raw material|komponente|composant|componente)"
    rf"(?: (?:item|part|product|material))?{LABEL}",
    "component_quantity": r"(?:component )?(?:qty|quantity) per(?: (?:piece|unit|assembly|parent))?",
    "parent": rf"parent {_ORDER}{LABEL}|(?:ubergeordneter |ober|kopf)auftrag|(?:of|ordre) parent|ord\w+ padre",
    "after": rf"(?:predecessors?|depends on|prerequisites?)(?: {_ORDER}s?)?{LABEL}|vorganger(?:auftrag)?|"
    r"predecesseurs?|predecesora?|predecessore",
    "firm": r"(?:firm|hard) (?:due(?: date)?|deadline)|fixtermin",
    "split": r"splittable|allow split(?:ting)?",
    "customer": r"customer(?: name)?|kunde|cliente?",
    "reference": rf"(?:sales|customer) (?:order|po|reference){LABEL}|kundenauftrag",
    "operator": rf"{PERSON}s?{LABEL}",
}
_VAGUE = ("firm", "split", "to stock")
_NAMES_OF_ORDERS: tuple[Meaning, ...] = ("order", "job", "job_type", "name")


def is_titled(table: Table, column: int, role: Role, pattern: str | None = None) -> bool:
    words = title_words(table.header.cell(column)[:100])
    own = SHEETS[table.kind].titles.get(role, role) if table.kind else role
    if words in (title_words(own), title_words(role)):
        return True
    return bool(words and re.fullmatch(TITLES.get(role, "") if pattern is None else pattern, words))


def titled_columns(table: Table, role: Role) -> list[int]:
    """Return the unread columns that have a title of this role, if the table's kind can have it."""
    if (
        table.kind is None
        or role not in SHEETS[table.kind].roles
        or (role != "status" and table.find(role) is not None)
    ):
        return []
    free = (at for at in range(len(table.header.cells)) if at not in table.columns and not table.title(at).material)
    return [at for at in free if is_titled(table, at, role) and (table.values(at) or table.context.is_ours)]


def assign_factory_columns(table: Table, kinds: Collection[Kind | None], *, has_ovens: bool) -> None:
    """Assign the columns that could otherwise be taken for a product, a time or a count. `kinds` are the import's."""
    exact, people = table.context.exact_names, "operators" in kinds

    role: Role

    def claim(role: Role, fits: Callable[[int], object]) -> None:
        for column in [at for at in titled_columns(table, role) if fits(at)][:1]:
            table.claim(column, role)

    def holds_names(column: int) -> bool:
        return exact or not numbers_in(table, column)

    for role in ("efficiency", "scrap", "yield"):
        for column in titled_columns(table, role)[:1]:
            if (form := share_form(table, column, role)) or not table.values(column):
                table.claim(column, role, form)
    claim("operator_count", lambda at: people and not holds_names(at))
    for role in ("operators", "setup_operators"):
        claim(role, lambda at: (exact or (people and not _is_a_tick_box(table, at))) and holds_names(at))
    claim("operator", lambda at: people)
    claim("tools", lambda at: exact or ("tools" in kinds and not _is_a_tick_box(table, at)))
    claim("size", lambda at: _is_size(table, at, has_ovens))
    claim("capacity", lambda at: _is_oven_capacity(table, at, has_ovens))
    for column in titled_columns(table, "hours_per_day")[:1]:
        unit, most = ("min", 1440) if re.search(r"\bmin", title_words(table.header.cells[column])) else ("h", 24)
        if (numbers := numbers_in(table, column)) and 0 <= min(numbers) <= max(numbers) <= most:
            table.claim(column, "hours_per_day", unit)
    claim("load_time", lambda at: holds_times(table, at) and len(table.free("time", "rate")) > 1)
    claim("job_card", lambda at: table.free("completed") and table.free("order", "job"))
    claim("component", lambda at: _repeats_its_step(table, at))
    claim("component_quantity", lambda at: table.find("component") is not None)
    claim("parent", lambda at: title_words(table.header.cells[at]) != "parent" or table.kind == "orders")
    claim("for_order", lambda at: table.context.is_ours)
    claim("after", lambda at: table.kind == "orders" or _names_orders(table, at))
    for role in ("firm", "split", "to_stock"):
        # To most ERP systems a "Firm" order is one that planning will not move, and "To stock" one with no customer.
        claim(
            role,
            lambda at: (
                holds_ticks(table, at) and (table.context.is_ours or title_words(table.header.cells[at]) not in _VAGUE)
            ),
        )


def assign_labels(table: Table) -> None:
    """Assign the status and an order's labels, once it is known whether the rows belong to orders."""
    of_orders = table.find("order") is not None or table.title(table.find("job_type") or 0).meaning in ("job", "order")
    ticks = [at for at in range(len(table.header.cells)) if at not in table.columns and _is_status_tick(table, at)]
    for column in [*titled_columns(table, "status"), *ticks]:
        states = set(states_in(table, column).values())
        # A product's own routing has versions that come and go, and no progress unless it has quantities.
        begun = {"done"} if table.find("quantity") is not None else set()
        if table.kind != "routing" or of_orders or states <= {"open", "running", *begun}:
            table.claim(column, "status")
    for role in ("customer", "reference") if table.find("order") is not None else ():
        for column in titled_columns(table, role)[:1]:
            table.claim(column, role)


def _is_a_tick_box(table: Table, column: int) -> bool:
    return bool(table.values(column)) and holds_ticks(table, column)


def _is_status_tick(table: Table, column: int) -> bool:
    fits = table.kind is not None and "status" in SHEETS[table.kind].roles and not table.title(column).material
    return bool(fits and state_if_ticked(table, column) and _is_a_tick_box(table, column))


def share_in(cell: str) -> Decimal | None:
    """Return the share that a cell such as "2%" states by itself."""
    if isinstance(cell, Percentage):
        return cell.value
    return number / 100 if cell.endswith("%") and (number := rough_number(cell[:-1].rstrip())) is not None else None


def share_form(table: Table, column: int, role: Role) -> str | None:
    """Return whether a column's plain numbers are "percent" or a "fraction", or None if its cells do not tell."""
    title, cells = table.header.cell(column), table.values(column)
    plain = [rough_number(cell) for cell in cells if share_in(cell) is None]
    numbers = [number for number in plain if number]
    if None in plain or any(not 0 < number < 1000 for number in numbers):
        return None
    if not numbers:
        return "percent"
    says_so = "%" in title or re.search(r"\b(?:pct|percent\w*|prozent)\b", title_words(title[:100]))
    if role == "efficiency":
        return "fraction" if max(numbers) <= 3 else "percent" if min(numbers) >= 10 else None
    if role == "yield":
        return "fraction" if max(numbers) <= 1 else "percent" if says_so and max(numbers) <= 100 else None
    is_a_share = says_so or re.search(r"rate|fa[ck]tor|quote|anteil|taux", title.lower())  # and no count of pieces
    if not is_a_share or max(numbers) >= 100:
        return None
    return "percent" if says_so or max(numbers) >= 1 else "fraction" if max(numbers) < 0.25 else None


def _is_size(table: Table, column: int, has_ovens: bool) -> bool:
    """A bare "Weight" in a routing may be that of lateness."""
    words = title_words(table.header.cells[column])
    if words == "size in oven":
        return True
    return has_ovens and bool(numbers_in(table, column)) and (words != "weight" or table.kind == "items")


def _is_oven_capacity(table: Table, column: int, has_ovens: bool) -> bool:
    """A lathe has a "Max load" too. It is an oven's only where the routing has times for a load."""
    words = title_words(table.header.cells[column])
    return words == "oven capacity" or bool(
        numbers_in(table, column) and (has_ovens or words.startswith(("oven", "furnace", "batch cap")))
    )


def _names_orders(table: Table, column: int) -> bool:
    """Whether the cells name the table's own orders or jobs, and not its steps."""
    names = {name for cell in table.values(column)[:1000] for name in names_in(cell)}
    steps = {cell for at in table.free("step", "operation") for cell in table.values(at)}
    others = [at for at in (*table.free(*_NAMES_OF_ORDERS), *table.find_all("order", "job_type")) if at != column]
    named = any(not names.isdisjoint(table.values(at)) for at in others)
    return named and not names <= steps


def _repeats_its_step(table: Table, column: int) -> bool:
    """Whether rows differ in this column and agree in their order, product, step, machine and time."""
    keys = [at for at in table.free("order", "job", "job_type", "step", "operation", "machine") if at != column]
    surer = table.free("order", "job") or any(rank < 4 for rank in table.free("job_type").values())
    if not surer or not table.free("step", "operation"):
        return False
    steps = list(zip(*(cells_of(table, at) for at in keys), strict=True))
    times = zip(steps, *(cells_of(table, at) for at in table.free("time")), strict=True)
    return len(set(times)) == len(set(steps)) < len(set(zip(steps, cells_of(table, column), strict=True)))
