"""Which columns are machines, in a table that has a column of times for each."""

import re
from collections import Counter
from itertools import zip_longest

from app.formats.reading.drafts import admit_machines, admit_pairs
from app.formats.reading.messages import listed, quoted
from app.formats.reading.tables import lexicon
from app.formats.reading.tables.evidence import holds_times, like_a_time, rough_number
from app.formats.reading.tables.headers import machine_columns
from app.formats.reading.tables.sheets import MANY_ROWS
from app.formats.reading.tables.table import Table
from app.formats.reading.tables.vocabulary import GUESSED, TIMES, is_extra, machine_titled
from app.formats.reading.tables.words import is_blank, stem, title_words

_MACHINE_OR_NOT = {"machine_time": "it holds the times of a machine", "ignore": "it is something else"}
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
    if not given:
        words = [column for column in candidates if column not in numeric]
        _refuse_a_long_table(table, [column for column in columns if filled[column]], words, filled)
    for column in columns:
        name = quoted(machine_titled(table.header.cells[column])[0])
        table.claim(
            column, "machine_time", guess=None if filled[column] else f"the idle machine {name}: it has no times"
        )
    first = min(columns + given)
    for column, count in timed.items():
        if count and column > first and not table.header.cell(column) and column not in table.columns:
            text = "this column has times, but no machine's name above them"
            raise table.place(table.header, column).error("missing_column", text)
    if table.layout == "wide":
        _doubt_full_columns(table, filled)


def _without_other_numbers(table: Table, numeric: list[int], given: list[int]) -> list[int]:
    """Leave out such columns as "Crew" and "Fixture", unless a step has no other machine."""

    def seldom(column: int) -> bool:
        words = title_words(table.header.cells[column][:100])
        return bool(
            lexicon.PEOPLE_OR_TOOLS.fullmatch(words.removesuffix(" size")) or lexicon.SELDOM_A_MACHINE.search(words)
        )

    sure = {column for column in numeric if not seldom(column)} | set(given)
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
    if table.layout == "wide" and others:
        lonely = [
            row for row in table.rows if all(is_blank(cell) or at not in sure for at, cell in enumerate(row.cells))
        ]
        for column in others:
            gaps = any(is_blank(row.cell(column)) for row in table.rows)
            if gaps and any(
                not is_blank(row.cell(column))
                for row in lonely
                if row.cell(table.find("step")) or table.find("step") is None
            ):
                sure.add(column)
            elif gaps and column in numeric:
                table.context.findings.refuse(table.ask(column, "this column could be a machine", _MACHINE_OR_NOT))
    return sorted(sure - set(given))


def _refuse_a_long_table(table: Table, with_times: list[int], words: list[int], filled: Counter[int]) -> None:
    """A long table with titles that we do not know must not pass for a wide one."""
    has_time = any(table.values(column) for column in table.free(*TIMES) if column not in with_times)
    dense = all(filled[column] == filled[with_times[0]] for column in with_times)
    unit_word = (
        len(with_times) == 1
        and table.title(with_times[0]).meaning == "timed"
        and table.title(with_times[0]).bare == table.header.cells[with_times[0]]
        and len(table.title(with_times[0]).bare.split()[-1]) > 3
    )
    if not with_times or unit_word or (words and (has_time or len(with_times) == 1)) or (has_time and dense):
        text = (
            f"the header has {listed([cell for cell in table.header.cells if cell])}, but neither the columns "
            '"machine" and "time", nor a column of times for each machine'
        )
        if not words and with_times:
            text += ', which would each need the role "machine_time"'
        raise table.ask_which(None, text, "machine", words or with_times, "missing_column")


def _doubt_full_columns(table: Table, filled: Counter[int]) -> None:
    """A column with a number for every step, where the others have gaps, may well not be a machine."""
    columns = table.find_all("machine_time")
    rows = [
        row
        for row in table.rows
        if any(
            not is_blank(cell)
            and at in table.columns
            and at in filled
            and table.columns[at].setting.role == "machine_time"
            for at, cell in enumerate(row.cells)
        )
    ]
    full = {column for column in columns if filled[column] == len(rows)}
    sparse = [column for column in columns if column not in full and filled[column]]
    if len(rows) < 2 or not full or not sparse:
        return
    stems = Counter(stem(table.header.cells[column]) for column in columns)
    others = [[rough_number(row.cell(column)) for column in sparse if not is_blank(row.cell(column))] for row in rows]
    if not all(others):
        return  # some step has only the full columns
    for column in sorted(full):
        title = table.header.cells[column]
        if table.is_given(column):
            continue
        own = [rough_number(row.cell(column)) for row in rows]
        wins = sum(
            time is not None and all(other is None or time <= other for other in times)
            for time, times in zip(own, others, strict=True)
        )
        like_a_machine = stems[stem(title)] > 1 or any(letter.isdigit() for letter in title)
        if not like_a_machine and (wins == len(rows) or len(set(own)) == 1):
            text = f"{quoted(title)} has a number for every step, unlike the machines beside it"
            table.context.findings.refuse(table.ask(column, text, _MACHINE_OR_NOT))
        elif not like_a_machine or (len(rows) > 2 and 2 * len(full) < len(columns)):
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
