"""Moments from JSON, each a number or an ISO date, and the tick that is exact for all of an instance's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any

from app.formats.reading.definitions.records import Scope
from app.formats.reading.fields import indices, inside
from app.formats.reading.messages import BadValueError, Findings, Place, counted, quoted, shown
from app.formats.reading.values import PARTS, as_number, as_time, to_parts
from app.shop.clock import MAX_PLAN_SECONDS, SECONDS, refine_shop, seconds_between, shift_times, tick_for, zone_of
from app.shop.limits import MAX_HORIZON, MAX_ORDERS, MAX_SPANS, MAX_TIME, Limits
from app.shop.model import STEP_DURATIONS, Shop
from app.shop.orders import Moment

# The fields in which a date alone means the end of that day.
DAY_END_FIELDS = ("due", "to")
_ORDERS = ("orders", "added_orders")
_MOMENT_FIELDS = {
    **dict.fromkeys(_ORDERS, ("release", "due")),
    **dict.fromkeys(("downtime", "overtime"), ("from", "to")),
    "available": ("from",),
    **dict.fromkeys(("receipts", "pins"), ("at",)),
}

_ISO = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d)"
    r"(?:[T ](?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?P<offset>Z|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
# ERP systems write 9999-12-31 for "never". Such a date is taken as this one, which every zone can still show.
_FIRST_DATE, _LAST_DATE = datetime(1900, 1, 1), datetime(9999, 12, 28)
_START_YEARS = range(1970, 9000)


def read_start(value: object, place: Place, shop: Shop) -> datetime | None:
    """Return the date of time 0 in the shop's zone, or None where none is given."""
    if value is None:
        if shop.calendars:
            text = 'a shop with calendars needs a "start", such as "2027-01-04T06:00"'
            raise place.error("missing_start", text)
        return None
    if shop.time_unit is None:
        raise place.error("missing_time_unit", 'an instance with a "start" needs a shop with a "time_unit"')
    try:
        start = _date(value, shop, day_end=False)
        if start.year not in _START_YEARS:
            raise BadValueError(f"is {quoted(str(value))}, and must be in 1970 or later, before 9000", "invalid_date")
    except BadValueError as cause:
        raise place.refusal("the start", cause) from None
    return start.astimezone(UTC).astimezone(zone_of(shop))


def _date(value: object, shop: Shop, *, day_end: bool) -> datetime:
    """Return a date with its zone. It is kept to the second, or to the millisecond in a shop that counts in those."""
    if not isinstance(value, str) or not (found := _ISO.fullmatch(value.strip().upper())):
        examples = '"2027-01-04" or "2027-01-04T06:00"'
        raise BadValueError(f"must be an ISO date such as {examples}, not {shown(value)}", "invalid_date")
    hour, rest = int(found["hour"] or 0), found["rest"] or ":00"
    next_day = (hour == 24 and not rest.strip(":0.,")) if found["hour"] else day_end
    try:
        given = datetime.fromisoformat(f"{found['day']}T{0 if next_day else hour:02d}{rest}{found['offset'] or ''}")
    except ValueError:
        raise BadValueError(f"is {quoted(value)}, and there is no such day or time", "invalid_date") from None
    if (wall := given.replace(tzinfo=None)) < _FIRST_DATE:
        raise BadValueError(f"is {quoted(value)}, before 1900. Leave out a date that is not known", "invalid_date")
    kept = wall.microsecond // 1000 * 1000 if shop.time_unit in ("ms", "s") else 0
    wall = min(wall.replace(microsecond=kept), _LAST_DATE) + timedelta(days=next_day)
    return wall.replace(tzinfo=given.tzinfo or zone_of(shop))


class Timeline:
    """Reads the moments of one request.

    A moment is a whole number of ticks, and any of them may call for a finer tick. So a timeline looks through all
    that `fields` holds when it is made, and its `shop` is the given one on the tick that it has chosen.
    """

    def __init__(self, shop: Shop, start: datetime | None, fields: dict[str, Any], place: Place) -> None:
        self.shop, self.start = shop, start
        self._dates: dict[tuple[str, bool], Fraction] = {}
        given = list(_moments_in(fields))
        # Dates come first: they may subdivide the tick, which decides what a number like 0.333333 means.
        self._fit([each for each in given if isinstance(each[0], str)], shift_times(shop, start) if start else set())
        self._dates_per_unit = self.shop.ticks_per_unit
        self._fit([each for each in given if not isinstance(each[0], str)], set(_durations_in(fields)))
        if start and shop.time_unit and MAX_PLAN_SECONDS / SECONDS[shop.time_unit] * self._per_unit > MAX_HORIZON:
            text = f"with {counted(self.shop.decimals, 'decimal place')} of {quoted(shop.time_unit)}, dates cannot be"
            raise inside(place, "start").error("horizon_too_large", f"{text} kept exact. Use fewer decimals")

    @property
    def _per_unit(self) -> int:
        return self.shop.ticks_per_unit

    def scope(self, limits: Limits, findings: Findings) -> Scope:
        """Return what the fields of an instance, or of news about one, are read against."""
        return Scope(limits, findings, indices(self.shop.machine_names), read_moment=self.read)

    def read(self, fields: dict[str, Any], key: str, place: Place, subject: str) -> Moment:
        """Return the moment in a field. `subject` names it in a message."""
        return self.read_value(fields[key], inside(place, key), subject, day_end=key in DAY_END_FIELDS)

    def read_value(self, value: object, place: Place, subject: str, *, day_end: bool = False) -> Moment:
        try:
            ticks = int(self._time(value, day_end) * self._per_unit)
            if isinstance(value, str):
                return Moment(max(-MAX_HORIZON, min(ticks, MAX_HORIZON)), value.strip())  # no plan comes so far
            if abs(ticks) > MAX_HORIZON:
                raise BadValueError(f"is {shown(value)}, too far from zero to be kept exact", "horizon_too_large")
        except BadValueError as cause:
            raise place.refusal(subject, cause) from None
        return Moment(ticks)

    def read_duration(self, fields: dict[str, Any], key: str, place: Place, subject: str) -> int:
        """Return in ticks a length of time, such as a replan's `freeze`."""
        try:
            ticks = as_time(fields[key])[0] * self._per_unit // PARTS
            if ticks > MAX_HORIZON:
                raise BadValueError(f"is {shown(fields[key])}, too long to be kept exact", "horizon_too_large")
        except BadValueError as cause:
            raise inside(place, key).refusal(subject, cause) from None
        return ticks

    def _fit(self, moments: list[tuple[object, bool]], times: set[Fraction]) -> None:
        for value, day_end in moments:
            with suppress(BadValueError):  # `read` refuses it, with its place
                times.add(self._time(value, day_end))
        self.shop = refine_shop(self.shop, *tick_for(self.shop, times))

    def _time(self, value: object, day_end: bool) -> Fraction:
        """Return a moment in the shop's unit, from time 0."""
        if not isinstance(value, str):
            return self._number(value)
        if (value, day_end) not in self._dates:
            date = _date(value, self.shop, day_end=day_end)
            if self.start is None or self.shop.time_unit is None:
                needs = 'a "start"' if self.shop.time_unit else 'a "start", and its shop a "time_unit"'
                raise BadValueError(f"is the date {quoted(value)}, so the instance needs {needs}", "missing_start")
            self._dates[value, day_end] = seconds_between(self.start, date) / SECONDS[self.shop.time_unit]
        return self._dates[value, day_end]

    def _number(self, value: object) -> Fraction:
        """A number that is how an answer shows a tick, as 0.333333 shows 20 minutes in hours, means that tick."""
        number = as_number(value)
        if not -MAX_TIME <= number <= MAX_TIME:
            raise BadValueError(f"is {shown(number)}, and may be {MAX_TIME:,} from zero at most")
        time = Fraction(to_parts(number)[0], PARTS)
        if self.start and self.shop.time_unit:
            first, last = (seconds_between(self.start, each.replace(tzinfo=UTC)) for each in (_FIRST_DATE, _LAST_DATE))
            if not first <= time * SECONDS[self.shop.time_unit] <= last:
                raise BadValueError(f"is {shown(number)}, which is not between the years 1900 and 9999")
        on_tick = Fraction(round(time * self._dates_per_unit), self._dates_per_unit)
        return on_tick if 2 * PARTS * abs(on_tick - time) <= 1 else time


def _moments_in(fields: dict[str, Any]) -> Iterator[tuple[object, bool]]:
    """Yield each value that stands where a moment belongs, and whether a date alone means the day's end there."""
    if "at" in fields:
        yield fields["at"], False
    for name, keys in _MOMENT_FIELDS.items():
        yield from (
            (each[key], key in DAY_END_FIELDS) for each in _objects(fields, name) for key in keys if key in each
        )
    for ends in (order.get("completed_at") for name in _ORDERS for order in _objects(fields, name)):
        yield from ((moment, False) for moment in (ends if isinstance(ends, list) else ()))


def _durations_in(fields: dict[str, Any]) -> Iterator[Fraction]:
    of_steps = (each.get(key) for each in _objects(fields, "steps") for key in ("time", "setup", "wait"))
    running = (each for name in _ORDERS for order in _objects(fields, name) for each in _objects(order, "running"))
    routes = (step for job_type in _objects(fields, "job_types") for step in _objects(job_type, "operations"))
    of_routes = (
        time
        for step in routes
        for given in map(step.get, ("times", "setup", *STEP_DURATIONS))
        for time in (given.values() if isinstance(given, dict) else [given])
    )
    stability = given.values() if isinstance(given := fields.get("stability"), dict) else ()
    for value in (
        fields.get("freeze"),
        *stability,
        *of_steps,
        *of_routes,
        *(each.get("remaining") for each in running),
    ):
        with suppress(BadValueError):
            yield Fraction(as_time(value)[0], PARTS)


def _objects(fields: dict[str, Any], name: str) -> list[dict[str, Any]]:
    """Return the objects in a list, or none of one that is about to be refused for its length."""
    entries = fields.get(name)
    is_read = isinstance(entries, list) and len(entries) <= max(MAX_ORDERS, MAX_SPANS)
    return [each for each in fields[name] if isinstance(each, dict)] if is_read else []
