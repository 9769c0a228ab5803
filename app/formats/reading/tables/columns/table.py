"""A header with the rows under it, the role that each column has been given, and the means to ask about one."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Literal, NamedTuple

from app.formats.reading.messages import BadValueError, Findings, Place, listed, quoted
from app.formats.reading.tables.cells.date_forms import like_a_date
from app.formats.reading.tables.cells.words import is_blank
from app.formats.reading.tables.columns.lexicon import Meaning
from app.formats.reading.tables.columns.options import DateOrder, TableOptions
from app.formats.reading.tables.columns.roles import Kind, Role, Setting
from app.formats.reading.tables.columns.vocabulary import GUESSED, TIMES, Title, interpret, resembling
from app.formats.reading.tables.files.sheets import Row, Sheet, Untidy, Unusable, admit_cells
from app.formats.reading.values import as_name
from app.shop.errors import MAY_CHANGE_PLAN, InputError
from app.shop.limits import Limits
from app.shop.model import TimeUnit

MOST_COLUMNS_FOR_A_ROLE = 20
_FRACTION = re.compile(r"-?\d*[.,]\d+")
GIVEN = -100  # the rank of a title whose role the user gave

# A routing has a row for each step and machine, a row for each step, or a row for each product.
Layout = Literal["long", "wide", "matrix"]
Source = Literal["title", "guess", "given"]


class Choice(NamedTuple):
    """An answer to a question, as the parameters that give it."""

    label: str
    parameters: Mapping[str, object]


class Question(NamedTuple):
    sheet: str | None
    column: str | None
    message: str
    choices: tuple[Choice, ...]


@dataclass
class Import:
    """What all the tables of one import share.

    A `strict` import refuses a shop-floor value that it cannot read. Any other leaves it out and warns, since an ERP's
    export has many columns that nobody meant for us. With `exact_names`, no name is tidied, split or taken for a note.
    """

    limits: Limits
    findings: Findings
    options: TableOptions = field(default_factory=TableOptions)
    copies: int | None = None
    strict: bool = False
    exact_names: bool = False
    earlier_orders: Collection[str] = ()  # of a plan that is followed: another order may wait for one that is gone
    is_ours: bool = False  # it was made from the template or from a download
    questions: list[Question] = field(default_factory=list)
    date_orders: set[DateOrder] = field(default_factory=set)  # those that some date shows, as 13/01/2027 does

    def ask(self, error: InputError, sheet: Sheet, column: str | None, choices: Iterable[Choice]) -> InputError:
        """Note that an error is a question, and return it."""
        self.questions.append(Question(sheet.name, column, error.faults[0].message, tuple(choices)))
        return error

    def doubt(self, place: Place, text: str, sheet: Sheet, column: str | None, choices: Iterable[Choice]) -> None:
        if self.options.strict:
            self.findings.refuse(self.ask(place.error(MAY_CHANGE_PLAN, text), sheet, column, choices))
        else:
            self.findings.warn(place, MAY_CHANGE_PLAN, text)


class Column(NamedTuple):
    setting: Setting
    source: Source


@dataclass(eq=False)
class Table:
    """`columns` has the columns that are read. `keys` has the name by which the parameter `columns` knows each."""

    context: Import
    sheet: Sheet
    header: Row
    kind: Kind | None
    layout: Layout = "long"
    rows: list[Row] = field(default_factory=list)
    columns: dict[int, Column] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)
    unit_columns: dict[int, int] = field(default_factory=dict)  # by the column whose unit each row gives
    doubted: set[int] = field(default_factory=set)  # the columns that may change the plan, and are not settled
    notes: list[str] = field(default_factory=list)  # how its columns changed times, quantities or rows

    @cached_property
    def titles(self) -> list[Title]:
        return titles_of(self.header.cells, self.sheet, self.context.options)

    @cached_property
    def width(self) -> int:
        """The columns up to the last that has a title or a value."""
        columns = enumerate(zip_longest(self.header.cells, self._distinct))
        return max((column + 1 for column, (title, cells) in columns if title or cells), default=0)

    @cached_property
    def _distinct(self) -> list[list[str]]:
        cells = len(self.rows) * max((len(row.cells) for row in self.rows), default=0)
        admit_cells(cells, self.context.limits, self.place(self.header))
        columns = zip_longest(*(row.cells for row in self.rows), fillvalue="")
        return [[cell for cell in dict.fromkeys(column) if cell] for column in columns]

    def values(self, column: int | None) -> list[str]:
        """Return a column's different cells, without those that say that they are blank."""
        if column is None or column >= len(self._distinct):
            return []
        return [cell for cell in self._distinct[column] if self.context.exact_names or not is_blank(cell)]

    def is_filled(self, column: int) -> bool:
        return column < len(self._distinct) and bool(self._distinct[column])

    def place(self, row: Row, column: int | None = None) -> Place:
        return self.sheet.place(row.number, column, self.header.cell(column))

    def title(self, column: int) -> Title:
        return self.titles[column] if column < len(self.titles) else Title()

    def name(self, row: Row, column: int, subject: str) -> str:
        cell = row.cell(column)
        try:
            if isinstance(cell, Unusable):
                raise BadValueError(cell.reason)
            return as_name(cell.written if self.context.exact_names and isinstance(cell, Untidy) else str(cell))
        except BadValueError as cause:
            raise self.place(row, column).refusal(subject, cause) from None

    def find(self, role: Role) -> int | None:
        return next(iter(self.find_all(role)), None)

    def find_all(self, *roles: Role) -> list[int]:
        return sorted(column for column, found in self.columns.items() if found.setting.role in roles)

    def argument(self, column: int | None) -> str | None:
        return self.columns[column].setting.argument if column is not None and column in self.columns else None

    def unit(self, column: int) -> TimeUnit | None:
        """Return the unit that a column was given, or else the one in its title."""
        return (self.columns[column].setting.unit if column in self.columns else None) or self.title(column).unit

    def is_given(self, column: int | None) -> bool:
        return column is not None and column in self.columns and self.columns[column].source == "given"

    def free(self, *meanings: Meaning | None, group: str = "") -> dict[int, int]:
        """Return the rank of each column that has one of these meanings, and no role yet."""
        return {
            column: title.rank
            for column, title in enumerate(self.titles)
            if title.meaning in meanings and title.group == group and column not in self.columns
        }

    def is_unread(self, column: int) -> bool:
        return column not in self.columns or self.columns[column].setting.role == "ignore"

    def claim(self, column: int, role: Role, argument: str | None = None, *, guess: str | None = None) -> int:
        """Give a column its role. `guess` says what it was read as, where its title does not settle that."""
        self.columns[column] = Column(Setting(role, argument), "guess" if guess else "title")
        if guess:
            self.warn(column, "column_assumed", f'this column was read as {guess}. "columns" can say otherwise')
        return column

    def choose(self, role: Role, ranks: Mapping[int, int], *, any_will_do: bool = False) -> int | None:
        """Return the column that has this role, after giving it to the best of these if none has it yet."""
        if (found := self.find(role)) is not None:
            return found
        best = self.best(role, ranks, any_will_do=any_will_do)
        guess = f"the {role.replace('_', ' ')}" if best is not None and ranks[best] >= GUESSED else None
        return None if best is None else self.claim(best, role, guess=guess)

    def best(self, role: Role, ranks: Mapping[int, int], *, any_will_do: bool = False) -> int | None:
        """Return the column of the lowest rank. Two that are equally likely must agree."""
        noun = role.replace("_", " ")
        if not ranks:
            return None
        if len(ranks) > MOST_COLUMNS_FOR_A_ROLE and not any_will_do:
            text = f"{len(ranks):,} columns could be the {noun}. Keep only one"
            raise self.place(self.header).error("ambiguous_column", text)
        # An empty column, left over from a template, gives way to one that is filled in.
        filled = {column: rank for column, rank in ranks.items() if self.is_filled(column)} or ranks
        lowest = min(filled.values())
        best, *rivals = sorted(column for column, rank in filled.items() if rank == lowest)
        for rival in rivals:
            if not any_will_do and not self._interchangeable(role, best, rival):
                titles = listed([self.header.cells[best], self.header.cells[rival]])
                raise self.ask_which(rival, f"the columns {titles} could both be the {noun}", role, [best, rival])
        return best

    def _interchangeable(self, role: Role, one: int, other: int) -> bool:
        """Whether they are equal or, for names, go together one to one, as a part's number and its code do."""
        if role in ("job_type", "machine"):
            return self.determines(one, other) and self.determines(other, one)
        return all(row.cell(one) == row.cell(other) for row in self.rows)

    def determines(self, one: int, other: int) -> bool:
        """Whether rows that agree in one column agree in the other."""
        pairs = {(row.cell(one), row.cell(other)) for row in self.rows}
        return len(pairs) == len({first for first, _ in pairs})

    def filled_down(self, column: int | None) -> list[str]:
        """Return each row's cell, where an empty one stands for the one above."""
        above = ""
        return [above := row.cell(column) or above for row in self.rows]

    def warn(self, column: int | None, code: str, text: str) -> None:
        self.context.findings.warn(self.place(self.header, column), code, text)

    def note(self, column: int | None, code: str, text: str) -> None:
        """Say how a column changed the plan: in the reading and, unless the user asked for that, as a warning."""
        self.notes.append(self.place(self.header, column).notice(code, text).message)
        if not (self.is_given(column) or self.context.is_ours):
            self.warn(column, code, text)

    def doubt(self, column: int, text: str, answers: Mapping[str, str], row: Row | None = None) -> None:
        """Warn of a column that may change the plan or, with `strict`, ask about it. `answers` are as for `ask`."""
        self.doubted.add(column)
        key, place = self.keys[column], self.place(row or self.header, column)
        if self.is_unread(column) or column in self.find_all("status"):
            answers = {**answers, "ignore": "it does not matter"}
        settings = listed(list(answers), "or") if len(answers) < 4 else 'its role, or to "ignore"'
        text = f'{text}. In "columns", set {quoted(key)} to {settings}'
        choices = [Choice(_capital(meaning), {"columns": {key: setting}}) for setting, meaning in answers.items()]
        self.context.doubt(place, text, self.sheet, key, choices)

    def ask(
        self, column: int, text: str, answers: Mapping[str, str], row: Row | None = None, code: str = "ambiguous_column"
    ) -> InputError:
        """Return the refusal that asks about a column. `answers` has, for each setting, what it would mean."""
        key = self.keys[column]
        ways = [f"{quoted(setting)} if {meaning}" for setting, meaning in answers.items()]
        advice = f'In "columns", set {quoted(key)} to {", or to ".join(ways)}'
        choices = (Choice(_capital(meaning), {"columns": {key: setting}}) for setting, meaning in answers.items())
        error = self.place(row or self.header, column).error(code, f"{text}{'.' * (not text.endswith('?'))} {advice}")
        return self.context.ask(error, self.sheet, key, choices)

    def ask_which(
        self, at: int | None, text: str, role: Role, columns: list[int], code: str = "ambiguous_column"
    ) -> InputError:
        """Return the refusal that asks which of some columns has a role."""
        columns = [column for column in columns if self._could_be(column, role)]
        noun, keys = role.replace("_", " "), [self.keys[column] for column in columns[:MOST_COLUMNS_FOR_A_ROLE]]
        choices = (Choice(f"{quoted(key)} is the {noun}", {"columns": {key: role}}) for key in keys)
        error = self.place(self.header, at).error(code, f'{text}. In "columns", set the right one to "{role}"')
        return self.context.ask(error, self.sheet, None if at is None else self.keys[at], choices)

    def _could_be(self, column: int, role: Role) -> bool:
        """Only a date can be a date, and neither that nor a fraction is a name."""
        cells = self.values(column)[:100]
        if role == "date":
            return any(map(like_a_date, cells))
        if role in ("job_type", "machine", "order", "item", "component", "operator", "tool"):
            return not any(like_a_date(cell) for cell in cells) and not all(map(_FRACTION.fullmatch, cells))
        return not any(map(like_a_date, cells)) and (role == "step" or any(cell[:1].isdigit() for cell in cells))

    def leave_out(self, error: InputError, ignored: str, column: int | None = None) -> None:
        """Deal with a shop-floor value that cannot be read. `ignored` says what the plan then lacks."""
        if self.is_strict(column):
            self.context.findings.refuse(error)
        else:
            for fault in error.faults:
                text = f"{fault.message} The plan ignores {ignored}"
                self.context.findings.warn(Place(fault.location), "left_out", text)

    def is_strict(self, column: int | None = None) -> bool:
        options = self.context.options
        return (
            self.context.strict or options.strict or self.is_given(column) or options.kind_for(self.sheet) is not None
        )


def titles_of(cells: list[str], sheet: Sheet, options: TableOptions, *, by_position: bool = True) -> list[Title]:
    """Return what each title of a header says, or what the user says in its place."""
    titles = [interpret(cell) if cell else Title() for cell in cells]
    for column, title in enumerate(titles if options.columns else ()):
        if key := options.key_for(sheet, column if by_position else None, cells[column]):
            role = options.columns[key].role
            paired = title.meaning == role and sum(other.group == title.group for other in titles) > 1
            titles[column] = title._replace(meaning=role, rank=GIVEN, group=title.group * paired)
    if len(cells) > 2 and titles[0] == Title() and all(cells[1:]) and all(map(_may_be_a_machine, titles[1:])):
        titles[0] = Title("job_type", GUESSED)  # the empty corner of a matrix
    meanings = {title.meaning for title in titles}
    if meanings & TIMES:  # a table with a column of times is long, so it has a machine and a product somewhere
        lacking: list[Meaning] = ["machine"] * ("machine" not in meanings)
        lacking += ["job_type"] * meanings.isdisjoint({"job_type", "job", "order", "route", "type", "name", "family"})
        for meaning in lacking if len(cells) < 200 else ():
            like = [
                at for at, title in enumerate(titles) if not title.meaning and resembling(cells[at]).meaning == meaning
            ]
            if len(like) == 1:
                titles[like[0]] = resembling(cells[like[0]])
    return titles


def _may_be_a_machine(title: Title) -> bool:
    named = not title.bare[:1].isdigit()
    return (named and title.meaning in (None, "timed", "place")) or (title.meaning == "machine" and bool(title.group))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
