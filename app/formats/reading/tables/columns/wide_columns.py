"""Which columns are machines, in a table that has a column of times for each."""

import re
from collections import Counter
from collections.abc import Container
from decimal import Decimal
from itertools import zip_longest

from app.formats.reading.drafts import admit_machines, admit_pairs
from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables.cells.words import is_blank, plain_words, stem, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import (
    holds_counts,
    holds_dates,
    holds_times,
    jobs_of,
    like_a_time,
    rough_number,
)
from app.formats.reading.tables.columns.headers import machine_columns
from app.formats.reading.tables.columns.table import MOST_COLUMNS_FOR_A_ROLE, Table
from app.formats.reading.tables.columns.vocabulary import GUESSED, TIMES, is_extra, machine_titled
from app.formats.reading.tables.files.sheets import MANY_ROWS, Row

_MACHINE_OR_NOT = {"machine_time": "it holds the times of a machine", "ignore": "it is something else"}
_SPELT_UNIT = re.compile(r"\b(?:hrs?|hours?|mins|minut\w+|secs|se[cgk][uo]nd\w+|stunden|heures|horas)\b")
_STAGE = re.compile(r"op|operation|step|stage|station|process|ag|avo|schritt|stufe|etape|paso|etapa|fase|phase")
_NEVER_MACHINES = ("job_type", "job", "quantity", "step", "operation", "description", "time_unit", "lot_size")


def assign_machine_columns(table: Table) -> None:
    filled, timed = Counter[int](), Counter[int]()
    for column, cells in enumerate(zip_longest(*(row.cells for row in table.rows), fillvalue="")):
        for cell, count in Counter(cells).items():
            if not is_blank(cell):
                filled[column] += count
                timed[column] += count * like_a_time(cell)
    given = table.find_all("machine_time")
    candidates = [column for column in machine_columns(table.header.cells, table.titles) if column not in table.columns]
    # A column of mostly words is notes. In one of mostly times, a word is a typo, and is refused later.
    numeric = [column for column in candidates if 2 * timed[column] >= filled[column]]
    place = table.place(table.header)
    admit_machines(len(numeric), table.context.limits, place)
    if (pairs := sum(timed[column] for column in numeric)) > MANY_ROWS:
        admit_pairs(pairs, table.context.limits, place)
    columns = _without_other_numbers(table, numeric, given)
    guessed = _with_two_meanings(table, columns + given)
    columns = sorted(columns + guessed)
    if not given:
        words = [column for column in candidates if column not in numeric]
        _refuse_a_long_table(table, [column for column in columns if filled[column]], words, filled)
    for column in columns:
        name = quoted(machine_titled(table.header.cells[column])[0])
        guess = f"the machine {name}" if column in guessed else None
        table.claim(
            column, "machine_time", guess=guess if filled[column] else f"the idle machine {name}: it has no times"
        )
    _doubt_quantities(table, columns)
    first = min(columns + given)
    for column, count in timed.items():
        if count and column > first and not table.header.cell(column) and column not in table.columns:
            text = "this column has times, but no machine's name above them"
            raise table.place(table.header, column).error("missing_column", text)
    if table.layout == "wide":
        _doubt_full_columns(table, filled)


def _is_seldom_a_machine(title: str) -> bool:
    words = title_words(re.sub(r" ?[(\[].*", "", title[:100]) or title[:100])
    people = lexicon.PEOPLE_OR_TOOLS.fullmatch(words.removesuffix(" size").removesuffix(" count"))
    return bool(people or lexicon.SELDOM_A_MACHINE.search(words)) or "%" in title


def _without_other_numbers(table: Table, numeric: list[int], given: list[int]) -> list[int]:
    """Leave out such columns as "Crew" and "Fixture", unless a step has no other machine."""
    sure = {column for column in numeric if not _is_seldom_a_machine(table.header.cells[column])} | set(given)
    others = [
        column
        for column, title in enumerate(table.titles)
        if column not in sure
        and column not in table.columns
        and title.meaning not in _NEVER_MACHINES
        and not is_extra(table.header.cells[column])
        and (title.meaning not in TIMES or title.rank >= GUESSED)
        and holds_times(table, column)
    ]
    key = min(table.find_all("step", "operation") if table.layout == "wide" else (), default=None)
    steps = [row for row in table.rows if row.cell(key)] if others else []
    lonely = [row for row in steps if not _times_in(row, sure)]
    for column in others:
        title, gaps = table.title(column), any(is_blank(row.cell(column)) for row in steps)
        if table.layout == "matrix":
            # "Drying time" is a station among other stations. A crew is small, and a machine's times need not be.
            is_machine = title.meaning in ("move", "teardown") or (title.meaning == "wait" and title.rank > 0)
            doubtful = column in numeric and not holds_counts(table, column, 4)
        else:
            is_machine = any(not is_blank(row.cell(column)) for row in lonely) and (gaps or column in numeric)
            doubtful = gaps and column in numeric
        if is_machine:
            sure.add(column)
        elif table.layout == "matrix" and _has_two_meanings(table, column):
            continue
        elif doubtful and not lexicon.SELDOM_A_MACHINE.search(title_words(title.bare)) and "%" not in title.bare:
            table.context.findings.refuse(table.ask(column, "this column could be a machine", _MACHINE_OR_NOT))
    return sorted(sure - set(given))


def _has_two_meanings(table: Table, column: int) -> bool:
    title = machine_titled(table.header.cells[column])[0]
    return bool(lexicon.ALSO_A_MACHINE.fullmatch(title_words(title[:100]))) and holds_times(table, column)


def _with_two_meanings(table: Table, machines: list[int]) -> list[int]:
    """Return the machines among such columns as "Feed", "Grade" and "Route".

    Their numbers are of the size of the other machines' times. In a wide table they have gaps, as a machine's do, and
    in a row of stations they stand between two others.
    """
    columns = [
        column
        for column in range(len(table.titles))
        if column not in machines and column not in table.columns and _has_two_meanings(table, column)
    ]
    times = _sizes(table, machines) if columns else []
    found = []
    for column in columns if times else ():
        if not all(min(times) / 10 < size < 10 * max(times) for size in _sizes(table, [column])):
            continue
        extra = is_extra(table.header.cells[column])
        if table.layout == "matrix":
            if min(machines) < column < max(machines) and not extra:
                found.append(column)
            elif min(machines) < column < max(machines) or not extra:
                table.context.findings.refuse(table.ask(column, "this column could be a machine", _MACHINE_OR_NOT))
        elif not extra and not all(row.cell(column) for row in table.rows):
            if _is_about_products(table, column):
                table.context.findings.refuse(table.ask(column, "this column could be a machine", _MACHINE_OR_NOT))
            else:
                found.append(column)
    return found


def _sizes(table: Table, columns: list[int]) -> list[Decimal]:
    return [size for column in columns for cell in table.values(column)[:1000] if (size := rough_number(cell))]


def _is_about_products(table: Table, column: int) -> bool:
    """Whether each product has one value here, which stands on its first row or on all its rows."""
    cells: dict[tuple[str, str], list[str]] = {}
    for job, row in zip(jobs_of(table), table.rows, strict=True):
        cells.setdefault(job, []).append(row.cell(column))
    return all(first and set(rest) in ({first}, {""}, set()) for first, *rest in cells.values())


def _doubt_quantities(table: Table, machines: list[int]) -> None:
    """In a table without quantities, "Required" or "Weekly need" is hardly a machine."""
    if table.free("quantity", "lot_size") or table.find("quantity") is not None or len(machines) < 2:
        return
    for column in machines:
        title = table.header.cells[column][:100]
        titled = lexicon.LIKE_A_QUANTITY.search(title_words(title)) and not machine_titled(title)[1].unit
        large = column == machines[0] and table.layout == "matrix" and _dwarfs(table, column, machines[1:])
        if (titled or large) and holds_counts(table, column, 10**12) and _is_about_products(table, column):
            answers = {"quantity": "it is the quantity to make"} | _MACHINE_OR_NOT
            raise table.ask(column, "this column could be a quantity or a machine", answers)


def _dwarfs(table: Table, column: int, others: list[int]) -> bool:
    return min(_sizes(table, [column]), default=0) > 5 * max(_sizes(table, others), default=0) > 0


def _times_in(row: Row, columns: Container[int]) -> dict[int, str]:
    return {at: cell for at, cell in enumerate(row.cells) if cell and at in columns and not is_blank(cell)}


def _refuse_a_long_table(table: Table, with_times: list[int], words: list[int], filled: Counter[int]) -> None:
    """A long table with titles that we do not know must not pass for a wide one."""
    has_time = any(table.values(at) for at in table.free("time", "order_time", "rate") if at not in with_times)
    dense = all(filled[column] == filled[with_times[0]] for column in with_times)
    # Of titles such as "Asset tag" and "Run minutes", only the second has a unit, and it has that as a word.
    titles = [table.title(column) for column in with_times]
    spelt = [title for title in titles if title.meaning == "timed" and _SPELT_UNIT.search(title_words(title.bare))]
    one_time = len(spelt) == 1 and dense and sum(title.unit is not None for title in titles) == 1
    if not with_times or one_time or (words and (has_time or len(with_times) == 1)) or (has_time and dense):
        text = (
            f"the header has {listed([cell for cell in table.header.cells if cell])}, but neither the columns "
            '"machine" and "time", nor a column of times for each machine'
        )
        if not words and with_times:
            text += ', which would each need the role "machine_time"'
        unread = [at for at in range(len(table.titles)) if at not in table.columns and table.values(at)]
        names = [column for column in words if not holds_dates(table, column)]
        raise table.ask_which(None, text, "machine", names or unread, "missing_column")


def _doubt_full_columns(table: Table, filled: Counter[int]) -> None:
    """A column with a number for every step may be no machine: if it beats all the others, or is of another size."""
    columns = set(table.find_all("machine_time"))
    rows = [times for row in table.rows if (times := _times_in(row, columns))]
    full = {column for column in columns if filled[column] == len(rows)}
    stems = Counter(stem(table.header.cells[column]) for column in columns)
    beside_gaps = (
        len(rows) > 1
        and len(full) < sum(bool(filled[at]) for at in columns)
        and all(each.keys() - full for each in rows)
    )
    for column in sorted(full if len(full) <= MOST_COLUMNS_FOR_A_ROLE and len(columns) > 1 else ()):
        title = table.header.cells[column]
        if table.is_given(column):
            continue
        like_a_machine = stems[stem(title)] > 1 or any(letter.isdigit() for letter in title)
        named = lexicon.SURELY_A_MACHINE.fullmatch(title_words(title[:100]))
        own = [rough_number(times[column]) or 0 for times in rows]
        others = [[rough_number(cell) or 0 for at, cell in times.items() if at != column] for times in rows]
        fastest = beside_gaps and all(time <= min(rest) for time, rest in zip(own, others, strict=True))
        far_larger = min(own) > 100 * max((time for rest in others for time in rest), default=min(own)) > 0
        if not (like_a_machine or named) and (fastest or far_larger or (beside_gaps and len(set(own)) == 1)):
            text = f"{quoted(title)} has a number for every step, and is unlike the machines beside it"
            if len(columns) == 2 and not beside_gaps:
                raise table.ask(column, text, _MACHINE_OR_NOT | {"machine": "it names the machine"})
            table.context.findings.refuse(table.ask(column, text, _MACHINE_OR_NOT))
        elif (beside_gaps and not like_a_machine) or (len(rows) > 2 and 2 * len(full) < len(columns)):
            table.claim(column, "machine_time", guess="a machine that can do every step")


def settle_row_of_steps(table: Table) -> None:
    """Where a product has one row, decide whether its machines are a route from left to right, or alternatives."""
    product = table.find("job_type")
    columns = table.find_all("machine_time", "machine")
    if product is None or table.argument(product) or len(columns) < 2:
        return
    titles = [machine_titled(table.header.cells[column])[0] for column in columns]
    stems = [stem(title) for title in titles]
    if table.layout == "matrix" and (len(set(stems)) == len(stems) or all(map(_STAGE.fullmatch, stems))):
        text = f"each product's route through {listed(titles)}, in this order"
        table.claim(product, "job_type", "sequence", guess=f"the job type, and its row as {text}")
        return
    answers = {
        "job_type:sequence": "a product visits them all, from left to right",
        "job_type:alternatives": "a product needs only one of them",
    }
    if 1 < len(set(stems)) < len(stems):
        answers["job_type:grouped"] = "it goes from left to right, and neighbours with like names are alternatives"
    text = f"there is no column of steps, so {listed(titles)} could be a route or alternatives"
    table.context.findings.refuse(table.ask(product, text, answers))


def setup_machine(table: Table, column: int) -> int | None:
    """Return the column of the machine that a wide table's setup is for, as "Saw setup" is for "Saw"."""

    def words(at: int) -> str:
        title = plain_words(machine_titled(table.header.cell(at))[0])
        return " ".join(lexicon.TIME_WORD.sub("", lexicon.SETUP_WORD.sub("", title)).removesuffix(" run").split())

    return next((at for at in table.find_all("machine_time") if words(at) == words(column) != ""), None)
