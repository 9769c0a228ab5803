"""The sheet of settings, which has a name and a value in each row, and the choice of a plan's start and time zone."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property

from app.formats.reading.calendars import read_time_zone
from app.formats.reading.messages import BadValueError, Place, quoted
from app.formats.reading.tables.cells.units import measure_named
from app.formats.reading.tables.cells.words import plain_words
from app.formats.reading.tables.columns.date_columns import Dates
from app.formats.reading.tables.columns.table import Import, Table
from app.formats.reading.tables.document import Document
from app.formats.reading.tables.files.sheets import Row
from app.shop.model import TimeUnit
from app.shop.zones import zone_named

_SETTINGS = {
    "name": "name|plan name|instance",
    "shop": "shop|shop name",
    "start": "start|plan start|start date|beginn|debut|inicio|inizio",
    "time_zone": "time ?zone|zeitzone|fuseau horaire|zona horaria|fuso orario",
    "time_unit": "time unit|zeiteinheit|unite de temps|unidad de tiempo|unita di tempo",
    "names": "names",
}


@dataclass
class Settings:
    table: Table | None
    rows: dict[str, Row]
    column: int = 0

    @classmethod
    def of(cls, table: Table | None) -> "Settings":
        names, values = (table.find("setting"), table.find("value")) if table else (None, None)
        if table is None or values is None:
            return cls(None, {})
        rows = {}
        for row in (table.header, *table.rows):
            words = plain_words(row.cell(names)[:50])
            key = next((key for key, pattern in _SETTINGS.items() if re.fullmatch(pattern, words)), None)
            if (
                key
                and row.cell(values)
                and not (row is table.header and key == "name" and row.cell(values).lower() == "value")
            ):
                rows[key] = row
            elif row is not table.header and row.cell(values):
                table.context.findings.warn(
                    table.place(row), "unused_row", f"there is no setting {quoted(row.cell(names))}"
                )
        return cls(table, rows, values)

    def text(self, key: str) -> str | None:
        return self.table.name(self.rows[key], self.column, "the value") if self.table and key in self.rows else None

    def place(self, key: str) -> Place:
        return self.table.place(self.rows[key], self.column) if self.table and key in self.rows else Place(key)

    @cached_property
    def time_unit(self) -> TimeUnit | None:
        if (text := self.text("time_unit")) is None:
            return None
        if not (measure := measure_named(text)) and self.table:
            text = f"the unit must be ms, s, min, h or d, not {quoted(text)}"
            self.table.leave_out(self.place("time_unit").error("invalid_value", text), "it")
        return measure.unit if measure else None

    def write(self, document: Document, dates: Dates) -> None:
        """Write the names, and the start and the time zone where the plan has dates or was given a start."""
        options, findings = document.context.options, document.context.findings
        for fields, key in ((document.instance, "name"), (document.shop, "shop")):
            if name := self.text(key):
                fields["name"] = name
        start, zone = options.start or self._start(dates), self.text("time_zone")
        if zone and options.time_zone not in (None, zone):
            findings.warn(
                self.place("time_zone"), "time_zone_unused", 'the file has a time zone, so "time_zone" was not used'
            )
        dated = _has_dates(document)
        if not zone and (start or dated) and not (document.context.exact_names and "start" in self.rows):
            zone = options.time_zone
        read_time_zone(options.time_zone, Place("time_zone"))
        if zone:
            document.shop["time_zone"] = read_time_zone(zone, self.place("time_zone"))
        if start is None and dated:
            now = datetime.now(UTC).astimezone(zone_named(document.shop.get("time_zone"))) + timedelta(hours=1)
            start = f"{now:%Y-%m-%dT%H}:00"
            text = f'the plan has dates, but no "start". It starts at the next whole hour, {start} in {now.tzinfo}'
            findings.warn(Place("start"), "start_assumed", text)
        if start is not None and "time_unit" not in document.shop:
            findings.warn(
                Place("start"), "start_unused", 'the times have no unit, as in "Time (min)", so "start" was not used'
            )
        elif start is not None:
            document.instance["start"] = start
            document.note("start", Place("start") if options.start else self.place("start"))

    def day_begins(self, context: Import, dates: Dates) -> int:
        """Return the minute after midnight at which the plan starts, or 08:00 where it has no start."""
        found = re.search(r"[T ](\d\d?):(\d\d)", start := context.options.start or self._start(dates) or "")
        return (60 * int(found[1]) + int(found[2])) % 1440 if found else 0 if start else 8 * 60

    def _start(self, dates: Dates) -> str | None:
        if self.table is None or "start" not in self.rows:
            return None
        try:
            return dates.day(self.table, self.rows["start"], self.column)
        except BadValueError as cause:
            self.table.leave_out(self.place("start").refusal("the start", cause), "it")
            return None


def _has_dates(document: Document) -> bool:
    lists = (document.instance.get(key, ()) for key in ("orders", "downtime", "overtime", "receipts", "pins"))
    moments = (
        moment
        for entries in lists
        for each in entries
        for moment in (*map(each.get, ("due", "release", "from", "to", "at")), *each.get("completed_at", ()))
    )
    return "calendars" in document.shop or any(isinstance(moment, str) for moment in moments)
