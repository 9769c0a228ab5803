"""A shop's time zone and calendars, from JSON."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

from app.formats.reading.definitions.records import Scope
from app.formats.reading.definitions.shops import CALENDAR, DAYS, SHIFT, SHOP
from app.formats.reading.fields import entry, inside, read_each, read_list, read_name, read_optional_name, require_known
from app.formats.reading.messages import Place, listed, nearest, quoted, shown
from app.shop.limits import MAX_CLOSED_DATES
from app.shop.model import Calendar, Shift
from app.shop.zones import zone_names

_FULL_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {name: day for names in (DAYS, _FULL_DAYS) for day, name in enumerate(names)}
_TIME_OF_DAY = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::00)?")
_MINUTES_IN_A_DAY = 24 * 60


def read_time_zone(value: object, place: Place) -> str | None:
    """Return an IANA name, or None where none is given."""
    if value is None:
        return None
    if (name := read_name(value, place, "the time zone")) in zone_names():
        return name
    by_city = {zone.rpartition("/")[2]: zone for zone in sorted(zone_names())}
    near = nearest(name, sorted(zone_names()), cutoff=0.8) or by_city.get(nearest(name, by_city, cutoff=0.8) or "")
    hint = f"Did you mean {quoted(near)}?" if near else 'Use an IANA name, such as "Europe/Berlin" or "UTC".'
    raise place.error("unknown_time_zone", f"there is no time zone {quoted(name)}. {hint}")


def read_calendars(fields: dict[str, Any], place: Place, scope: Scope) -> tuple[Calendar, ...]:
    """Return the field `calendars` of a shop. Faults in single calendars are noted in the findings."""
    entries, within = SHOP.entries("calendars", fields, place), inside(place, "calendars")
    closed = (each.get("closed") for each in entries if isinstance(each, dict))
    if sum(len(dates) for dates in closed if isinstance(dates, list)) > MAX_CLOSED_DATES:
        raise within.error(
            "too_many_dates", f"the calendars have more than {MAX_CLOSED_DATES:,} closed dates, the limit"
        )
    return read_each(entries, within, "calendar", _CalendarReader(scope).read, scope.findings)


class _CalendarReader:
    """Reads one calendar after another, and refuses one that clashes with an earlier one."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._names: set[str] = set()
        self._followed: dict[int | str | None, str] = {}  # the calendar of each machine and operator, and of the rest

    def read(self, value: object, place: Place) -> Calendar:
        fields = CALENDAR.open(value, place)
        if name := read_optional_name(fields, place):
            place = Place(place.location, f"calendar {quoted(name)}")
            if name in self._names:
                raise inside(place, "name").error("duplicate_name", "this name is given twice")
            self._names.add(name)
        followers = self._followers(fields, place)
        read_list(fields, "shifts", place)
        shifts, closed = (CALENDAR.entries(key, fields, place) for key in ("shifts", "closed"))
        shifts_at, closed_at = inside(place, "shifts"), inside(place, "closed")
        return Calendar(
            name=name,
            shifts=tuple(read_shift(each, entry(shifts_at, index, "shift")) for index, each in enumerate(shifts)),
            **followers,
            closed=tuple(sorted({_closed_date(each, entry(closed_at, index)) for index, each in enumerate(closed)})),
        )

    def _followers(self, fields: dict[str, Any], place: Place) -> dict[str, Any]:
        """Return its `machines` and `operators`. One may be empty, if the other is not."""
        given = {key: fields.get(key) for key in ("machines", "operators")}
        if any(given.values()):
            given = {key: None if names == [] else names for key, names in given.items()}
        followers, at = CALENDAR.read(given, place, self._scope), inside(place, "operators")
        if followers.get("operators") == ():
            raise at.error("invalid_value", '"operators" is empty. Name some, or leave it out')
        for index, name in enumerate(given["operators"] or ()):
            require_known(name, entry(at, index), self._scope.people, "operator")
        for follower in [*followers.get("machines", ()), *followers.get("operators", ())] or [None]:
            self._assign(follower, at if isinstance(follower, str) else inside(place, "machines"))
        return followers

    def _assign(self, follower: int | str | None, place: Place) -> None:
        if (other := self._followed.get(follower)) is None:
            self._followed[follower] = place.words
            return
        if follower is None:
            text = f'this has no "machines", and neither has {other}. Only one calendar can be for all the rest'
        else:
            noun, name = (
                ("operator", follower)
                if isinstance(follower, str)
                else ("machine", list(self._scope.machines)[follower])
            )
            text = f"the {noun} {quoted(name)} is in {other} too, and can follow only one"
        raise place.error("conflicting_calendars", text)


def read_shift(value: object, place: Place, further_fields: tuple[str, ...] = ()) -> Shift:
    fields = SHIFT.open(value, place, further_fields)
    days, within = read_list(fields, "days", place), inside(place, "days")
    if not days:
        raise within.error("invalid_value", "a shift needs at least one day")
    weekdays = {_weekday(day, entry(within, index)) for index, day in enumerate(days)}
    return Shift(tuple(sorted(weekdays)), _minutes(fields, "from", place), _minutes(fields, "to", place))


def _weekday(value: object, place: Place) -> int:
    if isinstance(value, str) and (day := _WEEKDAYS.get(value.strip().lower())) is not None:
        return day
    raise place.error("invalid_value", f"a day must be {listed(DAYS, 'or')}, not {shown(value)}")


def _minutes(fields: dict[str, Any], key: str, place: Place) -> int:
    value = fields[key]
    found = _TIME_OF_DAY.fullmatch(value.strip()) if isinstance(value, str) else None
    if found and (minutes := 60 * int(found[1]) + int(found[2])) <= _MINUTES_IN_A_DAY:
        return minutes
    text = f'"{key}" must be a time of day in hours and minutes, from "00:00" to "24:00", not {shown(value)}'
    raise inside(place, key).error("invalid_value", text)


def _closed_date(value: object, place: Place) -> date:
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    raise place.error("invalid_date", f'a closed day must be a date such as "2027-12-25", not {shown(value)}')
