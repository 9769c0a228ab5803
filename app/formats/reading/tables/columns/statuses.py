"""Which rows are in use: the roles "status", "only" and "except".

A status is open, running, done or cancelled. A word that is not known here is never guessed at: the row is kept, and
its column is doubted until the user says what the word means.
"""

import re
from collections.abc import Iterator
from typing import cast

from app.formats.reading.messages import MOST_LISTED, counted, listed, quoted
from app.formats.reading.tables.cells.words import is_blank, plain_words, tick, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.roles import Kind, State, stated_states
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.files.sheets import Row

_DONE = (
    r"done|finished|complete|completed|technically completed|closed|ended|received|fully received|delivered|"
    r"erledigt|fertig|abgeschlossen|technisch abgeschlossen|beendet|geschlossen|geliefert|terminee?|fait|cloturee?|"
    r"soldee?|(?:terminad|finalizad|completad|cerrad|hech)[oa]|(?:completat|terminat|chius|finit)[oa]"
)
_WORDS: dict[State, re.Pattern[str]] = {
    "cancelled": re.compile(rf"{lexicon.RETIRED.pattern}|void(?:ed)?|abgebrochen"),
    "done": re.compile(_DONE),
    "running": re.compile(
        r"(?:work )?in (?:progress|process|production)|progress|started|running|wip|in (?:arbeit|bearbeitung)|"
        r"begonnen|gestartet|en (?:cours|curso|proceso|progreso)|in (?:corso|lavorazione)"
    ),
    "open": re.compile(
        r"open|new|created|draft|proposed|(?:firm )?planned|firm|scheduled|approved|submitted|confirmed|released|"
        r"ordered|not started|to ?do|pending|waiting|queued|ready|partial(?:ly \w+)?|active|certified|available|idle|"
        r"operational|ok|up|offen|neu|(?:fest )?geplant|freigegeben|bestatigt|bereit|aktiv|verfugbar|"
        r"(?:ouvert|planifie|confirme|lance)e?|pret|actif|disponible|(?:abiert|planificad|confirmad|liberad|activ)[oa]|"
        r"pendiente|(?:apert|pianificat|confermat|rilasciat|attiv)[oa]|disponibile"
    ),
}
_RESOURCES: tuple[Kind, ...] = ("machines", "tools", "operators")
_OUT_OF_SERVICE = re.compile(
    r"down|broken(?: down)?|breakdown|out of (?:order|service)|offline|unavailable|retired|decommissioned|"
    r"(?:in |under )?(?:maintenance|repair)|scrapped|left|defekt|ausser betrieb|wartung|storung|en panne|"
    r"hors service|averiad[oa]|fuera de servicio|guast[oa]|fuori servizio"
)
_TICKED_IF_IN_USE = re.compile(rf"{lexicon.IN_USE.pattern}|in (?:service|use)")
_TICKED_IF_DONE = re.compile(rf"(?:(?:op|operation|step|job|order) )?(?:is )?(?:{_DONE})")
_TICKED_IF_CANCELLED = re.compile(rf"(?:is )?(?:{lexicon.RETIRED.pattern}|blocked|down|out of (?:order|service))")
_MEANINGS: dict[Kind | None, dict[State, str]] = {
    "routing": {"open": "is still to do", "done": "is done", "cancelled": "is not to be done"},
    "progress": {"open": "is still to do", "running": "is on its machine now", "done": "is done"},
    **{kind: {"open": "can work", "cancelled": "cannot work"} for kind in _RESOURCES},
    None: {"open": "is to be planned", "cancelled": "is to be left out"},
}


def is_value(cell: str, wanted: str) -> bool:
    """Whether a cell is the value of a setting such as "only:Released", or one of several that "|" parts."""
    return cell.casefold() in (wanted.casefold(), *wanted.casefold().split("|"))


def passes(table: Table, column: int, cell: str) -> bool:
    """Whether a column with the role "only" or "except" keeps a row with this cell."""
    return is_value(cell, table.argument(column) or "") == (table.columns[column].setting.role == "only")


def state_if_ticked(table: Table, column: int) -> State | None:
    """Return what a tick means under a title such as "Active", "Finished" or "Deleted"."""
    words = title_words(table.header.cell(column)[:100])
    if _TICKED_IF_IN_USE.fullmatch(words) or (words == "available" and table.kind in _RESOURCES):
        return "open"
    return (
        "done" if _TICKED_IF_DONE.fullmatch(words) else "cancelled" if _TICKED_IF_CANCELLED.fullmatch(words) else None
    )


def states_in(table: Table, column: int) -> dict[str, State | None]:
    """Return the state that each cell of a column stands for, or None where that is not known."""
    stated = stated_states(table.argument(column) if column in table.find_all("status") else None)
    ticked, cells = state_if_ticked(table, column), dict.fromkeys(row.cell(column) for row in table.rows)
    blank_is_no = ticked == "open" and {tick(cell) for cell in table.values(column)} == {True}

    def state(cell: str) -> State | None:
        if cell.casefold() in stated:
            return cast("State", stated[cell.casefold()])
        if is_blank(cell) and not blank_is_no:
            return "open"
        if ticked and (yes := tick(cell)) is not None:
            return ticked if yes else "cancelled" if ticked == "open" else "open"
        return _state_named(plain_words(cell[:40]), table.kind)

    return {cell: state(cell) for cell in cells}


def _state_named(words: str, kind: Kind | None) -> State | None:
    if kind in _RESOURCES and _OUT_OF_SERVICE.fullmatch(words):
        return "cancelled"
    if kind in ("routing", "progress") and words in ("confirmed", "bestatigt"):
        return None  # an order is confirmed before its work, and an operation after it
    state = next((state for state, pattern in _WORDS.items() if pattern.fullmatch(words)), None)
    return "open" if state == "done" and kind in ("holidays", "downtime") else state  # "closed" is what they are


def row_states(table: Table) -> dict[int, State]:
    """Return the state of each row that is not simply open, by its number. Of several columns, the gravest counts."""
    columns = {column: states_in(table, column) for column in table.find_all("status")}
    states: dict[int, State] = {}
    for row in table.rows if columns else ():
        found = {known[row.cell(column)] for column, known in columns.items()}
        if state := next((state for state in _WORDS if state in found and state != "open"), None):
            states[row.number] = state
    return states


def wanted_rows(table: Table) -> list[Row]:
    """Return the rows that the roles "only" and "except" leave."""
    filters = table.find_all("only", "except")
    return [row for row in table.rows if all(passes(table, column, row.cell(column)) for column in filters)]


def kept_rows(table: Table) -> list[Row]:
    """Return the wanted rows that are not cancelled, nor done unless the table is there to say so."""
    states, gone = row_states(table), ("cancelled",) if table.kind == "progress" else ("done", "cancelled")
    return [row for row in wanted_rows(table) if states.get(row.number) not in gone]


def status_answers(table: Table, column: int) -> dict[str, str]:
    """Return the settings that say what a column's unknown words mean, each with its meaning."""
    unknown = [cell for cell, state in states_in(table, column).items() if state is None]
    earlier = f"{given}|" if column in table.find_all("status") and (given := table.argument(column)) else ""
    meanings = _MEANINGS.get(table.kind, _MEANINGS[None])
    if not unknown:
        return {"status": "it is the status"}
    if len(unknown) > MOST_LISTED or any("|" in cell for cell in unknown):
        return {}

    def setting(chosen: str | None, state: State) -> str:
        return f"status:{earlier}" + "|".join(f"{cell}={state if cell == chosen else 'open'}" for cell in unknown)

    def answers() -> Iterator[tuple[str, str]]:
        yield setting(None, "open"), f"a row with {listed(unknown, 'or')} {meanings['open']}"
        for cell in unknown:
            for state in list(meanings)[1:]:
                yield setting(cell, state), f"{'only ' * (len(unknown) > 1)}a row with {quoted(cell)} {meanings[state]}"

    return dict(answers())


def report_states(table: Table) -> None:
    """Say which rows a status took out of the plan, and doubt the words that are not known."""
    for column in table.find_all("status"):
        states = states_in(table, column)
        if unknown := [cell for cell, state in states.items() if state is None]:
            text = f"it is not known what the status {listed(unknown, 'or')} means, so such rows count as open"
            table.doubt(column, text, status_answers(table, column))
        for state in ("done", "cancelled"):
            if words := [cell for cell, found in states.items() if found == state]:
                rows = counted(sum(row.cell(column) in words for row in table.rows), "row")
                taken = "taken as done" if state == "done" and table.kind in ("routing", "progress") else "left out"
                table.note(column, "status_used", f"{taken}, for the status {listed(words, 'or')}: {rows}")
