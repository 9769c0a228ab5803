"""The role of every column of a routing table, and the questions that its doubtful columns raise."""

import re
from collections.abc import Collection

from app.formats.reading.messages import quoted
from app.formats.reading.tables.cells.units import PIECE, measure_named
from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.evidence import (
    above_one,
    cells_of,
    holds_counts,
    holds_ticks,
    holds_times,
    is_constant_within,
    jobs_of,
    numbers_in,
    rough_number,
)
from app.formats.reading.tables.columns.factory_columns import assign_factory_columns, assign_labels, is_titled
from app.formats.reading.tables.columns.key_columns import assign_keys
from app.formats.reading.tables.columns.order_columns import assign_order_terms
from app.formats.reading.tables.columns.quantity_columns import COUNTS, assign_quantities
from app.formats.reading.tables.columns.roles import Kind, Role
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.time_columns import unit_in
from app.formats.reading.tables.columns.vocabulary import GUESSED, TIMES, is_extra
from app.formats.reading.tables.columns.wide_columns import assign_machine_columns, settle_row_of_steps, setup_machine
from app.formats.reading.tables.columns.work_columns import MOST_LIKE_MACHINES, assign_machines_and_times

_UNIT_ROLES: dict[Role, tuple[Role, ...]] = {
    "time_unit": ("time", "order_time", "rate", "machine_time"),
    "setup_unit": ("setup",),
    "wait_unit": ("wait",),
}


def assign_routing_columns(
    table: Table, kinds: Collection[Kind | None], *, orders_apart: bool, has_ovens: bool
) -> None:
    """Fill `table.columns`. The other arguments say what else the import holds."""
    units = [
        column for column in range(len(table.titles)) if column not in table.columns and _holds_units(table, column)
    ]
    for column in units:
        table.claim(column, "ignore")  # until it is known whose unit it is
    if table.layout == "wide" and _has_machines_by_name(table):
        table.layout = "long"
    if table.layout == "long":  # in a wide table, such a title may be a machine's
        assign_factory_columns(table, kinds, has_ovens=has_ovens)
    assign_keys(table)
    if table.layout == "long":
        assign_machines_and_times(table)
        counts = {at: rank for at, rank in table.free("machine_count").items() if numbers_in(table, at)}
        table.choose("machine_count", counts, any_will_do=True)
    else:
        assign_machine_columns(table)
        assign_factory_columns(table, kinds, has_ovens=has_ovens)
    assign_quantities(table, orders_apart)
    for column in table.free("version"):
        table.claim(column, "version")
    _assign_rules(table, "changeovers" in kinds or has_ovens)
    assign_order_terms(table)
    assign_labels(table)
    for column in units:
        del table.columns[column]
    _assign_units(table, units)
    if _has_a_row_for_each_product(table):
        settle_row_of_steps(table)
    _doubt_rates(table)
    has_quantities = orders_apart or table.find("quantity") is not None or table.context.copies is not None
    _doubt_unread_columns(table, lacks_quantities=not has_quantities)


def _holds_units(table: Table, column: int) -> bool:
    """A column "Unit" is as likely to say "pcs". It holds the times' units only if it names one."""
    title, values = table.title(column), table.values(column)
    words = title_words(table.header.cells[column][:100])
    if not values or len(values) > 100 or any(is_titled(table, column, role, "") for role in ("tools", "operators")):
        return False
    if title.meaning == "time_unit" or lexicon.UNIT_WORD.search(words):
        of_a_time = title.meaning in (*TIMES, "setup", "wait") or (title.meaning == "time_unit" and not title.rank)
        unknown_codes = (
            of_a_time and len(values) > 1 and not holds_times(table, column) and not holds_ticks(table, column)
        )
        return unknown_codes or any(unit_in(table, column, cell) for cell in values)
    if title.meaning in ("job_type", "job", "order", "machine", "operation", "step") and title.rank < GUESSED:
        return False
    after_a_time = column > 0 and table.title(column - 1).meaning in TIMES
    return all((after_a_time or cell[1:]) and measure_named(cell) for cell in values)


def _has_machines_by_name(table: Table) -> bool:
    """Under "Machine 1" and "Machine 2" there may be names, beside one time."""
    numbered = [at for at, title in enumerate(table.titles) if title.meaning == "machine" and table.values(at)]
    return bool(numbered and table.free(*TIMES)) and not any(holds_times(table, column) for column in numbered)


def _has_a_row_for_each_product(table: Table) -> bool:
    if table.layout != "long" or table.find_all("step", "operation"):
        return table.layout == "matrix"
    numbered = all(table.title(column).group.isdigit() for column in table.find_all("machine"))
    return numbered and len(set(jobs_of(table))) == len(table.rows)


def _assign_rules(table: Table, has_families: bool) -> None:
    """Assign the columns of the shop floor's rules. None of them is needed, so no tie among them is asked about."""

    def filled(*meanings: lexicon.Meaning, group: str = "") -> dict[int, int]:
        return {at: rank for at, rank in table.free(*meanings, group=group).items() if table.values(at)}

    def add(role: Role, ranks: dict[int, int]) -> None:
        """A tick box "Setup" is no time, and neither is a column of words whose title only resembles one."""
        ticks = {
            at
            for at, rank in ranks.items()
            if holds_ticks(table, at) and (rank >= GUESSED or not holds_times(table, at))
        }
        ranks = {
            at: rank for at, rank in ranks.items() if at not in ticks and (rank < GUESSED or holds_times(table, at))
        }
        if (best := table.best(role, ranks, any_will_do=True)) is not None:
            table.claim(best, role, guess=f"the {role}" if ranks[best] >= GUESSED else None)

    if table.find("setup") is None:
        own = [column for column in filled("setup") if setup_machine(table, column) is not None]
        for column in own:
            table.claim(column, "setup")
        for group in dict.fromkeys(title.group for title in table.titles if title.meaning == "setup"):
            add("setup", filled("setup", group=group))
        if table.find("setup") is None:
            add("setup", filled("fixed"))
        add("setup", filled("teardown"))
    if table.find("wait") is None:
        add("wait", filled("wait"))
        add("wait", filled("move"))
    needed = has_families or table.find("setup") is not None
    table.choose("family", {at: rank for at, rank in filled("family").items() if needed or rank < 2}, any_will_do=True)
    for column in (at for at, rank in filled("family").items() if rank < 2):  # as beside an oven's "Recipe"
        if not any(row.cell(column) and row.cell(at) for at in table.find_all("family") for row in table.rows):
            table.claim(column, "family")
    table.choose("uninterrupted", filled("uninterrupted"), any_will_do=True)
    table.choose("transfer_batch", filled("transfer_batch"), any_will_do=True)


def _assign_units(table: Table, found: list[int]) -> None:
    """A column of units belongs to the time that its title names, or else to its neighbour, or else to all times."""
    for role, owners in _UNIT_ROLES.items():
        for column in table.find_all(role):
            table.unit_columns |= dict.fromkeys(table.find_all(*owners), column)
    measured = table.find_all(*(owner for owners in _UNIT_ROLES.values() for owner in owners))
    for column in found:
        owners_found = _owners(table, column, measured, alone=len(found) == 1)
        owners_found = [
            at for at in owners_found if at not in table.unit_columns and not table.columns[at].setting.unit
        ]
        if owners_found:
            roles = {table.columns[at].setting.role for at in owners_found}
            table.claim(column, next(role for role, owners in _UNIT_ROLES.items() if roles & set(owners)))
            table.unit_columns |= dict.fromkeys(owners_found, column)


def _owners(table: Table, column: int, measured: list[int], alone: bool) -> list[int]:
    words = title_words(table.header.cells[column][:100])
    times = table.find_all(*_UNIT_ROLES["time_unit"])
    if lexicon.SETUP_WORD.search(words):
        return [at for at in table.find_all("setup") if table.title(at).meaning != "teardown"]
    for pattern, is_move in ((lexicon.WAIT_WORD, False), (lexicon.MOVE_WORD, True)):
        if pattern.search(words):
            return [at for at in table.find_all("wait") if (table.title(at).meaning == "move") == is_move]
    if lexicon.NOT_PROCESSING.search(words) or lexicon.PEOPLE_OR_TOOLS.search(words):
        return []
    title = table.title(column)
    if title.meaning in TIMES or title.key in ("stdformat", "standardformat"):
        return times
    if alone:
        return times + [at for at in measured if at not in times and not table.unit(at)]
    if column - 1 in measured:
        return [column - 1]
    return [] if numbers_in(table, column - 1) else times


def _doubt_rates(table: Table) -> None:
    """A bare "Rate" may be pieces in an hour or in a minute, or a time, or money."""
    for column in table.find_all("time"):
        flow = lexicon.FLOW.search(title_words(table.header.cells[column][:100]))
        if flow and (unit := table.unit(column)) and not table.is_given(column):
            answers = {f"rate:{unit}": "it is a rate, and the quantity to make is in the same measure"}
            answers["time"] = "it is the time for one piece"
            table.context.findings.refuse(table.ask(column, "this could be a rate or a time", answers))
    for column in table.find_all("rate"):
        in_cells = column in table.unit_columns or numbers_in(table, column) is None
        if not (table.unit(column) or in_cells or table.is_given(column) or not table.title(column).key):
            answers = {"rate:h": "it is pieces in an hour", "rate:min": "it is pieces in a minute"}
            answers["time"] = "it is the time for one piece"
            table.context.findings.refuse(table.ask(column, "this rate has no unit", answers))
        elif not (in_cells or table.is_given(column)) and table.unit(column) in (None, "d"):
            read = "a day was taken as 24 hours of work" if table.unit(column) else "all times are counted in shifts"
            table.warn(column, "unit_assumed", f"{read}. For a plan by the clock, give the pieces in an hour")


def _doubt_unread_columns(table: Table, lacks_quantities: bool) -> None:
    """Ask about a column that is left out although it may multiply or divide the work."""
    for column, title in enumerate(table.titles):
        cell = table.header.cells[column]
        if column in table.columns or title.material or is_extra(cell) or not numbers_in(table, column):
            continue
        if title.meaning in ("time", "timed"):
            _doubt_zero_times(table, column)
        words = title_words(cell[:100])
        of_pieces = title.meaning == "time" and title.rank >= GUESSED and re.search(rf"\b(?:for|per|{PIECE})$", words)
        like_a_base = title.meaning in ("quantity", "extra") and lexicon.LIKE_A_BASE.search(words)
        if not (title.meaning is None or title.key in COUNTS or of_pieces or like_a_base):
            continue
        if not above_one(table, column) or lexicon.MONEY.search(words) or _is_a_remark(table, column, words):
            continue
        if lexicon.PEOPLE_OR_TOOLS.search(words) or _is_only_packaging(table, words):
            continue
        if answers := _possible_roles(table, column, words, lacks_quantities):
            text, answers["ignore"] = "these numbers could change how much work there is", "it does not matter"
            table.context.findings.refuse(table.ask(column, text, answers))


def _is_only_packaging(table: Table, words: str) -> bool:
    """The pieces in a box do not matter, unless the time is for a box."""
    packaging = lexicon.PACKAGING.search(words)
    time = title_words(table.header.cell(table.find("time"))[:100])
    return packaging is not None and not re.search(rf"\b(?:per|pro|je|par|por) {packaging[0]}\b", time)


def _is_a_remark(table: Table, column: int, words: str) -> bool:
    """A "Capacity" of 480 is minutes in a day, and one of 100 is per cent."""
    numbers = numbers_in(table, column) or []
    if words in ("capacity", "kapazitat", "capacite", "capacidad", "capacita"):
        return all(number == 100 or (240 <= number <= 10_080 and not number % 30) for number in numbers)
    return bool(lexicon.COUNT_OF_FEATURES.fullmatch(words)) or words.endswith(" value")


def _possible_roles(table: Table, column: int, words: str, lacks_quantities: bool) -> dict[str, str]:
    cells, machine, answers = cells_of(table, column), table.find("machine"), dict[str, str]()
    by_job, multiplies = is_constant_within(jobs_of(table), cells), lexicon.MULTIPLIER.search(words)
    if lacks_quantities and by_job and (multiplies or lexicon.LIKE_A_QUANTITY.search(words)):
        answers["quantity"] = "it is the quantity to make"
    like_a_base, like_a_count = lexicon.LIKE_A_BASE.search(words), lexicon.LIKE_A_COUNT.search(words)
    repeats_quantity = cells == cells_of(table, table.find("quantity")) and not lexicon.FOR_SO_MANY.fullmatch(words)
    if not (multiplies or like_a_base or like_a_count) or repeats_quantity:
        return answers
    by_machine = machine is not None and is_constant_within(table.filled_down(machine), cells)
    if by_machine and not like_a_base and holds_counts(table, column, MOST_LIKE_MACHINES):
        answers["machine_count"] = "it is the number of like machines"
    if like_a_base or (multiplies and not (by_job and table.title(column).key in COUNTS)):
        answers["base_quantity"] = "the time is for this many pieces"
    return answers


def _doubt_zero_times(table: Table, column: int) -> None:
    """A step done by hand may have only a labour time, and 0 as its machine time."""
    time = table.find("time")
    if any(rough_number(cell) == 0 for cell in table.values(time)) and not holds_ticks(table, column):
        for row in table.rows:
            if rough_number(row.cell(time)) == 0 and rough_number(row.cell(column)):
                text = f"this step takes no time, since {quoted(table.header.cells[column])} was not used"
                table.context.findings.warn(table.place(row, time), "zero_time", text)
