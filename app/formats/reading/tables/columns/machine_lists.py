"""Cells that list alternative machines. A machine's own name may have a comma or a slash in it too."""

import re
from collections import defaultdict

from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.words import plain_words, stem
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.files.sheets import is_text
from app.formats.reading.values import MAX_NAME_LENGTH

_OR = re.compile(r" ?[;|] ?| (?:or|oder|ou|oppure) | o (?=[A-Z])")
_COMMA = re.compile(r" ?, ?(?![^(]*\))")
_SLASH = re.compile(r" ?/ ?")
_SPACE = re.compile(r"(?<=\d) (?=[^\W\d]+-?\d)")  # in "M1 M2"
_AND = re.compile(r" ?[+&] ?| (?:and|und|et|y|e) ")
# A count of like machines, after their name or before it. A capital X is a model's name, and a "5x mill" has five axes.
_COUNTED = (
    re.compile(r"(?P<name>.+?) ?\([x×] ?(?P<count>\d\d?)\)"),
    re.compile(r"(?P<name>.+?) ?\((?P<count>\d\d?) ?(?:[x×]|machines|Maschinen)\)"),
    re.compile(r"(?P<name>.+?)(?:(?<=[^\W\d]) x| ?×) ?(?P<count>\d\d?)"),
    re.compile(r"(?![345]x (?i:mill|cnc|fr[aä]))(?P<count>\d\d?)(?: ?x | ?× ?)(?P<name>[^\W\d].*)"),
)
_LISTING_TITLE = re.compile(
    r"\b(?:machines|resources|workstations|stations|cent(?:er|re)s|workcenters|maschinen|postes|ressourcen|"
    r"arbeitsplatze|maquinas|macchine|alternatives?|eligible|allowed|possible|s)\b"
)


def machine_lists(table: Table, column: int) -> dict[str, list[str]]:
    """Return the machines in each cell of a column that stands for several."""
    choice, role = table.argument(column), table.columns[column].setting.role
    if choice == "single" or (table.context.exact_names and not choice):
        return {}
    values = [cell for cell in table.values(column) if is_text(cell) and len(cell) <= MAX_NAME_LENGTH]
    titled = bool(choice or _LISTING_TITLE.search(plain_words(table.header.cell(column)[:100])))
    joints = [each for each in (_OR, _COMMA, _SLASH, _SPACE) if _parts_machines(each, values, titled, bool(choice))]
    joint = re.compile("|".join(each.pattern for each in joints) or "$^")
    lists = {
        cell: parts for cell in values if (parts := _split(joint, cell)) and (parts[1:] or (cell[0] == "[" and joints))
    }
    for found in filter(None, (form.fullmatch(cell) for form in _COUNTED for cell in values)):
        if (count := int(found["count"])) > 1:
            lists[found[0]] = [f"{found['name']} {number}" for number in range(1, count + 1)]
    if not choice:
        _doubt_joined_names(table, column, [cell for cell in values if cell not in lists], set(values))
    if lists and not titled:
        guess = f"lists of alternatives, such as {listed(next(iter(lists.values())), 'or')}"
        table.claim(column, role, "list" if role == "machine" else None, guess=guess)
    return lists


def list_parts(joint: re.Pattern[str], cell: str) -> list[str]:
    """Return a list's parts, without the brackets and quotes that a program may have put around them."""
    parts = joint.split(cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}") else cell)
    return [name for part in parts if (name := part.strip("'\" "))]


def _split(joint: re.Pattern[str], cell: str) -> list[str]:
    """In "Mill 1/2", the second machine is "Mill 2"."""
    parts = list_parts(joint, cell)
    if len(parts) > 1 and parts[0][-1].isdigit() and all(part.isdigit() for part in parts[1:]):
        parts[1:] = [parts[0].rstrip("0123456789") + part for part in parts[1:]]
    return list(dict.fromkeys(parts))


def _parts_machines(joint: re.Pattern[str], values: list[str], titled: bool, given: bool) -> bool:
    """Whether the cells show that this mark parts machines: "Mill 1/Mill 2", or parts that also stand elsewhere."""
    lists = [(cell, parts) for cell in values if len(parts := _split(joint, cell)) > 1]
    if not lists or joint is _OR or (titled and joint is _COMMA) or (given and joint is _SLASH):
        return bool(lists)
    alone, positions = set(values), defaultdict[str, set[int]](set)
    for cell, parts in lists:
        spelt_out = all(part in cell and not part.isdigit() for part in parts)
        alike = len({stem(part) for part in parts}) == 1 and (spelt_out or titled or not alone.isdisjoint(parts))
        if alike or alone.issuperset(parts):
            return True
        if joint is _COMMA and all(part[0].isupper() for part in parts) and (", " not in cell or alone & set(parts)):
            return True
        for position, part in enumerate(parts):
            positions[part].add(position)
    # "Hall 1/Saw" and "Hall 1/Mill" share a part too, but in the same position.
    moves = any(len(found) > 1 and not part.isdigit() for part, found in positions.items())
    return moves or (titled and joint is _SLASH and all(len(part) > 2 for part in positions))


def _doubt_joined_names(table: Table, column: int, names: list[str], alone: set[str]) -> None:
    rows = {row.cell(column): row for row in reversed(table.rows)}
    for name in names:
        by_comma, by_slash, both = (_split(joint, name) for joint in (_COMMA, _SLASH, _AND))
        either = max(by_comma, by_slash, key=len)
        named = len(either) > 1 and all(part[0].isupper() and len(part) > 2 for part in either)
        if named and (alone & set(either) or (either is by_comma and all(map(str.isalpha, either)))):
            answers = {"machine:list": "it lists alternatives", "machine:single": "it is the name of one machine"}
            raise table.ask(column, f"{quoted(name)} could be one machine or several", answers, rows[name])
        people = any(lexicon.PEOPLE_OR_TOOLS.fullmatch(stem(part)) for part in both)
        if len(both) > 1 and (people or alone & set(both) or len({stem(part) for part in both}) == 1):
            text = f"{quoted(name)} was read as a machine of its own. A step cannot hold two resources at once"
        elif named:
            text = f'{quoted(name)} was read as one machine. If it lists several, set the column to "machine:list"'
        else:
            continue
        table.context.findings.warn(table.place(rows[name], column), "similar_names", text)
