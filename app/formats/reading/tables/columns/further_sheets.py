"""Telling what a sheet beside the routing holds, from its name and its titles, and the role of each of its columns."""

import re
from collections.abc import Collection
from itertools import islice

from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.weekdays import weekday_named
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import (
    above_one,
    holds_counts,
    holds_times,
    like_a_time,
    numbers_in,
)
from app.formats.reading.tables.columns.factory_columns import TITLES
from app.formats.reading.tables.columns.headers import table_under
from app.formats.reading.tables.columns.roles import ROLES, Kind, Role
from app.formats.reading.tables.columns.shift_columns import HOURS, holds_hours, settle_hours
from app.formats.reading.tables.columns.table import Import, Table
from app.formats.reading.tables.columns.vocabulary import TIMES, interpret
from app.formats.reading.tables.columns.work_columns import MOST_LIKE_MACHINES
from app.formats.reading.tables.files.sheets import Row, Sheet

MOST_TITLE_ROWS = 10

# A sheet's name is searched for these, in this order: "Machine downtime" is downtime.
_NAMES: dict[Kind, str] = {
    "settings": r"settings|parameters?\b|einstellungen|parametres|parametros|ajustes|impostazioni|parametri",
    "overtime": r"\bover ?time|extra (?:hours|shifts?)|ue?berstunden|mehrarbeit|sonderschicht|heures sup|"
    r"horas extra|straordinari",
    "downtime": r"down ?time|maintenance|outage|breakdown|unavailab|stillst|ausfa|wartung|sperrzeit|"
    r"instandhalt|\barrets?\b|\bpannes?\b|indisponib|\bparadas?\b|mantenimiento|\bferm[oi]\b|manutenzion",
    "holidays": r"holiday|closed|closure|shutdown|days? off|non ?working|feiertag|ferien|betriebsruhe|ferie|fermeture|"
    r"festiv|cierre|chiusur",
    "changeovers": r"change ?over|set ?ups?\b|rue?st|changement|reglage|cambi[oa]|attrezzagg",
    "shifts": r"shift|calendar|working (?:hours|times?)|work ?hours|schicht|kalender|arbeitszeit|horaire|\bequipes?\b|"
    r"calendrier|\bturn[oi]|horario|\borari",
    "machines": r"machine|resource|work ?cent|work ?station|equipment|maschine|ressource|arbeitsplatz|\bpostes?\b|"
    r"maquina|recurso|centros? de trabajo|macchin|risors|centri di lavoro",
}
# A title is searched for these, in this order.
_TITLES: tuple[tuple[Role, str], ...] = (
    ("break_from", r"^(?:break|pausen?|pausa|descanso) ?(?:from|start|von|beginn)$|^(?:debut|inicio|inizio) .*paus"),
    ("break_to", r"^(?:break|pausen?|pausa|descanso) ?(?:to|end|bis|ende)$|^(?:fin|fine) .*paus"),
    ("ignore", r"\b(?:break|pause|pausa|descanso|valid|gultig|efficiency|costs?|hours per)\b|^pausen"),
    ("job_type", r"^set ?up for (?:product|job type|part)$"),
    ("step", r"^set ?up for (?:step|operation)$"),
    ("set_up_for", r"set ?up for$|(?:current|initial|last) (?:set ?up|family|colou?r)|rustzustand|gerustet|regle pour"),
    (
        "from",
        r"\b(?:from|start|starts|begins?|previous|von|beginn|anfang|debut|desde|inicio|inizio|dalle)\b|"
        r"^(?:ab|de|du|da|dal)$|^(?:de|da) (?:la )?fami|beginn$|^start|^fromsetup",
    ),
    (
        "to",
        r"\b(?:to|end|ends|until|finish|next|bis|nach|ende|vers|fin|hasta|fine|alle)\b|^(?:a|au|al|auf|zu)$|"
        r"^a (?:la )?fami|ende$|^end|^tosetup",
    ),
    (
        "days",
        r"^(?:(?:week|work|working) ?)?days?(?: of (?:the )?week)?$|^dayofweek$|^(?:wochen|arbeits)?tage?$|"
        r"^(?:jours?|dias?|giorn[oi])(?: (?:de la|della) \w+)?$",
    ),
    ("date", r"\b(?:dates?|datum|fecha|data)\b"),
    ("calendar", r"calendar|kalender|calendrier|shift (?:pattern|model|plan)|schicht(?:modell|plan)|working hours$"),
    ("group", r"\b(?:groups?|pool|gruppe|groupe|grupo|gruppo|owner)\b|gruppe$"),
    ("machine_count", r"^(?:count|number|qty|quantity|units|maximum|anzahl|nombre|quantite|cantidad|quantita|numero)$"),
)
_DATED = re.compile(r"\d+:\d|\d+[-./]\d+[-./]\d")
_SETTINGS_HEADER = re.compile(
    r"(?:settings?|parameters?|einstellung|parametre|parametro|ajuste|impostazione) (?:value|wert|valeur|valore?)"
    r"|(?:plan )?start .+"
)
_REASON = re.compile(r"\b(?:reason|cause|grund|motif|raison|motivo|causa)\b")
_OF_A_MACHINE = "|".join(TITLES[role] for role in ("status", "efficiency", "hours_per_day"))
_ABSENT = re.compile(r"absen[ct]|vacation|\bleaves?\b|time off|sick|urlaub|abwesen|conges|ausencia|assenz")
_CAPACITY = re.compile(r"(?:[a-z]+ )?(?:capacity|kapazitat|capacite|capacidad|capacita)")
_IDENTIFIER = re.compile(r"(?:display )?name|nom|nombre|nome|no|nr|id|code|codigo|codice|bezeichnung")


def kind_named(name: str) -> Kind | None:
    words = title_words(name[:100])
    return next((kind for kind, pattern in _NAMES.items() if re.search(pattern, words)), None)


def further_table(sheet: Sheet, context: Import, *, people: bool) -> Table | None:
    """Return the sheet as a table of machines, changeovers, working time or settings, if it is one.

    `people` says that the import has a table of operators. Without one, their absences are of no use.
    """
    given = context.options.kind_for(sheet)
    if given in ("routing", "orders", "ignore"):
        return None
    heading = [cell for cell in sheet.rows[0].cells if cell]
    named = given or kind_named(sheet.name or "") or (kind_named(heading[0]) if len(heading) == 1 else None)
    for index, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        roles = [_role(sheet, context, column, cell) for column, cell in enumerate(row.cells)]
        below = sheet.rows[index + 1 :]
        if not people and "operator" in roles and not {"machine", "days", "weekday"} & set(roles) and not given:
            return None
        if (kind := _kind(named, title_words((sheet.name or "")[:100]), row, roles, below)) and given in (None, kind):
            return table_under(row, sheet, context, kind)
    if given:
        header = max(sheet.rows[:MOST_TITLE_ROWS], key=lambda row: sum(map(bool, row.cells)))
        return table_under(header, sheet, context, given)
    return None


def _role(sheet: Sheet, context: Import, column: int, cell: str) -> Role | None:
    if key := context.options.key_for(sheet, column, cell):
        return context.options.columns[key].role
    words, title = title_words(cell[:100]), interpret(cell)
    if weekday_named(words) is not None and len(words) > 1:
        return "weekday"
    if re.fullmatch(TITLES["operator"], words):
        return "operator"
    if title.meaning in ("machine_count", "time_unit"):
        return "machine_count" if title.meaning == "machine_count" else "time_unit"
    if role := next((role for role, pattern in _TITLES if re.search(pattern, words)), None):
        return role
    if title.meaning == "machine" and not title.group:
        return "machine"
    return "time" if title.meaning in (*TIMES, "setup") else None


def _kind(named: Kind | None, name: str, header: Row, roles: list[Role | None], below: list[Row]) -> Kind | None:
    """Return the kind of table that has this header. `named` is what the sheet's name says."""
    found, titles = set(roles), [title_words(cell[:100]) for cell in header.cells if cell]
    meanings, spans = {interpret(cell).meaning for cell in header.cells}, {"from", "to"} <= set(roles)
    # A heading stands alone above several titles.
    heading = len(titles) == 1 and bool(below) and not any(like_a_time(cell[:1]) for cell in below[0].cells)
    says_holidays = any(kind_named(title) == "holidays" for title in titles) and not heading
    if named == "settings":
        return named if len(titles) > 1 and _SETTINGS_HEADER.fullmatch(" ".join(titles[:2])) else None
    if any(map(lexicon.PEOPLE_OR_TOOLS.fullmatch, titles)) and not found & {"machine", "days", "weekday", "operator"}:
        return None  # about tools, and not about the shop
    if (
        "operator" in found
        and found & {"date", "from"}
        and named in (None, "holidays")
        and any(map(_ABSENT.search, [*titles, name]))
    ):
        return "downtime"
    if named in ("downtime", "overtime"):
        return named if spans or ("machine" in found and found & {"date", "from"}) else None
    if named == "holidays":
        return named if found & {"date", "from", "days"} or says_holidays else None
    if (
        named == "machines"
        and "machine" in found
        and found & {"days", "from", "weekday"}
        and not _repeats(roles, below)
    ):
        return named  # each machine has its hours on its own row
    if roles.count("weekday") > 2 and not meanings & {"job_type", "job", "order"}:
        return "shifts"
    hours = any(HOURS.match(cell) for row in below[:5] for cell in row.cells)
    if ("days" in found and (spans or hours or named == "shifts")) or (spans and named == "shifts"):
        return "shifts"
    if "time" in found and (spans or (named == "changeovers" and found & {"from", "to", "machine"})):
        dated = spans and not named and any(_DATED.match(row.cell(roles.index("from"))) for row in below[:5])
        if not dated and not meanings & {"job_type", "step", "operation"}:
            return "changeovers"
    if "to_family" in found or label_column(header, below, named == "changeovers") is not None:
        return "changeovers"
    if spans:
        return "downtime" if "machine" in found and any(map(_REASON.search, titles)) else None
    if says_holidays and "date" in found:
        return "holidays"
    if named == "machines" and (found & {"machine", "group"} or any(map(_IDENTIFIER.fullmatch, titles))):
        return None if len(titles) == 1 and below and sum(map(bool, below[0].cells)) > 1 else named
    about_machines = found & {"group", "machine_count", "calendar", "set_up_for"} or roles.count("machine") > 1
    about_machines = about_machines or any(re.fullmatch(_OF_A_MACHINE, title) for title in titles)
    return "machines" if "machine" in found and about_machines and not meanings & {"job_type", "job", "order"} else None


def _repeats(roles: list[Role | None], below: list[Row]) -> bool:
    """Whether the rows are spans or changeovers, or name a machine twice, so that they are no list of machines."""
    names = [row.cell(roles.index("machine")) for row in below]
    dated = "from" in roles and any(like_a_date(row.cell(roles.index("from"))) for row in below[:5])
    return dated or "time" in roles or len(set(names)) < len(names)


def label_column(header: Row, below: list[Row], named: bool) -> int | None:
    """Return the column of a matrix that holds the families to change from. They also stand in its header."""
    for column in range(min(3, len(header.cells))):
        titles = set(filter(None, header.cells[column + 1 :]))
        labels = {row.cell(column) for row in below}
        shared = {label for label in titles & labels if named or not label[0].isdigit()}
        if (
            len(shared) > (not named)
            and 2 * len(shared) >= min(len(titles), len(labels))
            and (named or not any(row.cells == header.cells for row in below))
        ):
            return column
    return None


def assign_further_columns(table: Table, machines: Collection[str]) -> None:
    """Fill the columns of a further table. `machines` are the names that the routing has for its machines."""
    kind, cells = table.kind, table.header.cells
    roles = {column: _role(table.sheet, table.context, column, cell) for column, cell in enumerate(cells)}
    if kind == "settings":
        filled = (column for column in range(table.width) if column not in table.columns and table.is_filled(column))
        table.choose("setting", dict.fromkeys(islice(filled, 1), 0))
        table.choose("value", dict.fromkeys(islice(filled, 1), 0))
        return
    if kind == "machines":
        _assign_machine_sheet(table, roles, machines)
    if kind in ("machines", "operators", "shifts"):
        settle_hours(table, roles)
    if kind == "operators":
        roles = {column: role for column, role in roles.items() if role != "operator"}
    matrix = kind == "changeovers" and not ("to" in roles.values() and "time" in roles.values())
    if matrix and (labels := label_column(table.header, table.rows, named=True)) is not None:
        roles = {column: role for column, role in roles.items() if column < labels and role == "machine"} | {
            labels: "from"
        }
        roles |= {
            at: "to_family"
            for at in range(labels + 1, len(cells))
            if cells[at] and (holds_times(table, at) or not table.values(at))
        }
    for column, role in roles.items():
        if kind in ("holidays", "downtime", "overtime") and (
            role == "days" or (kind == "holidays" and len(cells) == 1)
        ):
            role = "date"
        if (
            kind == "shifts"
            and role in (None, "time", "calendar")
            and "from" not in roles.values()
            and holds_hours(table, column)
        ):
            role = "from"
        if (
            role not in (None, "ignore", "operator")
            and role
            and kind in ROLES[role].kinds
            and column not in table.columns
        ):
            several = role in ("weekday", "to_family", "break") or (
                role in ("from", "to") and kind in ("downtime", "overtime")
            )
            if several or table.find(role) is None:
                table.claim(column, role)


def assign_calendar_names(tables: list[Table]) -> None:
    """People and machines may name their "Shift". The shifts' column that has such names is then the calendar."""
    shifts = [table for table in tables if table.kind == "shifts"]
    for table in (table for table in tables if table.kind in ("machines", "operators")):
        for column in table.find_all("calendar") or [at for at in table.free(None) if _is_shift(table, at)]:
            names = set(table.values(column))
            for each in shifts:
                own = each.find_all("calendar") or [at for at in range(each.width) if at not in each.columns]
                if (found := next((at for at in own if not names.isdisjoint(each.values(at))), None)) is not None:
                    for owner, at in ((table, column), (each, found)):
                        if at not in owner.columns:
                            owner.claim(at, "calendar")


def _is_shift(table: Table, column: int) -> bool:
    return kind_named(table.header.cells[column]) == "shifts"


def _assign_machine_sheet(table: Table, roles: dict[int, Role | None], machines: Collection[str]) -> None:
    """Of two columns that name machines, the one with fewer names holds the groups."""
    titles = [title_words(cell[:100]) for cell in table.header.cells]
    free = [column for column in roles if column not in table.columns]
    named = [column for column in free if roles[column] == "machine" and table.values(column)]
    for column in list(named):
        plural = titles[column].endswith(("s", "maschinen", "macchine"))
        if plural and len(named) + ("group" in roles.values()) > 1 and holds_counts(table, column, MOST_LIKE_MACHINES):
            named.remove(column)
            roles[column] = "machine_count"
    own = [
        at
        for at in free
        if _IDENTIFIER.fullmatch(titles[at]) and table.values(at) and not (roles[at] and numbers_in(table, at))
    ]

    def is_known(column: int) -> bool:
        return any(cell in machines for cell in table.values(column))

    if table.find("machine") is None:
        candidates = [*named, *own] or [column for column in free if roles[column] == "group"]
        best = max(
            candidates,
            key=lambda at: (len(table.values(at)), is_known(at), -table.title(at).rank * (at in named), at in named),
            default=None,
        )
        if best is not None:
            table.claim(best, "machine")
    others = [
        at
        for at in free
        if at not in table.columns
        and (at in named or roles[at] == "group" or table.title(at).meaning in ("type", "place"))
    ]
    group = next((at for at in others if is_known(at)), None)
    if group is not None and table.find("group") is None:
        table.claim(group, "group")
    for column in free:
        meaning = table.title(column).meaning
        if column in table.columns or (roles[column] == "machine_count" and not numbers_in(table, column)):
            roles[column] = None
        elif meaning == "family" or (lexicon.SETUP_WORD.fullmatch(titles[column]) and not holds_times(table, column)):
            roles[column] = "set_up_for"
        elif _CAPACITY.fullmatch(titles[column]) and "machine_count" not in roles.values():
            _doubt_capacity(table, column)


def _doubt_capacity(table: Table, column: int) -> None:
    daily = re.match(r"daily|weekly|hourly", title_words(table.header.cells[column]))
    if not daily and holds_counts(table, column, MOST_LIKE_MACHINES) and above_one(table, column):
        answers = {
            "machine_count": "it is the number of like machines",
            "capacity": "it is the pieces in one load, which start and end together",
            "ignore": "it is something else",
        }
        table.context.findings.refuse(table.ask(column, "a capacity could count machines, pieces or hours", answers))
