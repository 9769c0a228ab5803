"""The queries that are proposed unasked, for tables that make a routing or orders only together.

Every column comes along but the ids that join them, so each is read or doubted as in any other table.
"""

from collections.abc import Iterable, Iterator

from app.formats.reading.tables.cells.words import title_words
from app.formats.reading.tables.columns import lexicon
from app.formats.reading.tables.columns.further_sheets import kind_named
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.roles import SHEETS
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.mapping.document import Mapping
from app.formats.reading.tables.mapping.links import (
    IDS,
    NAMES,
    Column,
    Link,
    Subject,
    columns_of,
    find_links,
    subject_of,
)
from app.formats.reading.tables.mapping.sources import Source
from app.formats.reading.tables.mapping.sql_text import identifier, literal

MOST_TABLES, MOST_COLUMNS = 20, 100  # past these, the search for links would cost too much

_PRODUCT: set[Subject] = {"job_type", "order"}
_NAMED: tuple[Subject, ...] = ("job_type", "machine", "order")
_READ_ALONE_TOO = {"machines": "machine", "items": "item"}  # each kind, and the role that names its rows


def proposed_joins(sources: list[Source]) -> Mapping:
    """Return a mapping with the queries, which has none if the tables suggest none."""
    sources = [source for source in sources if len(source.titles) <= MOST_COLUMNS and source.table.rows]
    if query := _two_matrices(sources) or _a_table_for_each_product(sources):
        return Mapping(queries={"routing": query})
    # Stock, people and the like are read by themselves.
    sources = [each for each in sources if each.guess in (None, "items") or not SHEETS[each.guess].required]
    sources = sources[:MOST_TABLES]
    links = find_links(sources)
    joins = [join for source in sources if (join := _routing_from(source, links))]
    if not joins:
        return Mapping()
    routing = min(joins, key=lambda join: (join.steps_to_product, len(join.tables)))
    routing.look_up(links, set(filter(_is_a_register, sources)))
    by_kind = {"routing": routing}
    others = [source for source in sources if source not in routing.tables and source.guess in (None, "orders")]
    for source in [source for source in others if "quantity" in _subjects([source])][:1]:
        headers = {each for each in others if _subjects([each]) & {"order", "quantity"} == {"order"}}
        by_kind["orders"] = _Join(source)
        by_kind["orders"].look_up(links, headers | set(filter(_is_a_register, others)))
    mapping = Mapping()
    for kind, join in by_kind.items():
        if join.links:
            mapping = join.mapping(kind, [source for source in sources if source not in join.tables]).over(mapping)
    return mapping


def _is_a_register(source: Source) -> bool:
    """Whether a table gives ids their names. One of stoppages may have each machine once, but only by chance."""
    names = [each for each in columns_of(source) if each.is_unique and (each.is_generic or each.subject in _NAMED)]
    return source.guess in (None, *_READ_ALONE_TOO) and len(names) > 1


def _subjects(sources: Iterable[Source]) -> set[Subject | None]:
    return {column.subject for source in sources for column in columns_of(source)}


def _routing_from(root: Source, links: list[Link]) -> "_Join | None":
    """Return the join that gives a table of operations its products, machines and times, if there is one."""
    join = _Join(root)
    if _subjects([root]).isdisjoint({"operation", "time"}) or not join.reach(_PRODUCT, links, parents_only=True):
        return None
    join.steps_to_product = len(join.links)
    return join if join.reach({"machine"}, links) and join.reach({"time"}, links) else None


class _Join:
    """A table and those that are joined to it. Each is a LEFT JOIN, so no row of the first is lost."""

    def __init__(self, root: Source) -> None:
        self.tables = [root]
        self.links: list[Link] = []  # the one by which each further table came
        self.steps_to_product = 0

    def reach(self, subjects: set[Subject], links: list[Link], *, parents_only: bool = False) -> bool:
        """Join the nearest table that has one of these subjects, and those on the way. Return whether there is one."""
        ways: dict[Source, list[tuple[Source, Link]]] = {source: [] for source in self.tables}
        for source in (queue := list(ways)):
            if not _subjects([source]).isdisjoint(subjects):
                for table, link in ways[source]:
                    self._add(table, link)
                return True
            onward = [(link.parent, link) for link in links if link.child is source]
            onward += [(link.child, link) for link in links if link.parent is source and not parents_only]
            for table, link in onward:
                if table not in ways:
                    ways[table] = [*ways[source], (table, link)]
                    queue.append(table)
        return False

    def look_up(self, links: list[Link], among: set[Source]) -> None:
        """Join every one of these tables whose ids the join holds."""
        for source in self.tables:
            for link in links:
                if link.child is source and link.parent in among and link.parent not in self.tables:
                    self._add(link.parent, link)

    def _add(self, table: Source, link: Link) -> None:
        self.tables.append(table)
        self.links.append(link)

    def mapping(self, kind: str, outside: list[Source]) -> Mapping:
        """Return the query, and the kinds of the joined tables that are also read by themselves."""
        selected: dict[Column, str | None] = dict.fromkeys(columns_of(self.tables[0]))  # each with any other name
        sheets, settings = dict[str, str](), dict[str, str]()
        for table, link in zip(self.tables[1:], self.links, strict=True):
            columns = [column for column in columns_of(table) if column not in (*link.keys, *link.references)]
            if table is link.child:
                selected |= _of_a_child(columns)
                if len(link.keys) == 1:
                    self._number_the_steps(link.keys[0], selected)
                continue
            if subject := self._name_in_place_of_id(link, outside, selected):
                columns = [column for column in columns if not column.is_generic and column.subject != subject]
            if subject and (role := _READ_ALONE_TOO.get(table.guess or "")):
                sheets[table.name] = str(table.guess)
                names = (each for each in columns_of(table) if each.is_generic or each.subject == subject)
                settings |= {table.key(each.title): role if each in selected else "ignore" for each in names}
                columns = [column for column in columns if column.subject == "time"]
            selected |= {column: None for column in columns if column.words not in IDS}
        root = identifier(self.tables[0].name)
        joined = (
            f"LEFT JOIN {identifier(table.name)} ON {link}"
            for table, link in zip(self.tables[1:], self.links, strict=True)
        )
        lines = [f"SELECT {', '.join(_select_list(selected))}", f"FROM {root}", *joined, f"ORDER BY {root}.rowid"]
        return Mapping(queries={kind: "\n".join(lines)}, sheets=sheets, columns=settings)

    @staticmethod
    def _number_the_steps(key: Column, selected: dict[Column, str | None]) -> None:
        """An operation's rows, one for each machine, must be known to be one step."""
        if not any(interpret(column.title).meaning == "step" for column in selected if column != key):
            selected[key] = "step"
        elif key.words.endswith("id") and key.subject in (None, "operation"):
            selected.pop(key, None)

    @staticmethod
    def _name_in_place_of_id(link: Link, outside: list[Source], selected: dict[Column, str | None]) -> Subject | None:
        """Select the name of the product, machine or order that a link looks up. Return which of these it is."""
        (reference, *more), key = link.references, link.keys[0]
        subject = reference.subject or key.subject or subject_of(link.parent)
        if more:
            return None
        if subject == "route":
            selected[reference] = "version"  # so that two routings of one product are never mixed
        elif subject != "operation" or reference.words.endswith("id"):
            selected.pop(reference, None)
        if subject not in _NAMED:
            return None
        names = [
            each for each in columns_of(link.parent) if each.is_unique and (each.is_generic or each.subject == subject)
        ]
        used = [
            each.values for table in outside for each in columns_of(table) if each.subject == subject and each.values
        ]

        def preference(column: Column) -> tuple[bool, bool, bool]:
            """Other tables must find it under the name that they use."""
            return any(values <= column.values for values in used), column != key, column.words in NAMES

        selected[max(names, key=preference, default=key)] = subject
        return subject


def _of_a_child(columns: list[Column]) -> dict[Column, str | None]:
    """Beside an operation's machine, a quantity is one of machines, and not what is to be made."""
    return {
        column: f"Needed in {column.source.name}" if column.subject == "quantity" else None
        for column in columns
        if column.words not in IDS
    }


def _select_list(selected: dict[Column, str | None]) -> Iterator[str]:
    titles = {folded(name) for name in selected.values() if name}
    for column, name in selected.items():
        if name is None and column.words in NAMES and column.subject == "operation" and "operation" not in titles:
            name = "operation"
        elif name is None and folded(column.title) in titles:
            name = f"{column.title} in {column.source.name}"
        titles.add(folded(name or column.title))
        yield f"{column} AS {identifier(name)}" if name else str(column)


def _a_table_for_each_product(sources: list[Source]) -> str | None:
    """Tables of steps that name no product are each named after theirs."""
    routes = [
        each for each in sources if {"machine", "time"} <= (has := _subjects([each])) and has.isdisjoint(_PRODUCT)
    ]
    if len(routes) < 2 or any(set(map(folded, each.titles)) != set(map(folded, routes[0].titles)) for each in routes):
        return None
    columns = ", ".join(map(identifier, routes[0].titles))
    return "\nUNION ALL ".join(
        f"SELECT {literal(each.name)} AS job_type, {columns} FROM {identifier(each.name)}" for each in routes
    )


def _two_matrices(sources: list[Source]) -> str | None:
    """Two tables may have a row for each job and a column for each step: one of machines, and one of times."""

    def says(source: Source) -> str:
        return f"{source.name} {source.titles[0]}"

    times = [each for each in sources if lexicon.TIME_WORD.search(title_words(says(each).replace("imes", "ime")))]
    machines = [each for each in sources if each not in times and kind_named(says(each)) == "machines"]
    for one, other in ((one, other) for one in machines for other in times if one.titles[1:] == other.titles[1:]):
        jobs, timed = Column(one, 0), Column(other, 0)
        if jobs.is_unique and timed.is_unique and jobs.values == timed.values and len(one.titles) > 2:
            unit = interpret(other.name).unit or interpret(other.titles[0]).unit
            return "\nUNION ALL ".join(
                f"SELECT {jobs} AS job_type, {at} AS step, {Column(one, at)} AS machine, "
                f'{Column(other, at)} AS "time{f":{unit}" if unit else ""}" '
                f"FROM {identifier(one.name)} JOIN {identifier(other.name)} ON {timed} = {jobs} "
                f"WHERE coalesce({Column(one, at)}, {Column(other, at)}) IS NOT NULL"
                for at in range(1, len(one.titles))
            )
    return None
