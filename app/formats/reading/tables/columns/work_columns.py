"""Which columns of a routing name the machines and give their times."""

import re

from app.formats.reading.messages import quoted
from app.formats.reading.tables.cells.times import says_fixed
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import (
    cells_of,
    holds_counts,
    holds_ticks,
    holds_times,
    is_constant_within,
    numbers_in,
)
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import GUESSED, TIMES

MOST_LIKE_MACHINES = 50  # a larger number under "Machines" is a machine's name

_PLURAL = re.compile(r"(?:s|maschinen|macchine|platze)$")


def assign_machines_and_times(table: Table) -> None:
    """Assign the columns of a long table."""
    _assign_fixed(table)
    _assign_machine(table)
    if table.find("machine") is not None:
        _assign_time(table)
    for group in dict.fromkeys(title.group for title in table.titles if title.meaning == "machine" and title.group):
        _assign_alternative(table, group)
    for column in table.free(None):
        titled = lexicon.ALTERNATIVES.fullmatch(plain_words(table.header.cells[column][:100]))
        if titled and not holds_ticks(table, column) and not numbers_in(table, column):
            table.claim(column, "alternative_machine", guess="other machines, which take the same time")
    if table.find("machine") is None:
        raise table.ask_which(None, 'no column is the "machine"', "machine", _unread(table), "missing_column")


def _unread(table: Table) -> list[int]:
    return [column for column in range(len(table.header.cells)) if column not in table.columns and table.values(column)]


def _assign_fixed(table: Table) -> None:
    """ERPNext has a tick box "Fixed Time". Others say "Lot" or "Item" under "Basis", or "fixed_time" under "Type"."""
    ranks = {column: 0 for column, rank in table.free("fixed").items() if not rank and holds_ticks(table, column)}
    for column in table.free(None, "type", "base_quantity", "time_unit", "time", "extra"):
        said = [says_fixed(cell) if cell[0].isalpha() and len(cell) > 2 else None for cell in table.values(column)]
        titled = re.search(r"basis|\bper\b|typ|mode", plain_words(table.header.cells[column][:100]))
        if titled and any(said) and None not in said and not holds_ticks(table, column):
            ranks[column] = 1
    table.choose("fixed", ranks, any_will_do=True)


def _assign_machine(table: Table) -> None:
    ranks = table.free("machine")
    given = any(not table.title(column).group for column in table.find_all("machine"))
    numeric = [column for column in ranks if ranks[column] in (0, 1) or _PLURAL.search(table.title(column).key)]
    for column in numeric if len(ranks) + given > 1 else ():
        other = table.find("machine") if given else min(set(ranks) - {column}, key=ranks.__getitem__, default=None)
        if other is not None and numbers_in(table, column) and _is_no_name(table, column, other):
            del ranks[column]
    if given:
        return
    if ranks or any(title.meaning == "machine" and title.group.isdigit() for title in table.titles):
        best = table.best("machine", ranks)
        if best is not None:
            table.claim(best, "machine", guess="the machine" if ranks[best] >= GUESSED else None)
    else:
        table.choose("machine", dict.fromkeys(table.free("place"), GUESSED))


def _is_no_name(table: Table, column: int, centre: int) -> bool:
    """Beside a work centre, numbers under "Machine" may be SAP's machine time, and under "Machines" a count."""
    if not _time_ranks(table) and not table.find_all("time", "order_time", "rate"):
        if table.title(column).key.endswith(lexicon.NUMBER_WORDS):
            return False
        table.claim(column, "time", guess="the time on the machine")
        return True
    if not holds_counts(table, column, MOST_LIKE_MACHINES):
        return False
    plural = _PLURAL.search(table.title(column).key)
    if plural and is_constant_within(table.filled_down(centre), cells_of(table, column)):
        table.claim(column, "machine_count", guess="the number of like machines")
        return True
    shared = not is_constant_within(cells_of(table, column), table.filled_down(centre))
    if plural or (shared and not table.title(column).key.endswith(lexicon.NUMBER_WORDS)):
        answers = {
            "machine_count": f"it is the number of like machines in {quoted(table.header.cells[centre])}",
            "machine": "it names the machine",
            "ignore": "it is neither",
        }
        raise table.ask(column, "these numbers could count machines or name them", answers)
    return False


def _time_ranks(table: Table) -> dict[int, int]:
    """A tick box is no time, whatever its title, and neither is a column of words that only has "time" in its title."""
    ranks = {}
    offsets = {"time": 0, "order_time": 5, "rate": 5, "total_time": 7, "timed": 3}
    for column, rank in table.free(*TIMES, "timed").items():
        title = table.title(column)
        vague = rank >= GUESSED or title.meaning == "timed"
        if title.meaning == "timed" and lexicon.NOT_PROCESSING.search(title.key.replace("total", "")):
            continue
        if (vague and not holds_times(table, column)) or title.material:
            continue
        offset = offsets[title.meaning or ""] - (title.measure.basis == "piece") * 5
        ranks[column] = rank + offset + (20 * (vague and holds_ticks(table, column)))
        if title.meaning == "total_time" and rank:
            ranks[column] = GUESSED + 3
    return ranks


def _assign_time(table: Table) -> None:
    if any(not table.title(column).group for column in table.find_all("time", "order_time", "rate")):
        return
    if all(table.title(column).group for column in table.find_all("machine")):
        return
    best = table.best("time", _time_ranks(table))
    if best is None:
        numbers = [column for column in _unread(table) if holds_times(table, column)]
        raise table.ask_which(None, 'no column is the "time"', "time", numbers, "missing_column")
    title = table.title(best)
    role: Role = "rate" if title.measure.rate else "order_time" if title.meaning == "order_time" else "time"
    vague = title.rank >= GUESSED or title.meaning == "timed"
    table.claim(best, role, guess=f"the {role.replace('_', ' ')}" if vague else None)
    rate = min(table.free("rate"), default=None)
    if rate is not None and any(row.cell(rate) and not row.cell(best) for row in table.rows):
        table.claim(rate, "rate")  # some rows have a time, and others a rate


def _assign_alternative(table: Table, group: str) -> None:
    machine = table.best("machine", table.free("machine", group=group))
    time = table.best("time", table.free("time", group=group))
    timed = time is not None or any(table.title(column).group == group for column in table.find_all("time"))
    if time is not None:
        table.claim(time, "time")
    if machine is None:
        return
    if timed:
        table.claim(machine, "machine")
    elif table.find("machine") is None:
        table.claim(machine, "machine")
        table.titles[machine] = table.title(machine)._replace(group="")
        _assign_time(table)
    elif group.startswith("alt") or not table.values(machine):
        table.claim(machine, "alternative_machine")
    else:
        answers = {
            "alternative_machine": "it can do the step instead, in the same time",
            "ignore": "it is needed as well, which the plan cannot show",
        }
        text = f"this column of machines has no column of times to go with it, such as Time {group}"
        table.context.findings.refuse(table.ask(machine, text, answers, code="missing_column"))
