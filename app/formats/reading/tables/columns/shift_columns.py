"""Which columns hold working hours, and which mark the rows that are breaks."""

import re

from app.formats.reading.tables.cells.words import tick, title_words
from app.formats.reading.tables.columns.evidence import holds_dates, holds_ticks, holds_times
from app.formats.reading.tables.columns.roles import Role
from app.formats.reading.tables.columns.table import Table

HOURS = re.compile(r"\d[\d:.h ]*(?:[ap]m)? ?[-–] ?\d\d?[:.h]", re.IGNORECASE)
_BREAK = re.compile(r"\b(?:break|lunch|meal|pause|pausa|descanso|dejeuner|almuerzo|comida|pranzo)\b|pause$")


def settle_hours(table: Table, roles: dict[int, Role | None]) -> None:
    """Tell working hours from other dates and numbers, such as when a calendar is valid or a person was hired."""
    free = [column for column in roles if column not in table.columns]
    weekly = not {"days", "weekday"}.isdisjoint(roles.values())
    for column in free:
        role, days_only = roles[column], holds_dates(table, column) and ":" not in "".join(table.values(column)[:20])
        if table.kind != "shifts":
            if role in ("from", "to") and (holds_dates(table, column) or not holds_times(table, column)):
                roles[column] = None
        elif role in ("from", "days") and days_only and (role == "days" or not weekly):
            roles[column] = "date"
        elif (
            (role in ("from", "to") and days_only)
            or (role == "date" and not _is_the_shifts_date(table, column))
            or (role == "time" and "to" in roles.values())
        ):
            roles[column] = None
        elif role in (None, "ignore") and _marks_breaks(table, column):
            roles[column] = "break"
    if table.kind != "shifts" and not {"from", "to"} <= {*roles.values()} and not table.find_all("from", "to"):
        for column in free:
            one_cell = roles[column] == "weekday" and holds_hours(table, column)
            lasts = roles[column] in ("days", "weekday") and table.find("hours_per_day") is not None
            if roles[column] in ("from", "to", "days", "weekday", "break_from", "break_to") and not (one_cell or lasts):
                roles[column] = None


def _is_the_shifts_date(table: Table, column: int) -> bool:
    return (
        re.fullmatch(
            r"(?:shift |work |calendar )?(?:date|datum|fecha|data)", title_words(table.header.cells[column][:100])
        )
        is not None
    )


def is_break(cell: str) -> bool:
    """Whether a cell such as "Lunch" says that its row is a break. "Before lunch" and "No break" do not."""
    words = title_words(cell[:100])
    return bool(_BREAK.search(words)) and not re.search(
        r"\b(?:before|after|no|with\w*|incl\w*|vor|nach|ohne|mit)\b", words
    )


def _marks_breaks(table: Table, column: int) -> bool:
    if re.fullmatch(r"(?:is )?(?:break|pause)", title_words(table.header.cells[column][:100])):
        return holds_ticks(table, column) and not all(tick(row.cell(column)) for row in table.rows)
    marks = set(map(is_break, (row.cell(column) for row in table.rows)))
    return len(marks) == 2 and not any(len(cell.split()) > 3 for cell in table.values(column))


def holds_hours(table: Table, column: int) -> bool:
    values = table.values(column)
    return 2 * sum(bool(HOURS.match(cell)) for cell in values) >= len(values) > 0
