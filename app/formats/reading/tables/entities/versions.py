"""Where a table holds several routes for one product: noticing that, and keeping the rows of one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from app.formats.reading.messages import MOST_LISTED, Place, listed, quoted
from app.formats.reading.tables.cells.words import is_blank, plain_words, tick, title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.statuses import is_value, passes, states_in
from app.formats.reading.tables.columns.table import Table
from app.formats.reading.tables.columns.vocabulary import TIMES
from app.formats.reading.tables.files.sheets import Row


@dataclass(eq=False)
class Block:
    """The rows of one job type or, where the routing names orders, of one order. `dropped` rows give no steps."""

    job_type: str
    order: str | None
    place: Place
    rows: list[Row] = field(default_factory=list)
    dropped: list[Row] = field(default_factory=list)

    def rows_with(self, column: int | None) -> list[Row]:
        """Return the rows that have a value in a column. A quantity may stand only on a row that was dropped."""
        return [row for row in self.rows if row.cell(column)] or [row for row in self.dropped if row.cell(column)]

    def keep(self, wanted: list[bool]) -> None:
        self.dropped += [row for row, keep in zip(self.rows, wanted, strict=True) if not keep]
        self.rows = [row for row, keep in zip(self.rows, wanted, strict=True) if keep]


def keep_one_route(table: Table, blocks: list[Block]) -> list[Block]:
    """Leave out unused rows and other versions, and ask where a product is left with several routes."""
    for column in table.find_all("only", "except", "status"):
        states = states_in(table, column) if column in table.find_all("status") else None
        for block in blocks:
            cells = _cells(table, block, column)
            block.keep([states[cell] != "cancelled" if states else passes(table, column, cell) for cell in cells])
        if not (blocks := [block for block in blocks if block.rows]):
            setting = quoted(str(table.columns[column].setting))
            text = f"no row is left in use by {setting}. The column has {listed(table.values(column))}"
            raise table.place(table.header, column).error("invalid_value", text)
    titled = [*table.find_all("version"), *table.free("version", "route", "revision")]
    unread = [at for at in range(len(table.header.cells)) if at not in table.columns and len(table.values(at)) > 1]
    unread = [at for at in unread if table.title(at).meaning not in (*TIMES, "timed") and not table.title(at).material]
    for column in range(len(table.header.cells)):
        if column not in table.columns and not table.title(column).material:
            _doubt_retired_rows(table, column)
    for block in blocks:
        for column in titled:
            _keep_version(table, block, column)
        if unread and len(block.rows) > 1 and table.layout != "matrix":
            _doubt_unread_columns(table, block, unread)
    return blocks


def _doubt_retired_rows(table: Table, column: int) -> None:
    """Ask about a column that is left out, if it marks some rows as obsolete, deleted or not active."""
    values, words = table.values(column), title_words(table.header.cells[column][:100])
    if not 0 < len(values) <= MOST_LISTED:
        return
    says_retired = bool(lexicon.RETIRED.fullmatch(words))
    if says_retired or lexicon.IN_USE.fullmatch(words):
        retired = [cell for cell in values if tick(cell) is says_retired]
    else:
        retired = [cell for cell in values if lexicon.RETIRED.fullmatch(plain_words(cell[:30]))]
    if retired and (kept := dict.fromkeys(row.cell(column) for row in table.rows if row.cell(column) not in retired)):
        answers = {f"only:{'|'.join(kept)}": "they are to be left out", "ignore": "they are to be planned too"}
        row = next(row for row in table.rows if row.cell(column) in retired)
        raise table.ask(column, f"rows with {listed(retired, 'or')} here may no longer be in use", answers, row)


def _cells(table: Table, block: Block, column: int) -> list[str]:
    """A report leaves a cell empty, like the product's beside it, where it is the same as above."""
    product, cells = table.find("job_type"), list[str]()
    for row in block.rows:
        cells.append(row.cell(column) or (cells[-1] if cells and not row.cell(product) else ""))
    return cells


def _steps(table: Table, block: Block) -> list[str]:
    column = next(iter(table.find_all("step") or table.find_all("operation") or table.find_all("machine")), None)
    return [row.cell(column) for row in block.rows]


def _keep_version(table: Table, block: Block, column: int) -> None:
    cells = _cells(table, block, column)
    versions = list(
        dict.fromkeys(
            cell for cell, step in zip(cells, _steps(table, block), strict=True) if step or table.layout == "matrix"
        )
    )
    if len(versions) < 2:
        return
    wanted = table.argument(column)
    if wanted is None:
        # Each operation may have a revision of its own, and a version may stand on the first row only.
        steps = {(step, cell) for step, cell in zip(_steps(table, block), cells, strict=True) if step}
        overlap = len({step for step, _ in steps}) < len(steps)
        title = table.title(column)
        if title.meaning == "revision" or title.key in ("parent", "owner"):
            several = _begin_alike(table, block, column)
        else:
            several = overlap or not any(map(is_blank, versions))
        if several:
            raise _ask(table, block, column)
        return
    chosen = [version for version in versions if is_value(version, wanted)]
    if not chosen and wanted in ("first", "last"):
        chosen = [versions[0 if wanted == "first" else -1]]
    if len(chosen) != 1:
        raise _ask(table, block, column)
    block.keep([cell == chosen[0] for cell in cells])


def _doubt_unread_columns(table: Table, block: Block, unread: list[int]) -> None:
    """Ask about a column that is left out, if it seems to tell two orders or two routes of one product apart."""
    steps = _steps(table, block)
    if not table.find_all("step", "operation") or len(set(filter(None, steps))) == sum(map(bool, steps)):
        return
    machine, operation = table.find("machine"), table.find("operation")
    work = [(step, row.cell(machine), row.cell(operation)) for step, row in zip(steps, block.rows, strict=True)]
    work = [each for each in work if each[0]] if table.layout == "long" else []
    begins_again = _begins_again(table, block)
    for column in sorted(unread, key=lambda at: not _names_an_order_or_route(table, at)):
        cells = [cell for cell, step in zip(_cells(table, block, column), steps, strict=True) if step]
        parts_doubles = len(set(work)) < len(work) == len(set(zip(work, cells, strict=False)))
        if parts_doubles or (_names_an_order_or_route(table, column) and _begin_alike(table, block, column)):
            raise _ask(table, block, column)
        if begins_again and _parts_whole_routes(table, block, column):
            raise _ask(table, block, column)


def _names_an_order_or_route(table: Table, column: int) -> bool:
    """A "Batch cost" or a "Max lot" differs from machine to machine, and names neither."""
    words = title_words(table.header.cells[column][:100])
    of_the_machine = lexicon.MONEY.search(words) or lexicon.NOT_DEMAND.search(words) or words in ("method", "order")
    return (
        bool(lexicon.ORDER_OR_ROUTE.search(words)) and not of_the_machine and table.title(column).meaning != "lot_size"
    )


def _begin_alike(table: Table, block: Block, column: int) -> bool:
    """Whether the column has several values, and the rows of each begin at the same step."""
    pairs = [pair for pair in zip(_cells(table, block, column), _steps(table, block), strict=True) if all(pair)]
    first_steps = dict(reversed(pairs))
    return len(first_steps) > 1 and len(set(first_steps.values())) == 1


def _begins_again(table: Table, block: Block) -> bool:
    runs = [step for step, _ in groupby(filter(None, _steps(table, block)))]
    return len(set(runs)) < len(runs) and bool(table.find_all("step", "operation"))


def _parts_whole_routes(table: Table, block: Block, column: int) -> bool:
    """Whether the column's values cut the rows into runs of several steps, each of which begins at the same step."""
    pairs = [pair for pair in zip(_cells(table, block, column), _steps(table, block), strict=True) if pair[1]]
    runs = [[step for _, step in run] for _, run in groupby(pairs, key=lambda pair: pair[0])]
    whole = len(runs) == len({cell for cell, _ in pairs}) > 1 and all(len(set(run)) > 1 for run in runs)
    return whole and len({run[0] for run in runs}) == 1


def _ask(table: Table, block: Block, column: int) -> Exception:
    cells = _cells(table, block, column)
    versions = list(dict.fromkeys(cells))
    text = f"{quoted(block.job_type)} has a route for each of {listed(versions)}, and a plan needs one"
    return table.ask(column, text, dict(_answers(table, column, versions)), block.rows[cells.index(versions[1])])


def _answers(table: Table, column: int, versions: list[str]) -> Iterator[tuple[str, str]]:
    earlier = f"{wanted}|" if (wanted := table.argument(column)) and wanted not in ("first", "last") else ""
    for version in versions[:MOST_LISTED]:
        yield f"version:{earlier}{version}", f"{quoted(version)} is the one to use"
    yield "version:last", "each product's last one is"
    if table.find("order") is None:
        yield "order", "each is an order to make"
    if table.find("component") is None and table.layout == "long":
        yield "component", "each is a component, for which its step is repeated"
    if table.find("completed") is not None and table.find("job_card") is None:
        yield "job_card", "each is a job card, whose completed pieces add up"
    yield "ignore", "rows with the same step are alternatives"
