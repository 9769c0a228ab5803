"""What a user says about an import's tables: `columns`, `sheets`, `start`, `time_zone` and `date_order`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self, cast, get_args

from app.formats.reading.messages import BadValueError, Place, listed, quoted, shown, suggestion
from app.formats.reading.tables.columns.roles import KINDS, Kind, Setting, parse_setting
from app.formats.reading.tables.files.sheets import Sheet, tidy

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class TableOptions:
    """`columns` is by a column's key: its title or "#3", alone or after its sheet's name and "!"."""

    columns: Mapping[str, Setting] = field(default_factory=dict)
    sheets: Mapping[str, Kind | Literal["ignore"]] = field(default_factory=dict)
    start: str | None = None
    time_zone: str | None = None
    date_order: DateOrder | None = None
    strict: bool = False  # a column that may change the plan is a question, and not a warning

    @classmethod
    def of(
        cls,
        columns: object = None,
        sheets: object = None,
        start: str | None = None,
        time_zone: str | None = None,
        date_order: str | None = None,
    ) -> Self:
        """Check the parameters as a user gave them. `columns` and `sheets` are JSON objects."""
        settings = {}
        for key, text in texts_of(columns, "columns", '{"Run Time": "time:min"}').items():
            try:
                settings[folded(key)] = parse_setting(text)
            except BadValueError as cause:
                raise Place("columns").error("invalid_parameter", f"the column {quoted(key)} {cause}") from None
        kinds = texts_of(sheets, "sheets", '{"Sheet3": "downtime"}')
        for name, kind in kinds.items():
            if kind not in (*KINDS, "ignore"):
                text = f"the sheet {quoted(name)} cannot be {quoted(kind)}. {suggestion(kind, [*KINDS, 'ignore'])}"
                raise Place("sheets").error("invalid_parameter", text)
        if date_order not in (None, *get_args(DateOrder)):
            text = f'"date_order" must be {listed(get_args(DateOrder), "or")}, not {shown(date_order)}'
            raise Place("date_order").error("invalid_parameter", text)
        by_name = {folded(name): cast("Kind", kind) for name, kind in kinds.items()}
        return cls(settings, by_name, start, time_zone, cast("DateOrder | None", date_order))

    def key_for(self, sheet: Sheet, column: int | None, title: str) -> str | None:
        """Return the most specific key of `columns` that names this column, if any does."""
        names = [] if column is None else [f"#{column + 1}"]
        names += [title] * bool(title)
        keys = [f"{sheet.name}!{name}" for name in names if sheet.name is not None] + names
        return next((key for key in map(folded, keys) if key in self.columns), None) if self.columns else None

    def kind_for(self, sheet: Sheet) -> Kind | Literal["ignore"] | None:
        return self.sheets.get(folded(sheet.name or ""))


def folded(key: str) -> str:
    return tidy(key).casefold()


def texts_of(value: object, name: str, example: str) -> dict[str, str]:
    """Return a parameter that must be a JSON object of texts."""
    if value is None:
        return {}
    if not isinstance(value, dict) or not all(isinstance(text, str) for text in value.values()):
        raise Place(name).error("invalid_parameter", f'"{name}" must be a JSON object of texts, such as {example}')
    return value
