"""A mapping: all that an import must know to read one system's tables, as a JSON document."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from app.formats.reading.calendars import read_time_zone
from app.formats.reading.fields import read_object, without_nulls
from app.formats.reading.messages import Place, printable, quoted, shortened, suggestion
from app.formats.reading.tables.columns.options import DateOrder, TableOptions, folded, texts_of
from app.formats.reading.tables.columns.roles import KINDS
from app.formats.reading.tables.mapping.sql_text import names_in

MOST_QUERY_CHARACTERS = 100_000
MOST_MAPPING_BYTES = 2**20


_TEXT = {"type": "string"}
# JSON has no text of several lines, so a query may be written as a list of them. It is answered as one text.
Query = Annotated[str, WithJsonSchema({"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]})]


class Mapping(BaseModel):
    """How to read the tables of one system. Every import answers with the one that it used."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    description: str | None = None
    sheets: dict[str, str] = Field(default={}, description="The kind of each table, or `ignore`.")
    columns: dict[str, str] = Field(default={}, description="The setting of each column, by its key in `reading`.")
    queries: dict[str, Query] = Field(
        default={}, description="For a kind of sheet, one SQLite `SELECT` over the tables. Empty text proposes none."
    )
    date_order: DateOrder | None = None
    time_zone: str | None = None
    titles: dict[str, list[str]] = Field(
        default={}, description="The tables that it was made for, with their titles. Any difference is a question."
    )
    renamed: dict[str, str] = Field(
        default={}, description="What a `table` or a `table!title` is called now. Empty text if it is gone."
    )

    def over(self, base: "Mapping") -> "Mapping":
        """Return `base` with what this mapping says in its place. A bare title stands for that column in any table."""
        keys = {folded(key) for key in self.columns}
        columns = {key: each for key, each in base.columns.items() if folded(key).partition("!")[2] not in keys}
        return Mapping(
            description=self.description or base.description,
            sheets=_merged(base.sheets, self.sheets),
            columns=_merged(columns, self.columns),
            queries=base.queries | self.queries,
            date_order=self.date_order or base.date_order,
            time_zone=self.time_zone or base.time_zone,
            titles=self.titles or base.titles,
            renamed=_merged(base.renamed, self.renamed),
        )

    def names_in_queries(self) -> set[str]:
        return {name for query in self.queries.values() for name in names_in(query)}

    def but(self, **fields: object) -> Self:
        return self.model_copy(update=fields)


def _merged(base: dict[str, str], over: dict[str, str]) -> dict[str, str]:
    keys = {folded(key) for key in over}
    return {key: value for key, value in base.items() if folded(key) not in keys} | over


class ImportOptions(NamedTuple):
    """What a user says about an import's tables. With `strict`, a column that may change the plan is a question."""

    mapping: Mapping = Mapping()
    start: str | None = None
    strict: bool = False

    @classmethod
    def of(
        cls, mapping: Mapping | None = None, start: str | None = None, strict: bool | None = None, **overrides: object
    ) -> Self:
        """Check a request's parameters. `overrides` are fields of a mapping. A whole mapping is strict by default."""
        given = _checked(without_nulls(overrides))
        return cls(given.over(mapping) if mapping else given, start, mapping is not None if strict is None else strict)


def read_mapping(document: object) -> Mapping:
    """Return the mapping in a JSON document, or refuse it with the field that is wrong."""
    mapping = _checked(without_nulls(read_object(document, Place(), "a mapping", optional=tuple(Mapping.model_fields))))
    if mapping.time_zone:
        read_time_zone(mapping.time_zone, Place("time_zone"))
    if len(mapping.model_dump_json()) > MOST_MAPPING_BYTES:
        raise Place().error("body_too_large", f"a mapping may have {MOST_MAPPING_BYTES:,} characters")
    return mapping


def _checked(fields: dict[str, Any]) -> Mapping:
    if isinstance(queries := fields.get("queries"), dict):
        fields = fields | {"queries": {kind: _in_one_text(query) for kind, query in queries.items()}}
    TableOptions.of(fields.get("columns"), fields.get("sheets"), date_order=fields.get("date_order"))
    texts_of(fields.get("renamed"), "renamed", '{"orders!Qty": "Quantity"}')
    for kind, query in texts_of(fields.get("queries"), "queries", '{"routing": "SELECT * FROM steps"}').items():
        place = Place(f"queries.{shortened(kind)}")
        if kind not in KINDS:
            raise place.error(
                "invalid_parameter", f"there is no kind of sheet {quoted(kind)}. {suggestion(kind, KINDS)}"
            )
        if len(query) > MOST_QUERY_CHARACTERS:
            raise place.error("invalid_parameter", f"a query may have {MOST_QUERY_CHARACTERS:,} characters")
    for name in ("description", "time_zone"):
        if not isinstance(fields.get(name, ""), str):
            raise Place(name).error("invalid_parameter", f'"{name}" must be text')
    titles = fields.get("titles", {})
    if not isinstance(titles, dict) or not all(
        isinstance(each, list) and each and all(isinstance(title, str) for title in each) for each in titles.values()
    ):
        text = '"titles" must list the titles of each table, as in {"orders": ["Order", "Item"]}'
        raise Place("titles").error("invalid_parameter", text)
    for name, value in fields.items():
        _refuse_broken_text(value, name)
    return Mapping(**fields)


def _in_one_text(query: object) -> object:
    return "\n".join(query) if isinstance(query, list) and all(isinstance(line, str) for line in query) else query


def _refuse_broken_text(value: object, name: str) -> None:
    """JSON can hold a NUL and half of a surrogate pair. Neither SQLite nor an answer can."""
    if isinstance(value, dict | list):
        for part in [*value, *value.values()] if isinstance(value, dict) else value:
            _refuse_broken_text(part, name)
    elif isinstance(value, str) and printable(words := "".join(value.split())) != words:
        raise Place(name).error("invalid_parameter", f'"{name}" has a control character, in {quoted(value)}')
