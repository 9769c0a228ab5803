"""Today's tables against those that a mapping was made for. Each table or column that differs is a question."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from app.formats.reading.messages import Place, nearest, quoted, shortened
from app.formats.reading.tables.columns.further_sheets import kind_named
from app.formats.reading.tables.columns.options import folded
from app.formats.reading.tables.columns.roles import ROLES
from app.formats.reading.tables.columns.table import Choice, Import, Question
from app.formats.reading.tables.columns.vocabulary import interpret
from app.formats.reading.tables.mapping.document import Mapping
from app.formats.reading.tables.mapping.sources import Source

MOST_CHOICES = 8

_STAMP = re.compile(r"[\W_]*\d[\d\W_t]{5,}|\s?\(\d+\)$")  # a date in a file's name, or a browser's "(2)"


def matched(sources: list[Source], mapping: Mapping) -> list[Source]:
    """Return the tables, each under the mapping's name for it. An export's files often have other names each day."""
    if not mapping.titles:
        return sources
    renamed = {folded(old): folded(new) for old, new in mapping.renamed.items()}
    found: dict[Source, str] = {}

    def pair(of_name: Callable[[str], Hashable], of_source: Callable[[Source], Hashable]) -> None:
        """Pair those that are left, where one table of each side has the same key and no other has."""
        uses = Counter(map(of_name, mapping.titles)) + Counter(map(of_source, sources))
        names = {of_name(name): name for name in mapping.titles if name not in found.values()}
        for source in sources:
            if source not in found and (key := of_source(source)) in names and uses[key] == 2:
                found[source] = names[key]

    pair(lambda name: renamed.get(folded(name)) or name.encode(), lambda source: folded(source.name))
    pair(folded, lambda source: folded(source.name))
    pair(_without_stamp, lambda source: _without_stamp(source.name))
    by_name = set(found)
    pair(lambda name: _as_set(mapping.titles[name]), lambda source: _as_set(source.titles))
    for source in found.keys() - by_name:  # downtime and overtime have the same titles
        if kind_named(source.name) not in (None, kind_named(found[source]), mapping.sheets.get(found[source])):
            del found[source]
    if len(sources) == len(mapping.titles) == 1:
        found[sources[0]] = next(iter(mapping.titles))
    taken = {folded(name) for name in found.values()}
    return [
        source.under(found[source], mapping.titles[found[source]])
        if source in found
        else source.under(f"{source.name} (new)", [])
        if folded(source.name) in taken
        else source
        for source in sources
    ]


def _without_stamp(name: str) -> str:
    return _STAMP.sub("", folded(name))


def _as_set(titles: Iterable[str]) -> frozenset[str]:
    return frozenset(map(folded, titles))


def fits(titles: dict[str, list[str]], uploaded: dict[str, list[str]]) -> bool:
    """Whether a mapping for these `titles` is worth offering: most of its tables came, with most of their titles."""
    headers = [_as_set(each) for each in uploaded.values()]
    came = [
        any(3 * len(own & header) >= 2 * len(own | header) for header in headers)
        for own in map(_as_set, titles.values())
    ]
    return 2 * sum(came) > max(len(titles), len(uploaded))


def renamed_titles(source: Source, mapping: Mapping) -> dict[str, str]:
    """Return today's title, or "" if it is gone, for each title that the mapping has and the table no longer has."""
    today, prefix = {folded(title): title for title in source.titles}, f"{folded(source.name)}!"
    return {
        key[len(source.name) + 1 :].strip(): today.get(folded(new), "")
        for key, new in mapping.renamed.items()
        if folded(key).startswith(prefix)
        and folded(key).removeprefix(prefix) not in today
        and (not new or folded(new) in today)
    }


def gone_tables(sources: list[Source], mapping: Mapping) -> list[str]:
    """Return the mapping's tables that did not come."""
    came = {folded(source.name) for source in sources}
    return [name for name in mapping.titles if folded(name) not in came]


def of_gone_tables(sources: list[Source], mapping: Mapping) -> Mapping:
    """Return the `sheets` and `columns` of the mapping that are about tables that did not come."""
    gone = gone_tables(sources, mapping)
    names, titles = _as_set(gone), _as_set(title for name in gone for title in mapping.titles[name])
    titles -= _as_set(title for source in sources for title in source.titles)
    return Mapping(
        sheets={name: kind for name, kind in mapping.sheets.items() if folded(name) in names},
        columns={
            key: setting
            for key, setting in mapping.columns.items()
            if folded(key) in titles or ("!" in key and folded(key.partition("!")[0]) in names)
        },
    )


def brought_up_to_date(sources: list[Source], mapping: Mapping) -> Mapping:
    """Return the mapping for today's titles. It remembers an old one only where a query may know a column by it."""
    columns = {folded(key): (key, setting) for key, setting in mapping.columns.items()}
    gone, queried = gone_tables(sources, mapping), mapping.names_in_queries()
    today, renamed = _as_set(title for source in sources for title in source.titles), dict.fromkeys(gone, "")
    for source in sources:
        is_queried = folded(source.name) in queried
        in_a_result = is_queried and mapping.sheets.get(source.name, "ignore") in ("ignore", *mapping.queries)
        for old, new in renamed_titles(source, mapping).items():
            renamed |= {f"{source.name}!{old}": new} if is_queried else {}
            found = columns.pop(folded(f"{source.name}!{old}"), None)
            if not found and not in_a_result:
                found = columns.get(folded(old)) if folded(old) in today else columns.pop(folded(old), None)
            if found and new:
                columns.setdefault(folded(source.key(new)), (source.key(new), found[1]))
    titles = {source.name: source.titles for source in sources} | {name: mapping.titles[name] for name in gone}
    return mapping.but(titles=titles, columns=dict(columns.values()), renamed=renamed)


def ask_about_differences(sources: list[Source], mapping: Mapping, context: Import) -> None:
    """Refuse the import with a question for each difference that is not settled."""
    if not mapping.titles:
        return
    kinds = {folded(name): kind for name, kind in mapping.sheets.items()}
    queried = mapping.names_in_queries()
    settled = {folded(name) for name, now in mapping.renamed.items() if not now}

    def matters(name: str) -> bool:
        return kinds.get(folded(name), "ignore") != "ignore" or folded(name) in queried

    new = [each for each in sources if each.name not in mapping.titles and folded(each.name) not in kinds]
    missing = [name for name in gone_tables(sources, mapping) if folded(name) not in settled]
    for name in missing:
        if kinds.get(folded(name)) != "ignore" or matters(name):
            choices = [Choice(f"It is now {quoted(each.name)}", {"renamed": {name: each.name}}) for each in new]
            choices[MOST_CHOICES:] = [Choice("Go on without it", {"renamed": {name: ""}})]
            text = f"the mapping was made for a table {quoted(name)}, which is missing. Add it to the import"
            _ask(context, Place(shortened(name)), name, None, f"{text}, or {_how_to_rename(name)}", choices)
    for source in new:
        choices = [
            Choice(kind.capitalize(), {"sheets": {source.name: kind}}) for kind in (source.guess, "ignore") if kind
        ]
        text = (
            f'the mapping does not know this table. In "sheets", set {quoted(source.name)} to its kind, or to "ignore"'
        )
        _ask(context, source.place(), source.name, None, text, choices)
    for source in sources:
        if source.name in mapping.titles and (matters(source.name) or folded(source.name) not in kinds):
            _ask_about_columns(source, mapping, context)
    context.findings.raise_faults()


def _ask_about_columns(source: Source, mapping: Mapping, context: Import) -> None:
    before, renamed = mapping.titles[source.name], renamed_titles(source, mapping)
    present, expected = _as_set([*source.titles, *renamed]), _as_set([*before, *renamed.values(), *renamed])
    elsewhere = _as_set(title for name, titles in mapping.titles.items() if name != source.name for title in titles)
    keys = _as_set(mapping.columns)
    unknown = [title for title in source.titles if folded(title) not in expected]
    offered = set[str]()
    for title in (title for title in before if folded(title) not in present):
        key, position = f"{source.name}!{title}", before.index(title)
        likely = nearest(title, unknown) or next(
            (each for each in source.titles[position:][:1] if each in unknown), None
        )
        ranked = sorted(unknown, key=lambda each: each != likely)[:MOST_CHOICES]
        choices = [Choice(f"It is now {quoted(each)}", {"renamed": {key: each}}) for each in ranked]
        choices.append(Choice("Go on without it", {"renamed": {key: ""}}))
        guess = f", and may have been renamed to {quoted(likely)}" if likely else ""
        text = f"the mapping's column {quoted(title)} is missing{guess}. Put it back, or {_how_to_rename(key)}"
        _ask(context, source.place(), source.sheet.name, source.key(title), text, choices)
        offered.add(likely or "")
    for title in unknown:
        has_setting = folded(f"{source.name}!{title}") in keys or folded(title) in keys - elsewhere
        if not has_setting and title not in offered:
            _ask_about_a_new_column(source, title, mapping.sheets.get(source.name), context)


def _ask_about_a_new_column(source: Source, title: str, kind: str | None, context: Import) -> None:
    key, column, meaning = source.key(title), source.titles.index(title), interpret(title).meaning
    choices = [
        Choice(info.label, {"columns": {key: role}})
        for role, info in ROLES.items()
        if role in (meaning, folded(title).replace(" ", "_")) and role != "ignore" and kind in (None, *info.kinds)
    ]
    choices.append(Choice("It does not matter", {"columns": {key: "ignore"}}))
    text = f'this column is new since the mapping was made. In "columns", set {quoted(key)} to its role, or to "ignore"'
    _ask(context, source.place(column), source.sheet.name, key, text, choices)


def _how_to_rename(key: str) -> str:
    return f'set {quoted(key)} in "renamed" to what it is called now, or to "" to go on without it'


def _ask(context: Import, place: Place, sheet: str | None, key: str | None, text: str, choices: list[Choice]) -> None:
    error = place.error("mapping_outdated", text)
    context.questions.append(Question(sheet, key, error.faults[0].message, tuple(choices)))
    context.findings.refuse(error)
