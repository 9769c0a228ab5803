"""The schemas of a shop in a request."""

from typing import get_args

from app.api.schemas.parts import NAME, OPTIONAL_NAME, TIME, Schema, described, list_of, object_of, reference
from app.formats.reading.calendars import DAYS
from app.shop.limits import MAX_CALENDARS, MAX_RULES, MAX_SHIFTS, Limits
from app.shop.model import TimeUnit

MACHINE_NAMES = list_of(NAME) | {"minItems": 1}

_TIME_OF_DAY = {"type": "string", "pattern": "^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$"}
SHIFT = {
    "days": described(list_of("DayIn") | {"minItems": 1}, "The days on which it begins."),
    "from": _TIME_OF_DAY,
    "to": described(_TIME_OF_DAY, "On the next day, if it is not after `from`."),
}


def shop_schemas(limits: Limits) -> dict[str, Schema]:
    machines = {
        "type": ["array", "null"],
        "description": "Every machine, idle ones too, in the order of display. By default, as they first appear.",
        "maxItems": limits.max_machines,
        "items": {"oneOf": [NAME, object_of({"name": NAME}, "name")]},
    }
    shop = {
        "name": OPTIONAL_NAME,
        "time_unit": described(reference("TimeUnitIn"), "Without it, times are plain numbers."),
        "time_zone": described(OPTIONAL_NAME, "An IANA name, such as Europe/Berlin. UTC by default."),
        "machines": machines,
        "job_types": list_of("JobTypeIn") | {"minItems": 1},
        "changeovers": list_of("ChangeoverIn", MAX_RULES),
        "calendars": described(list_of("CalendarIn", MAX_CALENDARS), "A machine with no calendar is always open."),
    }
    job_type = {
        "name": NAME,
        "transfer_batch": {
            "description": "How many of an order's copies move from step to step together, or `order` for all.",
            "oneOf": [{"type": "integer", "minimum": 1, "maximum": limits.max_copies}, {"const": "order"}],
            "default": 1,
        },
        "operations": described(list_of("StepIn") | {"minItems": 1}, "The route: its steps, in order."),
    }
    return {
        "ShopIn": object_of(shop, "job_types"),
        "TimeUnitIn": {"enum": list(get_args(TimeUnit))},
        "DayIn": {"enum": list(DAYS)},
        "JobTypeIn": object_of(job_type, "name", "operations"),
        "StepIn": _step(),
        "ChangeoverIn": _changeover(),
        "CalendarIn": _calendar(),
        "ShiftIn": object_of(SHIFT, *SHIFT),
    }


def _step() -> Schema:
    by_machine = {"type": "object", "additionalProperties": TIME}
    step = {
        "name": OPTIONAL_NAME,
        "number": {"type": ["string", "integer", "null"], "description": "Your own operation number, for display."},
        "times": described(by_machine | {"minProperties": 1}, "The time for one copy on each machine that can do it."),
        "setup": described({"oneOf": [TIME, by_machine]}, "The time to change over to this step's family."),
        "family": described(OPTIONAL_NAME, "Steps of one family need no changeover between them."),
        "wait": described(TIME, "How long a copy waits after the step, by the clock and on no machine."),
        "uninterrupted": {"type": "boolean", "default": False, "description": "It may not pause while closed."},
    }
    return object_of(step, "times")


def _changeover() -> Schema:
    rule = {
        "machines": described(MACHINE_NAMES, "By default, all."),
        "from": described(NAME, "The family before. By default, any."),
        "to": described(NAME, "The family after. By default, any."),
        "time": described(TIME, "Added to the step's own `setup`."),
    }
    return object_of(rule, "time")


def _calendar() -> Schema:
    calendar = {
        "name": OPTIONAL_NAME,
        "machines": described(MACHINE_NAMES, "By default, all that no other calendar names."),
        "shifts": list_of("ShiftIn", MAX_SHIFTS),
        "closed": described(list_of({"type": "string", "format": "date"}), "No shift begins on these dates."),
    }
    return object_of(calendar, "shifts")
